//! The built-in inputs that a program reads. Those that it does not read leave us free to join
//! ranges, to split draws, and to choose between a base and an offset.

use super::scan::{Known, Scan};
use crate::driver::Driver;

#[derive(Clone, Copy)]
pub(crate) struct BuiltIns {
    /// Whether it may read `gl_VertexID` or `gl_BaseVertex`.
    pub sees_vertex_id: bool,
    /// Whether it may read `gl_InstanceID` or `gl_BaseInstance`.
    pub sees_instance_id: bool,
    pub sees_base_instance: bool,
    /// Whether it may be able to tell where one range of a draw ends and the next begins.
    pub sees_ranges: bool,
    pub draw_id: Known,
    pub primitive_id: Known,
}

impl BuiltIns {
    /// Asks the linked program where GL answers, and otherwise the text of its `stages`, which an
    /// adopted program lacks.
    pub(super) fn of(driver: &Driver, program: u32, stages: Option<&[Scan]>) -> Self {
        let features = driver.features();
        let in_text = |name: &str| match stages {
            Some(stages) => {
                stages.iter().map(|stage| stage.mentions(name)).max().unwrap_or(Known::No)
            }
            None => Known::Maybe,
        };
        let listed = driver.built_in_inputs(program);
        let reads = |name: &str| {
            // The names from an extension end in `ARB`.
            if listed.iter().any(|listed| listed.starts_with(name)) {
                Known::Yes
            } else if features.lists_built_in_input(name) {
                Known::No
            } else {
                in_text(name)
            }
        };
        let may_read = |name: &str| reads(name) != Known::No;

        let draw_id = if features.has_draw_id { reads("gl_DrawID") } else { Known::No };
        let sees_base_vertex = may_read("gl_BaseVertex");
        let sees_base_instance = may_read("gl_BaseInstance");
        // GL lists only the inputs of the first stage.
        let primitive_id = in_text("gl_PrimitiveID");
        Self {
            sees_vertex_id: sees_base_vertex || may_read("gl_VertexID"),
            sees_instance_id: sees_base_instance || may_read("gl_InstanceID"),
            sees_base_instance,
            sees_ranges: primitive_id != Known::No || sees_base_vertex || draw_id != Known::No,
            draw_id,
            primitive_id,
        }
    }
}
