//! The route does not change the result: the same data gives a shader the same inputs and built-ins, or
//! the same refusal, from a mesh, a pool or a stream, and with its instances attached, in a list or in a
//! scene.

mod scenes;

use std::mem::discriminant;

use bytemuck::cast_slice;
use fastrand::Rng;
use glattrib::*;

use crate::{meetings::floats, observe::*, rig::*};

const VERTEX_FIELDS: [&str; 4] = ["x", "shade", "uv", "tint"];
const INSTANCE_FIELDS: [&str; 3] = ["first", "second", "third"];

type Outcome = Result<Vec<(u32, u32)>, Error>;

/// Elements of floats, whose every value is another.
#[derive(Debug)]
struct Data {
    layout: Layout,
    values: Vec<f32>,
}

impl Data {
    fn new(name: &str, fields: &[&str], len: usize, first_value: u32) -> Self {
        let values = ramp(first_value..first_value + (fields.len() * len) as u32);
        Self { layout: floats(name, fields), values }
    }

    fn len(&self) -> usize {
        self.values.len() / self.layout.fields().len()
    }

    fn value(&self, name: &str, element: usize) -> Option<f32> {
        let fields = self.layout.fields();
        let field = fields.iter().position(|field| field.name() == Some(name))?;
        Some(self.values[element * fields.len() + field])
    }

    /// Its first field, and the others, if it has any.
    fn halves(&self) -> Option<[Self; 2]> {
        let names: Vec<&str> = self.layout.fields().iter().filter_map(Field::name).collect();
        let of = |names: &[&str]| {
            let values = (0..self.len()).flat_map(|element| {
                names.iter().map(move |name| self.value(name, element).unwrap())
            });
            Self { layout: floats("Half", names), values: values.collect() }
        };
        (names.len() > 1).then(|| [of(&names[..1]), of(&names[1..])])
    }

    /// Three elements that no draw may read.
    fn filler(&self) -> Vec<u8> {
        vec![0x42; 3 * self.layout.stride()]
    }
}

#[derive(Debug)]
struct Case {
    vertices: Data,
    indices: Vec<u16>,
    instances: Data,
    linked: Vec<Layout>,
    /// Each input's name, and its explicit location.
    inputs: Vec<(String, Option<usize>)>,
    /// The inputs that the pass has a constant for.
    constants: Vec<String>,
    reads_vertex_id: bool,
    reads_instance_id: bool,
}

impl Case {
    fn random(rng: &mut Rng) -> Self {
        let mut some = |all: &'static [&'static str]| {
            let mut fields = all[..rng.usize(1..=all.len())].to_vec();
            if rng.u32(..5) == 0 {
                rng.shuffle(&mut fields);
            }
            fields
        };
        let (linked_vertex, mesh_fields) = (some(&VERTEX_FIELDS), some(&VERTEX_FIELDS));
        let (instance_fields, other_fields) = (some(&INSTANCE_FIELDS), some(&INSTANCE_FIELDS));
        let linked_instance = if rng.u32(..4) == 0 { &other_fields } else { &instance_fields };
        let mut linked =
            vec![floats("Vertex", &linked_vertex), floats("Instance", linked_instance)];
        linked.truncate([0, 1, 2, 2, 2][rng.usize(..5)]);

        let all_linked = [&linked_vertex[..], linked_instance].concat();
        let mut inputs = Vec::new();
        for name in VERTEX_FIELDS.into_iter().chain(INSTANCE_FIELDS) {
            let is_there = mesh_fields.contains(&name) || instance_fields.contains(&name);
            if rng.u32(..8) >= if is_there { 5 } else { 1 } {
                continue;
            }
            inputs.push(
                match (all_linked.iter().position(|&linked| linked == name), rng.u32(..6)) {
                    (Some(location), 0) => (name.to_owned(), Some(location)),
                    (Some(location), 1) => (format!("_in{location}"), Some(location)),
                    _ => (name.to_owned(), None),
                },
            );
        }
        let constants =
            inputs.iter().map(|(name, _)| name.clone()).filter(|_| rng.bool()).collect();
        let vertex_count = [0, 1, 3, 4][rng.usize(..4)];
        let index_count = if vertex_count == 0 { 0 } else { rng.usize(..5) };
        Self {
            vertices: Data::new("Vertex", &mesh_fields, vertex_count, 100),
            indices: (0..index_count).map(|_| rng.u16(..vertex_count as u16)).collect(),
            instances: Data::new(
                "Instance",
                &instance_fields,
                [0, 1, 2, 3, 3][rng.usize(..5)],
                200,
            ),
            linked,
            inputs,
            constants,
            reads_vertex_id: rng.u32(..3) == 0,
            reads_instance_id: true,
        }
    }

    fn link(&self, gl: &Context) -> Program {
        let mut declarations = String::new();
        let mut reads = String::new();
        if self.reads_instance_id {
            reads += "add(gl_InstanceID);";
        }
        if self.reads_vertex_id {
            reads += "add(gl_VertexID);";
        }
        for (name, location) in &self.inputs {
            let qualifier = location.map_or(String::new(), |at| format!("layout(location = {at})"));
            declarations += &format!("{qualifier} in float {name};\n");
            reads += &format!("add(int({name}));");
        }
        let vertex = format!(
            "{declarations}
             int hash = 0;
             void add(int value) {{ hash = (hash * 31 + value) % {}; }}
             void main() {{
                 {reads}
                 gl_Position = vec4((vec2(hash % {SIDE}, hash / {SIDE}) + 0.5) * 2.0 / {SIDE}.0 - 1.0, 0, 1);
                 gl_PointSize = 1.0;
             }}",
            SIDE * SIDE - 3
        );
        Program::new(gl, &self.linked, &vertex, COUNTING).unwrap_or_else(|error| panic!("{error}"))
    }

    /// The pixels, if the name of each input tells what it reads.
    fn pixels_by_name(&self) -> Option<Vec<(u32, u32)>> {
        let mut pixels = Vec::new();
        for instance in 0..self.instances.len() {
            for &index in &self.indices {
                let mut values = Vec::new();
                values.extend(if self.reads_instance_id { Some(instance) } else { None });
                values.extend(if self.reads_vertex_id { Some(usize::from(index)) } else { None });
                for (name, location) in &self.inputs {
                    let field = self
                        .vertices
                        .value(name, index.into())
                        .or(self.instances.value(name, instance));
                    let constant = if location.is_none() { Some(CONSTANT) } else { None };
                    values.push(field.or(constant)? as usize);
                }
                let hash =
                    values.iter().fold(0, |hash, value| (hash * 31 + value) % (SIDE * SIDE - 3));
                pixels.push(((hash % SIDE) as u32, (hash / SIDE) as u32));
            }
        }
        pixels.sort();
        Some(pixels)
    }

    /// What each route makes of the case.
    fn outcomes(&self, gl: &Rig, plot: &Plot) -> Result<Vec<(String, Outcome)>, Error> {
        let program = &self.link(gl);
        let (vertices, indices) = (cast_slice::<f32, u8>(&self.vertices.values), &self.indices[..]);
        let instance_bytes = cast_slice::<f32, u8>(&self.instances.values);
        let count = self.instances.len() as u32;
        let instance_buffer = VertexBuffer::new(gl, instance_bytes)?;
        let attachment =
            Attachment::new(&instance_buffer).layout(&self.instances.layout).per_instance();

        let make_array = || {
            let mut array = VertexArray::new(gl)?;
            array.attach(
                gl,
                Attachment::new(&VertexBuffer::new(gl, vertices)?).layout(&self.vertices.layout),
            )?;
            array.set_index_buffer(gl, &IndexBuffer::new(gl, indices)?)?;
            array.set_primitive(Primitive::Points);
            Ok::<_, Error>(array)
        };
        let make_pool = || {
            let mut pool = MeshPool::with_layout(gl, &self.vertices.layout)?;
            pool.array_mut().set_primitive(Primitive::Points);
            pool.insert(gl, &self.vertices.filler(), &[0, 1, 2])?;
            let ids = [pool.insert(gl, vertices, indices)?, pool.insert(gl, &[], &[])?];
            Ok::<_, Error>((pool, ids))
        };
        let (array, mut attached) = (make_array()?, make_array()?);
        attached.attach(gl, attachment.clone())?;
        let ((pool, ids), (mut attached_pool, attached_ids)) = (make_pool()?, make_pool()?);
        attached_pool.array_mut().attach(gl, attachment)?;
        let mut stream = Stream::with_layout(gl, &self.vertices.layout)?;
        stream.set_primitive(Primitive::Points);
        let mut lists = Stream::<u8>::with_layout(gl, &self.instances.layout)?;
        stream.next_frame(gl).and(lists.next_frame(gl))?;
        let _ = (
            stream.push_indexed(gl, &self.vertices.filler(), &[0])?,
            lists.push(gl, &self.instances.filler())?,
        );
        let batch = stream.push_indexed(gl, vertices, indices)?;
        let list = lists.push(gl, instance_bytes)?;
        let list = lists.instances(list)?;

        let bytes_list = instance_buffer.instances_with_layout(&self.instances.layout, ..)?;
        let halves = self.instances.halves();
        let mut zipped = None;
        let (first_half, mut second_half);
        if let Some([first, second]) = &halves {
            first_half =
                VertexBuffer::new(gl, &[&first.filler(), cast_slice(&first.values)].concat())?;
            second_half = Stream::<u8>::with_layout(gl, &second.layout)?;
            let batch = second_half.push(gl, cast_slice(&second.values))?;
            zipped = Some(
                first_half
                    .instances_with_layout(&first.layout, 3..)?
                    .zip(second_half.instances(batch)?)?,
            );
        }
        let mut in_order =
            MeshPool::<u8>::with_layout(gl, &self.vertices.layout)?.without_indices(gl)?;
        in_order.array_mut().set_primitive(Primitive::Points);
        let stride = self.vertices.layout.stride();
        let expanded: Vec<u8> = indices
            .iter()
            .flat_map(|&index| &vertices[usize::from(index) * stride..][..stride])
            .copied()
            .collect();
        let in_order_ids = [
            in_order.insert(gl, &self.vertices.filler(), &[])?,
            in_order.insert(gl, &expanded, &[])?,
        ];
        in_order.remove(in_order_ids[0])?;
        while in_order.compact(gl, 100)? {}

        let mut outcomes = Vec::new();
        let mut watch = |route: &str, draw: &dyn Fn(&mut Pass) -> Result<(), Error>| {
            // The second draw is the one that the quick check sees.
            for _ in 0..2 {
                let mut result = Ok(());
                let seen = plot.watch(|_| {
                    let mut pass = gl.pass();
                    for name in &self.constants {
                        pass.set_constant(program.attrib_index(name).unwrap(), CONSTANT).unwrap();
                    }
                    result = draw(&mut pass);
                });
                outcomes.push((route.to_owned(), result.map(|()| seen)));
            }
        };
        watch("a mesh, attached", &|pass| pass.draw(program, &attached));
        watch("a mesh, listed", &|pass| pass.instanced(list).draw(program, &array));
        watch("a list of bytes", &|pass| pass.instanced(bytes_list).draw(program, &array));
        if let Some(zipped) = zipped {
            watch("two lists", &|pass| pass.instanced(zipped).draw(program, &array));
            watch("two lists and a stream", &|pass| {
                stream.draw(&mut pass.instanced(zipped), program, batch)
            });
        }
        watch("a mesh with both", &|pass| pass.instanced(list).draw(program, &attached));
        watch("a multi-draw", &|pass| {
            let split = indices.len() as u32 / 2;
            let halves = [0..split, split..indices.len() as u32].map(Draw::elements);
            pass.instanced(list).multi_draw(program, &array, &halves)
        });
        watch("a stream", &|pass| stream.draw(&mut pass.instanced(list), program, batch));
        // A pool documents that its `gl_VertexID` counts from the start of its buffer.
        if !self.reads_vertex_id {
            watch("a pool", &|pass| pool.draw(&mut pass.instanced(list), program, &ids[..1]));
            watch("a pool's list", &|pass| pool.draw(&mut pass.instanced(list), program, &ids));
            let split = indices.len() as u32 / 2;
            let parts =
                [split..indices.len() as u32, 0..split].map(|range| (ids[0].part(range), 0..count));
            let lists = zipped.unwrap_or(list);
            watch("a pool's parts", &|pass| {
                pool.draw_parts_instanced(&mut pass.instanced(lists), program, &parts)
            });
            watch("a pool without indices", &|pass| {
                in_order.draw(&mut pass.instanced(list), program, &in_order_ids[1..])
            });
            let ranges = attached_ids.map(|id| (id, 0..count));
            watch("a pool, attached", &|pass| attached_pool.draw_instanced(pass, program, &ranges));
            let scenery =
                scenes::Scenery { gl, program, pool: &pool, mesh: ids[0], empty_mesh: ids[1] };
            for (route, draw) in scenes::routes(self, scenery)? {
                watch(route, &draw);
            }
        }
        Ok(outcomes)
    }
}

const CONSTANT: f32 = 9.0;

#[test]
fn every_route_gives_the_same_inputs_or_the_same_refusal() {
    let mut rigs = paths();
    rigs.push(rigs[0].sibling(bare().workaround(Workaround::AngleBusyBuffer, true)));
    let plots: Vec<Plot> = rigs.iter().map(Plot::of_x).collect();
    let (mut drawn, mut refused, mut predicted) = (0, 0, 0);
    let mut drawn_in_any_order = 0;
    for seed in 0..180 {
        let mut case = Case::random(&mut Rng::with_seed(seed));
        // Only a program that reads no built-in can take every route.
        if seed >= 120 {
            case.reads_vertex_id = false;
            case.reads_instance_id = false;
        }
        let path = seed as usize % rigs.len();
        let outcomes = case.outcomes(&rigs[path], &plots[path]).unwrap();
        let (_, first) = &outcomes[0];
        for (route, outcome) in &outcomes {
            let agrees = match (outcome, first) {
                (Err(error), Err(first)) => discriminant(error) == discriminant(first),
                _ => outcome == first,
            };
            assert!(
                agrees,
                "seed {seed}: {route} gives {outcome:?}, and not {first:?}, for {case:?}"
            );
        }
        let Ok(pixels) = first else {
            refused += 1;
            continue;
        };
        drawn += usize::from(!pixels.is_empty());
        drawn_in_any_order += usize::from(!pixels.is_empty() && !case.reads_instance_id);
        if let Some(expected) = case.pixels_by_name() {
            assert_eq!(*pixels, expected, "seed {seed}: {case:?}");
            predicted += usize::from(!pixels.is_empty());
        }
    }
    assert!(drawn > 25 && predicted > 15 && refused > 10, "{drawn} {predicted} {refused}");
    assert!(drawn_in_any_order > 10, "{drawn_in_any_order}");
}
