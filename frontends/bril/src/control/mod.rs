//! From any control-flow graph to nested `if` and `while`, without copying code.

mod cfg;
mod irreducible;
mod loops;
mod placement;
mod structure;

pub(crate) use cfg::Test;
pub(crate) use structure::{Signal, Step, Structure};

use lstar_core::diagnostic::Diagnostic;
use lstar_core::limits::MAX_REGION_DEPTH;

use crate::program::Function;

pub(crate) fn structure(function: &Function<'_>) -> Result<Structure, Diagnostic> {
    let mut blocks = cfg::blocks(function);
    let mut loops = loops::Loops::find(&blocks);
    if !loops.side_entries.is_empty() {
        irreducible::add_dispatch(&mut blocks, &loops);
        loops = loops::Loops::find(&blocks);
    }
    structure::walk(&blocks, &placement::Tree::new(&blocks, &loops)).map_err(|instruction| {
        let span = function.code.get(instruction).map_or(function.span, |instruction| instruction.span);
        Diagnostic::error(span, format!("regions nest more than {MAX_REGION_DEPTH} deep, which is the limit"))
    })
}
