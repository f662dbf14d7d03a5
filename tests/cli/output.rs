//! `-o` and standard output.

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::{Command, Stdio};

use crate::{Folder, read};

/// A folder with `a.gir`, which prints as more than a pipe holds.
fn with_input() -> (Folder, String) {
    let folder = Folder::new();
    folder.write(
        "a.gir",
        format!("func @main() {{\n{}return\n}}", "io.print \"a line of text\"\n".repeat(10_000)),
    );
    let printed = folder.output("a.gir");
    (folder, printed)
}

#[test]
fn a_failed_run_changes_nothing() {
    let folder = Folder::new();
    let (bad, trap) = ("func @f() { return }\n// -----\nfunc", "fn main() { print(1); print(1 / 0) }");
    folder.write("bad.gir", bad).write("trap.lstar", trap).write("old", "old");
    for output in ["old", "new", "bad.gir"] {
        folder.fails(&format!("bad.gir -o {output}"), 1, "error");
        folder.fails(&format!("bad.gir --split-input-file -o {output}"), 1, "error");
        folder.fails(&format!("trap.lstar --run -o {output}"), 3, "zero");
    }
    assert_eq!([read(folder.path("old")), read(folder.path("bad.gir"))], ["old", bad]);
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 3);
}

#[test]
fn a_run_that_is_killed_while_writing_over_its_input_loses_nothing() {
    let (folder, printed) = with_input();
    let input = read(folder.path("a.gir"));
    // The limit on the size of files ends the process with a signal, part of the way through its output.
    let script = r#"ulimit -c 0; ulimit -f 8; exec "$0" a.gir -o a.gir"#;
    let mut killed = Command::new("sh");
    killed.args(["-c", script, env!("CARGO_BIN_EXE_lstar-opt")]).current_dir(&folder.0);
    assert!(!killed.output().unwrap().status.success());
    assert_eq!(read(folder.path("a.gir")), input);

    folder.output("a.gir -o a.gir");
    assert_eq!(read(folder.path("a.gir")), printed);
}

#[test]
fn the_input_is_replaced_only_by_its_own_language() {
    let (folder, source) = (Folder::new(), "fn main() { print(1) }");
    folder.write("a.lstar", source);
    for flags in ["", "--emit=none", "--emit=c", "--run"] {
        folder.fails(&format!("a.lstar {flags} -o ./a.lstar"), 1, "is the input");
        assert_eq!(read(folder.path("a.lstar")), source);
    }
    folder.output("a.lstar --emit=lstar -o a.lstar");
    assert_eq!(read(folder.path("a.lstar")), folder.output("a.lstar --emit=lstar"));
    folder.fails("a.lstar -o a.c", 0, "add --emit=c");
}

#[test]
fn a_program_that_is_killed_while_it_runs_leaves_no_file() {
    let folder = Folder::new();
    folder.write("yes.lstar", "fn main() { while true { print(1) } }");
    let script = r#"ulimit -c 0; ulimit -f 8; exec "$0" yes.lstar --run -o out"#;
    let mut killed = Command::new("sh");
    killed.args(["-c", script, env!("CARGO_BIN_EXE_lstar-opt")]).current_dir(&folder.0);
    assert!(!killed.output().unwrap().status.success());
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn permissions_and_links_are_kept() {
    let (folder, printed) = with_input();
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    fs::set_permissions(folder.write("real", "old").path("real"), Permissions::from_mode(0o640)).unwrap();
    fs::create_dir(folder.path("sub")).unwrap();
    for (link, target) in [("sub/link", "real"), ("sub/dangling", "new")] {
        symlink(format!("../{target}"), folder.path(link)).unwrap();
        folder.output(&format!("a.gir -o {link}"));
        assert!(folder.path(link).is_symlink());
        assert_eq!(read(folder.path(target)), printed);
    }
    assert_eq!([mode("real"), mode("new")], [0o640, mode("a.gir")]);
}

#[test]
fn streams_are_written_and_not_replaced() {
    let (folder, printed) = with_input();
    assert_eq!(folder.output("a.gir -o -"), printed);

    assert!(Command::new("mkfifo").arg(folder.path("fifo")).status().unwrap().success());
    let mut writer = folder.command("a.gir -o fifo").spawn().unwrap();
    assert_eq!(read(folder.path("fifo")), printed);
    assert!(writer.wait().unwrap().success());
    assert!(fs::metadata(folder.path("fifo")).unwrap().file_type().is_fifo());

    assert_eq!(folder.output("a.gir -o /dev/null"), "");
    let log = File::options().append(true).open(folder.write("log", "old\n").path("log")).unwrap();
    assert!(folder.command("a.gir -o /dev/stdout").stdout(log).status().unwrap().success());
    assert_eq!(read(folder.path("log")), format!("old\n{printed}"));
}

#[test]
fn a_place_that_cannot_be_written_is_an_error() {
    let (folder, _) = with_input();
    symlink("cycle", folder.path("cycle")).unwrap();
    let full = cfg!(target_os = "linux").then_some("/dev/full");
    for output in ["absent/out", ".", "cycle"].into_iter().chain(full) {
        folder.fails(&format!("a.gir -o {output}"), 1, &format!("cannot write `{output}`"));
        folder.fails(&format!("a.gir --run -o {output}"), 1, &format!("cannot write `{output}`"));
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (folder, _) = with_input();
    folder.write("yes.lstar", "fn main() { while true { print(1) } }");
    for args in ["a.gir", "yes.lstar --run", "yes.lstar --evaluate"] {
        let mut child = folder.command(args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{args}");
    }
}
