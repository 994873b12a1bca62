//! Errors in both variables. A row's residual is its distance from the curve, in units of its errors.
//!
//! The nearest point of the curve lies at x + dx·u, where u minimises r² + u² with r = (y − f)/dy. The search for it is
//! written out in the row's formula, so the fit keeps its own parameters alone and one residual a row. No derivative
//! passes through the search: the distance is stationary there, and one last Newton step makes the Hessian exact.

use std::sync::Arc;

use super::rows::Selection;
use super::sample::Orthogonal;
use crate::autodiff::derivative;
use crate::error::Error;
use crate::graph::primitives::{SHIFT, SQRT};
use crate::graph::{Axis, Graph, Node, NodeId, Op, Vector};
use crate::model::lower::{Lowered, Lowerer};
use crate::model::resolve::PredictorErrors;
use crate::model::value::Value;
use crate::syntax::Operator::Less;

/// Newton's steps, each cut short after one that gained nothing.
const STEPS: usize = 16;
/// Stands for u in the curve's formula.
const OFFSET: Axis = Axis(1);

/// The residual of every row, from y, dy, f and dx.
pub(super) fn distances(
    lowerer: &mut Lowerer,
    rows: &Selection,
    predictor: &PredictorErrors,
    [response, errors, fitted, sizes]: [&Vector; 4],
) -> Lowered<(Vector, Orthogonal)> {
    let span = predictor.variable.as_ref().unwrap_or(&predictor.size).span;
    let refuse = |message: &str, help: &str| Err(Error::new(message).at(span).help(help).into());
    let Some(inputs) = lowerer.inputs_of(fitted) else {
        return refuse(
            "errors in both variables need a curve that is a formula of each row's data",
            "write it without positions such as `x[i]`",
        );
    };
    let x = match (&predictor.variable, &inputs[..]) {
        (Some(variable), _) => lowerer.numbers(variable)?.roots(),
        (None, [only]) => vec![only.node()],
        (None, _) => return refuse("the curve does not have exactly one predictor", "name it in place of `x`"),
    };
    let Some(input) = inputs.iter().find(|input| x == [input.node()]) else {
        return refuse(
            "these errors are neither of the left side nor of data on the right",
            "name one of those; for a formula such as `log(y)`, define `ly = log(y)` first",
        );
    };
    let [y, dy, dx] = [response, errors, sizes].map(|data| {
        let values = Arc::new(lowerer.evaluate(data));
        lowerer.graph.data(values)
    });
    let offset = lowerer.graph.index(OFFSET);
    let moved = lowerer.graph.multiply(dx, offset);
    let moved = lowerer.graph.add(input.node(), moved);
    let curve = lowerer.exchanged(fitted.roots()[0], &[(input.node(), moved)]);
    let graph = &mut lowerer.graph;
    if graph
        .along(curve, OFFSET)
        .iter()
        .any(|&id| matches!(graph.node(id), Node::Datum { .. } | Node::ParameterAt { .. }))
        || graph.axes(curve) & OFFSET.bit() == 0
    {
        return refuse("a predictor with errors cannot be an index", "give the errors of a continuous predictor");
    }
    let gap = graph.subtract(y, curve);
    let residual = graph.divide(gap, dy);
    let [distance, shortfall] = nearest(graph, residual).map(|body| Vector::Rule { length: rows.total, body });
    let (predictor, errors) = (input.vector.clone(), lowerer.flatten(Value::Vector(sizes.clone()))?);
    Ok((distance, Orthogonal { predictor, errors, shortfall: rows.pick(&mut lowerer.graph, &shortfall) }))
}

/// The signed distance to the tangent at the nearest point, and the last step to that point.
fn nearest(graph: &mut Graph, residual: NodeId) -> [NodeId; 2] {
    let (zero, one, u) = (graph.number(0.0), graph.number(1.0), graph.index(OFFSET));
    let slope = derivative(graph, residual, OFFSET).unwrap_or(zero);
    let bend = derivative(graph, slope, OFFSET);
    let sum_of_products = |graph: &mut Graph, [a, b]: [NodeId; 2], c: NodeId| {
        let product = graph.multiply(a, b);
        graph.add(product, c)
    };
    let gauss = sum_of_products(graph, [slope, slope], one);
    let (run, norm) = (graph.multiply(slope, u), graph.call(SQRT, gauss));
    let height = graph.subtract(residual, run);
    let distance = graph.divide(height, norm);
    // A straight line is its own tangent.
    let Some(bend) = bend else { return [graph.substitute(distance, OFFSET, zero), zero] };
    let square = graph.call(Op::Square, u);
    let cost = sum_of_products(graph, [residual, residual], square);
    let (gradient, newton) =
        (sum_of_products(graph, [residual, slope], u), sum_of_products(graph, [residual, bend], gauss));
    // Past the centre of curvature Newton's step goes the wrong way.
    let least = graph.apply_number(Op::Multiply, gauss, 0.01);
    let is_convex = graph.operator(Less, least, newton);
    let curvature = graph.select(is_convex, newton, gauss);
    let step = graph.divide(gradient, curvature);
    let at = |graph: &mut Graph, u: NodeId| [u, graph.substitute(cost, OFFSET, u), graph.substitute(step, OFFSET, u)];
    let mut best = at(graph, zero);
    for _ in 0..STEPS {
        let next = graph.subtract(best[0], best[2]);
        let trial = at(graph, next);
        // Outside the curve's domain the gain is not a number, which counts as none.
        let gain = graph.subtract(best[1], trial[1]);
        let gain = graph.call(SHIFT, gain);
        let is_better = graph.operator(Less, zero, gain);
        best[2] = graph.apply_number(Op::Multiply, best[2], 0.3);
        best = [0, 1, 2].map(|part| graph.select(is_better, trial[part], best[part]));
    }
    let found = graph.call(SHIFT, best[0]);
    let last = graph.substitute(step, OFFSET, found);
    let size = graph.call(Op::Square, last);
    let small = graph.number(1e-4);
    let (is_near, polished) = (graph.operator(Less, size, small), graph.subtract(found, last));
    let end = graph.select(is_near, polished, found);
    [graph.substitute(distance, OFFSET, end), last]
}
