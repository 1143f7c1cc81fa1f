//! Refuses a file that describes far more than it holds.
//!
//! An accessor without a view costs a file nothing, and any number of parts can name one accessor.
//! So this adds up, from the JSON alone, the elements that reading everything once would make.

use crate::{
    document::Document,
    error::{Error, ErrorKind, Result},
    part::{Part, Record},
    stored::Stored,
};

/// Every file may have this many elements.
const FREE_ELEMENTS: u64 = 1 << 24;
/// It may have this many more for each byte, which is the most that meshopt packs into one.
const ELEMENTS_PER_BYTE: u64 = 16;

pub fn default_limit(file_bytes: usize) -> u64 {
    FREE_ELEMENTS + ELEMENTS_PER_BYTE * file_bytes as u64
}

pub fn check(document: &Document, records: &[Record], limit: u64) -> Result<()> {
    let root = &document.root;
    let mut tally = Tally { document, total: 0, limit };
    for (index, view) in root.buffer_views.iter().enumerate() {
        if view.compression().is_some() {
            let words = document.view_length(index).unwrap_or(0) / 4;
            tally.add(words).map_err(|error| error.at(format_args!("buffer view {index}")))?;
        }
    }
    for record in records {
        let part = Part { document, record };
        tally.add_part(part).map_err(|error| error.at(part))?;
    }
    for (index, node) in root.nodes.iter().enumerate() {
        for accessor in node.instancing().into_iter().flat_map(|attributes| attributes.values()) {
            // Each may become a matrix.
            let added = tally.add_accessor(accessor.0, |stored| stored.count.saturating_mul(4));
            added.map_err(|error| error.at(format_args!("node {index}")))?;
        }
    }
    for (index, skin) in root.skins.iter().enumerate() {
        if let Some(accessor) = skin.inverse_bind_matrices {
            let added =
                tally.add_accessor(accessor.0, |stored| elements(stored, skin.joints.len()));
            added.map_err(|error| error.at(format_args!("skin {index}")))?;
        }
    }
    Ok(())
}

/// The elements that are made when at most `used` of an accessor's are read.
fn elements(stored: &Stored<'_>, used: usize) -> usize {
    let columns = stored.columns as usize;
    match stored.stride_in_place() {
        // A part that keeps the file's layout keeps its gaps too, of which 16 bytes count as an element.
        Some(stride) if used == usize::MAX => stored.count.saturating_mul(columns.max(stride / 16)),
        Some(_) => stored.count.min(used).saturating_mul(columns),
        None => stored.count.saturating_mul(columns),
    }
}

struct Tally<'a> {
    document: &'a Document,
    total: u64,
    limit: u64,
}

impl Tally<'_> {
    fn add_part(&mut self, part: Part<'_>) -> Result<()> {
        let json = part.json();
        let mut used = usize::MAX;
        if let Some(indices) = json.indices {
            self.add_accessor(indices.0, |stored| elements(stored, usize::MAX))?;
            if part.record.is_selective {
                used = self.document.root.accessors[indices.0].count.0;
            }
        }
        for attributes in [&json.attributes].into_iter().chain(json.targets()) {
            for accessor in attributes.values() {
                self.add_accessor(accessor.0, |stored| elements(stored, used))?;
            }
        }
        Ok(())
    }

    fn add_accessor(&mut self, index: usize, cost: impl Fn(&Stored<'_>) -> usize) -> Result<()> {
        // A broken accessor costs nothing, since reading it gives its error at once.
        let Ok(stored) = Stored::new(self.document, index) else { return Ok(()) };
        self.add(cost(&stored)).map_err(|error| stored.locate(error))
    }

    fn add(&mut self, elements: usize) -> Result<()> {
        self.total = self.total.saturating_add(elements as u64);
        if self.total <= self.limit {
            return Ok(());
        }
        let message = format!(
            "with its {elements} elements the file describes {}, and the limit is {}. For a file \
             that you trust, raise it with `Loader::max_elements`.",
            self.total, self.limit
        );
        Err(Error::new(ErrorKind::TooLarge, message))
    }
}
