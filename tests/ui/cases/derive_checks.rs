use glattrib::*;

#[derive(Clone, Copy, Vertex)]
struct Overlap {
    #[vertex(location = 1)]
    model: [[f32; 4]; 4],
    #[vertex(location = 3)]
    tint: f32,
}

#[derive(Clone, Copy, Vertex)]
struct NormalizedFloat {
    #[vertex(normalized)]
    weight: f32,
}

#[derive(Clone, Copy, Vertex)]
struct LargerStandIn {
    #[vertex(as = [f32; 3])]
    point: u64,
}

fn main() {}
