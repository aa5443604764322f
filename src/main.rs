//! The `qcrypt` command.

fn main() -> std::process::ExitCode {
    qcrypt::run_command_line()
}
