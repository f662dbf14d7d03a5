//! Which cells and closures may outlive the region that makes them.
//!
//! A value escapes if it is stored, is the result of its own region, is held by something that escapes,
//! or is passed to a function that may keep it. The types say which do, even for an unknown function: to
//! store an argument it must demand `@heap`, and to return it, its result must reach that parameter.
//!
//! Escape flows only from a node to values defined before it, so one backward sweep finds all of it.

use lstar_core::prelude::*;
use lstar_core::types::{Atom, FnType};

use super::{Captures, outer_result, written_order};

/// Where a cell or a closure lives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    /// A cell that is only read and written by the function that makes it: a plain variable.
    Variable,
    /// In the frame of the function that makes it.
    Stack,
    /// A closure that holds nothing: once for the program.
    Static,
    Heap,
}

pub(super) fn decide(
    module: Checked<'_>,
    graph: &Graph,
    typing: &Typing,
    captures: &Captures,
) -> NodeMap<Storage> {
    let mut escapes = NodeMap::new(graph, false);
    let mut storage = NodeMap::new(graph, Storage::Heap);
    for node in written_order(graph).into_iter().rev() {
        let (op, operands) = (graph.op(node), graph.operands(node));
        match op {
            Op::RefNew | Op::RefSet | Op::ArrayNew | Op::ArraySet => {
                escapes[operands[operands.len() - 1]] = true
            }
            Op::Call(id) => kept(module.function_type(id), operands).for_each(|value| escapes[value] = true),
            Op::Apply => {
                let function = typing.ty(operands[0]).as_fn().expect("the module is checked");
                kept(function, &operands[1..]).for_each(|value| escapes[value] = true);
            }
            Op::Yield => {
                let region = graph.parent(node);
                let owner = graph.owner(region).filter(|_| !graph.is_function_body(region));
                // All uses of the owner come after its regions, so its escape is known by now.
                let stays =
                    outer_result(graph, region).is_some() && owner.is_some_and(|owner| !escapes[owner]);
                operands.iter().for_each(|&result| escapes[result] |= !stays);
            }
            Op::Lambda if escapes[node] => captures.of(node).iter().for_each(|&value| escapes[value] = true),
            _ => {}
        }
        let is_access = |user| matches!(graph.op(user), Op::RefGet | Op::RefSet);
        storage[node] = match op {
            Op::Lambda if captures.of(node).is_empty() => Storage::Static,
            _ if escapes[node] => Storage::Heap,
            Op::RefNew if !captures.is_captured(node) && graph.users(node).all(is_access) => {
                Storage::Variable
            }
            Op::RefNew | Op::Lambda => Storage::Stack,
            _ => Storage::Heap,
        };
    }
    storage
}

/// The arguments that may still be referred to after the call.
fn kept<'a>(function: &'a FnType, arguments: &'a [Node]) -> impl Iterator<Item = Node> + 'a {
    let is_kept = move |index: usize| {
        let returned =
            function.result.qualifier.as_ref().is_none_or(|reached| reached.has(Atom::param(index)));
        function.params[index].ty.atoms().contains(&Atom::Heap) || function.result.ty.is_tracked() && returned
    };
    (0..arguments.len()).filter(move |&index| is_kept(index)).map(|index| arguments[index])
}
