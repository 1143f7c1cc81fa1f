//! Runs the guide's code as doctests. It is a package of its own, since meshopt builds C++.
//! The programs in `toolkits` run the blocks that this ignores.

#[cfg(doctest)]
#[doc = include_str!("../../docs/guide.md")]
struct Guide;
