//! The derivative of a term in one scalar unknown, which may be the element `b[j]` for any j.

use rustc_hash::FxHashMap;

use super::scope::{LARGEST, Reader, Scope, refuse_if_huge, too_long};
use super::term::{Head, Role, Term};
use super::tidy::tidy;
use super::translate::{Origin, unprintable};
use super::vectorise::by_dependence;
use crate::error::Result;
use crate::functions::{Definition, FunctionId};
use crate::syntax::{Operator, with_stack};

/// A definition's derivative gets a name of its own past this size, or long chains would grow exponentially.
const LARGEST_UNNAMED: usize = 120;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Unknown {
    pub declaration: usize,
    /// For a vector: a number or a variable.
    pub element: Option<Term>,
}

pub(super) struct Derivation<'s, 'a> {
    pub scope: &'s mut Scope<'a>,
    pub unknown: &'s Unknown,
    /// The derivatives found so far in this unknown.
    pub found: &'s mut FxHashMap<Term, Term>,
    pub may_define: bool,
}

impl Derivation<'_, '_> {
    /// The derivative, in the shape of `term`.
    pub fn of(&mut self, term: &Term) -> Result<Term> {
        if term.parameters >> (self.unknown.declaration % 64) & 1 == 0 {
            return Ok(Term::number(0.0).stretched(&term.shape));
        }
        if let Some(found) = self.found.get(term) {
            return Ok(found.clone());
        }
        let derivative = with_stack(|| self.by_rule(term))?;
        let derivative = refuse_if_huge(self.scope.guarded(term, derivative).stretched(&term.shape))?;
        self.found.insert(term.clone(), derivative.clone());
        Ok(derivative)
    }

    fn of_each(&mut self, terms: &[Term]) -> Result<Vec<Term>> {
        terms.iter().map(|term| self.of(term)).collect()
    }

    fn by_rule(&mut self, term: &Term) -> Result<Term> {
        let parts = term.parts.as_slice();
        Ok(match &term.head {
            Head::Symbol(symbol) => match symbol.role {
                Role::Parameter(place) if place == self.unknown.declaration => self.seed(term),
                _ => self.of_definition(term, &symbol.name)?,
            },
            Head::Add | Head::List => Term::build(term.head.clone(), self.of_each(parts)?),
            Head::Multiply | Head::Operator(Operator::MatrixProduct) => self.of_product(term)?,
            Head::Power => self.of_power(term, &parts[0], &parts[1])?,
            Head::Operator(Operator::Remainder) => self.by_table("remainder", parts)?,
            Head::Index | Head::Generator | Head::Fill => self.of_linear(term)?,
            Head::Call(function) if term.is_elementwise() => self.of_scalar_function(term, function)?,
            Head::Call(function) => self.of_array_function(term, function)?,
            _ => Term::number(0.0),
        })
    }

    fn seed(&self, parameter: &Term) -> Term {
        let Some(element) = &self.unknown.element else { return Term::number(1.0) };
        Term::delta(Term::range(Term::number(1.0), parameter.count()), element.clone(), parameter.count())
    }

    fn of_definition(&mut self, symbol: &Term, name: &str) -> Result<Term> {
        let Some(body) = self.scope.body(symbol).cloned() else { return Ok(Term::number(0.0)) };
        let derivative = self.of(&body)?;
        // The name comes back first, so that `p*(1 - p)` can cancel against the user's own `p`.
        let derivative = if body.size > 2 { derivative.replaced(&body, symbol) } else { derivative };
        if !self.may_define || derivative.size <= LARGEST_UNNAMED || !derivative.is_closed() {
            return Ok(derivative);
        }
        let parameter = &self.scope.model.parameters().declarations[self.unknown.declaration].name;
        let name = self.scope.unused_name(&format!("d{name}_d{parameter}"));
        Ok(self.scope.define(&name, tidy(&derivative)))
    }

    /// For an operation that is linear in its first part.
    fn of_linear(&mut self, term: &Term) -> Result<Term> {
        let first = self.of(&term.parts[0])?;
        Ok(if first.is_zero() { Term::number(0.0) } else { term.with_parts([&[first], &term.parts[1..]].concat()) })
    }

    fn of_product(&mut self, product: &Term) -> Result<Term> {
        let (mut addends, mut size) = (Vec::new(), 0);
        for (place, derivative) in self.of_each(&product.parts)?.into_iter().enumerate() {
            if !derivative.is_zero() {
                let mut factors = product.parts.clone();
                factors[place] = derivative;
                addends.push(product.with_parts(factors));
                size += product.size;
            }
            if size > LARGEST {
                return Err(too_long());
            }
        }
        Ok(Term::sum(addends))
    }

    fn of_power(&mut self, power: &Term, base: &Term, exponent: &Term) -> Result<Term> {
        let (in_base, in_exponent) = (self.of(base)?, self.of(exponent)?);
        // For (y/s)^k, textbooks write −k·(y/s)^k/s and not −k·(y/s)^(k − 1)·y/s².
        let relative = in_base.clone() / base.clone();
        let divisors = |term: &Term| term.factors().iter().filter_map(divisor).collect::<Vec<Term>>();
        let keeps_power =
            exponent.as_number().is_none() && divisors(&relative).iter().all(|new| divisors(&in_base).contains(new));
        let through_base = match keeps_power {
            true => power.clone() * relative,
            false => base.clone().power(exponent.clone() - Term::number(1.0)) * in_base,
        };
        let through_exponent = power.clone() * Term::apply("log", vec![base.clone()]) * in_exponent;
        Ok(exponent.clone() * through_base + through_exponent)
    }

    fn of_scalar_function(&mut self, call: &Term, function: &str) -> Result<Term> {
        if let Some(logarithm) = self.scope.log_density(call) {
            return Ok(call.clone() * self.of(&logarithm?)?);
        }
        let is_infinite = |branch: &Term| branch.as_number().is_some_and(f64::is_infinite);
        Ok(match (function, call.parts.as_slice()) {
            // Where the value is infinite the derivative means nothing.
            ("ifelse", [_, outside, usual]) if is_infinite(outside) => self.of(usual)?,
            ("ifelse", [test, branches @ ..]) => {
                call.with_parts([vec![test.clone()], self.of_each(branches)?].concat())
            }
            ("logistic", [x]) if self.scope.reader == Reader::Person => {
                call.clone() * (Term::number(1.0) - call.clone()) * self.of(x)?
            }
            ("pnorm", [x]) => {
                Term::apply("dnorm", vec![x.clone(), Term::number(0.0), Term::number(1.0)]) * self.of(x)?
            }
            (_, arguments) => self.by_table(function, arguments)?,
        })
    }

    fn by_table(&mut self, function: &str, arguments: &[Term]) -> Result<Term> {
        let entry = FunctionId::lookup(function).ok_or_else(|| unprintable(function))?.entry();
        let slopes = match &entry.definition {
            Definition::Unary(unary) => std::slice::from_ref(&unary.slope),
            Definition::Binary(binary) => &binary.slopes[..],
            _ => return Err(unprintable(function)),
        };
        let addends = slopes.iter().zip(arguments).map(|(slope, argument)| {
            Ok(self.scope.instance(entry, slope, arguments, Origin::Slope)? * self.of(argument)?)
        });
        Ok(Term::sum(addends.collect::<Result<Vec<Term>>>()?))
    }

    fn of_array_function(&mut self, call: &Term, function: &'static str) -> Result<Term> {
        let (value, x) = (call.clone(), call.parts[0].clone());
        let dx = self.of(&x)?;
        let of = |function, argument: &Term| Term::call(function, vec![argument.clone()]);
        let weighted = |weights: Term| self.total(&(weights * dx.clone()));
        let covariance = || weighted(x.clone() - of("mean", &x)) / (x.count() - Term::number(1.0));
        // Tied extremes share the derivative.
        let at = |hits: Term, slopes: Term| weighted(hits.clone() * slopes) / hits.total();
        Ok(match function {
            "c" | "cbind" | "rbind" => Term::call(function, self.of_each(&call.parts)?),
            "solve" => {
                let change = self.of(&call.parts[1])? - dx.times_matrix(value);
                Term::call("solve", vec![x, change])
            }
            _ if dx.is_zero() => Term::number(0.0),
            "cumsum" | "diff" | "rep" | "t" | "trace" | "diag" => self.of_linear(call)?,
            "sum" => self.total(&dx),
            "mean" => self.total(&dx) / x.count(),
            "prod" => value * weighted(x.clone().raised(-1.0)),
            "var" => Term::number(2.0) * covariance(),
            "sd" => covariance() / value,
            "logsumexp" => weighted(of("exp", &(x.clone() - value))),
            "min" | "max" => at(Term::binary(Operator::Equal, x.clone(), value), Term::number(1.0)),
            "norm" => match &call.parts[1] {
                p if p.parameters != 0 => return Err(unprintable(function)),
                p if p.is(2.0) => weighted(x.clone()) / value,
                p if p.known == Some(f64::INFINITY) => {
                    at(Term::binary(Operator::Equal, of("abs", &x), value), of("sign", &x))
                }
                p => weighted(of("sign", &x) * (of("abs", &x) / value).power(p.clone() - Term::number(1.0))),
            },
            "det" => value * of("trace", &of("inv", &x).times_matrix(dx)),
            "logdet" => of("trace", &of("inv", &x).times_matrix(dx)),
            "inv" => -value.clone().times_matrix(dx).times_matrix(value),
            _ => return Err(unprintable(function)),
        })
    }

    /// The sum of a derivative's elements, split so that each δ can pick its element out.
    fn total(&self, derivative: &Term) -> Term {
        let Some(element) = &self.unknown.element else { return derivative.clone().total() };
        let (body, wrap): (&Term, &dyn Fn(Term) -> Term) = match (&derivative.head, derivative.parts.as_slice()) {
            (Head::Generator, [body, i, over]) => (body, &|body| Term::generator(body, i.clone(), over.clone())),
            _ => (derivative, &|addend| addend.stretched(&derivative.shape)),
        };
        Term::sum(by_dependence(body, element).into_iter().map(|(leaf, weight)| wrap(weight * leaf).total()))
    }
}

fn divisor(factor: &Term) -> Option<Term> {
    let (base, exponent) = factor.split_power();
    (exponent.split_coefficient().0 < 0.0).then_some(base)
}
