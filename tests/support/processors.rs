//! Building for a processor and running the result, under qemu if it is not this one.

use std::path::Path;
use std::process::Command;

use north::native::Processor;

/// GNU's `as` or `ld` for a processor.
pub fn gnu_tool(processor: Processor, name: &str) -> Command {
    match processor {
        Processor::HOST => Command::new(name),
        other => Command::new(format!("{}-{name}", other.triplet())),
    }
}

pub fn runner(processor: Processor, executable: &Path) -> Command {
    if processor == Processor::HOST {
        return Command::new(executable);
    }
    let mut qemu =
        Command::new(format!("qemu-{}", processor.triplet().trim_end_matches("-linux-gnu")));
    qemu.arg("-L").arg(format!("/usr/{}", processor.triplet())).arg(executable);
    qemu
}
