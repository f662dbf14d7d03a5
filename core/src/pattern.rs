//! Patterns for the `select` pass. They are text, so that a plugin can hand them to the tool.
//!
//! ```text
//! tensor.add(c, tensor.matmul(a, b)) => tensor.gemm(a, b, c)
//! arith.add(arith.mul(a: f64, b), c) => call @fma(a, b, c)
//! arith.mul(x, 8) => arith.shl(x, 3)
//! ```
//!
//! A pattern applies where its left side matches and its right side is well typed with the same type.
//! That the two sides mean the same is its author's promise. Declare one with
//! [`pattern!`](crate::pattern!).

use std::fmt;
use std::str::FromStr;

use crate::ir::{Constant, Op, TensorOp};
use crate::pass::{PassInfo, Registry};
use crate::types::{FnType, Type};

/// The most terms on one side. It bounds recursion, and the orders in which operands are tried.
const MAX_TERMS: usize = 32;

/// One side of a pattern, or a part of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    /// Any value, of the type if one is given. Variables are numbered from 0; one that repeats stands for
    /// the same value.
    Variable(usize, Option<Type>),
    /// That constant.
    Constant(Constant),
    /// An `arith`, `tensor`, `ref` or `array` operation.
    Op(Op, Vec<Term>),
    /// A call of the function or extern with this name.
    Call(String, Vec<Term>),
}

impl Term {
    /// The operands of an operation or a call.
    pub fn operands(&self) -> &[Term] {
        match self {
            Self::Op(_, operands) | Self::Call(_, operands) => operands,
            _ => &[],
        }
    }

    /// How many nodes the term covers.
    pub fn size(&self) -> usize {
        usize::from(!matches!(self, Self::Variable(..)))
            + self.operands().iter().map(Self::size).sum::<usize>()
    }

    /// The term's type, from those of the variables and of the functions; `None` if it is ill typed.
    pub fn ty<'a>(
        &self,
        variables: &[&Type],
        function: &impl Fn(&str) -> Option<&'a FnType>,
    ) -> Option<Type> {
        let types =
            self.operands().iter().map(|term| term.ty(variables, function)).collect::<Option<Vec<_>>>()?;
        let takes = |expected: &mut dyn ExactSizeIterator<Item = &Type>| {
            expected.len() == types.len() && expected.zip(&types).all(|(a, b)| a.same_shape(b))
        };
        match self {
            Self::Variable(index, _) => variables.get(*index).map(|&ty| ty.clone()),
            Self::Constant(value) => Some(value.ty()),
            Self::Call(name, _) => {
                let signature = function(name)?;
                takes(&mut signature.params.iter().map(|param| &param.ty.ty))
                    .then(|| signature.result.ty.clone())
            }
            Self::Op(op, _) => match (*op, types.as_slice()) {
                (Op::Arith(op), [ty, rest @ ..]) if op.operand_types().contains(ty) => {
                    rest.iter().all(|other| other == ty).then(|| op.result_type().unwrap_or(ty.clone()))
                }
                (Op::Tensor(TensorOp::Make), [Type::I64, Type::I64, Type::Array(data)]) => {
                    (**data == Type::F64).then_some(Type::Tensor)
                }
                (Op::Tensor(op), _) => takes(&mut op.facts().2.iter()).then(|| op.facts().3),
                (Op::RefGet, [Type::Ref(element)]) | (Op::ArrayGet, [Type::Array(element), Type::I64]) => {
                    Some(Type::clone(element))
                }
                (Op::RefSet, [Type::Ref(element), value])
                | (Op::ArraySet, [Type::Array(element), Type::I64, value]) => {
                    (**element == *value && !value.is_tracked()).then_some(Type::Unit)
                }
                (Op::ArrayLen, [Type::Array(_)]) => Some(Type::I64),
                _ => None,
            },
        }
    }
}

/// `left => right`. It is made by parsing, and displays as the text that it came from.
///
/// ```
/// # use lstar_core::pattern::Pattern;
/// let pattern: Pattern = "arith.mul(x, 8) => arith.shl(x, 3)".parse()?;
/// assert_eq!(pattern.left().size(), 2);
/// assert!("arith.mul(x, 8) => y".parse::<Pattern>().is_err());
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    text: String,
    left: Term,
    right: Term,
}

impl Pattern {
    /// What it matches: an operation or a call.
    pub fn left(&self) -> &Term {
        &self.left
    }

    /// What takes the place of a match. It has only variables of the left side.
    pub fn right(&self) -> &Term {
        &self.right
    }

    /// Every pattern that [`pattern!`](crate::pattern!) declares in this program or plugin, sorted by text.
    pub fn linked() -> Result<Vec<Pattern>, String> {
        let mut texts: Vec<&str> = inventory::iter::<Registration>.into_iter().map(|entry| entry.0).collect();
        texts.sort_unstable();
        texts.into_iter().map(str::parse).collect()
    }

    /// Makes the registry's `select` pass use this pattern too, as a loader does for those of a plugin.
    /// Does nothing if there is no such pass.
    pub fn add_to(&self, registry: &mut Registry) {
        let Some(entry) = registry.get_mut("select") else { return };
        let (select, text) = (entry.clone(), self.text.clone());
        let extended = PassInfo::new(&entry.name, &entry.doc, entry.options.clone(), move |options| {
            let (given, mut options): (Vec<_>, Vec<_>) =
                options.iter().partition(|(name, _)| *name == "patterns");
            let patterns = format!("{};{text}", given.last().map_or("", |(_, value)| value));
            options.push(("patterns", &patterns));
            select.create(&options)
        });
        let plugin = std::mem::replace(entry, extended).plugin;
        entry.plugin = plugin;
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let mut parser = Parser { rest: text, variables: Vec::new(), binding: true, terms: 0 };
        let (left, right) = parser.sides().map_err(|error| format!("in the pattern `{text}`: {error}"))?;
        Ok(Self { text: text.into(), left, right })
    }
}

struct Parser<'a> {
    rest: &'a str,
    variables: Vec<&'a str>,
    /// Whether it is reading the left side.
    binding: bool,
    terms: usize,
}

impl<'a> Parser<'a> {
    fn sides(&mut self) -> Result<(Term, Term), String> {
        let left = self.term()?;
        if !matches!(left, Term::Op(..) | Term::Call(..)) {
            return Err("the left side must be an operation or a call".into());
        }
        self.expect("=>")?;
        (self.binding, self.terms) = (false, 0);
        let right = self.term()?;
        if self.rest.is_empty() { Ok((left, right)) } else { Err(self.unexpected("the end")) }
    }

    fn unexpected(&self, expected: &str) -> String {
        let found =
            self.rest.trim_start().chars().next().map_or("the end".into(), crate::diagnostic::describe_char);
        format!("expected {expected}, found {found}")
    }

    fn accept(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.accept(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn word(&mut self, expected: &str) -> Result<&'a str, String> {
        let text = self.rest.trim_start();
        let rest = text.trim_start_matches(|c| unicode_ident::is_xid_continue(c) || ".$+-".contains(c));
        if rest.len() == text.len() {
            return Err(self.unexpected(expected));
        }
        self.rest = rest;
        Ok(&text[..text.len() - rest.len()])
    }

    fn term(&mut self) -> Result<Term, String> {
        self.terms += 1;
        if self.terms > MAX_TERMS {
            return Err(format!("a side may have at most {MAX_TERMS} terms"));
        }
        let word = self.word("an operation, a variable or a constant")?;
        if word == "call" {
            self.expect("@")?;
            return Ok(Term::Call(self.word("the name of a function")?.into(), self.operands()?));
        } else if let Ok(value) = word.parse() {
            return Ok(Term::Constant(Constant::Bool(value)));
        } else if word.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            let value = if word.contains(['.', 'e']) {
                word.parse().ok().map(Constant::F64)
            } else {
                word.parse().ok().map(Constant::I64)
            };
            return value.map(Term::Constant).ok_or_else(|| format!("`{word}` is no `i64` or `f64`"));
        } else if word.chars().all(unicode_ident::is_xid_continue) && !self.rest.starts_with('(') {
            return self.variable(word);
        }
        let op = Op::from_name(word).ok_or_else(|| {
            let error = crate::diagnostic::Diagnostic::error(
                Default::default(),
                format!("unknown operation `{word}`"),
            );
            error.with_nearest(word, Op::plain().map(Op::name)).to_string()
        })?;
        if op.is_allocation() || op == Op::ArraySlice {
            return Err(format!("a pattern cannot have `{word}`, which makes a cell or an array"));
        }
        let operands = self.operands()?;
        match op.arity().filter(|&arity| arity != operands.len()) {
            Some(arity) => {
                let plural = if arity == 1 { "" } else { "s" };
                Err(format!("`{word}` takes {arity} operand{plural}, but has {}", operands.len()))
            }
            None => Ok(Term::Op(op, operands)),
        }
    }

    fn operands(&mut self) -> Result<Vec<Term>, String> {
        self.expect("(")?;
        let mut operands = Vec::new();
        while !self.accept(")") {
            if !operands.is_empty() && !self.accept(",") {
                return Err(self.unexpected("`,` or `)`"));
            }
            operands.push(self.term()?);
        }
        Ok(operands)
    }

    fn variable(&mut self, name: &'a str) -> Result<Term, String> {
        if self.binding && !self.variables.contains(&name) {
            self.variables.push(name);
        }
        let index = self.variables.iter().position(|&known| known == name);
        let index = index.ok_or_else(|| format!("`{name}` is not on the left side"))?;
        if !(self.binding && self.accept(":")) {
            return Ok(Term::Variable(index, None));
        }
        let ty = match self.word("a type")? {
            "i64" => Type::I64,
            "f64" => Type::F64,
            "bool" => Type::Bool,
            "tensor" => Type::Tensor,
            other => {
                return Err(format!("a variable can be `i64`, `f64`, `bool` or `tensor`, not `{other}`"));
            }
        };
        Ok(Term::Variable(index, Some(ty)))
    }
}

/// One declared pattern; not for direct use.
#[doc(hidden)]
#[derive(Debug)]
pub struct Registration(pub &'static str);

inventory::collect!(Registration);

/// Declares a [pattern](mod@crate::pattern), which `select` uses wherever it is linked or loaded.
///
/// ```
/// lstar_core::pattern!("arith.add(arith.mul(a: f64, b), c) => call @fma(a, b, c)");
/// assert_eq!(lstar_core::pattern::Pattern::linked().unwrap().len(), 1);
/// ```
#[macro_export]
macro_rules! pattern {
    ($text:literal) => {
        $crate::pass::private::inventory::submit!($crate::pattern::Registration($text));
    };
}
