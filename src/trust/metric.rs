//! The shape of the trust region: the length of a step s is √(Σ mᵢ·sᵢ²).

use nalgebra::DVector;

use super::curvature::Curvature;

/// How steps in different parameters are weighed against one another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scaling {
    /// By the objective's curvature in each, which no change of units affects.
    Curvature,
    /// By each parameter's typical size.
    Typical,
    /// Not at all, as in the textbook.
    Plain,
}

impl Scaling {
    /// The weights mᵢ. `gradient` has zeros in the active set.
    pub fn metric(self, curvature: &Curvature, gradient: &DVector<f64>) -> DVector<f64> {
        let (problem, x) = (curvature.problem, &curvature.point.x);
        let weights = match self {
            Scaling::Plain => DVector::from_element(x.len(), 1.0),
            Scaling::Typical => DVector::from_fn(x.len(), |index, _| problem.typical(index).powi(-2)),
            Scaling::Curvature => {
                // At an inflection the slope stands in for the curvature. With neither, the others' mean does.
                let sizes = problem.sizes(x);
                let own = curvature.diagonal.abs().sup(&(gradient.abs().component_div(&sizes) * 0.1));
                if own.min() > 0.0 {
                    own
                } else {
                    let mean = own.component_mul(&sizes).dot(&sizes) / x.len() as f64;
                    let stand_in = if mean > 0.0 { mean } else { 1.0 };
                    own.zip_map(&sizes, |own, size| if own > 0.0 { own } else { stand_in / size / size })
                }
            }
        };
        weights.map(|weight| weight.clamp(f64::MIN_POSITIVE, 1e305))
    }
}

/// Σ mᵢ·aᵢ·bᵢ.
pub(super) fn inner(metric: &DVector<f64>, a: &DVector<f64>, b: &DVector<f64>) -> f64 {
    metric.as_slice().iter().zip(a.as_slice()).zip(b.as_slice()).map(|((weight, a), b)| weight * a * b).sum()
}

pub(super) fn norm(metric: &DVector<f64>, vector: &DVector<f64>) -> f64 {
    inner(metric, vector, vector).sqrt()
}
