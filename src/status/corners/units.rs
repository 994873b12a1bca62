//! The scale of parameters that start at 0 and end far below 1.

use crate::corners::Descent;
use crate::objective::Order;
use crate::trust::Curvature;

/// The terrain's units, but none far above the distance that changes the envelopes as much as the parameter of most
/// effect does, or at least measurably.
pub(super) fn learnt(descent: &Descent) -> Vec<f64> {
    let Descent { ground, x, gauge, .. } = descent;
    let terrain = ground.terrain;
    let units = (0..x.len()).map(|i| terrain.unit(i));
    if !(0..x.len()).any(|i| terrain.start[i] == 0.0 && x[i] != 0.0 && x[i].abs() < 1e-3 * terrain.unit(i)) {
        return units.collect();
    }
    let stiffness = ground.on_bent(&descent.envelopes(&descent.widths), |bent, _| {
        let point = bent.at(x.clone(), Order::Hessian);
        bent.is_usable(&point).then(|| Curvature::new(bent, &point).diagonal.map(|entry| entry.abs().sqrt()))
    });
    let Some(stiffness) = stiffness else { return units.collect() };
    let effects = (0..x.len()).map(|i| x[i].abs().max(terrain.start[i].abs()) * stiffness[i]);
    let effect = effects.fold(1e6 * gauge.margin.sqrt(), f64::max);
    let learn = |(i, unit): (usize, f64)| {
        let own = if stiffness[i] > 0.0 { effect / stiffness[i] } else { x[i].abs() };
        if terrain.start[i] == 0.0 && own > 1e-100 { unit.min(10.0 * own) } else { unit }
    };
    units.enumerate().map(learn).collect()
}
