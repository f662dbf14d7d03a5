//! The operators and built-in functions, on operands that are evaluated already.

use std::rc::{Rc, Weak};

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::interp::End;
use lstar_core::ir::{Arith, Constant, EvalError, Op};

use super::value::{Budget, Store, Value, View, WELL_TYPED};
use super::{Stop, tensor, trap};

pub(super) fn unsupported(name: &str) -> Stop {
    End::Failed(Diagnostic::error(Span::default(), format!("the direct-style evaluator cannot run `{name}`")))
        .into()
}

pub(super) struct Builtins<'b> {
    budget: &'b Budget,
    /// The containers that a reference was written to. Every cycle passes through one, so emptying them at the
    /// end frees all that the run allocated.
    knots: Vec<Weak<Store<'b>>>,
}

impl Drop for Builtins<'_> {
    fn drop(&mut self) {
        self.knots.iter().filter_map(Weak::upgrade).for_each(|store| drop(store.values.take()));
    }
}

impl<'b> Builtins<'b> {
    pub(super) fn new(budget: &'b Budget) -> Self {
        Self { budget, knots: Vec::new() }
    }

    pub(super) fn apply(&mut self, op: Op, operands: &[Value<'b>]) -> Result<Value<'b>, Stop> {
        Ok(match (op, operands) {
            (Op::Arith(op), [a]) => arith(op, &[a.scalar()])?,
            (Op::Arith(op), [a, b]) => arith(op, &[a.scalar(), b.scalar()])?,
            (Op::RefNew, [value]) => Value::View(View::new(self.budget, 1, value.clone())?),
            (Op::RefGet, [cell]) => cell.view().get(0)?,
            (Op::RefSet, [cell, value]) => self.store(cell.view(), 0, value)?,
            (Op::ArrayNew, [length, value]) => {
                Value::View(View::new(self.budget, length.integer(), value.clone())?)
            }
            (Op::ArrayGet, [array, index]) => array.view().get(index.integer())?,
            (Op::ArraySet, [array, index, value]) => self.store(array.view(), index.integer(), value)?,
            (Op::ArrayLen, [array]) => Value::Scalar(Constant::I64(array.view().len())),
            (Op::ArraySlice, [array, low, high]) => {
                Value::View(array.view().slice(low.integer(), high.integer())?)
            }
            (Op::Tensor(op), _) => tensor::apply(self.budget, op, operands)?,
            _ => return Err(unsupported(op.name())),
        })
    }

    pub(super) fn array(&self, elements: &[Value<'b>]) -> Result<Value<'b>, Stop> {
        let array = View::new(self.budget, elements.len() as i64, Value::unit())?;
        array.store.values.borrow_mut().clone_from_slice(elements);
        Ok(Value::View(array))
    }

    fn store(&mut self, container: &View<'b>, index: i64, value: &Value<'b>) -> Result<Value<'b>, Stop> {
        if matches!(value, Value::Closure(..) | Value::View(_)) && Rc::weak_count(&container.store) == 0 {
            if self.knots.len() == self.knots.capacity() {
                self.knots.retain(|store| store.strong_count() > 0);
                self.knots.reserve(self.knots.len());
            }
            self.knots.push(Rc::downgrade(&container.store));
        }
        container.set(index, value.clone())?;
        Ok(Value::unit())
    }
}

fn arith<'b>(op: Arith, operands: &[Constant]) -> Result<Value<'b>, Stop> {
    match op.eval(operands) {
        Ok(result) => Ok(Value::Scalar(result)),
        Err(EvalError::DivisionByZero) => Err(trap("division by zero")),
        Err(_) => unreachable!("{WELL_TYPED}"),
    }
}
