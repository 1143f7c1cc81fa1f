//! The frames' calls through glow.

use std::num::NonZeroU32;

use glow::{
    Context, HasContext, NativeBuffer, NativeProgram, NativeUniformLocation, NativeVertexArray,
};

use crate::{
    frames::{Calls, content::Matrix},
    scene::Screen,
};

pub fn load(screen: &Screen) -> Context {
    screen.sys();
    // SAFETY: the loader is that of the current context.
    unsafe { Context::from_loader_function(|name| screen.function(name)) }
}

fn array_named(name: u32) -> NativeVertexArray {
    NativeVertexArray(NonZeroU32::new(name).expect("an array has a name"))
}

fn buffer_named(name: u32) -> Option<NativeBuffer> {
    NonZeroU32::new(name).map(NativeBuffer)
}

#[allow(unsafe_op_in_unsafe_fn, reason = "each body is only the calls that its contract names")]
impl Calls for Context {
    #[inline]
    unsafe fn use_program(&self, program: u32) {
        HasContext::use_program(self, NonZeroU32::new(program).map(NativeProgram));
    }

    #[inline]
    unsafe fn bind_vertex_array(&self, array: u32) {
        HasContext::bind_vertex_array(self, NonZeroU32::new(array).map(NativeVertexArray));
    }

    #[inline]
    unsafe fn uniform_matrix(&self, location: i32, matrix: &Matrix) {
        let location = NativeUniformLocation(location as u32);
        self.uniform_matrix_4_f32_slice(Some(&location), false, matrix.as_flattened());
    }

    #[inline]
    unsafe fn vertex_attrib(&self, index: u32, [x, y, z, w]: [f32; 4]) {
        self.vertex_attrib_4_f32(index, x, y, z, w);
    }

    #[inline]
    unsafe fn draw_elements(&self, count: i32) {
        HasContext::draw_elements(self, glow::TRIANGLES, count, glow::UNSIGNED_SHORT, 0);
    }

    #[inline]
    unsafe fn draw_elements_base_vertex(&self, count: i32, offset: usize, base: i32) {
        let draw = <Self as HasContext>::draw_elements_base_vertex;
        draw(self, glow::TRIANGLES, count, glow::UNSIGNED_SHORT, offset as i32, base);
    }

    #[inline]
    unsafe fn create_buffer(&self, bytes: &[u8]) -> u32 {
        let buffer = self.create_named_buffer().expect("there is memory");
        self.named_buffer_data_u8_slice(buffer, bytes, glow::STATIC_DRAW);
        buffer.0.get()
    }

    #[inline]
    unsafe fn create_vertex_array(&self, vertices: u32, stride: i32, indices: u32) -> u32 {
        let array = self.create_named_vertex_array().expect("there is memory");
        self.vertex_array_vertex_buffer(array, 0, buffer_named(vertices), 0, stride);
        self.vertex_array_element_buffer(array, buffer_named(indices));
        array.0.get()
    }

    #[inline]
    unsafe fn float_attrib(&self, array: u32, index: u32, size: i32, offset: u32) {
        let array = array_named(array);
        self.vertex_array_attrib_format_f32(array, index, size, glow::FLOAT, false, offset);
        self.vertex_array_attrib_binding_f32(array, index, 0);
        self.enable_vertex_array_attrib(array, index);
    }

    #[inline]
    unsafe fn delete(&self, array: u32, buffers: [u32; 2]) {
        self.delete_vertex_array(array_named(array));
        for buffer in buffers.into_iter().filter_map(buffer_named) {
            self.delete_buffer(buffer);
        }
    }
}
