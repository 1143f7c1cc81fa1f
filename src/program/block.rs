//! Uniform blocks: listing them, and choosing the binding point that each one reads.

use super::{Program, suggest};
use crate::{context::Context, driver::UniformBlock, error::Error};

impl Program {
    /// The active uniform blocks. Each element of an array of blocks is one, such as `Lights[1]`.
    #[doc(alias = "glGetActiveUniformBlockiv", alias = "glGetUniformBlockIndex")]
    pub fn uniform_blocks(&self) -> &[UniformBlock] {
        &self.blocks
    }

    /// Makes a uniform block read the buffer at a binding point.
    ///
    /// The buffer is yours to make, to fill with at least [`size`](UniformBlock::size) bytes, and
    /// to bind with `glBindBufferBase`. A draw does not check it.
    ///
    /// ```
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// let vertex = "layout(std140) uniform Camera { mat4 view; vec4 eye; };
    ///               void main() { gl_Position = view * eye; }";
    /// let program = glattrib::Program::new(&gl, &[], vertex, "void main() {}")?;
    /// assert_eq!(program.uniform_blocks()[0].size(), 80);
    /// program.bind_uniform_block(&gl, "Camera", 2)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such block, or the context has no such binding point.
    #[doc(alias = "glUniformBlockBinding")]
    pub fn bind_uniform_block(&self, gl: &Context, name: &str, binding: u32) -> Result<(), Error> {
        self.check_context(gl)?;
        let Some(block) = self.blocks.iter().find(|block| block.name() == name) else {
            return Err(Error::NoSuchUniformBlock {
                program: self.handle.to_string(),
                name: name.to_owned(),
                hint: suggest::hint(name, self.blocks.iter().map(UniformBlock::name)),
            });
        };
        let driver = gl.current()?;
        Error::check_limit(
            format_args!("the binding point of `{name}`"),
            binding.into(),
            0..driver.uniform_binding_points().into(),
            "GL_MAX_UNIFORM_BUFFER_BINDINGS",
        )
        .map_err(|error| error.unless_lost(driver))?;
        driver.bind_uniform_block(self.gl_name(), block, binding);
        Ok(())
    }

    /// Refuses the name of a block, or of a member of one.
    pub(super) fn check_not_in_block(&self, name: &str) -> Result<(), Error> {
        for block in &self.blocks {
            let block_name = without_index(block.name());
            let what = if without_index(name) == block_name {
                "It is a uniform block".to_owned()
            } else if block.members().any(|member| is_member(name, member, block_name)) {
                format!("It is in the uniform block `{block_name}`")
            } else {
                continue;
            };
            return Err(Error::NoSuchUniform {
                program: self.handle.to_string(),
                name: name.to_owned(),
                hint: format!(
                    "{what}, whose values come from a buffer. Write them there, and choose its \
                     binding point with `Program::bind_uniform_block`."
                ),
            });
        }
        Ok(())
    }
}

/// Whether `name` stands for `member`.
///
/// GL calls the member of a block with an instance name `Block.member`. The shader calls it
/// `instance.member`, and GL does not report the instance name.
fn is_member(name: &str, member: &str, block: &str) -> bool {
    let name = without_index(name);
    let Some(bare) = member.strip_prefix(block).and_then(|rest| rest.strip_prefix('.')) else {
        return name == member;
    };
    name == bare || name.split_once('.').is_some_and(|(_instance, rest)| rest == bare)
}

/// `bones` for `bones[2]`.
fn without_index(name: &str) -> &str {
    match name.rsplit_once('[') {
        Some((array, _)) if name.ends_with(']') => array,
        _ => name,
    }
}
