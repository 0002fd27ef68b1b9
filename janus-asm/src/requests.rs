//! What a program on a bare machine may ask of the host that runs its emulator.

use janus_ir::Routine;

/// The routines for files. A supervisor asks for one by its position here.
pub const FILE_ROUTINES: &[Routine] = &[
    Routine::OpenFile,
    Routine::ReadFile,
    Routine::WriteFile,
    Routine::FileSize,
    Routine::TruncateFile,
    Routine::CloseFile,
];
