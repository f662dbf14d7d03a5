//! Well-typed programs, and the edits that lead from one to another: repair, mutation and shrinking.

use std::collections::BTreeSet;

use fastrand::Rng;
use lstar_core::diagnostic::{Diagnostic, Diagnostics};
use lstar_core::ir::Module;

use crate::generate::{self, dense};
use crate::term::{Path, Role, Term};

/// After this many rounds of repair, a draft is thrown away.
const MAX_REPAIRS: usize = 4;
/// So many drafts in a row are only thrown away if the front end is broken.
const MAX_DRAFTS: usize = 50;

/// A `.lstar` program that can be edited.
#[derive(Clone, Debug)]
pub struct Program(Term);

/// A program that the checker accepts, and how it came about.
#[derive(Debug)]
pub struct Generated {
    /// The program.
    pub program: Program,
    /// Its graph.
    pub module: Module,
    /// What the checker said of the drafts and edits that it rejected on the way.
    pub rejections: Vec<Diagnostic>,
}

impl Program {
    /// One in so many seeds in a row gives a tiny program that is dense in higher-order types.
    pub const DENSE_PERIOD: u64 = 4;

    pub(crate) fn is_dense(seed: u64) -> bool {
        seed % Self::DENSE_PERIOD == 2
    }

    /// The program of one seed.
    pub fn generate(seed: u64) -> Result<Generated, Diagnostics> {
        if !Self::is_dense(seed) {
            return Self::drafted(seed);
        }
        let dense::Grown { term, module, rejections, .. } = dense::program(&mut Rng::with_seed(seed))?;
        Ok(Generated { program: Self(term), module, rejections })
    }

    /// Where the checker rejects a draft, the part that it points at is replaced by the simplest thing of
    /// its shape.
    fn drafted(seed: u64) -> Result<Generated, Diagnostics> {
        let (mut rng, mut rejections) = (Rng::with_seed(seed), Vec::new());
        for _ in 0..MAX_DRAFTS {
            let mut program = Self(generate::program(&mut rng));
            for _ in 0..MAX_REPAIRS {
                match lstar_lang::parse(&program.text()) {
                    Ok(module) => return Ok(Generated { program, module, rejections }),
                    Err(errors) => {
                        program.repair(&errors);
                        rejections.extend(errors.into_iter().take(1));
                    }
                }
            }
        }
        Err(rejections.into())
    }

    /// The source text.
    pub fn text(&self) -> String {
        self.0.render()
    }

    /// The arguments that every generated `main` is run on.
    pub fn arguments() -> Vec<String> {
        generate::MAIN.iter().map(|&(_, _, argument)| argument.into()).collect()
    }

    /// The names of the productions that the program was made with.
    pub fn features(&self) -> BTreeSet<&'static str> {
        let mut features = BTreeSet::new();
        self.0.visit(&mut |_, term| features.extend(term.feature));
        features
    }

    fn repair(&mut self, errors: &[Diagnostic]) {
        let paths: BTreeSet<Path> = errors.iter().map(|error| self.0.covering(error.span.range())).collect();
        for path in paths {
            for length in (0..=path.len()).rev() {
                let Some(term) = self.0.at_mut(&path[..length]) else { break };
                if drop_own_annotation(term) {
                    break;
                }
                if let Some(simplest) = term.simplest() {
                    *term = simplest;
                    break;
                }
            }
        }
    }

    /// The program with a few arguments swapped, names aliased, or annotations changed or dropped. It has
    /// the right scopes and shapes, and is often ill typed.
    pub fn mutate(&self, rng: &mut Rng) -> Self {
        let mut root = self.0.clone();
        let mut sites = Vec::new();
        root.visit(&mut |path, term| {
            // Most mutants of names are harmless, so those of arguments and annotations count more.
            let is_argument =
                path.split_last().and_then(|(_, parent)| self.0.at(parent)).is_some_and(is_list);
            let weight = match &term.role {
                Role::Annotation if term.mutant.is_some() && !term.template.is_empty() => 6,
                _ if term.mutant.is_some() && is_argument => 6,
                _ if swappable(term).is_some() => 6,
                _ => usize::from(term.mutant.is_some()),
            };
            sites.extend(std::iter::repeat_n(path.to_vec(), weight));
        });
        for _ in 0..rng.u32(1..3) {
            let Some(term) = rng.choice(&sites).and_then(|path| root.at_mut(path)) else { continue };
            if let Some((a, b)) = swappable(term) {
                term.children.swap(a, b);
            } else if matches!(term.role, Role::Annotation) && !term.template.is_empty() && rng.bool() {
                term.template = "".into();
            } else if let Some(mutant) = term.mutant.take() {
                term.template = mutant.into();
            }
        }
        Self(root)
    }

    /// A program whose text `still_fails` holds for, and from which no single step leads to a shorter one.
    pub fn shrink(&self, mut still_fails: impl FnMut(&str) -> bool) -> Self {
        let (mut best, mut text) = (self.0.clone(), self.text());
        loop {
            let length_before = text.len();
            let mut paths = Vec::new();
            best.visit(&mut |path, _| paths.push(path.to_vec()));
            // Uses come after definitions, so the last statement goes first; and each before its parts.
            paths.sort_by_key(|path| path.iter().map(|&index| std::cmp::Reverse(index)).collect::<Vec<_>>());
            for path in paths {
                for replacement in replacements(&best, &path) {
                    let mut candidate = best.clone();
                    *candidate.at_mut(&path).expect("the path has replacements") = replacement;
                    let shorter = candidate.render();
                    if shorter.len() < text.len() && still_fails(&shorter) {
                        (best, text) = (candidate, shorter);
                        break;
                    }
                }
            }
            if text.len() == length_before {
                return Self(best);
            }
        }
    }
}

/// Drops one annotation of a binding or a definition, if it has any left.
fn drop_own_annotation(term: &mut Term) -> bool {
    term.children.iter_mut().rev().any(|child| match child.role {
        Role::Annotation if child.mutant.is_some() && !child.template.is_empty() => {
            *child = Term::annotation("", None);
            true
        }
        Role::Fixed if !is_list(child) && !child.template.starts_with('{') => drop_own_annotation(child),
        _ => false,
    })
}

fn is_list(term: &Term) -> bool {
    term.template.split(", ").all(|part| part == "$")
}

/// Two tracked arguments of one shape.
fn swappable(term: &Term) -> Option<(usize, usize)> {
    let count = if is_list(term) { term.children.len() } else { 0 };
    let mut pairs = (0..count).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.find(|&(a, b)| match (&term.children[a].role, &term.children[b].role) {
        (Role::Value(a), Role::Value(b)) => a.is_tracked() && a.same_shape(b),
        _ => false,
    })
}

/// The simplest term for a place, then those inside it that could stand there.
fn replacements(root: &Term, path: &[usize]) -> Vec<Term> {
    let Some(term) = root.at(path) else { return Vec::new() };
    let mut found: Vec<Term> = term.simplest().into_iter().collect();
    // Taking code out of its guard could make the attribute a lie.
    let item = root.at(&path[..path.len().min(1)]).and_then(|item| item.children.first());
    if item.is_some_and(|attribute| attribute.template.contains("#[total]")) {
        return found;
    }
    term.visit(&mut |below, inner| match (&term.role, &inner.role) {
        _ if below.is_empty() => {}
        (Role::Value(outer), Role::Value(ty)) if outer.same_shape(ty) => found.push(inner.clone()),
        (Role::Statement, Role::Value(_)) if path.len() > 1 => {
            found.push(Term::statement("$", [inner.clone()]))
        }
        (Role::Statement, Role::Fixed)
            if path.len() > 1 && inner.template.chars().all(|hole| hole == '$') =>
        {
            found.push(Term::new(Role::Statement, "$", [inner.clone()]));
        }
        _ => {}
    });
    found
}
