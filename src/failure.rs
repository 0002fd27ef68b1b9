//! From errors to messages and exit statuses.

use janus_source::{Diagnostic, MOST_ERRORS, Sources};
use std::fmt;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// The program is at fault, which is status 1. Any other error is status 2.
#[derive(Debug)]
pub struct Refused(Option<String>);

impl Refused {
    /// For a fault that has been reported already.
    pub fn silently() -> anyhow::Error {
        Self(None).into()
    }

    pub fn because(reason: impl fmt::Display) -> anyhow::Error {
        Self(Some(reason.to_string())).into()
    }

    pub fn for_errors(diagnostics: &[Diagnostic], sources: &Sources) -> anyhow::Error {
        show(diagnostics, sources);
        Self::silently()
    }
}

impl fmt::Display for Refused {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.0.as_deref().unwrap_or("the program has failed"))
    }
}

impl std::error::Error for Refused {}

/// Writes a line on standard error. If that fails, there is nowhere left to say so.
pub fn tell(line: impl fmt::Display) {
    let _ = writeln!(anstream::stderr().lock(), "{line}");
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in shown(diagnostics) {
        tell(format_args!("{}\n", diagnostic.render(sources, true)));
    }
    // A stage may have stopped at that many messages of any kind.
    let errors = diagnostics.iter().filter(|each| each.is_error()).count();
    if errors >= MOST_ERRORS || diagnostics.len() == MOST_ERRORS {
        tell(format_args!("note: only the first {MOST_ERRORS} messages are shown"));
    }
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<std::io::Error>());
    causes.any(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

pub fn conclude(outcome: anyhow::Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    let refused = error.downcast_ref::<Refused>();
    if refused.is_none_or(|refused| refused.0.is_some()) {
        tell(format_args!("error: {error:#}"));
    }
    ExitCode::from(if refused.is_some() { 1 } else { 2 })
}

/// The messages up to the last error that is shown. Warnings do not count, since `--std` asks for all.
pub fn shown(diagnostics: &[Diagnostic]) -> &[Diagnostic] {
    let mut errors = diagnostics.iter().enumerate().filter(|(_, each)| each.is_error());
    errors.nth(MOST_ERRORS - 1).map_or(diagnostics, |(last, _)| &diagnostics[..=last])
}
