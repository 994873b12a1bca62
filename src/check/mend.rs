//! Looks for the smallest change to a formula's terms that makes it right.
//!
//! With a term removed the formula has the values y₀, and with a candidate in its place y₁. If the term enters linearly,
//! the candidate's coefficient c follows from y₀ + c·(y₁ − y₀) = truth at one point, and a few more points test it.
//! A change that survives is then checked in full, so a diagnosis never rests on the regression alone.

use std::cell::{Cell, RefCell};

use nalgebra::{DMatrix, DVector};

use super::claims::{Comparison, Trial};
use super::diagnosis::targets;
use super::edits::{Addend, Site, addends, sum, sum_text};
use super::finding::{Diagnosis, Kind};
use super::truth::Block;
use crate::error::shortened;
use crate::numeric::dense::svd;
use crate::numeric::ratio::Ratio;
use crate::symbolic::Differentiator;
use crate::syntax::{Expr, ExprKind, Operator, StatementKind, parse_expression};

const SCREENING_PROBES: usize = 5;
const REGRESSION_PROBES: usize = 40;
/// All subsets of this many true terms are tried as the missing ones.
const MOST_SUBSET_TERMS: usize = 12;
/// A coefficient that takes more characters is more likely a chance ratio of two constants than a slip.
const LONGEST_SLIP: usize = 9;

/// One element at one sample.
struct Probe {
    sample: usize,
    element: usize,
    yours: f64,
    exact: f64,
    tolerance: f64,
}

impl Probe {
    fn is_met_by(&self, value: f64) -> bool {
        (value - self.exact).abs() <= 1e-6 * (self.yours - self.exact).abs() + 16.0 * self.tolerance
    }
}

pub(super) struct Mender<'t, 'a> {
    trial: &'t Trial<'a>,
    block: &'t Block,
    formula: &'t Expr,
    /// The first are those where the mistake shows best.
    probes: Vec<Probe>,
    /// Each term, with the formula's values without it.
    sites: Vec<(Site, Option<Vec<f64>>)>,
    differentiator: RefCell<Option<Differentiator<'a>>>,
    /// How many more candidates may be evaluated.
    budget: Cell<usize>,
}

impl<'t, 'a> Mender<'t, 'a> {
    pub fn new(trial: &'t Trial<'a>, block: &'t Block, formula: &'t Expr, comparison: &Comparison) -> Self {
        let probe = |&place: &usize| {
            let (yours, exact) = (comparison.yours[place], comparison.exact[place]);
            let (sample, element) = (place / block.len(), place % block.len());
            Probe {
                sample,
                element,
                yours: yours.value,
                exact: exact.value,
                tolerance: yours.tolerance + exact.tolerance,
            }
        };
        let mut probes: Vec<Probe> = comparison.wrong.iter().map(probe).collect();
        probes.dedup_by_key(|probe| probe.sample);
        probes.truncate(REGRESSION_PROBES);
        let clarity = |probe: &Probe| (probe.yours - probe.exact).abs() / probe.tolerance;
        probes.sort_by(|a, b| clarity(b).total_cmp(&clarity(a)));
        let budget = Cell::new(
            (2e9 / (trial.truth.work() + 1e4 * formula.to_string().len() as f64)).clamp(100.0, 1500.0) as usize,
        );
        let differentiator = RefCell::new(Differentiator::new(trial.truth.model).ok());
        let mut mender = Self { differentiator, trial, block, formula, probes, sites: Vec::new(), budget };
        let without = |site: &Site| mender.screen(&site.edited(formula, None)?);
        mender.sites = Site::all(formula)
            .into_iter()
            .map(|site| (without(&site), site))
            .map(|(values, site)| (site, values))
            .collect();
        mender
    }

    pub fn diagnosis(&self) -> Diagnosis {
        let targets = targets(self.trial.truth.parameters(), self.block);
        let expansions = self.symbolically(|of| of.expansions(targets.as_ref()?).ok()).unwrap_or_default();
        let expansions: Vec<Vec<Addend>> =
            expansions.iter().map(|terms| parsed(terms).iter().map(Addend::new).collect()).collect();
        let inner = parsed(&self.symbolically(|of| of.inner_derivatives(targets.as_ref()?).ok()).unwrap_or_default());
        None.or_else(|| self.wrong_coefficient(LONGEST_SLIP))
            .or_else(|| expansions.iter().find_map(|terms| self.missing_terms(terms)))
            .or_else(|| self.wrong_coefficient(usize::MAX))
            .or_else(|| self.wrong_coefficients())
            .or_else(|| self.missing_inner_derivative(&inner))
            .or_else(|| self.missing_factor(&[self.likely_factors(), inner].concat()))
            .or_else(|| expansions.iter().find_map(|terms| self.wrong_term(terms)))
            .unwrap_or_else(|| Diagnosis::new(Kind::Other, "this is not the derivative, and no one slip explains it"))
    }

    fn symbolically<T>(&self, work: impl FnOnce(&mut Differentiator<'a>) -> Option<T>) -> Option<T> {
        work(self.differentiator.borrow_mut().as_mut()?)
    }

    fn values(&self, formula: &Expr, probes: usize) -> Option<Vec<f64>> {
        self.budget.set(self.budget.get().checked_sub(1)?);
        let quantity = self.trial.compile(self.block, formula).ok()?;
        let value = |probe: &Probe| {
            let values = quantity.function.values(&self.trial.samples[probe.sample].x);
            values[probe.element % values.len()]
        };
        Some(self.probes.iter().take(probes).map(value).collect())
    }

    fn screen(&self, formula: &Expr) -> Option<Vec<f64>> {
        self.values(formula, SCREENING_PROBES)
    }

    fn is_met_by(&self, values: impl IntoIterator<Item = f64>) -> bool {
        self.probes.iter().zip(values).all(|(probe, value)| probe.is_met_by(value))
    }

    /// The text of `fix`, if it passes the whole check.
    fn confirmed(&self, fix: &Expr) -> Option<String> {
        let passes = self.is_met_by(self.screen(fix)?) && self.trial.compare(self.block, fix).ok()?.passes();
        passes.then(|| fix.to_string())
    }

    /// The multiple of `candidate` that belongs at `site`, and the formula with it there.
    fn fitted(&self, site: &Site, without: &[f64], candidate: &Addend) -> Option<(Ratio, Addend, String)> {
        let with = self.screen(&site.edited(self.formula, Some(candidate.clone()))?)?;
        let estimates = self.probes.iter().zip(without.iter().zip(&with)).map(|(probe, (y0, y1))| {
            let coefficient = (probe.exact - y0) / (y1 - y0);
            (coefficient, probe.tolerance * (1.0 + coefficient.abs()) / (y1 - y0).abs())
        });
        let (coefficient, doubt) =
            estimates.filter(|(_, doubt)| doubt.is_finite()).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let ratio = Ratio::within(coefficient, doubt);
        if ratio.value() == 0.0
            || !self.is_met_by(without.iter().zip(&with).map(|(y0, y1)| y0 + ratio.value() * (y1 - y0)))
        {
            return None;
        }
        let right = candidate.scaled(ratio.value())?;
        Some((ratio, right.clone(), self.confirmed(&site.edited(self.formula, Some(right))?)?))
    }

    fn wrong_coefficient(&self, longest: usize) -> Option<Diagnosis> {
        self.sites.iter().find_map(|(site, without)| {
            // These two are tried as they are, so that they are found inside `exp(…)` too.
            let plain = |replacement| self.confirmed(&site.edited(self.formula, replacement)?);
            let (factor, fix) = None
                .or_else(|| Some((-1.0, plain(Some(site.addend.clone().negated()))?)))
                .or_else(|| Some((0.0, (!site.is_alone).then(|| plain(None))??)))
                .or_else(|| {
                    let (ratio, _, fix) = self.fitted(site, without.as_ref()?, &site.addend)?;
                    (ratio.to_string().len() <= longest).then_some((ratio.value(), fix))
                })?;
            Some(blame(Kind::Term, site, coefficient_in_words(&site.addend, factor)?, fix))
        })
    }

    /// Regresses the truth on all the outermost terms at once.
    fn wrong_coefficients(&self) -> Option<Diagnosis> {
        let terms = addends(self.formula);
        if !(2..self.probes.len() / 2).contains(&terms.len()) {
            return None;
        }
        let columns: Vec<Vec<f64>> =
            terms.iter().map(|term| self.values(&sum([term])?, usize::MAX)).collect::<Option<_>>()?;
        let scaled = |row: usize, value: f64| value / self.probes[row].tolerance;
        let mut design =
            DMatrix::from_fn(self.probes.len(), terms.len(), |row, column| scaled(row, columns[column][row]));
        let sizes: Vec<f64> = design.column_iter().map(|column| column.amax()).collect();
        design.column_iter_mut().zip(&sizes).for_each(|(mut column, size)| column /= *size);
        // Solving for the corrections leaves the coefficient 1 wherever the probes cannot tell.
        let gaps =
            DVector::from_fn(self.probes.len(), |row, _| scaled(row, self.probes[row].exact - self.probes[row].yours));
        let corrections = svd(&design)?.solve(&gaps, 1e-10);
        let factors = corrections
            .iter()
            .zip(&sizes)
            .map(|(correction, size)| Ratio::within(1.0 + correction / size, 1e-7).value());
        let weighed: Vec<(&Addend, f64)> = terms.iter().zip(factors).collect();
        let kept = weighed.iter().filter(|(_, factor)| *factor != 0.0).map(|(term, factor)| term.scaled(*factor));
        let fix = self.confirmed(&sum(&kept.collect::<Option<Vec<Addend>>>()?)?)?;
        let wrong = || weighed.iter().filter(|(_, factor)| *factor != 1.0);
        let message = wrong()
            .map(|(term, factor)| coefficient_in_words(term, *factor))
            .collect::<Option<Vec<_>>>()?
            .join(", and ");
        let first = &wrong().next()?.0.magnitude;
        Some(Diagnosis {
            span: Some(first.span),
            fix: Some(fix),
            term: Some(first.to_string()),
            ..Diagnosis::new(Kind::Term, message)
        })
    }

    /// `terms` add up to the truth.
    fn missing_terms(&self, terms: &[Addend]) -> Option<Diagnosis> {
        let terms = &terms[..terms.len().min(60)];
        let columns: Vec<Vec<f64>> = terms.iter().map(|term| self.screen(&sum([term])?)).collect::<Option<_>>()?;
        let mut subsets: Vec<u64> = match terms.len() {
            count @ ..=MOST_SUBSET_TERMS => (1..1 << count).collect(),
            count => (0..count).map(|place| 1 << place).collect(),
        };
        subsets.sort_by_key(|subset| subset.count_ones());
        subsets.into_iter().find_map(|subset| {
            let chosen = || (0..terms.len()).filter(move |place| subset >> place & 1 == 1);
            let total = |row: usize| self.probes[row].yours + chosen().map(|place| columns[place][row]).sum::<f64>();
            self.is_met_by((0..columns[0].len()).map(total)).then_some(())?;
            let missing: Vec<Addend> = chosen().map(|place| terms[place].clone()).collect();
            let own =
                addends(self.formula).into_iter().filter(|own| !matches!(own.magnitude.kind, ExprKind::Number(0.0)));
            let fix = self.confirmed(&sum(&own.chain(missing.clone()).collect::<Vec<_>>())?)?;
            let (term, lead) = (sum_text(&missing), if missing.len() == 1 { "a term is" } else { "terms are" });
            let message = format!("{lead} missing: {}", quoted(&term));
            Some(Diagnosis { fix: Some(fix), term: Some(term), ..Diagnosis::new(Kind::MissingTerm, message) })
        })
    }

    fn missing_inner_derivative(&self, inner: &[Expr]) -> Option<Diagnosis> {
        inner.iter().find_map(|factor| {
            let message = || format!("you seem to have left out the inner derivative {}", quoted(factor));
            let in_term = self.sites.iter().find_map(|(site, _)| {
                let fix = self.confirmed(
                    &site.edited(self.formula, Some(self.joined(&site.addend, Operator::Multiply, factor)?))?,
                )?;
                Some(blame(Kind::Other, site, message(), fix))
            });
            in_term.or_else(|| self.whole_joined(Operator::Multiply, factor, message()))
        })
    }

    fn missing_factor(&self, factors: &[Expr]) -> Option<Diagnosis> {
        let mut candidates =
            factors.iter().flat_map(|factor| [(factor, Operator::Multiply), (factor, Operator::Divide)]);
        candidates.find_map(|(factor, operator)| {
            let fault = if operator == Operator::Multiply { "lacks a factor" } else { "should be divided by" };
            let in_term = self.sites.iter().find_map(|(site, without)| {
                let (ratio, right, fix) =
                    self.fitted(site, without.as_ref()?, &self.joined(&site.addend, operator, factor)?)?;
                let message = match ratio.value() {
                    1.0 => format!("the term {} {fault} {}", quoted(&site.addend.magnitude), quoted(factor)),
                    _ => replacement_in_words(&site.addend, &right),
                };
                (ratio.to_string().len() <= LONGEST_SLIP).then(|| blame(Kind::Other, site, message, fix))
            });
            in_term.or_else(|| self.whole_joined(operator, factor, format!("the whole {fault} {}", quoted(factor))))
        })
    }

    /// `term` times or over `factor`, simplified if that is shorter: `x^3`, not `x^4/x`.
    fn joined(&self, term: &Addend, operator: Operator, factor: &Expr) -> Option<Addend> {
        let plain = term.joined(operator, factor)?;
        let short = self
            .symbolically(|of| of.simplified(&plain.magnitude).ok())
            .filter(|short| short.len() < plain.magnitude.to_string().len());
        let short = short.and_then(|short| parse_expression(&short).ok()).map(|short| Addend::new(&short));
        Some(short.map(|short| if plain.is_negative { short.negated() } else { short }).unwrap_or(plain))
    }

    fn whole_joined(&self, operator: Operator, factor: &Expr, message: String) -> Option<Diagnosis> {
        let fix = self.confirmed(&sum([&Addend::new(self.formula).joined(operator, factor)?])?)?;
        Some(Diagnosis { fix: Some(fix), ..Diagnosis::new(Kind::Other, message) })
    }

    /// The names in the objective and the formula, and the formula's own bases: a wrong power lacks one of these.
    fn likely_factors(&self) -> Vec<Expr> {
        let goals = self.trial.truth.model.program().statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Minimize(expr) | StatementKind::Maximize(expr) | StatementKind::Fit { model: expr, .. } => {
                Some(expr)
            }
            _ => None,
        });
        let (mut pending, mut texts): (Vec<&Expr>, Vec<String>) = (goals.chain([self.formula]).collect(), Vec::new());
        while let Some(expr) = pending.pop().filter(|_| texts.len() < 16) {
            let found = match &expr.kind {
                ExprKind::Name(_) => Some(expr.to_string()),
                ExprKind::Power { base, .. } => Some(base.to_string()),
                _ => None,
            };
            texts.extend(found.filter(|text| !texts.contains(text)).into_iter().collect::<Vec<_>>());
            pending.extend(expr.children().into_iter().take(100));
        }
        parsed(&texts)
    }

    /// One term of several that should be one of the true `terms`.
    fn wrong_term(&self, terms: &[Addend]) -> Option<Diagnosis> {
        self.sites.iter().filter(|(site, _)| !site.is_alone).find_map(|(site, without)| {
            let (_, right, fix) =
                terms.iter().take(MOST_SUBSET_TERMS).find_map(|term| self.fitted(site, without.as_ref()?, term))?;
            let message = replacement_in_words(&site.addend, &right);
            Some(blame(Kind::Other, site, message, fix))
        })
    }
}

fn parsed(texts: &[String]) -> Vec<Expr> {
    texts.iter().filter_map(|text| parse_expression(text).ok()).collect()
}

fn quoted(formula: impl ToString) -> String {
    format!("`{}`", shortened(&formula.to_string(), 100))
}

fn coefficient_in_words(term: &Addend, factor: f64) -> Option<String> {
    let fault = match factor {
        -1.0 => "has the wrong sign".to_owned(),
        0.0 => "should not be there".to_owned(),
        _ if factor < 0.0 => {
            format!("has the wrong sign and coefficient: it should be {}", quoted(sum_text([&term.scaled(factor)?])))
        }
        _ => format!("has the wrong coefficient: it should be {}", quoted(term.scaled(factor)?.magnitude)),
    };
    Some(format!("the term {} {fault}", quoted(&term.magnitude)))
}

fn replacement_in_words(wrong: &Addend, right: &Addend) -> String {
    format!("the term {} should be {}", quoted(sum_text([wrong])), quoted(sum_text([right])))
}

fn blame(kind: Kind, site: &Site, message: String, fix: String) -> Diagnosis {
    let term = Some(site.addend.magnitude.to_string());
    Diagnosis { span: Some(site.span()), fix: Some(fix), term, ..Diagnosis::new(kind, message) }
}
