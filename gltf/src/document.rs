//! A file's JSON with the bytes of its buffer views.

use std::sync::OnceLock;

use crate::{
    buffers::Buffers,
    error::{Error, Result, get},
    json::Root,
    meshopt::{Compressed, decoded_bytes},
};

pub struct Document {
    pub root: Root,
    buffers: Buffers,
    /// Each compressed view, once it has been needed.
    decoded: Vec<OnceLock<Result<Vec<u32>>>>,
}

enum Contents<'a> {
    Plain(&'a [u8]),
    Compressed(Compressed<'a>),
}

impl Document {
    pub fn new(root: Root, buffers: Buffers) -> Self {
        let decoded = root.buffer_views.iter().map(|_| OnceLock::new()).collect();
        Self { root, buffers, decoded }
    }

    /// The length of a view whose bytes are there. It decodes nothing.
    pub fn view_length(&self, index: usize) -> Result<usize> {
        self.contents(index)?;
        Ok(self.root.buffer_views[index].byte_length.0)
    }

    /// The bytes of a view, decoded.
    pub fn view(&self, index: usize) -> Result<&[u8]> {
        match self.contents(index)? {
            Contents::Plain(bytes) => Ok(bytes),
            Contents::Compressed(view) => match self.decoded[index].get_or_init(|| view.decode()) {
                Ok(words) => Ok(decoded_bytes(words, self.root.buffer_views[index].byte_length.0)),
                Err(error) => Err(in_view(error.clone(), index)),
            },
        }
    }

    fn contents(&self, index: usize) -> Result<Contents<'_>> {
        let view = get(&self.root.buffer_views, index, "buffer view")?;
        let length = view.byte_length.0;
        let contents = match view.compression() {
            Some(json) => self
                .buffers
                .range(json.buffer.0, json.byte_offset.0, json.byte_length.0)
                .and_then(|bytes| Compressed::new(json, bytes, length))
                .map(Contents::Compressed),
            None => {
                let offset = view.byte_offset.unwrap_or_default().0;
                self.buffers.range(view.buffer.0, offset, length).map(Contents::Plain)
            }
        };
        contents.map_err(|error| in_view(error, index))
    }
}

fn in_view(error: Error, index: usize) -> Error {
    error.at(format_args!("buffer view {index}"))
}
