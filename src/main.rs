//! The `lstar-opt` command.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut module = lstar_core::text::parse(&std::io::read_to_string(std::io::stdin())?)?;
    if let Some(mode) = std::env::args().nth(1) {
        module.set_deps_mode(Some(mode.parse()?));
    }
    print!("{}", lstar_core::text::print(module.check()?));
    Ok(())
}
