//! Prints the optimised IR of an image: `cargo run -p north-ir --example show prog.nbc [machine]`.

use north_ir::Target;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args_os().skip(1);
    let image = std::fs::read(arguments.next().ok_or("usage: show IMAGE [machine]")?)?;
    let target = if arguments.next().is_some() { Target::Machine } else { Target::Interpreter };
    print!("{}", north_ir::compile(&north_format::load(&image)?, target));
    Ok(())
}
