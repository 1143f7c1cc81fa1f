use glattrib::*;

#[derive(Clone, Copy, Vertex)]
enum NoStruct {
    A,
}

#[derive(Clone, Copy, Vertex)]
struct NoField(#[vertex(skip)] f32);

#[derive(Clone, Copy, Vertex)]
struct Unknown(#[vertex(normalised)] u8);

#[derive(Clone, Copy, Vertex)]
struct Twice(#[vertex(location = 1, location = 2)] u8);

#[derive(Clone, Copy, Vertex)]
struct SkippedAndNamed(f32, #[vertex(skip, name = "b")] f32);

#[derive(Clone, Copy, Vertex)]
struct Reserved(#[vertex(name = "gl_Position")] f32);

#[derive(Clone, Copy, Vertex)]
struct SameName {
    a: f32,
    #[vertex(name = "a")]
    b: f32,
}

#[derive(Clone, Copy, Vertex)]
#[vertex(normalized)]
struct OnTheStruct(u8);

fn main() {}
