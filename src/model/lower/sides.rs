//! The sides of a constraint, as vectors of one length.

use super::{Lowered, Lowerer};
use crate::error::Error;
use crate::graph::Vector;
use crate::model::resolve::{Form, Local, Typed};
use crate::model::value::Value;

impl Lowerer {
    /// Each side is wrapped in the same `loops` generators. Adds the constraint's elements to `pieces`, in runs that
    /// have a vector for each side, and tells whether it is a single number.
    pub fn sides(&mut self, sides: &[&Typed], loops: usize, pieces: &mut Vec<Vec<Vector>>) -> Lowered<bool> {
        if loops <= 1 {
            let values = sides.iter().map(|side| self.numbers(side)).collect::<Lowered<Vec<Value>>>();
            // A loop stays a rule if each pass gives one number.
            let is_flat = |values: &Vec<Value>| values.iter().all(|value| matches!(value, Value::Vector(_)));
            if loops == 0 || values.as_ref().is_ok_and(is_flat) {
                let (values, whole) = (values?, sides[0].span.to(sides[sides.len() - 1].span));
                let stretched = |side: usize| {
                    let value = self.at(whole, |this| this.map(&values, &mut |_, elements| elements[side]))?;
                    self.flatten(value)
                };
                pieces.push((0..sides.len()).map(stretched).collect::<Lowered<_>>()?);
                return Ok(values.iter().all(|value| matches!(value, Value::Scalar(_))));
            }
        }
        let bodies: Vec<&Typed> = sides.iter().map(|side| side.parts()[0]).collect();
        let Form::Generator { over, variable, .. } = &sides[0].form else { unreachable!("the parser wraps each side") };
        let Value::Vector(items) = self.numbers(over)? else {
            let error = Error::new("`for` runs over a range or a vector").at(over.span);
            return Err(error.help(format!("write `for {variable} in 1:n`")).into());
        };
        for &item in self.graph.elements(&items)?.iter() {
            self.locals.push(Local::plain(Value::Scalar(item)));
            self.sides(&bodies, loops - 1, pieces)?;
            self.locals.pop();
        }
        Ok(false)
    }
}
