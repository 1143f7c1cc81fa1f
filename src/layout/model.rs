use std::{
    collections::HashMap,
    fmt,
    hash::{Hash, Hasher},
    ops::Range,
    sync::{Arc, OnceLock},
};

use super::{Field, LayoutError, Stride};
use crate::format::Value;

/// The most locations of a layout. Drivers have 16 to 32, and this bounds the work that is done for
/// each column whether or not there are vertices.
const MOST_LOCATIONS: usize = 4096;

/// The fields of a vertex and its stride. Cloning one is cheap.
///
/// [`Vertex::layout`](super::Vertex::layout) gives a struct's, and [`Layout::new`] makes one at
/// run time. Locations follow the order of the fields unless one is fixed, and a second buffer's
/// continue where the first's end.
///
/// ```
/// use glattrib::{Field, Float, Layout, Size, VertexFormat};
///
/// let position = VertexFormat::<Float>::i16().normalized().size(Size::Three);
/// let uv = VertexFormat::<Float>::u8().normalized().size(Size::Two);
/// let layout = Layout::new("File", 12, [Field::new("position", position, 0), Field::new("uv", uv, 8)])?;
///
/// assert_eq!(layout.to_string(), "\
/// File: stride 12
///   bytes 0..6     location 0      position: 3 x i16 normalized
///   bytes 6..8     padding
///   bytes 8..10    location 1      uv: 2 x u8 normalized
///   bytes 10..12   padding");
/// # Ok::<(), glattrib::LayoutError>(())
/// ```
#[derive(Clone)]
pub struct Layout(Arc<Inner>);

static_assertions::assert_impl_all!(Layout: Send, Sync);

struct Inner {
    name: String,
    stride: usize,
    fields: Vec<Field>,
    /// The offset just past the last field.
    extent: usize,
    /// The position of the first field that an upload converts.
    first_converted: Option<usize>,
    /// The result of validating the fields. `Vertex::layout` cannot fail, so a derived layout keeps
    /// its error here, and [`Layout::check`] returns it wherever the layout is used.
    validity: Result<(), LayoutError>,
    /// See [`Layout::copied_runs`].
    copied_runs: OnceLock<Vec<Range<usize>>>,
}

impl Layout {
    /// A layout from its fields. Errors and the byte map call it `name`.
    ///
    /// # Errors
    ///
    /// If there is no field, two fields share a location or a name, an offset or the stride is
    /// misaligned, or there are more than 4,096 locations. A context's limits are checked when the layout is used.
    pub fn new(
        name: &str,
        stride: impl Into<Stride>,
        fields: impl IntoIterator<Item = Field>,
    ) -> Result<Self, LayoutError> {
        let qualify =
            |field: Field| Field { path: format!("{name}::{}", field.path).into(), ..field };
        let fields: Vec<Field> = fields.into_iter().take(MOST_LOCATIONS + 1).map(qualify).collect();
        let stride = stride.into().resolve(packed_stride(&fields))?;
        let layout = Self::unchecked(name, stride, fields);
        layout.check()?;
        Ok(layout)
    }

    /// Makes a layout even of invalid fields. Call [`check`](Self::check) before using it.
    pub(crate) fn unchecked(name: &str, stride: usize, fields: Vec<Field>) -> Self {
        let validity = validate(name, stride, &fields);
        Self(Arc::new(Inner {
            name: name.to_owned(),
            stride,
            extent: extent(&fields),
            first_converted: fields.iter().position(|field| field.is_converted),
            fields,
            validity,
            copied_runs: OnceLock::new(),
        }))
    }

    /// A copy of the layout in which the first field is called `name`.
    pub(crate) fn with_first_name(&self, name: &str) -> Self {
        let mut fields = self.fields().to_vec();
        if let Some(first) = fields.first_mut() {
            first.name = Some(name.into());
            first.path = name.into();
        }
        Self::unchecked(self.name(), self.stride(), fields)
    }

    /// A handle that does not keep the layout alive, but keeps its [address](Self::address) taken.
    pub(crate) fn downgrade(&self) -> WeakLayout {
        WeakLayout(Arc::downgrade(&self.0))
    }

    /// A number that identifies this layout and its clones. No other layout has it while one of
    /// them lives.
    ///
    /// Every call of `layout` on a derived vertex type or a bare attribute gives a clone of the
    /// same layout, and so the same number.
    #[inline]
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), LayoutError> {
        match &self.0.validity {
            Ok(()) => Ok(()),
            Err(fault) => Err(fault.clone()),
        }
    }

    /// The name of the struct, or the one given to [`new`](Self::new).
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The bytes from one vertex to the next, or 0 for [`Stride::SameElement`].
    #[inline]
    pub fn stride(&self) -> usize {
        self.0.stride
    }

    /// The fields, in order. Those of a nested struct stand in its place.
    pub fn fields(&self) -> &[Field] {
        &self.0.fields
    }

    /// What the shader reads from the vertex at the start of `bytes`: a value for each column of
    /// each field. `None` if the bytes are too few.
    pub fn decode(&self, bytes: &[u8]) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        for field in self.fields() {
            for offset in field.offsets() {
                values.push(field.format.decode(bytes.get(offset..)?)?);
            }
        }
        Some(values)
    }

    #[inline]
    pub(crate) fn extent(&self) -> usize {
        self.0.extent
    }

    #[inline]
    pub(super) fn converted_field(&self) -> Option<&Field> {
        self.0.fields.get(self.0.first_converted?)
    }

    /// The runs of bytes that an upload copies from a vertex, in order. The layout must be valid.
    pub(super) fn copied_runs(&self) -> &[Range<usize>] {
        self.0.copied_runs.get_or_init(|| copied_runs(self.fields()))
    }

    pub(crate) fn packed_stride(&self) -> usize {
        packed_stride(self.fields())
    }

    /// Each field with its first location, when the buffers before this one end at `next`.
    pub(crate) fn field_locations(&self, next: u32) -> impl Iterator<Item = (u32, &Field)> {
        field_locations(self.fields(), next)
    }
}

fn field_locations(fields: &[Field], mut next: u32) -> impl Iterator<Item = (u32, &Field)> {
    fields.iter().map(move |field| {
        let location = field.location.unwrap_or(next);
        next = location.saturating_add(field.columns);
        (location, field)
    })
}

fn extent(fields: &[Field]) -> usize {
    fields.iter().filter_map(Field::end).max().unwrap_or(0)
}

fn packed_stride(fields: &[Field]) -> usize {
    let alignment = fields.iter().map(|field| field.format.alignment()).max();
    extent(fields).next_multiple_of(alignment.unwrap_or(1))
}

fn copied_runs(fields: &[Field]) -> Vec<Range<usize>> {
    let mut columns = Vec::new();
    for field in fields.iter().filter(|field| !field.is_converted) {
        columns.extend(field.offsets().map(|at| at..at + field.format.bytes()));
    }
    columns.sort_by_key(|column| column.start);
    let mut runs: Vec<Range<usize>> = Vec::new();
    for column in columns {
        match runs.last_mut() {
            Some(run) if column.start <= run.end => run.end = run.end.max(column.end),
            _ => runs.push(column),
        }
    }
    runs
}

/// The one validator, for derived and run-time layouts.
fn validate(name: &str, stride: usize, fields: &[Field]) -> Result<(), LayoutError> {
    if fields.is_empty() {
        return Err(LayoutError::Empty { layout: name.to_owned() });
    }
    let mut placed: Vec<_> = field_locations(fields, 0).collect();
    for &(location, field) in &placed {
        if field.columns == 0 {
            return Err(LayoutError::EmptyField { field: field.to_string() });
        }
        if field.end().is_none() || location.checked_add(field.columns).is_none() {
            return Err(LayoutError::Overflow { field: field.to_string() });
        }
        LayoutError::check_alignment(field, field.format, field.offset, stride)?;
    }

    let locations: u64 = fields.iter().map(|field| u64::from(field.columns)).sum();
    if locations > MOST_LOCATIONS as u64 {
        return Err(LayoutError::TooLarge { layout: name.to_owned(), limit: MOST_LOCATIONS });
    }

    placed.sort_by_key(|&(location, _)| location);
    for (&(start, first), &(location, second)) in placed.iter().zip(&placed[1..]) {
        if location < start + first.columns {
            return Err(LayoutError::overlap(first, second, location));
        }
    }

    let mut names = HashMap::new();
    for second in fields {
        let Some(name) = second.name() else { continue };
        if let Some(first) = names.insert(name, second) {
            return Err(LayoutError::duplicate(first, second, name));
        }
    }
    Ok(())
}

/// The byte map, with the locations that the layout has as a first buffer.
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |f: &mut fmt::Formatter<'_>, start: usize, end: usize, what: &str| {
            write!(f, "\n  bytes {:<8} {what}", format!("{start}..{end}"))
        };
        write!(f, "{}: stride {}", self.name(), self.stride())?;
        let mut placed: Vec<_> = self.field_locations(0).collect();
        placed.sort_by_key(|(_, field)| field.offset);
        let mut covered = 0;
        for (first, field) in placed {
            if covered < field.offset {
                row(f, covered, field.offset, "padding")?;
            }
            let locations = match field.columns {
                0 | 1 => format!("location {first}"),
                columns => format!("locations {first}-{}", first.saturating_add(columns - 1)),
            };
            let name = field.name().unwrap_or("_");
            let end = field.end().unwrap_or(usize::MAX);
            row(f, field.offset, end, &format!("{locations:<15} {name}: {}", field.shape()))?;
            covered = covered.max(end);
        }
        if covered < self.stride() {
            row(f, covered, self.stride(), "padding")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        if self.address() == other.address() {
            return true;
        }
        self.name() == other.name()
            && self.stride() == other.stride()
            && self.fields() == other.fields()
    }
}

impl Eq for Layout {}

impl Hash for Layout {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.name(), self.stride(), self.fields()).hash(state);
    }
}

/// Lets a single layout be passed where a slice of layouts is expected.
impl AsRef<[Layout]> for Layout {
    fn as_ref(&self) -> &[Layout] {
        std::slice::from_ref(self)
    }
}

/// Stands for one layout and its clones, and not for others that are equal to it.
#[derive(Clone)]
pub(crate) struct WeakLayout(std::sync::Weak<Inner>);

impl WeakLayout {
    /// The [address](Layout::address) of the layout.
    pub fn address(&self) -> usize {
        self.0.as_ptr().addr()
    }

    pub fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl PartialEq for WeakLayout {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for WeakLayout {}

impl Hash for WeakLayout {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.address().hash(state);
    }
}
