//! The `lstar-opt` command as a process: whole programs, odd files, huge inputs and its output file.

mod cases;
mod files;
mod limits;
#[cfg(unix)]
mod output;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// An empty folder in which the tool runs.
struct Folder(TempDir);

#[derive(Debug)]
struct Run {
    /// `None` if a signal ended it.
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// The tool with `args`, which are split at spaces. On Linux it gets 8 GiB of address space, and a
    /// limit on processor time that turns a hang into a failure.
    fn command(&self, args: &str) -> Command {
        let tool = env!("CARGO_BIN_EXE_lstar-opt");
        let mut command = Command::new(if cfg!(target_os = "linux") { "sh" } else { tool });
        if cfg!(target_os = "linux") {
            command.args(["-c", r#"ulimit -v 8388608; ulimit -t 300; exec "$0" "$@""#, tool]);
        }
        command.args(args.split_whitespace()).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    fn run(&self, args: &str) -> Run {
        let output = self.command(args).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The output of a run that must succeed in silence.
    #[track_caller]
    fn output(&self, args: &str) -> String {
        let run = self.run(args);
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""), "lstar-opt {args}");
        run.stdout
    }

    #[track_caller]
    fn fails(&self, args: &str, status: i32, message: &str) {
        let run = self.run(args);
        assert!(run.status == Some(status) && run.stderr.contains(message), "lstar-opt {args}: {run:?}");
    }
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}
