//! What an R or Python program needs: data, definitions and three functions to minimise with.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::caveats::caveat;
use super::entries::Entry;
use super::names::{Identifiers, symbol_of, with_distinct_variables};
use super::request::{Printout, Request};
use crate::error::{Error, Result};
use crate::limits::with_commas;
use crate::model::Shape;
use crate::objective::{Parameters, Sense};
use crate::symbolic::naming::{name_repeats, needed_by};
use crate::symbolic::scope::{Definition, Scope};
use crate::symbolic::term::{Head, Role, Term};
use crate::symbolic::{Differentiator, Target};
use crate::syntax::number_text;

/// More numbers than this do not belong in source code.
const MOST_EMBEDDED: usize = 100_000;

pub(super) struct Data {
    pub name: String,
    pub shape: Shape,
    pub values: Vec<f64>,
}

/// The objective (one entry, with no target), the gradient or the Hessian.
pub(super) struct Function {
    /// The declarations that it reads.
    pub parameters: Vec<usize>,
    pub definitions: Vec<Definition>,
    pub entries: Vec<Entry>,
}

pub(super) struct Script<'a> {
    pub parameters: &'a Parameters,
    pub is_negated: bool,
    /// Whether the functions are a vector's values and its Jacobian.
    pub is_jacobian: bool,
    pub data: Vec<Data>,
    /// The definitions that are free of parameters, and so are computed once.
    pub constants: Vec<Definition>,
    /// By order of derivative.
    pub functions: Vec<Function>,
    pub identifiers: Identifiers,
    caveat: Option<String>,
}

impl<'a> Script<'a> {
    pub fn new(differentiator: Differentiator<'a>, derivatives: &[Entry], reserved: &[&str]) -> Result<Self> {
        let Differentiator { mut scope, objective, sense, rows, .. } = differentiator;
        let is_jacobian = rows.is_some();
        let reserved = &[reserved, if is_jacobian { &["values jacobian"] } else { &[] }].concat();
        let caveat = caveat(&scope, &objective);
        let objective = [Entry { targets: Vec::new(), formula: objective }];
        let sign = Term::number(sense.sign());
        let mut functions = Vec::new();
        for order in 0..=derivatives.last().map_or(0, |entry| entry.targets.len()) {
            let entries = objective.iter().chain(derivatives).filter(|entry| entry.targets.len() == order);
            let signed =
                entries.map(|entry| (entry.targets.clone(), Term::sum([sign.clone() * entry.formula.clone()])));
            functions
                .push(function(&mut scope, signed.filter(|(_, formula)| order < 2 || !formula.is_zero()).collect()));
        }
        let formulas = functions.iter().flat_map(|function| {
            function
                .entries
                .iter()
                .map(|entry| &entry.formula)
                .chain(function.definitions.iter().map(|local| &local.body))
        });
        let formulas: Vec<Term> = formulas.cloned().collect();
        let (mut symbols, mut constants) = needed_by(&scope, &formulas);
        symbols.extend(constants.iter().map(|definition| definition.symbol.clone()));
        constants.retain(|definition| definition.symbol.parameters == 0);
        for constant in &mut constants {
            constant.body = for_code(&mut scope, &constant.body);
        }
        symbols.extend(needed_by(&scope, constants.iter().map(|constant| &constant.body)).0);
        let parameters = scope.model.parameters();
        let names = symbols.iter().filter_map(symbol_of).map(|symbol| symbol.name.as_str());
        let identifiers = Identifiers::new(
            parameters.declarations.iter().map(|declared| declared.name.as_str()).chain(names),
            reserved,
        );
        let data = data(&scope, &symbols, &identifiers)?;
        Ok(Self {
            parameters,
            is_negated: sense == Sense::Maximize,
            is_jacobian,
            data,
            constants,
            functions,
            identifiers,
            caveat,
        })
    }

    pub fn print(&self, program: fn(&Self, Option<&str>) -> String, request: &Request<'_>) -> Result<Printout> {
        let count: usize = self.data.iter().map(|data| data.values.len()).sum();
        if request.data_file.is_none() && count > MOST_EMBEDDED {
            let message = format!(
                "the data has {} numbers, past the limit of {} in code",
                with_commas(count as u64),
                with_commas(MOST_EMBEDDED as u64)
            );
            return Err(Error::new(message).help("add `--data-to FILE.csv`, which the code will then read"));
        }
        let data_file = request.data_file.filter(|_| count > 0);
        Ok(Printout {
            text: program(self, data_file),
            data: data_file.map(|_| self.data_table()),
            warnings: Vec::new(),
        })
    }

    /// One column for each array, matrices by rows. Shorter columns are filled with NaN.
    fn data_table(&self) -> String {
        let mut table = self.data.iter().map(|data| data.name.as_str()).collect::<Vec<_>>().join(",") + "\n";
        for row in 0..self.data.iter().map(|data| data.values.len()).max().unwrap_or(0) {
            let cell =
                |data: &Data| data.values.get(row).map_or("NaN".to_owned(), |&value| literal(value, "Inf", "NaN"));
            table += &(self.data.iter().map(cell).collect::<Vec<_>>().join(",") + "\n");
        }
        table
    }

    /// The starts, the lower bounds and the upper bounds. Optimisers evaluate on their bounds, so open ones move inside.
    pub fn starts_and_bounds(&self) -> [Vec<f64>; 3] {
        let inside = |end: f64, is_open: bool, start: f64| match is_open && end.is_finite() {
            true => {
                crate::numeric::ratio::Ratio::within(end + 1e-8 * (start - end), 1e-9 * (start - end).abs()).value()
            }
            false => end,
        };
        let pairs = || self.parameters.bounds().iter().zip(self.parameters.start());
        [
            self.parameters.start().to_vec(),
            pairs().map(|(bounds, &start)| inside(bounds.low, bounds.low_open, start)).collect(),
            pairs().map(|(bounds, &start)| inside(bounds.high, bounds.high_open, start)).collect(),
        ]
    }

    pub fn function_name(&self, order: usize) -> &'static str {
        if self.is_jacobian { ["values", "jacobian"][order] } else { ["objective", "gradient", "hessian"][order] }
    }

    /// The lines of the comment at the top.
    pub fn introduction(&self) -> Vec<String> {
        let names = self.parameters.declarations.iter().map(|declared| {
            let length = declared.length.map(|length| format!(" ({length} values)")).unwrap_or_default();
            format!("{}{length}", self.identifiers.of(&declared.name))
        });
        let mut lines =
            vec![format!("Written by `thalweg diff`. theta holds {}.", names.collect::<Vec<_>>().join(", "))];
        lines.extend(
            self.is_negated.then(|| "The model maximises, so these functions are negated: minimise them.".to_owned()),
        );
        let rows = "values() gives the fitted model, or each equation's left side minus its right.";
        lines.extend(self.is_jacobian.then(|| rows.to_owned()));
        lines.extend(self.caveat.clone());
        lines
    }
}

fn function(scope: &mut Scope<'_>, entries: Vec<(Vec<Target>, Term)>) -> Function {
    let whole: Vec<Term> = entries.iter().map(|(_, formula)| formula.clone()).collect();
    let formulas: Vec<Term> = name_repeats(scope, &whole).iter().map(|formula| for_code(scope, formula)).collect();
    let (symbols, mut definitions) = needed_by(scope, &formulas);
    definitions.retain(|definition| definition.symbol.parameters != 0);
    for definition in &mut definitions {
        definition.body = for_code(scope, &definition.body);
    }
    let roles = symbols.iter().filter_map(Term::as_symbol).map(|symbol| &symbol.role);
    let read: BTreeSet<usize> =
        roles.filter_map(|role| if let Role::Parameter(place) = role { Some(*place) } else { None }).collect();
    let entries = entries.into_iter().zip(formulas).map(|((targets, _), formula)| Entry { targets, formula }).collect();
    Function { parameters: read.into_iter().collect(), definitions, entries }
}

fn data(scope: &Scope<'_>, symbols: &[Term], identifiers: &Identifiers) -> Result<Vec<Data>> {
    let mut data: Vec<Data> = Vec::new();
    for symbol in symbols.iter().filter_map(symbol_of) {
        let name = identifiers.of(&symbol.name).to_owned();
        if let Role::Data(expr) | Role::Labels(expr) = &symbol.role
            && data.iter().all(|other| other.name != name)
        {
            data.push(Data { name, shape: scope.model.shape(expr)?, values: scope.numbers(expr)?.data.into() });
        }
    }
    Ok(data)
}

/// With `w*log(u)` as `xlogy(w, u)` where the weights are data, because a weight of 0 makes the term 0.
fn for_code(scope: &mut Scope<'_>, term: &Term) -> Term {
    with_distinct_variables(scope, term).rewritten(&mut |part| {
        let logarithm = part.factors().iter().find(|factor| factor.as_call("log").is_some());
        let (Head::Multiply, Some(logarithm)) = (&part.head, logarithm) else { return part };
        let others = part.split_factors(|factor| factor == logarithm).1;
        let (weights, rest) = others.split_factors(|factor| factor.parameters == 0 && !factor.is_scalar());
        if weights.is(1.0) || logarithm.is_scalar() {
            return part;
        }
        rest * Term::apply("xlogy", vec![weights, logarithm.parts[0].clone()])
    })
}

/// A number, with the language's own words for infinity and NaN.
pub(super) fn literal(value: f64, infinity: &str, nan: &str) -> String {
    if value.is_nan() { nan.to_owned() } else { number_text(value).replace("inf", infinity) }
}

/// `items` with commas between, on indented lines of their own if one line is too short.
pub(super) fn wrapped(items: impl IntoIterator<Item = String>, indent: &str) -> String {
    const WIDTH: usize = 88;
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut().filter(|line| line.len() + item.len() < WIDTH) {
            Some(line) => *line += &format!(", {item}"),
            None => lines.push(item),
        }
    }
    if lines.len() <= 1 { lines.concat() } else { format!("\n{indent}{}\n", lines.join(&format!(",\n{indent}"))) }
}

/// `text` as a string literal that R and Python read alike.
pub(super) fn string_literal(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        ' '..='~' => letter.to_string(),
        _ => format!("\\U{:08x}", letter as u32),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

/// The small functions that a language lacks. Those that were called go at the top of the program.
pub(super) struct Helpers {
    pub definitions: &'static [(&'static str, &'static str)],
    pub called: RefCell<BTreeSet<usize>>,
}

impl Helpers {
    pub fn new(definitions: &'static [(&'static str, &'static str)]) -> Self {
        Self { definitions, called: RefCell::default() }
    }

    /// The call of `function`, if it is one of these.
    pub fn call(&self, function: &str, arguments: &str) -> Option<String> {
        let place = self.definitions.iter().position(|(name, _)| *name == function)?;
        let is_needed = |&other: &usize| self.definitions[place].1.contains(&format!("{}(", self.definitions[other].0));
        self.called.borrow_mut().extend((0..self.definitions.len()).filter(is_needed).chain([place]));
        Some(format!("{function}({arguments})"))
    }

    /// The call of `function`: by its template, as a helper, or else by its own name after `prefix`.
    pub fn spell(&self, templates: &[(&str, &str)], prefix: &str, function: &str, arguments: &[String]) -> String {
        if let Some((_, template)) = templates.iter().find(|(name, _)| *name == function) {
            return filled(template, arguments);
        }
        let arguments = arguments.join(", ");
        self.call(function, &arguments).unwrap_or_else(|| format!("{prefix}{function}({arguments})"))
    }

    pub fn code(&self) -> Vec<&'static str> {
        self.called.borrow().iter().map(|&place| self.definitions[place].1).collect()
    }
}

/// Fills `{0}`, `{1}`, … and `{}` for all the arguments.
fn filled(template: &str, arguments: &[String]) -> String {
    let numbered = arguments.iter().enumerate();
    let text =
        numbered.fold(template.to_owned(), |text, (place, argument)| text.replace(&format!("{{{place}}}"), argument));
    text.replace("{}", &arguments.join(", "))
}
