//! One layout for each generic vertex type, kept for the life of the process.
//!
//! A static cannot be generic, and a vertex type need not be `'static`, so it has no `TypeId`. Each
//! layout is found by the facts that it is made from. The program's own types bound their number.

use std::{
    collections::HashMap,
    sync::{LazyLock, Mutex, PoisonError},
};

use super::{Field, Layout, Member, struct_layout};
use crate::format::AnyFormat;

/// The key to the layout of a type that starts with an attribute, and has no other field.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct BareAttribute {
    pub type_name: &'static str,
    pub size: usize,
    pub attribute_size: usize,
    pub format: AnyFormat,
    pub columns: u32,
}

pub(super) fn bare_layout(bare: BareAttribute) -> Layout {
    static LAYOUTS: LazyLock<Mutex<HashMap<BareAttribute, Layout>>> = LazyLock::new(Mutex::default);

    let mut layouts = LAYOUTS.lock().unwrap_or_else(PoisonError::into_inner);
    let layout = layouts.entry(bare).or_insert_with(|| {
        let field = Field::new(bare.type_name, bare.format, 0);
        let field =
            Field { name: None, ..field.with_equal_columns(bare.columns, bare.attribute_size) };
        Layout::unchecked(bare.type_name, bare.size, vec![field])
    });
    layout.clone()
}

/// The layouts of the instances of one generic struct, each with what it is made from.
#[derive(Default)]
#[allow(missing_debug_implementations, reason = "only the derive's expansion uses it")]
pub struct GenericLayouts(Mutex<Vec<(Vec<MemberKey>, Layout)>>);

/// What can differ between one member in two instances of a generic struct.
#[derive(PartialEq)]
struct MemberKey {
    layout: Layout,
    attribute_locations: u32,
    offset: usize,
    location: Option<u32>,
}

impl GenericLayouts {
    /// An empty list of layouts.
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// The layout of the instance that has this size and these members. The first call for each
    /// instance makes it with [`struct_layout`].
    pub fn get(&self, name: &str, size: usize, members: &[Member]) -> Layout {
        let key = |member: &Member| MemberKey {
            layout: (member.stored.layout)(),
            attribute_locations: member.stored.attribute_locations,
            offset: member.offset,
            location: member.location,
        };
        let keys: Vec<MemberKey> = members.iter().map(key).collect();
        let find = |instances: &[(Vec<MemberKey>, Layout)]| {
            let is_same =
                |(known, layout): &&(_, Layout)| layout.stride() == size && *known == keys;
            instances.iter().find(is_same).map(|(_, layout)| layout.clone())
        };
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = find(&lock()) {
            return known;
        }

        // A member may be another instance of this struct, so no lock is held here.
        let layout = struct_layout(name, size, members);
        let mut instances = lock();
        if let Some(known) = find(&instances) {
            return known;
        }
        instances.push((keys, layout.clone()));
        layout
    }
}
