//! Puts a finding into plain words: the reason, the parameters concerned and what to try.

use super::verdict::{Divergent, Finding, Verdict};
use crate::objective::{Parameters, Sense};
use crate::words::{counted, listed};

/// A longer list of destinations is cut short.
const MOST_NAMED: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Wording<'a> {
    pub parameters: &'a Parameters,
    pub sense: Sense,
    /// The names of the active constraints, other than bounds.
    pub active: &'a [String],
}

impl Wording<'_> {
    /// Whole sentences. `at_bound` lists the parameters that lie on a bound.
    pub fn message(&self, verdict: &Verdict, at_bound: &[usize]) -> String {
        let message = match (&verdict.finding, &verdict.on_corner) {
            (Finding::Flat(indices), Some(_)) => format!(
                "No nearby point is better, but the answer is not unique: {} can change without changing the objective. \
                 A small penalty on squares would single one out.",
                self.names(indices)
            ),
            (Finding::Flat(indices), None) if verdict.multipliers.is_some() => format!(
                "No nearby feasible point is better, but the answer is not unique: {} can change without changing the \
                 objective.",
                self.names(indices)
            ),
            (finding, _) => self.finding(finding, at_bound),
        };
        let message = match &verdict.multipliers {
            Some(multipliers) if multipliers.are_ambiguous => {
                message + " The active constraints depend on one another, so their shadow prices are not unique."
            }
            _ => message,
        };
        match verdict.on_corner.as_deref() {
            Some(indices @ [_, ..]) => format!("{message} The point is on a corner in {}.", self.names(indices)),
            _ => message,
        }
    }

    fn finding(&self, finding: &Finding, at_bound: &[usize]) -> String {
        let (kind, falls, rises) = match self.sense {
            Sense::Minimize => ("minimum", "falls", "rises"),
            Sense::Maximize => ("maximum", "rises", "falls"),
        };
        match finding {
            Finding::Strict | Finding::Probed => self.optimum(kind, rises, at_bound),
            Finding::Flat(indices) => {
                let advice = match indices.len() {
                    1 => "it can change without changing the objective. Fix it, or remove it",
                    _ => {
                        "they can change without changing the objective. Fix one of them, or write the model with fewer"
                    }
                };
                format!(
                    "No nearby point is better, but {} not pinned down: {advice}.",
                    self.subject(indices, "is", "are")
                )
            }
            Finding::RunsOff { divergent, is_unbounded: true } => format!(
                "There is no {kind} this way: the objective {falls} without limit as {}. Check its signs, add bounds, or \
                 try another --start.",
                self.journeys(divergent)
            ),
            Finding::RunsOff { divergent, is_unbounded: false } => {
                let is_to_bound = divergent.iter().all(|runner| self.destination(runner).is_finite());
                let advice = match is_to_bound {
                    true => "If the bound itself is allowed, write it with a square bracket",
                    false => "Add bounds or a penalty, simplify the model, or try another --start",
                };
                format!(
                    "No {kind} is reached: the objective keeps improving as {}. {advice}.",
                    self.journeys(divergent)
                )
            }
            Finding::Pole(indices) => format!(
                "There is no {kind} here: the objective {falls} without limit towards a pole in {}. Add bounds that \
                 keep away from it.",
                self.names(indices)
            ),
            Finding::Saddle(indices) => format!(
                "The slope is zero here, but this is no {kind}: the objective {falls} as {}. Try another --start, or \
                 --method auto, which moves on from such points.",
                self.subject(indices, "moves", "move")
            ),
            Finding::Plateau(indices) => format!(
                "This is a plateau: the objective is level here, but better further off in {}. Try a --start nearer \
                 to the answer, or --method auto.",
                self.names(indices)
            ),
            Finding::Short(indices) => format!(
                "This is not yet a {kind}: the objective still improves as {}. Start again from here, or try another \
                 --method.",
                self.subject(indices, "moves", "move")
            ),
            Finding::Corner(indices) => format!(
                "The slope in {} jumps here, so derivatives cannot tell whether this is a {kind}. Write corners with \
                 abs, max or min, or smooth them, or try --method nelder-mead.",
                self.names(indices)
            ),
            Finding::Edge(indices) => format!(
                "The objective improves right up to where it stops being a finite number, in {}. Declare that edge as a \
                 bound, as in `param x in [0, inf)`.",
                self.names(indices)
            ),
            Finding::Underflow(indices) => format!(
                "This is a plateau: the effect of {} underflows to 0 here, so nothing shows which way a {kind} lies. Try \
                 a --start nearer to the answer, or take logs.",
                self.names(indices)
            ),
            Finding::Infeasible { constraints, bounded } => format!(
                "No point was found that satisfies {}{}{}. This one comes nearest. Loosen {}, or try another --start.",
                listed(constraints),
                if constraints.len() > 1 { " together" } else { "" },
                if bounded.is_empty() {
                    String::new()
                } else {
                    format!(" within the bounds of {}", self.names(bounded))
                },
                if constraints.len() + bounded.len() > 1 { "one of them" } else { "it" },
            ),
            Finding::Explained(_, message) | Finding::Unfinished(message) => message.clone(),
            Finding::NotFinite => {
                "The objective is not a finite number here. Try a smaller step or another --start.".into()
            }
        }
    }

    fn optimum(&self, kind: &str, rises: &str, at_bound: &[usize]) -> String {
        let pressed: Vec<usize> = at_bound.iter().copied().filter(|&i| !self.parameters.bounds[i].is_fixed()).collect();
        if pressed.is_empty() && at_bound.len() == self.parameters.len() {
            "No parameter is free to move.".into()
        } else if !self.active.is_empty() {
            let which =
                if self.active.len() > 3 { counted(self.active.len(), "constraint") } else { listed(self.active) };
            format!(
                "Found a local {kind} with {which} active: the objective {rises} in every direction that is allowed."
            )
        } else if pressed.is_empty() {
            format!("Found a local {kind}: the objective {rises} in every direction.")
        } else {
            let place = if pressed.len() == 1 { "its bound" } else { "their bounds" };
            let names = self.names(&pressed);
            format!(
                "Found a local {kind} with {names} on {place}: the objective {rises} in every direction that is allowed."
            )
        }
    }

    fn destination(&self, runner: &Divergent) -> f64 {
        let bounds = self.parameters.bounds[runner.index];
        if runner.is_rising { bounds.high } else { bounds.low }
    }

    /// Such as "a and b go to inf and s approaches 0".
    fn journeys(&self, divergent: &[Divergent]) -> String {
        let mut groups: Vec<(f64, Vec<usize>)> = Vec::new();
        for runner in divergent {
            let (destination, has_room) = (self.destination(runner), groups.len() < MOST_NAMED);
            match groups.iter_mut().find(|group| group.0 == destination) {
                Some(group) => group.1.push(runner.index),
                None if has_room => groups.push((destination, vec![runner.index])),
                None => {}
            }
        }
        let clause = |(destination, indices): &(f64, Vec<usize>)| match *destination {
            f64::INFINITY => format!("{} to infinity", self.subject(indices, "goes", "go")),
            f64::NEG_INFINITY => format!("{} to minus infinity", self.subject(indices, "goes", "go")),
            bound => format!("{} {bound}", self.subject(indices, "approaches", "approach")),
        };
        groups.iter().map(clause).collect::<Vec<_>>().join(", and ")
    }

    fn subject(&self, indices: &[usize], singular: &str, plural: &str) -> String {
        format!("{} {}", self.names(indices), if indices.len() == 1 { singular } else { plural })
    }

    fn names(&self, indices: &[usize]) -> String {
        names(self.parameters, indices)
    }
}

/// Such as "a, b and c".
pub(crate) fn names(parameters: &Parameters, indices: &[usize]) -> String {
    let names: Vec<String> = indices.iter().map(|&index| parameters.name(index)).collect();
    if names.is_empty() { "the parameters".into() } else { listed(&names) }
}
