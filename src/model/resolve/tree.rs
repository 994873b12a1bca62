//! The typed tree. Each name is what it stands for, and each call has its arguments in order, defaults included.

use crate::error::{Error, Span};
use crate::functions::Function;
use crate::model::tables::ColumnId;
use crate::objective::Sense;
use crate::syntax::{Expr, Interval, Name, Operator};

pub(crate) struct Typed {
    pub form: Form,
    pub sort: Sort,
    pub span: Span,
}

pub(crate) enum Form {
    Number(f64),
    Text(String),
    /// A function's argument or a generator's variable, by its place among the [`Local`]s.
    Local(usize),
    /// A parameter or a definition, by its place among them all.
    Global(usize),
    Column {
        id: ColumnId,
        written: Box<Expr>,
    },
    /// A comparison with a string, a call that is given one, or a function of data alone. Formulas show it as written.
    WithText {
        value: Box<Typed>,
        written: Box<Expr>,
    },
    Negate(Box<Typed>),
    Not(Box<Typed>),
    /// Operators of one precedence, applied from the left.
    Chain {
        first: Box<Typed>,
        rest: Vec<(Operator, Typed)>,
    },
    Power {
        base: Box<Typed>,
        exponent: Box<Typed>,
    },
    Range {
        from: Box<Typed>,
        to: Box<Typed>,
    },
    /// `None` is a bare `:`. Messages call the array `name`.
    Index {
        array: Box<Typed>,
        name: String,
        indices: Vec<Option<Typed>>,
    },
    List(Vec<Typed>),
    /// In `body`, the variable is the last of the locals.
    Generator {
        body: Box<Typed>,
        variable: String,
        over: Box<Typed>,
    },
    /// A call of one of the model's functions, by its place among them.
    OwnCall {
        function: usize,
        arguments: Vec<Typed>,
    },
    /// A call of a table entry that is short for `body`, whose locals are the arguments. Errors show `meaning`.
    Shorthand {
        body: Box<Typed>,
        arguments: Vec<Typed>,
        meaning: String,
    },
    Call {
        function: &'static Function,
        arguments: Vec<Typed>,
    },
    /// `c` of one argument, which may be a product that lacks its `*`.
    Singleton {
        item: Box<Typed>,
        written: String,
    },
    /// `pmin` or `pmax` of any number of arguments. Written as `min` or `max`, it skips NaN among plain constants.
    Extreme {
        pairwise: &'static Function,
        skips_nan: bool,
        arguments: Vec<Typed>,
    },
    /// A density or a distribution function, with R's switches.
    Density {
        function: &'static Function,
        arguments: Vec<Typed>,
        log: Box<Typed>,
        lower_tail: Box<Typed>,
    },
    /// It is an error only if it is reached, which a branch that is not taken never is.
    Mistake(Box<Mistake>),
}

/// What a value means beyond its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    Plain,
    /// The 1s and 0s of a comparison. As an index, a vector of them picks elements.
    Condition,
    /// Whatever this local is.
    OfLocal(usize),
}

/// Advice on a name searches all the names, so it is worked out only for the mistake that is reported.
#[derive(Clone)]
pub(crate) enum Mistake {
    UnknownName(Unknown),
    UnknownFunction(Unknown),
    Other(Error),
}

#[derive(Clone)]
pub(crate) struct Unknown {
    pub name: Name,
    pub statement: usize,
    pub locals: Vec<String>,
}

/// A reader's value of a function's argument or a generator's variable. A function's body begins with its arguments.
pub(crate) struct Local<T> {
    pub value: T,
    pub is_condition: bool,
}

impl<T> Local<T> {
    pub fn plain(value: T) -> Self {
        Self { value, is_condition: false }
    }
}

impl Typed {
    pub fn plain(form: Form, span: Span) -> Self {
        Self { form, sort: Sort::Plain, span }
    }

    /// The formulas directly inside this one.
    pub fn parts(&self) -> Vec<&Typed> {
        match &self.form {
            Form::Number(_) | Form::Text(_) | Form::Local(_) | Form::Global(_) => Vec::new(),
            Form::Column { .. } | Form::Mistake(_) => Vec::new(),
            Form::WithText { value: only, .. } | Form::Singleton { item: only, .. } => vec![only],
            Form::Negate(only) | Form::Not(only) => vec![only],
            Form::Chain { first, rest } => [&**first].into_iter().chain(rest.iter().map(|(_, part)| part)).collect(),
            Form::Power { base: first, exponent: second }
            | Form::Range { from: first, to: second }
            | Form::Generator { body: first, over: second, .. } => vec![first, second],
            Form::Index { array, indices, .. } => [&**array].into_iter().chain(indices.iter().flatten()).collect(),
            Form::List(arguments)
            | Form::OwnCall { arguments, .. }
            | Form::Shorthand { arguments, .. }
            | Form::Call { arguments, .. }
            | Form::Extreme { arguments, .. } => arguments.iter().collect(),
            Form::Density { arguments, log, lower_tail, .. } => arguments.iter().chain([&**log, lower_tail]).collect(),
        }
    }

    pub fn is_condition<T>(&self, locals: &[Local<T>]) -> bool {
        match self.sort {
            Sort::Plain => false,
            Sort::Condition => true,
            Sort::OfLocal(place) => locals[place].is_condition,
        }
    }
}

/// A function that the model defines.
pub(crate) struct OwnFunction {
    pub arguments: Vec<String>,
    pub body: Typed,
}

/// A statement that lowering acts on.
pub(crate) struct Line {
    pub kind: LineKind,
    pub span: Span,
}

pub(crate) enum LineKind {
    Param(Param),
    Define {
        global: usize,
        value: Typed,
    },
    Optimum {
        sense: Sense,
        objective: Typed,
    },
    Fit(Box<FitLine>),
    Equation {
        left: Typed,
        right: Option<Typed>,
    },
    Report {
        name: Name,
        value: Typed,
    },
    Constraint(ConstraintLine),
    /// The bare formula that the model ends in.
    Last(Typed),
    /// A formula that only has to make sense.
    Aside(Typed),
}

/// A `param` line, or a free name.
pub(crate) struct Param {
    pub global: usize,
    pub length: Option<Typed>,
    pub start: Option<Typed>,
    pub bounds: Option<Interval<Typed>>,
}

/// As [`ConstraintStatement`](crate::syntax::ConstraintStatement).
pub(crate) struct ConstraintLine {
    pub name: Option<Name>,
    pub text: String,
    pub sides: Vec<Typed>,
    pub relations: Vec<(Operator, Span)>,
    pub loops: usize,
}

pub(crate) struct FitLine {
    /// For `between`, the lower end.
    pub response: Typed,
    /// The upper end of `between`.
    pub high: Option<Typed>,
    /// The left side as it was written.
    pub response_text: String,
    pub model: FitModel,
    pub weights: Option<Typed>,
    /// What follows `where`.
    pub condition: Option<Typed>,
    pub censored: Option<Typed>,
    /// The known errors of the response.
    pub errors: Option<Typed>,
    pub predictor_errors: Option<PredictorErrors>,
}

pub(crate) struct PredictorErrors {
    /// `None` for the only predictor, whatever it is called.
    pub variable: Option<Typed>,
    pub size: Typed,
}

pub(crate) enum FitModel {
    LeastSquares(Typed),
    Distribution(Distribution),
}

pub(crate) struct Distribution {
    pub function: &'static Function,
    /// Those after the observation that are not distributions themselves.
    pub arguments: Vec<Typed>,
    pub parts: Vec<Distribution>,
    pub span: Span,
}

impl FitLine {
    pub fn new(response: Typed, high: Option<Typed>, response_text: String, model: FitModel) -> Self {
        let (weights, condition, censored, errors, predictor_errors) = Default::default();
        Self { response, high, response_text, model, weights, condition, censored, errors, predictor_errors }
    }

    pub fn is_categorical(&self) -> bool {
        matches!(&self.model, FitModel::Distribution(own) if own.function.name == "Categorical")
    }

    /// All its formulas, those of the left side first.
    pub fn formulas(&self) -> Vec<&Typed> {
        let (mut found, mut pending): (Vec<&Typed>, _) =
            ([&self.response].into_iter().chain(&self.high).collect(), Vec::new());
        match &self.model {
            FitModel::LeastSquares(model) => found.push(model),
            FitModel::Distribution(distribution) => pending.push(distribution),
        }
        while let Some(distribution) = pending.pop() {
            found.extend(&distribution.arguments);
            pending.extend(&distribution.parts);
        }
        found.extend([&self.weights, &self.condition, &self.censored, &self.errors].into_iter().flatten());
        found.extend(self.predictor_errors.iter().flat_map(|errors| errors.variable.iter().chain([&errors.size])));
        found
    }
}

impl LineKind {
    /// The formulas in which a parameter may stand.
    pub fn formulas(&self) -> Vec<&Typed> {
        match self {
            LineKind::Param(_) => Vec::new(),
            LineKind::Fit(line) => line.formulas(),
            LineKind::Constraint(line) => line.sides.iter().collect(),
            LineKind::Equation { left, right } => [left].into_iter().chain(right).collect(),
            LineKind::Define { value, .. }
            | LineKind::Optimum { objective: value, .. }
            | LineKind::Report { value, .. }
            | LineKind::Last(value)
            | LineKind::Aside(value) => vec![value],
        }
    }
}
