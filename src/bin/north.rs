//! The `north` command.

fn main() -> std::process::ExitCode {
    north::cli::north::main()
}
