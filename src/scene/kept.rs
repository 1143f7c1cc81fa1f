//! A scene whose objects stay from one frame to the next.

#![allow(unsafe_code)]

use std::{fmt, ops::Range};

use bytemuck::cast_slice;

use super::{
    ObjectId,
    choice::Choice,
    commands::Commands,
    slots::{Group, Slots},
};
use crate::{
    array::VertexArray,
    buffer::{Storage, VertexBuffer},
    capability::Capability,
    context::Context,
    driver::{BufferKind, Command, Primitive, Usage},
    error::Error,
    layout::Vertex,
    mesh::{MeshPart, MeshPool, PoolView},
    pass::Pass,
    program::Program,
    types::IndexValue,
};

/// The most levels of detail that an object can have.
const MOST_LEVELS: usize = 16;

pub(super) const STALE_MESH_MEND: &str = "remove or hide the scene's objects that have it, or give \
    them another with `set_levels`. `visible_objects` lists them";

/// Objects that are added, changed, hidden and removed by a handle, and drawn in one call.
///
/// An object is a mesh of a pool, or a [part](crate::MeshId::part) of one, with a `T` that the shader
/// reads as its instance. Changes gather on the CPU, and [`upload`](Self::upload) sends them. The GPU can
/// also [choose](Self::choose) which objects to draw, and at which level of detail. All its meshes are in one
/// pool, so make a scene for each pool.
///
/// ```
/// use glattrib::{MeshPool, Program, Scene, Vertex};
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
/// # let [tree, cart] = [0, 1].map(|_| pool.insert(&gl, &[Corner { position: [0.0; 2] }], &[0; 3]).unwrap());
/// let mut scene = Scene::new(&gl)?;
/// scene.add(tree, Placed { place: [0.0, 1.0] })?;
/// let wagon = scene.add(cart, Placed { place: [2.0, 0.0] })?;
///
/// // In each frame:
/// scene.set(wagon, Placed { place: [2.5, 0.0] })?;
/// scene.upload(&gl, &pool)?;
/// scene.draw(&mut gl.pass(), &program, &pool)?;
/// # Ok::<(), glattrib::Error>(())
/// ```
///
/// # Errors
///
/// Every method that takes an [`ObjectId`] refuses one that has been removed or is another scene's.
pub struct Scene<T> {
    pub(super) slots: Slots,
    /// Each object's value as it was given, by its number. `slots` has it as the GPU reads it.
    values: Vec<T>,
    pub(super) instances: VertexBuffer<T>,
    points: VertexArray,
    /// The first level of each group.
    commands: Commands,
    /// This is `None` where the context could not draw it in one call.
    command_buffer: Option<Storage>,
    /// What that buffer holds, and whether that is all of `commands`.
    sent: Vec<Command>,
    is_sent: bool,
    /// Counts the uploads that have changed a group.
    pub(super) version: u64,
    pub(super) choice: Option<Box<Choice>>,
    /// What the program of `choose` writes.
    pub(super) choices: VertexBuffer<u32>,
    /// Scratch room for a value that needs converting or zeroing.
    encoded: Vec<u8>,
}

static_assertions::assert_not_impl_any!(Scene<f32>: Send, Sync);

impl<T: Vertex> Scene<T> {
    /// A scene with no objects.
    ///
    /// # Errors
    ///
    /// As for [`VertexArray::attach`].
    pub fn new(gl: &Context) -> Result<Self, Error> {
        let instances = VertexBuffer::zeroed(gl, 0)?;
        let mut points = VertexArray::new(gl)?;
        points.attach(gl, &instances)?;
        points.set_primitive(Primitive::Points);
        let mut command_buffer = None;
        if gl.supports(Capability::MultiDrawIndirect) {
            command_buffer = Some(Storage::new(
                gl,
                BufferKind::Vertices,
                size_of::<Command>(),
                0,
                &[],
                Usage::Static,
            )?);
        }
        Ok(Self {
            slots: Slots::new(size_of::<T>()),
            values: Vec::new(),
            instances,
            points,
            commands: Commands::default(),
            command_buffer,
            sent: Vec::new(),
            is_sent: false,
            version: 0,
            choice: None,
            choices: VertexBuffer::zeroed(gl, 0)?,
            encoded: Vec::new(),
        })
    }

    /// Adds a visible object.
    ///
    /// # Errors
    ///
    /// If there would be more objects than GL can count.
    pub fn add(&mut self, mesh: impl Into<MeshPart>, value: T) -> Result<ObjectId, Error> {
        let part: MeshPart = mesh.into();
        self.add_with_levels(&[part], value)
    }

    /// Adds an object with levels of detail for the GPU to [choose](Self::choose) from.
    /// [`draw`](Self::draw) draws the first.
    ///
    /// # Errors
    ///
    /// Also unless there are 1 to 16 levels.
    pub fn add_with_levels(
        &mut self,
        levels: &[impl Into<MeshPart> + Copy],
        value: T,
    ) -> Result<ObjectId, Error> {
        let all = to_parts(levels)?;
        let levels = &all[..levels.len()];
        let given = [value];
        let bytes = self.instances.encoder.bytes_in(&given, &mut self.encoded);
        let object = self.slots.add(levels, bytes)?;
        match self.values.get_mut(object.number()) {
            Some(old) => *old = value,
            None => self.values.resize(object.number() + 1, value),
        }
        Ok(object)
    }

    /// An object's value.
    pub fn get(&self, object: ObjectId) -> Result<&T, Error> {
        self.slots.slot(object)?;
        Ok(&self.values[object.number()])
    }

    /// Each object that is not [hidden](Self::set_visible), with its levels and its value, in no fixed order.
    /// To cull on the CPU, filter these into a [`FrameScene`](super::FrameScene).
    pub fn visible_objects(&self) -> impl Iterator<Item = (ObjectId, &[MeshPart], &T)> {
        self.slots.visible().map(|(object, levels)| (object, levels, &self.values[object.number()]))
    }

    /// Gives an object another value.
    #[inline]
    pub fn set(&mut self, object: ObjectId, value: T) -> Result<(), Error> {
        let given = [value];
        self.slots.set(object, self.instances.encoder.bytes_in(&given, &mut self.encoded))?;
        self.values[object.number()] = value;
        Ok(())
    }

    /// Gives an object another mesh, or other levels of detail.
    ///
    /// # Errors
    ///
    /// Also as for [`add_with_levels`](Self::add_with_levels).
    #[doc(alias = "set_mesh")]
    pub fn set_levels(
        &mut self,
        object: ObjectId,
        levels: &[impl Into<MeshPart> + Copy],
    ) -> Result<(), Error> {
        self.slots.set_levels(object, &to_parts(levels)?[..levels.len()])
    }

    /// Hides an object, or shows it again. The mesh of a hidden object need not be in the pool.
    pub fn set_visible(&mut self, object: ObjectId, is_visible: bool) -> Result<(), Error> {
        self.slots.set_visible(object, is_visible).map(drop)
    }

    /// Removes an object.
    pub fn remove(&mut self, object: ObjectId) -> Result<(), Error> {
        self.slots.remove(object)
    }

    /// The number of objects, hidden ones included.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Whether there are no objects.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Sends what has changed in the scene, and in the places of its meshes in `pool`.
    ///
    /// Now and then, as the scene grows or shrinks, it lays all the objects out anew and sends them all.
    ///
    /// # Errors
    ///
    /// If the mesh of a visible object is not in the pool, or a part does not lie within its mesh.
    pub fn upload<V: Vertex, I: IndexValue>(
        &mut self,
        gl: &Context,
        pool: &MeshPool<V, I>,
    ) -> Result<(), Error> {
        self.upload_for(gl, &pool.view())
            .map_err(|error| error.with_mend_for_stale_mesh(STALE_MESH_MEND))
    }

    /// Draws the visible objects: in one indirect call, whose cost does not depend on their number, or
    /// with one instanced draw for each mesh where there is none.
    ///
    /// The pool may have changed since the upload. The instances take the place of any list that the pass
    /// has. `gl_InstanceID` counts within the objects that have the same levels, in no fixed order, so give
    /// `T` a field for any number that the shader needs.
    ///
    /// # Errors
    ///
    /// If the scene has changed since its upload, or as for [`MeshPool::draw_parts`].
    pub fn draw<V: Vertex, I: IndexValue>(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        pool: &MeshPool<V, I>,
    ) -> Result<(), Error> {
        self.check_uploaded()?;
        let mut pass = pass.instanced(self.instances.instances(..)?);
        if self.draw_kept_commands(&pass, program, &pool.view())? {
            return Ok(());
        }
        pool.draw_parts_instanced(&mut pass, program, &self.commands.items)
            .map_err(|error| error.with_mend_for_stale_mesh(STALE_MESH_MEND))
    }

    /// The buffer's slots as points, as of the last upload. Their vertices are `T`s.
    pub fn points(&self) -> &VertexArray {
        &self.points
    }

    /// The number of slots in the buffer, as of the last upload. Some hold no visible object.
    pub fn slot_count(&self) -> usize {
        self.instances.len()
    }

    /// An object's slot in the buffer, from an upload until the next change. For a number that stays, take
    /// [`ObjectId::number`].
    pub fn slot(&self, object: ObjectId) -> Result<usize, Error> {
        Ok(self.slots.slot(object)? as usize)
    }

    /// The GL name of the buffer, which an upload may change. Other code may read it, as
    /// [`VertexBuffer::gl_name`] describes.
    pub fn gl_name(&self) -> u32 {
        self.instances.gl_name()
    }

    #[inline]
    pub(super) fn check_uploaded(&self) -> Result<(), Error> {
        if self.slots.has_changes() {
            Err(Error::SceneNotReady { lacks: "upload" })
        } else {
            Ok(())
        }
    }

    fn upload_for(&mut self, gl: &Context, pool: &PoolView<'_>) -> Result<(), Error> {
        self.instances.storage.check_context(gl)?;
        let lays_out = self.slots.end() > self.instances.len() || self.slots.is_sparse();
        if lays_out {
            self.slots.lay_out();
            self.values.truncate(self.slots.numbers_end());
            self.values.shrink_to(2 * self.values.len());
        }
        if self.slots.has_new_groups {
            let item = |group: &Group| (group.levels[0], group.start..group.start + group.visible);
            self.commands.set_items(self.slots.groups().map(item));
        }
        if !self.commands.are_for(pool) {
            self.is_sent = false;
            self.commands.resolve(pool)?;
        }

        let storage = &self.instances.storage;
        let end = self.slots.end();
        // With too little to spare after a layout, the next few objects would cause another.
        let least = if lays_out { end + end / 8 } else { end };
        if least > storage.len() || storage.len() > 2 * end + 256 {
            storage.replace_with_room(gl, self.slots.bytes(), end + end / 4 + 16)?;
            self.slots.forget_changes();
        }
        self.slots.send_changes(|slot, bytes| storage.write(gl, slot, bytes))?;
        if !self.is_sent {
            self.send_commands(gl, pool)?;
        }
        self.version += u64::from(std::mem::take(&mut self.slots.has_new_groups));
        Ok(())
    }

    /// Sends each run of commands that differ from those in the buffer.
    fn send_commands(&mut self, gl: &Context, pool: &PoolView<'_>) -> Result<(), Error> {
        /// Runs with no more commands than this between them are sent together.
        const GAP: usize = 16;
        let Some(buffer) = &self.command_buffer else { return Ok(()) };
        let len = self.commands.draws.len();
        if len > buffer.len() || buffer.len() > 4 * len + 64 {
            let all: Vec<Command> = self.commands.for_gl(gl, pool.index_type.is_some()).collect();
            buffer.replace_with_room(gl, cast_slice(&all), len + len / 2)?;
            self.sent = all;
            self.sent.resize(buffer.len(), Command::default());
        }

        let mut run = 0..0;
        let mut written = Ok(());
        let mut send = |sent: &[Command], run: Range<usize>| {
            if !run.is_empty() && written.is_ok() {
                written = buffer.write(gl, run.start, cast_slice(&sent[run]));
            }
        };
        for (number, command) in self.commands.for_gl(gl, pool.index_type.is_some()).enumerate() {
            if std::mem::replace(&mut self.sent[number], command) == command {
                continue;
            }
            if run.is_empty() || number > run.end + GAP {
                send(&self.sent, std::mem::replace(&mut run, number..number));
            }
            run.end = number + 1;
        }
        send(&self.sent, run);
        if written.is_err() {
            // No command has this many instances, so each will be sent again.
            self.sent.fill(Command { instances: u32::MAX, ..Command::default() });
        }
        self.is_sent = written.is_ok();
        written
    }

    /// Draws the commands in the buffer, if they are still right and one call takes them.
    fn draw_kept_commands(
        &self,
        pass: &Pass<'_>,
        program: &Program,
        pool: &PoolView<'_>,
    ) -> Result<bool, Error> {
        let buffer = match &self.command_buffer {
            Some(buffer) if self.is_sent => buffer,
            _ => return Ok(false),
        };
        let mut prepared = pass.prepare(program, pool.array)?;
        let is_ready = self.commands.has_vertices
            && self.commands.are_within(pool, &prepared.limits, self.instances.len())
            && pass.has_instances_for(&prepared)
            && pass.takes_commands_together(pool.array, &prepared, pool.index_type.is_some());
        if !is_ready {
            return Ok(false);
        }
        let template = pass.check_template(program, pool.array, &prepared, pool.empty_draw())?;
        pass.aim_at_start(program, pool.array, &mut prepared, template);
        let indirect = self.commands.in_buffer(buffer.handle.name(), 0);
        // SAFETY: the buffer holds the commands, which are within the limits, and the context has their bases.
        unsafe {
            pass.gl.assume_current().draw_indirect(template.topology, template.index_type, indirect)
        };
        Ok(true)
    }
}

/// The levels as parts, followed by copies of the first.
#[inline]
fn to_parts(levels: &[impl Into<MeshPart> + Copy]) -> Result<[MeshPart; MOST_LEVELS], Error> {
    let allowed = 1..MOST_LEVELS as u64 + 1;
    let limit = "an object of a scene has 1 to 16";
    Error::check_limit("the number of levels", levels.len() as u64, allowed, limit)?;
    let mut parts = [levels[0].into(); MOST_LEVELS];
    for (part, &level) in parts.iter_mut().zip(levels).skip(1) {
        *part = level.into();
    }
    Ok(parts)
}

impl<T> fmt::Debug for Scene<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scene").field("objects", &self.slots.len()).finish_non_exhaustive()
    }
}
