//! What both evaluators run on: words, output, and the accounts of steps, stack and operations.

use std::fmt::Write as _;
use std::io;

use super::heap::Heap;
use super::{End, Options, Outcome, format_char, format_fixed};
use crate::check::{Checked, Typing};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Arith, Constant, EvalError, FuncId, Node, Op, PrintItem};
use crate::limits::{MAX_CALL_DEPTH, MAX_STACK_BYTES};
use crate::types::Type;

/// Any value: a scalar's bits, or a handle into the [`Heap`]. A unit may hold any bits.
pub(super) type Word = u64;

/// The type of a scalar word.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Unit,
    Bool,
    I64,
    F64,
}

impl Kind {
    pub(super) fn of(ty: &Type) -> Option<Kind> {
        match ty {
            Type::Unit => Some(Self::Unit),
            Type::Bool => Some(Self::Bool),
            Type::I64 => Some(Self::I64),
            Type::F64 => Some(Self::F64),
            _ => None,
        }
    }

    /// The kind of a node that the checker found to be a scalar.
    pub(super) fn of_scalar(typing: &Typing, node: Node) -> Kind {
        Self::of(typing.ty(node)).unwrap_or(Self::Unit)
    }

    #[inline]
    pub(super) fn decode(self, word: Word) -> Constant {
        match self {
            Self::Unit => Constant::Unit,
            Self::Bool => Constant::Bool(word != 0),
            Self::I64 => Constant::I64(word as i64),
            Self::F64 => Constant::F64(f64::from_bits(word)),
        }
    }
}

#[inline]
pub(super) fn encode(value: Constant) -> Word {
    match value {
        Constant::Unit => 0,
        Constant::Bool(value) => value.into(),
        Constant::I64(value) => value as Word,
        Constant::F64(value) => value.to_bits(),
    }
}

/// Why a run stops early. It is boxed, so that the results of operations stay small.
#[derive(Debug)]
pub(super) struct Stop(Box<End>);

impl From<End> for Stop {
    #[cold]
    fn from(end: End) -> Self {
        Self(Box::new(end))
    }
}

impl Stop {
    #[cold]
    pub(super) fn trap(message: impl Into<String>) -> Self {
        End::Trapped(Diagnostic::error(Span::default(), message)).into()
    }

    #[cold]
    pub(super) fn division_by_zero() -> Self {
        Self::trap("division by zero")
    }

    #[cold]
    pub(super) fn called_extern(module: Checked<'_>, id: FuncId) -> Self {
        let function = module.function(id);
        let message =
            format!("cannot run the extern {}: it has no body", module.symbols.describe_function(id));
        let error = Diagnostic::error(Span::default(), message)
            .with_label(function.span, "declared here")
            .with_help("define it as a function, or compile with `--emit=c` and link its code");
        End::Failed(error).into()
    }

    /// Blames the node at `span`.
    #[cold]
    pub(super) fn at(mut self, span: Span) -> Self {
        if let End::Trapped(error) | End::Failed(error) = &mut *self.0 {
            error.span = span;
        }
        self
    }
}

/// [`Arith::eval`] on words. A unary operation ignores the second.
#[inline]
pub(super) fn arith(op: Arith, kind: Kind, a: Word, b: Word) -> Result<Word, Stop> {
    match op.eval(&[kind.decode(a), kind.decode(b)][..op.arity()]) {
        Ok(value) => Ok(encode(value)),
        Err(EvalError::DivisionByZero) => Err(Stop::division_by_zero()),
        Err(EvalError::IllTyped) => unreachable!("the module is checked"),
    }
}

/// The steps that a run has left, if they are limited.
pub(super) struct Steps(Option<u64>);

impl Steps {
    pub(super) fn is_limited(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Stop> {
        if let Some(left) = &mut self.0 {
            *left = left.checked_sub(steps).ok_or(End::OutOfSteps)?;
        }
        Ok(())
    }
}

/// Makes an evaluator's stack at least `len` long, for a call at `depth`.
#[inline]
pub(super) fn grow_stack(stack: &mut Vec<Word>, len: usize, depth: usize) -> Result<(), Stop> {
    #[cold]
    fn grow(stack: &mut Vec<Word>, len: usize, depth: usize) -> Result<(), Stop> {
        const MOST: usize = MAX_STACK_BYTES / size_of::<Word>();
        let room = len.next_power_of_two().min(MOST).saturating_sub(stack.len());
        if depth > MAX_CALL_DEPTH || len > MOST || stack.try_reserve_exact(room).is_err() {
            return Err(stack_overflow(depth));
        }
        stack.resize((len + 1024).min(stack.capacity()), 0);
        Ok(())
    }
    if len > stack.len() || depth > MAX_CALL_DEPTH { grow(stack, len, depth) } else { Ok(()) }
}

#[cold]
pub(super) fn stack_overflow(depth: usize) -> Stop {
    Stop::trap(format!("stack overflow: {} calls are in progress", depth.saturating_sub(1)))
}

/// The state of a run, apart from its control.
pub(super) struct Runtime<'o> {
    pub(super) heap: Heap,
    pub(super) steps: Steps,
    /// One counter for each name that [`Runtime::counter`] has seen; `None` if nothing is counted.
    counts: Option<Vec<(&'static str, u64)>>,
    line: String,
    out: &'o mut dyn io::Write,
}

impl<'o> Runtime<'o> {
    pub(super) fn new(options: &Options, out: &'o mut dyn io::Write) -> Self {
        let counts = options.count_ops.then(Vec::new);
        Self { heap: Heap::default(), steps: Steps(options.max_steps), counts, line: String::new(), out }
    }

    /// The counter for nodes with this operation, if they are counted.
    pub(super) fn counter(&mut self, op: Op) -> Option<u8> {
        let counts = self.counts.as_mut().filter(|_| op != Op::Yield)?;
        let index = counts.iter().position(|(name, _)| *name == op.name()).unwrap_or_else(|| {
            counts.push((op.name(), 0));
            counts.len() - 1
        });
        Some(index as u8)
    }

    #[inline]
    pub(super) fn count(&mut self, counter: u8) {
        if let Some(counts) = &mut self.counts {
            counts[usize::from(counter)].1 += 1;
        }
    }

    /// Runs an `io.print` node on the values of its operands.
    pub(super) fn print(
        &mut self,
        module: Checked<'_>,
        id: FuncId,
        node: Node,
        words: impl Iterator<Item = Word>,
    ) -> Result<(), Stop> {
        let (graph, typing) = (module.graph(id).expect("the function is running"), module.typing(id));
        let mut operands = graph.operands(node).iter().zip(words);
        for (index, item) in graph.print_items(node).iter().enumerate() {
            if index > 0 {
                self.line.push(' ');
            }
            if let PrintItem::Text(text) = item {
                self.line.push_str(text);
            } else if let Some((&operand, word)) = operands.next() {
                match item {
                    PrintItem::Fixed => self.line.push_str(&format_fixed(f64::from_bits(word))),
                    PrintItem::Char => self.line.push(format_char(word as i64)),
                    _ => _ = write!(self.line, "{}", Kind::of_scalar(typing, operand).decode(word)),
                }
            }
        }
        self.steps.spend(self.line.len() as u64 / 8)?;
        self.end_line()
    }

    fn end_line(&mut self) -> Result<(), Stop> {
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes()).map_err(End::OutputFailed)?;
        self.line.clear();
        Ok(())
    }

    /// Prints the result, and sums up the run.
    pub(super) fn finish(mut self, result: Result<Constant, Stop>) -> Outcome {
        let printed = result.and_then(|value| {
            self.line = value.to_string();
            if value == Constant::Unit { Ok(()) } else { self.end_line() }
        });
        let end = match (printed, self.out.flush()) {
            (Err(stop), _) => *stop.0,
            (Ok(()), Err(error)) => End::OutputFailed(error),
            (Ok(()), Ok(())) => End::Returned,
        };
        let mut counts = self.counts.unwrap_or_default();
        counts.retain(|&(_, count)| count > 0);
        counts.sort_unstable();
        Outcome { end, counts }
    }
}
