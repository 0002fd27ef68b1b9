//! Janus to System/360 assembler, as a filter.

fn main() -> std::process::ExitCode {
    janusc::filter("janus-to-s360")
}
