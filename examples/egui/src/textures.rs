//! egui's textures, which are glow's job.

use std::{
    collections::{HashMap, HashSet},
    mem,
};

use egui::{ImageData, TextureId, TexturesDelta, epaint::ImageDelta};
use glow::{HasContext, PixelUnpackData, RGBA, RGBA8, TEXTURE_2D, UNSIGNED_BYTE};
use support::Result;

#[derive(Default)]
pub struct Textures {
    by_id: HashMap<TextureId, glow::Texture>,
    /// Those that egui has freed, which the frame that freed them may still draw with.
    freed: HashSet<TextureId>,
}

impl Textures {
    pub fn get(&self, id: TextureId) -> Option<glow::Texture> {
        self.by_id.get(&id).copied()
    }

    /// Takes a frame's changes out of `delta`.
    ///
    /// # Safety
    ///
    /// The context is current.
    pub unsafe fn update(&mut self, glow: &glow::Context, delta: &mut TexturesDelta) -> Result {
        // SAFETY: the caller's contract.
        unsafe {
            for id in mem::replace(&mut self.freed, delta.free.drain().collect()) {
                if let Some(texture) = self.by_id.remove(&id) {
                    glow.delete_texture(texture);
                }
            }
            for (id, changes) in delta.set.drain() {
                let texture = match self.get(id) {
                    Some(texture) => texture,
                    None => glow.create_texture()?,
                };
                self.by_id.insert(id, texture);
                glow.bind_texture(TEXTURE_2D, Some(texture));
                for change in &changes {
                    upload(glow, change);
                }
            }
        }
        Ok(())
    }
}

/// Writes the whole of the bound texture, or a patch.
///
/// # Safety
///
/// The context is current.
unsafe fn upload(glow: &glow::Context, change: &ImageDelta) {
    let ImageData::Color(image) = &change.image;
    let [width, height] = change.image.resolution().map(|side| side as i32);
    assert_eq!(image.pixels().len(), width as usize * height as usize);
    let texels = PixelUnpackData::Slice(Some(bytemuck::cast_slice(image.pixels())));
    // SAFETY: the caller's contract, and there are as many texels as we state.
    unsafe {
        if let Some(corner) = change.pos {
            let [x, y] = corner.map(|at| at as i32);
            glow.tex_sub_image_2d(TEXTURE_2D, 0, x, y, width, height, RGBA, UNSIGNED_BYTE, texels);
            return;
        }
        let format = RGBA8 as i32;
        glow.tex_image_2d(TEXTURE_2D, 0, format, width, height, 0, RGBA, UNSIGNED_BYTE, texels);
        for (name, value) in [
            (glow::TEXTURE_MIN_FILTER, glow::LINEAR),
            (glow::TEXTURE_WRAP_S, glow::CLAMP_TO_EDGE),
            (glow::TEXTURE_WRAP_T, glow::CLAMP_TO_EDGE),
        ] {
            glow.tex_parameter_i32(TEXTURE_2D, name, value as i32);
        }
    }
}
