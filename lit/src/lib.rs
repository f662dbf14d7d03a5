//! Runs a folder of `RUN:` and `CHECK:` tests from `cargo test`, as LLVM's lit and FileCheck would.
//!
//! A suite is a test target with `harness = false` whose `main` is:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     lstar_lit::Suite::new("lit-tests").tool("my-opt", "target/debug/my-opt").main()
//! }
//! ```
//!
//! Commands run under `bash`. `FileCheck` and `not` are links to the test executable itself, which
//! [`Suite::main`] recognises by the name that it was called under.

mod filecheck;
mod lint;
mod run;
mod script;
mod tools;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::{env, fs, io};

use libtest_mimic::{Arguments, Trial};

/// A folder of tests, with the tools and substitutions that their `RUN:` lines use.
#[derive(Clone, Debug)]
pub struct Suite {
    root: PathBuf,
    extensions: Vec<String>,
    tools: Vec<(String, PathBuf)>,
    substitutions: Vec<(String, String)>,
}

impl Suite {
    /// The `.gir`, `.lstar`, `.bril`, `.yaml` and `.test` files under `root`, outside `Inputs` folders.
    pub fn new(root: impl AsRef<Path>) -> Self {
        Self {
            root: absolute(root.as_ref()),
            extensions: ["gir", "lstar", "bril", "yaml", "test"].map(String::from).to_vec(),
            tools: Vec::new(),
            substitutions: Vec::new(),
        }
    }

    /// Also takes files with this extension, given without its dot, as tests.
    pub fn extension(mut self, extension: &str) -> Self {
        self.extensions.push(extension.to_owned());
        self
    }

    /// Makes the command `name` run `program`. Other commands come from the `PATH`.
    pub fn tool(mut self, name: &str, program: impl AsRef<Path>) -> Self {
        self.tools.push((name.to_owned(), absolute(program.as_ref())));
        self
    }

    /// Replaces `pattern` with `text` in `RUN:` lines, before `%s` and the like are replaced.
    pub fn substitute(mut self, pattern: &str, text: &str) -> Self {
        self.substitutions.push((pattern.to_owned(), text.to_owned()));
        self
    }

    /// Replaces `pattern` with the path of the `cdylib` that Cargo built for this test from the library
    /// `name`. Cargo builds it only if the library's `crate-type` also holds `"rlib"`.
    pub fn library(self, pattern: &str, name: &str) -> Self {
        let file =
            format!("{}{}{}", env::consts::DLL_PREFIX, name.replace('-', "_"), env::consts::DLL_SUFFIX);
        let path = env::current_exe().unwrap_or_default().with_file_name(file);
        self.substitute(pattern, &script::shell_word(&path))
    }

    /// Runs each file as one test, taking the usual `cargo test` arguments.
    ///
    /// Call it first in `main`: the executable is run again for each `FileCheck` and `not`.
    pub fn main(self) -> ExitCode {
        if let Some(status) = tools::run_if_called_as_tool() {
            return status;
        }
        let root = self.root.clone();
        match self.trials() {
            Ok(trials) => libtest_mimic::run(&Arguments::from_args(), trials).exit_code(),
            Err(error) => {
                eprintln!("error: cannot run the tests in {}: {error}", root.display());
                ExitCode::FAILURE
            }
        }
    }

    fn trials(self) -> io::Result<Vec<Trial>> {
        let files = self.files()?;
        if files.is_empty() {
            return Err(io::Error::other(format!("no file ends in .{}", self.extensions.join(", ."))));
        }
        let suite = Arc::new(self);
        let trial = |file: PathBuf| {
            let name = file.strip_prefix(&suite.root).unwrap_or(&file).display().to_string();
            let suite = Arc::clone(&suite);
            Trial::test(name, move || Ok(run::test(&suite, &file)?))
        };
        Ok(files.into_iter().map(trial).collect())
    }

    fn files(&self) -> io::Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        let mut folders = vec![self.root.clone()];
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                let (name, path) = (entry.file_name(), entry.path());
                if name == "Inputs" || name == "Output" || name.as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                if path.is_dir() {
                    folders.push(path);
                } else if self.extensions.iter().any(|known| path.extension() == Some(known.as_ref())) {
                    files.push(path);
                }
            }
        }
        files.sort();
        Ok(files)
    }
}

/// Tests run in a folder of their own, where a relative path would mean something else.
fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
