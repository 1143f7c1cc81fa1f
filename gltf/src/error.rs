use std::fmt;

use glattrib::{LayoutError, pack::PackError};

/// Why a file, or something in it, cannot be read.
///
/// Match on the [`kind`](Self::kind), and show the message. It names the place and the rule, as in
/// ``mesh 2, primitive 0: `NORMAL`: accessor 7: its 24 elements end at byte 288, but …``.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file, or one that it refers to, could not be read.
    Io,
    /// The file breaks a rule of glTF.
    Invalid,
    /// The file needs an extension or a version of glTF that this crate lacks.
    Unsupported,
    /// The file describes more than [`Loader::max_elements`](crate::Loader::max_elements), or than
    /// memory holds.
    TooLarge,
    /// A URI leaves the file's folder. See
    /// [`Loader::allow_outside_folder`](crate::Loader::allow_outside_folder).
    OutsideFolder,
    /// The file lacks an attribute, or the [`Mapping`](crate::Mapping) lacks a field.
    Missing,
    /// The file's values do not fit the vertex type or the index type.
    Conversion,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: start_of(&message.to_string(), MOST_IN_A_RULE).to_owned() }
    }

    pub(crate) fn invalid(rule: impl ToString) -> Self {
        Self::new(ErrorKind::Invalid, rule)
    }

    /// Says where it was met. Each caller adds its own place in front.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { kind: self.kind, message: format!("{place}: {}", self.message) }
    }

    pub(crate) fn of_packing(error: PackError) -> Self {
        let kind = match error {
            PackError::IndexOutOfRange { .. } => ErrorKind::Invalid,
            PackError::OutOfMemory { .. } | PackError::MeshTooLarge { .. } => ErrorKind::TooLarge,
            _ => ErrorKind::Conversion,
        };
        Self::new(kind, error)
    }

    /// Says where a `Fit` can be given, if the message asks for one.
    pub(crate) fn with_hint_at_fitting(mut self) -> Self {
        if self.message.contains("`Fit::") {
            self.message +=
                " To give a `Fit`, call `Part::read_stored` and then `MeshData::convert`.";
        }
        self
    }

    pub(crate) fn of_layout(error: LayoutError) -> Self {
        Self::new(ErrorKind::Conversion, error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// The most characters of a name or a URI that a message quotes. Each use of a broken item copies its error.
const MOST_QUOTED: usize = 200;
/// The same for a whole rule, which may come from the user's function.
const MOST_IN_A_RULE: usize = 600;

/// As much of the file's text as a message quotes.
pub(crate) fn quoted(text: &str) -> &str {
    start_of(text, MOST_QUOTED)
}

fn start_of(text: &str, characters: usize) -> &str {
    match text.char_indices().nth(characters) {
        Some((end, _)) => &text[..end],
        None => text,
    }
}

/// An item that the file refers to by its number.
pub(crate) fn get<'a, T>(items: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    let count = items.len();
    let missing = || Error::invalid(format!("{what} {index} is used, but the file has {count}"));
    items.get(index).ok_or_else(missing)
}

/// `vec![0; count * size]`, with an error where that would abort.
pub(crate) fn zeros<T: bytemuck::Zeroable>(count: usize, size: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(count.saturating_mul(size)).map_err(|()| {
        let bytes = size.saturating_mul(size_of::<T>());
        let message = format!("there is no memory for {count} elements of {bytes} bytes");
        Error::new(ErrorKind::TooLarge, message)
    })
}
