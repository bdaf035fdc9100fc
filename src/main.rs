//! The `ctlcheck` command.

fn main() -> std::process::ExitCode {
    ctlcheck::main()
}
