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

/// A type that starts with an attribute, and has no other field.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Bare {
    pub type_name: &'static str,
    pub size: usize,
    pub attribute_size: usize,
    pub format: AnyFormat,
    pub columns: u32,
}

pub(super) fn bare_layout(bare: Bare) -> Layout {
    static LAYOUTS: LazyLock<Mutex<HashMap<Bare, Layout>>> = LazyLock::new(Mutex::default);

    let mut layouts = LAYOUTS.lock().unwrap_or_else(PoisonError::into_inner);
    let layout = layouts.entry(bare).or_insert_with(|| {
        let field = Field::new(bare.type_name, bare.format, 0);
        let field = Field { name: None, ..field.spread(bare.columns, bare.attribute_size) };
        Layout::unchecked(bare.type_name, bare.size, vec![field])
    });
    layout.clone()
}

/// The layouts of the instances of one generic struct, each with the members that it is made from.
#[derive(Default)]
#[allow(missing_debug_implementations, reason = "only the derive's expansion uses it")]
pub struct GenericLayouts(Mutex<Vec<(Vec<Member>, Layout)>>);

impl GenericLayouts {
    /// None yet.
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// [`struct_layout`], made once for each instance.
    pub fn get(&self, name: &str, size: usize, members: &[Member]) -> Layout {
        let mut instances = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        for (known, layout) in instances.iter() {
            if layout.stride() == size && known == members {
                return layout.clone();
            }
        }
        let layout = struct_layout(name, size, members);
        instances.push((members.to_vec(), layout.clone()));
        layout
    }
}
