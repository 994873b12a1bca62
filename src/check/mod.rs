//! Checks derivatives that were worked out by hand, and says where they go wrong.
//!
//! `sampling` chooses points and `truth` holds the exact derivatives there. `claims` compares `check` lines with them
//! and `diagnosis` explains a wrong one. `table` and `closure` do the same for numbers from the user's own code, and
//! `audit` compares the exact derivatives with finite differences.

#[cfg(feature = "cli")]
pub(crate) mod audit;
#[cfg(feature = "cli")]
mod claims;
mod closure;
#[cfg(feature = "cli")]
mod diagnosis;
#[cfg(feature = "cli")]
mod edits;
#[cfg(feature = "cli")]
mod finding;
#[cfg(feature = "cli")]
mod mend;
#[cfg(feature = "cli")]
mod mishaps;
mod rounded;
mod sampling;
#[cfg(feature = "cli")]
mod table;

#[cfg(feature = "cli")]
mod truth;

#[cfg(feature = "cli")]
pub(crate) use {
    claims::check_claims,
    finding::{Diagnosis, Finding, Sighting},
    table::{check_table, points_for_table},
};
