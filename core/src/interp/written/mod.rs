//! The evaluator that runs every node in written order: functions become register code once, and a loop
//! with its own call stack runs that.

mod code;
mod machine;
mod registers;
mod translate;

use super::frames::Frames;
use super::runtime::{Runtime, Stop, Word};
use crate::check::Checked;
use crate::ir::FuncId;

pub(super) fn run(
    module: Checked<'_>,
    frames: &Frames,
    main: FuncId,
    args: &[Word],
    runtime: &mut Runtime<'_>,
) -> Result<Word, Stop> {
    let program = translate::translate(module, frames, runtime);
    machine::execute(module, frames, &program, main, args, runtime)
}
