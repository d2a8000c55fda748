//! The `barnard` command.

fn main() -> std::process::ExitCode {
    barnard::run_command_line()
}
