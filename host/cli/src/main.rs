//! The `steinmetz` program.

fn main() -> std::process::ExitCode {
    steinmetz::main()
}
