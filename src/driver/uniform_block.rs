//! Asking a program about its uniform blocks, and binding them.

use super::Driver;
use crate::sys;

/// An active uniform block of a [`Program`](crate::Program).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UniformBlock {
    name: String,
    index: u32,
    size: usize,
    /// The names of its uniforms as GL gives them, without the `[0]` of an array.
    members: Vec<String>,
}

impl UniformBlock {
    /// The name that follows `uniform` in the source, which is not the instance name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes that its buffer must hold.
    #[doc(alias = "GL_UNIFORM_BLOCK_DATA_SIZE")]
    pub fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn members(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(String::as_str)
    }
}

impl Driver {
    /// The active blocks of a linked program.
    pub fn uniform_blocks(&self, program: u32) -> Vec<UniformBlock> {
        let count = self.program_count(program, sys::ACTIVE_UNIFORM_BLOCKS);
        let mut blocks = Vec::new();
        for index in 0..count {
            blocks.push(UniformBlock {
                name: self.block_name(program, index),
                index,
                size: self.block_parameter(program, index, sys::UNIFORM_BLOCK_DATA_SIZE),
                members: Vec::new(),
            });
        }
        if blocks.is_empty() {
            return blocks;
        }
        for (index, name) in (0..).zip(self.uniform_names(program)) {
            let mut block = -1;
            // SAFETY: there is one index, and room for one answer.
            unsafe {
                self.gl.GetActiveUniformsiv(
                    program,
                    1,
                    &index,
                    sys::UNIFORM_BLOCK_INDEX,
                    &mut block,
                );
            }
            // A uniform that is in no block has the index -1.
            let Ok(block) = usize::try_from(block) else { continue };
            if let Some(block) = blocks.get_mut(block) {
                block.members.push(name);
            }
        }
        blocks
    }

    pub fn uniform_binding_points(&self) -> u32 {
        self.integer(sys::MAX_UNIFORM_BUFFER_BINDINGS).max(0) as u32
    }

    pub fn bind_uniform_block(&self, program: u32, block: &UniformBlock, binding: u32) {
        // SAFETY: passes no pointer.
        unsafe { self.gl.UniformBlockBinding(program, block.index, binding) }
    }

    fn block_parameter(&self, program: u32, block: u32, name: u32) -> usize {
        let mut value = 0;
        // SAFETY: every name that we pass has one value.
        unsafe { self.gl.GetActiveUniformBlockiv(program, block, name, &mut value) };
        value.max(0) as usize
    }

    fn block_name(&self, program: u32, block: u32) -> String {
        // GLSL's identifiers have at most 1,024 characters, and an index may follow.
        let mut name = [0_u8; 1100];
        let mut len = 0;
        // SAFETY: the name has the room that we state.
        unsafe {
            let room = name.len() as i32;
            self.gl.GetActiveUniformBlockName(
                program,
                block,
                room,
                &mut len,
                name.as_mut_ptr().cast(),
            );
        }
        String::from_utf8_lossy(name.get(..len as usize).unwrap_or_default()).into_owned()
    }
}
