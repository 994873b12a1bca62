//! Calls of the user's own functions and of the table's.

use super::arguments::{place, wrong_count};
use super::{Lowered, Lowerer, UserFunction};
use crate::error::{Error, Result, Span};
use crate::functions::{self, Definition, Function, FunctionId, Group};
use crate::graph::NodeId;
use crate::model::scope::with_suggestion;
use crate::model::value::Value;
use crate::syntax::{Argument, Expr, ExprKind, Name, with_stack};

/// How many calls of formulas are remembered for error messages.
const MOST_REMEMBERED: usize = 100_000;

/// One use of an entry that stands for a formula.
pub(crate) struct FormulaCall {
    pub span: Span,
    pub function: FunctionId,
    pub arguments: Vec<NodeId>,
    pub result: NodeId,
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

    pub(super) fn unknown_function(&self, name: &str) -> Error {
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
    pub(super) fn arguments_of(
        &mut self,
        function: &Function,
        arguments: &[&Argument],
        skipped: usize,
    ) -> Lowered<Vec<Value>> {
        let (own, signature) = (&function.arguments[skipped..], function.signature());
        let names: Vec<&str> = own.iter().map(|argument| argument.name).collect();
        let value = |(own, expr): (&functions::Argument, Option<&Expr>)| match (expr, own.default) {
            (Some(expr), _) => self.numbers(expr),
            (None, Some(default)) => Ok(Value::Scalar(self.graph.number(default))),
            (None, None) => Err(wrong_count(&signature, "too few", arguments.len()).into()),
        };
        own.iter().zip(place(&signature, &names, arguments)?).map(value).collect()
    }

    pub(super) fn apply_entry(&mut self, function: &Function, values: &[Value]) -> Lowered<Value> {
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
}
