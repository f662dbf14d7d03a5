//! One run of the tool: loading plugins, the pipeline and the input, and a job for each part of the input.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::Instant;

use lstar_core::diagnostic::{Diagnostic, Severity};
use lstar_core::pass::Registry;
use lstar_core::pipeline::{self, Pipeline};
use lstar_core::source::Source;

use crate::console::{Console, error};
use crate::flags::{EVERY_PASS, Flags};
use crate::job::Job;
use crate::measure::Measures;
use crate::output::Output;

/// A smaller input is done before other threads would have started.
const PARALLEL_BYTES: usize = 64 << 10;
/// More threads gain nothing, and their stacks and allocator arenas take address space.
const MAX_THREADS: usize = 32;

/// The exit status. Bad usage, 2, is found before a run starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Failure = 1,
    Trapped = 3,
}

/// What ends the run, whatever parts of the input are left.
enum Fatal {
    Error(Diagnostic),
    Pipeline(pipeline::Error),
    Output(io::Error),
}

pub(crate) fn run(flags: &Flags) -> Status {
    let console = Console::new(flags.color);
    match try_run(flags, console) {
        Ok(status) => return status,
        // Whoever reads the output has seen enough.
        Err(Fatal::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => return Status::Success,
        Err(Fatal::Output(cause)) => {
            console.error(error(format!(
                "cannot write {}: {cause}",
                describe(&flags.output, "standard output")
            )));
        }
        Err(Fatal::Error(cause)) => console.error(cause),
        Err(Fatal::Pipeline(errors)) => console.write(&errors.render(console.style)),
    }
    Status::Failure
}

fn try_run(flags: &Flags, console: Console) -> Result<Status, Fatal> {
    let mut measures = Measures::new();
    let registry = load_passes(flags).map_err(Fatal::Error)?;
    let mut output = Output::open(&flags.output).map_err(Fatal::Output)?;
    if flags.list_passes {
        output.write_all(list_passes(&registry).as_bytes()).map_err(Fatal::Output)?;
        return output.commit().map(|()| Status::Success).map_err(Fatal::Output);
    }
    let pipeline = match &flags.pipeline {
        Some(path) => crate::pipelines(&registry).load(path),
        None => Pipeline::parse(&flags.passes.join(","), &registry),
    };
    let pipeline = pipeline.map_err(Fatal::Pipeline)?;

    let started = Instant::now();
    let source = read_input(&flags.file).map_err(Fatal::Error)?;
    measures.time("read", started);
    start_threads(flags.threads, source.text().len());

    let parts = if flags.split_input_file { split(&source) } else { vec![source] };
    let mut status = Status::Success;
    for (index, source) in parts.iter().enumerate() {
        if index > 0 && flags.emit() != crate::formats::Emit::None {
            output.write_all(b"// -----\n").map_err(Fatal::Output)?;
        }
        let job = Job::new(flags, source, console, &mut measures);
        let outcome = job.run(&pipeline, &mut output).map_err(Fatal::Output)?;
        if status == Status::Success {
            status = outcome;
        }
    }
    if status == Status::Success {
        commit(flags, console, output)?;
    }
    if flags.stats {
        console.write(&measures.statistics());
    }
    if flags.timing {
        console.write(&measures.timing());
    }
    Ok(status)
}

fn commit(flags: &Flags, console: Console, output: Output) -> Result<(), Fatal> {
    let name = describe(&flags.output, "standard output");
    if flags.would_destroy_input() {
        let message = format!("{name} is the input, and the output is not that program in the same language");
        let help = "it is left as it was; write to another file, or choose its language with --emit";
        return Err(Fatal::Error(error(message).with_help(help)));
    }
    if let Some(format) = flags.likely_emit() {
        let mut warning = error(format!("{name} gets `.gir` text")).with_help(format!("add --emit={format}"));
        warning.severity = Severity::Warning;
        console.error(warning);
    }
    output.commit().map_err(Fatal::Output)
}

fn load_passes(flags: &Flags) -> Result<Registry, Diagnostic> {
    let mut registry = Registry::linked().map_err(error)?;
    for path in &flags.load_plugin {
        lstar_loader::load(path, &mut registry)?;
    }
    for (flag, names) in [("before", &flags.print_ir_before), ("after", &flags.print_ir_after)] {
        if let Some(name) = names.iter().find(|name| *name != EVERY_PASS && registry.get(name).is_none()) {
            return Err(error(format!("unknown pass `{name}` in --print-ir-{flag}"))
                .with_nearest(name, registry.iter().map(|pass| &pass.name)));
        }
    }
    Ok(registry)
}

fn list_passes(registry: &Registry) -> String {
    let mut out = String::new();
    for pass in registry.iter() {
        let plugin = pass.plugin.as_ref().map(|plugin| format!(" [plugin {plugin}]")).unwrap_or_default();
        let _ = writeln!(out, "{:<16} {}{plugin}", pass.name, pass.doc);
        for option in &pass.options {
            let _ = writeln!(out, "    {:<20} {}", format!("{}={}", option.name, option.default), option.doc);
        }
    }
    out
}

fn read_input(path: &Path) -> Result<Source, Diagnostic> {
    let source = if path == "-" { Source::read("<stdin>", io::stdin().lock()) } else { Source::open(path) };
    source.map_err(|cause| error(format!("cannot read {}: {cause}", describe(path, "standard input"))))
}

fn describe(path: &Path, stream: &str) -> String {
    if path == "-" { stream.into() } else { format!("`{}`", path.display()) }
}

/// The calling thread is one of the pool's, so a pool of one starts nothing.
fn start_threads(wanted: Option<NonZeroUsize>, input_bytes: usize) {
    let threads = match input_bytes {
        ..PARALLEL_BYTES => None,
        _ => wanted.or_else(|| std::thread::available_parallelism().ok()),
    };
    // It fails if the host program has set up a pool already; that one then serves.
    let _ = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(1, |count| count.get().min(MAX_THREADS)))
        .stack_size(crate::STACK_BYTES)
        .use_current_thread()
        .build_global();
}

/// The parts between lines that are `// -----`, or `# -----` as Bril writes a comment.
fn split(source: &Source) -> Vec<Source> {
    let (mut parts, mut start, mut at) = (Vec::new(), 0, 0);
    for line in source.text().split_inclusive('\n') {
        if matches!(line.trim(), "// -----" | "# -----") {
            parts.push(source.part(start..at));
            start = at + line.len();
        }
        at += line.len();
    }
    parts.push(source.part(start..at));
    parts
}
