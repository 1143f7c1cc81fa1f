#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

// glTF's numbers are little-endian, and they go to GL as they are.
#[cfg(target_endian = "big")]
compile_error!("glattrib-gltf needs a little-endian target");

// Each module uses only those before it.
mod error;
mod matrix;

mod glb;
mod json;

mod buffers;
mod hierarchy;
mod meshopt;

mod document;

mod accessor;

mod stored;

mod mapping;
mod node;
mod part;
mod skin;

mod limit;
mod read;

mod model;

pub use accessor::Accessor;
pub use error::{Error, ErrorKind};
pub use mapping::Mapping;
pub use model::{Loader, Model};
pub use node::Node;
pub use part::Part;
pub use skin::Skin;
