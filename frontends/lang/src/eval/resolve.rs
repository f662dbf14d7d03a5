//! What each name in a program stands for, found once before it runs.

use lstar_core::diagnostic::Span;
use lstar_core::ir::Op;
use rustc_hash::FxHashMap;

use crate::builtin;
use crate::scopes::Scopes;
use crate::syntax::{Expr, Kind, Tree};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    /// The expression is no name.
    Nothing,
    /// The binding that makes the environment this long.
    Local(u32),
    /// An index into [`Tree::functions`].
    Function(u32),
    Builtin(Op),
    /// `fixed` and `char`, in an operand of `print`.
    Fixed,
    Char,
}

enum Task {
    Visit(Expr),
    Bind(Span),
    Enter,
    Leave,
}

/// The meanings, by [`Expr::index`]. Names are bound here in the order in which the machine binds values.
pub(super) fn names(tree: &Tree<'_>) -> Vec<Meaning> {
    let functions: FxHashMap<&str, u32> =
        tree.functions.iter().map(|function| tree.text(function.name)).zip(0..).collect();
    let global = |name| match (functions.get(name), builtin::find(name)) {
        (Some(&index), _) => Meaning::Function(index),
        (_, Some(op)) => Meaning::Builtin(op),
        _ if name == "fixed" => Meaning::Fixed,
        _ => Meaning::Char,
    };
    let (mut meanings, mut tasks) = (vec![Meaning::Nothing; tree.len()], Vec::new());
    for function in &tree.functions {
        schedule_scope(
            &mut tasks,
            function.signature.params().map(|param| param.1),
            function.body.as_slice(),
        );
    }
    let (mut scopes, mut length, mut outer_lengths) = (Scopes::with_capacity(0), 0, Vec::new());
    while let Some(task) = tasks.pop() {
        match task {
            Task::Visit(expr) => match tree.name(expr) {
                Some(name) => {
                    meanings[expr.index()] = scopes.get(name).map_or_else(|| global(name), Meaning::Local)
                }
                None => schedule_children(&mut tasks, tree, expr),
            },
            Task::Bind(name) => {
                length += 1;
                scopes.bind(tree.text(name), length);
            }
            Task::Enter => {
                scopes.enter();
                outer_lengths.push(length);
            }
            Task::Leave => {
                scopes.leave();
                length = outer_lengths.pop().unwrap_or_default();
            }
        }
    }
    meanings
}

/// The task that is pushed last runs first.
fn schedule_children(tasks: &mut Vec<Task>, tree: &Tree<'_>, expr: Expr) {
    let children = tree.children(expr);
    match tree.kind(expr) {
        Kind::Block { .. } => schedule_scope(tasks, [], children),
        Kind::Let { name, .. } => tasks.extend([Task::Bind(name), Task::Visit(children[0])]),
        Kind::For { index } => {
            schedule_scope(tasks, [index], &children[2..]);
            tasks.extend(children[..2].iter().copied().map(Task::Visit));
        }
        Kind::Lambda { name, signature } => {
            schedule_scope(
                tasks,
                tree.signatures[signature as usize].params().map(|param| param.1),
                children,
            );
            tasks.extend(name.map(Task::Bind));
        }
        _ => tasks.extend(children.iter().copied().map(Task::Visit)),
    }
}

fn schedule_scope(tasks: &mut Vec<Task>, names: impl IntoIterator<Item = Span>, contents: &[Expr]) {
    let first = tasks.len();
    tasks.push(Task::Enter);
    tasks.extend(names.into_iter().map(Task::Bind));
    tasks.extend(contents.iter().copied().map(Task::Visit));
    tasks.push(Task::Leave);
    tasks[first..].reverse();
}
