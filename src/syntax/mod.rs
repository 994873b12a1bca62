//! Text to a tree with spans.

mod tree;

pub(crate) use tree::*;
