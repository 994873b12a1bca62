//! Calls: of the user's own functions, of the table's, and of distributions in `fit`.

use super::{Lowered, Lowerer, UserFunction};
use crate::error::{Error, Result, Span};
use crate::functions::{self, Definition, Function, FunctionId, Group};
use crate::graph::primitives::{EXP, LOG, MAX, MIN};
use crate::graph::{MatrixOp, NodeId};
use crate::model::scope::with_suggestion;
use crate::model::value::{Shape, Value};
use crate::syntax::{Argument, Expr, ExprKind, Name, Operator, with_stack};

/// How many calls of formulas are remembered for error messages.
const MOST_REMEMBERED: usize = 100_000;

/// One use of an entry that stands for a formula.
pub(crate) struct FormulaCall {
    pub span: Span,
    pub function: FunctionId,
    pub arguments: Vec<NodeId>,
    pub result: NodeId,
}

/// Puts each argument in its place: the named ones first, then the others in order, as R does.
fn place<'a>(signature: &str, names: &[&str], arguments: &[&'a Argument]) -> Result<Vec<Option<&'a Expr>>> {
    let mut placed = vec![None; names.len()];
    for (name, value) in arguments.iter().filter_map(|argument| Some((argument.name.as_ref()?, &argument.value))) {
        let Some(slot) = names.iter().position(|own| *own == name.text) else {
            let help = with_suggestion(&name.text, names.iter().copied(), format!("write it as `{signature}`"));
            return Err(Error::new(format!("there is no argument `{}` here", name.text)).at(name.span).help(help));
        };
        if placed[slot].replace(value).is_some() {
            return Err(Error::new(format!("the argument `{}` is given twice", name.text)).at(name.span));
        }
    }
    for argument in arguments.iter().filter(|argument| argument.name.is_none()) {
        let slot = placed.iter_mut().find(|slot| slot.is_none());
        *slot.ok_or_else(|| wrong_count(signature, "too many", arguments.len()))? = Some(&argument.value);
    }
    Ok(placed)
}

fn wrong_count(signature: &str, fault: &str, given: usize) -> Error {
    let name = signature.split('(').next().unwrap_or(signature);
    let help = match name {
        "log" => "for another base write `log(x)/log(base)`, `log2(x)` or `log10(x)`".to_owned(),
        "round" => "to keep decimals write `round(100*x)/100`".to_owned(),
        _ => format!("write it as `{signature}`"),
    };
    Error::new(format!("{fault} arguments for `{name}`: {given} given")).help(help)
}

/// Takes out the argument with one of these names.
fn take_named<'a>(arguments: &mut Vec<&'a Argument>, names: &[&str]) -> Option<&'a Argument> {
    let is_named = |argument: &&Argument| argument.name.as_ref().is_some_and(|name| names.contains(&&*name.text));
    arguments.iter().position(is_named).map(|at| arguments.remove(at))
}

impl Lowerer {
    pub(super) fn call(&mut self, name: &Name, arguments: &[Argument]) -> Lowered<Value> {
        let arguments: Vec<&Argument> = arguments.iter().collect();
        if let Some(function) = self.functions.get(&name.text).filter(|function| function.statement < self.statement) {
            return self.call_own(&function.clone(), &arguments);
        }
        let function = functions::find(&name.text).ok_or_else(|| self.unknown_function(&name.text).at(name.span))?;
        match function.definition {
            _ if function.group == Group::Distribution => {
                let help =
                    format!("write `fit y ~ {}`; inside a formula use a density such as `dnorm`", function.signature());
                Err(Error::new(format!(
                    "`{}` is a distribution, which can only be the whole right side of `fit`",
                    name.text
                ))
                .help(help)
                .into())
            }
            Definition::Structural => self.structural(function, &arguments),
            _ if function.group == Group::Density => self.density(function, &arguments),
            Definition::Binary(_) if function.group == Group::Extreme && arguments.len() > 2 => {
                self.extreme(function.name, &arguments)
            }
            _ => {
                let values = self.arguments_of(function, &arguments, 0)?;
                self.apply_entry(function, &values)
            }
        }
    }

    fn unknown_function(&self, name: &str) -> Error {
        if self.functions.get(name).is_some_and(|function| function.statement == self.statement) {
            return Error::new(format!("`{name}` calls itself"))
                .help("a function cannot be recursive; use `sum` or `prod` over a range");
        }
        if self.functions.contains_key(name) {
            return Error::new(format!("`{name}` is used before it is defined"))
                .help("move its definition above this line");
        }
        let is_local = self.locals.iter().any(|(local, _)| local == name);
        if is_local || matches!(self.scope.meaning(name, self.statement), Ok(Some(_))) {
            return Error::new(format!("`{name}` is not a function"))
                .help(format!("multiply with `{name}*(...)`, or index with `{name}[...]`"));
        }
        let mut own: Vec<&str> = self.functions.keys().map(String::as_str).collect();
        own.sort_unstable();
        let known = own.into_iter().chain(functions::all().map(|function| function.name));
        Error::new(format!("unknown function `{name}`")).help(match name {
            "range" | "seq" | "arange" | "linspace" => {
                "a range is `a:b`, both ends included; scale it for other steps".to_owned()
            }
            "len" | "size" | "numel" => "write `length(x)`".to_owned(),
            "std" => "write `sd(x)`, which divides by n - 1".to_owned(),
            "zeros" | "ones" | "numeric" => "write `rep(0, n)` or `rep(1, n)`".to_owned(),
            "array" | "matrix" => "write `[1, 2]` for a vector and `[[1, 2], [3, 4]]` for a matrix".to_owned(),
            _ => with_suggestion(
                name,
                known,
                format!("define it with `{name}(x) = ...`, or multiply with `{name}*(...)`"),
            ),
        })
    }

    /// Refuses unknown names in a function's body when it is defined. Sizes are checked at each call.
    pub fn check_function(&self, arguments: &[Name], body: &Expr) -> Result<()> {
        self.check_names(body, &mut arguments.iter().map(|argument| &*argument.text).collect())
    }

    fn check_names<'a>(&self, expr: &'a Expr, locals: &mut Vec<&'a str>) -> Result<()> {
        let is_own = |name: &str| self.functions.get(name).is_some_and(|function| function.statement < self.statement);
        match &expr.kind {
            ExprKind::Name(name)
                if !locals.contains(&&**name) && self.scope.meaning(name, self.statement)?.is_none() =>
            {
                Err(self.scope.unknown(name, self.statement, locals).at(expr.span))
            }
            ExprKind::Call { function, .. } if !is_own(&function.text) && functions::find(&function.text).is_none() => {
                Err(self.unknown_function(&function.text).at(function.span))
            }
            ExprKind::Generator { body, variable, over } => with_stack(|| {
                self.check_names(over, locals)?;
                locals.push(&variable.text);
                self.check_names(body, locals).inspect(|()| locals.truncate(locals.len() - 1))
            }),
            _ => with_stack(|| expr.children().into_iter().try_for_each(|child| self.check_names(child, locals))),
        }
    }

    fn call_own(&mut self, function: &UserFunction, arguments: &[&Argument]) -> Lowered<Value> {
        let names: Vec<&str> = function.arguments.iter().map(|argument| &*argument.text).collect();
        let signature = format!("{}({})", function.name.text, names.join(", "));
        let mut locals = Vec::new();
        for (name, expr) in names.iter().zip(place(&signature, &names, arguments)?) {
            let expr = expr.ok_or_else(|| wrong_count(&signature, "too few", arguments.len()))?;
            locals.push((name.to_string(), self.lower(expr)?));
        }
        let outer =
            (std::mem::replace(&mut self.locals, locals), std::mem::replace(&mut self.statement, function.statement));
        let value = self.lower(&function.body);
        (self.locals, self.statement) = outer;
        value
    }

    /// The values of an entry's arguments after the first `skipped`, defaults included.
    fn arguments_of(&mut self, function: &Function, arguments: &[&Argument], skipped: usize) -> Lowered<Vec<Value>> {
        let (own, signature) = (&function.arguments[skipped..], function.signature());
        let names: Vec<&str> = own.iter().map(|argument| argument.name).collect();
        let value = |(own, expr): (&functions::Argument, Option<&Expr>)| match (expr, own.default) {
            (Some(expr), _) => self.numbers(expr),
            (None, Some(default)) => Ok(Value::Scalar(self.graph.number(default))),
            (None, None) => Err(wrong_count(&signature, "too few", arguments.len()).into()),
        };
        own.iter().zip(place(&signature, &names, arguments)?).map(value).collect()
    }

    fn apply_entry(&mut self, function: &Function, values: &[Value]) -> Lowered<Value> {
        let id = FunctionId::lookup(function.name).ok_or_else(|| self.unknown_function(function.name))?;
        let is_formula = matches!(function.definition, Definition::Formula(_) | Definition::LogDensity(_));
        let mut calls = std::mem::take(&mut self.formula_calls);
        let value = self.map(values, &mut |graph, arguments| {
            let result = graph.function(id, arguments);
            if is_formula && calls.len() < MOST_REMEMBERED {
                calls.push(FormulaCall {
                    span: graph.origin.span,
                    function: id,
                    arguments: arguments.to_vec(),
                    result,
                });
            }
            result
        });
        self.formula_calls = calls;
        value
    }

    fn flag(&mut self, argument: Option<&Argument>, default: bool) -> Lowered<bool> {
        argument.map_or(Ok(default), |argument| Ok(self.constant(&argument.value, "this switch")? != 0.0))
    }

    /// A density or `pnorm`, with R's switches and its other ways to give a parameter.
    fn density(&mut self, mut function: &'static Function, arguments: &[&Argument]) -> Lowered<Value> {
        let mut arguments = arguments.to_vec();
        let is_density = matches!(function.definition, Definition::LogDensity(_));
        let mut switch = take_named(&mut arguments, &["log", "log.p", "log_p"]);
        if is_density && switch.is_none() && arguments.len() == function.arguments.len() + 1 {
            switch = arguments.pop_if(|last| last.name.is_none() && matches!(last.value.kind, ExprKind::Name(ref name) if ["true", "false"].contains(&&*name.to_lowercase())));
        }
        let wants_log = self.flag(switch, false)?;
        let lower_tail = is_density || self.flag(take_named(&mut arguments, &["lower.tail", "lower_tail"]), true)?;
        let other_form = match function.name {
            "dgamma" => take_named(&mut arguments, &["scale"]),
            "dnbinom" => take_named(&mut arguments, &["mu"]),
            _ => None,
        };
        let renamed = other_form.map(|argument| Argument {
            name: Some(Name { text: function.arguments[2].name.to_owned(), span: argument.value.span }),
            value: argument.value.clone(),
        });
        arguments.extend(&renamed);
        let mut values = self.arguments_of(function, &arguments, 0)?;
        if renamed.is_some() && function.name == "dgamma" {
            let one = Value::Scalar(self.graph.number(1.0));
            values[2] = self.operate(Operator::Divide, one, values[2].clone())?;
        } else if renamed.is_some() {
            function = FunctionId::named("NegBinomial").entry();
        }
        if !lower_tail {
            // P(X > q) for the mean m is P(X < m) for the mean q.
            values.swap(0, 1);
        }
        let value = self.apply_entry(function, &values)?;
        match (is_density, wants_log) {
            (true, false) => self.map(&[value], &mut |graph, x| graph.call(EXP, x[0])),
            (false, true) => self.map(&[value], &mut |graph, x| graph.call(LOG, x[0])),
            _ => Ok(value),
        }
    }

    /// The log-likelihood of each element of `response`, if `model` is a distribution.
    pub fn log_likelihood(&mut self, response: &Value, model: &Expr) -> Lowered<Option<Value>> {
        let Some((function, arguments)) = self.distribution(model) else { return Ok(None) };
        self.at(model.span, |this| {
            let mut values = vec![response.clone()];
            values.extend(this.arguments_of(function, &arguments.iter().collect::<Vec<_>>(), 1)?);
            this.apply_entry(function, &values).map(Some)
        })
    }

    /// The mean of `model`, if it is a distribution.
    pub fn distribution_mean(&mut self, model: &Expr) -> Lowered<Option<Value>> {
        let Some((function, arguments)) = self.distribution(model) else { return Ok(None) };
        let Some((id, mean)) = FunctionId::lookup(function.name).zip(function.mean) else { return Ok(None) };
        let mut values = vec![Value::Scalar(self.graph.number(0.0))];
        values.extend(self.arguments_of(function, &arguments.iter().collect::<Vec<_>>(), 1)?);
        self.map(&values, &mut |graph, arguments| graph.formula(id, mean, arguments)).map(Some)
    }

    fn distribution<'a>(&self, model: &'a Expr) -> Option<(&'static Function, &'a [Argument])> {
        let ExprKind::Call { function: name, arguments } = &model.kind else { return None };
        let is_own = self.functions.contains_key(&name.text);
        Some((
            functions::find(&name.text).filter(|function| function.group == Group::Distribution && !is_own)?,
            arguments,
        ))
    }

    fn unnamed(&mut self, name: &str, arguments: &[&Argument]) -> Lowered<Vec<Value>> {
        let value = |argument: &&Argument| match &argument.name {
            Some(given) if !name.ends_with("bind") => {
                Err(Error::new(format!("`{name}` has no argument `{}`", given.text)).at(given.span).into())
            }
            _ => self.numbers(&argument.value),
        };
        arguments.iter().map(value).collect()
    }

    /// R's `c`. Of one number it would do nothing, so there `c` is surely a value that lacks its `*`.
    fn combine(&mut self, arguments: &[&Argument]) -> Lowered<Value> {
        let items = self.unnamed("c", arguments)?;
        if let ([only], [Value::Scalar(node)]) = (arguments, items.as_slice())
            && self.graph.is_active(*node)
        {
            let help = format!("multiply with `c*({})`", crate::error::shortened(&only.value.to_string(), 40));
            return Err(Error::new("`c(...)` makes a vector of its arguments, and does not multiply")
                .help(help)
                .into());
        }
        self.concatenate(items).map(Value::Vector)
    }

    fn extreme(&mut self, name: &str, arguments: &[&Argument]) -> Lowered<Value> {
        let (values, op) = (self.unnamed(name, arguments)?, if name.ends_with("max") { MAX } else { MIN });
        // Among plain constants `max` and `min` pass over NaN, as `meval` does. Anywhere else NaN marks a fault, and spreads.
        let constant = |value: &Value| if let Value::Scalar(node) = value { self.graph.known(*node) } else { None };
        let constants: Option<Vec<f64>> = values.iter().map(constant).collect();
        if let Some(constants) =
            constants.filter(|constants| !name.starts_with('p') && constants.iter().any(|c| c.is_nan()))
        {
            let (none, better) = if op == MAX {
                (f64::NEG_INFINITY, f64::max as fn(f64, f64) -> f64)
            } else {
                (f64::INFINITY, f64::min as _)
            };
            return Ok(Value::Scalar(self.graph.number(constants.into_iter().fold(none, better))));
        }
        self.map(&values, &mut |graph, x| graph.combine(op, x))
    }

    fn structural(&mut self, function: &Function, arguments: &[&Argument]) -> Lowered<Value> {
        let (name, signature) = (function.name, function.signature());
        let placed = |names: &[&str]| place(&signature, names, arguments);
        let too_few = || wrong_count(&signature, "too few", arguments.len());
        match (name, arguments.len()) {
            ("c", _) => self.combine(arguments),
            (_, 0) => Err(too_few().into()),
            ("min" | "max", 2..) => self.extreme(name, arguments),
            ("cbind" | "rbind", _) => {
                let items = self.unnamed(name, arguments)?;
                self.bind(items, name == "rbind")
            }
            ("ifelse", _) => match placed(&["test", "yes", "no"])?[..] {
                [Some(condition), Some(yes), Some(no)] => self.choose(condition, [yes, no]),
                _ => Err(too_few().into()),
            },
            ("norm" | "rep" | "dot" | "solve", _) => {
                let names: Vec<&str> = function.arguments.iter().map(|argument| argument.name).collect();
                let placed = placed(&[names[0], names.get(1).copied().unwrap_or("p")])?;
                let first = self.numbers(placed[0].ok_or_else(too_few)?)?;
                self.of_two(name, first, placed[1])?.ok_or_else(|| too_few().into())
            }
            ("length", 1) => {
                let value = self.lower(&arguments[0].value)?;
                self.of_one(name, value)
            }
            (_, 1) => {
                let value = self.unnamed(name, arguments)?.remove(0);
                self.of_one(name, value)
            }
            (_, given) => {
                self.unnamed(name, arguments)?;
                Err(wrong_count(&signature, "too many", given).into())
            }
        }
    }

    /// `None` if the second argument is needed and missing.
    fn of_two(&mut self, name: &str, first: Value, second: Option<&Expr>) -> Lowered<Option<Value>> {
        Ok(Some(match (name, second) {
            ("norm", _) => {
                let power = second.map_or(Ok(2.0), |power| self.constant(power, "the kind of norm"))?;
                Value::Scalar(self.norm(first, power)?)
            }
            ("rep", Some(times)) => {
                let times = self.constant(times, "the number of repeats")?;
                Value::Vector(self.repeat(first, times)?)
            }
            ("dot", Some(second)) => match (first, self.numbers(second)?) {
                (first @ Value::Matrix(_), second) | (first, second @ Value::Matrix(_)) => {
                    self.matrix_product(first, second)?
                }
                (first, second) => Value::Scalar(self.dot(first, second)?),
            },
            ("solve", _) => {
                let inverse = self.matrix_function(name, MatrixOp::Inverse, first)?;
                let Some(right) = second else { return Ok(Some(inverse)) };
                let right = self.numbers(right)?;
                self.matrix_product(inverse, right)?
            }
            _ => return Ok(None),
        }))
    }

    fn of_one(&mut self, name: &str, value: Value) -> Lowered<Value> {
        let (rows, columns) = match value.shape() {
            Shape::Scalar => (1, 1),
            Shape::Vector(length) => (length, 1),
            Shape::Matrix(rows, columns) => (rows, columns),
        };
        match name {
            "nrow" => Ok(Value::Scalar(self.graph.number(rows as f64))),
            "ncol" => Ok(Value::Scalar(self.graph.number(columns as f64))),
            "t" => self.transpose(value),
            "diag" => self.diag(value),
            "trace" => self.trace(value).map(Value::Scalar),
            "det" => self.matrix_function(name, MatrixOp::Determinant, value),
            "logdet" => self.matrix_function(name, MatrixOp::LogDeterminant, value),
            "inv" => self.matrix_function(name, MatrixOp::Inverse, value),
            "cumsum" | "diff" | "var" | "sd" if rows.min(columns) > 1 => {
                Err(Error::new(format!("`{name}` takes a vector, not a matrix"))
                    .help("take one column with `A[:, j]`")
                    .into())
            }
            "cumsum" | "diff" => {
                let vector = self.flatten(value)?;
                if name == "diff" { self.differences(&vector) } else { self.running_sums(&vector) }.map(Value::Vector)
            }
            _ => self.reduction(name, value)?.map(Value::Scalar).ok_or_else(|| self.unknown_function(name).into()),
        }
    }

    fn choose(&mut self, condition: &Expr, branches: [&Expr; 2]) -> Lowered<Value> {
        let condition = self.numbers(condition)?;
        if let Value::Scalar(node) = condition
            && let Some(known) = self.graph.known(node).filter(|known| !known.is_nan())
        {
            return self.numbers(branches[usize::from(known == 0.0)]);
        }
        self.branches += 1;
        let values = self.numbers(branches[0]).and_then(|yes| Ok([condition, yes, self.numbers(branches[1])?]));
        self.branches -= 1;
        self.map(&values?, &mut |graph, x| graph.select(x[0], x[1], x[2]))
    }
}
