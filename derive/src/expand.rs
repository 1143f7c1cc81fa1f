//! Writes the `Vertex` impl. Whatever mentions a field's type carries that type's span, so that
//! errors point at the field.
//!
//! The user's expressions and types stand inside the expansion, so it declares no name that they
//! could see, and names everything by its full path.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{DeriveInput, Generics, Path, Type, ext::IdentExt, parse_quote, spanned::Spanned};

use crate::{
    checks::checks,
    parse::{Field, Struct},
};

pub fn vertex_impl(input: &DeriveInput, parsed: &Struct) -> TokenStream {
    let Struct { krate, fields, foreign } = parsed;
    let ident = &input.ident;
    let is_generic = !input.generics.params.is_empty();
    let generics = bounded_generics(input, parsed);
    let (impl_generics, type_generics, where_clause) = generics.split_for_impl();

    let checks = checks(parsed);
    let (free_checks, inline_checks) = if is_generic {
        // A constant outside the impl cannot see the generic parameters, so the checks go inside.
        (quote!(), quote!(const { #(#checks)* }))
    } else {
        let checks = checks.into_iter().map(|check| replace_self(check, ident));
        (quote!(#(const _: () = { #checks };)*), quote!())
    };
    let layout = layout(input, parsed);
    let conversion = conversion(parsed);
    let wrap_slice = foreign.as_ref().map(|foreign| wrap_slice(input, &foreign.ty));
    let shader_types: Vec<_> = fields.iter().map(|field| shader_type(field, krate)).collect();

    // The impl is sound: each member's layout covers only initialised bytes of that member, at the
    // offset that `offset_of!` gives, or is marked as converted and never read. Dense members that
    // fill the struct leave no padding.
    quote! {
        #free_checks
        #wrap_slice

        #[automatically_derived]
        unsafe impl #impl_generics #krate::Vertex for #ident #type_generics #where_clause {
            const IS_DENSE: ::core::primitive::bool = !<Self as #krate::Vertex>::CONVERTS
                #(&& <#shader_types as #krate::Vertex>::IS_DENSE)*
                && #(::core::mem::size_of::<#shader_types>())+* == ::core::mem::size_of::<Self>();

            #conversion

            fn layout() -> #krate::Layout {
                #inline_checks
                #layout
            }
        }
    }
}

/// The struct's generics, with the trait bounds that its fields need.
fn bounded_generics(input: &DeriveInput, Struct { krate, fields, .. }: &Struct) -> Generics {
    let mut generics = input.generics.clone();
    if generics.params.is_empty() {
        return generics;
    }
    let bounds = &mut generics.make_where_clause().predicates;
    bounds.push(parse_quote!(Self: ::core::marker::Copy));
    for field in fields {
        let ty = &field.ty;
        let stored = stored_type(field);
        if field.options.normalized.is_some() || field.options.into.is_some() {
            bounds.push(parse_quote!(#stored: #krate::Attribute));
        } else {
            bounds.push(parse_quote!(#stored: #krate::Vertex));
        }
        if field.options.stand_in.is_some() {
            bounds.push(parse_quote!(#ty: #krate::__private::Plain));
        }
        if field.options.into.is_some() {
            bounds.push(parse_quote!(#ty: ::core::convert::Into<#stored>));
        }
    }
    generics
}

/// The body of `Vertex::layout`, which builds the layout once and then returns clones of it.
fn layout(input: &DeriveInput, Struct { krate, fields, foreign }: &Struct) -> TokenStream {
    let owner = foreign.as_ref().map_or(quote!(Self), |foreign| foreign.ty.to_token_stream());
    let members = fields.iter().map(|field| {
        let ty = shader_type(field, krate);
        let member = &field.member;
        let label = field.label();
        let rename = option(&field.options.name);
        // The `const` block keeps a `return` in the user's expression from giving another layout.
        let location = option(&field.options.location.as_ref().map(|at| quote!(const { #at })));
        let is_converted = field.options.into.is_some();
        // Each use of the type is spelt alike, so that a type that is no vertex gives one error.
        quote!(#krate::__private::Member {
            layout: <#ty as #krate::Vertex>::layout(),
            attribute_locations: <#ty as #krate::Vertex>::ATTRIBUTE_LOCATIONS,
            label: #label,
            rename: #rename,
            offset: ::core::mem::offset_of!(#owner, #member),
            location: #location,
            is_converted: #is_converted,
        })
    });
    let name = input.ident.unraw().to_string();
    let parts = quote!(#name, ::core::mem::size_of::<Self>(), &[#(#members),*]);

    // Each static has a block of its own, so that it hides none of the user's names.
    if input.generics.params.is_empty() {
        let once = quote!(::std::sync::OnceLock);
        let cache = quote!({ static LAYOUT: #once<#krate::Layout> = #once::new(); &LAYOUT });
        let build = quote!(|| #krate::__private::struct_layout(#parts));
        quote!(::core::clone::Clone::clone(#once::get_or_init(#cache, #build)))
    } else {
        // All the instances of a generic function share its static.
        let layouts = quote!(#krate::__private::GenericLayouts);
        let cache = quote!({ static LAYOUTS: #layouts = #layouts::new(); &LAYOUTS });
        quote!(#layouts::get(#cache, #parts))
    }
}

/// `CONVERTS` and `write_converted`, which upload the fields that have `into`, in this struct and
/// in nested ones.
fn conversion(Struct { krate, fields, foreign }: &Struct) -> TokenStream {
    if foreign.is_some() {
        return quote!();
    }
    // A parameter cannot have the name of a constant that is in scope, whatever its span.
    let bytes = Ident::new("__glattrib_bytes", Span::mixed_site());
    let mut converts = Vec::new();
    let mut writes = Vec::new();
    for Field { member, ty, options } in fields {
        let out = quote!(&mut #bytes[::core::mem::offset_of!(Self, #member)..]);
        if let Some(target) = &options.into {
            let value = quote!(<#ty as ::core::convert::Into<#target>>::into(self.#member));
            converts.push(quote!(true));
            writes.push(quote!(#krate::__private::write_attribute::<#target>(#value, #out);));
        } else if options.stand_in.is_none() && options.normalized.is_none() {
            converts.push(quote!(<#ty as #krate::Vertex>::CONVERTS));
            writes.push(quote!(<#ty as #krate::Vertex>::write_converted(self.#member, #out);));
        }
    }
    quote! {
        const CONVERTS: ::core::primitive::bool = false #(|| #converts)*;

        #[inline]
        fn write_converted(self, #bytes: &mut [::core::primitive::u8]) {
            #(#writes)*
        }
    }
}

/// The method `wrap_slice`, which casts a slice of the foreign type to a slice of the wrapper.
fn wrap_slice(input: &DeriveInput, foreign: &Type) -> TokenStream {
    let DeriveInput { ident, vis, .. } = input;
    let vertices = Ident::new("__glattrib_vertices", Span::mixed_site());
    // The cast is sound: the checks show that the wrapper has the size and the alignment of its
    // one field, which therefore fills it.
    quote! {
        #[allow(dead_code)]
        impl #ident {
            /// The same vertices as this type, with no copy.
            #[inline]
            #vis const fn wrap_slice(#vertices: &[#foreign]) -> &[Self] {
                unsafe { ::core::slice::from_raw_parts(#vertices.as_ptr().cast(), #vertices.len()) }
            }
        }
    }
}

/// Replaces each `Self` with the struct's name, for tokens that will stand outside the impl.
fn replace_self(tokens: TokenStream, name: &Ident) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Ident(ident) if ident == "Self" => name.clone().into(),
        TokenTree::Group(group) => {
            let mut inner = Group::new(group.delimiter(), replace_self(group.stream(), name));
            inner.set_span(group.span());
            inner.into()
        }
        other => other,
    };
    tokens.into_iter().map(replace).collect()
}

/// The type that the buffer holds for the field: the one that `as` or `into` names, or else the
/// field's own.
pub fn stored_type(field: &Field) -> &Type {
    field.options.stand_in.as_ref().or(field.options.into.as_ref()).unwrap_or(&field.ty)
}

/// The type that describes the field to the shader: its [`stored_type`], inside `Normalized` if it
/// has that option.
fn shader_type(field: &Field, krate: &Path) -> TokenStream {
    let ty = stored_type(field);
    if field.options.normalized.is_none() {
        return ty.to_token_stream();
    }
    let krate = respan(krate, ty.span());
    quote_spanned!(ty.span()=> #krate::__private::Normalized<#ty>)
}

fn option(value: &Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

/// The path as if it were written at `span`, while it resolves as before.
pub fn respan(path: &Path, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    path.to_token_stream().into_iter().map(relocate).collect()
}
