//! One `fit` line, lowered.

use std::sync::Arc;

use super::law::{Law, Link};
use super::rows::{Selection, column};
use crate::error::{Error, Span};
use crate::graph::Vector;
use crate::model::lower::{Lowered, Lowerer};
use crate::model::value::Value;

/// Its vectors have an element for every row of the data, unless they are said to be picked.
#[derive(Clone)]
pub(in crate::model) struct Sample {
    pub span: Span,
    pub response_text: String,
    pub rows: Selection,
    /// For `between`, the middle of the interval, or its one finite end.
    pub response: Vector,
    pub weights: Option<Vector>,
    /// Each picked row's share of the objective, in one piece for each kind of observation.
    pub terms: Vec<Vector>,
    pub observed: Observed,
}

#[derive(Clone)]
pub(in crate::model) enum Observed {
    Squares {
        fitted: Vector,
        /// Picked. Their squares are the terms.
        residuals: Vector,
        has_known_errors: bool,
        orthogonal: Option<Orthogonal>,
    },
    Likelihood {
        law: Law,
        arguments: Vec<Value>,
        /// For each picked row, the interval that holds its value. `None` where all are exact.
        ends: Option<Arc<Vec<[f64; 2]>>>,
        /// The levels of a text response.
        categories: Option<Arc<Vec<String>>>,
    },
}

/// What a fit with errors in both variables has besides.
#[derive(Clone)]
pub(in crate::model) struct Orthogonal {
    pub predictor: Vector,
    pub errors: Vector,
    /// Picked. How far the search for the nearest point of the curve stopped from it, in errors.
    pub shortfall: Vector,
}

/// What a line expects of each row: its mean, or the probability of one category.
pub(in crate::model) struct Expected {
    pub category: Option<String>,
    pub mean: Vector,
    pub link: Link,
    /// For a binomial count, the probability and the number of trials.
    pub binomial: Option<[Vector; 2]>,
}

impl Sample {
    pub fn expected(&self, lowerer: &mut Lowerer) -> Lowered<Vec<Expected>> {
        let (law, arguments, categories) = match &self.observed {
            Observed::Likelihood { law, arguments, categories, .. } => (law, arguments, categories),
            Observed::Squares { fitted, .. } => {
                return Ok(vec![Expected {
                    category: None,
                    mean: fitted.clone(),
                    link: Link::Identity,
                    binomial: None,
                }]);
            }
        };
        let each_row = |lowerer: &mut Lowerer, value| column(lowerer, value, self.rows.total, self.span);
        if law.function.name == "Categorical" {
            let category = |at: usize| {
                let share = lowerer.map(arguments, &mut |graph, nodes| law.shares(graph, nodes)[at])?;
                let name = categories.as_ref().map_or_else(|| (at + 1).to_string(), |names| names[at].clone());
                Ok(Expected {
                    category: Some(name),
                    mean: each_row(lowerer, share)?,
                    link: Link::Logit,
                    binomial: None,
                })
            };
            return (0..arguments.len()).map(category).collect();
        }
        let mut has_mean = true;
        let mean = lowerer.map(arguments, &mut |graph, nodes| {
            law.mean(graph, nodes).unwrap_or_else(|| {
                has_mean = false;
                nodes[0]
            })
        })?;
        if !has_mean {
            let error = Error::new("this distribution has no formula for its mean, so it has no fitted values");
            return Err(error.at(self.span).help("a `report` line gives any other quantity with its error").into());
        }
        let binomial = match &arguments[..] {
            [size, p] if law.function.name == "Binomial" => {
                Some([each_row(lowerer, p.clone())?, each_row(lowerer, size.clone())?])
            }
            _ => None,
        };
        Ok(vec![Expected { category: None, mean: each_row(lowerer, mean)?, link: law.link(), binomial }])
    }
}
