//! The kinds of problem. Each folder holds all that is special to one: its methods, the strategies that `auto` takes
//! for it, and its optimality conditions.

pub(crate) mod constrained;
pub(crate) mod corners;
pub(crate) mod equations;
pub(crate) mod least_squares;
pub(crate) mod smooth;
