//! The numbers by which a program and its host speak of files.

use crate::{Host, Routine};

/// Why a routine for files has failed, by the number that it gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileError {
    /// This target has no files.
    NoFiles = -1,
    /// There is no such file.
    Missing = -2,
    /// It may not be used in that way.
    Denied = -3,
    /// There is such a file already.
    Exists = -4,
    /// There is no room to write.
    Full = -5,
    /// It is a folder.
    IsFolder = -6,
    /// It is a pipe or a terminal, and the position does not follow on.
    NotSeekable = -7,
    /// Anything else.
    Other = -8,
}

/// What a file is opened for, by the number that [`Routine::OpenFile`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileAccess {
    /// To read. The file is neither made nor changed.
    Read = 0,
    /// To read and write. The file is made if it is missing, and keeps what it holds.
    Update = 1,
    /// To read and write a new file, which does not outlast the program.
    Scratch = 2,
}

/// Does one of the routines for files on a host, and gives the routine's result.
///
/// `buffer` stands for the routine's ADDR and the length after it, and `numbers` are its other
/// arguments in order. What makes no sense, such as a negative position, is [`FileError::Other`].
pub fn serve_file(
    host: &mut dyn Host,
    routine: Routine,
    numbers: &[i32],
    buffer: &mut [u8],
) -> i32 {
    serve(host, routine, numbers, buffer).unwrap_or_else(|error| error as i32)
}

fn serve(
    host: &mut dyn Host,
    routine: Routine,
    numbers: &[i32],
    buffer: &mut [u8],
) -> Result<i32, FileError> {
    match (routine, numbers) {
        (Routine::OpenFile, &[unit, how]) => {
            let ways = [FileAccess::Read, FileAccess::Update, FileAccess::Scratch];
            let access = ways.into_iter().find(|&access| access as i32 == how);
            host.open_file(unit, buffer, access.ok_or(FileError::Other)?)
        }
        (Routine::ReadFile, &[handle, position]) => {
            fitted(host.read_file(handle, fitted(position)?, buffer)?)
        }
        (Routine::WriteFile, &[handle, position]) => {
            host.write_file(handle, fitted(position)?, buffer)?;
            fitted(buffer.len())
        }
        (Routine::FileSize, &[handle]) => fitted(host.file_size(handle)?),
        (Routine::TruncateFile, &[handle, size]) => {
            host.truncate_file(handle, fitted(size)?).map(|()| 0)
        }
        (Routine::CloseFile, &[handle, deletes]) => {
            host.close_file(handle, deletes != 0).map(|()| 0)
        }
        _ => Err(FileError::Other),
    }
}

fn fitted<From, To: TryFrom<From>>(number: From) -> Result<To, FileError> {
    To::try_from(number).map_err(|_| FileError::Other)
}
