//! One-liners: from the formula of `fit`, `min`, `max` or `root` to a model.

use std::ops::Range;

use super::origin::{Origin, Typed};
use super::scan::{self, Kind};
use crate::error::{Error, Result, Span};
use crate::syntax::{StatementKind, parse, statement_ranges};

const NAME: &str = "formula";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Fit,
    Min,
    Max,
    Root,
}

impl Goal {
    pub const ALL: [Goal; 4] = [Goal::Fit, Goal::Min, Goal::Max, Goal::Root];

    pub fn command(self) -> &'static str {
        ["fit", "min", "max", "root"][self as usize]
    }

    pub fn about(self) -> &'static str {
        [
            "Fit a curve or a distribution to the columns of a file",
            "Minimise a formula",
            "Maximise a formula",
            "Find where a formula is zero, or solve `left = right`",
        ][self as usize]
    }

    fn example(self) -> &'static str {
        ["'y ~ a*exp(-k*x)' data.csv", "'x*exp(-x^2)'", "'x*exp(-x^2)'", "'cos(x) = x'"][self as usize]
    }

    fn keyword(self) -> &'static str {
        ["fit", "minimize", "maximize", "solve"][self as usize]
    }
}

/// The model that `text` stands for: its statements, with the goal's word put before the formula.
pub(super) fn to_model(goal: Goal, text: &str) -> Result<Origin> {
    let typed = Typed::new(NAME, text);
    let mut model = Origin::new(NAME);
    let statements = statement_ranges(text).map_err(|error| error.located(NAME, text))?;
    let has_goal = has_own_goal(goal, text, &statements)?;
    let is_bare = |range: &Range<usize>| {
        let own = &text[range.clone()];
        scan::keyword(own).is_none() && (goal != Goal::Fit || own.contains('~'))
    };
    let last = statements.iter().rfind(|range| is_bare(range));
    if last.is_none() && !has_goal {
        let fault = if goal == Goal::Fit { "there is no formula with a `~`" } else { "there is no formula" };
        return Err(Error::new(fault).help(format!("write `thalweg {} {}`", goal.command(), goal.example())));
    }
    for range in &statements {
        let is_formula = !has_goal && Some(range) == last;
        let head = defined_head(text, range.clone());
        if goal == Goal::Fit {
            model.insert(if is_bare(range) && head.is_none() { "fit " } else { "" });
        } else if goal == Goal::Root && (is_formula || is_equation(text, range.clone(), head.clone())) {
            model.insert("solve ");
        } else if is_formula {
            // `f(x) = x^2` and `y = x^2` mean what they define.
            if let Some(head) = head {
                model.copy(&typed, range.clone());
                model.insert(&format!("\n{} ", goal.keyword()));
                model.copy(&typed, head);
                model.insert("\n");
                continue;
            }
            model.insert(&format!("{} ", goal.keyword()));
        }
        model.copy(&typed, range.clone());
        if Some(range) != statements.last() {
            model.insert("\n");
        }
    }
    Ok(model)
}

/// Whether the text states the command's goal itself. Any other goal is an error.
fn has_own_goal(goal: Goal, text: &str, statements: &[Range<usize>]) -> Result<bool> {
    let mut found = false;
    for range in statements {
        match scan::keyword(&text[range.clone()]) {
            None | Some("param" | "data" | "report" | "check" | "subject") => {}
            Some(word) if word.replace("ise", "ize") == goal.keyword() => found = true,
            Some(word) => {
                let error = Error::new(format!("`{word}` does not go with `thalweg {}`", goal.command()))
                    .at(Span::new(range.start, range.start + word.len()))
                    .help("a model that states its own goal runs with `thalweg solve -e 'TEXT'`");
                return Err(error.located(NAME, text));
            }
        }
    }
    Ok(found)
}

/// Where `a` or `f(x, y)` stands, if the statement defines it.
fn defined_head(text: &str, statement: Range<usize>) -> Option<Range<usize>> {
    let own = &text[statement.clone()];
    let length = match &parse(own).ok()?.statements.first()?.kind {
        StatementKind::Define { name, .. } => name.span.range().end,
        StatementKind::Function { .. } => scan::tokens(own).find(|token| token.kind == Kind::Close)?.range.end,
        _ => return None,
    };
    Some(statement.start..statement.start + length)
}

/// Whether a statement before the last is an equation of a system. `a = 2` is one only if `a` is already in use.
fn is_equation(text: &str, statement: Range<usize>, head: Option<Range<usize>>) -> bool {
    let Some(head) = head else { return scan::keyword(&text[statement]).is_none() };
    let mut names = scan::tokens(&text[..statement.end]).filter(|token| token.kind == Kind::Name);
    match text[head.clone()].split_once('(') {
        Some((function, _)) => crate::functions::find(function.trim()).is_some_and(|entry| !entry.is_later),
        None => names.any(|name| name.range != head && text[name.range] == text[head.clone()]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model(goal: Goal, text: &str) -> String {
        to_model(goal, text).unwrap().text().trim_end().replace('\n', "; ")
    }

    #[test]
    fn the_last_formula_is_the_objective() {
        assert_eq!(model(Goal::Min, "a = 2; (x - a)^2; report b = 2*x"), "a = 2; minimize (x - a)^2; report b = 2*x");
        assert_eq!(model(Goal::Max, "f(x, y) = -x^2 - y^2"), "f(x, y) = -x^2 - y^2; maximize f(x, y)");
        assert_eq!(model(Goal::Min, "minimise x^2"), "minimise x^2");
        assert!(to_model(Goal::Min, "maximize x").is_err() && to_model(Goal::Min, " # nothing").is_err());
    }

    #[test]
    fn a_tilde_marks_what_to_fit() {
        assert_eq!(model(Goal::Fit, "param k = 2; u = k*x; y ~ a*u"), "param k = 2; u = k*x; fit y ~ a*u");
        assert_eq!(model(Goal::Fit, "fit y ~ a*x"), "fit y ~ a*x");
        assert!(to_model(Goal::Fit, "y = a*x").is_err() && to_model(Goal::Fit, "data.csv").is_err());
    }

    #[test]
    fn equations_are_told_from_definitions() {
        assert_eq!(model(Goal::Root, "x = cos(x)"), "solve x = cos(x)");
        assert_eq!(model(Goal::Root, "a = 2; x^2 = a"), "a = 2; solve x^2 = a");
        assert_eq!(model(Goal::Root, "x^2 + y^2 = 4; y = x"), "solve x^2 + y^2 = 4; solve y = x");
        assert_eq!(model(Goal::Root, "cos(x) = y; y = x; z = y"), "solve cos(x) = y; solve y = x; solve z = y");
        assert_eq!(model(Goal::Root, "sec(u) = 60*u; sec(x) = 2"), "sec(u) = 60*u; solve sec(x) = 2");
    }
}
