//! Checks derivatives that were worked out by hand, and says where they go wrong.
//!
//! `sampling` chooses points and `truth` holds the exact derivatives there. `claims` compares `check` lines with them
//! and `diagnosis` explains a wrong one. `table` and `closure` do the same for numbers from the user's own code, and
//! `audit` compares the exact derivatives with finite differences.

pub(crate) mod audit;
mod claims;
mod closure;
mod diagnosis;
mod edits;
mod finding;
mod mend;
mod mishaps;
mod rounded;
mod sampling;
mod table;

mod truth;

pub(crate) use {
    claims::check_claims,
    finding::{Diagnosis, Finding, Sighting},
    table::{check_table, points_for_table},
};
