//! The built-in functions. A user's own name hides any of them.

use lstar_core::ir::{Arith, Op, TensorOp};

pub(crate) fn all() -> impl Iterator<Item = (&'static str, Op)> {
    let memory =
        [("ref", Op::RefNew), ("array", Op::ArrayNew), ("len", Op::ArrayLen), ("slice", Op::ArraySlice)];
    let arith = [Arith::Sqrt, Arith::ToF64, Arith::ToI64].map(|op| (op.symbol(), Op::Arith(op)));
    let tensor = TensorOp::ALL.iter().map(|&op| (op.symbol(), Op::Tensor(op)));
    memory.into_iter().chain([("print", Op::Print)]).chain(arith).chain(tensor)
}

pub(crate) fn find(name: &str) -> Option<Op> {
    all().find(|builtin| builtin.0 == name).map(|builtin| builtin.1)
}
