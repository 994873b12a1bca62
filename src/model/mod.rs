//! Names, shapes, bounds and goals, lowered to the graph and compiled.

mod assemble;
mod builder;
mod compile;
mod constraints;
mod fault;
mod fit;
mod groups;
mod input;
mod lower;
#[cfg(feature = "meval")]
mod meval;
mod observations;
mod over_data;
mod parameters;
mod predictor;
mod quantity;
mod resample;
pub(crate) mod resolve;
mod start;
mod statements;
mod tables;
#[cfg(test)]
mod tests;
mod value;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use nalgebra::{DMatrix, DVector};

pub use builder::ModelBuilder;
pub use fit::Loss;
pub(crate) use fit::{FittedLaw, Link};
pub(crate) use groups::Partition;
pub(crate) use input::Input;
#[cfg(feature = "meval")]
pub use meval::MevalObjective;
pub(crate) use observations::Observations;
pub(crate) use predictor::{Expectation, Predictor, RowFormula};
pub(crate) use quantity::{Fit, Quantity};
pub(crate) use resolve::shapes::Shape;
#[cfg(feature = "cli")]
pub(crate) use tables::SourceCache;

pub(crate) use crate::autodiff::Engine;
use crate::autodiff::{self, Scalar};
use crate::error::{Diagnostic, Error, Result, Span};
use crate::graph::{Op, Vector};
use crate::limits;
use crate::objective::{Objective, Order, Parameters};
use crate::problem::{Constraints, Goal, Problem};
use crate::sync::lock;
use crate::syntax::{Expr, Program};
use crate::words::counted;
use compile::{Compiler, Target};
use lower::{Lowered, Lowerer};
use resolve::{Line, Scope};
use tables::ColumnId;
use value::Value;

/// A compiled model. It can be solved many times, and from several threads at once.
pub struct Model {
    recipe: ModelBuilder,
    program: Arc<Program>,
    lines: Arc<[Line]>,
    /// Kept so that further expressions can be compiled in the model's scope.
    lowerer: Mutex<Lowerer>,
    parameters: Parameters,
    target: Option<Target>,
    constraints: Option<Arc<Constraints>>,
    /// The nodes of the constraints' rows, each run of them with the place of its line.
    constraint_nodes: Vec<(Vector, Span)>,
    fit: Option<Fit>,
    /// Its `fit` lines.
    samples: Vec<fit::Sample>,
    reports: Vec<(String, Quantity)>,
    last: Option<(Value, Span)>,
    subject: OnceLock<Result<Arc<Scalar>>>,
    warnings: Vec<Diagnostic>,
    /// The names that were taken as parameters without being declared.
    free_names: Vec<String>,
    /// On names that found their columns in another spelling.
    notes: Vec<String>,
    seconds: (f64, f64),
}

impl Model {
    /// Compiles a model that needs no data from outside its text.
    ///
    /// # Errors
    ///
    /// Any mistake in the text, with its place.
    pub fn parse(text: &str) -> Result<Model> {
        Model::builder(text).build()
    }

    /// Begins a model that needs data, starts or other settings.
    pub fn builder(text: &str) -> ModelBuilder {
        ModelBuilder::new(text)
    }

    /// Begins a model from a `.tw` file in any common encoding. Its `data` paths start from the file's folder.
    ///
    /// # Errors
    ///
    /// A file that cannot be read as text.
    pub fn open(path: impl AsRef<Path>) -> Result<ModelBuilder> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let unreadable = |error: std::io::Error| Error::new(format!("cannot read {name}: {error}"));
        limits::MODEL_FILE_BYTES.check(path.metadata().map_err(unreadable)?.len() as f64)?;
        let text = crate::data::decode_text(&std::fs::read(path).map_err(unreadable)?)?;
        Ok(Model::builder(&text).folder(path.parent().unwrap_or(path)).name(name))
    }

    /// The builder that made this model, to change its data or starts. Files that have not changed are not read again.
    pub fn to_builder(&self) -> ModelBuilder {
        self.recipe.clone()
    }

    /// What the model asks to be solved.
    ///
    /// # Errors
    ///
    /// A model with no objective, no parameters, or not as many equations as unknowns; or one that is not finite at
    /// its start.
    pub fn problem(&self) -> Result<Problem> {
        let target = self.target()?;
        let (count, refuse) = (self.parameters.len(), |error: Error| Err(self.locate(error.at(target.span))));
        if count == 0 {
            let help = match self.fit {
                Some(_) => "write the coefficients too, as in `fit y ~ a + b*x`",
                None => "declare one with `param x = 1`; `eval` prints a constant",
            };
            return refuse(Error::new("there is no unknown to solve for").help(help));
        }
        if matches!(target.goal, Goal::Root(_)) && target.nodes.len() != count {
            let sizes = format!("{} and {}", counted(target.nodes.len(), "equation"), counted(count, "unknown"));
            return refuse(
                Error::new(format!("the system is not square: it has {sizes}"))
                    .help("give one equation for each unknown, or minimise a sum of squares"),
            );
        }
        self.require_finite_start(target)?;
        self.require_finite_constraints()?;
        // With errors in x, each row of a bent curve holds a search of its own, which makes starts costly.
        let has_inner_search = |sample: &fit::Sample| match &sample.observed {
            fit::Observed::Squares { orthogonal: Some(own), .. } => {
                self.lowerer().graph.known(own.shortfall.roots()[0]).is_none()
            }
            _ => false,
        };
        let objective = target.objective.as_ref().filter(|_| !self.samples.iter().any(has_inner_search));
        let over_data = objective.map(|objective| self.over_data(objective));
        Ok(Problem {
            parameters: self.parameters.clone(),
            goal: target.goal.clone(),
            over_data,
            constraints: self.constraints.clone(),
        })
    }

    pub(crate) fn constraints(&self) -> Option<&Constraints> {
        self.constraints.as_deref()
    }

    pub(crate) fn require_finite_constraints(&self) -> Result<()> {
        let (Some(constraints), start) = (&self.constraints, self.parameters.start()) else { return Ok(()) };
        let values = constraints.rows.values(start);
        let mut values = values.iter();
        for (nodes, span) in &self.constraint_nodes {
            if values.by_ref().take(nodes.len()).any(|value| !value.is_finite()) {
                let error = fault::not_finite(&self.lowerer(), nodes, start, "the constraint", self.text());
                return Err(self.locate(error.at(*span)));
            }
        }
        Ok(())
    }

    fn target(&self) -> Result<&Target> {
        self.target.as_ref().ok_or_else(|| {
            let error = Error::new("the model has no objective")
                .help("add a line that begins with `minimize`, `maximize`, `fit` or `solve`");
            self.locate(match self.last {
                Some((_, span)) => {
                    error.at(span).help("put `minimize` or `maximize` before it, or print its value with `eval`")
                }
                None => error,
            })
        })
    }

    fn require_finite_start(&self, target: &Target) -> Result<()> {
        if target.goal.is_finite(self.parameters.start()) {
            return Ok(());
        }
        let what = if target.objective.is_some() { "the objective" } else { "the equation" };
        let error = fault::not_finite(&self.lowerer(), &target.nodes, self.parameters.start(), what, self.text());
        Err(self.locate(error.at(target.span)))
    }

    /// What `eval` looks at: the bare expression that the model ends in, or else the objective or the one equation.
    pub(crate) fn evaluand(&self) -> Result<Arc<dyn Objective>> {
        Ok(self.subject()?.clone())
    }

    fn subject(&self) -> Result<&Arc<Scalar>> {
        self.subject.get_or_init(|| self.compile_subject()).as_ref().map_err(Error::clone)
    }

    fn compile_subject(&self) -> Result<Arc<Scalar>> {
        let (value, span) = match &self.last {
            Some(last) => last.clone(),
            None => {
                let target = self.target()?;
                self.require_finite_start(target)?;
                match &target.objective {
                    Some(objective) => return Ok(objective.clone()),
                    None => (Value::Vector(target.nodes.clone()), target.span),
                }
            }
        };
        let mut lowerer = self.lowerer();
        let not_single = || {
            Error::new(format!("`eval` takes a single number, but this is {}", value.shape()))
                .help("pick an element, or use `sum`")
        };
        let root = lowerer.single(&value).ok_or_else(|| self.locate(not_single().at(span)))?;
        Ok(self.compiler(&mut lowerer).scalar(root))
    }

    fn lowerer(&self) -> MutexGuard<'_, Lowerer> {
        lock(&self.lowerer)
    }

    fn compiler<'a>(&self, lowerer: &'a mut Lowerer) -> Compiler<'a> {
        Compiler { lowerer, parameters: self.parameters.len(), engine: self.recipe.engine }
    }

    fn lower(lowerer: &mut Lowerer, expr: &Expr) -> Result<Value> {
        lowerer.visited = 0;
        let expr = resolve::formula(&lowerer.scope, expr)?;
        lowerer.afresh(expr.span, |lowerer| match lowerer.lower(&expr)? {
            Value::Labels(codes, id) if !lowerer.dates.contains_key(&id) => Ok(*codes),
            value => lowerer.numeric(value),
        })
    }

    /// Compiles an expression in the model's scope; a text column gives the numbers of its levels.
    ///
    /// An error is not located, since the expression may come from anywhere.
    pub(crate) fn quantity(&self, expr: &Expr) -> Result<Quantity> {
        let mut lowerer = self.lowerer();
        let value = Self::lower(&mut lowerer, expr)?;
        self.compiler(&mut lowerer).value(value, expr.span)
    }

    /// The numbers of a formula of the data alone.
    pub(crate) fn data_of(&self, expr: &Expr) -> Result<Vec<f64>> {
        let mut lowerer = self.lowerer();
        let value = Self::lower(&mut lowerer, expr)?;
        lowerer.afresh(expr.span, |lowerer| lowerer.data_of(value, "a new value"))
    }

    pub(crate) fn shape(&self, expr: &Expr) -> Result<Shape> {
        Self::lower(&mut self.lowerer(), expr).map(|value| value.shape())
    }

    /// The terms of a fit, or of an objective that is one sum or the negative of one.
    pub(crate) fn terms(&self) -> Option<Quantity> {
        if self.fit.is_some() {
            return self.terms_of_fit();
        }
        let terms = self.terms_of_sum()?;
        Some(self.compiler(&mut self.lowerer()).vector(&terms))
    }

    fn terms_of_sum(&self) -> Option<Vector> {
        let target = self.target.as_ref().filter(|target| target.objective.is_some())?;
        let (root, mut lowerer) = (target.nodes.roots()[0], self.lowerer());
        let negated = lowerer.graph.operand_of(Op::Negate, root);
        let terms = Value::Vector(lowerer.sums.get(&negated.unwrap_or(root))?.clone());
        let signed = |lowerer: &mut Lowerer| -> Lowered<Vector> {
            lowerer.map_vector(&[terms], &mut |graph, x| if negated.is_some() { graph.negate(x[0]) } else { x[0] })
        };
        lowerer.afresh(target.span, signed).ok()
    }

    /// The likely size of the rounding error in the evaluand's exact gradient and, if `order` asks, its Hessian.
    pub(crate) fn gradient_rounding(&self, x: &[f64], order: Order) -> (DVector<f64>, DMatrix<f64>) {
        let none = |_| (DVector::zeros(x.len()), DMatrix::zeros(0, 0));
        self.subject().map_or_else(none, |subject| subject.rounding(x, order))
    }

    /// The smallest relative distance from `x` to a corner or jump of the evaluand: 0 on one, `None` if it has none.
    pub(crate) fn corner_distance(&self, x: &[f64]) -> Option<f64> {
        autodiff::corner_distance(self.subject().ok()?.graph().0, x)
    }

    pub(crate) fn is_sum_of_squares(&self) -> bool {
        let objective = self.target.as_ref().and_then(|target| target.objective.as_ref());
        objective
            .map(|objective| objective.graph())
            .is_some_and(|(graph, root)| autodiff::is_sum_of_squares(graph, root))
    }

    /// The unknowns, with their starts and bounds.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// What the user should know although the model compiled, such as rows dropped for missing values.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Sentences on what was assumed: free names taken as parameters, and starts that were chosen.
    /// `began` has the start that was really taken, unless that `was_searched_for`.
    pub(crate) fn notes(&self, began: &Parameters, was_searched_for: bool) -> Vec<String> {
        [self.notes.clone(), start::notes(began, &self.free_names, was_searched_for)].concat()
    }

    /// The same without the starts.
    pub(crate) fn notes_on_names(&self) -> Vec<String> {
        self.notes(&Parameters::default(), false)
    }

    /// How many rows of data the model uses, if it has any.
    pub fn rows(&self) -> Option<usize> {
        match &self.fit {
            Some(Fit::LeastSquares { response, .. } | Fit::Likelihood { response, .. }) => {
                Some(response.function.rows())
            }
            None => self.lowerer().scope.tables.0.iter().filter_map(|table| table.rows()).max(),
        }
    }

    pub(crate) fn fit(&self) -> Option<&Fit> {
        self.fit.as_ref()
    }

    pub(crate) fn reports(&self) -> &[(String, Quantity)] {
        &self.reports
    }

    /// Seconds spent reading data, and compiling.
    pub(crate) fn seconds(&self) -> (f64, f64) {
        self.seconds
    }

    pub(crate) fn text(&self) -> &str {
        &self.recipe.text
    }

    pub(crate) fn name(&self) -> &str {
        &self.recipe.name
    }

    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// The statements as a typed tree.
    pub(crate) fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// Lets `read` see what the names in the typed tree stand for. It must not call the model.
    pub(crate) fn with_scope<T>(&self, read: impl FnOnce(&Scope) -> T) -> T {
        read(&self.lowerer().scope)
    }

    pub(crate) fn holds_text(&self, column: ColumnId) -> bool {
        let lowerer = &mut *self.lowerer();
        !lowerer.dates.contains_key(&column)
            && lowerer.scope.tables.labels(column).is_ok_and(|column| column.levels.is_some())
    }

    /// Gives an error whose span is in the model's text its line, column and excerpt.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.located(self.name(), self.text())
    }
}

/// The value of a constant formula, such as `4/3`.
#[cfg(any(feature = "cli", test))]
pub(crate) fn constant(text: &str) -> Result<f64> {
    let value = |expr: Expr| {
        let (scope, span) = (Scope::default(), expr.span);
        let expr = resolve::formula(&scope, &expr)?;
        Lowerer::new(scope).afresh(span, |lowerer| lowerer.constant(&expr, "this"))
    };
    crate::syntax::parse_expression(text).and_then(value).map_err(|error| error.located("value", text))
}
