//! Janus to VAX MACRO-32, as a filter.

fn main() -> std::process::ExitCode {
    janusc::filter("janus-to-vax")
}
