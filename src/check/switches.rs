//! Finds the places where a formula, as the user wrote it, goes over from one expression to another.

use rustc_hash::FxHashSet;

use super::definitions::Definitions;
use super::formula::{Loop, binary, call, in_first_pass, index, minus, name, node, number, size};
use crate::error::Span;
use crate::functions;
use crate::model::{Model, Shape};
use crate::syntax::{Expr, ExprKind, Name, Operator, Precedence, with_stack};

/// How many nodes are looked at, with each use of a function written out.
const MOST_NODES: usize = 200_000;
const MOST_SIDES: usize = 1000;
/// Each element of a vector up to this length gets its turn as the largest.
const MOST_RIVALS: usize = 40;
/// Puts a tie on its proper side, which matters where it lasts: `max(0, z) <= 0` holds only as a tie.
const TIE: f64 = 1e-300;

/// One side of a comparison, or of an `abs`, `sign`, `max` or `min`.
pub(super) struct Side {
    /// Such as `abs(r) <= delta`. `None` marks a jump or a cusp with the same expression all around it, as of `floor`.
    pub condition: Option<Expr>,
    /// Positive on this side, and 0 on its edge.
    pub margin: Expr,
    /// Positive where the `ifelse` branches around it are taken.
    pub guard: Option<Expr>,
    /// Whether the user wrote it out. The guard may well rule out a side that is only implied, as by `abs`.
    pub is_written: bool,
    pub loops: Vec<Loop>,
}

/// The sides in `formulas` that depend on a parameter, and whether that is all of them.
pub(super) fn sides(model: &Model, definitions: &Definitions<'_>, formulas: &[Expr]) -> (Vec<Side>, bool) {
    let (sides, seen, loops) = Default::default();
    let mut finder = Finder { model, definitions, sides, seen, loops, nodes: 0 };
    formulas.iter().for_each(|formula| finder.visit(formula, None));
    let is_all = !finder.is_full();
    (finder.sides, is_all)
}

struct Finder<'f, 'm> {
    model: &'f Model,
    definitions: &'f Definitions<'m>,
    sides: Vec<Side>,
    /// The definitions that have been entered, each with its guard.
    seen: FxHashSet<(usize, String)>,
    loops: Vec<Loop>,
    nodes: usize,
}

impl Finder<'_, '_> {
    fn is_full(&self) -> bool {
        self.nodes > MOST_NODES || self.sides.len() > MOST_SIDES
    }

    fn varies(&self, expr: &Expr) -> bool {
        self.definitions.varies(expr) || self.loops.iter().any(|around| self.definitions.varies(&around.over))
    }

    fn add(&mut self, condition: Option<Expr>, margin: Expr, guard: Option<&Expr>, is_written: bool) {
        if self.varies(&margin) {
            self.sides.push(Side { condition, margin, guard: guard.cloned(), is_written, loops: self.loops.clone() });
        }
    }

    fn visit(&mut self, expr: &Expr, guard: Option<&Expr>) {
        self.nodes += 1;
        if !self.is_full() {
            with_stack(|| self.visit_kind(expr, guard));
        }
    }

    fn visit_kind(&mut self, expr: &Expr, guard: Option<&Expr>) {
        if let Some(place) = self.definitions.place(expr) {
            let definition = self.definitions.all[place];
            let key = (place, format!("{expr} {}", guard.map(Expr::to_string).unwrap_or_default()));
            if self.varies(expr) && self.seen.insert(key) {
                let body = definition.applied(definition.body, expr);
                self.nodes += size(&body);
                self.visit(&body, guard);
            }
            return;
        }
        match &expr.kind {
            ExprKind::Generator { body, variable, over } => {
                self.visit(over, guard);
                self.loops.push(Loop { variable: variable.clone(), over: (**over).clone() });
                self.visit(body, guard);
                self.loops.pop();
                return;
            }
            ExprKind::Call { function, arguments } => {
                let function = functions::find(&function.text).map_or("", |entry| entry.name);
                let named = |wanted: &str| arguments.iter().find(|a| a.name.as_ref().is_some_and(|n| n.text == wanted));
                if function == "ifelse" {
                    let mut unnamed = arguments.iter().filter(|argument| argument.name.is_none());
                    let given = ["test", "yes", "no"].map(|wanted| named(wanted).or_else(|| unnamed.next()));
                    if let [Some(test), Some(yes), Some(no)] = given {
                        return self.choice(&test.value, [&yes.value, &no.value], guard);
                    }
                }
                self.function(function, &expr.children(), guard);
            }
            ExprKind::Chain { first, rest } => match rest.as_slice() {
                [(Operator::Equal | Operator::NotEqual, right)] => self.add(None, less(first, right), guard, false),
                [.., (Operator::Remainder, divisor)] => {
                    self.add(None, binary(expr.clone(), Operator::Divide, divisor.clone()), guard, false);
                }
                _ if is_condition(expr) => self.both_sides(expr, guard),
                _ => {}
            },
            _ => {}
        }
        expr.children().into_iter().for_each(|child| self.visit(child, guard));
    }

    fn both_sides(&mut self, test: &Expr, guard: Option<&Expr>) {
        let margin = self.margin(test);
        self.add(Some(test.clone()), margin.clone(), guard, true);
        self.add(Some(opposite(test)), minus(margin), guard, true);
    }

    fn choice(&mut self, test: &Expr, branches: [&Expr; 2], guard: Option<&Expr>) {
        self.visit(test, guard);
        let margin = self.margin(test);
        for (branch, margin) in branches.into_iter().zip([margin.clone(), minus(margin)]) {
            let inner = guard.map_or(margin.clone(), |outer| call("pmin", [outer.clone(), margin]));
            self.nodes += size(&inner);
            self.visit(branch, Some(&inner));
        }
    }

    /// Positive where `test` holds and negative where not, with a slope that leads from one to the other.
    fn margin(&self, test: &Expr) -> Expr {
        use Operator::*;
        let joined = |function| {
            let margins = test.children().into_iter().map(|part| with_stack(|| self.margin(part)));
            margins.reduce(|left, right| call(function, [left, right]))
        };
        let sloped = match &test.kind {
            _ if !self.varies(test) => None,
            ExprKind::Not(inner) => Some(minus(with_stack(|| self.margin(inner)))),
            ExprKind::Chain { first, rest } => match rest.as_slice() {
                [(Less, right)] => Some(less(&less(right, first), &number(TIE))),
                [(Greater, right)] => Some(less(&less(first, right), &number(TIE))),
                [(LessEqual, right)] => Some(minus(less(&less(first, right), &number(TIE)))),
                [(GreaterEqual, right)] => Some(minus(less(&less(right, first), &number(TIE)))),
                [(And, _), ..] => joined("pmin"),
                [(Or, _), ..] => joined("pmax"),
                _ => None,
            },
            _ => self.definitions.of(test).map(|own| with_stack(|| self.margin(&own.applied(own.body, test)))),
        };
        sloped.unwrap_or_else(|| call("ifelse", [test.clone(), number(f64::MAX), number(-f64::MAX)]))
    }

    fn function(&mut self, function: &str, arguments: &[&Expr], guard: Option<&Expr>) {
        let own = |function, argument: &Expr| call(function, [argument.clone()]);
        match (function, arguments) {
            ("abs" | "sign" | "signum", [u]) | ("norm", [u, Expr { kind: ExprKind::Number(1.0), .. }]) => {
                self.extremes("max", &[u, &number(0.0)], guard);
            }
            ("norm", [u, Expr { kind: ExprKind::Name(p), .. }]) if p.eq_ignore_ascii_case("inf") => {
                self.function("max", &[&own("abs", u)], guard);
                self.function("abs", &[u], guard);
            }
            ("floor" | "ceil", [u]) => self.add(None, less(u, &own("round", u)), guard, false),
            ("round", [u]) => self.add(None, less(&less(u, &number(0.5)), &own("floor", u)), guard, false),
            ("max" | "min", [Expr { kind: ExprKind::List(elements), .. }]) if elements.len() > 1 => {
                self.extremes(function, &elements.iter().collect::<Vec<_>>(), guard);
            }
            ("max" | "min", [vector]) => self.extreme_element(function, vector, guard),
            ("max" | "pmax", _) => self.extremes("max", arguments, guard),
            ("min" | "pmin", _) => self.extremes("min", arguments, guard),
            _ => {}
        }
    }

    /// Each of the `rivals` in turn is the largest, or the smallest.
    fn extremes(&mut self, function: &str, rivals: &[&Expr], guard: Option<&Expr>) {
        for (place, &own) in rivals.iter().enumerate().take(MOST_RIVALS) {
            let mut others: Vec<Expr> = rivals.iter().map(|&rival| rival.clone()).collect();
            others.remove(place);
            let best = if others.len() == 1 { others.remove(0) } else { call(function, others) };
            let (high, low) = if function == "max" { (own, &best) } else { (&best, own) };
            let condition = match self.varies(high) {
                true => binary(high.clone(), Operator::Greater, low.clone()),
                false => binary(low.clone(), Operator::Less, high.clone()),
            };
            self.add(Some(condition), less(high, low), guard, false);
        }
    }

    /// Likewise for the elements of a vector, as the rows of one margin.
    fn extreme_element(&mut self, function: &str, vector: &Expr, guard: Option<&Expr>) {
        let elements = call("c", [vector.clone()]);
        let Ok(Shape::Vector(length @ 2..)) = self.model.shape(&in_first_pass(&elements, &self.loops)) else { return };
        if length > MOST_RIVALS {
            // The extreme is on a corner where it has company.
            let is_extreme = binary(vector.clone(), Operator::Equal, call(function, [vector.clone()]));
            return self.add(None, less(&call("sum", [is_extreme]), &number(2.0)), guard, false);
        }
        // No name of the user's has a backtick in it.
        let variable = Name { text: "`".to_owned(), span: Span::default() };
        let places = node(ExprKind::Range { from: Box::new(number(1.0)), to: Box::new(number(length as f64)) });
        let own = index(elements.clone(), [Some(name(&variable.text))]);
        let others = index(elements, [Some(binary(places.clone(), Operator::NotEqual, name(&variable.text)))]);
        let best = call(function, [others]);
        let lead = if function == "max" { less(&own, &best) } else { less(&best, &own) };
        let condition = binary(vector.clone(), Operator::Equal, call(function, [vector.clone()]));
        self.add(Some(condition), Loop { variable, over: places }.around(lead), guard, false);
    }
}

fn less(left: &Expr, right: &Expr) -> Expr {
    binary(left.clone(), Operator::Subtract, right.clone())
}

fn is_condition(expr: &Expr) -> bool {
    expr.precedence() <= Precedence::Comparison
}

fn opposite(test: &Expr) -> Expr {
    use Operator::*;
    let pairs = [(Less, GreaterEqual), (LessEqual, Greater), (Greater, LessEqual), (GreaterEqual, Less)];
    if let ExprKind::Chain { first, rest } = &test.kind
        && let [(operator, right)] = rest.as_slice()
        && let Some((_, opposite)) = pairs.iter().find(|(own, _)| own == operator)
    {
        return binary((**first).clone(), *opposite, right.clone());
    }
    node(ExprKind::Not(Box::new(test.clone())))
}
