//! Formulas in LaTeX. Sums over data get an index, as in print.

use rustc_hash::FxHashSet;

use super::entries::{Entry, formulas, is_vector, target_term};
use super::latex_names::{Glyph, Glyphs};
use super::names::{symbol_of, with_distinct_variables};
use super::notation::{Notation, Piece, Quotient, atom, given_arguments};
use crate::symbolic::naming::{name_repeats, needed_by};
use crate::symbolic::scope::Scope;
use crate::symbolic::term::{Head, Role, Term};
use crate::syntax::{Operator, Precedence, number_text};

/// The functions that LaTeX has a command for.
const COMMANDS: [(&str, &str); 22] = [
    ("exp", r"\exp"),
    ("log", r"\log"),
    ("log2", r"\log_2"),
    ("log10", r"\log_{10}"),
    ("sin", r"\sin"),
    ("cos", r"\cos"),
    ("tan", r"\tan"),
    ("asin", r"\arcsin"),
    ("acos", r"\arccos"),
    ("atan", r"\arctan"),
    ("sinh", r"\sinh"),
    ("cosh", r"\cosh"),
    ("tanh", r"\tanh"),
    ("det", r"\det"),
    ("pmin", r"\min"),
    ("pmax", r"\max"),
    ("gamma", r"\Gamma"),
    ("lgamma", r"\log\Gamma"),
    ("digamma", r"\psi"),
    ("trigamma", r"\psi'"),
    ("pnorm", r"\Phi"),
    ("trace", r"\operatorname{tr}"),
];

struct Latex {
    glyphs: Glyphs,
}

/// One `align*` environment: the definitions that involve parameters, then the derivatives of f.
pub(super) fn equations(scope: &mut Scope<'_>, entries: &[Entry]) -> String {
    let formulas = name_repeats(scope, &formulas(entries));
    let mut definitions = Vec::new();
    for definition in needed_by(scope, &formulas).1 {
        if definition.body.known.is_some() {
            continue;
        }
        let by_element = definition.body.shape.len() == 1 && definition.body.is_elementwise();
        let index = Vec::from_iter(by_element.then(|| subscript(scope, &definition.body).0));
        definitions.push([definition.symbol, definition.body].map(|side| prepared(scope, &side.indexed(&index))));
    }
    let formulas: Vec<Term> = formulas.iter().map(|formula| prepared(scope, formula.unfilled())).collect();
    let targets = entries.iter().flat_map(|entry| &entry.targets).map(|&target| target_term(scope, target));
    let latex = Latex::for_terms(definitions.iter().flatten().chain(&formulas).cloned().chain(targets).collect());
    let lines = definitions.iter().map(|[name, body]| (latex.text(name), body));
    let lines = lines.chain(entries.iter().map(|entry| latex.derivative_sign(scope, entry)).zip(&formulas));
    let lines: Vec<String> = lines.map(|(left, right)| format!("  {left} &= {}", latex.text(right))).collect();
    format!("{}\\begin{{align*}}\n{}\n\\end{{align*}}\n", latex.glyphs.legend, lines.join(" \\\\\n"))
}

/// A new variable that runs over the elements of `vector`, and its range.
fn subscript(scope: &mut Scope<'_>, vector: &Term) -> (Term, Term) {
    let over = Term::range(Term::number(1.0), scope.with_names(&vector.count()));
    (scope.variable("i", &over), over)
}

fn prepared(scope: &mut Scope<'_>, term: &Term) -> Term {
    let indexed = term.rewritten(&mut |part| match part.as_call("sum") {
        Some([inside]) if inside.shape.len() == 1 && !matches!(inside.head, Head::Generator) => {
            let (variable, over) = subscript(scope, inside);
            Term::generator(inside.clone().indexed(std::slice::from_ref(&variable)), variable, over).total()
        }
        _ => part,
    });
    with_distinct_variables(scope, &indexed)
}

impl Latex {
    fn for_terms(mut pending: Vec<Term>) -> Self {
        let (mut seen, mut reserved) = (FxHashSet::default(), Vec::new());
        while let Some(term) = pending.pop() {
            if seen.insert(term.clone()) {
                pending.extend(term.parts.iter().cloned());
            }
        }
        let mut names = Vec::new();
        for term in &seen {
            match &term.head {
                Head::Symbol(symbol) if matches!(symbol.role, Role::Pi) => reserved.push(r"\pi"),
                Head::Index => names.extend(term.parts[0].as_symbol().map(|array| (array.name.as_str(), true))),
                Head::Delta => reserved.push(r"\delta"),
                Head::Call("diag") if term.parts[0].unfilled().is(1.0) => reserved.push("I"),
                Head::Call("gamma" | "lgamma") => reserved.push(r"\Gamma"),
                Head::Call("digamma" | "trigamma") => reserved.push(r"\psi"),
                Head::Call("pnorm") => reserved.push(r"\Phi"),
                _ => names.extend(symbol_of(term).map(|symbol| (symbol.name.as_str(), false))),
            }
        }
        Self { glyphs: Glyphs::new(names, &reserved) }
    }

    fn derivative_sign(&self, scope: &Scope<'_>, entry: &Entry) -> String {
        let names: Vec<String> = entry.targets.iter().map(|&target| self.text(&target_term(scope, target))).collect();
        let are_vectors = entry.targets.iter().all(|&target| is_vector(target, scope.model.parameters()));
        let f = ["f", "F"].into_iter().find(|letter| !self.glyphs.has(letter)).unwrap_or(r"\mathcal{F}");
        match names.as_slice() {
            [first, second] if are_vectors => {
                format!(r"\frac{{\partial^2 {f}}}{{\partial {first} \, \partial {second}^\top}}")
            }
            [first, second] if first == second => format!(r"\frac{{\partial^2 {f}}}{{\partial {first}^2}}"),
            [first, second] => format!(r"\frac{{\partial^2 {f}}}{{\partial {first} \, \partial {second}}}"),
            _ => format!(r"\frac{{\partial {f}}}{{\partial {}}}", names[0]),
        }
    }

    fn name(&self, name: &str, indices: &[Term]) -> Piece {
        let Glyph { letter, subscript: own } = self.glyphs.of(name).clone();
        let subscripts: Vec<String> = own.into_iter().chain(indices.iter().map(|index| self.text(index))).collect();
        atom(if subscripts.is_empty() { letter } else { format!("{letter}_{{{}}}", subscripts.join(",")) })
    }

    fn limits(&self, variable: &Term, over: &Term) -> String {
        match (&over.head, over.parts.as_slice()) {
            (Head::Range, [_, to]) if matches!(to.head, Head::Extent(..)) && over.runs_over(to) => {
                format!("_{{{}}}", self.text(variable))
            }
            (Head::Range, [from, to]) => {
                format!("_{{{}={}}}^{{{}}}", self.text(variable), self.text(from), self.text(to))
            }
            _ => format!(r"_{{{} \in {}}}", self.text(variable), self.text(over)),
        }
    }

    fn call(&self, function: &str, arguments: &[Term]) -> Piece {
        let first = &arguments[0];
        let raised = |mark| Piece(format!("{}^{mark}", self.operand(first, Precedence::Atom)), Precedence::Power);
        let between = |left, right| atom(format!(r"\left{left} {} \right{right}", self.text(first)));
        match (function, arguments) {
            ("sum" | "prod", _) => {
                let (limits, body) = match (&first.head, first.parts.as_slice()) {
                    (Head::Generator, [body, variable, over]) => (self.limits(variable, over), body),
                    _ => (String::new(), first),
                };
                Piece(format!("\\{function}{limits} {}", self.operand(body, Precedence::Product)), Precedence::Product)
            }
            ("t", _) => raised(r"\top"),
            ("rbind", [only]) if only.shape.len() == 1 => raised(r"\top"),
            ("cbind", [only]) => self.write(only),
            ("inv", _) => raised("{-1}"),
            ("abs", _) => between("|", "|"),
            ("norm", [_]) => between(r"\|", r"\|"),
            ("floor", _) => between(r"\lfloor", r"\rfloor"),
            ("ceil", _) => between(r"\lceil", r"\rceil"),
            ("mean", _) => atom(format!(r"\overline{{{}}}", self.text(first))),
            ("log1p", _) => self.call("log", &[Term::number(1.0) + first.clone()]),
            ("ifelse", [test, yes, no]) => {
                let (test, yes, no) = (self.condition(test), self.text(yes), self.text(no));
                atom(format!(r"\begin{{cases}} {yes} & \text{{if }} {test} \\ {no} & \text{{otherwise}} \end{{cases}}"))
            }
            _ => {
                let command =
                    COMMANDS.iter().find(|(name, _)| *name == function).map(|(_, command)| command.to_string());
                let command = command.unwrap_or_else(|| format!(r"\operatorname{{{function}}}"));
                Piece(command + &self.brackets(&self.commas(arguments)), Precedence::Power)
            }
        }
    }

    fn condition(&self, test: &Term) -> String {
        let symbol = match test.head {
            Head::Not => return format!(r"\neg {}", self.brackets(&self.condition(&test.parts[0]))),
            Head::Operator(Operator::And) => return self.connective(test, r"\land"),
            Head::Operator(Operator::Or) => return self.connective(test, r"\lor"),
            Head::Operator(Operator::LessEqual) => r"\le",
            Head::Operator(Operator::GreaterEqual) => r"\ge",
            Head::Operator(Operator::NotEqual) => r"\ne",
            Head::Operator(Operator::Equal) | Head::Delta => "=",
            Head::Operator(operator) if test.is_condition() => operator.symbol(),
            _ => return format!(r"{} \ne 0", self.text(test)),
        };
        self.infix(&test.parts[0], symbol, &test.parts[1], Precedence::Comparison).0
    }

    fn connective(&self, test: &Term, symbol: &str) -> String {
        let [left, right] = [0, 1].map(|side| self.brackets(&self.condition(&test.parts[side])));
        format!("{left} {symbol} {right}")
    }
}

impl Notation for Latex {
    fn structure(&self, term: &Term) -> Piece {
        match (&term.head, term.parts.as_slice()) {
            (Head::Symbol(symbol), _) if matches!(symbol.role, Role::Pi) => atom(r"\pi"),
            (Head::Symbol(symbol), _) => self.name(&symbol.name, &[]),
            (Head::Extent(function, symbol), _) => {
                atom(format!(r"\operatorname{{{function}}}({})", self.name(&symbol.name, &[]).0))
            }
            (Head::Delta, [index, element, _]) => {
                atom(format!(r"\delta_{{{},{}}}", self.text(index), self.text(element)))
            }
            _ if term.is_condition() => atom(format!(r"\left[ {} \right]", self.condition(term))),
            (Head::Operator(Operator::Remainder), [left, right]) => {
                self.infix(left, r"\bmod", right, Precedence::Comparison)
            }
            (Head::Operator(_), [left, right]) => {
                let least =
                    if matches!(left.head, Head::Operator(_)) { Precedence::Product } else { Precedence::Power };
                Piece(
                    format!("{} {}", self.operand(left, least), self.operand(right, Precedence::Power)),
                    Precedence::Product,
                )
            }
            (Head::Range, [from, to]) => {
                atom(self.brackets(&format!(r"{}, \dots, {}", self.text(from), self.text(to))))
            }
            (Head::Index, [array, indices @ ..]) => match array.as_symbol() {
                Some(symbol) => self.name(&symbol.name, indices),
                None => atom(format!("{}_{{{}}}", self.brackets(&self.text(array)), self.commas(indices))),
            },
            (Head::List, rows) => {
                let cells =
                    |row: &Term| if matches!(row.head, Head::List) { row.parts.clone() } else { vec![row.clone()] };
                let line = |row| cells(row).iter().map(|cell| self.text(cell)).collect::<Vec<_>>().join(" & ");
                let lines = rows.iter().map(line).collect::<Vec<_>>().join(r" \\ ");
                atom(match rows.iter().map(|row| cells(row).len()).max().unwrap_or(0) {
                    // That is as many columns as `pmatrix` has.
                    ..=10 => format!(r"\begin{{pmatrix}} {lines} \end{{pmatrix}}"),
                    count => self.brackets(&format!(r"\begin{{array}}{{*{{{count}}}{{c}}}} {lines} \end{{array}}")),
                })
            }
            (Head::Generator, [body, variable, over]) => {
                Piece(self.brackets(&self.text(body)) + &self.limits(variable, over), Precedence::Power)
            }
            (Head::Fill, [value, ..]) if value.is(1.0) => atom(r"\mathbf{1}"),
            (Head::Fill, [value, ..]) => {
                Piece(format!(r"{} \, \mathbf{{1}}", self.operand(value, Precedence::Product)), Precedence::Product)
            }
            (Head::Call("diag"), [ones]) if ones.unfilled().is(1.0) => atom("I"),
            (Head::Call(function), arguments) => self.call(function, given_arguments(function, arguments)),
            _ => atom(r"\cdot"),
        }
    }

    fn brackets(&self, text: &str) -> String {
        let is_tall = [r"\frac", r"\sum", r"\prod", r"\begin"].iter().any(|tall| text.contains(tall));
        if is_tall { format!(r"\left( {text} \right)") } else { format!("({text})") }
    }

    /// Short factors share one fraction, and long ones follow it.
    fn magnitude(&self, quotient: &Quotient) -> Piece {
        if quotient.below.is_empty() {
            return self.product(&quotient.above);
        }
        let is_long = |factor: &Term| factor.any(&|part| part.as_call("sum").is_some()) || factor.size > 14;
        let (long, short): (Vec<Term>, Vec<Term>) = quotient.above.iter().cloned().partition(is_long);
        let fraction = format!(r"\frac{{{}}}{{{}}}", self.product(&short).0, self.product(&quotient.below).0);
        match long.is_empty() {
            true => Piece(fraction, Precedence::Power),
            false => Piece(
                format!("{fraction} {}", self.enclosed(self.product(&long), Precedence::Product)),
                Precedence::Product,
            ),
        }
    }

    fn product(&self, factors: &[Term]) -> Piece {
        let [earlier @ .., last] = factors else { return atom("1") };
        if earlier.is_empty() {
            return self.factor(last);
        }
        let mut text = String::new();
        for (place, factor) in factors.iter().enumerate() {
            // A sum reaches to the end of the product, so only there does it need no brackets.
            let least =
                if place == earlier.len() && factor.is_scalar() { Precedence::Product } else { Precedence::Power };
            let written = self.enclosed(self.factor(factor), least);
            text += match place {
                0 => "",
                _ if !factor.is_scalar() && factors[..place].iter().any(|before| !before.is_scalar()) => r" \odot ",
                _ if written.starts_with(|first: char| first.is_ascii_digit()) => r" \cdot ",
                // Words would run together.
                _ if [r"\mathrm", r"\mathsf", r"\texttt"]
                    .iter()
                    .any(|word| written.starts_with(word) || text.contains(word)) =>
                {
                    r" \, "
                }
                _ => " ",
            };
            text += &written;
        }
        Piece(text, Precedence::Product)
    }

    fn number(&self, value: f64) -> Piece {
        match number_text(value).split_once('e') {
            _ if value.is_infinite() => atom(r"\infty"),
            Some(("1", exponent)) => Piece(format!("10^{{{exponent}}}"), Precedence::Power),
            Some((digits, exponent)) => Piece(format!(r"{digits} \times 10^{{{exponent}}}"), Precedence::Power),
            None => atom(number_text(value)),
        }
    }

    fn square_root(&self, radicand: &Term) -> Piece {
        Piece(format!(r"\sqrt{{{}}}", self.text(radicand)), Precedence::Power)
    }

    fn power(&self, base: &Term, exponent: &Term) -> Piece {
        Piece(format!("{}^{{{}}}", self.operand(base, Precedence::Atom), self.text(exponent)), Precedence::Power)
    }
}
