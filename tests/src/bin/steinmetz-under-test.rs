//! The `steinmetz` program again, since Cargo rebuilds only a package's own programs for its tests.

fn main() -> std::process::ExitCode {
    steinmetz::main()
}
