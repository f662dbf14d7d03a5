//! C's `main`: it reads the arguments, runs `@main`, and prints the result.

use lstar_core::prelude::*;

use crate::function::print_value;
use crate::program::Program;

fn scalar_name(ty: &Type) -> Option<&'static str> {
    matches!(ty, Type::Unit | Type::Bool | Type::I64 | Type::F64).then(|| crate::types::kind(ty))
}

/// `@main`, if the module defines it.
pub(crate) fn find(module: Checked<'_>) -> Result<Option<FuncId>, Diagnostic> {
    let Some(main) = module.find_function("main").filter(|&id| module.graph(id).is_some()) else {
        return Ok(None);
    };
    let ty = module.function_type(main);
    let problem = match ty.params.iter().position(|param| scalar_name(&param.ty.ty).is_none()) {
        Some(index) => format!("parameter {} of `main` cannot come from the command line", index + 1),
        None if scalar_name(&ty.result.ty).is_none() => "the result of `main` cannot be printed".to_owned(),
        None => return Ok(Some(main)),
    };
    Err(Diagnostic::error(module.function(main).span, problem)
        .with_help("use only `i64`, `f64`, `bool` and `unit`, or rename the function to compile a library"))
}

pub(crate) fn write(program: &Program<'_>, main: FuncId) -> String {
    let ty = program.module.function_type(main);
    let (mut lines, mut arguments) = (Vec::new(), Vec::new());
    for (param, position) in ty.params.iter().zip(1..) {
        let parse = format!("ls_parse_{}(ls_argv, {position})", crate::types::kind(&param.ty.ty));
        if param.ty.ty == Type::Unit {
            lines.push(parse);
        } else {
            arguments.push(format!("ls_argument{position}"));
            lines.push(format!("{} ls_argument{position} = {parse}", crate::types::spelling(&param.ty.ty)));
        }
    }
    let call = format!("{}({})", program.names.function(main), arguments.join(", "));
    if ty.result.ty == Type::Unit {
        lines.push(call);
    } else {
        lines.extend([print_value(&ty.result.ty, &call), "ls_end_line()".to_owned()]);
    }
    if program.types.has_knots() {
        lines.push("ls_collect_cycles()".to_owned());
    }
    let body: String = lines.iter().map(|line| format!("    {line};\n")).collect();
    let run = if program.may_run_on || ty.effects.as_ref().is_none_or(|effects| effects.diverge) {
        "ls_supervise(ls_program, ls_argv);"
    } else {
        "ls_flushes_lines = false;\n    ls_program(ls_argv);"
    };
    format!(include_str!("../runtime/main.template.c"), body = body, count = ty.params.len(), run = run)
}
