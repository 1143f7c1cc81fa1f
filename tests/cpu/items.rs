//! The items that Rust source declares, each with the type or the module that owns it.

use std::collections::HashMap;

use syn::{ImplItem, Item, TraitItem, Type, Visibility};

/// For each owner and item, whether the item is `pub`.
#[derive(Default)]
pub struct Items(HashMap<(String, String), bool>);

impl Items {
    pub fn has(&self, owner: &str, item: &str, may_be_private: bool) -> bool {
        let found = self.0.get(&(owner.to_owned(), item.to_owned()));
        found.is_some_and(|&is_public| is_public || may_be_private)
    }

    pub fn add(
        &mut self,
        owner: &(impl ToString + ?Sized),
        item: &(impl ToString + ?Sized),
        is_public: bool,
    ) {
        *self.0.entry((owner.to_string(), item.to_string())).or_default() |= is_public;
    }

    /// Adds the items of one file of a module. It does not see what macros write.
    pub fn add_module(&mut self, module: &str, source: &str) {
        for item in syn::parse_file(source).unwrap().items {
            let (name, visibility) = match &item {
                Item::Const(item) => (&item.ident, &item.vis),
                Item::Enum(item) => (&item.ident, &item.vis),
                Item::Fn(item) => (&item.sig.ident, &item.vis),
                Item::Struct(item) => (&item.ident, &item.vis),
                Item::Trait(item) => (&item.ident, &item.vis),
                Item::Impl(item) => {
                    self.add_impl(item);
                    continue;
                }
                _ => continue,
            };
            self.add(module, name, is_public(visibility));
            for (member, is_public_member) in members(&item) {
                self.add(name, &member, is_public(visibility) && is_public_member);
            }
        }
    }

    fn add_impl(&mut self, block: &syn::ItemImpl) {
        let Type::Path(ty) = &*block.self_ty else { return };
        let owner = &ty.path.segments.last().unwrap().ident;
        for item in &block.items {
            let (name, visibility) = match item {
                ImplItem::Const(item) => (&item.ident, &item.vis),
                ImplItem::Fn(item) => (&item.sig.ident, &item.vis),
                _ => continue,
            };
            self.add(owner, name, is_public(visibility) || block.trait_.is_some());
        }
    }
}

/// The variants of an enum, the fields of a struct, or the items of a trait.
fn members(item: &Item) -> Vec<(String, bool)> {
    let mut members = Vec::new();
    match item {
        Item::Enum(item) => {
            members.extend(item.variants.iter().map(|variant| (variant.ident.to_string(), true)));
        }
        Item::Struct(item) => {
            for field in &item.fields {
                members.extend(
                    field.ident.as_ref().map(|name| (name.to_string(), is_public(&field.vis))),
                );
            }
        }
        Item::Trait(item) => {
            for item in &item.items {
                match item {
                    TraitItem::Const(item) => members.push((item.ident.to_string(), true)),
                    TraitItem::Fn(item) => members.push((item.sig.ident.to_string(), true)),
                    _ => {}
                }
            }
        }
        _ => {}
    }
    members
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

#[test]
fn only_what_an_owner_declares_is_its_item() {
    let mut items = Items::default();
    items.add_module(
        "shapes",
        "pub struct Square { pub side: f32, area: f32 }
         pub struct Circle;
         pub enum Kind { Round }
         impl Square {
             pub fn grow(&self) {
                 shrink();
             }
             pub(crate) fn check(&self) {}
         }
         impl Circle { pub fn roll(&self) {} }
         pub fn draw() {}",
    );
    for (owner, item) in
        [("Square", "side"), ("Square", "grow"), ("Kind", "Round"), ("shapes", "draw")]
    {
        assert!(items.has(owner, item, false), "{owner}::{item}");
    }
    for item in ["area", "check", "gro", "shrink", "roll", "draw", "Round"] {
        assert!(!items.has("Square", item, false), "{item}");
    }
    assert!(items.has("Square", "check", true));
}
