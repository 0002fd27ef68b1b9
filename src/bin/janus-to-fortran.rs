//! Janus to FORTRAN 66, as a filter.

fn main() -> std::process::ExitCode {
    janusc::filter("janus-to-fortran")
}
