//! Resolving the names of functions, labels, variables and operations, and counting operands.

use std::collections::hash_map::Entry;

use lstar_core::diagnostic::{Diagnostic, Span};
use lstar_core::limits::MAX_ERRORS;
use rustc_hash::FxHashMap;

use crate::program::{Function, Instruction, OPCODES, Opcode, Variable};
use crate::syntax::{self, Token};
use crate::typing;

/// The names of one kind, with what each stands for and where it is first defined.
struct Scope<'s> {
    kind: &'static str,
    entries: FxHashMap<&'s str, (usize, Span)>,
}

impl<'s> Scope<'s> {
    fn new(
        kind: &'static str,
        names: impl IntoIterator<Item = (Token<'s>, usize)>,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let (names, mut entries) = (names.into_iter(), FxHashMap::default());
        entries.reserve(names.size_hint().0);
        for (name, meaning) in names {
            let (_, first) = *entries.entry(name.text).or_insert((meaning, name.span));
            if first != name.span {
                let error = Diagnostic::error(name.span, format!("{kind} `{}` is defined twice", name.text));
                errors.push(error.with_label(first, "first defined here").with_help("rename one of them"));
            }
        }
        Self { kind, entries }
    }

    fn find(&self, name: Token<'s>, errors: &mut Vec<Diagnostic>) -> Option<usize> {
        let found = self.entries.get(name.text).map(|entry| entry.0);
        if found.is_none() && errors.len() < MAX_ERRORS {
            let error = Diagnostic::error(name.span, format!("unknown {} `{}`", self.kind, name.text));
            errors.push(match OPCODES.iter().any(|(op, _)| *op == name.text) {
                true => error.with_help("if this starts an instruction, add `;` before it"),
                false => error.with_nearest(name.text, self.entries.keys()),
            });
        }
        found
    }
}

pub(crate) fn resolve<'s>(program: &[syntax::Function<'s>]) -> Result<Vec<Function<'s>>, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let names = Scope::new("function", program.iter().map(|function| function.name).zip(0..), &mut errors);
    let mut functions: Vec<_> = program
        .iter()
        .filter_map(|function| resolve_function(program, &names, function, &mut errors))
        .collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    discard_result_of_main(&mut functions);
    Ok(functions)
}

fn resolve_function<'s>(
    program: &[syntax::Function<'s>],
    functions: &Scope<'s>,
    function: &syntax::Function<'s>,
    errors: &mut Vec<Diagnostic>,
) -> Option<Function<'s>> {
    let mut names: Vec<Token<'s>> = function.params.iter().map(|param| param.0).collect();
    let mut variables = Scope::new("variable", names.iter().copied().zip(0..), errors);
    for dest in function.code.iter().filter_map(|instruction| instruction.dest) {
        if let Entry::Vacant(entry) = variables.entries.entry(dest.text) {
            entry.insert((names.len(), dest.span));
            names.push(dest);
        }
    }
    let public = function.name.text == "@main";
    for (name, _) in function.params.iter().filter(|(_, ty)| public && ty.is_pointer()) {
        let error = Diagnostic::error(name.span, "`@main` cannot take a pointer");
        errors.push(error.with_help("its arguments come from the command line"));
    }

    let labels = Scope::new("label", function.labels.iter().copied(), errors);
    let mut resolver = Resolver { program, function, functions, labels, variables, errors };
    let mut code: Vec<_> = function.code.iter().map(|written| resolver.instruction(written)).collect();
    let types = typing::check(program, function, &names, &mut code, errors)?;
    Some(Function {
        name: &function.name.text[1..],
        public,
        span: function.name.span,
        end: function.end,
        variables: names.iter().zip(types).map(|(name, ty)| Variable { name: name.text, ty }).collect(),
        param_count: function.params.len(),
        result: function.result,
        code,
    })
}

/// Bril ignores what `@main` returns, and `--run` would print it. Such a function gets a caller that drops it.
fn discard_result_of_main(functions: &mut Vec<Function<'_>>) {
    let Some(index) = functions.iter().position(|main| main.public && main.result.is_some()) else { return };
    let main = &mut functions[index];
    let args = (0..main.param_count).collect();
    let call = Instruction { op: Opcode::Call(index), dest: None, args, span: main.span };
    let variables = main.variables[..main.param_count].to_vec();
    let caller = Function { variables, result: None, code: vec![call], ..*main };
    (main.name, main.public) = ("main$body", false);
    functions.push(caller);
}

struct Resolver<'a, 's> {
    program: &'a [syntax::Function<'s>],
    function: &'a syntax::Function<'s>,
    functions: &'a Scope<'s>,
    labels: Scope<'s>,
    variables: Scope<'s>,
    errors: &'a mut Vec<Diagnostic>,
}

impl<'s> Resolver<'_, 's> {
    /// An instruction with an error becomes a `nop` that keeps its destination, so that checking goes on.
    fn instruction(&mut self, written: &syntax::Instruction<'s>) -> Instruction {
        let dest = written.dest.and_then(|dest| self.variables.find(dest, self.errors));
        let args: Vec<_> =
            written.args.iter().filter_map(|&arg| self.variables.find(arg, self.errors)).collect();
        let op = self.opcode(written).filter(|&op| self.has_operands(op, written));
        let op = op.filter(|_| args.len() == written.args.len()).unwrap_or(Opcode::Nop);
        Instruction { op, dest, args, span: written.span }
    }

    fn opcode(&mut self, written: &syntax::Instruction<'s>) -> Option<Opcode> {
        let Token { text, span } = written.op;
        let Some(&(_, op)) = OPCODES.iter().find(|(name, _)| *name == text) else {
            let error = Diagnostic::error(span, format!("unknown operation `{text}`"))
                .with_help("lstar reads Bril's core, floats, characters and memory");
            self.errors.push(error.with_nearest(text, OPCODES.iter().map(|entry| entry.0)));
            return None;
        };
        let (labels, functions) = match op {
            Opcode::Jump(_) => (1, 0),
            Opcode::Branch(..) => (2, 0),
            Opcode::Call(_) => (0, 1),
            _ => (0, 0),
        };
        self.count(written, text, "label", labels, written.labels.len()).then_some(())?;
        self.count(written, text, "function", functions, written.functions.len()).then_some(())?;
        let mut label = |index: usize| self.labels.find(written.labels[index], self.errors);
        match op {
            Opcode::Jump(_) => label(0).map(Opcode::Jump),
            Opcode::Branch(..) => label(0).zip(label(1)).map(|(yes, no)| Opcode::Branch(yes, no)),
            Opcode::Call(_) => self.functions.find(written.functions[0], self.errors).map(Opcode::Call),
            _ => Some(op),
        }
    }

    /// Checks the number of arguments, and that there is a destination just where there is a value.
    fn has_operands(&mut self, op: Opcode, written: &syntax::Instruction<'s>) -> bool {
        let (mut name, found) = (written.op.text, written.args.len());
        let (expected, has_value) = match op {
            Opcode::Const(_) => (0, true),
            Opcode::Nop | Opcode::Jump(_) => (0, false),
            Opcode::Id | Opcode::CharToInt | Opcode::IntToChar | Opcode::Alloc | Opcode::Load => (1, true),
            Opcode::Branch(..) | Opcode::Free => (1, false),
            Opcode::PtrAdd => (2, true),
            Opcode::Store => (2, false),
            Opcode::Arith(op, ..) => (op.arity(), true),
            Opcode::Print => (found, false),
            Opcode::Return => (usize::from(self.function.result.is_some()), false),
            Opcode::Call(callee) => {
                let callee = &self.program[callee];
                name = callee.name.text;
                (callee.params.len(), callee.result.is_some() && written.dest.is_some())
            }
        };
        let error = match written.dest {
            Some(dest) if !has_value => Diagnostic::error(dest.span, format!("`{name}` gives no value"))
                .with_help(format!("remove the assignment to `{}`", dest.text)),
            None if has_value => Diagnostic::error(written.span, format!("`{name}` needs a destination"))
                .with_help(format!("write `x: type = {name} …`")),
            _ if op == Opcode::Return && found != expected => {
                let returns = self.function.result.map_or("nothing".into(), |ty| format!("`{ty}`"));
                let (function, has) = (self.function.name, counted(found, "argument"));
                Diagnostic::error(
                    written.span,
                    format!("`{}` returns {returns}, but `ret` has {has}", function.text),
                )
                .with_label(function.span, "declared here")
            }
            _ => return self.count(written, name, "argument", expected, found),
        };
        self.errors.push(error);
        false
    }

    fn count(
        &mut self,
        at: &syntax::Instruction<'s>,
        name: &str,
        noun: &str,
        takes: usize,
        has: usize,
    ) -> bool {
        if takes != has {
            let message = format!("`{name}` takes {}, but has {has}", counted(takes, noun));
            self.errors.push(Diagnostic::error(at.span, message));
        }
        takes == has
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
