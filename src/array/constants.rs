//! An array's own constants.

use std::ops::Range;

use crate::{program::ShaderInput, value::Constant};

#[derive(Default)]
pub(crate) struct Constants {
    /// Each with its location.
    placed: Vec<(u32, Constant)>,
    /// Those whose input the followed program lacks, each with that input's name and its column.
    parked: Vec<(String, u32, Constant)>,
}

impl Constants {
    #[inline]
    pub fn get(&self, location: u32) -> Option<&Constant> {
        self.placed.iter().find(|&&(at, _)| at == location).map(|(_, constant)| constant)
    }

    /// Replaces those at `locations`. Where `new` runs out, there is none.
    pub fn set(&mut self, locations: Range<u32>, new: impl IntoIterator<Item = Constant>) {
        self.placed.retain(|(location, _)| !locations.contains(location));
        self.placed.extend(locations.zip(new));
    }

    /// Moves each constant that feeds one of the inputs `from` to the input of that name in `to`.
    pub fn follow(&mut self, from: &[ShaderInput], to: &[ShaderInput]) {
        let mut named = std::mem::take(&mut self.parked);
        self.placed.retain(|&(at, constant)| {
            let input = from.iter().find(|input| (input.location()..input.end()).contains(&at));
            named.extend(
                input.map(|input| (input.name().to_owned(), at - input.location(), constant)),
            );
            input.is_none()
        });
        for (name, column, constant) in named {
            match ShaderInput::locate(to, &name, column) {
                Some(location) => self.set(location..location + 1, [constant]),
                None => self.parked.push((name, column, constant)),
            }
        }
    }
}
