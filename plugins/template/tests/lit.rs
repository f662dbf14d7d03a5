//! Runs each file in `lit-tests` as a test, with the `lstar-opt` on the `PATH`.

fn main() -> std::process::ExitCode {
    lstar_lit::Suite::new("lit-tests").library("%plugin", env!("CARGO_PKG_NAME")).main()
}
