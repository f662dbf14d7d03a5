//! The `tensor` dialect: immutable, row-major matrices of `f64`.

use crate::types::Type;

/// An operation on tensors. All but `Rows` and `Cols` trap when sizes or indices do not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TensorOp {
    /// `tensor.make %rows, %cols, %data`: a copy of an `array<f64>` of exactly `rows * cols` elements,
    /// or one `f64` in every place.
    Make,
    /// `tensor.index %t, %row, %col`
    Index,
    /// `tensor.rows %t`
    Rows,
    /// `tensor.cols %t`
    Cols,
    /// `tensor.add %a, %b`
    Add,
    /// `tensor.matmul %a, %b`: each element sums its products from 0.0, by rising inner index.
    Matmul,
    /// `tensor.gemm %a, %b, %c`: the same bits as `add(c, matmul(a, b))`, without the intermediate tensor.
    Gemm,
}

impl TensorOp {
    /// Every operation.
    pub const ALL: &[TensorOp] =
        &[Self::Make, Self::Index, Self::Rows, Self::Cols, Self::Add, Self::Matmul, Self::Gemm];

    /// The name in `.gir`, the name in `.lstar`, the operand types and the result type.
    pub(crate) fn facts(self) -> (&'static str, &'static str, &'static [Type], Type) {
        use Type::{F64, I64, Tensor};
        match self {
            Self::Make => ("tensor.make", "tensor_make", &[I64, I64, F64], Tensor),
            Self::Index => ("tensor.index", "tensor_index", &[Tensor, I64, I64], F64),
            Self::Rows => ("tensor.rows", "tensor_rows", &[Tensor], I64),
            Self::Cols => ("tensor.cols", "tensor_cols", &[Tensor], I64),
            Self::Add => ("tensor.add", "tensor_add", &[Tensor, Tensor], Tensor),
            Self::Matmul => ("tensor.matmul", "tensor_matmul", &[Tensor, Tensor], Tensor),
            Self::Gemm => ("tensor.gemm", "tensor_gemm", &[Tensor, Tensor, Tensor], Tensor),
        }
    }

    /// The built-in function in `.lstar`.
    pub fn symbol(self) -> &'static str {
        self.facts().1
    }

    pub(crate) fn may_trap(self) -> bool {
        !matches!(self, Self::Rows | Self::Cols)
    }
}
