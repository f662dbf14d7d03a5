//! `--timing` and `--stats`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, Instant};

pub(crate) struct Measures {
    started: Instant,
    /// In the order in which they first ran.
    phases: Vec<Phase>,
}

#[derive(Default)]
struct Phase {
    name: String,
    time: Duration,
    /// How often it ran, if it is a pass.
    runs: u64,
    statistics: BTreeMap<String, u64>,
}

impl Measures {
    pub(crate) fn new() -> Self {
        Self { started: Instant::now(), phases: Vec::new() }
    }

    /// Adds the time since `started` to a phase that is not a pass.
    pub(crate) fn time(&mut self, name: &str, started: Instant) {
        self.phase(name, false).time += started.elapsed();
    }

    pub(crate) fn pass(&mut self, name: &str, started: Instant, statistics: BTreeMap<String, u64>) {
        let phase = self.phase(name, true);
        phase.time += started.elapsed();
        phase.runs += 1;
        for (name, amount) in statistics {
            let total = phase.statistics.entry(name).or_default();
            *total = total.saturating_add(amount);
        }
    }

    fn phase(&mut self, name: &str, is_pass: bool) -> &mut Phase {
        let known = self.phases.iter().position(|phase| phase.name == name && (phase.runs > 0) == is_pass);
        let index = known.unwrap_or_else(|| {
            self.phases.push(Phase { name: name.into(), ..Phase::default() });
            self.phases.len() - 1
        });
        &mut self.phases[index]
    }

    pub(crate) fn timing(&self) -> String {
        let total = self.started.elapsed();
        let mut phases: Vec<&Phase> = self.phases.iter().collect();
        phases.sort_by_key(|phase| phase.runs == 0 && phase.name != "read");
        let mut out = String::from("===== timing =====\n  seconds   share   runs  phase\n");
        let mut row = |time: Duration, runs: u64, name: &str| {
            let runs = if runs == 0 { String::new() } else { runs.to_string() };
            let share = 100.0 * time.div_duration_f64(total);
            let _ = writeln!(out, "{:9.4} {share:6.1}% {runs:>6}  {name}", time.as_secs_f64());
        };
        phases.into_iter().for_each(|phase| row(phase.time, phase.runs, &phase.name));
        row(total, 0, "total");
        out
    }

    pub(crate) fn statistics(&self) -> String {
        let mut out = String::from("===== statistics =====\n");
        for phase in &self.phases {
            for (name, amount) in &phase.statistics {
                let _ = writeln!(out, "{amount:9}  {}: {name}", phase.name);
            }
        }
        out
    }
}
