//! Functions in Python, with NumPy and SciPy.

use super::entries::is_vector;
use super::notation::{Notation, Piece, atom};
use super::python_names::{HELPERS, TEMPLATES};
use super::script::{Data, Function, Helpers, Script, literal, string_literal, wrapped};
use crate::model::Shape;
use crate::symbolic::Target;
use crate::symbolic::scope::Definition;
use crate::symbolic::term::{Head, Role, Term};
use crate::syntax::{Operator, Precedence};

struct Python<'s, 'a> {
    script: &'s Script<'a>,
    helpers: Helpers,
}

pub(super) fn program(script: &Script<'_>, data_file: Option<&str>) -> String {
    let python = Python { script, helpers: Helpers::new(HELPERS) };
    let read = |path| format!("columns = np.loadtxt({}, delimiter=\",\", skiprows=1, ndmin=2)", string_literal(path));
    let data = script.data.iter().enumerate().map(|(place, data)| array(data, data_file.map(|_| place)));
    let mut constants: Vec<String> = data_file.map(read).into_iter().chain(data).collect();
    constants.extend(script.constants.iter().map(|constant| python.assignment(constant)));
    let limits = ["start", "lower", "upper"].into_iter().zip(script.starts_and_bounds());
    constants.extend(limits.map(|(name, values)| format!("{name} = {}", vector(&values))));
    constants.push("bounds = list(zip(lower, upper))".to_owned());
    let functions = script.functions.iter().enumerate().map(|(order, function)| python.function(order, function));
    let mut blocks: Vec<String> = [constants.join("\n")].into_iter().chain(functions).collect();
    blocks.splice(0..0, python.helpers.code().into_iter().map(String::from));
    let body = blocks.join("\n\n\n");
    let modules: Vec<&str> =
        ["special", "stats"].into_iter().filter(|module| body.contains(&format!("{module}."))).collect();
    let scipy = if modules.is_empty() { String::new() } else { format!("from scipy import {}\n", modules.join(", ")) };
    let mut comment = script.introduction();
    let usage = "\n    scipy.optimize.minimize(objective, start, jac=gradient, bounds=bounds)";
    comment.extend((!script.is_jacobian).then(|| usage.to_owned()));
    if script.functions.len() > 2 {
        comment.push(
            "    scipy.optimize.minimize(objective, start, jac=gradient, hess=hessian, method=\"trust-exact\")"
                .to_owned(),
        );
    }
    format!("\"\"\"{}\n\"\"\"\n\nimport numpy as np\n{scipy}\n\n{body}\n", comment.join("\n"))
}

fn float(value: f64) -> String {
    let text = literal(value, "np.inf", "np.nan");
    if text.contains(['.', 'e']) { text } else { text + ".0" }
}

/// Whether `term` is written as one of Python's own integers, which have no limit.
fn is_integer(term: &Term) -> bool {
    match term.head {
        Head::Number(_) | Head::Extent(..) => term.is_whole,
        Head::Add | Head::Multiply => term.parts.iter().all(is_integer),
        _ => false,
    }
}

fn vector(values: &[f64]) -> String {
    match values {
        [first, _, _, _, ..] if values.iter().all(|value| value == first) => {
            format!("np.full({}, {})", values.len(), float(*first))
        }
        _ => format!("np.array([{}])", wrapped(values.iter().copied().map(float), "    ")),
    }
}

/// `column` is its place in the data file, if there is one.
fn array(Data { name, shape, values }: &Data, column: Option<usize>) -> String {
    let values = column.map_or_else(|| vector(values), |column| format!("columns[:{}, {column}]", values.len()));
    match shape {
        Shape::Scalar => format!("{name} = {values}[0]"),
        Shape::Vector(_) => format!("{name} = {values}"),
        Shape::Matrix(rows, columns) => format!("{name} = {values}.reshape({rows}, {columns})"),
    }
}

impl Python<'_, '_> {
    fn assignment(&self, definition: &Definition) -> String {
        format!("{} = {}", self.text(&definition.symbol), self.real(&definition.body))
    }

    fn places(&self, target: Target) -> String {
        let range = target.range(self.script.parameters);
        if is_vector(target, self.script.parameters) {
            format!("{}:{}", range.start, range.end)
        } else {
            range.start.to_string()
        }
    }

    fn function(&self, order: usize, function: &Function) -> String {
        let unpack = function.parameters.iter().map(|&declaration| {
            let name = self.script.identifiers.of(&self.script.parameters.declarations[declaration].name);
            format!("{name} = theta[{}]", self.places(Target { declaration, element: None }))
        });
        let mut lines = Vec::from_iter(
            (!function.parameters.is_empty()).then(|| "theta = np.asarray(theta, dtype=float)".to_owned()),
        );
        lines.extend(unpack.chain(function.definitions.iter().map(|local| self.assignment(local))));
        let formulas = function.entries.iter().map(|entry| self.text(&entry.formula));
        match order {
            0 if !self.script.is_jacobian => lines.extend(formulas.map(|formula| format!("return float({formula})"))),
            0 | 1 => {
                let join = if self.script.is_jacobian && order == 1 { "column_stack" } else { "hstack" };
                lines.push(format!("return np.{join}(["));
                lines.extend(formulas.map(|formula| format!("    {formula},")).chain(["]).astype(float)".to_owned()]));
            }
            _ => {
                lines.push(format!("H = np.zeros(({0}, {0}))", self.script.parameters.len()));
                lines.extend(function.entries.iter().map(|entry| {
                    let [row, column] = [0, 1].map(|axis| self.places(entry.targets[axis]));
                    format!("H[{row}, {column}] = {}", self.text(entry.formula.unfilled()))
                }));
                lines.push("return np.triu(H) + np.triu(H, 1).T".to_owned());
            }
        }
        let name = self.script.function_name(order);
        let result = if name == "objective" { "float" } else { "np.ndarray" };
        let body = lines.join("\n    ");
        // Both branches are computed, and the one that is not chosen may well not be finite.
        let quiet = if body.contains("np.where(") { "@np.errstate(all=\"ignore\")\n" } else { "" };
        format!("{quiet}def {name}(theta: np.ndarray) -> {result}:\n    {body}")
    }

    fn named_call(&self, function: &str, arguments: &[Term]) -> Piece {
        let arguments: Vec<String> = arguments.iter().map(|argument| self.real(argument)).collect();
        atom(self.helpers.spell(TEMPLATES, "np.", function, &arguments))
    }

    fn call(&self, call: &Term, function: &str) -> Piece {
        match (function, call.parts.as_slice()) {
            ("ifelse", [test, branches @ ..]) if test.is_scalar() => {
                let [yes, no] = [0, 1].map(|branch| self.real(&branches[branch].clone().stretched(&call.shape)));
                atom(format!("({yes} if {} else {no})", self.truth(test)))
            }
            ("ifelse", [test, branches @ ..]) => atom(format!(
                "np.where({}, {}, {})",
                self.truth(test),
                self.real(&branches[0]),
                self.real(&branches[1])
            )),
            ("t", [matrix]) => atom(format!("{}.T", self.operand(matrix, Precedence::Atom))),
            ("cbind" | "rbind", pieces) => {
                let across = &call.shape[usize::from(function == "rbind")..][..1];
                self.named_call(
                    function,
                    &pieces.iter().map(|piece| piece.clone().stretched(across)).collect::<Vec<_>>(),
                )
            }
            ("c" | "rep" | "cumsum" | "diff", pieces) => {
                let flat = |piece: &Term| {
                    if piece.shape.len() == 2 { Term::call("ravel", vec![piece.clone()]) } else { piece.clone() }
                };
                self.named_call(function, &pieces.iter().map(flat).collect::<Vec<_>>())
            }
            ("round", arguments) => self.named_call("round_away", arguments),
            (_, arguments) => self.named_call(function, arguments),
        }
    }

    /// A condition as booleans, which NumPy cannot subtract.
    fn truth(&self, test: &Term) -> String {
        match (&test.head, test.parts.as_slice()) {
            (Head::Not, [operand]) => format!("np.logical_not({})", self.truth(operand)),
            (Head::Operator(operator @ (Operator::And | Operator::Or)), [left, right]) => {
                format!("np.logical_{}({}, {})", operator.symbol(), self.truth(left), self.truth(right))
            }
            (Head::Operator(operator), [left, right]) if test.is_condition() => {
                self.infix(left, operator.symbol(), right, Precedence::Comparison).0
            }
            (Head::Delta, [index, element, _]) => self.infix(index, "==", element, Precedence::Comparison).0,
            _ => self.text(test),
        }
    }

    /// `term` as floats. NumPy's integers overflow silently, so no other kind of number gets into a name or a function.
    fn real(&self, term: &Term) -> String {
        match term.as_number() {
            Some(value) if is_integer(term) => float(value),
            _ if is_integer(term) => format!("float({})", self.text(term)),
            _ => self.text(term),
        }
    }

    fn integer(&self, scalar: &Term) -> String {
        if is_integer(scalar) { self.text(scalar) } else { format!("int({})", self.text(scalar)) }
    }

    /// One of our indices, counted from 0.
    fn index(&self, index: &Term) -> String {
        let before = |place: &Term| place.clone() - Term::number(1.0);
        match (&index.head, index.parts.as_slice()) {
            (Head::All, _) => ":".to_owned(),
            (Head::Range, [from, to]) if from.is_whole => {
                format!("{}:{}", self.integer(&before(from)), self.integer(to))
            }
            _ if index.is_whole && index.is_scalar() => self.integer(&before(index)),
            _ => self.named_call("whole", &[before(index)]).0,
        }
    }

    fn indexed(&self, array: &Term, indices: &[Term]) -> Piece {
        let array = self.operand(array, Precedence::Atom);
        let texts: Vec<String> = indices.iter().map(|index| self.index(index)).collect();
        // NumPy would pair up two vectors of indices.
        let crosses = indices.len() == 2 && indices.iter().all(|index| !index.is_scalar());
        atom(format!("{array}[{}]", texts.join(if crosses { "][:, " } else { ", " })))
    }

    fn matrix_product(&self, left: &Term, right: &Term) -> Piece {
        if let Some([index, length]) = left.as_call("t").and_then(|inside| inside[0].as_call("indicators"))
            && right.shape.len() == 1
        {
            return self.named_call("scatter", &[right.clone(), index.clone(), length.clone()]);
        }
        let tight = |term| self.operand(term, Precedence::Power);
        // Broadcasting scales rows or columns without forming the diagonal matrix.
        let text = match (left.as_call("diag"), right.as_call("diag")) {
            (_, Some([weights])) if right.shape.len() == 2 => format!("{}*{}", tight(left), tight(weights)),
            (Some([weights]), _) => format!("({}.T*{}).T", self.operand(right, Precedence::Atom), tight(weights)),
            _ => format!("{} @ {}", tight(left), tight(right)),
        };
        Piece(text, Precedence::Product)
    }
}

impl Notation for Python<'_, '_> {
    fn structure(&self, term: &Term) -> Piece {
        let identifiers = &self.script.identifiers;
        match (&term.head, term.parts.as_slice()) {
            (Head::Symbol(symbol), _) if matches!(symbol.role, Role::Pi) => atom("np.pi"),
            (Head::Symbol(symbol), _) => atom(identifiers.of(&symbol.name)),
            (Head::Extent("ncol", symbol), _) => atom(format!("{}.shape[1]", identifiers.of(&symbol.name))),
            (Head::Extent(_, symbol), _) => atom(format!("len({})", identifiers.of(&symbol.name))),
            _ if term.is_condition() => Piece(format!("1.0*({})", self.truth(term)), Precedence::Product),
            (Head::Operator(Operator::MatrixProduct), [left, right]) => self.matrix_product(left, right),
            (Head::Operator(_), arguments) => self.named_call("fmod", arguments),
            (Head::Range, [from, _]) => {
                let steps = format!("np.arange({})", self.integer(&term.count()));
                match term.parts[1].is_whole && from.is_whole {
                    true => {
                        let beyond = term.parts[1].clone() + Term::number(1.0);
                        atom(format!("np.arange({}, {})", self.real(from), self.text(&beyond)))
                    }
                    false => Piece(format!("{} + {steps}", self.real(from)), Precedence::Sum),
                }
            }
            (Head::Index, [array, indices @ ..]) => self.indexed(array, indices),
            (Head::List, elements) => atom(format!("np.array([{}], dtype=float)", self.commas(elements))),
            (Head::Generator, parts) => {
                let [body, variable, over] = [0, 1, 2].map(|place| self.text(&parts[place]));
                atom(format!("np.array([{body} for {variable} in {over}], dtype=float)"))
            }
            (Head::Fill, [value, lengths @ ..]) => {
                let lengths: Vec<String> = lengths.iter().map(|length| self.integer(length)).collect();
                let shape = if lengths.len() == 1 { lengths.concat() } else { format!("({})", lengths.join(", ")) };
                atom(format!("np.full({shape}, {})", self.real(value)))
            }
            (Head::Call(function), _) => self.call(term, function),
            _ => atom(":"),
        }
    }

    fn number(&self, value: f64) -> Piece {
        // Small whole numbers stay so, as indices and coefficients.
        atom(if value < 1e9 { literal(value, "np.inf", "np.nan") } else { float(value) })
    }

    fn square_root(&self, radicand: &Term) -> Piece {
        atom(format!("np.sqrt({})", self.real(radicand)))
    }

    fn power(&self, base: &Term, exponent: &Term) -> Piece {
        let base = match base.as_number() {
            Some(value) if value >= 0.0 => float(value),
            _ if is_integer(base) => format!("float({})", self.text(base)),
            _ => self.operand(base, Precedence::Atom),
        };
        Piece(format!("{base}**{}", self.operand(exponent, Precedence::Atom)), Precedence::Power)
    }
}
