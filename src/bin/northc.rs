//! The `northc` command.

fn main() -> std::process::ExitCode {
    north::cli::northc::main()
}
