//! Which entries of a derivative a `check` line or a column is about.

use crate::error::{Error, Result};
use crate::model::{Model, Quantity, Shape};
use crate::objective::Parameters;
use crate::syntax::{Derivative, Expr, ExprKind, nearest, quoted_name};

/// Some entries of a gradient (one axis), or of a Hessian or a Jacobian (two).
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Block {
    pub derivative: Derivative,
    /// The parameters along each axis. A Jacobian's first axis has its rows.
    pub axes: Vec<Vec<usize>>,
}

impl Block {
    pub fn single(derivative: Derivative, entry: &[usize]) -> Self {
        Self { derivative, axes: entry.iter().map(|&index| vec![index]).collect() }
    }

    /// The block that a `check` line's `entries` stand for. A Jacobian has so many `rows`.
    pub fn named(model: &Model, derivative: Derivative, entries: &[Option<Expr>], rows: usize) -> Result<Self> {
        let of_parameters = |entry: Option<&Option<Expr>>| match entry {
            Some(Some(entry)) => parameters_named(model, entry),
            _ => Ok((0..model.parameters().len()).collect()),
        };
        let axes = match (derivative, entries) {
            (Derivative::Gradient, _) => vec![of_parameters(entries.first())?],
            (Derivative::Hessian, _) => vec![of_parameters(entries.first())?, of_parameters(entries.last())?],
            (Derivative::Jacobian, [Some(only)]) if is_position(only) => {
                let help = format!("write `jacobian[{only}, :]` for a row, or `jacobian[:, {only}]` for a column");
                return Err(Error::new("this could be a row or a column").at(only.span).help(help));
            }
            (Derivative::Jacobian, [Some(row), column]) if is_position(row) => {
                vec![positions(model, row, rows, "row")?, of_parameters(Some(column))?]
            }
            (Derivative::Jacobian, [Some(row), _]) => {
                let help = "give the row's number, as in `jacobian[2, a]`, or `jacobian[a]` for all rows";
                return Err(Error::new(format!("`{row}` is not a row of the Jacobian")).at(row.span).help(help));
            }
            (Derivative::Jacobian, _) => vec![(0..rows).collect(), of_parameters(entries.last())?],
        };
        Ok(Self { derivative, axes })
    }

    pub fn len(&self) -> usize {
        self.axes.iter().map(Vec::len).product()
    }

    /// The place along each axis of the entry at `place`, counting by rows.
    pub fn entry(&self, place: usize) -> Vec<usize> {
        match self.axes.as_slice() {
            [rows, columns] => vec![rows[place / columns.len()], columns[place % columns.len()]],
            axes => vec![axes[0][place]],
        }
    }

    /// The axes that run over parameters.
    pub fn parameter_axes(&self) -> &[Vec<usize>] {
        &self.axes[usize::from(self.derivative == Derivative::Jacobian)..]
    }

    /// The blocks that the elements of a list would stand for.
    pub fn slices(&self) -> Vec<Block> {
        self.slices_along(self.axes.iter().position(|axis| axis.len() > 1).unwrap_or(0))
    }

    pub fn slices_along(&self, axis: usize) -> Vec<Block> {
        let slice = |&index: &usize| {
            let mut slice = self.clone();
            slice.axes[axis] = vec![index];
            slice
        };
        self.axes[axis].iter().map(slice).collect()
    }

    /// The names along each axis of parameters: a parameter, an element, or `:` for anything else.
    pub fn axis_names(&self, parameters: &Parameters) -> Vec<String> {
        let name = |axis: &Vec<usize>| {
            let declaration = parameters.declaration_of(axis[0]);
            let name = quoted_name(&declaration.name);
            match axis.as_slice() {
                _ if declaration.range().eq(axis.iter().copied()) => name.into_owned(),
                [index] => format!("{name}[{}]", index - declaration.offset + 1),
                _ => ":".to_owned(),
            }
        };
        self.parameter_axes().iter().map(name).collect()
    }

    pub fn name(&self, parameters: &Parameters) -> String {
        let row = match (self.derivative, self.axes[0].as_slice()) {
            (Derivative::Jacobian, [row]) => format!("{}, ", row + 1),
            _ => String::new(),
        };
        format!("{}[{row}{}]", self.derivative.word(), self.axis_names(parameters).join(", "))
    }

    /// Whether `quantity` has an element for each entry, or one that stretches.
    pub fn fits(&self, quantity: &Quantity) -> bool {
        match (quantity.shape, self.axes.as_slice()) {
            (Shape::Scalar, _) => true,
            (Shape::Matrix(rows, columns), [down, across]) if rows > 1 && columns > 1 => {
                (rows, columns) == (down.len(), across.len())
            }
            _ => quantity.function.rows() == self.len(),
        }
    }

    /// Says how a quantity that does not fit differs in size.
    pub fn misfit(&self, quantity: &Quantity) -> Error {
        let lengths: Vec<usize> = self.axes.iter().map(Vec::len).collect();
        let given = match quantity.shape {
            Shape::Matrix(rows, columns) => format!("{rows} × {columns}"),
            _ => quantity.function.rows().to_string(),
        };
        if self.len() == 1 {
            return Error::new(format!("this derivative is one number, but the formula has {given} elements"))
                .help("is a `sum(...)` missing?");
        }
        let wanted = lengths.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ");
        let help = match (self.derivative, quantity.shape) {
            (Derivative::Jacobian, _) if lengths.iter().all(|&length| length > 1) => {
                "a Jacobian has a column for each parameter; `cbind(da, db)` sets columns side by side"
            }
            (_, Shape::Matrix(rows, columns)) if lengths == [columns, rows] => "transpose it with `t(...)`",
            (Derivative::Jacobian, _) => "a Jacobian has a row for each equation or observation",
            _ => "give the entries in the order of the parameters",
        };
        Error::new(format!("this derivative has {wanted} entries, but the formula has {given}")).help(help)
    }
}

/// Whether `entry` counts, as `2` and `1:n` do, where it might name a parameter.
fn is_position(entry: &Expr) -> bool {
    !matches!(entry.kind, ExprKind::Name(_) | ExprKind::Index { .. })
}

/// The places, from 0, that `entry` picks among `count` things.
fn positions(model: &Model, entry: &Expr, count: usize, thing: &str) -> Result<Vec<usize>> {
    let (start, function) = (model.parameters().start(), model.quantity(entry)?.function);
    let (values, slopes) = function.jacobian(start, 0..function.rows());
    let refuse = |message: String| {
        Err(Error::new(message).at(entry.span).help(format!("the {thing}s are counted from 1 to {count}")))
    };
    match values.iter().find(|value| value.fract() != 0.0 || !(1.0..=count as f64).contains(value)) {
        _ if slopes.iter().any(|&slope| slope != 0.0) || values.is_empty() => {
            refuse(format!("`{entry}` is not a {thing}"))
        }
        Some(value) => refuse(format!("there is no {thing} {value}")),
        None => Ok(values.iter().map(|&value| value as usize - 1).collect()),
    }
}

/// The parameters that `k`, `b`, `b[2]`, `b[1:2]` or `3` stands for.
fn parameters_named(model: &Model, entry: &Expr) -> Result<Vec<usize>> {
    if is_position(entry) {
        return positions(model, entry, model.parameters().len(), "parameter");
    }
    let (named, index) = match &entry.kind {
        ExprKind::Index { array, indices } if indices.len() == 1 => (&**array, indices[0].as_ref()),
        _ => (entry, None),
    };
    let declarations = &model.parameters().declarations;
    let name = if let ExprKind::Name(name) = &named.kind { name.clone() } else { named.to_string() };
    let Some(declaration) = declarations.iter().find(|declaration| declaration.name == name) else {
        let suggestion = nearest(&name, declarations.iter().map(|declaration| declaration.name.as_str()));
        let help = suggestion.map_or("name a parameter, as in `gradient[k]` or `gradient[b[2]]`".to_owned(), |name| {
            format!("did you mean `{name}`?")
        });
        return Err(Error::new(format!("`{entry}` is not a parameter")).at(entry.span).help(help));
    };
    if index.is_none() {
        return Ok(declaration.range().collect());
    }
    // Each element is a parameter, so its slope is 1 in that one alone, however it was picked.
    let elements = model.quantity(entry)?.function;
    let slopes = |row: usize| elements.jacobian(model.parameters().start(), row..row + 1).1;
    match (0..elements.rows()).map(|row| slopes(row).iamax_full().1).collect::<Vec<usize>>() {
        picked if picked.is_empty() => Err(Error::new("this names no element").at(entry.span)),
        picked => Ok(picked),
    }
}
