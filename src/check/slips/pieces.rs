//! What an edit may put into a formula: the names, parts and functions that the problem itself is made of.

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, Site};
use super::screen::Screen;
use crate::check::definitions::Definition;
use crate::check::formula::{
    Addend, binary, call, factors, index, name, number, parts, power, product, rewritten, size,
};
use crate::functions::{self, Group};
use crate::model::Shape;
use crate::numeric::ratio::to_digits;
use crate::syntax::{Expr, ExprKind, Operator, Precedence};

const MOST_NAMES: usize = 40;
const MOST_COMPOUNDS: usize = 110;
const MOST_LOCALS: usize = 30;
const LARGEST: usize = 30;

#[derive(Clone)]
pub(super) struct Piece {
    pub expr: Expr,
    pub is_scalar: bool,
    pub is_matrix: bool,
    pub is_constant: bool,
}

/// The pieces of one kind, the smallest first, no two with the same values.
#[derive(Default)]
pub(super) struct Stock {
    everywhere: Vec<Piece>,
    /// Those that need a loop's variable or a function's argument.
    local: Vec<Piece>,
}

pub(super) struct Pieces<'s, 't, 'a> {
    screen: &'s Screen<'t, 'a>,
    /// The formula, the objective and the definitions that they use.
    formulas: Vec<Expr>,
    pub names: Stock,
    shapes: FxHashMap<String, Shape>,
    /// The user's own functions and the built-in ones that the problem uses.
    pub functions: Vec<String>,
}

impl<'s, 't, 'a> Pieces<'s, 't, 'a> {
    pub fn new(screen: &'s Screen<'t, 'a>, draft: &Draft<'_, '_>, derived: &[Expr]) -> Self {
        let (truth, definitions) = (&screen.trial.truth, draft.definitions);
        let mut formulas = [std::slice::from_ref(&draft.formula), &truth.subject.formulas].concat();
        let bodies = definitions.needed_by(&formulas).into_iter().map(|place| definitions.all[place].body);
        formulas.extend(bodies.filter(|body| definitions.varies(body) || size(body) < 8).take(MOST_NAMES).cloned());
        // A fix cannot use what is defined below it.
        let above = definitions.all.iter().filter(|definition| definition.name.span.end <= draft.formula.span.start);
        let (own, values): (Vec<&Definition<'_>>, Vec<&Definition<'_>>) =
            above.rev().partition(|definition| definition.arguments.is_some());
        let used = || formulas.iter().chain(derived).flat_map(parts);
        let declared = truth.parameters().declarations.iter().map(|declaration| name(&declaration.name));
        let defined = values.iter().map(|definition| name(&definition.name.text));
        let names: Vec<Expr> = used().filter(|part| is_name(part)).cloned().chain(declared).chain(defined).collect();
        let called = used().filter_map(|part| match &part.kind {
            ExprKind::Call { function, arguments } if arguments.len() == 1 => Some(function.text.clone()),
            _ => None,
        });
        let mut functions: Vec<String> = own.iter().map(|own| own.name.text.clone()).chain(called).collect();
        functions.extend(["sum", "exp", "log", "sqrt", "abs", "sign", "t", "diag"].map(String::from));
        let mut seen = FxHashSet::default();
        functions.retain(|function| function != "length" && seen.insert(function.clone()));
        let mut pieces = Self { screen, formulas, names: Stock::default(), shapes: FxHashMap::default(), functions };
        let shape = |expr: &Expr| Some((expr.to_string(), truth.model.shape(expr).ok()?));
        pieces.shapes = names.iter().take(10 * MOST_NAMES).filter_map(shape).collect();
        let vectors = names.iter().filter(|name| matches!(pieces.shape(name), Some(Shape::Vector(_))));
        let side = screen.block.parameter_axes().last().map(Vec::len).filter(|_| screen.block.axes.len() == 2);
        let identity = Vec::from_iter(side.filter(|&side| side > 1).map(|side| call("diag", [number(side as f64)])));
        let lengths: Vec<Expr> = vectors.map(|vector| call("length", [vector.clone()])).collect();
        pieces.names = pieces.stock([names, lengths, identity].concat(), MOST_NAMES, &Stock::default());
        pieces
    }

    pub fn shape(&self, name: &Expr) -> Option<Shape> {
        is_name(name).then(|| self.shapes.get(&name.to_string()).copied())?
    }

    /// The parts of the problem and of the `derived` formulas, and the slopes that are written in terms of a result.
    pub fn compounds(&self, derived: &[Expr]) -> Stock {
        let truth = &self.screen.trial.truth;
        let conditions = truth.branches.all.iter().filter_map(|branch| branch.condition.clone());
        let mut found: Vec<Expr> = conditions.take(MOST_LOCALS).collect();
        for part in derived.iter().chain(&self.formulas).flat_map(parts).take(3000) {
            let own = factors(&Addend::new(part).magnitude);
            let pairs = (0..own.len().min(6)).flat_map(|second| (0..second).map(move |first| [first, second]));
            found.extend(pairs.filter(|_| own.len() > 2).map(|pair| product(pair.map(|place| own[place].clone()))));
            found.push(product(own));
        }

        let less = |expr: Expr| binary(number(1.0), Operator::Subtract, expr);
        for Piece { expr, .. } in self.names.everywhere.iter().filter(|name| !name.is_constant) {
            if truth.definitions.value(expr).is_some() {
                found.push(binary(expr.clone(), Operator::Multiply, less(expr.clone())));
                found.extend([less(expr.clone()), less(power(expr.clone(), number(2.0)))]);
            }
            let own = self.functions.iter().map(|function| call(function, [expr.clone()]));
            found.extend(own.filter(|applied| truth.definitions.of(applied).is_some()));
        }
        // What the objective has row by row, the formula may have for all rows at once.
        let mut whole = |part: &Expr| match &part.kind {
            ExprKind::Index { array, indices } if matches!(indices.as_slice(), [Some(at)] if is_name(at) && self.shape(at).is_none()) => {
                Some((**array).clone())
            }
            _ => None,
        };
        found.extend(found.iter().map(|expr| rewritten(expr, &mut whole)).collect::<Vec<Expr>>());
        found.retain(|expr| !matches!(expr.kind, ExprKind::Generator { .. }));
        // A derived formula spells out rows and columns where a person would not.
        let is_plain = |expr: &Expr| !["rbind(", "cbind(", "rep("].iter().any(|word| expr.to_string().contains(word));
        found.retain(|expr| (2..=LARGEST).contains(&size(expr)) && is_plain(expr) && parts(expr).any(is_name));
        found.sort_by_cached_key(size);
        self.stock(found, MOST_COMPOUNDS, &self.names)
    }

    fn stock(&self, candidates: Vec<Expr>, most: usize, earlier: &Stock) -> Stock {
        let (mut stock, mut texts) = (Stock::default(), FxHashSet::default());
        let fingerprint = |expr: &Expr| {
            let quantity = self.screen.quantity(expr)?;
            let values = self.screen.spots.iter().flat_map(|x| {
                let values = quantity.function.values(x);
                values
                    .iter()
                    .step_by(values.len().div_ceil(16))
                    .map(|&v| to_digits(v, 10).to_bits())
                    .collect::<Vec<_>>()
            });
            Some((
                [quantity.shape == Shape::Scalar, matches!(quantity.shape, Shape::Matrix(..))],
                values.collect::<Vec<u64>>(),
            ))
        };
        let mut seen: FxHashSet<_> = earlier.everywhere.iter().filter_map(|piece| fingerprint(&piece.expr)).collect();
        for expr in candidates.into_iter().filter(|expr| texts.insert(expr.to_string())) {
            let is_constant = !self.screen.trial.truth.definitions.varies(&expr);
            match fingerprint(&expr) {
                _ if stock.everywhere.len() >= most => break,
                Some(print) if seen.insert(print.clone()) => {
                    stock.everywhere.push(Piece { expr, is_scalar: print.0[0], is_matrix: print.0[1], is_constant });
                }
                None if stock.local.len() < MOST_LOCALS => {
                    stock.local.push(Piece { expr, is_scalar: false, is_matrix: false, is_constant: false });
                }
                _ => {}
            }
        }
        stock
    }

    /// The pieces of `stock` that suit `site`. Inside a loop, vectors and matrices give their current rows.
    pub fn at(&self, stock: &Stock, site: &Site, draft: &Draft<'_, '_>) -> Vec<Piece> {
        let owner = site.owner.map(|owner| draft.definitions.all[owner]);
        let is_earlier =
            |part: &Expr| draft.definitions.place(part).zip(site.owner).is_none_or(|(used, own)| used < own);
        let mut pieces = stock.everywhere.clone();
        for around in &site.loops {
            let variable = Some(name(&around.variable.text));
            let mut current = |part: &Expr| match self.shape(part) {
                _ if matches!(part.kind, ExprKind::Index { .. } | ExprKind::Generator { .. }) => Some(part.clone()),
                Some(Shape::Vector(_)) => Some(index(part.clone(), [variable.clone()])),
                Some(Shape::Matrix(..)) => Some(index(part.clone(), [variable.clone(), None])),
                _ => None,
            };
            let arrays = stock.everywhere.iter().filter(|piece| !piece.is_scalar);
            pieces.extend(arrays.map(|piece| Piece {
                expr: rewritten(&piece.expr, &mut current),
                is_matrix: false,
                ..piece.clone()
            }));
        }
        if let [.., outer, inner] = site.loops.as_slice() {
            let expr = binary(name(&outer.variable.text), Operator::Equal, name(&inner.variable.text));
            pieces.push(Piece { expr, is_scalar: true, is_matrix: false, is_constant: false });
        }
        if !site.loops.is_empty() || owner.is_some_and(|owner| owner.arguments.is_some()) {
            pieces.extend(stock.local.iter().cloned());
        }
        pieces.retain(|piece| parts(&piece.expr).all(is_earlier));
        pieces
    }

    /// The functions that might be meant in place of one with so many `arguments`.
    pub fn rivals(&self, arguments: usize) -> Vec<&str> {
        let groups = [
            Group::Elementary,
            Group::Trigonometric,
            Group::Special,
            Group::Reduction,
            Group::Extreme,
            Group::Matrix,
            Group::Density,
        ];
        let takes = |entry: &&functions::Function| {
            let required = entry.arguments.iter().filter(|argument| argument.default.is_none()).count();
            entry.is_printable
                && groups.contains(&entry.group)
                && (required..=entry.arguments.len()).contains(&arguments)
        };
        let own = self.functions.iter().map(String::as_str).chain(["max", "min"]);
        own.chain(functions::all().filter(takes).map(|entry| entry.name)).collect()
    }
}

/// A name, a column or an element.
pub(super) fn is_name(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Index { array, .. } => array.precedence() == Precedence::Atom && size(array) == 1,
        kind => matches!(kind, ExprKind::Name(_) | ExprKind::Field { .. }),
    }
}
