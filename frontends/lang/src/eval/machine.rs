//! The machine: a stack of what is left to do, a stack of values, and the current environment.

use std::io;

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::interp::{End, format_char, format_fixed};
use lstar_core::ir::{Constant, Op};
use lstar_core::limits::MAX_STACK_BYTES;

use super::builtins::Builtins;
use super::resolve::Meaning;
use super::value::{Budget, Env, Value, WELL_TYPED};
use super::{Stop, trap};
use crate::syntax::{Expr, Kind, Tree};

/// A call costs more here than in the IR's interpreter, so fewer may be in progress.
const MAX_CALL_DEPTH: usize = 2_000_000;

enum Task<'b> {
    /// Evaluates an expression, which adds one value.
    Eval(Expr),
    /// Goes on with an expression whose operands, or whose condition, are the last values.
    Resume(Expr),
    /// Goes on with a block after this many statements; then the environment is this one again.
    Block(Expr, u32, Env<'b>),
    /// Starts the next round of a `while`.
    While(Expr),
    /// Starts the round of a `for` with this index, in this environment.
    For(Expr, i64, Env<'b>),
    /// Returns to a caller with this environment.
    Return(Env<'b>),
}

pub(super) struct Machine<'a, 'b> {
    tree: &'a Tree<'a>,
    meanings: &'a [Meaning],
    budget: &'b Budget,
    out: &'a mut dyn io::Write,
    tasks: Vec<Task<'b>>,
    values: Vec<Value<'b>>,
    env: Env<'b>,
    depth: usize,
    builtins: Builtins<'b>,
}

impl<'a, 'b> Machine<'a, 'b> {
    pub(super) fn new(
        tree: &'a Tree<'a>,
        meanings: &'a [Meaning],
        budget: &'b Budget,
        out: &'a mut dyn io::Write,
    ) -> Self {
        let (tasks, values, env, depth) = Default::default();
        Self { tree, meanings, budget, out, tasks, values, env, depth, builtins: Builtins::new(budget) }
    }

    pub(super) fn run_main(mut self, args: &[Constant]) -> Result<(), Stop> {
        let main = self.tree.functions.iter().position(|function| self.tree.text(function.name) == "main");
        self.values.push(Value::Function(main.expect("the caller found `main`") as u32));
        self.values.extend(args.iter().copied().map(Value::Scalar));
        self.call(args.len())?;
        while let Some(task) = self.tasks.pop() {
            let (expr, result) = match task {
                Task::Eval(expr) => (expr, self.eval(expr)),
                Task::Resume(expr) => (expr, self.resume(expr)),
                Task::For(expr, index, outer) => (expr, self.next_index(expr, index, outer)),
                Task::Block(block, done, outer) => {
                    self.next_statement(block, done, outer);
                    continue;
                }
                Task::While(expr) => {
                    self.pop();
                    (expr, self.eval(expr))
                }
                Task::Return(env) => {
                    (self.env, self.depth) = (env, self.depth - 1);
                    continue;
                }
            };
            result.map_err(|end| located(end, self.tree.span(expr)))?;
        }
        match self.pop().scalar() {
            Constant::Unit => Ok(()),
            result => self.write_line(result.to_string()),
        }
    }

    fn pop(&mut self) -> Value<'b> {
        self.values.pop().expect("every expression adds a value")
    }

    fn eval(&mut self, expr: Expr) -> Result<(), Stop> {
        self.budget.spend(1)?;
        let children = self.tree.children(expr);
        match self.tree.kind(expr) {
            Kind::Literal(value) => self.values.push(Value::Scalar(value)),
            Kind::Name => self.values.push(match self.meanings[expr.index()] {
                Meaning::Local(length) => self.env.get(length).clone(),
                Meaning::Function(index) => Value::Function(index),
                // A built-in is known by the call that it stands in, and a string by its `print`.
                _ => Value::unit(),
            }),
            Kind::Text(_) => self.values.push(Value::unit()),
            Kind::Group | Kind::Unterminated => self.tasks.push(Task::Eval(children[0])),
            Kind::Lambda { name: None, .. } => self.values.push(Value::Closure(expr, self.env.clone())),
            Kind::Lambda { .. } => self.define(Value::Closure(expr, self.env.clone()))?,
            Kind::Block { .. } => {
                self.values.push(Value::unit());
                self.next_statement(expr, 0, self.env.clone());
            }
            Kind::If | Kind::While | Kind::And | Kind::Or => self.resume_after(expr, &children[..1]),
            Kind::For { .. } => self.resume_after(expr, &children[..2]),
            _ => self.resume_after(expr, children),
        }
        Ok(())
    }

    fn resume_after(&mut self, expr: Expr, operands: &[Expr]) {
        self.tasks.push(Task::Resume(expr));
        self.tasks.extend(operands.iter().rev().copied().map(Task::Eval));
    }

    fn resume(&mut self, expr: Expr) -> Result<(), Stop> {
        let children = self.tree.children(expr);
        let op = match self.tree.kind(expr) {
            Kind::Arith(op) => Op::Arith(op),
            Kind::Read => Op::RefGet,
            Kind::Write => Op::RefSet,
            Kind::Index => Op::ArrayGet,
            Kind::WriteElement => Op::ArraySet,
            Kind::Call => return self.resume_call(children),
            Kind::Array => return self.reduce(children.len(), |builtins, elements| builtins.array(elements)),
            Kind::Let { .. } => {
                let value = self.pop();
                return self.define(value);
            }
            Kind::For { .. } => {
                // The upper bound stays on the stack while the loop runs.
                let low = self.values.swap_remove(self.values.len() - 2).integer();
                self.values.push(Value::unit());
                return self.next_index(expr, low, self.env.clone());
            }
            kind => {
                self.branch(expr, kind, children);
                return Ok(());
            }
        };
        self.reduce(children.len(), |builtins, operands| builtins.apply(op, operands))
    }

    /// Replaces the last `count` values by a result.
    fn reduce(
        &mut self,
        count: usize,
        compute: impl FnOnce(&mut Builtins<'b>, &[Value<'b>]) -> Result<Value<'b>, Stop>,
    ) -> Result<(), Stop> {
        let first = self.values.len() - count;
        let result = compute(&mut self.builtins, &self.values[first..])?;
        self.values.truncate(first);
        self.values.push(result);
        Ok(())
    }

    fn branch(&mut self, expr: Expr, kind: Kind, children: &[Expr]) {
        let condition = self.pop();
        match (kind, condition.scalar() == Constant::Bool(true)) {
            (Kind::If | Kind::And, true) | (Kind::Or, false) => self.tasks.push(Task::Eval(children[1])),
            (Kind::And | Kind::Or, _) => self.values.push(condition),
            (Kind::If, false) if children.len() == 3 => self.tasks.push(Task::Eval(children[2])),
            (Kind::While, true) => self.tasks.extend([Task::While(expr), Task::Eval(children[1])]),
            _ => self.values.push(Value::unit()),
        }
    }

    /// Runs a statement that binds a name.
    fn define(&mut self, value: Value<'b>) -> Result<(), Stop> {
        self.values.push(Value::unit());
        self.env.bind(self.budget, value)
    }

    /// The last value is that of the statement before.
    fn next_statement(&mut self, block: Expr, done: u32, outer: Env<'b>) {
        if let Some(&statement) = self.tree.children(block).get(done as usize) {
            self.pop();
            self.tasks.extend([Task::Block(block, done + 1, outer), Task::Eval(statement)]);
            return;
        }
        self.env = outer;
        if matches!(self.tree.kind(block), Kind::Block { tail: false, .. }) {
            self.pop();
            self.values.push(Value::unit());
        }
    }

    /// The last values are the upper bound, and that of the round before.
    fn next_index(&mut self, expr: Expr, index: i64, outer: Env<'b>) -> Result<(), Stop> {
        self.pop();
        self.env = outer.clone();
        let last = self.values.len() - 1;
        if index >= self.values[last].integer() {
            self.values[last] = Value::unit();
            return Ok(());
        }
        self.tasks.extend([Task::For(expr, index + 1, outer), Task::Eval(self.tree.children(expr)[2])]);
        self.env.bind(self.budget, Value::Scalar(Constant::I64(index)))
    }

    fn resume_call(&mut self, children: &[Expr]) -> Result<(), Stop> {
        let count = children.len();
        match self.meanings[children[0].index()] {
            Meaning::Builtin(Op::Print) => self.print(&children[1..]),
            Meaning::Builtin(op) => self.reduce(count, |builtins, values| builtins.apply(op, &values[1..])),
            Meaning::Fixed | Meaning::Char => self.reduce(count, |_, values| Ok(values[1].clone())),
            _ => self.call(count - 1),
        }
    }

    /// The last values are the callee and its arguments.
    fn call(&mut self, argument_count: usize) -> Result<(), Stop> {
        let bytes = size_of_val(&*self.tasks) + size_of_val(&*self.values);
        if self.depth == MAX_CALL_DEPTH || bytes > MAX_STACK_BYTES {
            return Err(trap(format!("stack overflow: {} calls are in progress", self.depth)));
        }
        let mut operands = self.values.drain(self.values.len() - argument_count - 1..);
        let (body, mut env) = match operands.next() {
            Some(Value::Function(index)) => {
                let function = &self.tree.functions[index as usize];
                (function.body.ok_or_else(|| no_body(self.tree.text(function.name)))?, Env::default())
            }
            Some(Value::Closure(lambda, mut env)) => {
                if matches!(self.tree.kind(lambda), Kind::Lambda { name: Some(_), .. }) {
                    env.bind(self.budget, Value::Closure(lambda, env.clone()))?;
                }
                (self.tree.children(lambda)[0], env)
            }
            _ => unreachable!("{WELL_TYPED}"),
        };
        operands.try_for_each(|argument| env.bind(self.budget, argument))?;
        self.depth += 1;
        self.tasks.extend([Task::Return(std::mem::replace(&mut self.env, env)), Task::Eval(body)]);
        Ok(())
    }

    fn print(&mut self, operands: &[Expr]) -> Result<(), Stop> {
        let values = self.values.split_off(self.values.len() - operands.len());
        let part = |(&operand, value): (&Expr, Value<'b>)| {
            let callee = self.tree.children(operand).first().map(|callee| self.meanings[callee.index()]);
            match (self.tree.kind(operand), callee) {
                (Kind::Text(index), _) => self.tree.strings[index as usize].clone(),
                (_, Some(Meaning::Fixed)) => format_fixed(value.float()),
                (_, Some(Meaning::Char)) => format_char(value.integer()).to_string(),
                _ => value.scalar().to_string(),
            }
        };
        let line = operands.iter().zip(values).map(part).collect::<Vec<_>>().join(" ");
        // What stands for the callee, a unit, stays as the result.
        self.write_line(line)
    }

    fn write_line(&mut self, line: String) -> Result<(), Stop> {
        self.budget.spend(line.len() / 8)?;
        self.out.write_all((line + "\n").as_bytes()).map_err(|error| End::OutputFailed(error).into())
    }
}

fn no_body(name: &str) -> Stop {
    let message = format!("cannot call the extern `{name}`, which has no body to run");
    End::Failed(Diagnostic::error(Span::default(), message)).into()
}

fn located(mut end: Stop, span: Span) -> Stop {
    if let End::Trapped(error) | End::Failed(error) = &mut *end {
        error.span = span;
    }
    end
}
