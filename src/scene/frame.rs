//! The objects of one frame, grouped by a counting sort.

use std::{collections::HashMap, fmt, ops::Range};

use crate::{
    context::Context,
    error::Error,
    layout::Vertex,
    mesh::{Batch, MeshPart, MeshPool, Stream, check_count},
    pass::Pass,
    program::Program,
    types::IndexValue,
};

/// Objects that are handed over anew in each frame, and drawn in one call.
///
/// An object is a mesh of a pool, or a [part](crate::MeshId::part) of one, with a `T` that the shader
/// reads as its instance. Any number of programs and passes can draw one upload. For objects that mostly
/// stay as they are, a [`Scene`](super::Scene) sends less.
///
/// ```
/// use glattrib::{FrameScene, MeshPool, Program, Vertex};
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Corner { position: [f32; 2] }
///
/// #[derive(Clone, Copy, Vertex)]
/// struct Placed { place: [f32; 2] }
///
/// # let gl = glattrib::Headless::new(1, 1)?;
/// # let vertex = "in vec2 position, place; void main() { gl_Position = vec4(position + place, 0, 1); }";
/// # let program = Program::new(&gl, &[Corner::layout(), Placed::layout()], vertex, "void main() {}")?;
/// # let mut pool = MeshPool::<Corner>::new(&gl)?;
/// # let [tree, rock] = [0, 1].map(|_| pool.insert(&gl, &[Corner { position: [0.0; 2] }], &[0; 3]).unwrap());
/// let world = [(tree, [0.0, 1.0]), (rock, [2.0, 0.0]), (tree, [4.0, 3.0])];
/// let mut objects = FrameScene::new(&gl)?;
///
/// // In each frame:
/// objects.upload(&gl, world.iter().map(|&(mesh, place)| (mesh, Placed { place })))?;
/// objects.draw(&mut gl.pass(), &program, &pool)?;
/// # Ok::<(), glattrib::Error>(())
/// ```
pub struct FrameScene<T> {
    stream: Stream<T>,
    batch: Option<Batch>,
    keeps_order: bool,
    /// The mesh and the instances of each group.
    groups: Vec<(MeshPart, Range<u32>)>,
    /// The objects as they were given, with the group of each.
    values: Vec<T>,
    group_of: Vec<u32>,
    /// The objects by their slots.
    order: Vec<u32>,
    /// A group that each mesh may have, by the mesh's number. Only the group itself can confirm that.
    by_mesh: Vec<u32>,
    /// The groups of a mesh's further parts.
    by_part: HashMap<MeshPart, u32>,
}

static_assertions::assert_not_impl_any!(FrameScene<f32>: Send, Sync);

impl<T: Vertex> FrameScene<T> {
    /// A scene with no objects.
    pub fn new(gl: &Context) -> Result<Self, Error> {
        Ok(Self {
            stream: Stream::new(gl)?,
            batch: None,
            keeps_order: false,
            groups: Vec::new(),
            values: Vec::new(),
            group_of: Vec::new(),
            order: Vec::new(),
            by_mesh: Vec::new(),
            by_part: HashMap::new(),
        })
    }

    /// Makes later uploads keep the order of their objects, as blending needs. Only neighbours then share
    /// a draw, which costs more where there is no
    /// [`Capability::MultiDrawIndirect`](crate::Capability::MultiDrawIndirect).
    pub fn set_keeps_order(&mut self, on: bool) {
        self.keeps_order = on;
    }

    /// Replaces the objects with these, which can come in any order.
    ///
    /// Call it once in a frame, since it waits for the draws of the third upload before. Views that see
    /// different objects, such as a camera and a light, each take a `FrameScene`. It takes time
    /// in proportion to the objects, and allocates nothing unless they are more than lately.
    ///
    /// # Errors
    ///
    /// If there is no memory for them. Nothing can then be drawn until the next upload.
    pub fn upload<M: Into<MeshPart>>(
        &mut self,
        gl: &Context,
        objects: impl IntoIterator<Item = (M, T)>,
    ) -> Result<(), Error> {
        self.stream.check_context(gl)?;
        self.batch = None;
        self.groups.clear();
        self.values.clear();
        self.group_of.clear();
        self.by_part.clear();
        // Until the slots are known, each group's range ends at the number of its objects.
        for (mesh, value) in objects {
            let group = self.group_for(mesh.into());
            let objects = &mut self.groups[group as usize].1.end;
            *objects = objects.wrapping_add(1);
            self.group_of.push(group);
            self.values.push(value);
        }
        check_count(self.values.len() as u64)?;
        self.sort();
        if self.stream.next_frame_shrinks(gl)? {
            self.give_back_room();
        }
        self.batch = Some(self.stream.push_in_order(gl, &self.values, &self.order)?);
        Ok(())
    }

    /// Draws the objects of the last upload: in one indirect call, or with one instanced draw for each
    /// mesh where there is none.
    ///
    /// The instances take the place of any list that the pass has. `gl_InstanceID` counts within each
    /// mesh's objects, or within each run of them if the order is kept, so give `T` a field for any number
    /// that the shader needs.
    ///
    /// # Errors
    ///
    /// If nothing has been uploaded, or as for [`MeshPool::draw_parts`].
    pub fn draw<V: Vertex, I: IndexValue>(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        pool: &MeshPool<V, I>,
    ) -> Result<(), Error> {
        let batch = self.batch.ok_or(Error::SceneNotReady { lacks: "upload" })?;
        let mut pass = pass.instanced(self.stream.instances(batch)?);
        let mend = "upload the objects again without it";
        let drawn = pool.draw_parts_instanced(&mut pass, program, &self.groups);
        drawn.map_err(|error| error.with_mend_for_stale_mesh(mend))
    }

    #[inline]
    fn group_for(&mut self, part: MeshPart) -> u32 {
        let likely = match self.keeps_order {
            true => (self.groups.len() as u32).wrapping_sub(1),
            false => self.by_mesh.get(part.mesh.number()).copied().unwrap_or(u32::MAX),
        };
        match self.groups.get(likely as usize) {
            Some((own, _)) if *own == part => likely,
            _ => self.find_or_add_group(part, likely),
        }
    }

    #[inline(never)]
    fn find_or_add_group(&mut self, part: MeshPart, likely: u32) -> u32 {
        let new = self.groups.len() as u32;
        let number = part.mesh.number();
        if !self.keeps_order {
            let has_other_part = self
                .groups
                .get(likely as usize)
                .is_some_and(|(own, _)| own.mesh.number() == number);
            if has_other_part {
                let group = *self.by_part.entry(part).or_insert(new);
                if group != new {
                    return group;
                }
            } else {
                if self.by_mesh.len() <= number {
                    self.by_mesh.resize(number + 1, u32::MAX);
                }
                self.by_mesh[number] = new;
            }
        }
        self.groups.push((part, 0..0));
        new
    }

    /// Gives each group its range, and each object its slot.
    fn sort(&mut self) {
        let mut start = 0;
        for (_, range) in &mut self.groups {
            let len = range.end;
            *range = start..start;
            start += len;
        }
        self.order.resize(self.values.len(), 0);
        for (object, &group) in (0..).zip(&self.group_of) {
            let end = &mut self.groups[group as usize].1.end;
            self.order[*end as usize] = object;
            *end += 1;
        }
    }

    fn give_back_room(&mut self) {
        self.groups.shrink_to_fit();
        self.values.shrink_to_fit();
        self.group_of.shrink_to_fit();
        self.order.shrink_to_fit();
        self.by_part.shrink_to_fit();
    }
}

impl<T> fmt::Debug for FrameScene<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let objects = self.batch.map_or(0, |batch| batch.vertex_count());
        f.debug_struct("FrameScene").field("objects", &objects).finish_non_exhaustive()
    }
}
