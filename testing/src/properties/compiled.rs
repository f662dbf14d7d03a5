//! The emitted C does exactly what the interpreter does.

use std::fs::{self, File};
use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::behaviour::{Behaviour, Ending, Evaluator, arguments};
use super::{Case, Verdict};

/// Only programs that end within a few thousand steps are run.
const PATIENCE: Duration = Duration::from_secs(20);

pub(super) fn c_agrees(case: &Case<'_>, rng: &mut Rng) -> Verdict {
    let (module, stage) = case.either(rng)?;
    let expected = Evaluator::Written(module).run();
    if !matches!(expected.ending, Ending::Returned | Ending::Trapped) {
        return Ok(());
    }
    let mut source = lstar_c::emit(module).map_err(|errors| format!("{stage}, --emit=c fails: {errors}"))?;
    if module.find_function("note").is_some() {
        source.push_str("void note(int64_t n) { (void)n; abort(); }\n");
    }
    let found = compile_and_run(&source, &arguments(module))
        .map_err(|error| format!("{stage}, the C does not run: {error}"))?;
    case.count("programs run through C");
    if found == expected {
        Ok(())
    } else {
        Err(format!("{stage}, through C: expected {expected}\nbut found {found}"))
    }
}

fn compile_and_run(source: &str, arguments: &[String]) -> io::Result<Behaviour> {
    let folder = tempfile::tempdir()?;
    let [file, program, output, errors] =
        ["program.c", "program", "output", "errors"].map(|name| folder.path().join(name));
    fs::write(&file, source)?;
    let flags = std::env::var("CFLAGS").unwrap_or_else(|_| "-O1".into());
    let compiled = Command::new(std::env::var_os("CC").unwrap_or_else(|| "cc".into()))
        .arg("-std=c11")
        .args(flags.split_whitespace())
        .args([&file, std::path::Path::new("-o"), &program])
        .arg("-lm")
        .output()?;
    if !compiled.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&compiled.stderr)));
    }
    let mut child = Command::new(&program)
        .args(arguments)
        .stdin(Stdio::null())
        .stdout(File::create(&output)?)
        .stderr(File::create(&errors)?)
        .spawn()?;
    let start = Instant::now();
    while child.try_wait()?.is_none() {
        if start.elapsed() > PATIENCE {
            child.kill()?;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    let (status, errors) = (child.wait()?, fs::read_to_string(errors)?);
    let ending = match status.code() {
        Some(0) if errors.is_empty() => Ending::Returned,
        Some(3) if errors.lines().count() <= 1 => Ending::Trapped,
        _ => Ending::Failed(format!("{status}: {errors}")),
    };
    Ok(Behaviour { output: String::from_utf8_lossy(&fs::read(output)?).into(), ending })
}
