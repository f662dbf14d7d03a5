//! Emitting C with `lstar-opt`, compiling it, and running the result.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

const WARNINGS: &[&str] = &["-std=c11", "-pedantic", "-Wall", "-Wextra", "-Werror"];
const SANITIZERS: &[&str] =
    &["-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"];

pub(crate) fn is_full() -> bool {
    std::env::var_os("LSTAR_FULL").is_some_and(|value| value == "1")
}

/// The flags of each build that a program must pass in.
pub(crate) fn builds() -> Vec<&'static [&'static str]> {
    if is_full() { vec![&["-O2"], SANITIZERS] } else { vec![&["-O2"]] }
}

pub(crate) fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The programs in a folder, in order. There must be some.
pub(crate) fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ext| ext == "lstar" || ext == "gir" || ext == "bril"));
    files.sort();
    assert!(!files.is_empty(), "no programs in {}", folder.display());
    files
}

/// What the file's `ARGS:` comment gives.
pub(crate) fn arguments(source: &Path) -> Vec<String> {
    let text = fs::read_to_string(source).unwrap();
    let line = text.lines().find_map(|line| line.trim_start_matches(['/', '#', ' ']).strip_prefix("ARGS:"));
    line.unwrap_or_default().split_whitespace().map(String::from).collect()
}

fn lstar_opt(source: &Path, pipeline: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lstar-opt"));
    command.arg(source).arg(format!("--pipeline={pipeline}"));
    command
}

/// The standard output of a command that must succeed.
pub(crate) fn success(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

pub(crate) fn interpret<S: AsRef<str>>(source: &Path, arguments: &[S]) -> Output {
    lstar_opt(source, "o0").args(["--run", "--"]).args(arguments.iter().map(S::as_ref)).output().unwrap()
}

/// A folder with the C of one program in `program.c`.
pub(crate) struct Emitted(TempDir);

impl Emitted {
    pub(crate) fn new(source: &Path, pipeline: &str) -> Self {
        let prefix = format!("{}-{pipeline}-", source.file_stem().unwrap().display());
        let emitted = Self(TempDir::with_prefix(prefix).unwrap());
        success(lstar_opt(source, pipeline).args(["--emit=c", "-o"]).arg(emitted.file()));
        emitted
    }

    pub(crate) fn file(&self) -> PathBuf {
        self.0.path().join("program.c")
    }

    /// Builds the program without a warning, and gives the executable.
    pub(crate) fn compile(&self, flags: &[&str]) -> PathBuf {
        self.link(&[self.file()], flags)
    }

    /// Builds files that may include `program.c`.
    pub(crate) fn link(&self, files: &[PathBuf], flags: &[&str]) -> PathBuf {
        let executable = self.0.path().join("program");
        let mut cc = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        cc.args(WARNINGS).arg("-I").arg(self.0.path()).args(files).args(flags);
        success(cc.args(["-lm", "-o"]).arg(&executable));
        executable
    }
}
