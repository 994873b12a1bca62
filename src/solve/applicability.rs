//! Which methods suit which problems, and which options suit which methods. Nothing is ignored in silence.

use crate::choices::either;
use crate::error::{Error, Result};
use crate::limits::{ACTIVE_SET, DECOMPOSED, EQUATIONS, FULL_MATRIX, with_commas};
use crate::methods::Method::{self, *};
use crate::methods::Options;
use crate::methods::{Extend, FixHessian, LineSearch, Stop};
use crate::problem::{Goal, Problem};

const LINE_SEARCHERS: &[Method] = &[Newton, Bfgs, Dfp, Lbfgs, Cg, Steepest, Polyak, Nesterov, GaussNewton];
const WITHOUT_DERIVATIVES: &[Method] = &[NelderMead, Anneal, Brent, Golden];

/// The methods that are made for `problem`.
pub(crate) fn methods_for(problem: &Problem) -> Vec<Method> {
    let suits = |&method: &Method| objection(method, problem).is_none() && check_size(method, problem).is_ok();
    let has_use = |method: &Method| problem.is_constrained() || !matches!(method, Sqp | InteriorPoint);
    Method::ALL.iter().copied().filter(suits).filter(has_use).collect()
}

/// Why `method` is not made for `problem`.
fn objection(method: Method, problem: &Problem) -> Option<String> {
    let count = problem.parameters.len();
    match (method, &problem.goal) {
        (Brent | Golden | Bisection | Secant, _) if count != 1 => {
            Some(format!("works in one unknown, and this model has {}", with_commas(count as u64)))
        }
        (Brent | Golden | Bisection | Secant, _) if problem.is_constrained() => {
            Some("takes no constraints but bounds".into())
        }
        (Auto | Newton | Brent | Bisection | Secant, _) => None,
        (_, Goal::Root(_)) => Some("finds optima, not roots".into()),
        (GaussNewton | Lm, Goal::Optimum { residuals: None, .. }) => {
            Some("needs a least-squares model, written `fit y ~ formula`".into())
        }
        _ => None,
    }
}

fn check_size(method: Method, problem: &Problem) -> Result<()> {
    let count = problem.parameters.len() as f64;
    match (method, &problem.goal) {
        (_, Goal::Root(_)) => EQUATIONS.check(count),
        (Bfgs | Dfp | NelderMead, _) => FULL_MATRIX.check(count),
        (Sqp, _) => ACTIVE_SET.check(count),
        (GaussNewton | Lm, _) => DECOMPOSED.check(count),
        _ => Ok(()),
    }
}

impl Options {
    /// Refuses a method that does not suit the problem, an option that does not apply and a value out of range.
    pub(crate) fn check(&self, problem: &Problem) -> Result<()> {
        let method = self.chosen_method();
        check_size(method, problem)?;
        if let Some(reason) = objection(method, problem) {
            return Err(Error::new(format!("`{method}` {reason}")).help(use_one_of(&methods_for(problem))));
        }
        if self.fix_hessian == Some(FixHessian::Pinv) {
            DECOMPOSED.check(problem.parameters.len() as f64)?;
        }
        self.check_values()?;
        self.check_interval(problem)?;
        if matches!(problem.goal, Goal::Root(_)) {
            self.check_for_roots()?;
        }
        self.check_method(problem)?;
        self.check_line_search()
    }

    /// Refuses a number that no method could use.
    fn check_values(&self) -> Result<()> {
        let positive = (|value: f64| value > 0.0 && value.is_finite()) as fn(f64) -> bool;
        let fraction = (|value: f64| value > 0.0 && value < 1.0) as fn(f64) -> bool;
        let ranges = [
            ("--step", self.step, positive, "a positive number"),
            ("--shrink", self.shrink, fraction, "between 0 and 1"),
            ("--c1", self.c1, fraction, "between 0 and 1"),
            ("--c2", self.c2, fraction, "between 0 and 1"),
            ("--momentum", self.momentum, |value| (0.0..1.0).contains(&value), "at least 0 and below 1"),
            ("--tol", self.tol, positive, "a positive number"),
            ("--max-time", self.max_time, |value| value >= 0.0, "a number of seconds, 0 or more"),
            ("--starts", self.starts.map(|starts| starts as f64), positive, "at least 1"),
        ];
        for (flag, value, holds, range) in ranges {
            if let Some(value) = value.filter(|&value| !holds(value)) {
                return Err(Error::new(format!("`{flag}` must be {range}, not {value}")));
            }
        }
        match self.bracket {
            Some((a, b)) if !(a.is_finite() && b.is_finite() && a != b) => {
                Err(Error::new(format!("`--bracket` needs two different finite numbers, not {a},{b}")))
            }
            _ => Ok(()),
        }
    }

    fn check_interval(&self, problem: &Problem) -> Result<()> {
        let count = problem.parameters.len();
        if let Some(flag) = first_given([("--bracket", self.bracket.is_some()), ("--extend", self.extend.is_some())])
            && count != 1
        {
            let message = format!("`{flag}` does not apply: it needs one unknown, and this model has {count}");
            return Err(Error::new(message).help("give bounds in the `param` lines, as in `param x in [0, 1]`"));
        }
        if self.bracket.is_some() && problem.is_constrained() {
            let error = Error::new("`--bracket` does not apply to a model with constraints");
            return Err(error.help("give the interval as bounds, as in `param x in [0, 1]`"));
        }
        if self.bracket.is_none() && self.extend.is_some_and(|extend| extend != Extend::No) {
            return Err(Error::new("`--extend` does not apply without a bracket to widen").help("add `--bracket A,B`"));
        }
        Ok(())
    }

    fn check_for_roots(&self) -> Result<()> {
        let backtracks = |search| matches!(search, LineSearch::None | LineSearch::Halving | LineSearch::Armijo);
        let given = [
            ("--hessian", self.hessian.is_some()),
            ("--fix-hessian", self.fix_hessian.is_some()),
            ("--c2", self.c2.is_some()),
            ("--stop gradient", self.stop == Some(Stop::Gradient)),
        ];
        if let Some(flag) = first_given(given) {
            return Err(Error::new(format!("`{flag}` does not apply to finding a root")).help("leave it out"));
        }
        match self.line_search {
            Some(search) if !backtracks(search) => {
                Err(Error::new(format!("`--line-search {search}` does not apply to finding a root"))
                    .help("use none, halving or armijo"))
            }
            _ => Ok(()),
        }
    }

    fn check_method(&self, problem: &Problem) -> Result<()> {
        let method = self.chosen_method();
        let with_gradients: Vec<Method> =
            Method::ALL.iter().copied().filter(|method| !WITHOUT_DERIVATIVES.contains(method)).collect();
        let scopes: [(&str, bool, &[Method]); 12] = [
            ("--line-search", self.line_search.is_some(), LINE_SEARCHERS),
            ("--step", self.step.is_some(), LINE_SEARCHERS),
            ("--shrink", self.shrink.is_some(), LINE_SEARCHERS),
            ("--c1", self.c1.is_some(), LINE_SEARCHERS),
            ("--c2", self.c2.is_some(), LINE_SEARCHERS),
            ("--hessian", self.hessian.is_some(), &[Newton]),
            ("--fix-hessian", self.fix_hessian.is_some(), &[Newton]),
            ("--initial-hessian", self.initial_hessian.is_some(), &[Bfgs, Dfp]),
            ("--normalize", self.normalize == Some(true), &[Steepest]),
            ("--momentum", self.momentum.is_some(), &[Polyak, Nesterov]),
            ("--stop gradient", self.stop == Some(Stop::Gradient), &with_gradients),
            ("--seed", self.seed.is_some() && self.starts.is_none(), &[Auto, Anneal]),
        ];
        for (flag, given, scope) in scopes {
            if given && !scope.contains(&method) {
                let others: Vec<Method> = methods_for(problem).into_iter().filter(|m| scope.contains(m)).collect();
                let advice = if others.is_empty() { String::new() } else { format!(", or {}", use_one_of(&others)) };
                let message = format!("`{flag}` does not apply to the method `{method}`");
                return Err(Error::new(message).help(format!("leave it out{advice}")));
            }
        }
        if self.local == Some(true) && self.starts.is_some() {
            return Err(Error::new("`--local` and `--starts` ask for opposite things").help("leave one out"));
        }
        if self.norm.is_some() && self.stop.is_none_or(|stop| stop == Stop::Auto) {
            return Err(Error::new("`--norm` does not apply to `--stop auto`")
                .help("add `--stop` with gradient, absolute, relative or modified-relative"));
        }
        Ok(())
    }

    fn check_line_search(&self) -> Result<()> {
        use LineSearch::{Armijo, Halving, StrongWolfe, Wolfe};
        let search = self.chosen_line_search();
        let scopes: [(&str, bool, &[LineSearch]); 3] = [
            ("--shrink", self.shrink.is_some(), &[Halving, Armijo]),
            ("--c1", self.c1.is_some(), &[Armijo, Wolfe, StrongWolfe]),
            ("--c2", self.c2.is_some(), &[Wolfe, StrongWolfe]),
        ];
        if let Some((flag, _, scope)) = scopes.into_iter().find(|(_, given, scope)| *given && !scope.contains(&search))
        {
            let names: Vec<&str> = scope.iter().map(|search| search.name()).collect();
            return Err(Error::new(format!("`{flag}` does not apply to the line search `{search}`"))
                .help(format!("leave it out, or use `--line-search` with {}", either(&names))));
        }
        let (c1, c2) = self.wolfe_constants();
        if matches!(search, Wolfe | StrongWolfe) && c1 >= c2 {
            return Err(Error::new(format!("Wolfe's conditions need `--c1` below `--c2`, and they are {c1} and {c2}")));
        }
        Ok(())
    }
}

fn first_given<const N: usize>(flags: [(&str, bool); N]) -> Option<&str> {
    flags.into_iter().find_map(|(flag, given)| given.then_some(flag))
}

fn use_one_of(methods: &[Method]) -> String {
    let names: Vec<&str> = methods.iter().map(|method| method.name()).collect();
    format!("use `--method` with {}", either(&names))
}
