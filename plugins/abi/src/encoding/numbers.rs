//! Every number of the encoding. They are those of `lstar_plugin.h`, and none may ever change or be reused.

use lstar_core::ir::{Arith, Op, TensorOp};

pub(super) const MAGIC: [u8; 4] = *b"LSTR";

/// What a record is, unless it is a plain operation.
pub(super) mod kind {
    pub(crate) const MODULE: u32 = 1;
    pub(crate) const END: u32 = 2;
    pub(crate) const CAP: u32 = 3;
    pub(crate) const EXTERN: u32 = 4;
    pub(crate) const FUNCTION: u32 = 5;
    pub(crate) const REGION: u32 = 6;
    pub(crate) const CONST_UNIT: u32 = 32;
    pub(crate) const CONST_BOOL: u32 = 33;
    pub(crate) const CONST_I64: u32 = 34;
    pub(crate) const CONST_F64: u32 = 35;
    pub(crate) const CONST_FUNCTION: u32 = 36;
    pub(crate) const CALL: u32 = 37;
}

/// In the upper half of the word that holds the kind.
pub(super) mod flag {
    pub(crate) const NAMED: u32 = 1 << 16;
    pub(crate) const TYPED: u32 = 2 << 16;
}

pub(super) mod attribute {
    pub(crate) const PRIVATE: u32 = 1;
    pub(crate) const NOINLINE: u32 = 2;
    pub(crate) const TOTAL: u32 = 4;
}

pub(super) mod item {
    pub(crate) const TEXT: u32 = 0;
    pub(crate) const VALUE: u32 = 1;
    pub(crate) const FIXED: u32 = 2;
    pub(crate) const CHAR: u32 = 3;
}

pub(super) mod ty {
    pub(crate) const UNKNOWN: u32 = 0;
    pub(crate) const UNIT: u32 = 1;
    pub(crate) const BOOL: u32 = 2;
    pub(crate) const I64: u32 = 3;
    pub(crate) const F64: u32 = 4;
    pub(crate) const TENSOR: u32 = 5;
    pub(crate) const OPAQUE: u32 = 6;
    pub(crate) const REF: u32 = 7;
    pub(crate) const ARRAY: u32 = 8;
    pub(crate) const FN: u32 = 9;
}

pub(super) mod atom {
    pub(crate) const SELF: u32 = 0;
    pub(crate) const VALUE: u32 = 1;
    pub(crate) const PARAM: u32 = 2;
    pub(crate) const HEAP: u32 = 3;
    pub(crate) const CAP: u32 = 4;
    pub(crate) const NEW: u32 = 5;
    pub(crate) const ANY: u32 = 6;
}

pub(super) mod effect {
    pub(crate) const ALLOC: u32 = 1;
    pub(crate) const TRAP: u32 = 2;
    pub(crate) const DIVERGE: u32 = 4;
}

macro_rules! operations {
    ($($number:literal $op:ident $(($dialect:ident::$member:ident))?,)*) => {
        /// The kind of an operation that holds no constant and no function.
        #[inline]
        pub(super) fn kind_of(op: Op) -> Option<u32> {
            match op {
                $(Op::$op $(($dialect::$member))? => Some($number),)*
                _ => None,
            }
        }

        #[inline]
        pub(super) fn op_of(kind: u32) -> Option<Op> {
            match kind {
                $($number => Some(Op::$op $(($dialect::$member))?),)*
                _ => None,
            }
        }
    };
}

operations! {
    16 Param,
    17 Yield,
    18 Lambda,
    19 Block,
    20 If,
    21 For,
    22 While,
    38 Apply,
    39 Print,
    64 Arith(Arith::Add),
    65 Arith(Arith::Sub),
    66 Arith(Arith::Mul),
    67 Arith(Arith::Div),
    68 Arith(Arith::Rem),
    69 Arith(Arith::Neg),
    70 Arith(Arith::And),
    71 Arith(Arith::Or),
    72 Arith(Arith::Xor),
    73 Arith(Arith::Not),
    74 Arith(Arith::Shl),
    75 Arith(Arith::Shr),
    76 Arith(Arith::Eq),
    77 Arith(Arith::Ne),
    78 Arith(Arith::Lt),
    79 Arith(Arith::Le),
    80 Arith(Arith::Gt),
    81 Arith(Arith::Ge),
    82 Arith(Arith::Sqrt),
    83 Arith(Arith::ToF64),
    84 Arith(Arith::ToI64),
    128 RefNew,
    129 RefGet,
    130 RefSet,
    144 ArrayNew,
    145 ArrayGet,
    146 ArraySet,
    147 ArrayLen,
    148 ArraySlice,
    192 Tensor(TensorOp::Make),
    193 Tensor(TensorOp::Index),
    194 Tensor(TensorOp::Rows),
    195 Tensor(TensorOp::Cols),
    196 Tensor(TensorOp::Add),
    197 Tensor(TensorOp::Matmul),
    198 Tensor(TensorOp::Gemm),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_has_its_number_in_the_header() {
        for op in Op::plain() {
            let kind = kind_of(op).unwrap_or_else(|| panic!("give `{}` the next free number", op.name()));
            let line = format!(" LSTAR_{} = {kind},", op.name().replace('.', "_").to_uppercase());
            assert!(include_str!("../../include/lstar_plugin.h").contains(&line), "the header lacks{line}");
        }
    }
}
