use glattrib::*;

#[derive(Clone, Copy, Vertex)]
struct NoAttribute {
    position: [f32; 3],
    visible: bool,
}

#[derive(Clone, Copy, Vertex)]
struct TooLong {
    weights: [f32; 5],
}

#[derive(Clone, Copy, Vertex)]
struct NotPlain {
    #[vertex(as = u32)]
    pair: (u8, u16),
}

#[derive(Clone, Copy, Vertex)]
struct NoConversion {
    #[vertex(into = Unorm8)]
    letter: char,
}

fn main() {}
