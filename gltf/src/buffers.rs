//! Finds the bytes of a file's buffers: in its binary chunk, in a data URI, or in another file.

use std::{
    collections::HashMap,
    fs, io,
    ops::Range,
    path::{Path, PathBuf},
};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use percent_encoding::percent_decode_str;

use crate::{
    error::{Error, ErrorKind, Result, get, quoted},
    glb::Binary,
    json::Root,
};

/// Where the files that URIs name come from.
pub enum Origin<'a> {
    Folder(&'a Path),
    /// The user's function, from a relative path to its bytes.
    Function(&'a mut dyn FnMut(&str) -> io::Result<Vec<u8>>),
}

pub struct Buffers {
    files: Vec<Vec<u8>>,
    /// The file and the range of each buffer. One that cannot be read is an error only when it is used.
    places: Vec<Result<(usize, Range<usize>)>>,
}

impl Buffers {
    /// Reads the embedded buffers and those that accessors use, and takes their URIs out of `root`. It also gives the
    /// number of bytes that came from other files.
    pub fn load(
        root: &mut Root,
        binary: Option<Binary>,
        origin: Origin<'_>,
        may_leave: bool,
    ) -> (Self, usize) {
        let is_used = used_buffers(root);
        let mut reader = Reader { origin, may_leave, files: Vec::new(), known: HashMap::new() };
        let mut chunk = binary.map(|Binary { file, chunk }| (reader.keep(file), chunk));

        let mut places = Vec::new();
        for (buffer, is_used) in root.buffers.iter_mut().zip(is_used) {
            places.push(match buffer.uri.take() {
                Some(uri) if is_used || data_of(&uri).is_some() => {
                    reader.read(&uri).map(|file| (file, 0..reader.files[file].len()))
                }
                Some(_) => Err(Error::new(
                    ErrorKind::Io,
                    "its file has not been read, since no accessor uses it",
                )),
                None => chunk.take().ok_or_else(|| {
                    Error::invalid("it has no URI, and there is no GLB chunk for it")
                }),
            });
        }
        let Reader { files, known, .. } = reader;
        let external = known.values().map(|&file| files[file].len()).sum();
        (Self { files, places }, external)
    }

    /// The bytes of a range of a buffer.
    pub fn range(&self, buffer: usize, offset: usize, length: usize) -> Result<&[u8]> {
        let place = get(&self.places, buffer, "buffer")?.clone();
        let (file, range) = place.map_err(|error| error.at(format_args!("buffer {buffer}")))?;
        let bytes = &self.files[file][range];
        let end = offset.saturating_add(length);
        bytes.get(offset..end).ok_or_else(|| {
            Error::invalid(format!(
                "it ends at byte {end}, but buffer {buffer} has {}",
                bytes.len()
            ))
        })
    }
}

/// For each buffer, whether an accessor reads it. The others hold images, or a fallback.
fn used_buffers(root: &Root) -> Vec<bool> {
    let mut is_used = vec![false; root.buffers.len()];
    for accessor in &root.accessors {
        let sparse = accessor.sparse.iter().flat_map(|sparse| [&sparse.indices, &sparse.values]);
        for view in sparse.map(|list| list.buffer_view).chain(accessor.buffer_view) {
            let Some(view) = root.buffer_views.get(view.0) else { continue };
            let buffer = view.compression().map_or(view.buffer, |compressed| compressed.buffer);
            if let Some(is_used) = is_used.get_mut(buffer.0) {
                *is_used = true;
            }
        }
    }
    is_used
}

struct Reader<'a> {
    origin: Origin<'a>,
    may_leave: bool,
    files: Vec<Vec<u8>>,
    /// The other files by their paths, so that each is read once however many buffers name it.
    known: HashMap<PathBuf, usize>,
}

impl Reader<'_> {
    fn keep(&mut self, file: Vec<u8>) -> usize {
        self.files.push(file);
        self.files.len() - 1
    }

    fn read(&mut self, uri: &str) -> Result<usize> {
        if let Some(data) = data_of(uri) {
            return Ok(self.keep(decode_data(data)?));
        }
        // Exporters do not all escape names, and some on Windows write backslashes.
        let decoded = percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
        // A colon that is escaped, or follows a slash, is part of a name. Only a folder is safe with that,
        // since the user's function might take the name for an address.
        let first_segment = uri.split(['/', '\\']).next().unwrap_or_default();
        let allows_colon = matches!(self.origin, Origin::Folder(_)) && !first_segment.contains(':');
        let mut file = self.read_file(&decoded, allows_colon);
        if decoded != uri && file.as_ref().is_err_and(|error| error.kind() == ErrorKind::Io) {
            file = self.read_file(uri, allows_colon).or(file);
        }
        file.map_err(|error| error.at(quoted(&decoded)))
    }

    fn read_file(&mut self, name: &str, allows_colon: bool) -> Result<usize> {
        let within = within_folder(name, allows_colon);
        if within.is_none() && !self.may_leave {
            return Err(outside());
        }
        let name = within.as_deref().unwrap_or(name);
        let path = match self.origin {
            Origin::Folder(folder) => {
                // A link may lead out of the folder too.
                let path = folder.join(name).canonicalize().map_err(of_io)?;
                if !self.may_leave && !path.starts_with(folder.canonicalize().map_err(of_io)?) {
                    return Err(outside());
                }
                path
            }
            Origin::Function(_) => PathBuf::from(name),
        };
        if let Some(&file) = self.known.get(&path) {
            return Ok(file);
        }
        let bytes = match &mut self.origin {
            Origin::Folder(_) => read_regular_file(&path)?,
            Origin::Function(read) => read(name).map_err(of_io)?,
        };
        let file = self.keep(bytes);
        self.known.insert(path, file);
        Ok(file)
    }
}

/// The path without `.` and `..`, or `None` if it is absolute, has a scheme or a drive, or climbs
/// out of its folder.
fn within_folder(name: &str, allows_colon: bool) -> Option<String> {
    if name.starts_with(['/', '\\']) {
        return None;
    }
    let mut kept = Vec::new();
    for segment in name.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => {
                kept.pop()?;
            }
            _ if kept.is_empty() && segment.contains(':') && !allows_colon => return None,
            _ => kept.push(segment),
        }
    }
    Some(kept.join("/"))
}

fn outside() -> Error {
    let message = "it lies outside the model's folder. Move it there, or call \
                   `Loader::allow_outside_folder` for a file that you trust.";
    Error::new(ErrorKind::OutsideFolder, message)
}

/// What follows the scheme of a data URI.
fn data_of(uri: &str) -> Option<&str> {
    let (scheme, data) = uri.split_at_checked("data:".len())?;
    if scheme.eq_ignore_ascii_case("data:") { Some(data) } else { None }
}

fn decode_data(data: &str) -> Result<Vec<u8>> {
    let (media_type, text) = data.split_once(',').unwrap_or_default();
    if !media_type.to_ascii_lowercase().ends_with(";base64") {
        return Err(Error::invalid("its data URI is not base64"));
    }
    if let Ok(bytes) = STANDARD_NO_PAD.decode(text.trim_end_matches('=')) {
        return Ok(bytes);
    }
    // Some encoders break their lines, or escape their signs.
    let text = percent_decode_str(text).decode_utf8_lossy();
    let text = text.replace(|c: char| c == '=' || c.is_ascii_whitespace(), "");
    STANDARD_NO_PAD.decode(text).map_err(|error| Error::invalid(error).at("its base64 is broken"))
}

pub fn read_regular_file(path: &Path) -> Result<Vec<u8>> {
    // A device or a pipe might never end.
    if !fs::metadata(path).map_err(of_io)?.is_file() {
        return Err(Error::new(ErrorKind::Io, "it is not a regular file"));
    }
    fs::read(path).map_err(of_io)
}

fn of_io(error: io::Error) -> Error {
    Error::new(ErrorKind::Io, error)
}
