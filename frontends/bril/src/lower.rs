//! Bril's instructions as statements: pointers fall into their parts, and jumps set flags.
//!
//! A function returns the first part of its result, and each other part in a cell that its caller passes.

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::ir::{Arith, Constant, Op, PrintItem};
use lstar_core::types::Type;
use rustc_hash::FxHashMap;

use crate::code::{Code, Kind, Statement, Var, Variable};
use crate::control::{self, Signal, Step, Test};
use crate::pointers::{self, Holder, Layout};
use crate::program::{Function, Instruction, Opcode, Scalar};

/// The variables that one Bril variable becomes.
#[derive(Clone, Default)]
struct Parts {
    /// The scalar, or the arrays of a pointer.
    bases: Vec<Var>,
    offset: Option<Var>,
    /// Whether the bases never change once they are set, and other pointers may have the same ones.
    shares_bases: bool,
}

struct Lowering<'a> {
    program: &'a [Function<'a>],
    layout: &'a Layout,
    id: usize,
    code: Code,
    span: Span,
    parts: Vec<Parts>,
    results: Vec<Var>,
    signals: Vec<Signal>,
    flags: FxHashMap<usize, Var>,
    /// The target of a far jump that is under way, or 0.
    target: Var,
    /// The number of the block at which an irreducible loop is being entered, or 0.
    entry: Var,
}

pub(crate) fn lower(program: &[Function<'_>], layout: &Layout, id: usize) -> Result<Code, Diagnostic> {
    let function = &program[id];
    let control::Structure { steps, signals } = control::structure(function)?;
    let variables = ["target", "entry"].map(|name| Variable { name: name.into(), ty: Type::I64 }).into();
    let mut lowering = Lowering {
        program,
        layout,
        id,
        code: Code { variables, params: Vec::new(), result: Type::Unit, statements: Vec::new() },
        span: function.span,
        parts: Vec::new(),
        results: Vec::new(),
        signals,
        flags: FxHashMap::default(),
        target: 0,
        entry: 1,
    };
    lowering.declare_variables(&pointers::sole_origins(function, &steps));
    let cells = lowering.declare_results();
    for (index, step) in steps.iter().enumerate() {
        if let Step::While = step {
            let first = |step: &Step| if let Step::Code(code) = step { Some(code.start) } else { None };
            let first = steps[index..].iter().find_map(first).and_then(|start| function.code.get(start));
            lowering.span = first.map_or(lowering.span, |instruction| instruction.span);
        }
        lowering.step(step);
    }
    lowering.span = function.end;
    let results = std::mem::take(&mut lowering.results);
    for (&part, cell) in results.iter().skip(1).zip(cells) {
        lowering.push(Kind::Op(Op::RefSet), None, &[cell, part]);
    }
    lowering.push(Kind::Return, None, &results[..results.len().min(1)]);
    Ok(lowering.code)
}

impl Lowering<'_> {
    fn variable(&mut self, name: &str, ty: Type) -> Var {
        self.code.variables.push(Variable { name: name.into(), ty });
        self.code.variables.len() - 1
    }

    fn declare_variables(&mut self, origins: &[Option<usize>]) {
        let function = &self.program[self.id];
        for (index, variable) in function.variables.iter().enumerate() {
            let mut parts = Parts { shares_bases: origins[index].is_some(), ..Parts::default() };
            if origins[index].is_none_or(|origin| origin == index) {
                let types = self.layout.bases(variable.ty).into_iter();
                parts.bases = types.map(|ty| self.variable(variable.name, ty)).collect();
            }
            if self.layout.has_offset(Holder::Variable(self.id, index)) {
                parts.offset = Some(self.variable(&format!("{}.offset", variable.name), Type::I64));
            }
            self.parts.push(parts);
        }
        for (index, origin) in origins.iter().enumerate() {
            self.parts[index].bases = self.parts[origin.unwrap_or(index)].bases.clone();
        }
        for param in 0..function.param_count {
            let parts = self.read(param, Holder::Argument(self.id, param));
            self.code.params.extend(parts);
        }
    }

    fn result_types(&self, function: usize) -> Vec<Type> {
        let result = self.program[function].result;
        result.map(|ty| self.layout.parts(ty, Holder::Result(function))).unwrap_or_default()
    }

    /// Gives the parameters that are cells for the further parts of the result.
    fn declare_results(&mut self) -> Vec<Var> {
        let types = self.result_types(self.id);
        self.code.result = types.first().cloned().unwrap_or(Type::Unit);
        self.results = types.iter().map(|ty| self.variable("result", ty.clone())).collect();
        let cells: Vec<_> =
            types.into_iter().skip(1).map(|ty| self.variable("out", Type::cell(ty))).collect();
        self.code.params.extend(&cells);
        cells
    }

    fn push(&mut self, kind: Kind, dest: Option<Var>, args: &[Var]) {
        self.code.statements.push(Statement { kind, dest, args: args.to_vec(), span: self.span });
    }

    fn temporary(&mut self, kind: Kind, ty: Type, args: &[Var]) -> Var {
        let dest = self.variable("", ty);
        self.push(kind, Some(dest), args);
        dest
    }

    fn set(&mut self, dest: Var, value: Constant) {
        self.push(Kind::Known(value), Some(dest), &[]);
    }

    fn integer(&mut self, value: i64) -> Var {
        self.temporary(Kind::Known(Constant::I64(value)), Type::I64, &[])
    }

    fn compare(&mut self, op: Arith, variable: Var, value: i64) -> Var {
        let value = self.integer(value);
        self.temporary(Kind::Op(Op::Arith(op)), Type::Bool, &[variable, value])
    }

    fn step(&mut self, step: &Step) {
        let function = &self.program[self.id];
        match *step {
            Step::Code(ref code) => code.clone().for_each(|index| match function.code.get(index) {
                Some(instruction) => self.instruction(instruction),
                None if function.result.is_some() => {
                    self.span = function.end;
                    self.trap(None);
                }
                None => {}
            }),
            Step::SetEntry(number) => self.set(self.entry, Constant::I64(number as i64)),
            Step::Reset(target) | Step::Jump(target) if self.signals[target] == Signal::Flag => {
                let flag = self.flag(target);
                self.set(flag, Constant::Bool(matches!(step, Step::Jump(_))));
            }
            Step::Jump(target) if self.signals[target] == Signal::Number => {
                self.set(self.target, Constant::I64(target as i64));
            }
            Step::Reset(_) | Step::Jump(_) => {}
            Step::If(Test::Written(index)) => {
                let branch = &function.code[index];
                self.span = branch.span;
                self.push(Kind::If, None, &[self.parts[branch.args[0]].bases[0]]);
            }
            Step::If(Test::EntryAtMost(number)) => {
                let test = self.compare(Arith::Le, self.entry, number as i64);
                self.push(Kind::If, None, &[test]);
            }
            Step::Guard(target) => self.guard(Kind::If, target),
            Step::Do(Some(target)) => self.guard(Kind::Do, target),
            Step::Do(None) => {
                let always = self.temporary(Kind::Known(Constant::Bool(true)), Type::Bool, &[]);
                self.push(Kind::Do, None, &[always]);
            }
            Step::Else => self.push(Kind::Else, None, &[]),
            Step::EndIf => self.push(Kind::EndIf, None, &[]),
            Step::While => self.push(Kind::While, None, &[]),
            Step::EndWhile => self.push(Kind::EndWhile, None, &[]),
        }
    }

    fn flag(&mut self, target: usize) -> Var {
        let flag = self.flags.get(&target).copied().unwrap_or_else(|| self.variable("taken", Type::Bool));
        self.flags.insert(target, flag);
        flag
    }

    fn guard(&mut self, kind: Kind, target: usize) {
        if self.signals[target] == Signal::Flag {
            let flag = self.flag(target);
            return self.push(kind, None, &[flag]);
        }
        let test = self.compare(Arith::Eq, self.target, target as i64);
        self.push(kind, None, &[test]);
        self.set(self.target, Constant::I64(0));
    }

    /// The IR has no operation that only traps, so this divides by zero.
    fn trap(&mut self, dest: Option<Var>) {
        let zero = self.integer(0);
        self.push(Kind::Op(Op::Arith(Arith::Div)), dest, &[zero, zero]);
    }

    fn offset(&mut self, pointer: usize) -> Var {
        self.parts[pointer].offset.unwrap_or_else(|| self.integer(0))
    }

    /// The parts of a variable, as `holder` takes them.
    fn read(&mut self, variable: usize, holder: Holder) -> Vec<Var> {
        let mut parts = self.parts[variable].bases.clone();
        parts.extend(self.layout.has_offset(holder).then(|| self.offset(variable)));
        parts
    }

    /// The parts of a variable that a value from `holder` fills. An offset that it does not fill is set to 0.
    fn fill(&mut self, variable: usize, holder: Option<Holder>) -> Vec<Var> {
        let Parts { mut bases, offset, .. } = self.parts[variable].clone();
        match offset {
            Some(offset) if holder.is_some_and(|holder| self.layout.has_offset(holder)) => bases.push(offset),
            Some(offset) => self.set(offset, Constant::I64(0)),
            None => {}
        }
        bases
    }

    fn copy(&mut self, dests: &[Var], sources: &[Var]) {
        for (&dest, &source) in dests.iter().zip(sources).filter(|(dest, source)| dest != source) {
            self.push(Kind::Copy, Some(dest), &[source]);
        }
    }

    /// A variable that is never assigned, as a value for memory that is not yet written.
    fn blank(&mut self, ty: Option<Type>) -> Var {
        self.variable("", ty.unwrap_or_default())
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.span = instruction.span;
        let variables = &self.program[self.id].variables;
        let memory = |variable: usize| Holder::Memory(variables[variable].ty);
        let args = &instruction.args[..];
        let scalars: Vec<Var> = args.iter().map(|&arg| self.parts[arg].bases[0]).collect();
        let scalar_dest = instruction.dest.map(|dest| self.parts[dest].bases[0]);
        match (instruction.op, instruction.dest) {
            (Opcode::Const(value), _) => self.push(Kind::Op(Op::Const(value)), scalar_dest, &[]),
            (Opcode::Arith(op, ..), _) => self.push(Kind::Op(Op::Arith(op)), scalar_dest, &scalars),
            (Opcode::IntToChar, _) => self.checked_character(scalar_dest, scalars[0]),
            (Opcode::Id | Opcode::CharToInt | Opcode::PtrAdd, Some(dest)) => {
                self.assign(dest, args[0], scalars.get(1).copied());
            }
            (Opcode::Call(callee), dest) => self.call(dest, callee, args),
            (Opcode::Return, _) => {
                let parts = self.read(args[0], Holder::Result(self.id));
                self.copy(&self.results.clone(), &parts);
            }
            (Opcode::Print, _) => {
                let item = |&arg: &usize| match variables[arg].ty.scalar {
                    Scalar::Float => PrintItem::Fixed,
                    Scalar::Char => PrintItem::Char,
                    Scalar::Int | Scalar::Bool => PrintItem::Value,
                };
                self.push(Kind::Print(args.iter().map(item).collect()), None, &scalars);
            }
            (Opcode::Alloc, Some(dest)) => {
                for array in self.fill(dest, None) {
                    let element = self.blank(self.code.variables[array].ty.element().cloned());
                    self.push(Kind::Op(Op::ArrayNew), Some(array), &[scalars[0], element]);
                }
            }
            (Opcode::Load, Some(dest)) => {
                let (arrays, index) = (self.parts[args[0]].bases.clone(), self.offset(args[0]));
                for (part, array) in self.fill(dest, Some(memory(dest))).into_iter().zip(arrays) {
                    self.push(Kind::Op(Op::ArrayGet), Some(part), &[array, index]);
                }
            }
            (Opcode::Store, _) => {
                let (arrays, index) = (self.parts[args[0]].bases.clone(), self.offset(args[0]));
                for (part, array) in self.read(args[1], memory(args[1])).into_iter().zip(arrays) {
                    self.push(Kind::Op(Op::ArraySet), None, &[array, index, part]);
                }
            }
            // Jumps and branches end blocks, and `nop` and `free` do nothing.
            _ => {}
        }
    }

    /// Copies a variable, and moves the copy by `distance` if it is a pointer.
    fn assign(&mut self, dest: usize, source: usize, distance: Option<Var>) {
        let (dest, source) = (self.parts[dest].clone(), self.parts[source].clone());
        if !dest.shares_bases {
            self.copy(&dest.bases, &source.bases);
        }
        let Some(offset) = dest.offset else { return };
        match (source.offset, distance) {
            (Some(start), Some(by)) => self.push(Kind::Op(Op::Arith(Arith::Add)), Some(offset), &[start, by]),
            (Some(value), None) | (None, Some(value)) => self.copy(&[offset], &[value]),
            (None, None) => self.set(offset, Constant::I64(0)),
        }
    }

    fn call(&mut self, dest: Option<usize>, callee: usize, args: &[usize]) {
        let mut operands = Vec::new();
        for (param, &arg) in args.iter().enumerate() {
            operands.extend(self.read(arg, Holder::Argument(callee, param)));
        }
        let (first_cell, types) = (operands.len(), self.result_types(callee));
        for ty in types.iter().skip(1) {
            let blank = self.blank(Some(ty.clone()));
            operands.push(self.temporary(Kind::Op(Op::RefNew), Type::cell(ty.clone()), &[blank]));
        }
        let result = types.into_iter().next().map(|ty| self.variable("", ty));
        self.push(Kind::Call(callee), result, &operands);
        let Some(dest) = dest else { return };
        let parts = self.fill(dest, Some(Holder::Result(callee)));
        self.copy(&parts, result.as_slice());
        for (&part, &cell) in parts[1..].iter().zip(&operands[first_cell..]) {
            self.push(Kind::Op(Op::RefGet), Some(part), &[cell]);
        }
    }

    /// The trap gives the result, so that it stays for as long as the character is used.
    fn checked_character(&mut self, dest: Option<Var>, code: Var) {
        let mut within = |first: i64, last: i64| {
            let bounds = [self.compare(Arith::Ge, code, first), self.compare(Arith::Le, code, last)];
            self.temporary(Kind::Op(Op::Arith(Arith::And)), Type::Bool, &bounds)
        };
        let ranges = [within(0, 0xd7ff), within(0xe000, 0x10_ffff)];
        let valid = self.temporary(Kind::Op(Op::Arith(Arith::Or)), Type::Bool, &ranges);
        self.push(Kind::If, None, &[valid]);
        self.push(Kind::Copy, dest, &[code]);
        self.push(Kind::Else, None, &[]);
        self.trap(dest);
        self.push(Kind::EndIf, None, &[]);
    }
}
