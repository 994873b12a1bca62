//! The rows of a fit: where they come from, and what a distribution expects of them.

use super::resolve::{FitLine, FitModel, LineKind};
use super::{Model, Quantity};
use crate::error::{Error, Result};

impl Model {
    /// The mean of the distribution on the right of `fit`.
    pub(crate) fn distribution_mean(&self) -> Result<Quantity> {
        let distribution = self.lines.iter().find_map(|line| match &line.kind {
            LineKind::Fit(FitLine { model: FitModel::Distribution { function, arguments, span }, .. }) => {
                Some((function, function.mean?, arguments, *span))
            }
            _ => None,
        });
        let (function, mean, arguments, span) =
            distribution.ok_or_else(|| Error::new("the model fits no distribution"))?;
        let mut lowerer = self.lowerer();
        let mean = lowerer.afresh(span, |lowerer| lowerer.distribution_mean(function, mean, arguments))?;
        self.compiler(&mut lowerer).value(mean, span)
    }

    /// The places, from 1, of the `count` rows in use among all the rows of their file.
    pub(crate) fn row_numbers(&self, count: usize) -> Vec<usize> {
        let lowerer = self.lowerer();
        let table = lowerer.scope.tables.0.iter().find(|table| table.rows() == Some(count));
        let dropped = table.map_or(&[][..], |table| &table.dropped);
        (0..).filter(|row| dropped.binary_search(row).is_err()).map(|row| row + 1).take(count).collect()
    }

    /// The data files that it names or was given.
    #[cfg(feature = "cli")]
    pub(crate) fn files(&self) -> impl Iterator<Item = std::path::PathBuf> {
        self.recipe.files(&self.program)
    }
}
