//! One expression to a typed tree.

use super::arguments::Given;
use super::calls;

use super::scope::{AFTER_ALL, Meaning, Scope};
use super::tree::{Form, Mistake, Sort, Typed, Unknown};
use super::unknown::explain;
use crate::error::{Error, Result, Span, shortened};
use crate::functions::{self, Definition, Function, FunctionId, Group};
use crate::model::tables::ColumnId;
use crate::syntax::{Argument, Expr, ExprKind, Name, Operator, Precedence, parse_expression, with_stack};

/// An expression from outside the model's text, with all the model's names in force.
pub(crate) fn formula(scope: &Scope, expr: &Expr) -> Result<Typed> {
    Resolver::new(scope, AFTER_ALL).resolve(expr)
}

/// One of the table's formulas for `function`, whose arguments are its locals.
pub(crate) fn table_formula(function: &Function, text: &'static str) -> Result<Typed> {
    in_table(function, functions::formula(text), None)
}

fn in_table(function: &Function, expr: &Expr, call: Option<Span>) -> Result<Typed> {
    let (scope, locals) = (Scope::default(), function.arguments.iter().map(|argument| argument.name).collect());
    Resolver { locals, is_in_table: true, call, ..Resolver::new(&scope, AFTER_ALL) }.resolve(expr)
}

fn shorthand(function: &Function, text: &str, given: Vec<Given>, span: Span) -> Result<Form> {
    let (text, arguments) = calls::shorthand(function, text, given, span)?;
    let body = Box::new(in_table(function, &parse_expression(&text)?, Some(span))?);
    let names: Vec<&str> = function.arguments[..arguments.len()].iter().map(|argument| argument.name).collect();
    let meaning = format!("here `{}({})` is short for `{text}`", function.name, names.join(", "));
    Ok(Form::Shorthand { body, arguments, meaning })
}

/// What a name that is not local turned out to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Referent {
    Global(usize),
    Function(usize),
    Column(ColumnId),
    Constant,
    Nothing,
}

pub(super) struct Mention<'e> {
    pub name: &'e str,
    pub span: Span,
    pub referent: Referent,
    /// Whether it has a dot in it, as `d.y` has.
    pub is_field: bool,
}

impl Mention<'_> {
    pub fn column(&self) -> Option<ColumnId> {
        if let Referent::Column(id) = self.referent { Some(id) } else { None }
    }
}

/// Resolves the formulas of one statement.
pub(super) struct Resolver<'s, 'e> {
    scope: &'s Scope,
    statement: usize,
    /// Whether the table's internal functions can be called.
    is_in_table: bool,
    /// The call that the text being read stands for, and whose span all its parts take.
    call: Option<Span>,
    pub locals: Vec<&'e str>,
    pub mentions: Vec<Mention<'e>>,
    /// The first name that has no meaning, whether or not it is ever reached.
    pub first_unknown: Option<Mistake>,
}

impl<'s, 'e> Resolver<'s, 'e> {
    pub fn new(scope: &'s Scope, statement: usize) -> Self {
        Self {
            scope,
            statement,
            is_in_table: false,
            call: None,
            locals: Vec::new(),
            mentions: Vec::new(),
            first_unknown: None,
        }
    }

    pub fn resolve(&mut self, expr: &'e Expr) -> Result<Typed> {
        let typed = with_stack(|| self.by_kind(expr)).map_err(|error| error.at(expr.span))?;
        Ok(Typed { span: self.call.unwrap_or(typed.span), ..typed })
    }

    pub fn optional(&mut self, expr: &'e Option<Expr>) -> Result<Option<Typed>> {
        expr.as_ref().map(|expr| self.resolve(expr)).transpose()
    }

    fn boxed(&mut self, expr: &'e Expr) -> Result<Box<Typed>> {
        self.resolve(expr).map(Box::new)
    }

    fn by_kind(&mut self, expr: &'e Expr) -> Result<Typed> {
        let span = expr.span;
        let form = match &expr.kind {
            ExprKind::Name(name) => return self.name(name, expr),
            ExprKind::Call { function, arguments } => {
                return Ok(with_text(self.call(function, arguments, span)?, expr));
            }
            ExprKind::Chain { first, rest } => return Ok(with_text(self.chain(first, rest, span)?, expr)),
            ExprKind::Not(operand) => {
                return Ok(Typed { form: Form::Not(self.boxed(operand)?), sort: Sort::Condition, span });
            }
            ExprKind::Number(value) => Form::Number(*value),
            ExprKind::Text(text) => Form::Text(text.clone()),
            ExprKind::Field { table, column } => {
                let id = self.scope.field(table, column, self.statement)?;
                self.mentions.push(Mention {
                    name: &column.text,
                    span,
                    referent: Referent::Column(id),
                    is_field: true,
                });
                Form::Column { id, written: Box::new(expr.clone()) }
            }
            ExprKind::Negate(operand) => Form::Negate(self.boxed(operand)?),
            ExprKind::Power { base, exponent } => {
                Form::Power { base: self.boxed(base)?, exponent: self.boxed(exponent)? }
            }
            ExprKind::Range { from, to } => Form::Range { from: self.boxed(from)?, to: self.boxed(to)? },
            ExprKind::Index { array, indices } => Form::Index {
                name: shortened(&array.to_string(), 40),
                array: self.boxed(array)?,
                indices: indices.iter().map(|index| self.optional(index)).collect::<Result<_>>()?,
            },
            ExprKind::List(items) => Form::List(items.iter().map(|item| self.resolve(item)).collect::<Result<_>>()?),
            ExprKind::Generator { body, variable, over } => {
                let over = self.boxed(over)?;
                self.locals.push(&variable.text);
                let body = self.boxed(body)?;
                self.locals.pop();
                Form::Generator { body, variable: variable.text.clone(), over }
            }
        };
        Ok(Typed::plain(form, span))
    }

    fn name(&mut self, name: &'e str, expr: &Expr) -> Result<Typed> {
        let span = expr.span;
        if let Some(place) = self.locals.iter().rposition(|local| *local == name) {
            return Ok(Typed { form: Form::Local(place), sort: Sort::OfLocal(place), span });
        }
        let (form, sort, referent) = match self.scope.meaning(name, self.statement)? {
            Some(Meaning::Global(place)) => {
                (Form::Global(place), self.scope.globals[place].sort, Referent::Global(place))
            }
            Some(Meaning::Column(id)) => {
                (Form::Column { id, written: Box::new(expr.clone()) }, Sort::Plain, Referent::Column(id))
            }
            Some(Meaning::Constant(value)) => (Form::Number(value), Sort::Plain, Referent::Constant),
            None => {
                let mistake = Mistake::UnknownName(self.unknown(Name { text: name.to_owned(), span }));
                // A name that the model gives to something else cannot be a free one.
                let is_alias = self.scope.tables.visible(Some(name), self.statement).next().is_some();
                if is_alias || self.scope.defined_in(name).is_some() {
                    return Err(explain(self.scope, &mistake));
                }
                (self.unknown_form(mistake), Sort::Plain, Referent::Nothing)
            }
        };
        self.mentions.push(Mention { name, span, referent, is_field: false });
        Ok(Typed { form, sort, span })
    }

    fn unknown(&self, name: Name) -> Unknown {
        Unknown { name, statement: self.statement, locals: self.locals.iter().map(|&local| local.to_owned()).collect() }
    }

    fn unknown_form(&mut self, mistake: Mistake) -> Form {
        self.first_unknown.get_or_insert_with(|| mistake.clone());
        Form::Mistake(Box::new(mistake))
    }

    fn chain(&mut self, first: &'e Expr, rest: &'e [(Operator, Expr)], span: Span) -> Result<Typed> {
        let first = self.boxed(first)?;
        let link = |(operator, operand): &'e (Operator, Expr)| Ok((*operator, self.resolve(operand)?));
        let rest: Vec<(Operator, Typed)> = rest.iter().map(link).collect::<Result<_>>()?;
        let sort = match rest.last() {
            Some((operator, _)) if operator.precedence() <= Precedence::Comparison => Sort::Condition,
            Some(_) => Sort::Plain,
            None => first.sort,
        };
        Ok(Typed { form: Form::Chain { first, rest }, sort, span })
    }

    pub fn given(&mut self, arguments: &'e [Argument]) -> Result<Vec<Given>> {
        let given =
            |Argument { name, value }: &'e Argument| Ok(Given { name: name.clone(), value: self.resolve(value)? });
        arguments.iter().map(given).collect()
    }

    fn call(&mut self, name: &'e Name, arguments: &'e [Argument], span: Span) -> Result<Typed> {
        let call = if let Some(place) = self.scope.function(&name.text, self.statement) {
            self.mentions.push(Mention {
                name: &name.text,
                span: name.span,
                referent: Referent::Function(place),
                is_field: false,
            });
            calls::own(&name.text, place, &self.scope.functions[place], self.given(arguments)?, span)
        } else if let Some(function) = self.built_in(&name.text) {
            let given = self.given(arguments)?;
            let form = match (&function.definition, function.written) {
                (Definition::Structural, Some(text)) => shorthand(function, text, given, span),
                _ => calls::built_in(function, if self.is_in_table { &[] } else { arguments }, given, span),
            };
            form.map(|form| Typed::plain(form, span))
        } else {
            let form = self.unknown_form(Mistake::UnknownFunction(self.unknown(name.clone())));
            self.given(arguments)?;
            Ok(Typed::plain(form, span))
        };
        Ok(call.unwrap_or_else(|error| mistaken(error, span)))
    }

    fn built_in(&self, name: &str) -> Option<&'static Function> {
        if self.is_in_table { FunctionId::lookup(name).map(FunctionId::entry) } else { functions::find(name) }
    }

    /// Whether the model has a function of this name by now.
    pub fn is_own(&self, name: &str) -> bool {
        self.scope.function(name, self.statement).is_some()
    }

    /// What a name means, apart from the free ones, without counting it as mentioned.
    pub fn meaning(&self, name: &str) -> Result<Option<Meaning>> {
        Ok(self
            .scope
            .meaning(name, self.statement)?
            .filter(|own| !matches!(own, Meaning::Global(place) if self.scope.is_free(*place))))
    }
}

pub(super) fn mistaken(error: Error, span: Span) -> Typed {
    Typed::plain(Form::Mistake(Box::new(Mistake::Other(error))), span)
}

fn with_text(value: Typed, written: &Expr) -> Typed {
    // The string in `outer(x, y, "-")` is spent by now.
    let is_data = matches!(value.form, Form::Call { function, .. } if function.group == Group::Data);
    let has_text = written.children().iter().any(|child| matches!(child.kind, ExprKind::Text(_)));
    if matches!(value.form, Form::Shorthand { .. }) || !(is_data || has_text) {
        return value;
    }
    let Typed { sort, span, .. } = value;
    Typed { form: Form::WithText { value: Box::new(value), written: Box::new(written.clone()) }, sort, span }
}
