//! Writes the `Vertex` impl. Whatever mentions a field's type carries that type's span, so that
//! errors point at the field.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{DeriveInput, Path, ext::IdentExt, parse_quote, spanned::Spanned};

use crate::parse::{Field, Struct};

pub fn vertex_impl(input: &DeriveInput, parsed: &Struct) -> TokenStream {
    let Struct { krate, fields } = parsed;
    let (ident, name) = (&input.ident, input.ident.unraw().to_string());
    let generic = !input.generics.params.is_empty();

    let mut generics = input.generics.clone();
    if generic {
        let bounds = &mut generics.make_where_clause().predicates;
        bounds.push(parse_quote!(Self: ::core::marker::Copy));
        for field in fields {
            let (ty, read, seen) = (&field.ty, read_as(field), seen_as(field, krate));
            bounds.push(match field.options.normalized {
                Some(()) => parse_quote!(#read: #krate::Attribute),
                None => parse_quote!(#seen: #krate::Vertex),
            });
            if field.options.stand_in.is_some() {
                bounds.push(parse_quote!(#ty: #krate::__private::Pod));
            }
        }
    }
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();

    let seen: Vec<_> = fields.iter().map(|field| seen_as(field, krate)).collect();
    let members = fields.iter().zip(&seen).map(|(field, seen)| {
        let (member, label) = (&field.member, field.label());
        // In a `const` block, the user's expression cannot return another layout.
        let location = field.options.location.as_ref().map(|at| quote!(const { #at }));
        let (rename, location) = (option(&field.options.name), option(&location));
        // Each use of the type has the one form, so that a type that is no vertex is one error.
        quote!(#krate::__private::Member {
            layout: <#seen as #krate::Vertex>::layout(),
            attribute_locations: <#seen as #krate::Vertex>::ATTRIBUTE_LOCATIONS,
            label: #label,
            rename: #rename,
            offset: ::core::mem::offset_of!(Self, #member),
            location: #location,
        })
    });
    let parts = quote!(#name, ::core::mem::size_of::<Self>(), &[#(#members),*]);

    let checks = checks(fields, krate);
    // Each static has a block of its own, so that it hides none of the user's names.
    let (free_checks, inline_checks, layout) = if generic {
        // All instances share a static, and a free constant cannot see the parameters.
        let layouts = quote!(#krate::__private::GenericLayouts);
        let cache = quote!({ static LAYOUTS: #layouts = #layouts::new(); &LAYOUTS });
        (quote!(), quote!(const { #(#checks)* }), quote!(#layouts::get(#cache, #parts)))
    } else {
        let once = quote!(::std::sync::OnceLock);
        let cache = quote!({ static LAYOUT: #once<#krate::Layout> = #once::new(); &LAYOUT });
        let shared =
            quote!(#once::get_or_init(#cache, || #krate::__private::struct_layout(#parts)));
        (
            quote!(#(const _: () = { #checks };)*),
            quote!(),
            quote!(::core::clone::Clone::clone(#shared)),
        )
    };

    // The impl is sound: each member's layout covers only initialised bytes of that member, at the
    // offset that `offset_of!` gives, and dense members that fill the struct leave no padding.
    quote! {
        #free_checks

        #[automatically_derived]
        unsafe impl #impl_generics #krate::Vertex for #ident #type_generics #where_clause {
            const IS_DENSE: bool = #(<#seen as #krate::Vertex>::IS_DENSE &&)*
                #(::core::mem::size_of::<#seen>())+* == ::core::mem::size_of::<Self>();

            fn layout() -> #krate::Layout {
                #inline_checks
                #layout
            }
        }
    }
}

/// The field's type, or its stand-in.
fn read_as(field: &Field) -> &syn::Type {
    field.options.stand_in.as_ref().unwrap_or(&field.ty)
}

/// The type that describes the field to the shader.
fn seen_as(field: &Field, krate: &Path) -> TokenStream {
    let ty = read_as(field);
    match field.options.normalized {
        Some(()) => {
            let krate = respan(krate, ty.span());
            quote_spanned!(ty.span()=> #krate::__private::Normalized<#ty>)
        }
        None => ty.to_token_stream(),
    }
}

/// Statements that fail to compile, or to evaluate, on a misuse.
fn checks(fields: &[Field], krate: &Path) -> Vec<TokenStream> {
    let mut checks = Vec::new();
    for (position, field) in fields.iter().enumerate() {
        let (ty, read, label) = (&field.ty, read_as(field), field.label());
        if field.options.stand_in.is_some() {
            let message = format!("the stand-in type of `{label}` must have the size of the field");
            let same_size =
                quote!(::core::mem::size_of::<#ty>() == ::core::mem::size_of::<#read>());
            let at_field = respan(krate, ty.span());
            let stand_in = quote_spanned!(ty.span()=> #at_field::__private::StandIn<#ty>);
            let pod = quote!(let _ = ::core::mem::size_of::<#stand_in>(););
            let same_size = assertion(read.span(), &same_size, &message);
            checks.push(quote!(#pod #same_size));
        }
        if field.options.normalized.is_some() {
            let message =
                format!("`normalized` needs plain integers, which `{label}` does not hold");
            let class = quote!(<#read as #krate::Attribute>::FORMAT.class());
            let integer = quote!(::core::matches!(#class, #krate::FormatClass::Int));
            checks.push(assertion(read.span(), &integer, &message));
        }
        checks.extend(
            fields[..position].iter().filter_map(|earlier| overlap_check(earlier, field, krate)),
        );
    }
    checks
}

/// Two fixed locations can be compared now. The rest depend on the buffers before this one.
fn overlap_check(a: &Field, b: &Field, krate: &Path) -> Option<TokenStream> {
    let (a_start, b_start) = (a.options.location.as_ref()?, b.options.location.as_ref()?);
    let end = |field: &Field, start: &syn::Expr| {
        let ty = read_as(field);
        quote!(u32::saturating_add(#start, <#ty as #krate::Vertex>::ATTRIBUTE_LOCATIONS))
    };
    let (a_end, b_end) = (end(a, a_start), end(b, b_start));
    let message = format!("the locations of `{}` and `{}` overlap", a.label(), b.label());
    let apart = quote!(#a_end <= (#b_start) || #b_end <= (#a_start));
    Some(assertion(b_start.span(), &apart, &message))
}

fn assertion(span: Span, condition: &TokenStream, message: &str) -> TokenStream {
    let failure = quote_spanned!(span=> ::core::panic!(#message));
    quote!(if !(#condition) { #failure })
}

fn option(value: &Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

/// The path as if it were written at `span`, while it resolves as before.
fn respan(path: &Path, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    path.to_token_stream().into_iter().map(relocate).collect()
}
