//! The `lstar-opt` command.

/// Passes make and drop tables of many megabytes. This allocator keeps their pages, and asks for huge ones.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lstar_opt::main()
}
