//! The frames of 4,000 small draws.
//!
//! Each side walks a list of its own. The raw one holds only names and numbers, and sets no state
//! that is already set.

#![allow(unsafe_op_in_unsafe_fn, reason = "a raw frame is only GL calls, on objects that it holds")]

use std::ops::Range;

use glattrib::{
    AttribIndex, Context, Draw, IndexBuffer, Mesh, MeshId, MeshPool, Program, UniformLocation,
    Vertex, VertexArray, VertexBuffer,
};

use super::{
    Calls, Checked, Work,
    content::{self, Bumpy, DRAWS, MATERIALS, Matrix},
};
use crate::{
    Result,
    scene::{self, Corner, FRAGMENT_SHADER, INDICES},
};

/// A program with a `model` matrix.
struct Material {
    program: Program,
    model: UniformLocation,
    raw_program: u32,
    raw_model: i32,
}

impl Material {
    fn new(gl: &Context, number: usize) -> Result<Self> {
        let vertex = content::material_shader(number);
        let program = Program::new(gl, &Corner::layout(), &vertex, FRAGMENT_SHADER)?;
        let model = program.uniform_location(gl, "model")?;
        let raw_program = program.gl_name();
        // SAFETY: the name is a C string.
        let raw_model = unsafe { gl.sys().GetUniformLocation(raw_program, c"model".as_ptr()) };
        Ok(Self { program, model, raw_program, raw_model })
    }
}

/// One program and one layout, and nothing else.
pub struct Plain {
    program: Program,
    meshes: Vec<Mesh<Corner>>,
    raw_arrays: Vec<u32>,
}

impl Plain {
    fn with(gl: &Context, program: Program) -> Result<Self> {
        let meshes = scene::meshes(gl, DRAWS)?;
        let raw_arrays = meshes.iter().map(|mesh| mesh.array().gl_name()).collect();
        Ok(Self { program, meshes, raw_arrays })
    }
}

impl Work for Plain {
    fn new(gl: &Context) -> Result<Self> {
        Self::with(gl, scene::program(gl)?)
    }

    fn ours(&self, gl: &Context) -> Checked {
        let mut pass = gl.pass();
        for mesh in &self.meshes {
            pass.draw(&self.program, mesh)?;
        }
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        gl.use_program(self.program.gl_name());
        for &array in &self.raw_arrays {
            gl.bind_vertex_array(array);
            gl.draw_elements(3);
        }
    }
}

/// A matrix before each draw.
pub struct Uniform {
    material: Material,
    objects: Vec<(Mesh<Corner>, Matrix)>,
    raw_objects: Vec<(u32, Matrix)>,
}

impl Work for Uniform {
    fn new(gl: &Context) -> Result<Self> {
        let models = (0..DRAWS).map(content::model);
        let objects: Vec<_> = scene::meshes(gl, DRAWS)?.into_iter().zip(models).collect();
        let raw_objects = objects.iter().map(|(mesh, model)| (mesh.array().gl_name(), *model));
        Ok(Self { material: Material::new(gl, 0)?, raw_objects: raw_objects.collect(), objects })
    }

    fn ours(&self, gl: &Context) -> Checked {
        let material = &self.material;
        let mut pass = gl.pass();
        for (mesh, model) in &self.objects {
            material.program.set_uniform(gl, material.model, *model)?;
            pass.draw(&material.program, mesh)?;
        }
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        gl.use_program(self.material.raw_program);
        for (array, model) in &self.raw_objects {
            gl.uniform_matrix(self.material.raw_model, model);
            gl.bind_vertex_array(*array);
            gl.draw_elements(3);
        }
    }
}

struct Object<A> {
    material: usize,
    array: A,
    model: Matrix,
}

/// A matrix before each draw, with eight programs in runs of ten, over two layouts in no order.
pub struct Materials {
    materials: Vec<Material>,
    objects: Vec<Object<VertexArray>>,
    raw_objects: Vec<Object<u32>>,
}

fn triangle_array<V: Vertex>(gl: &Context, vertices: [V; 3]) -> Result<VertexArray> {
    let mut array = VertexArray::new(gl)?;
    array.attach(gl, &VertexBuffer::new(gl, &vertices)?)?;
    array.set_index_buffer(gl, &IndexBuffer::new(gl, &INDICES)?)?;
    Ok(array)
}

impl Work for Materials {
    fn new(gl: &Context) -> Result<Self> {
        let materials = (0..MATERIALS).map(|number| Material::new(gl, number));
        let mut objects = Vec::new();
        let mut raw_objects = Vec::new();
        for (number, is_bumpy) in content::bumpy_meshes().into_iter().enumerate() {
            let array = if is_bumpy {
                triangle_array(gl, scene::triangle(number).map(Bumpy::from))?
            } else {
                triangle_array(gl, scene::triangle(number))?
            };
            let material = content::material(number);
            let model = content::model(number);
            raw_objects.push(Object { material, array: array.gl_name(), model });
            objects.push(Object { material, array, model });
        }
        Ok(Self { materials: materials.collect::<Result<_>>()?, objects, raw_objects })
    }

    fn ours(&self, gl: &Context) -> Checked {
        let mut pass = gl.pass();
        for object in &self.objects {
            let material = &self.materials[object.material];
            material.program.set_uniform(gl, material.model, object.model)?;
            pass.draw(&material.program, &object.array)?;
        }
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        let mut in_use = 0;
        for object in &self.raw_objects {
            let material = &self.materials[object.material];
            if material.raw_program != in_use {
                in_use = material.raw_program;
                gl.use_program(in_use);
            }
            gl.uniform_matrix(material.raw_model, &object.model);
            gl.bind_vertex_array(object.array);
            gl.draw_elements(3);
        }
    }
}

/// Where a mesh lies in buffers that it shares.
struct Submesh {
    indices: Range<u32>,
    base_vertex: i32,
}

impl Submesh {
    #[inline]
    unsafe fn draw(&self, gl: &impl Calls) {
        let Range { start, end } = self.indices;
        gl.draw_elements_base_vertex((end - start) as i32, 2 * start as usize, self.base_vertex);
    }
}

/// Ranges of one mesh, each with a base vertex.
pub struct Submeshes {
    program: Program,
    mesh: Mesh<Corner>,
    submeshes: Vec<Submesh>,
}

impl Work for Submeshes {
    fn new(gl: &Context) -> Result<Self> {
        let (vertices, indices) = content::submeshes();
        let submesh = |first: u32| Submesh { indices: first..first + 3, base_vertex: first as i32 };
        Ok(Self {
            program: scene::program(gl)?,
            mesh: Mesh::indexed(gl, &vertices, &indices)?,
            submeshes: (0..indices.len() as u32).step_by(3).map(submesh).collect(),
        })
    }

    fn ours(&self, gl: &Context) -> Checked {
        let mut pass = gl.pass();
        for submesh in &self.submeshes {
            let draw = Draw::elements(submesh.indices.clone()).base_vertex(submesh.base_vertex);
            pass.draw_with(&self.program, &self.mesh, draw)?;
        }
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        gl.use_program(self.program.gl_name());
        gl.bind_vertex_array(self.mesh.array().gl_name());
        for submesh in &self.submeshes {
            submesh.draw(gl);
        }
    }
}

/// [`Plain`], with one input that a constant of the pass feeds.
pub struct Constant {
    plain: Plain,
    color: AttribIndex,
}

impl Constant {
    const COLOR: [f32; 4] = [0.5, 1.0, 0.25, 1.0];
    const SHADER: &str = "#version 330 core
        layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
        layout(location = 2) in vec2 uv; layout(location = 3) in vec4 color; flat out vec4 tint;
        void main() {
            gl_Position = vec4(position, 1.0);
            tint = color * vec4(normal.xy + uv, normal.z, 1.0);
        }";
}

impl Work for Constant {
    fn new(gl: &Context) -> Result<Self> {
        let program = Program::new(gl, &Corner::layout(), Self::SHADER, FRAGMENT_SHADER)?;
        Ok(Self { color: program.attrib_index("color")?, plain: Plain::with(gl, program)? })
    }

    fn ours(&self, gl: &Context) -> Checked {
        let mut pass = gl.pass();
        pass.set_constant(self.color, Self::COLOR)?;
        for mesh in &self.plain.meshes {
            pass.draw(&self.plain.program, mesh)?;
        }
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        gl.vertex_attrib(self.color.get(), Self::COLOR);
        self.plain.raw(gl);
    }
}

/// A matrix, and then one mesh of a pool.
pub struct PoolEach {
    material: Material,
    pool: MeshPool<Corner>,
    objects: Vec<(MeshId, Matrix)>,
    raw_objects: Vec<(Submesh, Matrix)>,
}

impl Work for PoolEach {
    fn new(gl: &Context) -> Result<Self> {
        let (pool, ids) = scene::pool(gl, DRAWS)?;
        let objects: Vec<_> = ids.into_iter().zip((0..DRAWS).map(content::model)).collect();
        let mut raw_objects = Vec::new();
        for &(id, model) in &objects {
            let range = pool.range(id)?;
            let submesh = Submesh { indices: range.indices, base_vertex: range.base_vertex };
            raw_objects.push((submesh, model));
        }
        Ok(Self { material: Material::new(gl, 0)?, pool, objects, raw_objects })
    }

    fn ours(&self, gl: &Context) -> Checked {
        let material = &self.material;
        let mut pass = gl.pass();
        for (id, model) in &self.objects {
            material.program.set_uniform(gl, material.model, *model)?;
            self.pool.draw(&mut pass, &material.program, &[*id])?;
        }
        Ok(())
    }

    unsafe fn raw(&self, gl: &impl Calls) {
        gl.use_program(self.material.raw_program);
        gl.bind_vertex_array(self.pool.array().gl_name());
        for (submesh, model) in &self.raw_objects {
            gl.uniform_matrix(self.material.raw_model, model);
            submesh.draw(gl);
        }
    }
}
