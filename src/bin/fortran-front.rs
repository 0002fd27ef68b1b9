//! Fortran to Janus, as a filter.

fn main() -> std::process::ExitCode {
    janusc::filter("fortran-front")
}
