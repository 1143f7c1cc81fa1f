use glattrib::*;

mod theirs {
    #[derive(Clone, Copy)]
    pub struct Corner {
        pub at: [f32; 2],
        pub padded: (u8, u16),
        secret: f32,
    }
}

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(at: [f32; 3]))]
struct WrongSize(theirs::Corner);

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(padded: u32))]
struct Padded(theirs::Corner);

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(secret: f32))]
struct Private(theirs::Corner);

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(at: [f32; 2], r#at: [u32; 2]))]
struct Twice(theirs::Corner);

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(at: [f32; 2]))]
#[repr(align(16))]
struct Realigned(theirs::Corner);

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(at: [f32; 2]))]
struct TwoFields(theirs::Corner, bool);

fn main() {}
