//! Runs the guide's code as doctests. It is a package of its own, since meshopt builds C++.

#[cfg(doctest)]
#[doc = include_str!("../../docs/guide.md")]
struct Guide;
