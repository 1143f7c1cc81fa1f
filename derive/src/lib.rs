//! The `#[derive(Vertex)]` macro. Use it through `glattrib`, which documents it.

#![forbid(unsafe_code)]

mod checks;
mod expand;
mod parse;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

#[allow(missing_docs, reason = "documented where glattrib re-exports it, so that links work")]
#[proc_macro_derive(Vertex, attributes(vertex))]
pub fn derive_vertex(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    match parse::Struct::new(&input) {
        Ok(parsed) => expand::vertex_impl(&input, &parsed).into(),
        Err(error) => error.into_compile_error().into(),
    }
}
