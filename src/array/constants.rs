//! An array's own constants.

use std::ops::Range;

use crate::{
    driver::CurrentValue,
    wiring::{ConstantSlot, ShaderInput},
};

/// The constants of one array. Most arrays have none, and then this is only a null pointer.
#[derive(Clone, Default)]
pub(crate) struct Constants(Option<Box<Lists>>);

#[derive(Clone, Default)]
struct Lists {
    /// Each constant with its location.
    placed: Vec<(u32, CurrentValue)>,
    /// The constants for inputs that the program of the last `set_locations_from` lacks.
    set_aside: Vec<Named>,
}

#[derive(Clone)]
struct Named {
    input: String,
    column: u32,
    constant: CurrentValue,
}

impl Constants {
    /// Each constant with its location.
    #[inline]
    pub fn placed(&self) -> &[(u32, CurrentValue)] {
        self.0.as_ref().map_or(&[], |lists| &lists.placed)
    }

    /// The places and the types of the constants, as a wiring has them.
    pub fn slots(&self) -> impl Iterator<Item = ConstantSlot> {
        let slot = |&(location, constant): &(u32, CurrentValue)| ConstantSlot {
            location,
            format: constant.format(),
        };
        self.placed().iter().map(slot)
    }

    /// Replaces the constants at `locations`. If `new` runs out, the other locations are left empty.
    pub fn set(&mut self, locations: Range<u32>, new: impl IntoIterator<Item = CurrentValue>) {
        self.0.get_or_insert_default().set(locations, new);
    }

    /// Moves each constant that feeds one of the inputs `from` to the input of that name in `to`.
    pub fn follow(&mut self, from: &[ShaderInput], to: &[ShaderInput]) {
        let Some(lists) = &mut self.0 else { return };
        let mut named = std::mem::take(&mut lists.set_aside);
        for (at, constant) in std::mem::take(&mut lists.placed) {
            match from.iter().find(|input| (input.location()..input.end()).contains(&at)) {
                Some(input) => {
                    let column = at - input.location();
                    named.push(Named { input: input.name().to_owned(), column, constant });
                }
                None => lists.placed.push((at, constant)),
            }
        }
        for entry in named {
            match ShaderInput::locate(to, &entry.input, entry.column) {
                Some(location) => lists.set(location..location + 1, [entry.constant]),
                None => lists.set_aside.push(entry),
            }
        }
    }
}

impl Lists {
    fn set(&mut self, locations: Range<u32>, new: impl IntoIterator<Item = CurrentValue>) {
        self.placed.retain(|(location, _)| !locations.contains(location));
        self.placed.extend(locations.zip(new));
        self.placed.sort_unstable_by_key(|&(location, _)| location);
    }
}
