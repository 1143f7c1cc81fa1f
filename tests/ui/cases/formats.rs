use glattrib::*;

fn main() {
    // The size is 1 to 4.
    VertexFormat::<Float>::f32(5);
    // The I and L calls take their own types, and do not normalise.
    VertexFormat::<Int>::f32(Size::One);
    VertexFormat::<Int>::ufloat_10_11_11();
    VertexFormat::<Double>::u8(Size::One);
    VertexFormat::<Int>::u8(Size::One).normalized();
    // BGRA is for normalised bytes and words.
    VertexFormat::<Float>::u8().bgra();
    VertexFormat::<Float>::i16().normalized().bgra();
    VertexFormat::<Float>::int_2_10_10_10().bgra();
    // A packed type has its own size.
    VertexFormat::<Float>::int_2_10_10_10().size(Size::Three);
    VertexFormat::<Float>::ufloat_10_11_11(Size::Four);
}
