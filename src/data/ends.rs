//! Rows at the ends of a table that their numbers give away, whatever their labels.

use super::layout::Layout;
use super::notice::Notice;
use super::skip::{CHOOSE_THE_HEADER, CHOOSE_THE_LINES};

/// With fewer other rows, any of these may be chance.
const LEAST_ROWS: usize = 4;

const LONG: usize = 10_000;

/// A first row is out of scale if it is this many times larger than all others.
const OUT_OF_SCALE: f64 = 20.0;

/// How many columns of numbers have been seen, and in how many each sign showed.
#[derive(Default)]
pub(super) struct Ends {
    columns: usize,
    last_is_sum: usize,
    last_is_mean: usize,
    first_is_sum: usize,
    first_is_out_of_scale: usize,
}

impl Ends {
    pub fn look_at(&mut self, values: &[f64]) {
        self.columns += 1;
        let [first, .., last] = *values else { return };
        let (above, below) = (&values[..values.len() - 1], &values[1..]);
        // A long column is summed only if one of its ends stands out.
        let outweighs = |value: &f64| value.abs() >= first.abs().max(last.abs());
        if values.len() > LONG && values[1..values.len() - 1].iter().any(outweighs) {
            return;
        }
        let (mut total, mut count, mut largest) = (0.0, 0, 0_f64);
        for value in values[1..values.len() - 1].iter().filter(|value| !value.is_nan()) {
            (total, count, largest) = (total + value, count + 1, largest.max(value.abs()));
        }
        let is = |value: f64, made: f64| above.len() >= LEAST_ROWS && (made / value - 1.0).abs() < 1e-9;
        let is_sum = |value: f64, other: f64| is(value, total + other) && largest.max(other.abs()) < value.abs();
        self.last_is_sum += usize::from(is_sum(last, if first.is_nan() { 0.0 } else { first }));
        self.first_is_sum += usize::from(is_sum(first, if last.is_nan() { 0.0 } else { last }));
        self.last_is_mean += usize::from(is(last, (total + first) / f64::from(count + 1)) && !above.contains(&last));
        self.first_is_out_of_scale +=
            usize::from(below.len() > 1 && first.abs() > OUT_OF_SCALE * largest.max(last.abs()));
    }

    /// A warning on what all the columns agree on, unless the user has said where the rows are.
    pub fn doubt(&self, layout: &Layout, last_line: Option<usize>) -> Option<Notice> {
        let holds = |count: usize, least: usize| count == self.columns && count >= least;
        let (first_line, advice) = (layout.data_line + 1, format!("if it sums them up, {CHOOSE_THE_LINES}"));
        Some(match () {
            _ if layout.outline.last_line.is_some() => return None,
            _ if holds(self.last_is_sum, 1) => {
                Notice::new("the last row is the sum of the others", advice).on_line(last_line?)
            }
            _ if holds(self.last_is_mean, 2) => {
                Notice::new("the last row is the mean of the others", advice).on_line(last_line?)
            }
            _ if holds(self.first_is_sum, 1) => {
                Notice::new("the first row is the sum of the others", advice).on_line(first_line)
            }
            _ if holds(self.first_is_out_of_scale, 2) && layout.header_line.is_none() => {
                Notice::new("the first row is far larger than the others, so it may be the header", CHOOSE_THE_HEADER)
                    .on_line(first_line)
            }
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::data::{DataOptions, describe_data};

    #[test]
    fn a_summary_or_a_header_of_numbers_is_told_by_its_values() {
        let rows = "N,1,2.5\nS,2,4.1\nE,3,6.3\nW,4,8.5\nC,7,13\n";
        for (text, warning) in [
            (format!("region,x,y\nAll regions,17,34.4\n{rows}"), Some("line 2: the first row is the sum")),
            (format!("region,x,y\n{rows},3.4,6.88\n"), Some("line 7: the last row is the mean")),
            (
                "450,600,260\n0.11,0.21,0.5\n0.12,0.25,0.6\n0.14,0.27,0.7\n".into(),
                Some("line 1: the first row is far larger"),
            ),
            (format!("region,x,y\n{rows}"), None),
        ] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &text).unwrap();
            let warnings = describe_data(file.path(), &DataOptions::new()).unwrap().warnings;
            let shown: String = warnings.iter().map(ToString::to_string).collect();
            assert!(warning.map_or(shown.is_empty(), |warning| shown.contains(warning)), "{text}: {shown}");
        }
    }
}
