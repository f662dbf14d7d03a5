//! Runs every file under `lit-tests` as one test. `cargo test --test lit -- cse/` runs one folder.

fn main() -> std::process::ExitCode {
    lstar_lit::Suite::new("lit-tests").tool("lstar-opt", env!("CARGO_BIN_EXE_lstar-opt")).main()
}
