//! `--run` and `--evaluate`.

use std::io::{self, BufWriter, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use lstar_core::interp::{self, End};
use lstar_core::prelude::*;

use crate::console::error;
use crate::job::{Failure, Job};
use crate::output::Output;

/// How long a printed line may wait in the buffer.
const FLUSH_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) fn run(job: &mut Job<'_>, module: Checked<'_>, output: &mut Output) -> Result<(), Failure> {
    let (flags, started) = (job.flags, Instant::now());
    let mut options = interp::Options::default();
    (options.shuffle, options.max_steps, options.count_ops) =
        (flags.shuffle, flags.max_steps, flags.count_ops);
    let outcome = with_live_buffer(output, |out| interp::run(module, &flags.args, &options, out))??;
    job.measures.time("run", started);
    if flags.count_ops {
        let total = ("total", outcome.counts.iter().map(|(_, count)| count).sum());
        let lines = outcome.counts.iter().chain([&total]).map(|(name, count)| format!("{name} {count}\n"));
        job.console.write(&lines.collect::<String>());
    }
    conclude(outcome.end)
}

pub(crate) fn evaluate(job: &mut Job<'_>, output: &mut Output) -> Result<(), Failure> {
    let (flags, text, started) = (job.flags, job.source.text(), Instant::now());
    let end = with_live_buffer(output, |out| lstar_lang::evaluate(text, &flags.args, flags.max_steps, out))??;
    job.measures.time("run", started);
    conclude(end)
}

fn conclude(end: End) -> Result<(), Failure> {
    match end {
        End::Returned => Ok(()),
        End::Trapped(trap) => Err(Failure::Trapped(trap)),
        End::OutOfSteps => {
            Err(error("the program did not end within the step limit").with_help("raise --max-steps").into())
        }
        End::Failed(cause) => Err(cause.into()),
        End::OutputFailed(cause) => Err(Failure::Output(cause)),
    }
}

/// Lends `program` a buffer that another thread empties now and then, so that printing is fast, and yet a
/// line shows even if the program then computes for ever.
fn with_live_buffer<T>(output: &mut Output, program: impl FnOnce(&mut dyn Write) -> T) -> Result<T, Failure> {
    let buffer = &Mutex::new(BufWriter::with_capacity(64 << 10, output));
    let result = thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        let flusher = move || {
            while ended.recv_timeout(FLUSH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                // The bytes stay in the buffer, so the program's own next flush meets the same error.
                let _ = Shared(buffer).flush();
            }
        };
        // Without the thread the output is the same, only later.
        let _ = thread::Builder::new().spawn_scoped(scope, flusher);
        program(&mut Shared(buffer))
    });
    Shared(buffer).flush().map_err(Failure::Output)?;
    Ok(result)
}

struct Shared<'m, W>(&'m Mutex<W>);

impl<W> Shared<'_, W> {
    fn lock(&self) -> MutexGuard<'_, W> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<W: Write> Write for Shared<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}
