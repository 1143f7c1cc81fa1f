//! Takes a file apart into its JSON text and its binary chunk.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};

const HEADER_BYTES: usize = 12;

/// The bytes of a .glb file, and where its binary chunk lies in them.
pub struct Binary {
    pub file: Vec<u8>,
    pub chunk: Range<usize>,
}

pub fn split(file: Vec<u8>) -> Result<(String, Option<Binary>)> {
    if !file.starts_with(b"glTF") {
        return Ok((text(file)?, None));
    }
    let (json, chunk) = chunks(&file).map_err(|error| error.at("not valid GLB"))?;
    let text = text(file[json].to_vec())?;
    Ok((text, chunk.map(|chunk| Binary { file, chunk })))
}

/// The JSON chunk and the binary one. Chunks of other types are skipped, as glTF asks.
fn chunks(file: &[u8]) -> Result<(Range<usize>, Option<Range<usize>>)> {
    let (Some(version), Some(length)) = (word(file, 4), word(file, 8)) else {
        return Err(Error::invalid(format!("it ends in its header, at byte {}", file.len())));
    };
    if version != 2 {
        let message = format!("its version is {version}, and only 2 is read. Export it as glTF 2.");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let Some(file) = file.get(..length) else {
        let rule = format!("its header says {length} bytes, but it has {}", file.len());
        return Err(Error::invalid(rule));
    };

    let mut json = None;
    let mut at = HEADER_BYTES;
    while let (Some(length), Some(kind)) = (word(file, at), file.get(at + 4..at + 8)) {
        let chunk = at + 8..(at + 8).saturating_add(length);
        if chunk.end > file.len() {
            let rule = format!("a chunk ends at byte {}, but it has {}", chunk.end, file.len());
            return Err(Error::invalid(rule));
        }
        at = chunk.end;
        match (&json, kind) {
            (None, b"JSON") => json = Some(chunk),
            (None, _) => break,
            (Some(json), b"BIN\0") => return Ok((json.clone(), Some(chunk))),
            (Some(_), _) => {}
        }
    }
    let json = json.ok_or_else(|| Error::invalid("its first chunk must be the JSON"))?;
    Ok((json, None))
}

fn word(file: &[u8], at: usize) -> Option<usize> {
    let bytes = file.get(at..)?.first_chunk()?;
    Some(u32::from_le_bytes(*bytes) as usize)
}

/// The JSON without what editors and exporters leave around it.
fn text(bytes: Vec<u8>) -> Result<String> {
    if bytes.starts_with(&[0xFF, 0xFE]) || bytes.starts_with(&[0xFE, 0xFF]) {
        return Err(Error::invalid("it is UTF-16, but glTF must be saved as UTF-8"));
    }
    // Some exporters write names in an older encoding, which need not stop the geometry.
    let mut text = match String::from_utf8(bytes) {
        Ok(text) => text,
        Err(error) => String::from_utf8_lossy(error.as_bytes()).into_owned(),
    };
    text.truncate(text.trim_end_matches('\0').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}
