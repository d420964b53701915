//! Reading files. Whatever changes one is in `host`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::{MAX_INPUT_BYTES, Problem, decode};

/// Reads an input file as text. A file that does not exist is `None`.
pub fn read_text(path: &Path) -> Result<Option<String>, Problem> {
    let name = path.display().to_string();
    let mut bytes = Vec::new();
    // Bounded, since a pipe or a device has no size to check first.
    match File::open(path).and_then(|file| file.take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(_) => decode(&name, &bytes).map(Some),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Problem::in_file(&name, format!("cannot be read: {error}"))),
    }
}

/// The contents of `path`, or `None` if there is no such file.
pub fn read_if_present(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// Every file below `folder`, sorted, without `.git`. Links to folders are not followed.
pub fn walk(folder: &Path) -> Vec<PathBuf> {
    let entries = WalkDir::new(folder).min_depth(1).sort_by_file_name().into_iter();
    let entries = entries.filter_entry(|entry| entry.file_name() != ".git").flatten();
    entries.map(DirEntry::into_path).filter(|path| path.is_file()).collect()
}

/// What is directly in `folder`. One that cannot be read counts as empty.
pub fn entries(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}
