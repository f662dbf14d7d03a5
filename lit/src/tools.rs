//! The commands that a test finds first on its `PATH`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(windows)]
use std::os::windows::fs::symlink_file as symlink;

use crate::filecheck;

/// Fills the new folder `bin` with links to the built-in tools and to the suite's, which win.
pub(crate) fn install(bin: &Path, tools: &[(String, PathBuf)]) -> io::Result<()> {
    fs::create_dir(bin)?;
    let this = env::current_exe()?;
    let tools = tools.iter().rev().map(|(name, program)| (name.as_str(), program));
    for (name, program) in tools.chain([("FileCheck", &this), ("not", &this)]) {
        // A dangling link would let the shell fall back, unnoticed, on another program of that name.
        if !program.exists() {
            return Err(io::Error::other(format!("`{name}` should be at {}", program.display())));
        }
        if !bin.join(name).exists() {
            symlink(program, bin.join(name))?;
        }
    }
    Ok(())
}

pub(crate) fn run_if_called_as_tool() -> Option<ExitCode> {
    let mut args = env::args_os();
    match Path::new(&args.next()?).file_name()?.to_str()? {
        "FileCheck" => Some(filecheck::main(args.map(|arg| arg.to_string_lossy().into_owned()))),
        "not" => Some(if not(&args.collect::<Vec<_>>()) { ExitCode::SUCCESS } else { ExitCode::FAILURE }),
        _ => None,
    }
}

/// Whether the command fails in an orderly way, or with `--crash`, dies of a signal.
fn not(args: &[OsString]) -> bool {
    let expects_crash = args.first().is_some_and(|arg| arg == "--crash");
    let Some((program, args)) = args[usize::from(expects_crash)..].split_first() else {
        eprintln!("not: no command was given");
        return false;
    };
    let program_name = program.display();
    match Command::new(program).args(args).status() {
        Ok(status) if !status.success() && status.code().is_none() == expects_crash => return true,
        Ok(status) => eprintln!("not: `{program_name}` ended with {status}"),
        Err(error) => eprintln!("not: cannot run `{program_name}`: {error}"),
    }
    false
}
