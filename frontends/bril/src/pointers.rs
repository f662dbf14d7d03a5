//! What a pointer is made of, and which of those parts the program can do without.
//!
//! A pointer is an array and an offset. Memory that holds pointers is one array for each of their parts, so
//! a pointer to it has several arrays. A place that no `ptradd` flows into needs no offset.

use lstar_core::types::Type;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::control::Step;
use crate::program::{Function, Opcode, Ty};

/// Somewhere that a pointer can be. The numbers are a function, then one of its variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Holder {
    Variable(usize, usize),
    Argument(usize, usize),
    Result(usize),
    /// All memory that holds pointers of this type.
    Memory(Ty),
}

/// The places in a whole program whose offset may not be 0.
pub(crate) struct Layout(FxHashSet<Holder>);

impl Layout {
    pub(crate) fn new(program: &[Function<'_>]) -> Self {
        let mut flows: FxHashMap<Holder, Vec<Holder>> = FxHashMap::default();
        let mut pending = Vec::new();
        for (id, function) in program.iter().enumerate() {
            let variable = |index| Holder::Variable(id, index);
            let memory = |index: usize| Holder::Memory(function.variables[index].ty);
            let mut flow = |index: usize, from, to| {
                if function.variables[index].ty.is_pointer() {
                    flows.entry(from).or_default().push(to);
                }
            };
            (0..function.param_count)
                .for_each(|param| flow(param, Holder::Argument(id, param), variable(param)));
            for instruction in &function.code {
                match (instruction.op, instruction.dest, &instruction.args[..]) {
                    (Opcode::PtrAdd, Some(dest), _) => pending.push(variable(dest)),
                    (Opcode::Id, Some(dest), &[source]) => flow(dest, variable(source), variable(dest)),
                    (Opcode::Load, Some(dest), _) => flow(dest, memory(dest), variable(dest)),
                    (Opcode::Store, _, &[_, value]) => flow(value, variable(value), memory(value)),
                    (Opcode::Return, _, &[value]) => flow(value, variable(value), Holder::Result(id)),
                    (Opcode::Call(callee), dest, args) => {
                        for (param, &arg) in args.iter().enumerate() {
                            flow(arg, variable(arg), Holder::Argument(callee, param));
                        }
                        dest.into_iter().for_each(|dest| flow(dest, Holder::Result(callee), variable(dest)));
                    }
                    _ => {}
                }
            }
        }
        let mut reached = FxHashSet::default();
        while let Some(holder) = pending.pop() {
            reached.insert(holder);
            pending.extend(flows.remove(&holder).unwrap_or_default());
        }
        Self(reached)
    }

    pub(crate) fn has_offset(&self, holder: Holder) -> bool {
        self.0.contains(&holder)
    }

    /// The parts of a value without its own offset: a scalar, or the arrays of a pointer.
    pub(crate) fn bases(&self, ty: Ty) -> Vec<Type> {
        match ty.wrapped(-1) {
            None => vec![ty.scalar.in_ir()],
            Some(element) => {
                self.parts(element, Holder::Memory(element)).into_iter().map(Type::array).collect()
            }
        }
    }

    /// All parts of a value in this place.
    pub(crate) fn parts(&self, ty: Ty, holder: Holder) -> Vec<Type> {
        let mut parts = self.bases(ty);
        parts.extend(self.has_offset(holder).then_some(Type::I64));
        parts
    }
}

/// For each pointer variable that can only point into one array during a call, the variable that first gets
/// that array: as an argument, or from an instruction that is in no loop. They can share their bases.
pub(crate) fn sole_origins(function: &Function<'_>, steps: &[Step]) -> Vec<Option<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Origin {
        /// A variable, and the instruction that assigns it unless it is an argument.
        One(usize, Option<usize>),
        Many,
    }

    let mut pending: Vec<_> =
        (0..function.param_count).map(|param| (param, Origin::One(param, None))).collect();
    let mut derived = vec![Vec::new(); function.variables.len()];
    let mut loops = 0;
    for step in steps {
        match step {
            Step::While => loops += 1,
            Step::EndWhile => loops -= 1,
            Step::Code(code) => {
                for (index, instruction) in
                    code.clone().filter_map(|index| Some((index, function.code.get(index)?)))
                {
                    let Some(dest) = instruction.dest else { continue };
                    match instruction.op {
                        Opcode::Id | Opcode::PtrAdd => derived[instruction.args[0]].push(dest),
                        _ if loops == 0 => pending.push((dest, Origin::One(dest, Some(index)))),
                        _ => pending.push((dest, Origin::Many)),
                    }
                }
            }
            _ => {}
        }
    }
    pending.retain(|&(variable, _)| function.variables[variable].ty.is_pointer());
    let mut origins = vec![None; function.variables.len()];
    while let Some((variable, origin)) = pending.pop() {
        let joined =
            if origins[variable].is_none_or(|known| known == origin) { origin } else { Origin::Many };
        if origins[variable].replace(joined) != Some(joined) {
            pending.extend(derived[variable].iter().map(|&dest| (dest, joined)));
        }
    }
    let owner = |origin| if let Some(Origin::One(variable, _)) = origin { Some(variable) } else { None };
    origins.into_iter().map(owner).collect()
}
