use glattrib::*;

// A location must not be able to return another layout from the unsafe impl.
#[derive(Clone, Copy, Vertex)]
struct Escape<T> {
    #[vertex(location = return <[f32; 4]>::layout())]
    x: T,
}

fn main() {}
