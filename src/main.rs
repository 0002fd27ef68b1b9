//! The `janusc` command.

fn main() -> std::process::ExitCode {
    janusc::janusc()
}
