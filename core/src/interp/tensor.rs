//! The `tensor` dialect at run time.

use super::heap::{Object, Roots, filled};
use super::runtime::{Runtime, Stop, Word};
use crate::ir::TensorOp;

/// The words of a tensor's header, for the account of memory.
const HEADER_WORDS: usize = 4;

pub(super) struct Tensor {
    shape: Shape,
    /// Row by row.
    elements: Box<[f64]>,
}

#[derive(Clone, Copy, PartialEq)]
struct Shape {
    rows: u64,
    cols: u64,
}

impl Shape {
    fn len(self) -> u64 {
        self.rows.saturating_mul(self.cols)
    }

    /// Checks that the two can be added.
    fn sum(self, other: Shape) -> Result<Shape, Stop> {
        if self != other {
            return Err(Stop::trap(format!("cannot add a {self} tensor and a {other} tensor")));
        }
        Ok(self)
    }

    fn product(self, other: Shape) -> Result<Shape, Stop> {
        if self.cols != other.rows {
            return Err(Stop::trap(format!("cannot multiply a {self} tensor by a {other} tensor")));
        }
        Ok(Shape { rows: self.rows, cols: other.cols })
    }
}

impl std::fmt::Display for Shape {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.rows as i64, self.cols as i64)
    }
}

impl Tensor {
    pub(super) fn words(&self) -> usize {
        self.elements.len() + HEADER_WORDS
    }

    fn add(&mut self, other: &Tensor) {
        self.elements.iter_mut().zip(&other.elements).for_each(|(sum, term)| *sum += term);
    }

    /// Each element takes its products by rising inner index, whatever the order of the loops.
    fn add_product(&mut self, a: &Tensor, b: &Tensor) {
        if a.elements.is_empty() || b.elements.is_empty() {
            return;
        }
        let (inner, cols) = (a.shape.cols as usize, b.shape.cols as usize);
        for (sums, row) in self.elements.chunks_mut(cols).zip(a.elements.chunks(inner)) {
            for (factor, terms) in row.iter().zip(b.elements.chunks(cols)) {
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
            }
        }
    }
}

impl Runtime<'_> {
    /// Runs a tensor operation. `from_array` says whether the data of a `tensor.make` is an array.
    pub(super) fn tensor_op(
        &mut self,
        op: TensorOp,
        from_array: bool,
        [a, b, c]: [Word; 3],
        roots: Roots<'_>,
    ) -> Result<Word, Stop> {
        let result = match op {
            TensorOp::Rows => return Ok(self.tensor(a).shape.rows),
            TensorOp::Cols => return Ok(self.tensor(a).shape.cols),
            TensorOp::Index => {
                let Tensor { shape, elements } = self.tensor(a);
                if b >= shape.rows || c >= shape.cols {
                    let (row, col) = (b as i64, c as i64);
                    return Err(Stop::trap(format!(
                        "index ({row}, {col}) is out of range for a {shape} tensor"
                    )));
                }
                return Ok(elements[(b * shape.cols + c) as usize].to_bits());
            }
            TensorOp::Make => self.make_tensor(Shape { rows: a, cols: b }, from_array, c, roots)?,
            TensorOp::Add => {
                let mut sum =
                    self.filled_tensor(self.tensor(a).shape.sum(self.tensor(b).shape)?, 0.0, roots)?;
                sum.elements.copy_from_slice(&self.tensor(a).elements);
                sum.add(self.tensor(b));
                sum
            }
            TensorOp::Matmul | TensorOp::Gemm => {
                let shape = self.tensor(a).shape.product(self.tensor(b).shape)?;
                let addend = (op == TensorOp::Gemm).then_some(c);
                addend.map(|c| self.tensor(c).shape.sum(shape)).transpose()?;
                let mut result = self.filled_tensor(shape, 0.0, roots)?;
                self.steps.spend(shape.len().saturating_mul(self.tensor(a).shape.cols))?;
                result.add_product(self.tensor(a), self.tensor(b));
                if let Some(c) = addend {
                    result.add(self.tensor(c));
                }
                result
            }
        };
        self.heap.insert(Object::Tensor(Box::new(result)))
    }

    fn tensor(&self, handle: Word) -> &Tensor {
        match self.heap.object(handle) {
            Object::Tensor(tensor) => tensor,
            _ => unreachable!("the module is checked"),
        }
    }

    fn filled_tensor(&mut self, shape: Shape, value: f64, roots: Roots<'_>) -> Result<Tensor, Stop> {
        let words = self.reserve(shape.len().saturating_add(HEADER_WORDS as u64), roots)?;
        Ok(Tensor { shape, elements: filled(value, words - HEADER_WORDS)? })
    }

    fn make_tensor(
        &mut self,
        shape: Shape,
        from_array: bool,
        data: Word,
        roots: Roots<'_>,
    ) -> Result<Tensor, Stop> {
        if (shape.rows as i64) < 0 || (shape.cols as i64) < 0 {
            return Err(Stop::trap(format!("a tensor cannot have the negative size {shape}")));
        } else if !from_array {
            return self.filled_tensor(shape, f64::from_bits(data), roots);
        }
        let len = self.heap.elements(data).len();
        if len as u64 != shape.len() {
            return Err(Stop::trap(format!("cannot make a {shape} tensor from an array of length {len}")));
        }
        let mut tensor = self.filled_tensor(shape, 0.0, roots)?;
        for (element, word) in tensor.elements.iter_mut().zip(self.heap.elements(data)) {
            *element = f64::from_bits(*word);
        }
        Ok(tensor)
    }
}
