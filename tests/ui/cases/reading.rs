use glattrib::*;

#[derive(Clone, Copy, Vertex)]
struct Corner {
    x: f32,
    #[vertex(skip)]
    name: &'static str,
}

fn read(gl: &Context, buffer: &VertexBuffer<Corner>, array: &mut VertexArray) {
    // The skipped field would come back as a null reference.
    let _ = buffer.read(gl, ..);
    // Vertices are not indices.
    let _ = array.set_index_buffer(gl, buffer);
}

fn main() {}
