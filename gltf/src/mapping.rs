use glattrib::{Attribute, FormatClass};

/// A table from glTF's attributes to the fields of a vertex, with a value for what a file lacks.
///
/// ```
/// use glattrib_gltf::Mapping;
///
/// let mapping = Mapping::new()
///     .field("POSITION", "position")
///     .field_or("COLOR_0", "color", [1.0; 4])
///     .field_or("_TEMPERATURE", "heat", [20.0]);
/// ```
///
/// A field goes by the name of the shader input that it feeds. One without a name, as in a tuple
/// struct, takes the entry at its own position. One table can serve many vertex types, since
/// [`Part::read`](crate::Part::read) looks up only the fields that its type has.
#[derive(Clone, Debug, Default)]
pub struct Mapping {
    pub(crate) entries: Vec<Entry>,
    /// Whether an attribute that has no entry feeds the field of its own name.
    pub(crate) takes_all: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub attribute: String,
    pub field: String,
    pub fallback: Option<Fallback>,
}

#[derive(Clone, Debug)]
pub(crate) struct Fallback {
    /// There are one to four.
    pub components: Vec<f64>,
    /// Whether they were given as integers.
    pub is_integer: bool,
}

impl Mapping {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// A table in which every attribute feeds the field of its own name, such as `POSITION`, until
    /// an entry says otherwise.
    pub fn same_names() -> Self {
        Self { entries: Vec::new(), takes_all: true }
    }

    /// Feeds a field from an attribute. A part that lacks the attribute is an error.
    #[must_use]
    pub fn field(self, attribute: &str, field: &str) -> Self {
        self.with(Entry::new(attribute, field))
    }

    /// Feeds a field from an attribute, or with `value` in a part that lacks the attribute.
    ///
    /// The value is of floats or of integers. In [`Part::read_stored`](crate::Part::read_stored), integers
    /// stay integers for an attribute whose name starts with `_`.
    #[must_use]
    pub fn field_or<T, const N: usize>(self, attribute: &str, field: &str, value: [T; N]) -> Self
    where
        T: Attribute + Into<f64>,
    {
        const { assert!(1 <= N && N <= 4, "a vector has 1 to 4 components") }
        let components = value.map(T::into).to_vec();
        let is_integer = T::FORMAT.class() == FormatClass::Int;
        self.with(Entry {
            fallback: Some(Fallback { components, is_integer }),
            ..Entry::new(attribute, field)
        })
    }

    /// A later entry for a field takes the place of an earlier one.
    fn with(mut self, entry: Entry) -> Self {
        match self.entries.iter_mut().find(|earlier| earlier.field == entry.field) {
            Some(earlier) => *earlier = entry,
            None => self.entries.push(entry),
        }
        self
    }
}

impl Entry {
    pub fn new(attribute: &str, field: &str) -> Self {
        Self { attribute: attribute.to_owned(), field: field.to_owned(), fallback: None }
    }
}
