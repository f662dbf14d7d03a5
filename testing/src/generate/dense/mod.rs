//! Tiny programs that are dense in higher-order types with qualifiers, permissions and effects.
//!
//! This generator knows scopes and shapes, and none of the checker's rules. A program starts as a few cells
//! and a function, and grows by random edits, of which those stay that the checker accepts. Some edits add
//! calls and captures, which bring overlap about; others change annotations, which deny it. So programs
//! drift to the edge of what is accepted, and over it where the checker has a hole.

mod annotations;
mod functions;
mod shapes;
mod sites;
mod statements;
mod values;

use annotations::{Memory, Taste};
use fastrand::Rng;
use functions::STAGE_END;
use lstar_core::diagnostic::{Diagnostic, Diagnostics};
use lstar_core::ir::Module;
use shapes::Shapes;
pub(crate) use sites::Site;
use sites::{Kind, Scope};

use super::{Ty, main_params};
use crate::term::{Path, Role, Term};

/// How many edits are tried on one program. Each costs a run of the checker.
const EDITS: usize = 24;
/// No edit makes the text longer than this.
const MAX_LENGTH: usize = 1000;
/// How many drafts are tried for a function that the program starts with.
const DRAFTS: usize = 6;

/// Makes the parts of one program.
struct Drafter {
    rng: Rng,
    shapes: Shapes,
    taste: Taste,
    memory: Memory,
    counter: u32,
    /// How many expressions are around the one being made.
    depth: u32,
}

impl Drafter {
    fn percent(&mut self, chance: u32) -> bool {
        self.rng.u32(..100) < chance
    }

    /// Later choices are likelier: in a scope they are the nearer names.
    fn recent<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        let last = choices.len().checked_sub(1)?;
        Some(choices[self.rng.usize(..=last).max(self.rng.usize(..=last))].clone())
    }

    /// A number that the program has not used yet, so that output shows which write was seen.
    fn next_number(&mut self) -> u32 {
        self.counter += 1;
        self.counter
    }

    /// Another term for the place of `old`.
    fn redraw(&mut self, site: &Site, old: &Term) -> Term {
        let Site { kind, scope } = site;
        match kind {
            Kind::End { .. } => self.grown(site),
            Kind::Value(ty) => self.value(ty, scope),
            Kind::Ascription(ty) => self.ascription(ty, scope, 100),
            Kind::Annotation(slot) => self.other_annotation(*slot, scope, &old.template),
        }
    }
}

type Wanted = fn(&Site, &Term) -> bool;

/// A program, and what the checker has said of it and of the edits that did not stay.
pub(crate) struct Grown {
    pub(crate) term: Term,
    pub(crate) module: Module,
    pub(crate) rejections: Vec<Diagnostic>,
    text: String,
}

impl Grown {
    fn new(term: Term) -> Result<Self, Diagnostics> {
        let text = term.render();
        Ok(Self { module: lstar_lang::parse(&text)?, term, rejections: Vec::new(), text })
    }

    /// Whether `new` changes something at `path`, and the checker accepts it. If not, all stays as it was.
    fn try_edit(&mut self, path: &[usize], new: Term) -> bool {
        let old = std::mem::replace(self.at(path), new);
        let text = self.term.render();
        if text != self.text && text.len() <= MAX_LENGTH.max(self.text.len()) {
            match lstar_lang::parse(&text) {
                Ok(module) => {
                    (self.module, self.text) = (module, text);
                    return true;
                }
                Err(errors) => self.rejections.extend(errors.into_iter().take(1)),
            }
        }
        *self.at(path) = old;
        false
    }

    fn at(&mut self, path: &[usize]) -> &mut Term {
        self.term.at_mut(path).expect("edits are made at paths of this term")
    }

    /// One of the sites that `wanted` holds for.
    fn choose_site(&self, rng: &mut Rng, wanted: Wanted) -> Option<(Path, Site)> {
        let (mut chosen, mut seen) = (None, 0);
        self.term.visit(&mut |path, term| {
            if let Some(site) = term.site.as_ref().filter(|site| wanted(site, term)) {
                seen += 1;
                if rng.u32(..seen) == 0 {
                    chosen = Some((path.to_vec(), site.clone()));
                }
            }
        });
        chosen
    }
}

/// Fails only if the front end rejects a `main` that does no more than make and print cells.
pub(crate) fn program(rng: &mut Rng) -> Result<Grown, Diagnostics> {
    let (shapes, taste) = (Shapes::new(rng), Taste::new(rng));
    let mut drafter =
        Drafter { rng: rng.fork(), shapes, taste, memory: Memory::default(), counter: 0, depth: 0 };
    let mut program = start(&mut drafter)?;
    for edit in 0..EDITS {
        // Code comes first, so that annotations are changed where something depends on them.
        let wanted: Wanted = match rng.usize(..70) + 30 * edit / EDITS {
            0..15 => |site, _| matches!(site.kind, Kind::End { of_main: true }),
            15..30 => |site, _| matches!(site.kind, Kind::End { of_main: false }),
            30..52 => |site, _| matches!(&site.kind, Kind::Value(ty) if ty.is_tracked()),
            52..55 => |site, _| matches!(site.kind, Kind::Ascription(_)),
            55..72 => |site, _| matches!(site.kind, Kind::Annotation(_)),
            _ => |site, term| matches!(site.kind, Kind::Annotation(_)) && !term.template.is_empty(),
        };
        let is_idle: Wanted = |site, _| matches!(site.kind, Kind::End { .. }) && site.scope.has_idle();
        let idle = (rng.usize(..EDITS * 5 / 4) > edit).then(|| program.choose_site(rng, is_idle)).flatten();
        if let Some((path, site)) = idle.or_else(|| program.choose_site(rng, wanted)) {
            let new = drafter.redraw(&site, program.at(&path));
            program.try_edit(&path, new);
        }
    }
    let Grown { mut term, rejections, .. } = program;
    if let Some(main) = term.children.last_mut() {
        main.template = main_template(&main_params()).into();
    }
    Ok(Grown { rejections, ..Grown::new(term)? })
}

fn main_template(params: &str) -> String {
    format!("fn main({params}) {{$$$\n}}\n")
}

/// Some cells, and a function of the largest shape, at the top level or in `main`.
fn start(drafter: &mut Drafter) -> Result<Grown, Diagnostics> {
    let (mut items, mut scope) = (Vec::new(), Scope::default());
    let subject = drafter.shapes.largest();
    let has_stage = drafter.percent(20);
    if has_stage {
        drafter.shapes.include(shapes::stage());
    }
    let is_top_level = !has_stage && drafter.percent(55);
    let helper = drafter.percent(10).then(|| drafter.shapes.any_function(&mut drafter.rng));
    for ty in helper.iter().chain(is_top_level.then_some(&subject)) {
        let drafts = std::iter::repeat_with(|| drafter.item(ty, &scope)).take(DRAFTS);
        let is_accepted = |(item, _): &(Term, Scope)| {
            lstar_lang::parse(&items.iter().chain([item]).map(Term::render).collect::<String>()).is_ok()
        };
        if let Some((item, wider)) = { drafts }.find(is_accepted) {
            items.push(item);
            scope = wider;
        }
    }
    let has_subject = !scope.of_shape(&subject).is_empty();
    let (cells, observations, scope) = drafter.cells(scope.in_main());
    let end = Site { kind: Kind::End { of_main: true }, scope };
    // The other parameters would only slow every check down.
    let template = main_template("yes: bool, no: bool");
    items.push(Term::new(Role::Fixed, template, [cells, end.empty(), observations]));
    let mut path = vec![items.len() - 1, 1];
    let mut program = Grown::new(Term::join(items, ""))?;
    if has_stage && (0..DRAFTS).any(|_| program.try_edit(&path, drafter.stage(&end.scope))) {
        path.extend(STAGE_END);
    }
    let end = program.at(&path).site.clone().expect("the path leads to the end of a block");
    for _ in 0..if has_subject { 0 } else { DRAFTS } {
        if program.try_edit(&path, drafter.grown_by_function(&subject, &end)) {
            break;
        }
    }
    Ok(program)
}

/// A function, or a container of tracked values.
fn is_higher_order(ty: &Ty) -> bool {
    ty.is_tracked() && *ty != cell()
}

fn cell() -> Ty {
    Ty::Ref(Ty::Int.into())
}
