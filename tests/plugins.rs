//! Runs `plugins/lit-tests`, which need a C compiler and Cargo beside `lstar-opt`.
//!
//! Called as `own-opt`, this executable is someone's own tool: it has the template's source built in and the
//! example plugin linked in. With `LSTAR_FULL` set, the debug-built plugins go into `target/release/lstar-opt`.

use std::env;
use std::path::Path;
use std::process::ExitCode;

use lstar_examples as _;

#[path = "../plugins/template/src/lib.rs"]
mod template;

fn main() -> ExitCode {
    if env::args_os().next().is_some_and(|name| Path::new(&name).ends_with("own-opt")) {
        return lstar_opt::main();
    }
    let tool = Path::new(env!("CARGO_BIN_EXE_lstar-opt"));
    let target = tool.ancestors().nth(2).expect("the tool is in target/PROFILE");
    let release = env::var_os("LSTAR_FULL").map(|_| target.join("release/lstar-opt"));
    let quoted = |path: &Path| format!("'{}'", path.display());
    lstar_lit::Suite::new("plugins/lit-tests")
        .tool("lstar-opt", release.as_deref().unwrap_or(tool))
        .tool("own-opt", env::current_exe().expect("the test knows its own path"))
        .tool("cargo", env!("CARGO"))
        .library("%examples", "lstar-examples")
        .library("%faulty", "lstar-faulty")
        .substitute("%cc", "cc -std=c11 -Wall -Wextra -pedantic -Werror -shared -fPIC")
        .substitute("%root", &quoted(Path::new(env!("CARGO_MANIFEST_DIR"))))
        .substitute("%build", &quoted(target))
        .main()
}
