//! Scalars, and all facts about the `arith` operations: name, typing and evaluation.
//!
//! Constant folding and every evaluator share [`Arith::eval`], so they cannot disagree.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::types::Type;

/// A scalar value. Floats compare by their bits, except that all NaNs are equal.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Constant {
    /// `unit`
    Unit,
    /// A `bool`.
    Bool(bool),
    /// An `i64`.
    I64(i64),
    /// An `f64`.
    F64(f64),
}

impl Constant {
    /// The type of the value.
    pub fn ty(self) -> Type {
        match self {
            Self::Unit => Type::Unit,
            Self::Bool(_) => Type::Bool,
            Self::I64(_) => Type::I64,
            Self::F64(_) => Type::F64,
        }
    }

    fn bits(self) -> (u8, u64) {
        match self {
            Self::Unit => (0, 0),
            Self::Bool(value) => (1, value.into()),
            Self::I64(value) => (2, value as u64),
            Self::F64(value) => (3, if value.is_nan() { f64::NAN } else { value }.to_bits()),
        }
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Constant {}

impl Hash for Constant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

/// The value as `print` writes it.
impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unit => f.write_str("()"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::I64(value) => write!(f, "{value}"),
            Self::F64(value) => write!(f, "{value:?}"),
        }
    }
}

/// Why [`Arith::eval`] has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EvalError {
    /// The operation traps.
    DivisionByZero,
    /// The operands do not have types that the operation takes.
    IllTyped,
}

const NUMBERS: &[Type] = &[Type::I64, Type::F64];
const BITS: &[Type] = &[Type::I64, Type::Bool];
const ORDERED: &[Type] = &[Type::I64, Type::F64, Type::Bool];
const INTEGER: &[Type] = &[Type::I64];
const FLOAT: &[Type] = &[Type::F64];

macro_rules! arith_ops {
    ($($op:ident $name:literal $symbol:literal $arity:literal $takes:ident -> $result:expr;)*) => {
        /// An operation on scalars. All operands of one node have the same type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Arith {
            $(#[doc = concat!("`", $name, "`")] $op,)*
        }

        impl Arith {
            /// Every operation.
            pub const ALL: &[Arith] = &[$(Self::$op),*];

            /// The name in `.gir`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$op => $name,)* }
            }

            #[inline]
            pub(super) fn from_name(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$op),)* _ => None }
            }

            /// The operator or built-in function in `.lstar`.
            pub fn symbol(self) -> &'static str {
                match self { $(Self::$op => $symbol,)* }
            }

            /// The number of operands.
            #[inline]
            pub fn arity(self) -> usize {
                match self { $(Self::$op => $arity,)* }
            }

            /// The types that the operands may have.
            #[inline]
            pub(crate) fn operand_types(self) -> &'static [Type] {
                match self { $(Self::$op => $takes,)* }
            }

            /// The type of the result, unless it is that of the operands.
            #[inline]
            pub(crate) fn result_type(self) -> Option<Type> {
                match self { $(Self::$op => $result,)* }
            }
        }
    };
}

arith_ops! {
    Add "arith.add" "+" 2 NUMBERS -> None;
    Sub "arith.sub" "-" 2 NUMBERS -> None;
    Mul "arith.mul" "*" 2 NUMBERS -> None;
    Div "arith.div" "/" 2 NUMBERS -> None;
    Rem "arith.rem" "%" 2 NUMBERS -> None;
    Neg "arith.neg" "-" 1 NUMBERS -> None;
    And "arith.and" "&" 2 BITS -> None;
    Or "arith.or" "|" 2 BITS -> None;
    Xor "arith.xor" "^" 2 BITS -> None;
    Not "arith.not" "not" 1 BITS -> None;
    Shl "arith.shl" "<<" 2 INTEGER -> None;
    Shr "arith.shr" ">>" 2 INTEGER -> None;
    Eq "arith.eq" "==" 2 ORDERED -> Some(Type::Bool);
    Ne "arith.ne" "!=" 2 ORDERED -> Some(Type::Bool);
    Lt "arith.lt" "<" 2 ORDERED -> Some(Type::Bool);
    Le "arith.le" "<=" 2 ORDERED -> Some(Type::Bool);
    Gt "arith.gt" ">" 2 ORDERED -> Some(Type::Bool);
    Ge "arith.ge" ">=" 2 ORDERED -> Some(Type::Bool);
    Sqrt "arith.sqrt" "sqrt" 1 FLOAT -> None;
    ToF64 "arith.to_f64" "to_f64" 1 INTEGER -> Some(Type::F64);
    ToI64 "arith.to_i64" "to_i64" 1 FLOAT -> Some(Type::I64);
}

impl Arith {
    /// Whether the two operands can be swapped.
    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor | Self::Eq | Self::Ne)
    }

    /// Computes the result.
    ///
    /// ```
    /// # use lstar_core::ir::{Arith, Constant::I64};
    /// assert_eq!(Arith::Div.eval(&[I64(i64::MIN), I64(-1)]), Ok(I64(i64::MIN)));
    /// ```
    #[inline]
    pub fn eval(self, operands: &[Constant]) -> Result<Constant, EvalError> {
        use Constant::{Bool, F64, I64};
        Ok(match (self, operands) {
            (Self::Add, &[I64(a), I64(b)]) => I64(a.wrapping_add(b)),
            (Self::Sub, &[I64(a), I64(b)]) => I64(a.wrapping_sub(b)),
            (Self::Mul, &[I64(a), I64(b)]) => I64(a.wrapping_mul(b)),
            (Self::Div | Self::Rem, &[I64(_), I64(0)]) => return Err(EvalError::DivisionByZero),
            (Self::Div, &[I64(a), I64(b)]) => I64(a.wrapping_div(b)),
            (Self::Rem, &[I64(a), I64(b)]) => I64(a.wrapping_rem(b)),
            (Self::Neg, &[I64(a)]) => I64(a.wrapping_neg()),
            (Self::And, &[I64(a), I64(b)]) => I64(a & b),
            (Self::Or, &[I64(a), I64(b)]) => I64(a | b),
            (Self::Xor, &[I64(a), I64(b)]) => I64(a ^ b),
            (Self::Not, &[I64(a)]) => I64(!a),
            (Self::Shl, &[I64(a), I64(b)]) => I64(a.wrapping_shl(b as u32)),
            (Self::Shr, &[I64(a), I64(b)]) => I64(a.wrapping_shr(b as u32)),
            (Self::ToF64, &[I64(a)]) => F64(a as f64),
            (Self::Add, &[F64(a), F64(b)]) => F64(a + b),
            (Self::Sub, &[F64(a), F64(b)]) => F64(a - b),
            (Self::Mul, &[F64(a), F64(b)]) => F64(a * b),
            (Self::Div, &[F64(a), F64(b)]) => F64(a / b),
            (Self::Rem, &[F64(a), F64(b)]) => F64(a % b),
            (Self::Neg, &[F64(a)]) => F64(-a),
            (Self::Sqrt, &[F64(a)]) => F64(a.sqrt()),
            (Self::ToI64, &[F64(a)]) => I64(a as i64),
            (Self::And, &[Bool(a), Bool(b)]) => Bool(a & b),
            (Self::Or, &[Bool(a), Bool(b)]) => Bool(a | b),
            (Self::Xor, &[Bool(a), Bool(b)]) => Bool(a ^ b),
            (Self::Not, &[Bool(a)]) => Bool(!a),
            (_, &[I64(a), I64(b)]) => Bool(self.compare(a, b)?),
            (_, &[F64(a), F64(b)]) => Bool(self.compare(a, b)?),
            (_, &[Bool(a), Bool(b)]) => Bool(self.compare(a, b)?),
            _ => return Err(EvalError::IllTyped),
        })
    }

    #[inline]
    fn compare<T: PartialOrd>(self, a: T, b: T) -> Result<bool, EvalError> {
        Ok(match self {
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Gt => a > b,
            Self::Ge => a >= b,
            _ => return Err(EvalError::IllTyped),
        })
    }
}
