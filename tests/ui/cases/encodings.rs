use glattrib::*;

fn main() {
    let _ = pack::encode_octahedral(&[[0.0, 1.0, 0.0]], &mut [[Unorm8(0); 2]]);
    let _ = pack::encode_weights(&[[1.0, 0.0]], &mut [[Snorm8(0); 2]]);
}
