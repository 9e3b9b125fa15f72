//! The `northvm` command.

fn main() -> std::process::ExitCode {
    north::cli::northvm::main()
}
