//! Expressions whose values reach nothing.

use std::rc::Rc;

use super::types::{ALLOC, READ, TRAP, Ty};
use super::{Generator, Production, Value, Want};
use crate::term::Term;

pub(super) const PRODUCTIONS: &[Production<Value>] = &[
    ("arithmetic", 10, 0, Generator::arithmetic),
    ("comparison", 10, 0, Generator::comparison),
    ("conversion", 1, 0, Generator::conversion),
    ("read", 14, READ, Generator::read),
    ("call", 14, 0, Generator::call),
    ("repeated expression", 6, 0, Generator::repeat),
    ("if", 3, 0, Generator::branch),
    ("block", 1, 0, Generator::nested_block),
    ("guarded value", 1, TRAP, Generator::guarded_value),
    ("hazard", 20, TRAP, Generator::hazard),
    ("len", 1, 0, Generator::length),
    ("tensor", 4, TRAP, Generator::tensor),
];

const INTEGERS: &[&str] =
    &["0", "0", "1", "1", "2", "(-1)", "63", "64", "9223372036854775807", "(-9223372036854775807 - 1)"];
const FLOATS: &[&str] = &[
    "0.0",
    "(-0.0)",
    "1.0",
    "(-1.0)",
    "2.0",
    "0.1",
    "1e16",
    "1e300",
    "5e-324",
    "9.3e18",
    "(1.0 / 0.0)",
    "(-1.0 / 0.0)",
    "(0.0 / 0.0)",
];

fn scalar(ty: &Ty, template: impl Into<String>, children: impl Into<Vec<Term>>) -> Option<Value> {
    Some(Value::new(ty, 0, template, children))
}

impl Generator {
    pub(super) fn scalar_leaf(&mut self, ty: &Ty) -> Value {
        if self.percent(25)
            && self.may(READ)
            && let Some(cell) = self.find_free(0, |found| matches!(&found.ty, Ty::Ref(held) if **held == *ty))
        {
            self.trace.effects |= READ;
            return Value::new(ty, 0, "(!$)", [self.use_variable(&cell).term]);
        }
        if self.percent(65)
            && let Some(variable) = self.find_free(0, |variable| variable.ty == *ty)
        {
            return self.use_variable(&variable);
        }
        let text = match ty {
            Ty::Bool => self.rng.bool().to_string(),
            Ty::Int if self.percent(30) => self.one_of(INTEGERS).into(),
            Ty::Int => self.next_number().to_string(),
            Ty::Float if self.percent(60) => self.one_of(FLOATS).into(),
            Ty::Float => format!("{}.5", self.next_number()),
            Ty::Tensor => {
                self.trace.effects |= TRAP;
                format!("tensor_make(2, 2, {}.1)", self.next_number())
            }
            _ => ty.simplest_value(),
        };
        Value::new(ty, 0, text, [])
    }

    /// Two operands, which are now and then the same, as many identities need.
    fn operands(&mut self, ty: &Ty) -> [Term; 2] {
        let first = self.term(ty);
        let second = if first.children.len() < 2 && self.percent(12) { first.clone() } else { self.term(ty) };
        [first, second]
    }

    fn arithmetic(&mut self, want: &Want) -> Option<Value> {
        let (binary, unary): (&[&str], &[&str]) = match want.ty {
            Ty::Int => (
                &["+", "+", "+", "-", "-", "*", "*", "&", "|", "^", "<<", ">>"],
                &[
                    "(-$)", "(not $)", "($ / 2)", "($ % 3)", "($ / 1)", "($ % 1)", "($ + 1)", "($ - 1)",
                    "($ * 2)",
                ],
            ),
            Ty::Float => (&["+", "-", "*", "/"], &["(-$)", "sqrt($)"]),
            Ty::Bool => (&["&&", "||", "&", "|", "^"], &["(not $)"]),
            _ => return None,
        };
        if self.percent(20) {
            return scalar(&want.ty, self.one_of(unary), [self.term(&want.ty)]);
        }
        let mut value = scalar(&want.ty, format!("($ {} $)", self.one_of(binary)), self.operands(&want.ty))?;
        value.term.feature = (want.ty == Ty::Float).then_some("float arithmetic");
        Some(value)
    }

    fn comparison(&mut self, want: &Want) -> Option<Value> {
        let ty = Some(self.scalar_type()).filter(|ty| *ty != Ty::Tensor && want.ty == Ty::Bool)?;
        let operator = self.one_of(&["==", "!=", "<", "<=", ">", ">="]);
        scalar(&Ty::Bool, format!("($ {operator} $)"), self.operands(&ty))
    }

    fn conversion(&mut self, want: &Want) -> Option<Value> {
        match want.ty {
            Ty::Int => scalar(&Ty::Int, "to_i64($)", [self.term(&Ty::Float)]),
            Ty::Float => scalar(&Ty::Float, "to_f64($)", [self.term(&Ty::Int)]),
            _ => None,
        }
    }

    fn length(&mut self, want: &Want) -> Option<Value> {
        let array = self.find_free(0, |found| want.ty == Ty::Int && matches!(found.ty, Ty::Array(_)))?;
        scalar(&Ty::Int, "len($)", [self.term(&array.ty)])
    }

    fn tensor(&mut self, want: &Want) -> Option<Value> {
        const T: Ty = Ty::Tensor;
        match (&want.ty, self.rng.u32(..6)) {
            _ if !self.is_enabled("tensors") => None,
            (Ty::Float, _) => {
                scalar(&Ty::Float, "tensor_index($, $, $)", [self.term(&T), self.index(), self.index()])
            }
            (Ty::Int, 0) => {
                scalar(&Ty::Int, self.one_of(&["tensor_rows($)", "tensor_cols($)"]), [self.term(&T)])
            }
            (Ty::Tensor, 0) if self.may(ALLOC) => {
                self.trace.effects |= ALLOC;
                scalar(&T, "tensor_make(2, 2, [$, $, $, $])", [(); 4].map(|()| self.term(&Ty::Float)))
            }
            (Ty::Tensor, 1) if self.may(ALLOC | READ) => {
                self.trace.effects |= READ;
                let template =
                    "tensor_matmul(tensor_make(2, 1, slice($, 0, 2)), tensor_make(1, 2, slice($, 0, 2)))";
                scalar(&T, template, self.operands(&Ty::Array(Rc::new(Ty::Float))))
            }
            (Ty::Tensor, 2) => {
                scalar(&T, self.one_of(&["tensor_add($, $)", "tensor_matmul($, $)"]), self.operands(&T))
            }
            (Ty::Tensor, _) => {
                let templates = [
                    "tensor_add($, tensor_matmul($, $))",
                    "tensor_add(tensor_matmul($, $), $)",
                    "tensor_gemm($, $, $)",
                ];
                scalar(&T, self.one_of(&templates), [(); 3].map(|()| self.term(&T)))
            }
            _ => None,
        }
    }

    /// 0 or 1, which every array and tensor has.
    pub(super) fn index(&mut self) -> Term {
        match self.rng.u32(..6) {
            5 if self.variables.iter().any(|variable| variable.name == "zero") => {
                Term::text(self.one_of(&["zero", "zero + 1", "one", "one - 1", "three - 2", "three - 3"]))
            }
            0 | 1 => Term::text("0"),
            2 => Term::text("1"),
            _ => Term::new(crate::term::Role::Fixed, "$ & 1", [self.scalar_leaf(&Ty::Int).term]),
        }
    }
}
