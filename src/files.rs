//! The user's files, as a running program opens, reads and writes them.

use crate::cli::Units;
use janus_ir::{FileAccess, FileError};
use signal_hook::consts::SIGXFSZ;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, FileTypeExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};

/// A handle is an index into `open`.
#[derive(Default)]
pub struct Files {
    units: Units,
    open: Vec<Option<OpenFile>>,
}

pub struct OpenFile {
    file: File,
    /// What closing may delete: a scratch file has no name, and a device must keep its own.
    path: Option<PathBuf>,
    is_writable: bool,
    kind: Kind,
}

enum Kind {
    Regular,
    /// A device that takes any position, such as `/dev/null`.
    Device,
    /// A pipe or a terminal, and the only position that it can go on from.
    Stream(u64),
}

impl Files {
    pub fn new(units: Units) -> Self {
        Self { units, open: Vec::new() }
    }

    pub fn open(&mut self, unit: i32, name: &[u8], access: FileAccess) -> Result<i32, FileError> {
        survive_size_limit();
        let path =
            if name.is_empty() { self.units.path(unit) } else { OsStr::from_bytes(name).into() };
        let file = OpenFile::new(path, access).map_err(reason)?;
        let handle = self.open.iter().position(Option::is_none).unwrap_or(self.open.len());
        if handle == self.open.len() {
            self.open.push(None);
        }
        self.open[handle] = Some(file);
        Ok(handle as i32)
    }

    fn slot(&mut self, handle: i32) -> Option<&mut Option<OpenFile>> {
        self.open.get_mut(usize::try_from(handle).ok()?)
    }

    pub fn get(&mut self, handle: i32) -> Result<&mut OpenFile, FileError> {
        self.slot(handle).and_then(Option::as_mut).ok_or(FileError::Other)
    }

    pub fn close(&mut self, handle: i32, deletes: bool) -> Result<(), FileError> {
        let closed = self.slot(handle).and_then(Option::take).ok_or(FileError::Other)?;
        match closed.path {
            Some(path) if deletes => fs::remove_file(path).map_err(reason),
            _ => Ok(()),
        }
    }
}

impl OpenFile {
    fn new(path: PathBuf, access: FileAccess) -> io::Result<Self> {
        let mut file = match access {
            FileAccess::Read => File::open(&path)?,
            FileAccess::Update => open_for_update(&path)?,
            FileAccess::Scratch => tempfile::tempfile()?,
            _ => return Err(ErrorKind::Unsupported.into()),
        };
        let facts = file.metadata()?;
        let kind = if facts.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        } else if facts.is_file() {
            Kind::Regular
        } else if file.stream_position().is_ok() {
            Kind::Device
        } else {
            Kind::Stream(0)
        };
        let is_deletable = facts.is_file() && access != FileAccess::Scratch;
        let is_writable = access != FileAccess::Read;
        Ok(Self { file, path: is_deletable.then_some(path), is_writable, kind })
    }

    pub fn read(&mut self, position: u64, buffer: &mut [u8]) -> Result<usize, FileError> {
        loop {
            let outcome = match &mut self.kind {
                Kind::Stream(next) if *next != position => return Err(FileError::NotSeekable),
                Kind::Stream(next) => self.file.read(buffer).inspect(|&got| *next += got as u64),
                _ => self.file.read_at(buffer, position),
            };
            match outcome {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => return outcome.map_err(reason),
            }
        }
    }

    pub fn write(&mut self, position: u64, bytes: &[u8]) -> Result<(), FileError> {
        match &mut self.kind {
            _ if !self.is_writable => Err(FileError::Denied),
            Kind::Stream(next) if *next != position => Err(FileError::NotSeekable),
            Kind::Stream(next) => {
                *next += bytes.len() as u64;
                self.file.write_all(bytes).map_err(reason)
            }
            _ => self.file.write_all_at(bytes, position).map_err(reason),
        }
    }

    pub fn size(&self) -> Result<u32, FileError> {
        if matches!(self.kind, Kind::Stream(_)) {
            return Err(FileError::NotSeekable);
        }
        self.file.metadata().map_err(reason)?.len().try_into().map_err(|_| FileError::Other)
    }

    pub fn truncate(&self, size: u64) -> Result<(), FileError> {
        match self.kind {
            Kind::Stream(_) => Err(FileError::NotSeekable),
            Kind::Device => Ok(()),
            Kind::Regular if !self.is_writable => Err(FileError::Denied),
            Kind::Regular => self.file.set_len(size).map_err(reason),
        }
    }
}

/// A write beyond the limit on a file's size then fails, and does not end the process.
fn survive_size_limit() {
    static CAUGHT: Once = Once::new();
    CAUGHT.call_once(|| _ = signal_hook::flag::register(SIGXFSZ, Arc::default()));
}

fn open_for_update(path: &Path) -> io::Result<File> {
    // A pipe that this process also held for reading would never be seen to close.
    let is_pipe = path.metadata().is_ok_and(|facts| facts.file_type().is_fifo());
    File::options().read(!is_pipe).write(true).create(true).truncate(false).open(path)
}

fn reason(error: io::Error) -> FileError {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => FileError::Missing,
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => FileError::Denied,
        ErrorKind::AlreadyExists => FileError::Exists,
        ErrorKind::StorageFull
        | ErrorKind::QuotaExceeded
        | ErrorKind::FileTooLarge
        | ErrorKind::WriteZero => FileError::Full,
        ErrorKind::IsADirectory => FileError::IsFolder,
        ErrorKind::NotSeekable => FileError::NotSeekable,
        _ => FileError::Other,
    }
}
