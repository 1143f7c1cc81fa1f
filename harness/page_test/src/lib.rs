//! A `#[test]` attribute for a browser, where Rust's own harness can neither print nor go on after
//! a panic. `scripts/web/tests.mjs` gives each test a fresh instance of the module instead.

use proc_macro::{TokenStream, TokenTree};

/// Exports the function as `test PATH`.
#[proc_macro_attribute]
pub fn test(_: TokenStream, function: TokenStream) -> TokenStream {
    let mut tokens = function.clone().into_iter();
    tokens.find(|token| matches!(token, TokenTree::Ident(word) if word.to_string() == "fn"));
    let name = tokens.next().expect("a test is a function");
    let export = format!(
        r#"const _: () = {{
            #[unsafe(export_name = concat!("test ", module_path!(), "::{name}"))]
            extern "C" fn exported_test() {{
                ::page::print_panics();
                {name}()
            }}
        }};"#
    );
    let mut items = function;
    items.extend(export.parse::<TokenStream>().expect("the export is Rust"));
    items
}
