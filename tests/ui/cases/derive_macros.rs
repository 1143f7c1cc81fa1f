use glattrib::*;

// The first type for the token `Self`, and the second for any other, such as the struct's name.
macro_rules! for_self {
    (Self, $own:ty, $other:ty) => {
        $own
    };
    ($name:ident, $own:ty, $other:ty) => {
        $other
    };
}

#[derive(Clone, Copy, Vertex)]
struct StandIn(#[vertex(as = for_self!(Self, [u8; 4], u8))] u8, u32);

#[derive(Clone, Copy, Vertex)]
struct Conversion(#[vertex(into = for_self!(Self, u32, u8))] bool, u32);

#[derive(Clone, Copy, Vertex)]
struct PaddedField(#[vertex(as = u32)] for_self!(Self, (u8, u16), u32));

#[derive(Clone, Copy, Vertex)]
struct Normalized(#[vertex(normalized)] for_self!(Self, f32, u8));

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(0: for_self!(Self, u32, u8)))]
struct Listed((u8, u32));

#[derive(Clone, Copy, Vertex)]
#[vertex(fields(0: u32))]
struct Foreign(for_self!(Self, (u8, u32), (u32, u32)));

fn main() {}
