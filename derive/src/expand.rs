//! Writes the `Vertex` impl. Whatever stands for a field's type carries that type's span, so that
//! errors point at the field.
//!
//! The user's expressions and types stand inside the expansion, so it declares no name that they
//! could see, and names everything by its full path. Each of them stands there once, apart from
//! the bounds of a generic struct, since a macro may expand to something else the second time.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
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

    let (free_checks, inline_checks) = if is_generic {
        // A constant outside the impl cannot see the generic parameters, so the checks go inside.
        let checks = checks(parsed, &quote!(Self));
        (quote!(), quote!(const { #(#checks)* }))
    } else {
        let checks = checks(parsed, &quote!(#ident));
        (quote!(#(const _: () = { #checks };)*), quote!())
    };
    let members = fields.iter().map(|field| member(field, parsed));
    let layout = layout(input, krate);
    let wrap_slice = foreign.as_ref().map(|foreign| wrap_slice(input, foreign, krate));

    // The impl is sound: by the checks, each member's layout covers only initialised bytes of that
    // member, at the offset that `offset_of!` gives, or is marked as converted and never read.
    // Dense members that fill the struct leave no padding.
    quote! {
        #free_checks
        #wrap_slice

        #[automatically_derived]
        unsafe impl #impl_generics #krate::Vertex for #ident #type_generics #where_clause {
            const DERIVED_MEMBERS: &'static [#krate::__private::Member] = &[#(#members),*];

            const IS_DENSE: ::core::primitive::bool = #krate::__private::Member::fill(
                <Self as #krate::Vertex>::DERIVED_MEMBERS,
                ::core::mem::size_of::<Self>(),
            );

            const CONVERTS: ::core::primitive::bool =
                #krate::__private::Member::any_converts(<Self as #krate::Vertex>::DERIVED_MEMBERS);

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

/// The field's entry in the table of members.
fn member(field: &Field, Struct { krate, foreign, .. }: &Struct) -> TokenStream {
    let member = &field.member;
    let path = match foreign {
        Some(Field { member: wrapped, .. }) => quote!(#wrapped.#member),
        None => quote!(#member),
    };
    let label = field.label();
    let rename = option(&field.options.name);
    let location = option(&field.options.location);
    let stored = stored(field, &path, foreign.is_some(), krate);
    quote!(#krate::__private::Member {
        label: #label,
        rename: #rename,
        offset: ::core::mem::offset_of!(Self, #path),
        location: #location,
        stored: #stored,
    })
}

/// The facts about what the buffer holds for the field at `path`.
fn stored(field: &Field, path: &TokenStream, is_listed: bool, krate: &Path) -> TokenStream {
    let ty = stored_type(field);
    let span = ty.span();
    let krate = respan(krate, span);
    let origin = quote_spanned!(span=> #krate::__private::Origin);
    let read = |span: Span| reader(&quote_spanned!(span=> Self), path, span);
    let at_member = read(field.member.span());
    let origin = if field.options.into.is_some() {
        quote_spanned!(span=> #origin::<#ty>::converted(#at_member))
    } else if field.options.stand_in.is_some() || is_listed {
        quote_spanned!(span=> #origin::<#ty>::stand_in(#at_member))
    } else {
        let at_type = read(span);
        quote_spanned!(span=> #origin::own(#at_type))
    };
    if field.options.normalized.is_some() {
        quote_spanned!(span=> #krate::__private::Stored::normalized(#origin))
    } else {
        quote_spanned!(span=> #krate::__private::Stored::of(#origin))
    }
}

/// A closure that reads the field at `path` of the struct `own`, from which its type is inferred.
pub fn reader(own: &TokenStream, path: &TokenStream, span: Span) -> TokenStream {
    // A parameter cannot have the name of a constant that is in scope, whatever its span.
    quote_spanned!(span=> |__glattrib_vertex: #own| __glattrib_vertex.#path)
}

/// The body of `Vertex::layout`, which builds the layout once and then returns clones of it.
fn layout(input: &DeriveInput, krate: &Path) -> TokenStream {
    let name = input.ident.unraw().to_string();
    let parts =
        quote!(#name, ::core::mem::size_of::<Self>(), <Self as #krate::Vertex>::DERIVED_MEMBERS);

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

/// The method `wrap_slice`, which casts a slice of the foreign type to a slice of the wrapper.
fn wrap_slice(input: &DeriveInput, Field { member, ty, .. }: &Field, krate: &Path) -> TokenStream {
    let DeriveInput { ident, vis, .. } = input;
    let vertices = Ident::new("__glattrib_vertices", Span::mixed_site());
    let field = quote!(|__glattrib_vertex: &mut Self| &raw mut __glattrib_vertex.#member);
    // The cast is sound: the checks show that the wrapper's one field fills it.
    quote! {
        #[allow(dead_code)]
        impl #ident {
            /// The same vertices as this type, with no copy.
            #[inline]
            #vis const fn wrap_slice(#vertices: &[#ty]) -> &[Self] {
                unsafe { #krate::__private::wrap_slice(#vertices, #field) }
            }
        }
    }
}

/// The type that the buffer holds for the field: the one that `as` or `into` names, or else the
/// field's own.
pub fn stored_type(field: &Field) -> &Type {
    field.options.stand_in.as_ref().or(field.options.into.as_ref()).unwrap_or(&field.ty)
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
