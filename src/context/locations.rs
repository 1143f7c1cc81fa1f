//! The locations of names: those that the user has fixed, and those that a context's programs give to
//! inputs that no layout names.
//!
//! If each name has one location in all programs, an array is not set up again when the program
//! changes.

use std::{
    cell::{OnceCell, RefCell},
    collections::HashMap,
    rc::{Rc, Weak},
};

use super::Context;
use crate::{
    error::Error,
    wiring::{NameTable, highest_free_location, location_mask},
};

/// The locations of one name. It lasts while a program holds it.
pub(crate) struct Claim {
    pub location: u32,
    columns: u32,
}

#[derive(Default)]
pub(crate) struct Locations {
    claims: RefCell<HashMap<String, Weak<Claim>>>,
    /// The first wiring or program that is made by it fixes it.
    names: OnceCell<NameTable>,
}

impl Context {
    /// Gives the fields and the shader inputs of these names these locations, in everything that the
    /// context makes from now on. One program then draws any vertex type that has what it reads.
    ///
    /// Call it once, before anything else is made. You need it only if one program is to draw types whose
    /// fields come in different orders.
    ///
    /// ```
    /// use glattrib::{Mesh, Program, Vertex};
    ///
    /// #[derive(Clone, Copy, Vertex)]
    /// struct Rock { position: [f32; 3], normal: [f32; 3], uv: [f32; 2] }
    ///
    /// #[derive(Clone, Copy, Default, Vertex)]
    /// struct Leaf { position: [f32; 3], uv: [f32; 2], sway: f32 }
    ///
    /// # let gl = glattrib::Headless::new(1, 1)?;
    /// gl.set_locations(&[("position", 0), ("normal", 1), ("uv", 2)])?;
    /// let vertex = "in vec3 position; in vec2 uv; void main() { gl_Position = vec4(position.xy, uv); }";
    /// let material = Program::new(&gl, &Rock::layout(), vertex, "void main() {}")?;
    /// gl.pass().draw(&material, &Mesh::new(&gl, &[Leaf::default(); 3])?)?;
    /// # Ok::<(), glattrib::Error>(())
    /// ```
    ///
    /// Fields of other names start right after the greatest of these locations. A matrix takes one for each
    /// column, so give it a lower one than that. A location that a field, an attachment or a shader states itself still holds.
    ///
    /// # Errors
    ///
    /// If the context has a table already, or has made a program or attached a buffer. Also if a name or
    /// a location occurs twice, or a location is beyond the context's.
    pub fn set_locations(&self, names: &[(&str, u32)]) -> Result<(), Error> {
        let mut entries: Vec<(String, u32)> = Vec::new();
        for &(name, location) in names {
            self.attrib_index(location)?;
            if let Some((other, at)) =
                entries.iter().find(|(other, at)| other == name || *at == location)
            {
                let reason = format!(
                    "`{other}` at {at} and `{name}` at {location} clash; give each name one location of its own"
                );
                return Err(Error::LocationsRefused { reason });
            }
            entries.push((name.to_owned(), location));
        }
        let reason =
            "the context has placed fields already; set the table once, before any mesh or program";
        let set = self.locations.names.set(NameTable::new(entries));
        set.map_err(|_| Error::LocationsRefused { reason: reason.to_owned() })
    }
}

impl Locations {
    /// The table. Whatever is made by it and kept has to [`settle`](Self::settle) it.
    pub fn names(&self) -> &NameTable {
        self.names.get().unwrap_or(NameTable::EMPTY)
    }

    /// Refuses any later table.
    pub fn settle(&self) {
        self.names.get_or_init(NameTable::default);
    }

    /// The location that other programs have given to `name`.
    pub fn find(&self, name: &str) -> Option<Rc<Claim>> {
        self.claims.borrow().get(name)?.upgrade()
    }

    /// Chooses locations for `name` that are not `taken`, and keeps them for it if it has none yet.
    ///
    /// They are as high as can be, since layouts count from 0, and are no other name's if any are left.
    pub fn claim(
        &self,
        name: &str,
        columns: u32,
        taken: u64,
        max_attribs: u32,
    ) -> Option<Rc<Claim>> {
        let mut claims = self.claims.borrow_mut();
        claims.retain(|_, claim| claim.strong_count() > 0);
        let mut claimed = 0;
        for claim in claims.values().filter_map(Weak::upgrade) {
            claimed |= location_mask(claim.location, claim.columns);
        }
        let highest_outside = |mask: u64| highest_free_location(columns, mask, max_attribs);
        let location = highest_outside(taken | claimed).or(highest_outside(taken))?;
        let claim = Rc::new(Claim { location, columns });
        claims.entry(name.to_owned()).or_insert(Rc::downgrade(&claim));
        Some(claim)
    }
}
