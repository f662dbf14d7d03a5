//! The types of a function's variables: inferred where `: type` is absent, then checked.
//!
//! One list of rules serves both. Types spread from declarations, then from what operations give, then from
//! what they take, so that an error blames a use and not a definition.

use lstar_core::diagnostic::{Diagnostic, Span, describe_char};
use lstar_core::ir::Constant;

use crate::program::{Instruction, Opcode, Scalar, Ty};
use crate::syntax::{self, Token};

#[derive(Clone, Copy)]
enum Demand {
    Is(Ty),
    /// The type of another variable, inside this many more pointers.
    Like(usize, isize),
    Pointer,
    Scalar,
    /// What an integer literal can be.
    Number,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Declared,
    Result,
    Operand,
}

struct Rule<'s> {
    variable: usize,
    demand: Demand,
    role: Role,
    span: Span,
    /// The operation or function that demands it.
    by: &'s str,
}

/// Also gives each `const` its value, which depends on the type. `None` if some type stays unknown.
pub(crate) fn check<'s>(
    program: &[syntax::Function<'s>],
    function: &syntax::Function<'s>,
    names: &[Token<'s>],
    code: &mut [Instruction],
    errors: &mut Vec<Diagnostic>,
) -> Option<Vec<Ty>> {
    let mut rules = Vec::new();
    for (variable, &(name, ty)) in function.params.iter().enumerate() {
        rules.push(Rule { variable, demand: Demand::Is(ty), role: Role::Declared, span: name.span, by: "" });
    }
    for (instruction, written) in code.iter().zip(&function.code) {
        add_rules(program, function.result, instruction, written, &mut rules);
    }
    let known = infer(&rules, names.len());
    errors.extend(rules.iter().filter_map(|rule| violation(rule, names, &known)));
    for (instruction, written) in code.iter_mut().zip(&function.code) {
        if let Some((ty, _)) = instruction.dest.and_then(|dest| known[dest])
            && let Some((token, spelling)) = written.literal
        {
            let is_float = spelling == Scalar::Int && ty.scalar == Scalar::Float;
            match literal(token, if is_float { Scalar::Float } else { spelling }) {
                Ok(value) => instruction.op = Opcode::Const(value),
                Err(error) => errors.push(error),
            }
        }
    }
    if errors.is_empty() {
        errors.extend(names.iter().zip(&known).filter(|(_, known)| known.is_none()).map(|(name, _)| {
            Diagnostic::error(name.span, format!("the type of `{}` cannot be inferred", name.text))
                .with_help(format!("write it: `{}: type = …`", name.text))
        }));
    }
    known.iter().map(|known| known.map(|(ty, _)| ty)).collect()
}

fn add_rules<'s>(
    program: &[syntax::Function<'s>],
    returns: Option<Ty>,
    instruction: &Instruction,
    written: &syntax::Instruction<'s>,
    rules: &mut Vec<Rule<'s>>,
) {
    let is = |scalar: Scalar| Demand::Is(scalar.into());
    let args = &instruction.args;
    let (gives, takes) = match instruction.op {
        Opcode::Const(_) => {
            let demand = |(_, spelling)| if spelling == Scalar::Int { Demand::Number } else { is(spelling) };
            (written.literal.map(demand), vec![])
        }
        Opcode::Nop | Opcode::Jump(_) => (None, vec![]),
        Opcode::Id => (Some(Demand::Like(args[0], 0)), vec![]),
        Opcode::Arith(_, takes, gives) => (Some(is(gives)), vec![is(takes); args.len()]),
        Opcode::CharToInt => (Some(is(Scalar::Int)), vec![is(Scalar::Char)]),
        Opcode::IntToChar => (Some(is(Scalar::Char)), vec![is(Scalar::Int)]),
        Opcode::Branch(..) => (None, vec![is(Scalar::Bool)]),
        Opcode::Call(callee) => {
            let callee = &program[callee];
            (callee.result.map(Demand::Is), callee.params.iter().map(|param| Demand::Is(param.1)).collect())
        }
        Opcode::Return => (None, returns.into_iter().map(Demand::Is).collect()),
        Opcode::Print => (None, vec![Demand::Scalar; args.len()]),
        Opcode::Alloc => (Some(Demand::Pointer), vec![is(Scalar::Int)]),
        Opcode::Free => (None, vec![Demand::Pointer]),
        Opcode::Load => (Some(Demand::Like(args[0], -1)), vec![Demand::Pointer]),
        Opcode::Store => (None, vec![Demand::Pointer, Demand::Like(args[0], -1)]),
        Opcode::PtrAdd => (Some(Demand::Like(args[0], 0)), vec![Demand::Pointer, is(Scalar::Int)]),
    };
    let by = written.functions.first().unwrap_or(&written.op).text;
    if let Some((variable, Token { span, .. })) = instruction.dest.zip(written.dest) {
        let rule = |demand, role| Rule { variable, demand, role, span, by };
        rules.extend(written.ty.map(|ty| rule(Demand::Is(ty), Role::Declared)));
        rules.extend(gives.map(|demand| rule(demand, Role::Result)));
    }
    for ((&variable, token), demand) in args.iter().zip(&written.args).zip(takes) {
        rules.push(Rule { variable, demand, role: Role::Operand, span: token.span, by });
    }
}

/// Each variable's type, and the place that settled it.
type Known = Vec<Option<(Ty, Span)>>;

fn infer(rules: &[Rule<'_>], variable_count: usize) -> Known {
    let mut links = vec![Vec::new(); variable_count];
    for rule in rules {
        if let Demand::Like(other, levels) = rule.demand {
            links[other].push((rule.variable, levels, rule.span));
            links[rule.variable].push((other, -levels, rule.span));
        }
    }
    let mut known: Known = vec![None; variable_count];
    let mut spread = |seed: &dyn Fn(&Rule<'_>) -> Option<Ty>| {
        let mut pending: std::collections::VecDeque<_> =
            rules.iter().filter_map(|rule| Some((rule.variable, seed(rule)?, rule.span))).collect();
        while let Some((variable, ty, span)) = pending.pop_front() {
            if known[variable].is_none() && ty.depth <= syntax::MAX_POINTER_DEPTH {
                known[variable] = Some((ty, span));
                let linked = links[variable].iter();
                pending.extend(
                    linked.filter_map(|&(other, levels, span)| Some((other, ty.wrapped(levels)?, span))),
                );
            }
        }
    };
    for role in [Role::Declared, Role::Result, Role::Operand] {
        spread(&|rule| match rule.demand {
            Demand::Is(ty) if rule.role == role => Some(ty),
            _ => None,
        });
    }
    spread(&|rule| matches!(rule.demand, Demand::Number).then_some(Scalar::Int.into()));
    known
}

fn violation(rule: &Rule<'_>, names: &[Token<'_>], known: &Known) -> Option<Diagnostic> {
    let (found, origin) = known[rule.variable]?;
    let other_than = |ty: Ty| (ty != found).then(|| format!("`{ty}`"));
    let expected = match rule.demand {
        Demand::Is(ty) => other_than(ty)?,
        Demand::Like(other, levels) => other_than(known[other]?.0.wrapped(levels)?)?,
        Demand::Pointer => (!found.is_pointer()).then(|| "a pointer".into())?,
        Demand::Scalar => found.is_pointer().then(|| "`int`, `bool`, `float` or `char`".into())?,
        Demand::Number => other_than(Scalar::Float.into()).and(other_than(Scalar::Int.into()))?,
    };
    let (name, by) = (names[rule.variable].text, rule.by);
    let error = |message| Diagnostic::error(rule.span, message);
    let error = match rule.role {
        Role::Declared => error(format!("`{name}` is declared as {expected}, but is already `{found}`"))
            .with_help("a variable has one type in its whole function: use another name"),
        Role::Result => error(format!("`{by}` gives {expected}, but `{name}` is `{found}`")),
        Role::Operand => error(format!("`{by}` takes {expected}, but `{name}` is `{found}`")),
    };
    Some(if origin == rule.span {
        error
    } else {
        error.with_label(origin, format!("`{name}` gets its type here"))
    })
}

fn literal(token: Token<'_>, scalar: Scalar) -> Result<Constant, Diagnostic> {
    let text = token.text;
    let (value, problem) = match scalar {
        Scalar::Bool => return Ok(Constant::Bool(text == "true")),
        Scalar::Int => (integer(text).map(Constant::I64), "does not fit in 64 bits"),
        Scalar::Float => (text.parse().ok().map(Constant::F64), "is no decimal number"),
        Scalar::Char if text.contains(char::REPLACEMENT_CHARACTER) => {
            let found = describe_char(char::REPLACEMENT_CHARACTER);
            return Err(Diagnostic::error(token.span, format!("expected a character, found {found}")));
        }
        Scalar::Char => (
            character(&text[1..text.len() - 1]).map(|c| Constant::I64(u32::from(c).into())),
            r"is no known escape: those are \0 \a \b \t \n \v \f \r \\ \'",
        ),
    };
    value.ok_or_else(|| Diagnostic::error(token.span, format!("`{text}` {problem}")))
}

/// A number up to 2⁶⁴ - 1 stands for its bits.
fn integer(text: &str) -> Option<i64> {
    let digits = text.trim_start_matches(['+', '-']);
    let (digits, radix) = digits.strip_prefix("0x").map_or((digits, 10), |digits| (digits, 16));
    let magnitude = u64::from_str_radix(digits, radix).ok()?;
    if text.starts_with('-') { 0i64.checked_sub_unsigned(magnitude) } else { Some(magnitude as i64) }
}

fn character(quoted: &str) -> Option<char> {
    let Some(escaped) = quoted.chars().nth(1) else { return quoted.chars().next() };
    "0abtnvfr\\'"
        .chars()
        .zip("\0\x07\x08\t\n\x0b\x0c\r\\'".chars())
        .find(|pair| pair.0 == escaped)
        .map(|pair| pair.1)
}
