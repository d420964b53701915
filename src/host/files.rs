//! Writes that leave every file whole, old or new.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const MAX_LINK_HOPS: usize = 40;

/// The file that `path` stands for once links are followed, whether or not it exists.
pub fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINK_HOPS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = path.parent().map_or(target.clone(), |folder| folder.join(&target));
    }
    path
}

/// The contents of `path`, or `None` if there is no such file.
pub fn read_if_present(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// Replaces the contents of `path` in one step, making its folder if needed. A link stays a link.
/// Without `mode`, an existing file keeps its permissions and a new one follows the umask.
pub fn write_atomic(path: &Path, bytes: &[u8], mode: Option<u32>) -> io::Result<()> {
    let path = follow_links(path);
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let staged = staging_path(&path);
    let result =
        stage(&staged, bytes, mode, fs::metadata(&path).ok()).and_then(|()| fs::rename(&staged, &path));
    if result.is_err() {
        let _ = fs::remove_file(&staged);
    }
    result?;
    // Not every system can sync a folder, and the rename is atomic either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A fixed name, so that the next write clears away what a killed one left.
pub fn staging_path(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.botstrap-new", path.file_name().unwrap_or_default().to_string_lossy()))
}

#[cfg_attr(windows, allow(unused_variables))]
fn stage(staged: &Path, bytes: &[u8], mode: Option<u32>, old: Option<fs::Metadata>) -> io::Result<()> {
    let _ = fs::remove_file(staged);
    let mut file = OpenOptions::new().write(true).create_new(true).open(staged)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        if let Some(old) = &old {
            // Only root may give a file away, and only root needs to.
            let _ = fchown(&file, Some(old.uid()), Some(old.gid()));
        }
        if let Some(mode) = mode.or(old.map(|old| old.mode())) {
            file.set_permissions(fs::Permissions::from_mode(mode))?;
        }
    }
    file.write_all(bytes)?;
    file.sync_all()
}

/// Makes `link` point at `target` in one step, replacing whatever it was.
#[cfg(unix)]
pub fn link_atomic(target: &Path, link: &Path) -> io::Result<()> {
    fs::create_dir_all(link.parent().unwrap_or(Path::new(".")))?;
    let staged = staging_path(link);
    let _ = fs::remove_file(&staged);
    std::os::unix::fs::symlink(target, &staged)?;
    fs::rename(&staged, link)
}

/// Makes a folder that only the user can enter. Folders above it get the usual permissions.
pub fn create_private_dir(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)?;
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    Ok(())
}

/// Opens a file that only the user can read, for appending.
pub fn open_private_append(path: &Path) -> io::Result<File> {
    path.parent().map_or(Ok(()), create_private_dir)?;
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).append(true).create(true).open(path)
}

/// Every file below `folder`, sorted, without `.git`. Links to folders are not followed.
pub fn walk(folder: &Path) -> Vec<PathBuf> {
    let (mut pending, mut found) = (vec![folder.to_owned()], Vec::new());
    while let Some(folder) = pending.pop() {
        for entry in
            fs::read_dir(folder).into_iter().flatten().flatten().filter(|entry| entry.file_name() != ".git")
        {
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push(entry.path());
            } else if entry.path().is_file() {
                found.push(entry.path());
            }
        }
    }
    found.sort();
    found
}
