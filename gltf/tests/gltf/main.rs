//! The loader, on files that are made here. tests/system tries it on what gltfpack writes.

mod accessors;
mod compression;
mod damage;
mod file;
mod opening;
mod reading;
mod scenes;
