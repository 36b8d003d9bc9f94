//! The `coordinator` binary.

fn main() -> std::process::ExitCode {
    pinscape_coordinator::cli::main()
}
