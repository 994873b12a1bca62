//! Formulas in the model language.

use super::entries::{Entry, formulas, target_term};
use super::names::with_distinct_variables;
use super::notation::{Notation, Piece, atom, given_arguments};
use crate::error::{Error, Result};
use crate::symbolic::naming::{name_repeats, needed_by};
use crate::symbolic::scope::Scope;
use crate::symbolic::term::{Head, Role, Term};
use crate::syntax::{Operator, Precedence, quoted_name};

struct ModelLanguage;

pub(in crate::symbolic) fn model_text(scope: &mut Scope<'_>, term: &Term) -> String {
    ModelLanguage.text(&with_distinct_variables(scope, term))
}

/// `check` lines, after the definitions that they need beyond the first `own_definitions`.
pub(super) fn check_lines(
    scope: &mut Scope<'_>,
    of_objective: &[Entry],
    of_jacobian: &[Entry],
    own_definitions: usize,
) -> Result<String> {
    let entries = &[of_objective, of_jacobian].concat();
    let formulas = name_repeats(scope, &formulas(entries));
    let own: rustc_hash::FxHashSet<Term> =
        scope.definitions[..own_definitions].iter().map(|own| own.symbol.clone()).collect();
    let mut lines = String::new();
    for definition in needed_by(scope, &formulas).1.iter().filter(|definition| !own.contains(&definition.symbol)) {
        lines += &format!("{} = {}\n", ModelLanguage.text(&definition.symbol), model_text(scope, &definition.body));
    }
    let is_called = |name: &&str| entries.iter().any(|entry| entry.formula.any(&|part| part.as_call(name).is_some()));
    if let Some(name) =
        scope.model.with_scope(|names| names.function_names().filter(is_called).min().map(str::to_owned))
    {
        return Err(Error::new(format!(
            "the derivative needs the built-in `{name}`, which the model's own `{name}` hides"
        ))
        .help("rename yours"));
    }
    for (place, (entry, formula)) in entries.iter().zip(&formulas).enumerate() {
        let targets: Vec<Term> = entry.targets.iter().map(|&target| target_term(scope, target)).collect();
        let word = if place < of_objective.len() { ["gradient", "hessian"][targets.len() - 1] } else { "jacobian" };
        // A `check` line stretches a scalar.
        let formula = model_text(scope, formula.unfilled());
        lines += &format!("check {word}[{}] = {formula}\n", ModelLanguage.commas(&targets));
    }
    Ok(lines)
}

impl ModelLanguage {
    fn clause(&self, generator: &Term) -> String {
        let [body, variable, over] = [0, 1, 2].map(|place| self.text(&generator.parts[place]));
        format!("{body} for {variable} in {over}")
    }
}

impl Notation for ModelLanguage {
    fn structure(&self, term: &Term) -> Piece {
        match (&term.head, term.parts.as_slice()) {
            (Head::Symbol(symbol), _) => match &symbol.role {
                Role::Data(expr) => Piece(expr.to_string(), expr.precedence()),
                Role::Pi | Role::Labels(_) => atom(&symbol.name),
                _ => atom(quoted_name(&symbol.name)),
            },
            (Head::Extent(function, symbol), _) => match &symbol.role {
                // Text has no length, but a comparison of it has.
                Role::Labels(column) => atom(format!("{function}({column} == {column})")),
                _ => atom(format!("{function}({})", symbol.name)),
            },
            (Head::Operator(Operator::MatrixProduct), [left, right]) => {
                let least =
                    if matches!(left.head, Head::Operator(_)) { Precedence::Product } else { Precedence::Power };
                Piece(
                    format!("{} @ {}", self.operand(left, least), self.operand(right, Precedence::Power)),
                    Precedence::Product,
                )
            }
            (Head::Operator(operator), [left, right]) => {
                self.infix(left, operator.symbol(), right, operator.precedence())
            }
            // A text column becomes numbers only as an index.
            (Head::Delta, [index, element, length]) if index.any(&Term::is_labels) => {
                let [length, element] = [length, element].map(|part| self.operand(part, Precedence::Sign));
                Piece(format!("(1:{length})[{}] == {element}", self.text(index)), Precedence::Comparison)
            }
            (Head::Delta, [index, element, _]) => self.infix(index, "==", element, Precedence::Comparison),
            (Head::Not, [operand]) => Piece(format!("not {}", self.operand(operand, Precedence::Not)), Precedence::Not),
            (Head::Range, ends) => {
                let [from, to] = [0, 1].map(|end| self.operand(&ends[end], Precedence::Sign));
                Piece(format!("{from}:{to}"), Precedence::Range)
            }
            (Head::Index, [array, indices @ ..]) => {
                let masks: Vec<Term> =
                    indices.iter().map(|index| index.as_call("which").map_or(index, |mask| &mask[0]).clone()).collect();
                atom(format!("{}[{}]", self.operand(array, Precedence::Atom), self.commas(&masks)))
            }
            (Head::List, elements) => atom(format!("[{}]", self.commas(elements))),
            (Head::Generator, _) => atom(format!("[{}]", self.clause(term))),
            (Head::Fill, [value, length])
                if value.is(0.0) && length.as_number().is_some_and(|length| length <= 6.0) =>
            {
                atom(format!("[{}]", vec!["0"; length.known.unwrap_or(0.0) as usize].join(", ")))
            }
            (Head::Fill, [value, length]) => atom(format!("rep({}, {})", self.text(value), self.text(length))),
            (Head::Fill, [value, rows, columns]) => {
                let (value, rows, columns) = (self.text(value), self.text(rows), self.text(columns));
                atom(format!("(cbind(rep({value}, {rows})) @ rbind(rep(1, {columns})))"))
            }
            (Head::Call(function @ ("sum" | "prod" | "mean")), [only]) if matches!(only.head, Head::Generator) => {
                atom(format!("{function}({})", self.clause(only)))
            }
            (Head::Call("which"), [mask]) => {
                atom(format!("(1:{})[{}]", self.operand(&mask.count(), Precedence::Sign), self.text(mask)))
            }
            // The engines' own functions, in forms that the model computes without overflow.
            (Head::Call("log_pnorm"), [x]) => atom(format!("log(pnorm({}))", self.text(x))),
            (Head::Call("inverse_mills"), [x]) => atom(format!("exp(log(dnorm({0})) - log(pnorm({0})))", self.text(x))),
            (Head::Call("mills_excess"), [x]) => Piece(
                format!("{} + {}", self.text(x), self.text(&Term::call("inverse_mills", vec![x.clone()]))),
                Precedence::Sum,
            ),
            (Head::Call("log1p_ratio"), [x, order]) if order.is(0.0) => {
                atom(format!("ifelse({0} == 0, 1, log1p({0})/{0})", self.operand(x, Precedence::Atom)))
            }
            (Head::Call(function), arguments) => {
                atom(format!("{function}({})", self.commas(given_arguments(function, arguments))))
            }
            _ => atom(":"),
        }
    }
}
