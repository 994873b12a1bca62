//! The distribution that an estimate over its standard error is referred to.

use statrs::function::beta::beta_reg;

/// Past this many degrees of freedom the incomplete beta function loses more digits than a normal approximation does.
const NEARLY_NORMAL: usize = 100_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reference {
    Normal,
    /// Student's t with this many degrees of freedom, at least 1.
    Student(usize),
}

impl Reference {
    /// The chance of a statistic at least as far from zero.
    pub fn p_value(self, statistic: f64) -> f64 {
        let square = statistic * statistic;
        match self {
            Reference::Student(degrees) if !square.is_nan() => {
                let freedom = degrees as f64;
                if degrees > NEARLY_NORMAL {
                    Reference::Normal.p_value(((freedom - 0.5) * (square / freedom).ln_1p()).sqrt())
                } else {
                    beta_reg(freedom / 2.0, 0.5, freedom / (freedom + square))
                }
            }
            _ => libm::erfc(statistic.abs() / std::f64::consts::SQRT_2),
        }
    }

    /// The half-width, in standard errors, of an interval with this coverage. Bisection ends for any degrees of freedom.
    pub fn quantile(self, level: f64) -> f64 {
        let (mut low, mut high): (f64, f64) = (1e-20, 1e20);
        for _ in 0..60 {
            let middle = (low * high).sqrt();
            *if self.p_value(middle) > 1.0 - level { &mut low } else { &mut high } = middle;
        }
        high
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_and_tails_match_r() {
        for (reference, quantile, tail) in [
            (Reference::Normal, 1.95996398454, 1.97317529008e-09),
            (Reference::Student(1), 12.7062047362, 1.05136913423e-01),
            (Reference::Student(10), 2.22813885199, 1.32108860355e-04),
            (Reference::Student(5_000), 1.96043855171, 2.11209628331e-09),
            (Reference::Student(10_000_000), 1.95996422177, 1.97324273337e-09),
        ] {
            assert!((reference.quantile(0.95) / quantile - 1.0).abs() < 1e-9, "{reference:?}");
            assert!((reference.p_value(-6.0) / tail - 1.0).abs() < 1e-8, "{reference:?}");
        }
    }
}
