//! Deciding which assignments are plain values, and which need a cell.
//!
//! A read *sees* the latest definition in a region around it. If no other assignment can come between the
//! two, the read is that value. Otherwise every assignment that can lies between that definition and the read,
//! or the end of the outermost loop around the read alone. Overlapping stretches of this kind share a cell,
//! which their first definition makes. A variable that is reused for several purposes thus falls apart.
//!
//! Positions count statements from 1; a variable's first definition, which has its index, is at 0.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::code::{Code, Kind, Var};

/// Through how many `if`s that leave it alone in one branch a value is passed as a result. The bound, like the
/// next, keeps the work linear; past it the variable gets a cell.
const MAX_ONE_SIDED_MERGES: usize = 3;
/// Past how many earlier `then` branches a read in an `else` branch looks.
const MAX_SKIPPED_BRANCHES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// A parameter, or a value that the program has not given.
    Start,
    Statement,
    /// After an `if`: the definition that holds at the end of each branch.
    Merge([usize; 2]),
}

pub(crate) struct Definition {
    pub(crate) var: Var,
    pub(crate) position: usize,
    pub(crate) source: Source,
    /// The definition that makes the cell in which this one is kept.
    pub(crate) cell: Option<usize>,
    /// Whether its value is needed, other than through the cell.
    pub(crate) used: bool,
    one_sided_merges: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Read {
    pub(crate) sees: usize,
    /// Whether it must go to the cell of that definition.
    pub(crate) from_cell: bool,
}

pub(crate) struct Plan {
    /// In order of position.
    pub(crate) definitions: Vec<Definition>,
    /// One for each argument of each statement, in order.
    pub(crate) reads: Vec<Read>,
    /// For each `If` and `While`, by position, that of its end.
    pub(crate) ends: Vec<usize>,
}

impl Plan {
    /// The definitions at a position: a statement's own, the merges of an `EndIf`, or the starts of a `While`.
    pub(crate) fn at(&self, position: usize) -> Range<usize> {
        let before = |position| self.definitions.partition_point(|definition| definition.position < position);
        before(position)..before(position + 1)
    }

    /// Whether the definition is a merge of values that are in the right cell already.
    pub(crate) fn is_in_place(&self, id: usize) -> bool {
        let definition = &self.definitions[id];
        definition.source != Source::Statement && definition.cell.is_some_and(|cell| cell != id)
    }
}

struct Region {
    start: usize,
    /// Where the `if` or `while` starts that it belongs to.
    owner: usize,
    defined: Vec<Var>,
}

/// A finished branch: its positions, and what each variable defined directly in it ends as, if that is a value.
struct Branch {
    positions: Range<usize>,
    finals: FxHashMap<Var, Option<usize>>,
}

struct Planner {
    plan: Plan,
    /// For each variable, the positions of all its assignments.
    assignments: Vec<Vec<usize>>,
    last_read: Vec<usize>,
    /// For each variable, its definitions in the open regions.
    visible: Vec<Vec<usize>>,
    regions: Vec<Region>,
    loops: Vec<usize>,
    /// For a definition that a read sees but cannot rely on, where the furthest such stretch ends.
    stretches: FxHashMap<usize, usize>,
}

pub(crate) fn plan(code: &Code) -> Plan {
    let mut planner = Planner::new(code);
    let mut then_branches = Vec::new();
    for (statement, position) in code.statements.iter().zip(1..) {
        statement.args.iter().for_each(|&var| planner.read(var, position));
        match statement.kind {
            Kind::If => planner.open(position, position),
            Kind::While => {
                planner.start_overwritten(code, position);
                planner.loops.push(position);
                planner.open(position, position);
            }
            Kind::Else => {
                let then = planner.close_branch(position);
                planner.open(position, then.positions.start);
                then_branches.push(then);
            }
            Kind::EndIf => {
                let otherwise = planner.close_branch(position);
                then_branches.pop().into_iter().for_each(|then| planner.merge([&then, &otherwise]));
            }
            Kind::Do => {
                planner.close();
                planner.open(position, position);
            }
            Kind::EndWhile => {
                planner.close();
                planner.loops.pop();
            }
            _ => {
                statement.dest.into_iter().for_each(|var| planner.define(var, position, Source::Statement, 0))
            }
        }
    }
    planner.finish()
}

impl Planner {
    fn new(code: &Code) -> Self {
        let count = code.variables.len();
        let mut planner = Self {
            plan: Plan {
                definitions: Vec::new(),
                reads: Vec::new(),
                ends: vec![0; code.statements.len() + 1],
            },
            assignments: vec![Vec::new(); count],
            last_read: vec![0; count],
            visible: vec![Vec::new(); count],
            regions: Vec::new(),
            loops: Vec::new(),
            stretches: FxHashMap::default(),
        };
        let mut open = Vec::new();
        for (statement, position) in code.statements.iter().zip(1..) {
            statement.dest.into_iter().for_each(|var| planner.assignments[var].push(position));
            statement.args.iter().for_each(|&var| planner.last_read[var] = position);
            match statement.kind {
                Kind::If | Kind::While => open.push(position),
                Kind::EndIf | Kind::EndWhile => planner.plan.ends[open.pop().unwrap_or(0)] = position,
                _ => {}
            }
        }
        (0..count).for_each(|var| planner.define(var, 0, Source::Start, 0));
        planner
    }

    fn define(&mut self, var: Var, position: usize, source: Source, one_sided_merges: usize) {
        self.visible[var].push(self.plan.definitions.len());
        self.plan.definitions.push(Definition {
            var,
            position,
            source,
            cell: None,
            used: false,
            one_sided_merges,
        });
        self.regions.last_mut().into_iter().for_each(|region| region.defined.push(var));
    }

    fn open(&mut self, start: usize, owner: usize) {
        self.regions.push(Region { start, owner, defined: Vec::new() });
    }

    fn close(&mut self) {
        for var in self.regions.pop().into_iter().flat_map(|region| region.defined) {
            self.visible[var].pop();
        }
    }

    /// What a loop's condition assigns before it reads it does not outlive a turn. A new start just before
    /// the loop keeps the cell that takes such a value to the body, or out of the loop, close to the loop.
    fn start_overwritten(&mut self, code: &Code, position: usize) {
        let mut seen = rustc_hash::FxHashSet::<Var>::default();
        for statement in code.statements[position..].iter().take_while(|statement| !statement.is_control()) {
            seen.extend(&statement.args);
            if let Some(var) = statement.dest.filter(|&var| seen.insert(var)) {
                self.define(var, position, Source::Start, 0);
            }
        }
    }

    fn last_assignment(&self, var: Var, within: Range<usize>) -> Option<usize> {
        let all = &self.assignments[var];
        all[..all.partition_point(|&at| at < within.end)].last().copied().filter(|&at| at >= within.start)
    }

    /// The definition that a read sees and, if other assignments may come between, where they end.
    fn look_up(&self, var: Var, position: usize) -> (usize, Option<usize>) {
        let id = self.visible[var].last().copied().unwrap_or(var);
        let defined = self.plan.definitions[id].position;
        if let Some(&start) = self.loops.get(self.loops.partition_point(|&start| start < defined))
            && self.last_assignment(var, start..self.plan.ends[start]).is_some()
        {
            return (id, Some(self.plan.ends[start]));
        }
        let mut end = position;
        for _ in 0..MAX_SKIPPED_BRANCHES {
            let Some(other) = self.last_assignment(var, defined + 1..end) else { return (id, None) };
            // It cannot come between if it is in the `then` branch of an open `else`.
            match self.regions.get(self.regions.partition_point(|region| region.start < other)) {
                Some(region) if region.owner < other => end = region.owner,
                _ => break,
            }
        }
        (id, Some(position))
    }

    fn plain_value(&self, var: Var, position: usize) -> Option<usize> {
        let (id, stretch) = self.look_up(var, position);
        stretch.is_none().then_some(id)
    }

    fn read(&mut self, var: Var, position: usize) {
        let (sees, stretch) = self.look_up(var, position);
        match stretch {
            Some(end) => {
                let furthest = self.stretches.entry(sees).or_default();
                *furthest = end.max(*furthest);
            }
            None => self.plan.definitions[sees].used = true,
        }
        self.plan.reads.push(Read { sees, from_cell: stretch.is_some() });
    }

    fn close_branch(&mut self, end: usize) -> Branch {
        let region = self.regions.last().expect("branches are balanced");
        let read_later = region.defined.iter().filter(|&&var| self.last_read[var] > end);
        let finals = read_later.map(|&var| (var, self.plain_value(var, end))).collect();
        let positions = region.start..end;
        self.close();
        Branch { positions, finals }
    }

    /// Defines the variables that end as a plain value in both branches.
    fn merge(&mut self, branches: [&Branch; 2]) {
        let (start, end) = (branches[0].positions.start, branches[1].positions.end);
        let mut vars: Vec<Var> = branches.iter().flat_map(|branch| branch.finals.keys().copied()).collect();
        vars.sort_unstable();
        vars.dedup();
        for var in vars {
            let input = |branch: &Branch| match branch.finals.get(&var) {
                Some(&id) => id,
                None if self.last_assignment(var, branch.positions.clone()).is_some() => None,
                None => self.plain_value(var, start),
            };
            let [Some(yes), Some(no)] = branches.map(input) else { continue };
            let inner =
                [yes, no].map(|id| &self.plan.definitions[id]).into_iter().filter(|it| it.position > start);
            let one_sided = match inner.map(|it| it.one_sided_merges).collect::<Vec<_>>()[..] {
                [only] => only + 1,
                _ => 0,
            };
            if one_sided <= MAX_ONE_SIDED_MERGES {
                self.define(var, end, Source::Merge([yes, no]), one_sided);
            }
        }
    }

    fn finish(mut self) -> Plan {
        // For each variable, the definition that makes its latest cell, and where that cell's stretch ends.
        let mut cells = vec![(0, 0); self.visible.len()];
        for (id, definition) in self.plan.definitions.iter_mut().enumerate() {
            let (first, end) = &mut cells[definition.var];
            if definition.position >= *end {
                *first = id;
            }
            *end = self.stretches.get(&id).map_or(*end, |&own| own.max(*end));
            definition.cell = (definition.position < *end).then_some(*first);
            definition.used |= definition.cell == Some(id);
        }
        for id in (0..self.plan.definitions.len()).rev() {
            if let Definition { source: Source::Merge(inputs), used: true, .. } = self.plan.definitions[id]
                && !self.plan.is_in_place(id)
            {
                inputs.into_iter().for_each(|input| self.plan.definitions[input].used = true);
            }
        }
        self.plan
    }
}
