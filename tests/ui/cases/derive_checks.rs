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

#[derive(Clone, Copy, Vertex)]
struct LargerConversion {
    #[vertex(into = u32)]
    visible: bool,
}

#[derive(Clone, Copy, Vertex)]
struct Converted(#[vertex(into = u8)] bool);

#[derive(Clone, Copy, Vertex)]
struct ConvertedStandIn(#[vertex(as = Converted)] u8);

fn main() {}
