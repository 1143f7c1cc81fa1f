//! Draws that the GPU chooses, and that are safe whatever it chooses.
//!
//! Each level of each group has a command, and room for all the group's objects in a buffer of sorted
//! instances. The CPU writes the commands, and checks them as if every object had chosen every level. Our
//! shader then changes only their numbers of instances, which start at 0. It reads each choice once, and
//! counts each object at most once, so no number can pass what was checked.

#![allow(unsafe_code)]

use std::ffi::CString;

use bytemuck::{bytes_of, cast_slice};

use super::{Scene, commands::Commands, kept::STALE_MESH_MEND, slots::Slots};
use crate::{
    buffer::{InstanceList, Storage, VertexBuffer},
    capability::Capability,
    capture::CaptureTarget,
    context::{Context, Flags, Handle, Ownership, unique_id},
    driver::{Api, BufferKind, Command, Object, Usage, Workaround},
    error::Error,
    layout::Vertex,
    mesh::{MeshPool, PoolView, check_count},
    pass::{Pass, Prepared},
    program::{Known, Program},
    types::IndexValue,
};

const WORK_GROUP: usize = 64;
/// Every driver takes this many work groups.
const MOST_WORK_GROUPS: usize = 65_535;
/// The bytes of the table before its commands.
const HEADER: usize = 16;

pub(super) struct Choice {
    program: Handle,
    program_id: u64,
    /// The most bytes that a shader can reach in one buffer.
    most_bytes: u64,
    commands: Commands,
    /// The scene's version that `template` was made for.
    version: Option<u64>,
    /// The table with no instances, and the copy of it that the shader counts in. Both count bytes.
    template: Storage,
    table: Storage,
    sorted: Storage,
    slots: usize,
    /// Whether `table` and `sorted` hold a choice that was made with `commands`.
    is_made: bool,
}

impl<T: Vertex> Scene<T> {
    /// Lets a shader of yours choose a [level](Self::add_with_levels) for each object, for
    /// [`draw_chosen`](Self::draw_chosen). Any other number hides the object. This runs on the GPU, and reads
    /// nothing back. No number can make a draw fetch out of range.
    ///
    /// `program` is linked for `T` alone, and [captures](crate::ProgramBuilder::capture) one `uint`.
    ///
    /// ```
    /// use glattrib::{MeshPool, Program, ProgramBuilder, Scene, Vertex};
    ///
    /// # #[derive(Clone, Copy, Vertex)]
    /// # struct Corner { position: [f32; 2] }
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Placed { place: [f32; 2] }
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// # let vertex = "in vec2 position, place; void main() { gl_Position = vec4(position + place, 0, 1); }";
    /// # let program = Program::new(&gl, &[Corner::layout(), Placed::layout()], vertex, "void main() {}")?;
    /// # let mut pool = MeshPool::<Corner>::new(&gl)?;
    /// # let tree = pool.insert(&gl, &[Corner { position: [0.0; 2] }], &[0; 9])?;
    /// let by_distance = ProgramBuilder::without_fragment(
    ///     "in vec2 place; flat out uint level; void main() { level = uint(length(place) / 50.0); }",
    /// )
    /// .layouts(&Placed::layout())
    /// .capture(&u32::layout(), "level")
    /// .build(&gl)?;
    ///
    /// let mut scene = Scene::new(&gl)?;
    /// scene.add_with_levels(&[tree.part(0..6), tree.part(6..9)], Placed { place: [70.0, 0.0] })?;
    ///
    /// // In each frame:
    /// scene.upload(&gl, &pool)?;
    /// let mut pass = gl.pass();
    /// scene.choose(&mut pass, &by_distance, &pool)?;
    /// scene.draw_chosen(&mut pass, &program, &pool)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// The first call links a small compute program. Each makes that the current program, and puts back the
    /// storage buffers that it binds. The scene keeps room for each object once for each of its levels.
    ///
    /// # Errors
    ///
    /// Without [`Capability::ComputeShaders`]. There, filter the
    /// [`visible_objects`](Self::visible_objects) into a [`FrameScene`](super::FrameScene). Also if the scene
    /// has changed since its upload, if the size of `T` is no multiple of 4, as for
    /// [`upload`](Self::upload) with each level, or as for [`Pass::capture`].
    #[doc(alias = "cull")]
    pub fn choose<V: Vertex, I: IndexValue>(
        &mut self,
        pass: &mut Pass<'_>,
        program: &Program,
        pool: &MeshPool<V, I>,
    ) -> Result<(), Error> {
        let pool = pool.view();
        let plan = self.check_choice(pass.gl, &pool)?;
        let mut pass = pass.without_lists();
        let choices = self.choices.clone();
        pass.check(program, self.points())?;
        CaptureTarget::new(&choices).check_outputs(program)?;
        choices.resize(pass.gl, self.slot_count())?;
        pass.capture(program, self.points(), &choices)?;
        self.make_choice(pass.gl, &pool, plan, &choices.storage)
    }

    /// [`choose`](Self::choose) with numbers that are in a buffer already, one for each
    /// [slot](Self::slot_count). Your own compute shader can write them, with no barrier.
    ///
    /// Write them after the [`upload`](Self::upload), since that moves objects to other slots.
    ///
    /// # Errors
    ///
    /// As for `choose`, or if `choices` is too short.
    pub fn choose_from<V: Vertex, I: IndexValue>(
        &mut self,
        pass: &mut Pass<'_>,
        pool: &MeshPool<V, I>,
        choices: &VertexBuffer<u32>,
    ) -> Result<(), Error> {
        let pool = pool.view();
        let plan = self.check_choice(pass.gl, &pool)?;
        choices.storage.check_context(pass.gl)?;
        let enough = self.slot_count() as u64..u64::MAX;
        let limit = "one for each slot of the scene; resize it to `slot_count` after each upload";
        Error::check_limit("the length of `choices`", choices.len() as u64, enough, limit)?;
        self.make_choice(pass.gl, &pool, plan, &choices.storage)
    }

    /// Refuses a scene that the GPU cannot choose from. The result is a new plan, unless the last one holds.
    fn check_choice(&self, gl: &Context, pool: &PoolView<'_>) -> Result<Option<Plan>, Error> {
        let what = if gl.uses(Workaround::IntelWindowsBrokenIndirect) {
            "choosing on the GPU, which the workaround `intel-windows-broken-indirect` leaves to the CPU and \
             a `FrameScene`,"
        } else {
            "choosing on the GPU, and not on the CPU for a `FrameScene`,"
        };
        gl.require(Some(Capability::ComputeShaders), what)?;
        gl.require(Some(Capability::DrawIndirect), what)?;
        self.instances.storage.check_context(gl)?;
        self.check_uploaded()?;
        let limit = "a scene that the GPU chooses from; pad the type to a multiple of 4 bytes";
        Error::check_limit(
            "the size of the objects' type modulo 4",
            size_of::<T>() as u64 % 4,
            0..1,
            limit,
        )?;
        let is_current = self.choice.as_ref().is_some_and(|choice| {
            choice.version == Some(self.version) && choice.commands.are_for(pool)
        });
        if is_current {
            return Ok(None);
        }
        let plan = Plan::new(&self.slots, pool);
        plan.map(Some).map_err(|error| error.with_mend_for_stale_mesh(STALE_MESH_MEND))
    }

    fn make_choice(
        &mut self,
        gl: &Context,
        pool: &PoolView<'_>,
        plan: Option<Plan>,
        choices: &Storage,
    ) -> Result<(), Error> {
        let choice = match &mut self.choice {
            Some(choice) => choice,
            none => none.insert(Box::new(Choice::new(gl, size_of::<T>())?)),
        };
        if let Some(plan) = plan {
            choice.follow(gl, pool, plan, size_of::<T>())?;
            choice.version = Some(self.version);
        }
        choice.make(gl, choices, &self.instances.storage)
    }

    /// Draws what the last [`choose`](Self::choose) chose. It is one indirect call, or one for each level
    /// of each mesh where the context cannot join those.
    ///
    /// A choice is a copy of the objects as they were, so later changes show only after the next one. That
    /// includes hiding and removing. The pool may have changed since. The objects of one mesh come in no fixed order.
    ///
    /// # Errors
    ///
    /// If nothing has been chosen, or as for [`MeshPool::draw_parts`] with each level. Also if a workaround
    /// caps the instances of a call at fewer than one mesh's objects, or would have to change a command, as
    /// `adreno-first-vertex` would in a pool without indices.
    pub fn draw_chosen<V: Vertex, I: IndexValue>(
        &self,
        pass: &mut Pass<'_>,
        program: &Program,
        pool: &MeshPool<V, I>,
    ) -> Result<(), Error> {
        let Some(choice) = self.choice.as_ref().filter(|choice| choice.is_made) else {
            return Err(Error::SceneNotReady { lacks: "choose" });
        };
        let sorted = InstanceList::new(
            &choice.sorted,
            None,
            self.instances.layout(),
            0..choice.sorted.len(),
        );
        let mend = "`choose` again, once no visible object of the scene has it";
        let drawn = choice.draw(&pass.instanced(sorted), program, &pool.view());
        drawn.map_err(|error| error.with_mend_for_stale_mesh(mend))
    }
}

/// The commands of a scene's levels, and the table's rows for its groups.
struct Plan {
    commands: Commands,
    groups: Vec<[u32; 5]>,
    sorted_len: u32,
}

impl Plan {
    fn new(slots: &Slots, pool: &PoolView<'_>) -> Result<Self, Error> {
        let mut items = Vec::new();
        let mut groups = Vec::new();
        let mut sorted_len = 0;
        for group in slots.groups() {
            let levels = group.levels.len() as u32;
            check_count(u64::from(sorted_len) + u64::from(levels) * u64::from(group.visible))?;
            groups.push([group.start, group.visible, levels, items.len() as u32, sorted_len]);
            for &level in &*group.levels {
                items.push((level, sorted_len..sorted_len + group.visible));
                sorted_len += group.visible;
            }
        }
        groups.sort_unstable();
        let mut commands = Commands::default();
        commands.items = items;
        commands.resolve(pool)?;
        Ok(Self { commands, groups, sorted_len })
    }
}

impl Choice {
    fn new(gl: &Context, stride: usize) -> Result<Self, Error> {
        let driver = gl.current_for_edit()?;
        let version = if gl.info().api == Api::Gl { "430 core" } else { "310 es" };
        let source = CString::new(format!("#version {version}\n{}", include_str!("choice.glsl")));
        let program = gl.register(Object::Program(driver.create_program()), Ownership::Owned);
        let linked = driver.link_compute(program.name(), &source.unwrap_or_default());
        linked.map_err(|log| Error::Link { log }.unless_lost(driver))?;
        let empty = |element_bytes| {
            Storage::new(gl, BufferKind::Vertices, element_bytes, 0, &[], Usage::Static)
        };
        Ok(Self {
            program,
            program_id: unique_id(),
            most_bytes: driver.max_storage_block_bytes(),
            commands: Commands::default(),
            version: None,
            template: empty(1)?,
            table: empty(1)?,
            sorted: empty(stride)?,
            slots: 0,
            is_made: false,
        })
    }

    /// Makes the buffers suit `plan`.
    fn follow(
        &mut self,
        gl: &Context,
        pool: &PoolView<'_>,
        plan: Plan,
        stride: usize,
    ) -> Result<(), Error> {
        let Plan { commands, groups, sorted_len } = plan;
        let slots = groups.last().map_or(0, |[start, visible, ..]| start + visible);
        let header = [slots, stride as u32 / 4, groups.len() as u32, commands.draws.len() as u32];
        let mut table = bytes_of(&header).to_vec();
        for command in commands.for_gl(gl, pool.index_type.is_some()) {
            table.extend(bytes_of(&Command { instances: 0, ..command }));
        }
        table.extend(cast_slice::<[u32; 5], u8>(&groups));
        let most = u64::from(sorted_len.max(slots)) * stride as u64;
        let limit = "GL_MAX_SHADER_STORAGE_BLOCK_SIZE; split the scene";
        Error::check_limit(
            "the bytes of a scene's levels",
            most.max(table.len() as u64),
            0..self.most_bytes + 1,
            limit,
        )?;

        self.is_made = false;
        self.version = None;
        let len = sorted_len as usize;
        if len > self.sorted.len() || self.sorted.len() > 4 * len + 256 {
            self.sorted.replace_with_room(gl, &[], len + len / 4)?;
        }
        self.template.replace(gl, &table)?;
        self.table.resize(gl, table.len())?;
        self.commands = commands;
        self.slots = slots as usize;
        Ok(())
    }

    /// Runs the shader.
    fn make(&mut self, gl: &Context, choices: &Storage, objects: &Storage) -> Result<(), Error> {
        self.is_made = false;
        self.table.copy_from(gl, 0, &self.template, 0..self.template.len())?;
        let driver = gl.current()?;
        if self.slots > 0 {
            gl.passes.forget_pipeline();
            gl.passes.use_program(driver, self.program_id, self.program.name());
            let stride = objects.element_bytes();
            let buffers = [
                (choices.handle.name(), 4 * self.slots),
                (objects.handle.name(), stride * self.slots),
                (self.sorted.handle.name(), stride * self.commands.instance_end()),
                (self.table.handle.name(), self.table.len()),
            ];
            let work_groups = self.slots.div_ceil(WORK_GROUP).min(MOST_WORK_GROUPS) as u32;
            // SAFETY: each buffer has those bytes, and the table keeps the shader within them.
            unsafe { driver.dispatch(buffers, work_groups) };
        }
        self.is_made = true;
        Ok(())
    }

    fn draw(&self, pass: &Pass<'_>, program: &Program, pool: &PoolView<'_>) -> Result<(), Error> {
        let gl = pass.gl;
        let array = pool.array;
        let mut prepared = pass.prepare(program, array)?;
        let template = pass.check_template(program, array, &prepared, pool.empty_draw())?;
        let mut commands = &self.commands;
        let mut moved = Commands::default();
        if !commands.are_for(pool) {
            moved.items.clone_from(&commands.items);
            moved.resolve(pool)?;
            commands = &moved;
        }
        let mut fetches = Vec::new();
        let is_within = commands.are_within(pool, &prepared.limits, self.sorted.len())
            && pass.has_instances_for(&prepared);
        if !is_within {
            fetches = commands.check_each(pass, program, pool, &prepared)?;
        }
        check_faults(gl, program, pool, &prepared, commands)?;
        let drawn = commands
            .draws
            .iter()
            .copied()
            .enumerate()
            .filter(|&(number, draw)| draw.count > 0 && fetches.get(number) != Some(&false));
        let is_one_call = !fetches.contains(&false)
            && pass.takes_commands_together(array, &prepared, template.index_type.is_some());
        let reads_draw_id = program.built_ins.draw_id == Known::Yes;
        if !is_one_call && reads_draw_id && drawn.clone().any(|(number, _)| number > 0) {
            let reason = "the context lacks the multi-draw that it needs, or a workaround avoids that; pass \
                          the number as a field of the objects";
            return Err(Error::DrawIdUnavailable { program: program.handle.to_string(), reason });
        }
        if !commands.has_vertices {
            return Ok(());
        }

        if !self.commands.are_for(pool) {
            self.write_meshes(gl, commands, pool);
        }
        pass.aim_at_start(program, array, &mut prepared, template);
        let all = commands.in_buffer(self.table.handle.name(), HEADER);
        // SAFETY: each command has been checked with all the instances that the shader can give it.
        unsafe {
            if is_one_call {
                gl.assume_current().draw_indirect(template.topology, template.index_type, all);
            } else {
                pass.send_commands_apart(program, array, template, all, drawn);
            }
        }
        Ok(())
    }

    /// Writes where the meshes lie now into the table, around the numbers that the shader has counted.
    fn write_meshes(&self, gl: &Context, commands: &Commands, pool: &PoolView<'_>) {
        let driver = gl.assume_current();
        let name = self.table.handle.name();
        for (number, command) in commands.for_gl(gl, pool.index_type.is_some()).enumerate() {
            let start = HEADER + number * size_of::<Command>();
            driver.write_buffer(name, start, &bytes_of(&command)[..4]);
            driver.write_buffer(name, start + 8, &bytes_of(&command)[8..]);
        }
    }
}

/// Refuses commands that a workaround would have to change, which it cannot once the GPU has written them.
fn check_faults(
    gl: &Context,
    program: &Program,
    pool: &PoolView<'_>,
    prepared: &Prepared,
    commands: &Commands,
) -> Result<(), Error> {
    let faults = prepared.wiring(pool.array).faults;
    if let Some(cap) = faults.instance_cap {
        let most = commands.most_instances().into();
        let allowed = 0..u64::from(cap.most) + 1;
        Error::check_limit("the objects of one mesh", most, allowed, cap.reason)?;
    }
    let has_one_element = gl.supports(Capability::BaseInstance)
        && prepared.limits.flags.has(Flags::SHIFTS_BASE_INSTANCE);
    let has_first_vertices = pool.index_type.is_none();
    let reason = if has_one_element {
        "it has an attribute that reads one element, which a base instance would move; use a constant"
    } else if faults.spoils_indirect {
        "it has a divisor above 1, and the workaround `angle-broken-indirect` is on; use a constant"
    } else if has_first_vertices && faults.first_moves_instances {
        "it has no indices, and the workaround `intel-macos-first-vertex` is on; give the pool indices"
    } else if has_first_vertices && faults.first_drops_draw && !program.built_ins.sees_vertex_id {
        "it has no indices, and the workaround `adreno-first-vertex` is on; give the pool indices"
    } else {
        return Ok(());
    };
    Err(Error::NotForGpuCount { array: pool.array.object.handle.to_string(), reason })
}
