//! The `lstar-opt` command.

fn main() -> std::process::ExitCode {
    lstar_opt::main()
}
