//! Edits of a formula as a line of symbols, which regroup its tree: brackets and operators.

use crate::syntax::{Expr, ExprKind, Operator, Precedence, parse_expression, with_stack};

/// A longer line is not regrouped.
const LONGEST: usize = 48;

#[derive(Clone)]
enum Symbol<'e> {
    Operand(&'e Expr),
    /// A bracket or a call of one argument: the text up to its opening, and what is inside.
    Enclosed(String, &'e Expr),
    Sign,
    Operator(&'static str),
    /// A bracket that an edit has set.
    Mark(String),
}

/// The symbols of `expr` outside all brackets.
fn line(expr: &Expr) -> Vec<Symbol<'_>> {
    let operand = |expr, least: Precedence| match Expr::precedence(expr) < least {
        true => vec![Symbol::Enclosed("(".to_owned(), expr)],
        false => with_stack(|| line(expr)),
    };
    match &expr.kind {
        ExprKind::Chain { first, rest } => {
            let level = expr.precedence();
            let later = rest.iter().flat_map(|(operator, next)| {
                [vec![Symbol::Operator(operator.symbol())], operand(next, level.tighter())].concat()
            });
            operand(first, level).into_iter().chain(later).collect()
        }
        ExprKind::Power { base, exponent } => {
            [operand(base, Precedence::Atom), vec![Symbol::Operator("^")], operand(exponent, Precedence::Sign)].concat()
        }
        ExprKind::Negate(inner) => [vec![Symbol::Sign], operand(inner, Precedence::Sign)].concat(),
        ExprKind::Call { function, arguments } if arguments.len() == 1 && arguments[0].name.is_none() => {
            match &arguments[0].value {
                Expr { kind: ExprKind::Generator { .. }, .. } => vec![Symbol::Operand(expr)],
                inside => vec![Symbol::Enclosed(format!("{function}("), inside)],
            }
        }
        _ => vec![Symbol::Operand(expr)],
    }
}

fn text(symbols: &[Symbol<'_>]) -> String {
    let each = symbols.iter().map(|symbol| match symbol {
        Symbol::Operand(expr) => expr.operand(Precedence::Atom).to_string(),
        Symbol::Enclosed(opening, inside) => format!("{opening}{inside})"),
        Symbol::Sign => "-".to_owned(),
        Symbol::Operator(operator) => format!(" {operator} "),
        Symbol::Mark(mark) => mark.clone(),
    });
    each.collect()
}

/// The lines that parse to something other than `expr`, each once.
fn parsed<'e>(expr: &Expr, lines: impl IntoIterator<Item = Vec<Symbol<'e>>>) -> Vec<Expr> {
    let mut seen = rustc_hash::FxHashSet::from_iter([expr.to_string()]);
    let trees = lines.into_iter().filter_map(|line| parse_expression(&text(&line)).ok());
    trees.filter(|tree| seen.insert(tree.to_string())).collect()
}

/// The ranges of `line` that begin and end with an operand, the shortest first.
fn stretches(line: &[Symbol<'_>]) -> Vec<(usize, usize)> {
    let opens = |place: &usize| !matches!(line[*place], Symbol::Operator(_));
    let closes = |place: &usize| matches!(line[*place], Symbol::Operand(_) | Symbol::Enclosed(..));
    let firsts = (0..line.len()).filter(|_| line.len() <= LONGEST).filter(opens);
    let mut all: Vec<_> =
        firsts.flat_map(|first| (first..line.len()).filter(closes).map(move |last| (first, last))).collect();
    all.sort_by_key(|(first, last)| last - first);
    all
}

fn enclosed<'e>(line: &[Symbol<'e>], opening: &str, (first, last): (usize, usize)) -> Vec<Symbol<'e>> {
    let [open, close] = [opening, ")"].map(|mark| [Symbol::Mark(mark.to_owned())]);
    [&line[..first], &open, &line[first..=last], &close, &line[last + 1..]].concat()
}

pub(super) fn brackets_added(expr: &Expr) -> Vec<Expr> {
    let line = line(expr);
    let longer = stretches(&line).into_iter().filter(|(first, last)| first < last);
    parsed(expr, longer.map(|stretch| enclosed(&line, "(", stretch)))
}

/// One pair of brackets taken away, or with one of its ends moved. A function goes with its opening bracket.
pub(super) fn brackets_moved(expr: &Expr) -> Vec<Expr> {
    let (outer, mut lines) = (line(expr), Vec::new());
    for (place, symbol) in outer.iter().enumerate() {
        let Symbol::Enclosed(opening, inside) = symbol else { continue };
        let inner = line(inside);
        let open = [&outer[..place], &inner, &outer[place + 1..]].concat();
        let moved =
            stretches(&open).into_iter().filter(|&(first, last)| first == place || last + 1 == place + inner.len());
        lines.extend(moved.map(|stretch| enclosed(&open, opening, stretch)));
        lines.extend((opening == "(").then_some(open));
        if opening != "(" {
            // `sum(a - b)^2` for `sum((a - b)^2)`.
            let open = [&outer[..place], &[Symbol::Enclosed("(".to_owned(), inside)], &outer[place + 1..]].concat();
            let wider = stretches(&open).into_iter().filter(|&(first, last)| first == place || last == place);
            lines.extend(wider.map(|stretch| enclosed(&open, opening, stretch)));
        }
    }
    parsed(expr, lines)
}

/// One operator for another, with the old and the new.
pub(super) fn operators_changed(expr: &Expr) -> Vec<(Expr, [&'static str; 2])> {
    use Operator::*;
    let arithmetic = ["*", "/", "+", "-", "@", "^"];
    let comparisons = [Less, Greater, LessEqual, GreaterEqual, Equal, NotEqual].map(Operator::symbol);
    let (line, mut changed) = (line(expr), Vec::new());
    for (place, symbol) in line.iter().enumerate().take(LONGEST) {
        let Symbol::Operator(old) = *symbol else { continue };
        for kin in [&arithmetic[..], &comparisons, &["and", "or"]].into_iter().filter(|kin| kin.contains(&old)) {
            for &new in kin {
                let edited = [&line[..place], &[Symbol::Operator(new)], &line[place + 1..]].concat();
                changed.extend(parsed(expr, [edited]).into_iter().map(|tree| (tree, [old, new])));
            }
        }
    }
    changed
}
