//! The `peach` command.

fn main() -> std::process::ExitCode {
    peach::cli::main()
}
