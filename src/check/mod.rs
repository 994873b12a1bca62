//! Checks derivatives that were worked out by hand, and says where they go wrong.
//!
//! `truth` holds the exact derivatives of a `subject`. `sampling` draws points, and `branches` adds some on each side
//! of the `switches`. `trial` compares a formula with the truth there, `claims` gives the verdict on each `check` line,
//! and `slips` explains a wrong one. `table` and `closure` do the same for numbers from the user's own code, and
//! `audit` compares the exact derivatives with finite differences.

pub(crate) mod audit;
mod block;
mod branches;
mod claims;
mod closure;
mod columns;
mod definitions;
mod finding;
mod formula;
mod mishaps;
mod rounded;
mod sampling;
mod slips;
mod subject;
mod switches;
mod table;
mod textbook;
mod trial;
mod truth;

pub(crate) use {
    claims::check_claims,
    finding::{Diagnosis, Finding, Sighting},
    subject::{has_objective, rows_formula},
    table::{check_table, points_for_table},
    truth::MOST_ENTRIES,
};
