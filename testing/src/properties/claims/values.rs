//! The values of the instrumented evaluator, and the operations without regions or calls.

use std::ops::Range;
use std::rc::Rc;

use lstar_core::prelude::*;

use super::Footprint;

/// A cell, or a whole array with all its slices: what the type system tells apart.
pub(super) type Location = usize;

#[derive(Clone)]
pub(super) enum Value {
    Scalar(Constant),
    /// The rows.
    Tensor(Rc<[Vec<f64>]>),
    /// A cell is a view of one element.
    View(Location, Range<usize>),
    Function(FuncId),
    Closure(Rc<Closure>),
}

pub(super) struct Closure {
    pub(super) function: FuncId,
    pub(super) lambda: Node,
    pub(super) captured: Vec<(Node, Value)>,
}

impl Value {
    pub(super) const UNIT: Value = Value::Scalar(Constant::Unit);

    /// What a container holds lives in `@heap`, and is not reached through the container's name.
    pub(super) fn reaches(&self) -> Vec<Location> {
        match self {
            Self::View(location, _) => vec![*location],
            Self::Closure(closure) => {
                let mut all: Vec<Location> =
                    closure.captured.iter().flat_map(|(_, value)| value.reaches()).collect();
                all.sort_unstable();
                all.dedup();
                all
            }
            _ => Vec::new(),
        }
    }

    fn scalar(&self) -> Constant {
        let Self::Scalar(scalar) = self else { unreachable!("the checker demands a scalar") };
        *scalar
    }

    pub(super) fn is_true(&self) -> bool {
        self.scalar() == Constant::Bool(true)
    }

    pub(super) fn integer(&self) -> i64 {
        let Constant::I64(integer) = self.scalar() else { unreachable!("the checker demands an i64") };
        integer
    }

    fn float(&self) -> f64 {
        let Constant::F64(float) = self.scalar() else { unreachable!("the checker demands an f64") };
        float
    }

    fn size(&self) -> Option<usize> {
        usize::try_from(self.integer()).ok()
    }

    fn rows(&self) -> &[Vec<f64>] {
        let Self::Tensor(rows) = self else { unreachable!("the checker demands a tensor") };
        rows
    }
}

fn count(count: usize) -> Value {
    Value::Scalar(Constant::I64(count as i64))
}

/// `None` is a trap.
pub(super) fn operation(
    op: Op,
    operands: &[Value],
    memory: &mut Vec<Vec<Value>>,
    did: &mut Footprint,
) -> Option<Value> {
    Some(match (op, operands) {
        (Op::Const(value), _) => Value::Scalar(value),
        (Op::Arith(op), _) => {
            Value::Scalar(op.eval(&operands.iter().map(Value::scalar).collect::<Vec<_>>()).ok()?)
        }
        (Op::RefNew | Op::ArrayNew, [length @ .., first]) => {
            let length = length.first().map_or(Some(1), Value::size)?;
            memory.push(vec![first.clone(); length]);
            Value::View(memory.len() - 1, 0..length)
        }
        (Op::RefGet | Op::ArrayGet, [Value::View(location, range), index @ ..]) => {
            did.touch(*location, false);
            memory[*location][range.clone()].get(index.first().map_or(Some(0), Value::size)?)?.clone()
        }
        (Op::RefSet | Op::ArraySet, [Value::View(location, range), index @ .., value]) => {
            did.touch(*location, true);
            *memory[*location][range.clone()].get_mut(index.first().map_or(Some(0), Value::size)?)? =
                value.clone();
            Value::UNIT
        }
        (Op::ArrayLen, [Value::View(_, range)]) => count(range.len()),
        (Op::ArraySlice, [Value::View(location, range), low, high]) => {
            let (low, high) = (low.size()?, high.size()?);
            (low <= high && high <= range.len())
                .then(|| Value::View(*location, range.start + low..range.start + high))?
        }
        (Op::Tensor(TensorOp::Make), [rows, columns, data]) => {
            let (rows, columns) = (rows.size()?, columns.size()?);
            let data: Vec<f64> = match data {
                Value::View(location, range) => {
                    did.touch(*location, false);
                    memory[*location][range.clone()].iter().map(Value::float).collect()
                }
                fill => vec![fill.float(); rows * columns],
            };
            (data.len() == rows * columns)
                .then(|| Value::Tensor(data.chunks(columns).map(Vec::from).collect()))?
        }
        (Op::Tensor(TensorOp::Index), [tensor, row, column]) => {
            Value::Scalar(Constant::F64(*tensor.rows().get(row.size()?)?.get(column.size()?)?))
        }
        (Op::Tensor(TensorOp::Rows), [tensor]) => count(tensor.rows().len()),
        (Op::Tensor(TensorOp::Cols), [tensor]) => count(tensor.rows()[0].len()),
        (Op::Tensor(TensorOp::Add), [a, b]) => add(a, b),
        (Op::Tensor(TensorOp::Matmul), [a, b]) => multiply(a, b),
        (Op::Tensor(TensorOp::Gemm), [a, b, c]) => add(c, &multiply(a, b)),
        _ => unreachable!("the instrumented evaluator does not know `{}`", op.name()),
    })
}

/// Generated tensors are never empty, and their sizes always fit.
fn add(a: &Value, b: &Value) -> Value {
    let rows = a.rows().iter().zip(b.rows());
    Value::Tensor(rows.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a + b).collect()).collect())
}

fn multiply(a: &Value, b: &Value) -> Value {
    let element =
        |row: &[f64], column: usize| row.iter().zip(b.rows()).fold(0.0, |sum, (a, b)| sum + a * b[column]);
    let columns = 0..b.rows()[0].len();
    Value::Tensor(
        a.rows().iter().map(|row| columns.clone().map(|column| element(row, column)).collect()).collect(),
    )
}
