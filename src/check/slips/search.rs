//! Tries small edits at every site, and keeps the cheapest that makes the formula pass.
//!
//! An edit costs the symbols that it adds, and more if it brings in something unlikely. Of two at one cost the one
//! tried first is kept, so the likeliest come first. An edit that leaves only a constant factor wrong is a near miss,
//! and gets a second edit if no single one is found.

use std::cell::{Cell, OnceCell, RefCell};

use super::derived::Derived;
use super::draft::{Draft, Role, Site};
use super::edits::{self, ADJUSTMENTS, Edit, RESHAPINGS};
use super::insertions::{self, Insertion};
use super::pieces::{Pieces, Stock};
use super::reasons::quoted;
use super::screen::Screen;
use super::terms;
use super::wording::diagnosis;
use crate::check::block::Block;
use crate::check::finding::{Diagnosis, Kind};
use crate::check::formula::{Addend, length, number, size};
use crate::check::trial::{Comparison, Trial};
use crate::model::Quantity;
use crate::numeric::ratio::Ratio;
use crate::syntax::Expr;

/// A number that takes more characters is more likely a chance ratio of two constants than a slip.
const LONGEST_SLIP: usize = 9;
/// The cost of another name or a fitted number, which is that of a factor left out.
const UNLIKELY: usize = 2;
/// The cost of a whole term of the true derivative, however long.
const OUTER_TERM: usize = 3;
const MOST_NEAR_MISSES: usize = 24;

pub(super) struct Search<'t, 'a> {
    screen: Screen<'t, 'a>,
    draft: Draft<'t, 'a>,
    /// Ways to write the true derivative as a sum.
    expansions: Vec<Vec<Addend>>,
    /// Their terms, and the inner derivatives.
    derived: Vec<Expr>,
    /// For each site, the values at the first probes with 0 in its place.
    baselines: Vec<OnceCell<Option<Vec<f64>>>>,
    /// Each with the factor that it is still off by, and whether that is in the edited part or in the whole.
    near_misses: RefCell<Vec<(usize, Edit, f64, bool)>>,
    best: RefCell<Option<Diagnosis>>,
    /// Only an edit that costs less than this is tried.
    bound: Cell<usize>,
}

impl<'t, 'a> Search<'t, 'a> {
    pub fn new(trial: &'t Trial<'a>, block: &'t Block, formula: &Expr, comparison: &Comparison) -> Self {
        let draft = Draft::new(formula, &trial.truth.definitions, trial.working(formula));
        let (expansions, mut derived) = Derived::new(&trial.truth).parts(block);
        derived.extend(expansions.iter().flatten().map(|term| term.magnitude.clone()));
        let (screen, near_misses) = (Screen::new(trial, block, formula, comparison), RefCell::default());
        let (baselines, best, bound) =
            (vec![OnceCell::new(); draft.sites.len()], RefCell::new(None), Cell::new(usize::MAX));
        Self { screen, draft, expansions, derived, baselines, near_misses, best, bound }
    }

    /// Whether every edit could be tried.
    pub fn is_complete(&self) -> bool {
        !self.screen.is_spent()
    }

    pub fn any_slip(&self) -> Option<Diagnosis> {
        let (screen, formula) = (&self.screen, &self.draft.formula);
        let missing = |forms: usize, most| {
            self.expansions.iter().take(forms).find_map(|terms| terms::missing(screen, formula, terms, most))
        };
        let one_missing = |forms: usize| {
            let found = self.can_win(OUTER_TERM).then(|| missing(forms, 1)).flatten();
            found.into_iter().for_each(|found| self.keep(OUTER_TERM, found));
        };
        self.scale(&[-1.0, 0.0, 2.0, 0.5]);
        one_missing(1);
        if !self.can_win(0) {
            return self.best.take();
        }
        let (pieces, compounds) = (Pieces::new(screen, &self.draft, &self.derived), OnceCell::new());
        let compounds = || compounds.get_or_init(|| pieces.compounds(&self.derived));
        self.reshape(&pieces);
        self.insert_names(&pieces);
        self.scale(&[3.0, 1.0 / 3.0]);
        self.adjust(LONGEST_SLIP);
        one_missing(2);
        for insertion in [insertions::factor_added, insertions::matrix_added, insertions::piece_added] {
            // The smallest compound piece has two symbols, and an operator joins it on.
            if self.can_win(3) {
                self.insert(&pieces, compounds(), insertion, 0);
            }
        }
        // What follows is less than sure to be one slip, so the first that is found will do.
        let after = |work: &dyn Fn()| {
            work();
            self.best.take()
        };
        (self.best.take())
            .or_else(|| missing(usize::MAX, 1))
            .or_else(|| self.near_miss())
            .or_else(|| terms::coefficients(screen, formula))
            .or_else(|| missing(1, u32::MAX))
            .or_else(|| after(&|| self.insert(&pieces, &pieces.names, insertions::part_replaced, 0)))
            .or_else(|| after(&|| self.insert(&pieces, compounds(), insertions::part_replaced, 0)))
            .or_else(|| self.near_miss())
            .or_else(|| missing(usize::MAX, u32::MAX))
            .or_else(|| after(&|| self.adjust(usize::MAX)))
    }

    /// A slip that needs no number to be fitted.
    pub fn slip_without_numbers(&self) -> Option<Diagnosis> {
        let pieces = Pieces::new(&self.screen, &self.draft, &self.derived);
        self.reshape(&pieces);
        self.insert_names(&pieces);
        self.best.take()
    }

    /// A slip that is mended without adding anything.
    pub fn slip_of_excess(&self) -> Option<Diagnosis> {
        self.bound.set(1);
        self.scale(&[0.0]);
        self.reshape(&Pieces::new(&self.screen, &self.draft, &self.derived));
        self.best.take()
    }

    fn can_win(&self, cost: usize) -> bool {
        cost < self.bound.get() && self.is_complete()
    }

    fn keep(&self, cost: usize, diagnosis: Diagnosis) {
        self.bound.set(cost);
        self.best.replace(Some(diagnosis));
    }

    fn at_each_site(&self, surcharge: usize, edits: impl Fn(&Site) -> Vec<Edit>) {
        for (at, site) in self.draft.sites.iter().enumerate().take_while(|_| self.can_win(surcharge)) {
            edits(site).into_iter().for_each(|edit| self.attempt(at, edit, surcharge));
        }
    }

    fn scale(&self, factors: &[f64]) {
        for &factor in factors {
            self.at_each_site(0, |site| {
                Vec::from_iter(edits::scaled(site, factor).filter(|_| site.role != Role::Exponent))
            });
        }
    }

    fn reshape(&self, pieces: &Pieces<'_, '_, '_>) {
        RESHAPINGS.iter().for_each(|reshaping| self.at_each_site(0, |site| reshaping(site, pieces)));
    }

    fn insert_names(&self, pieces: &Pieces<'_, '_, '_>) {
        use insertions::*;
        let ways: [(Insertion, usize); 5] =
            [(factor_added, 0), (name_replaced, UNLIKELY), (piece_added, 0), (matrix_added, 0), (raised_to_name, 0)];
        for (insertion, surcharge) in ways.into_iter().take_while(|_| self.can_win(2)) {
            self.insert(pieces, &pieces.names, insertion, surcharge);
        }
    }

    /// The smallest piece at any site, before a larger one at the first.
    fn insert(&self, pieces: &Pieces<'_, '_, '_>, stock: &Stock, insertion: Insertion, surcharge: usize) {
        let suited: Vec<_> = self.draft.sites.iter().map(|site| pieces.at(stock, site, &self.draft)).collect();
        let pairs = suited.iter().enumerate().flat_map(|(at, pieces)| pieces.iter().map(move |piece| (at, piece)));
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_by_cached_key(|(at, piece)| (!self.draft.sites[*at].is_whole_node(), size(&piece.expr)));
        for (at, piece) in pairs.into_iter().take_while(|_| self.can_win(surcharge)) {
            insertion(&self.draft.sites[at], piece).into_iter().for_each(|edit| self.attempt(at, edit, surcharge));
        }
    }

    /// Fits a coefficient, a constant term or an exponent of up to `longest` characters.
    fn adjust(&self, longest: usize) {
        for (neutral, adjustment) in ADJUSTMENTS {
            self.at_each_site(UNLIKELY, |site| {
                let edit = |value: f64| adjustment(site, value);
                let formula = |value: f64| {
                    edit(value).map_or(self.draft.formula.clone(), |edit| self.draft.edited(site, &edit.new))
                };
                let solved = edit(neutral + 1.0).and_then(|_| self.screen.solved(neutral, formula));
                let short = solved.filter(|ratio| ratio.to_string().len() <= longest);
                Vec::from_iter(short.and_then(|ratio| edit(ratio.value())))
            });
        }
    }

    fn attempt(&self, at: usize, edit: Edit, surcharge: usize) {
        let site = &self.draft.sites[at];
        // A minus sign is the easiest thing to lose, so it costs nothing.
        let unsigned = |expr: &Expr| {
            length(&Addend::new(expr).magnitude)
                + usize::from(site.role == Role::Exponent && Addend::new(expr).is_negative)
        };
        let growth = unsigned(&edit.new).saturating_sub(unsigned(&site.expr));
        let cost = growth + surcharge + usize::from(site.is_repeated()) * UNLIKELY;
        if !self.can_win(cost) {
            return;
        }
        let formula = self.draft.edited(site, &edit.new);
        let Some(quantity) = self.screen.candidate(&formula) else { return };
        let first = self.screen.probes[0].value(&quantity);
        if self.screen.probes[0].is_met_by(first) && self.screen.confirms(&formula, &quantity) {
            self.keep(cost, diagnosis(&self.screen, &self.draft, site, edit));
        } else if first.is_finite() && self.near_misses.borrow().len() < MOST_NEAR_MISSES {
            self.note_if_near(at, edit, &quantity, first);
        }
    }

    /// With 0 at the site the formula has the values y₀, and with the edit y₁. If the site enters linearly, a factor c
    /// on it gives y₀ + c·(y₁ − y₀). A factor on the whole has y₀ = 0, and one on an added term has y₀ = yours.
    fn note_if_near(&self, at: usize, edit: Edit, quantity: &Quantity, first: f64) {
        let [probe, second, third, ..] = self.screen.probes.as_slice() else { return };
        let (site, next) = (&self.draft.sites[at], second.value(quantity));
        let own = match edit.kind {
            Kind::MissingTerm => &Some(vec![probe.yours, second.yours, third.yours]),
            _ => self.baselines[at].get_or_init(|| self.screen.values(&self.draft.edited(site, &number(0.0)), 3)),
        };
        let factor = |y0: &[f64]| {
            let factor = (probe.exact - y0[0]) / (first - y0[0]);
            let is_met = second.is_met_by(y0[1] + factor * (next - y0[1]))
                && third.is_met_by(y0[2] + factor * (third.value(quantity) - y0[2]));
            let ratio = is_met.then(|| Ratio::within(factor, 1e-7 * factor.abs()))?;
            (ratio.to_string().len() <= 4 && factor != 0.0).then(|| ratio.value())
        };
        let found = factor(&[0.0; 3]).map(|factor| (factor, true)).or_else(|| Some((factor(own.as_ref()?)?, false)));
        self.near_misses.borrow_mut().extend(found.map(|(factor, is_whole)| (at, edit, factor, is_whole)));
    }

    fn near_miss(&self) -> Option<Diagnosis> {
        let mut near_misses = self.near_misses.take();
        near_misses.sort_by_cached_key(|(at, edit, factor, _)| {
            size(&self.draft.edited(&self.draft.sites[*at], &Addend::new(&edit.new).scaled(*factor).expr()))
        });
        near_misses.into_iter().find_map(|(at, edit, factor, is_whole)| {
            let site = &self.draft.sites[at];
            if is_whole {
                let fix = Addend::new(&self.draft.edited(site, &edit.new)).scaled(factor).expr();
                let rest = match factor {
                    -1.0 => "the whole has the wrong sign".to_owned(),
                    _ => format!("the whole lacks a factor {}", quoted(Ratio::of(factor))),
                };
                let first = self.screen.passes(&fix).then(|| diagnosis(&self.screen, &self.draft, site, edit))?;
                let message = format!("{}; and {rest}", first.message);
                return Some(Diagnosis { kind: Kind::Other, message, fix: Some(fix.to_string()), ..first });
            }
            let scaled = |expr: &Expr| Addend::new(expr).scaled(factor);
            let edit = match (edit.kind, &edit.piece) {
                (Kind::MissingTerm, Some(term)) => edits::term_added(site, scaled(term))?,
                _ => Edit::new(scaled(&edit.new).expr(), edits::REPLACED),
            };
            self.screen
                .passes(&self.draft.edited(site, &edit.new))
                .then(|| diagnosis(&self.screen, &self.draft, site, edit))
        })
    }
}
