//! The extensions that the crate uses. web-sys lacks the drafts, and the calls that take slices.

use wasm_bindgen::{JsCast, prelude::wasm_bindgen};
use web_sys::WebGl2RenderingContext;

use crate::driver::features::{WEBGL_BASES, WEBGL_MULTI_DRAW};

const MULTI_DRAW_BASES: &str = "WEBGL_multi_draw_instanced_base_vertex_base_instance";

#[wasm_bindgen]
extern "C" {
    pub(super) type MultiDraw;

    #[wasm_bindgen(method, js_name = multiDrawArraysWEBGL)]
    pub(super) fn arrays(
        this: &MultiDraw,
        mode: u32,
        firsts: &[i32],
        firsts_start: u32,
        counts: &[i32],
        counts_start: u32,
        draws: i32,
    );

    #[wasm_bindgen(method, js_name = multiDrawElementsWEBGL)]
    pub(super) fn elements(
        this: &MultiDraw,
        mode: u32,
        counts: &[i32],
        counts_start: u32,
        index_type: u32,
        offsets: &[i32],
        offsets_start: u32,
        draws: i32,
    );

    pub(super) type Bases;

    #[wasm_bindgen(method, js_name = drawArraysInstancedBaseInstanceWEBGL)]
    pub(super) fn arrays(
        this: &Bases,
        mode: u32,
        first: i32,
        count: i32,
        instances: i32,
        base_instance: u32,
    );

    #[wasm_bindgen(method, js_name = drawElementsInstancedBaseVertexBaseInstanceWEBGL)]
    pub(super) fn elements(
        this: &Bases,
        mode: u32,
        count: i32,
        index_type: u32,
        offset: i32,
        instances: i32,
        base_vertex: i32,
        base_instance: u32,
    );

    pub(super) type MultiDrawBases;

    #[wasm_bindgen(method, js_name = multiDrawElementsInstancedBaseVertexBaseInstanceWEBGL)]
    pub(super) fn elements(
        this: &MultiDrawBases,
        mode: u32,
        counts: &[i32],
        counts_start: u32,
        index_type: u32,
        offsets: &[i32],
        offsets_start: u32,
        instances: &[i32],
        instances_start: u32,
        base_vertices: &[i32],
        base_vertices_start: u32,
        base_instances: &[u32],
        base_instances_start: u32,
        draws: i32,
    );
}

pub(super) struct Extensions {
    pub multi_draw: Option<MultiDraw>,
    pub bases: Option<Bases>,
    pub multi_draw_bases: Option<MultiDrawBases>,
}

impl Extensions {
    pub fn enable(context: &WebGl2RenderingContext) -> Self {
        Self {
            multi_draw: enable(context, WEBGL_MULTI_DRAW),
            bases: enable(context, WEBGL_BASES),
            multi_draw_bases: enable(context, MULTI_DRAW_BASES),
        }
    }

    /// The names of the extensions that are enabled.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        let all = [
            (WEBGL_MULTI_DRAW, self.multi_draw.is_some()),
            (WEBGL_BASES, self.bases.is_some()),
            (MULTI_DRAW_BASES, self.multi_draw_bases.is_some()),
        ];
        all.into_iter().filter(|&(_, is_enabled)| is_enabled).map(|(name, _)| name)
    }
}

pub(super) fn enable<T: JsCast>(context: &WebGl2RenderingContext, name: &str) -> Option<T> {
    let Ok(Some(extension)) = context.get_extension(name) else { return None };
    Some(extension.unchecked_into())
}
