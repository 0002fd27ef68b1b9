//! What version 0.1.0 has promised. A failure here means that a change breaks somebody's program:
//! mend the change, and leave these files as they are.
//!
//! `api` must compile, `pipeline` is a program written against the crates, and `library` holds
//! the names that stored Janus calls. The Janus in `stored/` is run by `tests/programs.rs`, and
//! `calls_c` runs a file that needs more than that harness gives.

mod api;
mod calls_c;
mod library;
mod pipeline;
