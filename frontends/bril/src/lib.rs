//! Translates [Bril](https://capra.cs.cornell.edu/bril/) programs, with floats, characters and memory, to the
//! graph IR of lstar.
//!
//! ```
//! let mut module = lstar_bril::parse("@main(n: int) { twice = add n n; print twice; }")?;
//! assert!(lstar_core::text::print(module.check()?).contains("%twice = arith.add %n, %n"));
//! # Ok::<(), lstar_core::diagnostic::Diagnostics>(())
//! ```

// The stages: `syntax` reads, and `resolve` and `typing` check, which gives a `program`. `control` finds the
// regions, `pointers` the parts of each pointer, and `lower` turns both into `code`. `variables` plans cells,
// `emit` builds the graph, `steady` and `counted` tidy it, and `separation` writes the qualifiers.
mod code;
mod control;
mod counted;
mod emit;
mod lower;
mod pointers;
mod program;
mod resolve;
mod separation;
mod sets;
mod steady;
mod syntax;
mod typing;
mod variables;

use lstar_core::diagnostic::{Diagnostic, Diagnostics};
use lstar_core::ir::{FuncId, Function, Module, Syntax};
use lstar_core::limits::MAX_PARAMS;
use lstar_core::types::{FnType, Param};

/// Translates a Bril program in its text format. The module is checked, and only `@main` is public.
pub fn parse(text: &str) -> Result<Module, Diagnostics> {
    let program = resolve::resolve(&syntax::read(text)?)?;
    let layout = pointers::Layout::new(&program);
    let bodies = (0..program.len()).map(|index| lower::lower(&program, &layout, index));
    let bodies = bodies.collect::<Result<Vec<_>, _>>()?;

    let mut module = Module::default();
    module.set_syntax(Syntax::Direct);
    let mut functions = Vec::new();
    for (function, code) in program.iter().zip(&bodies) {
        functions.push(declare(&mut module, function, code)?);
    }
    let mut types = Vec::new();
    for (&id, code) in functions.iter().zip(bodies) {
        let graph = module.graph_mut(id).expect("it is no extern");
        types.push(emit::emit(&code, &functions, graph));
        steady::remove_cells(graph);
        counted::recognise(graph);
    }
    separation::annotate(&mut module, &functions, &types);
    module.check()?;
    Ok(module)
}

fn declare(
    module: &mut Module,
    function: &program::Function<'_>,
    code: &code::Code,
) -> Result<FuncId, Diagnostic> {
    if code.params.len() > MAX_PARAMS {
        let message =
            format!("`@{}` needs more than {MAX_PARAMS} parameters, which is the limit", function.name);
        return Err(Diagnostic::error(function.span, message).with_help("a pointer may count as several"));
    }
    let params = code.params.iter().map(|&var| &code.variables[var]);
    let params = params.map(|param| Param::new(&param.name, param.ty.clone()));
    // A name in `.gir` cannot hold `%`, and one in Bril cannot hold `$`.
    let name = function.name.replace('%', "$$");
    let mut declaration = Function::new(&name, FnType::new(params, code.result.clone()));
    (declaration.private, declaration.span) = (!function.public, function.span);
    module.add_function(declaration)
}
