//! Matches directives against the input, in the order that LLVM's FileCheck does.
//!
//! Labels are found first and cut the input into blocks. In a block, each positive directive is searched for
//! from the end of the last match, and only then are the `-NOT`s before it tried on the text that it skipped.

use std::fmt::Write;
use std::ops::Range;

use super::Options;
use super::directive::{Directive, Kind};
use super::pattern::Variables;

/// How many lines of input a report shows on each side of the failure.
const CONTEXT: usize = 40;

pub(super) struct Mismatch {
    message: String,
    offset: usize,
}

impl Mismatch {
    fn new(directive: &Directive, why: &str, offset: usize) -> Self {
        Self { message: format!("{}\n{why}", directive.quoted), offset }
    }

    pub(super) fn report(&self, check_file: &str, input: &str) -> String {
        let marked = input[..self.offset].matches('\n').count();
        let mut report = format!("{check_file}: {}. The input:\n", self.message);
        for (index, line) in input.split('\n').enumerate().filter(|(i, _)| i.abs_diff(marked) <= CONTEXT) {
            let mark = if index == marked { ">>" } else { "  " };
            let _ = writeln!(report, "{mark}{:5} | {line}", index + 1);
        }
        report
    }
}

pub(super) fn run(directives: &[Directive], input: &str, options: &Options) -> Result<(), Mismatch> {
    let mut matcher = Matcher { input, variables: options.variables.clone() };
    let mut start = 0;
    for block in directives.split_inclusive(|directive| directive.kind == Kind::Label) {
        let end = match block.last() {
            Some(label) if label.kind == Kind::Label => matcher.expect(label, start..input.len())?.end,
            _ => input.len(),
        };
        if options.scope_variables && start > 0 {
            matcher.variables.retain(|name, _| name.starts_with('$'));
        }
        matcher.block(block, start..end)?;
        start = end;
    }
    Ok(())
}

struct Matcher<'a> {
    input: &'a str,
    variables: Variables,
}

impl Matcher<'_> {
    fn block(&mut self, directives: &[Directive], within: Range<usize>) -> Result<(), Mismatch> {
        let Range { start: mut at, end } = within;
        let mut nots = Vec::new();
        for group in directives.chunk_by(|a, b| a.kind == Kind::Dag && b.kind == Kind::Dag) {
            let matched = match group[0].kind {
                Kind::Not => {
                    nots.push(&group[0]);
                    continue;
                }
                Kind::Dag => self.any_order(group, at..end)?,
                _ => self.in_order(&group[0], at..end)?,
            };
            self.forbid(&std::mem::take(&mut nots), at..matched.start)?;
            at = matched.end;
        }
        self.forbid(&nots, at..end)
    }

    fn in_order(&mut self, directive: &Directive, within: Range<usize>) -> Result<Range<usize>, Mismatch> {
        let mut matched = self.expect(directive, within.clone())?;
        let lines_skipped = self.input[within.start..matched.start].matches('\n').count();
        let wrong_line = |why| Err(Mismatch::new(directive, why, matched.start));
        match directive.kind {
            Kind::Next | Kind::Empty if lines_skipped != 1 => {
                return wrong_line("matches at the marked line, which is not the one after the last match");
            }
            Kind::Same if lines_skipped != 0 => {
                return wrong_line("matches at the marked line, which is not that of the last match");
            }
            Kind::Times(count) => {
                for _ in 1..count {
                    matched.end = self.expect(directive, matched.end..within.end)?.end;
                }
            }
            _ => {}
        }
        Ok(matched)
    }

    /// Each `-DAG` takes its first match that overlaps no earlier one of the group.
    fn any_order(&mut self, group: &[Directive], within: Range<usize>) -> Result<Range<usize>, Mismatch> {
        let mut taken: Vec<Range<usize>> = Vec::new();
        for directive in group {
            let mut matched = self.expect(directive, within.clone())?;
            while let Some(old) = taken.iter().find(|old| matched.start < old.end && old.start < matched.end)
            {
                matched = self.expect(directive, old.end..within.end)?;
            }
            taken.insert(taken.partition_point(|old| old.start < matched.start), matched);
        }
        Ok(taken[0].start..taken[taken.len() - 1].end)
    }

    fn forbid(&mut self, nots: &[&Directive], within: Range<usize>) -> Result<(), Mismatch> {
        nots.iter().try_for_each(|not| match self.find(not, within.clone())? {
            Some(found) => {
                Err(Mismatch::new(not, "must not match, but does at the marked line", found.start))
            }
            None => Ok(()),
        })
    }

    fn expect(&mut self, directive: &Directive, within: Range<usize>) -> Result<Range<usize>, Mismatch> {
        let missing = || Mismatch::new(directive, "has no match from the marked line on", within.start);
        self.find(directive, within.clone())?.ok_or_else(missing)
    }

    fn find(
        &mut self,
        directive: &Directive,
        within: Range<usize>,
    ) -> Result<Option<Range<usize>>, Mismatch> {
        let text = &self.input[within.clone()];
        let found = if directive.kind == Kind::Empty {
            let line_end = text.find("\n\n").or_else(|| text.strip_suffix('\n').map(str::len));
            line_end.map(|at| at + 1..at + 1)
        } else {
            let found = directive.pattern.find(text, &mut self.variables);
            found.map_err(|why| Mismatch::new(directive, &why, within.start))?
        };
        Ok(found.map(|found| within.start + found.start..within.start + found.end))
    }
}
