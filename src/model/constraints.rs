//! `subject to` lines, sorted into bounds, rows, and conditions with no parameter in them.

use std::sync::Arc;

use super::lower::{Lowered, Lowerer};
use super::resolve::{ConstraintLine, Typed, defined_twice};
use super::start::inside;
use crate::autodiff::{Engine, Stack};
use crate::error::{Error, Result, Span};
use crate::graph::{Node, NodeId, Vector};
use crate::limits;
use crate::objective::{Bounds, Parameters};
use crate::problem::{Block, Condition, Constraint, Constraints, Subject};
use crate::syntax::{Operator, number_text};
use crate::tolerances::FEASIBLE;
use crate::words::{counted, listed};

#[derive(Default)]
pub(super) struct LoweredConstraints {
    constraints: Constraints,
    /// The rows, each run of them with the place of its line.
    pub vectors: Vec<(Vector, Span)>,
    /// The bounds of the parameters declared so far, as the constraints narrow them.
    bounds: Vec<Bounds>,
    /// The place of the first line.
    pub span: Option<Span>,
}

/// A subject, and the constant limits that it is held to. Each end is `None`, or has its place if it is strict.
struct Comparison {
    subject: Vector,
    ends: [Option<(Vector, Option<Span>)>; 2],
    sign: f64,
}

impl LoweredConstraints {
    pub fn add(
        &mut self,
        lowerer: &mut Lowerer,
        parameters: &Parameters,
        line: &ConstraintLine,
        span: Span,
    ) -> Lowered<()> {
        if let Some(name) = &line.name
            && self.constraints.stated.iter().any(|earlier| earlier.name == name.text)
        {
            return Err(defined_twice(name).into());
        }
        self.span.get_or_insert(span);
        self.bounds.extend_from_slice(&parameters.bounds[self.bounds.len()..]);
        let (mut pieces, mut conditions, mut length) = (Vec::new(), Vec::new(), 0);
        let is_scalar = lowerer.sides(&line.sides.iter().collect::<Vec<&Typed>>(), line.loops, &mut pieces)?;
        for piece in pieces {
            limits::CONSTRAINTS.check((self.constraints.rows.len() + length + piece[0].len()) as f64)?;
            for sides in runs(lowerer, piece)? {
                for comparison in comparisons(lowerer, &sides, &line.relations) {
                    self.place(lowerer, comparison, (length, !is_scalar), span, &mut conditions)?;
                }
                length += sides[0].len();
            }
        }
        conditions.sort_by_key(|condition| condition.element);
        let name = line.name.as_ref().map_or(&line.text, |name| &name.text).clone();
        self.constraints.stated.push(Constraint { name, length: (!is_scalar).then_some(length), conditions });
        Ok(())
    }

    /// Adds a condition for each element of `comparison`, of which the first is the constraint's element `first`.
    fn place(
        &mut self,
        lowerer: &Lowerer,
        Comparison { subject, ends, sign }: Comparison,
        (first, is_vector): (usize, bool),
        span: Span,
        conditions: &mut Vec<Condition>,
    ) -> Result<()> {
        let strict = ends.each_ref().map(|end| end.as_ref().and_then(|end| end.1));
        let [lows, highs] = [(&ends[0], f64::NEG_INFINITY), (&ends[1], f64::INFINITY)]
            .map(|(end, none)| end.as_ref().map_or_else(|| vec![none; subject.len()], |end| lowerer.evaluate(&end.0)));
        let bounds = |k: usize| Bounds::new(lows[k], strict[0].is_some(), highs[k], strict[1].is_some());
        let place = |k: usize| if is_vector { format!(" in element {}", first + k + 1) } else { String::new() };
        if let Some(k) = (0..subject.len()).find(|&k| bounds(k).is_empty()) {
            let error =
                Error::new(format!("no number lies in {}, the limits of this constraint{}", bounds(k), place(k)));
            return Err(error.help("each limit must be a number, and the lower comes first"));
        }
        let subjects: Vec<Subject> = if !lowerer.graph.is_active(subject.roots()[0]) {
            let values = lowerer.evaluate(&subject);
            let holds = |k: usize| {
                let nearest = values[k].clamp(lows[k], highs[k]);
                bounds(k).contains(values[k])
                    || (bounds(k).contains(nearest) && (values[k] - nearest).abs() <= FEASIBLE * nearest.abs())
            };
            if let Some(k) = (0..values.len()).find(|&k| !holds(k)) {
                let failure = format!("{} is not in {}", number_text(values[k]), bounds(k));
                let error =
                    Error::new(format!("this constraint has no parameter in it{}, and is false: {failure}", place(k)));
                return Err(error.help("check its numbers, or make one of its names a parameter"));
            }
            values.into_iter().map(Subject::Constant).collect()
        } else if let Some(indices) = lone_parameters(lowerer, &subject).filter(|indices| self.narrow(indices, bounds))
        {
            indices.into_iter().map(Subject::Parameter).collect()
        } else if let Some(at) = strict[0].or(strict[1]) {
            return Err(too_strict(at, lone_parameters(lowerer, &subject).is_some()));
        } else {
            let rows = &mut self.constraints.rows;
            rows.low.extend_from_slice(&lows);
            rows.high.extend_from_slice(&highs);
            self.vectors.push((subject, span));
            (rows.len() - lows.len()..rows.len()).map(Subject::Row).collect()
        };
        let condition = |(k, subject)| Condition { element: first + k, subject, low: lows[k], high: highs[k], sign };
        conditions.extend(subjects.into_iter().enumerate().map(condition));
        Ok(())
    }

    /// Narrows the bounds of these parameters, unless that leaves one of them no value. Such a conflict is for the
    /// solver to report, as any other is.
    fn narrow(&mut self, indices: &[usize], limits: impl Fn(usize) -> Bounds) -> bool {
        let before: Vec<Bounds> = indices.iter().map(|&index| self.bounds[index]).collect();
        indices.iter().enumerate().for_each(|(k, &index)| self.bounds[index] = self.bounds[index].within(limits(k)));
        let has_room = indices.iter().all(|&index| !self.bounds[index].is_empty());
        if !has_room {
            indices.iter().zip(before).for_each(|(&index, bounds)| self.bounds[index] = bounds);
        }
        has_room
    }

    /// Gives the parameters their narrower bounds, and says which starts had to move for that. If it
    /// `keeps_start`, such a parameter keeps its declared bounds instead.
    pub fn impose_bounds(&self, parameters: &mut Parameters, keeps_start: bool) -> Option<String> {
        let mut moved = Vec::new();
        for (index, &bounds) in self.bounds.iter().enumerate() {
            let start = parameters.start[index];
            let is_outside = !start.is_nan() && !bounds.contains(start);
            if is_outside && keeps_start {
                continue;
            }
            parameters.bounds[index] = bounds;
            if is_outside {
                parameters.start[index] = Some(start.clamp(bounds.low, bounds.high))
                    .filter(|&nearest| bounds.contains(nearest))
                    .unwrap_or_else(|| inside(bounds, start, true));
                moved.push(index);
            }
        }
        let describe =
            |&index: &usize| format!("{} = {}", parameters.name(index), number_text(parameters.start[index]));
        let change = match moved.len() {
            0 => return None,
            1..=4 => format!("it began at {}", listed(&moved.iter().map(describe).collect::<Vec<_>>())),
            count => format!("{} were moved inside them", counted(count, "start")),
        };
        Some(format!("Nothing is evaluated outside the bounds, so {change}."))
    }

    /// `None` if there is no `subject to` line.
    pub fn compile(&mut self, lowerer: &Lowerer, parameters: usize, engine: Engine) -> Option<Constraints> {
        let mut constraints = self.span.map(|_| std::mem::take(&mut self.constraints))?;
        let vectors: Vec<Vector> = self.vectors.iter().map(|(vector, _)| vector.clone()).collect();
        constraints.rows.blocks.push(Block::Formulas(Arc::new(Stack::new(
            &lowerer.graph,
            &vectors,
            parameters,
            engine,
        ))));
        Some(constraints)
    }
}

/// Long rules whole, and anything else element by element.
fn runs(lowerer: &mut Lowerer, sides: Vec<Vector>) -> Result<Vec<Vec<Vector>>> {
    if sides[0].len() > lowerer.graph.short && sides.iter().all(|side| matches!(side, Vector::Rule { .. })) {
        return Ok(vec![sides]);
    }
    let lists = sides.iter().map(|side| lowerer.graph.elements(side)).collect::<Result<Vec<_>>>()?;
    Ok((0..sides[0].len()).map(|k| lists.iter().map(|list| Vector::Listed([list[k]].into())).collect()).collect())
}

/// The `sides` have one root each.
fn comparisons(lowerer: &mut Lowerer, sides: &[Vector], relations: &[(Operator, Span)]) -> Vec<Comparison> {
    let graph = &mut lowerer.graph;
    let is_constant: Vec<bool> = sides.iter().map(|side| !graph.is_active(side.roots()[0])).collect();
    // The subject is the middle of three sides, and the left of two unless only the right has parameters.
    let own = usize::from(sides.len() == 3 || is_constant == [true, false]);
    let mut found: Vec<Comparison> = Vec::new();
    for (place, &(operator, at)) in relations.iter().enumerate() {
        let other = if place == own { own + 1 } else { place };
        let (mut subject, mut limit) = (sides[own].clone(), sides[other].clone());
        if !is_constant[other] {
            let difference: NodeId = graph.subtract(subject.roots()[0], limit.roots()[0]);
            (subject, limit) = (subject.with_roots(vec![difference]), limit.with_roots(vec![graph.number(0.0)]));
        }
        let end = Some((limit, matches!(operator, Operator::Less | Operator::Greater).then_some(at)));
        let is_upper = matches!(operator, Operator::Less | Operator::LessEqual) == (other > own);
        match found.last_mut() {
            Some(first) if is_constant[0] && is_constant[2] => first.ends[usize::from(is_upper)] = end,
            _ => {
                let ends = [!is_upper, is_upper]
                    .map(|is_given| end.clone().filter(|_| is_given || operator == Operator::Equal));
                found.push(Comparison { subject, ends, sign: if own + 1 == sides.len() { -1.0 } else { 1.0 } });
            }
        }
    }
    found
}

/// Which parameter each element is, if it is nothing else.
fn lone_parameters(lowerer: &Lowerer, subject: &Vector) -> Option<Vec<usize>> {
    match lowerer.graph.node(subject.roots()[0]) {
        Node::Parameter(index) => Some(vec![index as usize; subject.len()]),
        Node::ParameterAt { offset, at } => {
            let positions = lowerer.evaluate(&subject.with_roots(vec![at]));
            Some(positions.into_iter().map(|position| offset as usize + position as usize).collect())
        }
        _ => None,
    }
}

fn too_strict(at: Span, is_bound: bool) -> Error {
    let error = match is_bound {
        true => Error::new("this bound and the parameter's others leave it no value")
            .help("check them, and the `param` line"),
        false => Error::new(
            "a strict inequality has no optimum on its edge, so it is only for a lone parameter and constants",
        )
        .help("write `<=` or `>=`, with a margin in the limit if you need one"),
    };
    error.at(at)
}
