//! Draws of nothing, which steer older Mesa around the faults of its format conversion.
//!
//! Mesa looks at an array only in a draw. So each of these is made just before a real draw, with its
//! program and its topology, and can raise no error that the real one would not.

use super::{Driver, IN_BROWSER, Topology, Workaround};

/// Mesa reads the attributes that share a buffer and a stride through one binding, until it has seen
/// their array change this often. From then on each has a binding of its own.
const CHANGES_THAT_SEPARATE: u32 = 5;

impl Driver {
    /// Gives each attribute of the bound array a binding of its own inside the driver, for good.
    /// The attribute at `location` is enabled.
    pub fn separate_attribs(&self, location: u32, topology: Topology) {
        if IN_BROWSER || !self.features.uses(Workaround::MesaShortConversion) {
            return;
        }
        for _ in 0..CHANGES_THAT_SEPARATE {
            // SAFETY: passes no pointer, and fetches nothing.
            unsafe {
                self.gl.DisableVertexAttribArray(location);
                self.gl.EnableVertexAttribArray(location);
                self.gl.DrawArrays(topology.mode(), 0, 0);
            }
        }
    }

    /// Makes the driver forget the vertex buffers of the last draw, so that it takes up the next draw's anew.
    pub fn forget_vertex_buffers(&self, topology: Topology) {
        if !self.features.reloads_vertex_buffers {
            return;
        }
        if self.empty_array.get() == 0 {
            self.empty_array.set(self.array_names(1)[0]);
        }
        // Only a multi-draw looks at the array though it is empty. It has two ranges, since Mesa may join a
        // single one to the next draw, and zink drops a multi-draw whose first range is empty.
        let zeros = [0; 2];
        self.with_array_bound(self.empty_array.get(), || {
            // SAFETY: each list has two entries, and the draw fetches nothing.
            unsafe { self.gl.MultiDrawArrays(topology.mode(), zeros.as_ptr(), zeros.as_ptr(), 2) };
        });
    }
}
