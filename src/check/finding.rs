//! What a check found.

use crate::error::Span;

/// The verdict on one `check` line or one column of a table.
#[derive(Debug)]
pub(crate) struct Finding {
    /// Such as `gradient[k]`.
    pub target: String,
    /// At how many points both sides could be compared.
    pub points: usize,
    /// Corners, overflow and other things to know.
    pub notes: Vec<String>,
    /// The branches that no point was found in, such as "`x < 0`".
    pub unreached: Vec<String>,
    /// Present if it is wrong.
    pub fault: Option<(Sighting, Diagnosis)>,
}

/// One entry at one point, computed three ways.
#[derive(Debug)]
pub(crate) struct Sighting {
    pub entry: String,
    pub point: Vec<f64>,
    /// The point, in words.
    pub place: String,
    pub yours: f64,
    pub exact: f64,
    pub finite_difference: f64,
}

#[derive(Debug)]
pub(crate) struct Diagnosis {
    pub kind: Kind,
    pub message: String,
    /// The part of the model at fault.
    pub span: Option<Span>,
    /// A formula that passes the check.
    pub fix: Option<String>,
    /// Yours over the truth.
    pub factor: Option<f64>,
    /// The term that is wrong or missing.
    pub term: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Sign,
    Factor,
    Swapped,
    Term,
    MissingTerm,
    Other,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Sign => "sign",
            Kind::Factor => "factor",
            Kind::Swapped => "swapped",
            Kind::Term => "term",
            Kind::MissingTerm => "missing_term",
            Kind::Other => "other",
        }
    }
}

impl Diagnosis {
    pub(super) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), span: None, fix: None, factor: None, term: None }
    }
}
