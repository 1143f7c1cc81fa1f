use glattrib::*;

fn send(indices: AttribIndex, layout: Layout, array: VertexArray) {
    std::thread::spawn(move || (indices, layout));
    std::thread::spawn(move || drop(array));
}

fn main() {}
