//! The fast path: draws that an array's [`Plan`] already covers.

use super::{Draw, Pass, draw::Extent, issue};
use crate::{
    array::{Array, VertexArray},
    context::{Context, Plan},
    driver::Primitive,
    program::Program,
};

impl Pass<'_> {
    /// Makes the draw if a plan covers it, and says whether it did.
    #[inline(always)]
    pub(super) fn draw_planned(&self, program: &Program, array: &VertexArray, draw: &Draw) -> bool {
        let (cache, plan) = (&self.gl.cache, array.plan.get());
        if !cache.is_ready(program.id, plan.key) {
            return false;
        }
        let Some((first, count, instances)) = part_of(&plan, draw) else { return false };
        let driver = self.gl.assume_current();
        cache.bind_array(driver, plan.id, plan.name);
        if cache.sampler.is_due() {
            issue::audit(self.gl, driver, program, &array.object, &array.object.body.borrow());
        }
        // SAFETY: the plan passed the general checks, and any change to the array or its buffers
        // would have voided it. The cache is ready only for plans of this context that the current
        // program has accepted, with restart off and no constant to set.
        unsafe { driver.draw_plain(plan.mode, plan.index_type, first, count, instances) };
        true
    }
}

/// The first element, the count and the instances of `draw`, if they lie within `plan`.
#[inline(always)]
fn part_of(plan: &Plan, draw: &Draw) -> Option<(u32, u32, u32)> {
    if !draw.is_plain() {
        return None;
    }
    let (start, end, instances) = match (draw.extent, plan.index_type, draw.instances) {
        (Extent::All, _, None) => return Some((0, plan.count, plan.instances)),
        (Extent::All, _, Some(instances)) => (0, plan.count, instances),
        (Extent::Arrays(start, end), None, instances)
        | (Extent::Elements(start, end), Some(_), instances) => {
            (start, end, instances.unwrap_or(1))
        }
        _ => return None,
    };
    let within = start < end && end <= plan.count && (1..=plan.most_instances).contains(&instances);
    within.then(|| (start, end - start, instances))
}

/// Opens the fast path after a plain draw of `array`, if all of it could be drawn as plainly.
pub(super) fn leave_plan(gl: &Context, program: &Program, array: &Array) {
    let body = array.body.borrow();
    let key = body.signature.id << 8 | u64::from(body.primitive.to_gl());
    let plain = !body.restart
        && !matches!(body.primitive, Primitive::Patches(_))
        && program.locations & !body.signature.locations == 0;
    if !plain || gl.is_kept() {
        return;
    }
    if array.plan.get().key != key {
        let target = super::Target::matched(gl, program, array, &body);
        let Some(call) = target.check_whole() else { return };
        array.plan.set(Plan {
            key,
            id: array.id,
            name: array.name,
            mode: call.primitive.to_gl(),
            index_type: call.index_type,
            count: call.count,
            instances: call.instances,
            most_instances: if body.bounds.instances.is_empty() {
                i32::MAX as u32
            } else {
                call.instances
            },
        });
    }
    gl.cache.set_ready(Some(key));
}
