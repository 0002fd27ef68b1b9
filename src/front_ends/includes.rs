//! Finds the files that Fortran's INCLUDE names: beside the including file, and as VMS and MS-DOS
//! would, to which letter case meant nothing.

use crate::input::File;
use fortran_front::Includes;
use janus_source::{FileId, Sources};
use std::collections::HashMap;
use std::error::Error;
use std::path::{Component, Path, PathBuf};

/// What VMS adds to a name that has no type.
const USUAL_EXTENSION: &str = "for";

/// Gives the contents of the file at a canonical path.
type Read<'a> = &'a dyn Fn(&Path) -> anyhow::Result<Vec<u8>>;

pub struct FileSystem<'a> {
    read: Read<'a>,
    /// The folder that the names of the sources start from.
    base: &'a Path,
    /// By their canonical paths, so that each file is read once, and one that includes itself is seen.
    known: HashMap<PathBuf, FileId>,
}

impl<'a> FileSystem<'a> {
    pub fn new(base: &'a Path) -> Self {
        Self::reading_by(&|path| Ok(File::read(path)?.bytes), base)
    }

    /// For an editor, whose text of a file may not have been saved.
    pub fn reading_by(read: Read<'a>, base: &'a Path) -> Self {
        Self { read, base, known: HashMap::new() }
    }

    /// The files that have been included or have included others, by their canonical paths.
    pub fn into_known(self) -> HashMap<PathBuf, FileId> {
        self.known
    }

    /// The path that a name leads to from a folder, if that is a file's.
    fn follow(&self, folder: &Path, name: &Path) -> Option<PathBuf> {
        let mut path = folder.to_owned();
        for component in name.components() {
            match component {
                Component::Normal(part) if !self.base.join(&path).join(part).exists() => {
                    let wanted = part.to_string_lossy().to_lowercase();
                    let entries = self.base.join(&path).join(".").read_dir().ok()?.flatten();
                    let names = entries.map(|entry| entry.file_name());
                    path.push(
                        names
                            .filter(|each| each.to_string_lossy().to_lowercase() == wanted)
                            .min()?,
                    );
                }
                other => path.push(other),
            }
        }
        self.base.join(&path).is_file().then_some(path)
    }
}

/// The name as it stands, and then without the device, directory and version that VMS knew.
fn spellings(name: &str) -> [PathBuf; 4] {
    let without_version = name.split(';').next().unwrap_or(name);
    let bare = without_version.rsplit([':', ']', '>']).next().unwrap_or(name);
    [
        name.into(),
        name.replace('\\', "/").into(),
        bare.into(),
        format!("{bare}.{USUAL_EXTENSION}").into(),
    ]
}

impl Includes for FileSystem<'_> {
    fn find(
        &mut self,
        sources: &mut Sources,
        includer: FileId,
        name: &str,
    ) -> Result<FileId, Box<dyn Error>> {
        let including = PathBuf::from(sources.place(sources.start(includer)).file);
        if let Ok(canonical) = self.base.join(&including).canonicalize() {
            self.known.entry(canonical).or_insert(includer);
        }
        let folder = including.parent().unwrap_or(Path::new(""));
        let found = spellings(name).into_iter().find_map(|spelling| self.follow(folder, &spelling));
        let path =
            found.ok_or_else(|| format!("there is no such file beside {}", including.display()))?;
        let canonical = self.base.join(&path).canonicalize()?;
        if let Some(&file) = self.known.get(&canonical) {
            return Ok(file);
        }
        let bytes = (self.read)(&canonical).map_err(|error| error.root_cause().to_string())?;
        let file = sources.add(&path.to_string_lossy(), &bytes)?;
        self.known.insert(canonical, file);
        Ok(file)
    }
}
