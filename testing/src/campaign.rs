//! Checking properties on a range of seeds, in parallel.

use std::fmt;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::properties::{Counts, Property, catching_panics, check_all};
use crate::{Generated, Program};

/// How many mutants of one program are tried, until the checker accepts one.
const MUTANTS: usize = 2;

/// What to test.
#[derive(Clone, Debug)]
pub struct Campaign {
    /// One program is generated from each.
    pub seeds: Range<u64>,
    /// Whether to skip the seeds that give no dense program.
    pub only_dense: bool,
    /// What each program must keep.
    pub properties: Vec<Property>,
    /// The programs of so many seeds, the first ones, also go through C.
    pub through_c: u64,
    /// How many seeds are tested at once.
    pub threads: usize,
    /// No more seeds are started once so many have failed.
    pub max_failures: usize,
    /// Nor after this much time.
    pub time_limit: Option<Duration>,
}

/// A property that does not hold.
#[derive(Debug)]
pub struct Failure {
    /// The seed of the program.
    pub seed: u64,
    /// The name of the property.
    pub property: &'static str,
    /// What goes wrong with `program`.
    pub message: String,
    /// The shrunk program.
    pub program: String,
}

/// The form in which findings are kept: a program that says what it once broke.
impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "// {} fails with seed {}", self.property, self.seed)?;
        self.message.lines().try_for_each(|line| writeln!(f, "// {line}"))?;
        f.write_str(&self.program)
    }
}

/// What a campaign found.
#[derive(Debug, Default)]
pub struct Report {
    /// By seed.
    pub failures: Vec<Failure>,
    /// How many programs were tested, accepted at once, mutated, and so on.
    pub counts: Counts,
    /// For each production of the generator, how many programs use it.
    pub census: Counts,
    /// The checker's reasons for rejecting drafts, with the names left out.
    pub rejections: Counts,
}

fn add(counts: &mut Counts, name: &str, amount: u64) {
    *counts.entry(name.into()).or_default() += amount;
}

impl Campaign {
    /// All properties but that about C, on one thread, up to the first failure.
    pub fn new(seeds: Range<u64>) -> Self {
        let properties = Property::IN_PROCESS.to_vec();
        Self {
            seeds,
            only_dense: false,
            properties,
            through_c: 0,
            threads: 1,
            max_failures: 1,
            time_limit: None,
        }
    }

    /// Tests the seeds in rising order.
    pub fn run(&self) -> Report {
        let (next, total) = (AtomicU64::new(self.seeds.start), Mutex::new(Report::default()));
        let total_so_far = || total.lock().expect("no thread panics with the lock");
        let start = Instant::now();
        let work = || {
            while total_so_far().failures.len() < self.max_failures {
                let seed = next.fetch_add(1, Ordering::Relaxed);
                if seed >= self.seeds.end || self.time_limit.is_some_and(|limit| start.elapsed() > limit) {
                    break;
                }
                if self.only_dense && !Program::is_dense(seed) {
                    continue;
                }
                let mut report = Report::default();
                let outcome = catching_panics(|| self.test(seed, &mut report)).and_then(|outcome| outcome);
                let broken =
                    |message| Failure { seed, property: "the front end", message, program: String::new() };
                report.failures.extend(outcome.err().map(broken));
                total_so_far().absorb(report);
            }
        };
        std::thread::scope(|scope| (0..self.threads).for_each(|_| drop(scope.spawn(work))));
        let mut report = std::mem::take(&mut *total_so_far());
        report.failures.sort_by_key(|failure| failure.seed);
        report
    }

    fn test(&self, seed: u64, report: &mut Report) -> Result<(), String> {
        let Generated { program, module, rejections } =
            Program::generate(seed).map_err(|errors| errors.to_string())?;
        let text = program.text();
        add(&mut report.counts, "programs", 1);
        if Program::is_dense(seed) {
            add(&mut report.counts, "dense programs", 1);
            add(&mut report.counts, "edits of dense programs rejected", rejections.len() as u64);
        } else {
            add(&mut report.counts, "programs accepted without repair", rejections.is_empty().into());
        }
        add(&mut report.counts, "nodes", module.node_count() as u64);
        program.features().into_iter().for_each(|feature| add(&mut report.census, feature, 1));
        for error in rejections {
            add(
                &mut report.rejections,
                &error.message.split('`').step_by(2).collect::<Vec<_>>().join("_"),
                1,
            );
        }
        let mut properties = self.properties.clone();
        properties.extend((seed - self.seeds.start < self.through_c).then_some(Property::COMPILED));
        if let Err((property, message)) = check_all(&properties, &text, &module, seed, &mut report.counts) {
            report.failures.push(shrunk(&program, property, seed, message));
            return Ok(());
        }

        // A mutant differs in what the checker claims, so it is spared the properties that are about text.
        properties.retain(|property| ["claims", "pipelines"].contains(&property.name));
        let mut rng = Rng::with_seed(seed);
        for _ in 0..if properties.is_empty() { 0 } else { MUTANTS } {
            let mutant = program.mutate(&mut rng);
            let mutated = mutant.text();
            if mutated == text {
                continue;
            }
            add(&mut report.counts, "mutants", 1);
            if let Ok(module) = lstar_lang::parse(&mutated) {
                add(&mut report.counts, "mutants accepted", 1);
                let failure = check_all(&properties, &mutated, &module, seed, &mut Counts::new()).err();
                report
                    .failures
                    .extend(failure.map(|(property, message)| shrunk(&mutant, property, seed, message)));
                break;
            }
        }
        Ok(())
    }
}

fn shrunk(program: &Program, property: Property, seed: u64, mut message: String) -> Failure {
    let still_fails =
        |text: &str| property.check(text, seed).and_then(Result::err).map(|why| message = why).is_some();
    let program = program.shrink(still_fails).text();
    Failure { seed, property: property.name, message, program }
}

impl Report {
    fn absorb(&mut self, other: Report) {
        self.failures.extend(other.failures);
        let pairs = [
            (&mut self.counts, other.counts),
            (&mut self.census, other.census),
            (&mut self.rejections, other.rejections),
        ];
        for (total, counts) in pairs {
            counts.into_iter().for_each(|(name, amount)| *total.entry(name).or_default() += amount);
        }
    }
}
