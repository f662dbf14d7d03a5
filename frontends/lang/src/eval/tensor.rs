//! Tensors, computed as plainly as they are defined.

use std::rc::Rc;

use lstar_core::ir::{Constant, TensorOp};

use super::value::{Budget, Charge, Value};
use super::{Stop, trap};

pub(super) struct Tensor<'b> {
    rows: i64,
    cols: i64,
    /// Row by row.
    elements: Vec<f64>,
    _charge: Charge<'b>,
}

impl<'b> Tensor<'b> {
    fn tabulate(
        budget: &'b Budget,
        (rows, cols): (i64, i64),
        element: impl Fn(i64, i64) -> Result<f64, Stop>,
    ) -> Result<Self, Stop> {
        let (mut elements, _charge) = budget.allocate::<Self, _>(rows.saturating_mul(cols) as usize, 0.0)?;
        for (position, slot) in (0..).zip(&mut elements) {
            *slot = element(position / cols, position % cols)?;
        }
        Ok(Self { rows, cols, elements, _charge })
    }

    fn make(budget: &'b Budget, rows: i64, cols: i64, data: &Value<'b>) -> Result<Self, Stop> {
        match data {
            _ if rows < 0 || cols < 0 => {
                Err(trap(format!("a tensor cannot have the negative size {rows}x{cols}")))
            }
            Value::View(array) if rows.checked_mul(cols) != Some(array.len()) => Err(trap(format!(
                "cannot make a {rows}x{cols} tensor from an array of length {}",
                array.len()
            ))),
            Value::View(array) => {
                Self::tabulate(budget, (rows, cols), |row, col| Ok(array.get(row * cols + col)?.float()))
            }
            value => Self::tabulate(budget, (rows, cols), |_, _| Ok(value.float())),
        }
    }

    fn size(&self) -> String {
        format!("{}x{}", self.rows, self.cols)
    }

    fn get(&self, row: i64, col: i64) -> Result<f64, Stop> {
        if !(0..self.rows).contains(&row) || !(0..self.cols).contains(&col) {
            return Err(trap(format!("index ({row}, {col}) is out of range for a {} tensor", self.size())));
        }
        Ok(self.elements[(row * self.cols + col) as usize])
    }

    fn add(&self, other: &Self, budget: &'b Budget) -> Result<Self, Stop> {
        if (self.rows, self.cols) != (other.rows, other.cols) {
            return Err(trap(format!("cannot add a {} tensor and a {} tensor", self.size(), other.size())));
        }
        Self::tabulate(budget, (self.rows, self.cols), |row, col| {
            Ok(self.get(row, col)? + other.get(row, col)?)
        })
    }

    fn multiply(&self, other: &Self, budget: &'b Budget) -> Result<Self, Stop> {
        if self.cols != other.rows {
            return Err(trap(format!(
                "cannot multiply a {} tensor by a {} tensor",
                self.size(),
                other.size()
            )));
        }
        Self::tabulate(budget, (self.rows, other.cols), |row, col| {
            budget.spend(self.cols as usize)?;
            (0..self.cols)
                .try_fold(0.0, |sum, inner| Ok(sum + self.get(row, inner)? * other.get(inner, col)?))
        })
    }
}

pub(super) fn apply<'b>(budget: &'b Budget, op: TensorOp, operands: &[Value<'b>]) -> Result<Value<'b>, Stop> {
    let (tensor, integer) =
        (|index: usize| operands[index].tensor(), |index: usize| operands[index].integer());
    let result = match op {
        TensorOp::Rows => return Ok(Value::Scalar(Constant::I64(tensor(0).rows))),
        TensorOp::Cols => return Ok(Value::Scalar(Constant::I64(tensor(0).cols))),
        TensorOp::Index => return Ok(Value::Scalar(Constant::F64(tensor(0).get(integer(1), integer(2))?))),
        TensorOp::Make => Tensor::make(budget, integer(0), integer(1), &operands[2])?,
        TensorOp::Add => tensor(0).add(tensor(1), budget)?,
        TensorOp::Matmul => tensor(0).multiply(tensor(1), budget)?,
        TensorOp::Gemm => tensor(2).add(&tensor(0).multiply(tensor(1), budget)?, budget)?,
        _ => return Err(super::builtins::unsupported(op.symbol())),
    };
    Ok(Value::Tensor(Rc::new(result)))
}
