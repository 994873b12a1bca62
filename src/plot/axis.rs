//! Ranges, ticks and their labels.

use std::sync::Arc;

use crate::data::{iso_date, iso_days};
use crate::report::number::significant;

pub(super) type Span = [f64; 2];

#[derive(Debug, Clone)]
pub(super) struct Axis {
    pub title: String,
    span: Span,
    scale: Scale,
    /// What 1, 2, … stand for, if they are levels.
    names: Option<Arc<Vec<String>>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only.
    Counting,
    /// Linear, in days since 1970.
    Dated,
    Logarithmic,
}

/// The labelled values of an axis, and its title with any offset or factor that was taken from them.
pub(super) struct Ticks {
    pub title: String,
    pub marks: Vec<(f64, String)>,
}

impl Axis {
    pub fn new(title: impl Into<String>, span: Span) -> Self {
        Self { title: title.into(), span: drawable(span), scale: Scale::Linear, names: None }
    }

    /// With a little room around the finite `values`.
    pub fn around(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(title, padded(drawable(extent(values)), 0.05))
    }

    pub fn counting(self) -> Self {
        Self { scale: Scale::Counting, ..self }
    }

    pub fn naming(self, levels: Arc<Vec<String>>) -> Self {
        Self { names: Some(levels), ..self.counting() }
    }

    pub fn dated(self) -> Self {
        Self { scale: Scale::Dated, ..self }
    }

    /// Makes room for all that `other` shows.
    pub fn widen(&mut self, other: &Axis) {
        let span = extent(self.span().into_iter().chain(other.span()));
        *self = self.clone().within(Some(span));
    }

    /// Both ends must be positive.
    pub fn logarithmic(title: impl Into<String>, span: Span) -> Self {
        Self { title: title.into(), span: drawable(span.map(f64::log10)), scale: Scale::Logarithmic, names: None }
    }

    /// The same axis with the ends that the user chose, if any.
    pub fn within(self, span: Option<Span>) -> Self {
        match (span, self.scale) {
            (None, _) => self,
            (Some(span), Scale::Logarithmic) if span[0] > 0.0 => Self::logarithmic(self.title, span),
            (Some(span), Scale::Dated) => Self::new(self.title, span).dated(),
            (Some(span), _) if self.names.is_some() => Self { span: drawable(span), ..self },
            (Some(span), _) => Self::new(self.title, span),
        }
    }

    pub fn span(&self) -> Span {
        self.span.map(|end| self.unscaled(end))
    }

    /// The inverse of [`Axis::fraction`].
    pub fn value(&self, fraction: f64) -> f64 {
        self.unscaled(self.span[0] + fraction * (self.span[1] - self.span[0]))
    }

    fn unscaled(&self, place: f64) -> f64 {
        if self.scale == Scale::Logarithmic { 10f64.powf(place) } else { place }
    }

    /// 0 at the lower end and 1 at the upper.
    pub fn fraction(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Logarithmic { value.log10() } else { value };
        (value - self.span[0]) / (self.span[1] - self.span[0])
    }

    /// Round values, no more than about `most` of them.
    pub fn ticks(&self, most: usize) -> Ticks {
        let [low, high] = self.span;
        if let Some(names) = &self.names {
            let named =
                names.iter().zip(1..).map(|(name, place)| (f64::from(place), crate::error::shortened(name, 14)));
            let marks = named
                .filter(|(place, _)| (low..=high).contains(place))
                .step_by(names.len().div_ceil(most.max(2)))
                .collect();
            return Ticks { title: self.title.clone(), marks };
        }
        if self.scale == Scale::Dated {
            return self.dates(most);
        }
        let mut step = round_step((high - low) / most.max(2) as f64);
        if self.scale != Scale::Linear {
            step = step.max(1.0);
        }
        let mut values = multiples(self.span, step);
        if values.len() < 2 && self.scale == Scale::Linear {
            step = round_step(step / 2.6);
            values = multiples(self.span, step);
        }
        if self.scale == Scale::Logarithmic {
            let marks = values.into_iter().map(|power| (10f64.powf(power), power_of_ten(power as i32))).collect();
            return Ticks { title: self.title.clone(), marks };
        }
        // Labels that differ only in their last digits are counted from a round number.
        let is_crowded = low.abs().max(high.abs()) > 3e5 * step;
        let offset = if is_crowded { roundest([low, high]) } else { 0.0 };
        let title = match offset {
            0.0 => self.title.clone(),
            _ => format!("{} {} {}", self.title, if offset > 0.0 { '−' } else { '+' }, label(offset.abs(), 15)),
        };
        let shifted: Vec<f64> = values.iter().map(|value| ((value - offset) / step).round() * step).collect();
        // A common power of ten goes into the title.
        let largest = shifted.iter().fold(step, |largest, value| value.abs().max(largest));
        let power = if (1e-3..1e6).contains(&largest) { 0 } else { (largest.log10() + 1e-9).floor() as i32 };
        let title = match (power, title.is_empty()) {
            (0, _) => title,
            (_, true) => format!("×10{}", superscript(power)),
            (_, false) => format!("{title} (×10{})", superscript(power)),
        };
        let unit = 10f64.powi(power);
        let decimals = (-((step / unit).log10() + 1e-9).floor()).max(0.0) as usize;
        let text =
            |value: f64| if value == 0.0 { label(0.0, 1) } else { typeset(&format!("{:.decimals$}", value / unit)) };
        Ticks { title, marks: values.into_iter().zip(shifted.into_iter().map(text)).collect() }
    }
}

impl Axis {
    /// Ticks at years, months, days or times of day.
    fn dates(&self, most: usize) -> Ticks {
        let ([low, high], title) = (self.span, self.title.clone());
        let least = (high - low) / (most * 2 / 3).max(2) as f64;
        let marks: Vec<(f64, String)> = if !(-7e5..2.9e6).contains(&low) || high > 2.9e6 || least < 1e-3 {
            return Self::new(title, self.span).ticks(most);
        } else if least > 20.0 {
            let months = [1.0, 2.0, 3.0, 6.0]
                .into_iter()
                .find(|months| months * 30.5 >= least)
                .unwrap_or(12.0 * round_step(least / 365.0).max(1.0));
            let first = |month: f64| iso_days(&format!("{:04}-{:02}-01", (month / 12.0).floor(), month % 12.0 + 1.0));
            let firsts = multiples([low - 31.0, high + 31.0].map(|days| 12.0 * (1970.0 + days / 365.2425)), months)
                .into_iter()
                .filter_map(first);
            firsts
                .filter(|days| (low..=high).contains(days))
                .map(|days| (days, iso_date(days)[..if months < 12.0 { 7 } else { 4 }].to_owned()))
                .collect()
        } else if least > 0.5 {
            multiples(self.span, round_step(least).max(1.0)).into_iter().map(|days| (days, iso_date(days))).collect()
        } else {
            let step = [2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 180.0, 360.0]
                .into_iter()
                .find(|minutes| minutes / 1440.0 >= least)
                .unwrap_or(720.0);
            let clock = |minutes: f64| match minutes.rem_euclid(1440.0) {
                0.0 if high > 1.5 => iso_date(minutes / 1440.0),
                own => format!("{:02}:{:02}", (own / 60.0).floor(), own % 60.0),
            };
            multiples(self.span.map(|days| 1440.0 * days), step)
                .into_iter()
                .map(|minutes| (minutes / 1440.0, clock(minutes)))
                .collect()
        };
        Ticks { title, marks }
    }
}

/// The least and the greatest of the finite values.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> Span {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}

pub(super) fn padded([low, high]: Span, share: f64) -> Span {
    [low - share * (high - low), high + share * (high - low)]
}

/// `count` evenly spaced values, from exactly one end to exactly the other.
pub(super) fn spaced([low, high]: Span, count: usize) -> impl Iterator<Item = f64> + Clone {
    let last = count - 1;
    (0..count).map(move |index| if index == last { high } else { low + (high - low) * (index as f64 / last as f64) })
}

/// A span whose width is finite and can be told from 0.
fn drawable([low, high]: Span) -> Span {
    let [low, high] = [low, high].map(|end| end.clamp(-1e300, 1e300));
    let size = low.abs().max(high.abs());
    if high - low > (4.0 * f64::EPSILON * size).max(1e-300) {
        [low, high]
    } else if low <= high && size > 1e-290 {
        [low - 0.1 * size, high + 0.1 * size]
    } else {
        [-1.0, 1.0]
    }
}

/// The first of 1, 2, 5, 10, … times a power of ten that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least * (1.0 - 1e-9)).unwrap_or(10.0)
}

fn multiples([low, high]: Span, step: f64) -> Vec<f64> {
    let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
    (0..(last - first + 1.0) as usize).map(|index| (first + index as f64) * step).collect()
}

/// The number in a span that takes the fewest digits.
pub(super) fn roundest([low, high]: Span) -> f64 {
    if low <= 0.0 && high >= 0.0 {
        return 0.0;
    }
    let (middle, top) = (low.midpoint(high), low.abs().max(high.abs()).log10().ceil());
    let steps = (0..16).flat_map(|digits| [1.0, 0.5].map(|factor| factor * 10f64.powf(top - f64::from(digits))));
    steps.map(|step| (middle / step).round() * step).find(|value| (low..=high).contains(value)).unwrap_or(middle)
}

/// A number as a figure shows it, to at most `digits` digits.
pub(super) fn label(value: f64, digits: usize) -> String {
    typeset(&significant(value, digits))
}

/// With a true minus sign, and a power of ten in place of `e`.
fn typeset(number: &str) -> String {
    let text = match number.split_once('e').map(|(mantissa, power)| (mantissa, power.parse())) {
        Some((mantissa, Ok(power))) => format!("{mantissa}×10{}", superscript(power)),
        _ => number.to_owned(),
    };
    text.replace('-', "−")
}

fn power_of_ten(power: i32) -> String {
    if (0..3).contains(&power) { 10u32.pow(power as u32).to_string() } else { format!("10{}", superscript(power)) }
}

fn superscript(number: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.to_string().chars().map(|digit| digit.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis, most: usize) -> Vec<String> {
        axis.ticks(most).marks.into_iter().map(|(_, text)| text).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(texts(&Axis::new("x", [-0.6, 1.3]), 5), ["−0.5", "0", "0.5", "1.0"]);
        assert_eq!(texts(&Axis::new("x", [0.0, 3e-7]), 3), ["0", "1", "2", "3"]);
        assert_eq!(texts(&Axis::new("x", [0.0, 2.0]).counting(), 8), ["0", "1", "2"]);
        assert_eq!(texts(&Axis::logarithmic("x", [1e-11, 50.0]), 4), ["10⁻¹⁰", "10⁻⁵", "1"]);
    }

    #[test]
    fn a_narrow_axis_counts_from_an_offset() {
        let axis = Axis::new("k", [1.5 - 1.1e-9, 1.5 + 1.1e-9]);
        assert_eq!(axis.ticks(3).title, "k − 1.5 (×10⁻⁹)");
        assert_eq!(texts(&axis, 3), ["−1", "0", "1"]);
    }

    #[test]
    fn any_values_give_an_axis() {
        for values in [&[][..], &[f64::NAN], &[0.0], &[7.0, 7.0], &[f64::MIN, f64::MAX], &[0.0, 5e-324]] {
            let count = Axis::around("x", values.iter().copied()).ticks(6).marks.len();
            assert!((2..=8).contains(&count), "{values:?}: {count}");
        }
    }

    #[test]
    fn the_roundest_number_has_the_fewest_digits() {
        assert_eq!([[0.7, 1.9], [-57.2, -56.1], [-1.0, 9.0], [230.0, 290.0]].map(roundest), [1.0, -57.0, 0.0, 250.0]);
    }
}
