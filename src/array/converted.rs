//! What a draw needs first if the driver converts one of the array's attributes.

use super::Array;
use crate::{
    context::{Context, IndexRange},
    driver::{Topology, Workaround},
    types::IndexType,
};

impl Array {
    /// Readies the driver for a draw of the array, which is bound. The pipeline is set.
    ///
    /// `numbered` is the type of the draw's indices, if the program may read them as `gl_VertexID`.
    /// `pushed` covers their values if they are a batch's own.
    #[cold]
    pub fn prepare_conversion(
        &self,
        gl: &Context,
        topology: Topology,
        numbered: Option<IndexType>,
        pushed: Option<IndexRange>,
    ) {
        let driver = gl.assume_current();
        let mut restart = topology.restart();
        if numbered.is_some() && gl.uses(Workaround::MesaUnrolledIndices) {
            let of_buffer = self.data().setup.indices.as_ref().map(|indices| indices.range());
            let has_all_ones = pushed.or(of_buffer).is_none_or(|range| range.restart_run != 0);
            if !has_all_ones {
                restart = numbered;
            }
        }
        gl.passes.begin_conversion(driver, restart);

        if self.is_separated.replace(true) {
            return;
        }
        if let Some(location) = self.current_wiring().faults.converted {
            driver.separate_attribs(location, topology);
        }
    }
}
