//! The path of a draw, from its description to the GL call.
//!
//! 1. [`resolve`] turns the [`Draw`] into plain numbers.
//! 2. [`allows`] compares those with the array's limits, which were worked out when it last changed.
//! 3. The pipeline is that of the draw before, or the program has a plan for the array's signature.
//!    Only then does GL's state change.
//! 4. [`send`] binds the array, points it at any lists of instances, and makes the call.
//!
//! A draw that fails step 2 or 3 takes the slow path, in `slow`. That works out new limits or a new
//! plan, looks at the indices, or builds the error, and then comes back for step 4. A list of draws
//! takes steps 1 and 2 for each entry, and the others once.
//!
//! No code of the user's runs between the steps, so what was checked is what is drawn. The sums are
//! done in 64 bits on 32-bit operands, so none can overflow.
//!
//! The path is inlined into the caller, where most of a `Draw` is constant and folds away. A debug
//! build folds nothing, so there the larger steps stay calls: a copy of them all is about 70 KB.

use super::{
    Draw, Pass,
    constants::set_array_constants,
    draw::Extent,
    pipeline::compare_sample,
    subject::{BatchRegions, Region, Subject, upload_staged},
};
use crate::{
    array::VertexArray,
    buffer::Lists,
    context::{Context, DrawLimits, Flags, IndexRange, PipelineKey},
    driver::{ArrayBuffer, DrawCall, IN_BROWSER, Limits, Topology},
    error::Error,
    program::Program,
};

impl Pass<'_> {
    /// Checks and makes one draw of `subject`, which is all or a part of `array`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn submit(
        &self,
        program: &Program,
        array: &VertexArray,
        subject: impl Subject,
        draw: Draw,
    ) -> Result<(), Error> {
        if self.try_submit(program, array, || Some((draw, subject))) {
            return Ok(());
        }
        unlikely();
        self.view().submit_slowly(program, array, subject, draw)
    }

    /// Makes the draw that `find` gives if the quick checks let it through, and otherwise changes nothing.
    /// `find` runs once the context is current, so that its numbers need not be kept across that call.
    #[inline(always)]
    pub(crate) fn try_submit<S: Subject>(
        &self,
        program: &Program,
        array: &VertexArray,
        find: impl Fn() -> Option<(Draw, S)>,
    ) -> bool {
        if !self.is_plain {
            if !self.gl.try_current() {
                return false;
            }
            if let Some(lists) = self.lists {
                let Some((draw, subject)) = find() else { return false };
                return self.try_submit_with(Some(&lists), program, array, subject, draw);
            }
        }
        let Some((draw, subject)) = find() else { return false };
        self.try_submit_with(None, program, array, subject, draw)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_submit_with(
        &self,
        lists: Option<&Lists<'_>>,
        program: &Program,
        array: &VertexArray,
        subject: impl Subject,
        draw: Draw,
    ) -> bool {
        let gl = self.gl;
        let limits = array.limits();
        let list_len = lists.map(|lists| lists.len);
        let call = resolve(&draw, &limits, list_len);
        if !allows(&draw, &call, array, &limits, &subject, list_len)
            || !lists.is_none_or(|lists| self.can_read(array, lists))
        {
            return false;
        }
        let key = pipeline_key(&limits, call.topology, lists.is_some());
        if !gl.passes.has_pipeline(program.id, key)
            && !self.switch_pipeline(program, array, key, &draw)
        {
            return false;
        }
        bind(gl, array);
        // Reading the limits again is cheaper than keeping their numbers across GL's calls.
        let limits = array.limits();
        let batch = subject.batch();
        let is_direct =
            |batch: BatchRegions<'_>| batch.is_mapped() && !program.built_ins.sees_vertex_id;
        if lists.is_none() && needs_no_aim(&draw, limits.flags) && batch.is_none_or(is_direct) {
            let mut call = resolve(&draw, &limits, None);
            if let Some(batch) = batch {
                call.first += batch.indices.map_or(0, |indices| indices.first);
                call.base_vertex = call.base_vertex.wrapping_add_unsigned(batch.vertices.first);
            }
            compare_sample(gl, program, array);
            // SAFETY: as below.
            unsafe { gl.assume_current().draw(&call) };
            return true;
        }
        // SAFETY: the call is in range, and the pipeline's key shows that the limits are not stale.
        unsafe {
            send(
                gl,
                program,
                array,
                &subject,
                lists,
                #[inline(always)]
                || resolve(&draw, &array.limits(), list_len),
            )
        };
        true
    }

    /// Whether `array` is wired for `lists`, which are this context's and lie within their buffers.
    #[inline]
    pub(super) fn can_read(&self, array: &VertexArray, lists: &Lists<'_>) -> bool {
        array.object.is_wired_for(lists) && lists.belong_to(self.gl.id)
    }
}

/// Tells the compiler that a path is rare.
#[cold]
#[inline(always)]
fn unlikely() {}

/// Whether [`ready_buffers`] and [`aim`] would do nothing for an ordinary draw of indices, as for most.
#[inline(always)]
fn needs_no_aim(draw: &Draw, flags: Flags) -> bool {
    let needs_calls = Flags::NEEDS_CALLS.or(Flags::IS_CONVERTED);
    let mut reasons = needs_calls.or(Flags::UNINDEXED).or(Flags::ALWAYS_INSTANCED);
    reasons.set(Flags::ALL_IS_INSTANCED, draw.is_all());
    reasons.set(Flags::SHIFTS_BASE_VERTEX, !draw.has_all_vertices());
    reasons.set(Flags::SHIFTS_BASE_INSTANCE, draw.base_instance != 0);
    !flags.has(reasons) && !matches!(draw.extent(), Extent::Arrays(..))
}

/// Makes a call.
///
/// # Safety
///
/// `subject` and `lists` hold all that the call fetches. The array is bound, and wired for the
/// program and the lists. Its limits are those of that wiring, and the pipeline is set.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) unsafe fn send(
    gl: &Context,
    program: &Program,
    array: &VertexArray,
    subject: &impl Subject,
    lists: Option<&Lists<'_>>,
    call: impl Fn() -> DrawCall,
) {
    let array_buffer = &mut ArrayBuffer::default();
    ready_buffers(gl, program, array, subject, lists, &call, array_buffer);
    let DrawCall { first, base_vertex, base_instance, .. } =
        aim(gl, program, array, subject, lists, call(), 0, array_buffer);
    let call = DrawCall { first, base_vertex, base_instance, ..call() };
    compare_sample(gl, program, array);
    // SAFETY: the caller's contract. `aim` changes how the call names its bytes, and not which.
    unsafe { gl.assume_current().draw(&call) };
}

#[inline]
pub(super) fn bind(gl: &Context, array: &VertexArray) {
    gl.passes.bind_array(gl.assume_current(), array.limits().name);
}

/// Has the driver ready to fetch `call`, and others of its kind, through the bound array.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn ready_buffers(
    gl: &Context,
    program: &Program,
    array: &VertexArray,
    subject: &impl Subject,
    lists: Option<&Lists<'_>>,
    call: &impl Fn() -> DrawCall,
    array_buffer: &mut ArrayBuffer,
) {
    upload_staged(gl, subject, lists, &call(), array_buffer);
    if array.limits().flags.has(Flags::IS_CONVERTED) {
        unlikely();
        let DrawCall { topology, index_type, .. } = call();
        let numbered = if program.built_ins.sees_vertex_id { index_type } else { None };
        array.object.prepare_conversion(gl, topology, numbered, subject.pushed_indices());
    }
}

/// Points the bound array at the elements of `call`, and returns the call that then draws them.
///
/// Where the vertices and the instances start is given by the call's bases if it can be, since
/// those are free. The offsets of the bindings move for the rest. If the call is a part of a split
/// draw, the earlier parts have drawn `skipped` instances.
#[inline(always)]
#[allow(clippy::too_many_arguments, reason = "they are the parts of one draw")]
pub(super) fn aim(
    gl: &Context,
    program: &Program,
    array: &VertexArray,
    subject: &impl Subject,
    lists: Option<&Lists<'_>>,
    mut call: DrawCall,
    skipped: u32,
    array_buffer: &mut ArrayBuffer,
) -> DrawCall {
    let flags = array.limits().flags;
    let built_ins = &program.built_ins;
    let mut vertex_shift = 0;
    let mut instance_shift = 0;

    if let Some(batch) = subject.batch() {
        call.first += batch.indices.map_or(0, Region::start);
        // A batch is drawn as if it were a mesh of its own, whose `gl_VertexID` starts at 0.
        if built_ins.sees_vertex_id {
            vertex_shift = batch.vertices.start() as i32;
        } else {
            call.base_vertex = call.base_vertex.wrapping_add_unsigned(batch.vertices.start());
        }
    }
    if call.index_type.is_none() {
        call.first = call.first.wrapping_add_signed(std::mem::take(&mut call.base_vertex));
        // A shift makes `gl_VertexID` start at 0. That is always better than reading past the
        // instances. Few draws are dropped, so that fault is avoided only if no shader can tell.
        let shifts_first = flags.has(Flags::SHIFTS_FIRST)
            || (flags.has(Flags::SHIFTS_UNSEEN_FIRST) && !built_ins.sees_vertex_id);
        if call.first != 0 && shifts_first {
            vertex_shift += std::mem::take(&mut call.first) as i32;
        }
    } else if call.base_vertex != 0 && flags.has(Flags::SHIFTS_BASE_VERTEX) {
        vertex_shift += std::mem::take(&mut call.base_vertex);
    }
    if call.base_instance != 0 && flags.has(Flags::SHIFTS_BASE_INSTANCE) {
        instance_shift = std::mem::take(&mut call.base_instance);
    }

    if let Some(lists) = lists {
        let mut in_base = 0;
        if !flags.has(Flags::SHIFTS_LISTS) && !built_ins.sees_base_instance {
            in_base = lists.least_start();
            call.base_instance += in_base;
        }
        let beyond_start = (instance_shift + skipped).wrapping_sub(in_base);
        array.object.point_lists(gl.assume_current(), lists, beyond_start, array_buffer);
    }
    let shifts = vertex_shift != 0 || instance_shift != 0 || skipped != 0;
    if !shifts && !flags.has(Flags::NEEDS_CALLS) {
        return call;
    }
    if vertex_shift != 0 || flags.has(Flags::HAS_SHIFTED_VERTICES) {
        *array_buffer = array.object.shift_vertices(gl, vertex_shift, *array_buffer);
    }
    let shifts_instances = instance_shift | skipped != 0 && flags.has(Flags::HAS_INSTANCES);
    if shifts_instances || flags.has(Flags::HAS_SHIFTED_INSTANCES) {
        *array_buffer = array.object.shift_instances(gl, instance_shift, skipped, *array_buffer);
    }
    if flags.has(Flags::HAS_CONSTANTS) {
        set_array_constants(gl, array);
    }
    call
}

/// The numbers of `draw`, counted from the start of its subject. Nothing is checked yet, and a count
/// that only the slow path can work out is 0.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn resolve(draw: &Draw, limits: &DrawLimits, list_len: Option<usize>) -> DrawCall {
    let (first, end, index_type) = match draw.extent() {
        Extent::All if limits.flags.has(Flags::UNINDEXED) => (0, limits.count, None),
        Extent::All => (0, limits.count, Some(limits.index_type)),
        Extent::Arrays(start, end) => (start, end, None),
        // An array without indices has the range `ANY` of them, which no check lets through.
        Extent::Elements(start, end) => (start, end, Some(limits.index_type)),
    };

    let mut topology = limits.topology;
    if let Some(primitive) = draw.given_primitive() {
        topology = topology.with_primitive(primitive);
    }
    match (draw.extent(), draw.given_restart()) {
        (Extent::Arrays(..), _) | (_, Some(false)) => topology = topology.with_restart(None),
        (_, Some(true)) => topology = topology.with_restart(index_type),
        (_, None) => {}
    }

    let base_instance = draw.base_instance;
    let instances = match (draw.given_instances(), list_len, draw.extent()) {
        (Some(instances), ..) => instances,
        (None, Some(len), _) => (len as u32).saturating_sub(base_instance),
        (None, None, Extent::All) => limits.instances_from(base_instance),
        (None, None, _) => 1,
    };
    let instanced = if draw.is_all() && list_len.is_none() {
        limits.flags.has(Flags::ALL_IS_INSTANCED)
    } else {
        let is_many = list_len.is_some() || instances != 1 || base_instance != 0;
        is_many || limits.flags.has(Flags::ALWAYS_INSTANCED)
    };
    DrawCall {
        topology,
        index_type,
        index_bytes: limits.index_bytes,
        first,
        count: end.wrapping_sub(first),
        base_vertex: draw.base_vertex,
        instances,
        base_instance,
        instanced,
        index_bounds: draw.given_bounds(),
    }
}

/// Whether `call`, which `draw` resolves to, draws something, and surely fetches only what `subject`
/// and the lists hold.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn allows(
    draw: &Draw,
    call: &DrawCall,
    array: &VertexArray,
    limits: &DrawLimits,
    subject: &impl Subject,
    list_len: Option<usize>,
) -> bool {
    if !draw.has_all_vertices() || !subject.is_array() {
        return allows_instances(call, limits, list_len)
            && allows_vertices(call, draw.given_restart().is_none(), array, limits, subject);
    }
    if draw.is_all() && list_len.is_none() {
        return limits.flags.has(Flags::ALLOWS_ALL);
    }
    limits.flags.has(Flags::ALLOWS_ALL_VERTICES) && allows_instances(call, limits, list_len)
}

/// A reversed range fails too, since its count has wrapped to beyond any buffer.
#[inline(always)]
pub(super) fn allows_vertices(
    call: &DrawCall,
    has_own_restart: bool,
    array: &VertexArray,
    limits: &DrawLimits,
    subject: &impl Subject,
) -> bool {
    if let Some(is_within) = subject.is_within(call, limits) {
        return is_within;
    }
    let is_ordinary = has_own_restart && call.index_type.is_some() && call.index_bounds.is_none();
    if is_ordinary && subject.is_array() {
        // Any longer range has an index that is no restart.
        let end = call.first.wrapping_add(call.count);
        return call.count > limits.indices.restart_run
            && call.first <= end
            && end <= limits.count
            && ((call.base_vertex as u32) < limits.base_vertices
                || holds_own_indices(array, call.first, end, call.base_vertex, limits.vertices));
    }

    let batch = subject.batch();
    let vertices = batch.map_or(limits.vertices, |batch| batch.vertices.count.min(limits.vertices));
    let base = i64::from(call.base_vertex);
    if call.count == 0 {
        return false;
    }
    if call.index_type.is_none() {
        let first = i64::from(call.first) + base;
        return first >= 0
            && first + i64::from(call.count) <= vertices.into()
            && call.index_bounds.is_none_or(|(least, greatest)| least <= greatest);
    }

    let count = batch.and_then(|batch| batch.indices).map_or(limits.count, |indices| indices.count);
    // A driver may fetch all that the bounds cover, so the slow path cuts wider ones.
    let has_bounds = call.index_bounds.is_none_or(|(least, greatest)| {
        i64::from(least) + base >= 0 && i64::from(greatest) + base < vertices.into()
    });
    if u64::from(call.first) + u64::from(call.count) > count.into() || !has_bounds {
        return false;
    }
    let indices = subject.indices(array, call).unwrap_or(limits.indices);
    let is_defined = || {
        !limits.flags.has(Flags::SHIFTS_BASE_VERTEX) && indices.end <= Limits::GUARANTEED.max_index
    };
    holds_indices(call, indices, vertices.into()) && (base >= 0 || is_defined())
}

/// Whether a range of the array's indices names only these `vertices`, if that is known without a
/// read-back. The ranges of meshes that share an index buffer need this.
#[cold]
#[inline(never)]
fn holds_own_indices(
    array: &VertexArray,
    first: u32,
    end: u32,
    base_vertex: i32,
    vertices: u32,
) -> bool {
    let Some(span) = array.object.known_span(first..end) else { return false };
    let indices = IndexRange::new(span, 1);
    let needed = u64::from(indices.end) + u64::from(base_vertex as u32);
    base_vertex >= 0 && indices.restart_run == 0 && needed <= vertices.into()
}

#[inline(always)]
pub(super) fn allows_instances(
    call: &DrawCall,
    limits: &DrawLimits,
    list_len: Option<usize>,
) -> bool {
    if call.instances == 1 && call.base_instance == 0 && list_len.is_none() {
        return true;
    }
    // Whatever the divisor, an element serves at least one instance.
    let end = u64::from(call.instances) + u64::from(call.base_instance);
    call.instances.wrapping_sub(1) < limits.most_instances
        && (call.base_instance == 0 || end <= limits.instance_elements.into())
        && list_len.is_none_or(|len| end <= len as u64)
}

/// Whether the indices of `call`, which `indices` cover, name at least one of these `vertices` and no
/// others, and lie within the call's bounds.
#[inline(always)]
pub(super) fn holds_indices(call: &DrawCall, indices: IndexRange, vertices: i64) -> bool {
    let mut end = i64::from(indices.end);
    if indices.restart_run != 0 {
        if call.topology.restarts() {
            // The range might be restarts alone, which crashes some drivers.
            if call.count <= indices.restart_run {
                return false;
            }
        } else if IN_BROWSER {
            // WebGL cannot turn restart off.
            return false;
        } else {
            let all_ones = call.index_type.map_or(u32::MAX, |ty| ty.restart_index());
            end = end.max(i64::from(all_ones) + 1);
        }
    }
    let base = i64::from(call.base_vertex);
    base + end <= vertices
        && (base >= 0 || base + i64::from(indices.least) >= 0)
        && call.index_bounds.is_none_or(|(least, greatest)| {
            least <= indices.least && end <= i64::from(greatest) + 1
        })
}

/// The key of the pipeline that draws the array with `topology`, and with or without lists.
#[inline]
pub(super) fn pipeline_key(
    limits: &DrawLimits,
    topology: Topology,
    has_lists: bool,
) -> PipelineKey {
    let key = limits.pipeline.with_lists(has_lists);
    if topology == limits.topology { key } else { key.with_topology(topology) }
}
