//! Runs one test file in a temporary folder.

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

use crate::script::{self, RunLine, shell_word};
use crate::{Suite, lint, tools};

/// `Err` holds the report of the failure.
pub(crate) fn test(suite: &Suite, file: &Path) -> Result<(), String> {
    let in_file = |error: String| format!("{}: {error}", file.display());
    let bytes = fs::read(file).map_err(|error| in_file(error.to_string()))?;
    let text = String::from_utf8_lossy(&bytes);
    let mut runs = script::parse(&text).map_err(in_file)?;

    let scratch = tempfile::tempdir().map_err(|error| in_file(format!("no temporary folder: {error}")))?;
    let folder = shell_word(file.parent().unwrap_or(file));
    let temporary = scratch.path().join(file.file_name().unwrap_or_default());
    let mut substitutions = suite.substitutions.clone();
    substitutions.extend([
        ("%s".to_owned(), shell_word(file)),
        ("%S".to_owned(), folder.clone()),
        ("%p".to_owned(), folder),
        ("%t".to_owned(), shell_word(&temporary) + ".tmp"),
    ]);
    for run in &mut runs {
        run.command = script::substitute(&run.command, &substitutions);
    }
    lint::check(&text, &runs).map_err(in_file)?;

    let output = execute(suite, &runs, scratch.path())
        .map_err(|error| in_file(format!("cannot run the commands with `bash`: {error}")))?;
    if output.status.success() {
        return Ok(());
    }
    let printed = [output.stdout, output.stderr].concat();
    Err(in_file(format!("a command failed ({})\n{}", output.status, String::from_utf8_lossy(&printed))))
}

/// One shell runs all the lines, so that `cd` and `export` carry over.
fn execute(suite: &Suite, runs: &[RunLine], scratch: &Path) -> io::Result<Output> {
    let bin = scratch.join(".bin");
    tools::install(&bin, &suite.tools)?;
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path =
        env::join_paths([bin].into_iter().chain(env::split_paths(&inherited))).map_err(io::Error::other)?;

    let mut script = "set -o pipefail\nexec 2>&1\n".to_owned();
    for RunLine { line, command } in runs.iter().filter(|run| !run.command.is_empty()) {
        let quoted = command.replace('\'', r"'\''");
        script += &format!("echo 'RUN at line {line}: {quoted}'\n{{ {command}\n}} || exit\n");
    }
    let mut shell = Command::new("bash");
    shell.arg("-c").arg(script).current_dir(scratch).env("PATH", path).stdin(Stdio::null());
    // LLVM's lit passes neither on, and tests must not depend on the terminal of whoever runs them.
    shell.env_remove("CLICOLOR_FORCE").env_remove("FORCE_COLOR").output()
}
