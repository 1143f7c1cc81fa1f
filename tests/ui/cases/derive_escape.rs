use glattrib::*;

macro_rules! escape {
    () => {
        return <[f32; 4]>::layout()
    };
}

// A location must not be able to return another layout from the unsafe impl.
#[derive(Clone, Copy, Vertex)]
struct Escape<T> {
    #[vertex(location = escape!())]
    x: T,
}

fn main() {}
