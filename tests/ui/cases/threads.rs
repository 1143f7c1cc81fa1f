use glattrib::*;

fn send(index: AttribIndex, layout: Layout, indices: IndexBuffer<u16>) {
    std::thread::spawn(move || (index, layout));
    std::thread::spawn(move || drop(indices));
}

fn main() {}
