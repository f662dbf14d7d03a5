//! The command line. Each doc comment is the flag's `--help`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{ArgGroup, ColorChoice, CommandFactory, Parser};

use crate::formats::{Emit, InputFormat};

/// What `--print-ir-before` and `--print-ir-after` hold when they name no pass.
pub(crate) const EVERY_PASS: &str = "*";

const EPILOGUE: &str = "\
Examples:
  lstar-opt --pipeline=o2.yaml in.gir
  lstar-opt --passes='dce,schedule{frequency=false}' in.gir -o out.gir
  lstar-opt --pipeline=o2 --run program.lstar -- 10 -3

Exit status: 0 success; 1 bad input, pipeline or plugin, or a failed pass; 2 bad usage; 3 the program trapped.";

/// Reads a program, runs passes over its graph IR, and prints, compiles or runs the result.
#[derive(Debug, Parser)]
#[command(name = "lstar-opt", version, after_help = EPILOGUE)]
#[command(group(ArgGroup::new("executes").args(["run", "evaluate", "validate"]).multiple(true)))]
pub(crate) struct Flags {
    /// The program, or `-` for standard input
    #[arg(default_value = "-")]
    pub(crate) file: PathBuf,
    /// The arguments of the program's main, for --run, --evaluate and --validate
    #[arg(last = true, requires = "executes")]
    pub(crate) args: Vec<String>,

    /// The language of FILE [default: by its extension, else gir]
    #[arg(long, value_name = "FORMAT", help_heading = "Input and output")]
    pub(crate) input_format: Option<InputFormat>,
    /// Write to this file; a failed run leaves it as it was
    #[arg(short, long, value_name = "FILE", default_value = "-", help_heading = "Input and output")]
    pub(crate) output: PathBuf,
    /// What to write [default: gir]
    #[arg(long, value_name = "FORMAT", help_heading = "Input and output")]
    emit: Option<Emit>,
    /// In .gir, show the inferred type of each function and tracked value in a comment
    #[arg(long, help_heading = "Input and output")]
    pub(crate) print_qualifiers: bool,
    /// Colour in messages; auto follows the terminal and NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = "Input and output")]
    pub(crate) color: ColorChoice,

    /// Run a YAML pipeline: a file, or the built-in o0, o1 or o2
    #[arg(long, value_name = "FILE", help_heading = "Passes")]
    pub(crate) pipeline: Option<PathBuf>,
    /// Run these passes, as in 'dce,schedule{frequency=false}'
    #[arg(long, value_name = "LIST", conflicts_with = "pipeline", help_heading = "Passes")]
    pub(crate) passes: Vec<String>,
    /// Add the passes of a plugin; may be repeated
    #[arg(long, value_name = "LIB", help_heading = "Passes")]
    pub(crate) load_plugin: Vec<PathBuf>,
    /// List the passes with their options, defaults and plugins
    #[arg(long, help_heading = "Passes")]
    pub(crate) list_passes: bool,
    /// The most threads to use; the output does not depend on it [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Passes")]
    pub(crate) threads: Option<NonZeroUsize>,

    /// Interpret main with ARGS instead of emitting
    #[arg(long, conflicts_with_all = ["emit", "print_qualifiers"], help_heading = "Running")]
    pub(crate) run: bool,
    /// With --run: execute only what dependencies require, in a random order that they allow
    #[arg(long, value_name = "SEED", requires = "run", help_heading = "Running")]
    pub(crate) shuffle: Option<u64>,
    /// With --run: count the executed operations, on standard error
    #[arg(long, requires = "run", help_heading = "Running")]
    pub(crate) count_ops: bool,
    /// Run a .lstar program from its source tree, without the IR
    #[arg(long, help_heading = "Running")]
    #[arg(conflicts_with_all = ["run", "emit", "print_qualifiers", "pipeline", "passes", "validate"])]
    pub(crate) evaluate: bool,
    /// Stop a run after N steps [default: no limit; 10000000 for --validate]
    #[arg(long, value_name = "N", requires = "executes", help_heading = "Running")]
    pub(crate) max_steps: Option<u64>,

    /// After each pass, check the IR from nothing, trusting no cached analysis
    #[arg(long, help_heading = "Finding the pass at fault")]
    pub(crate) verify_each: bool,
    /// After each pass, run the program on ARGS; name the first pass that changes its behaviour
    #[arg(long, help_heading = "Finding the pass at fault")]
    pub(crate) validate: bool,
    /// Run only the first N passes, for bisection
    #[arg(long, value_name = "N", help_heading = "Finding the pass at fault")]
    pub(crate) max_passes: Option<u64>,
    /// If a pass fails, write the IR before it, and the command that fails again, to this file
    #[arg(long, value_name = "FILE", help_heading = "Finding the pass at fault")]
    pub(crate) reproducer: Option<PathBuf>,
    /// Print the IR before each pass, or before those named
    #[arg(long, value_name = "PASS", help_heading = "Finding the pass at fault")]
    #[arg(num_args = 0..=1, require_equals = true, value_delimiter = ',', default_missing_value = EVERY_PASS)]
    pub(crate) print_ir_before: Vec<String>,
    /// Print the IR after each pass, or after those named
    #[arg(long, value_name = "PASS", help_heading = "Finding the pass at fault")]
    #[arg(num_args = 0..=1, require_equals = true, value_delimiter = ',', default_missing_value = EVERY_PASS)]
    pub(crate) print_ir_after: Vec<String>,
    /// Print the IR after a pass only if the pass changed it
    #[arg(long, help_heading = "Finding the pass at fault")]
    pub(crate) print_ir_after_change: bool,

    /// Show the time of reading, of each pass, of the analyses and of printing
    #[arg(long, help_heading = "Reports, on standard error")]
    pub(crate) timing: bool,
    /// Show what each pass counted
    #[arg(long, help_heading = "Reports, on standard error")]
    pub(crate) stats: bool,
    /// Show what each pass did or declined to do, at the source line
    #[arg(long, help_heading = "Reports, on standard error")]
    pub(crate) remarks: bool,

    /// Treat each part of FILE between `// -----` lines as a program of its own
    #[arg(long, help_heading = "Testing")]
    pub(crate) split_input_file: bool,
    /// Succeed only if the messages are those that `expected-error {{...}}` comments announce
    #[arg(long, help_heading = "Testing")]
    pub(crate) verify_diagnostics: bool,
}

impl Flags {
    pub(crate) fn from_process() -> Result<Self, clap::Error> {
        let hinted = |mut error: clap::Error| {
            let has = |flag: &str| std::env::args_os().any(|argument| argument == flag);
            let hint = match error.kind() {
                ErrorKind::UnknownArgument if has("--print-ir-before") || has("--print-ir-after") => {
                    "to name a pass, write `--print-ir-after=PASS`, with the `=`"
                }
                ErrorKind::UnknownArgument if ["--run", "--evaluate", "--validate"].into_iter().any(has) => {
                    "the program's arguments go after `--`, as in `--run -- 5`"
                }
                _ => return error,
            };
            let is_long_flag = matches!(error.get(ContextKind::InvalidArg), Some(ContextValue::String(word)) if word.starts_with("--"));
            if !is_long_flag {
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![hint.into()]));
            }
            error
        };
        Self::try_parse().map_err(hinted)?.checked()
    }

    /// Refuses the combinations that depend on a flag's value, which the attributes cannot express.
    fn checked(self) -> Result<Self, clap::Error> {
        let problem = if self.evaluate && self.format() != InputFormat::Lstar {
            "--evaluate runs .lstar programs only; use --run, or give --input-format=lstar"
        } else if self.print_qualifiers && !matches!(self.emit(), Emit::Gir | Emit::None) {
            "--print-qualifiers applies only to --emit=gir"
        } else if !self.run && (self.shuffle.is_some() || self.count_ops) {
            "--shuffle and --count-ops need --run"
        } else {
            return Ok(self);
        };
        Err(Self::command().error(ErrorKind::ArgumentConflict, problem))
    }

    pub(crate) fn emit(&self) -> Emit {
        self.emit.unwrap_or(Emit::Gir)
    }

    /// The format that the output's extension names, if `.gir` goes there only by default.
    pub(crate) fn likely_emit(&self) -> Option<String> {
        let extension = self.output.extension()?.to_str()?.to_lowercase();
        let is_default = self.emit.is_none() && !self.run && !self.evaluate;
        (is_default && matches!(&*extension, "lstar" | "c" | "dot")).then_some(extension)
    }

    /// Whether the output is the input file, and is not the program in the language of that file.
    pub(crate) fn would_destroy_input(&self) -> bool {
        let keeps_language = matches!(
            (self.format(), self.emit()),
            (InputFormat::Gir, Emit::Gir) | (InputFormat::Lstar, Emit::Lstar)
        );
        let is_input =
            |output: PathBuf| output.is_file() && self.file.canonicalize().is_ok_and(|input| input == output);
        (!keeps_language || self.run || self.evaluate)
            && self.output != Path::new("-")
            && self.output.canonicalize().is_ok_and(is_input)
    }

    pub(crate) fn format(&self) -> InputFormat {
        self.input_format.or_else(|| InputFormat::of(&self.file)).unwrap_or(InputFormat::Gir)
    }
}
