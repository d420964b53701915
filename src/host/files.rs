//! Every change to a file. Writes leave it whole, old or new.
#![cfg_attr(windows, allow(unused_variables))]

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use fs::{copy, create_dir, create_dir_all, rename};
pub use tempfile::{NamedTempFile, TempDir};

/// What a program's name may end in, besides nothing.
pub const PROGRAM_ENDINGS: &[&str] = if cfg!(windows) { &["exe", "cmd", "bat"] } else { &[] };
pub(super) const MAX_LINK_HOPS: usize = 40;

/// The file that `path` stands for once links are followed, whether or not it exists.
pub fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINK_HOPS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = path.parent().map_or(target.clone(), |folder| folder.join(&target));
    }
    path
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
    create_parent(link)?;
    let staged = staging_path(link);
    let _ = fs::remove_file(&staged);
    std::os::unix::fs::symlink(target, &staged)?;
    fs::rename(&staged, link)
}

/// Few Windows users may make links.
#[cfg(windows)]
pub fn link_atomic(_target: &Path, _link: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Replaces `to` by a copy of `from` in one step, making its folder if needed.
pub fn copy_atomic(from: &Path, to: &Path) -> io::Result<()> {
    create_parent(to)?;
    remove_leftovers(to);
    let staged = staging_path(to);
    // Windows cannot replace a running program, but can rename it.
    let retire_first = |_| fs::rename(to, retired_path(to)).and_then(|()| fs::rename(&staged, to));
    let copied = fs::copy(from, &staged).and_then(|_| fs::rename(&staged, to).or_else(retire_first));
    copied.inspect_err(|_| drop(fs::remove_file(&staged)))
}

/// A copy that was last changed when the original was.
pub fn copy_with_date(from: &Path, to: &Path) -> io::Result<()> {
    fs::copy(from, to)?;
    File::options().write(true).open(to)?.set_modified(fs::metadata(from)?.modified()?)
}

/// Moves `new` to the place of `running`, this process's own program.
pub fn replace_running_program(new: &Path, running: &Path) -> io::Result<()> {
    // Windows lets a running program be moved aside, but not replaced.
    if cfg!(windows) { self_replace::self_replace(new) } else { fs::rename(new, running) }
}

fn retired_path(path: &Path) -> PathBuf {
    staging_path(path).with_extension("botstrap-old")
}

/// Clears away what an unfinished write, link or copy left beside `path`.
pub fn remove_leftovers(path: &Path) {
    let _ = (fs::remove_file(staging_path(path)), fs::remove_file(retired_path(path)));
}

/// Adds `bytes` to a file, making it and its folder if needed.
pub fn append(path: &Path, bytes: &[u8]) -> io::Result<()> {
    create_parent(path)?;
    File::options().append(true).create(true).open(path)?.write_all(bytes)
}

/// Shortens a file in place, so that whoever holds it open goes on writing to it.
pub fn truncate(path: &Path, length: u64) -> io::Result<()> {
    File::options().write(true).open(path)?.set_len(length)
}

/// Waits until a file's contents are on the disk.
pub fn sync(path: &Path) -> io::Result<()> {
    File::options().read(true).write(cfg!(windows)).open(path)?.sync_all()
}

/// Removes a file or a link, never what the link points at. It may be absent.
pub fn remove_file(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

/// Removes whatever is at `path`, following no link. It may be absent.
pub fn remove_tree(path: &Path) -> io::Result<()> {
    let is_folder = path.symlink_metadata().is_ok_and(|found| found.is_dir());
    if is_folder { fs::remove_dir_all(path) } else { remove_file(path) }
}

/// Fails unless the folder is there and empty.
pub fn remove_empty_dir(path: &Path) -> io::Result<()> {
    fs::remove_dir(path)
}

/// Makes the folder that `path` is in.
pub fn create_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

/// A private folder in `parent`, or among the system's temporary files, that goes when it is dropped.
pub fn temp_dir(parent: Option<&Path>, prefix: &str) -> io::Result<TempDir> {
    let folder =
        tempfile::Builder::new().prefix(prefix).tempdir_in(parent.unwrap_or(&std::env::temp_dir()))?;
    set_mode(folder.path(), 0o700)?;
    Ok(folder)
}

/// A private file in `parent` that goes when it is dropped, unless it is persisted.
pub fn temp_file(parent: &Path) -> io::Result<NamedTempFile> {
    NamedTempFile::new_in(parent)
}

/// The permission bits. Windows has none.
pub fn mode_of(path: &Path) -> Option<u32> {
    cfg_select! {
        unix => Some(std::os::unix::fs::MetadataExt::mode(&fs::metadata(path).ok()?) & 0o7777),
        _ => None,
    }
}

/// Does nothing on Windows.
pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    cfg_select! {
        unix => fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode)),
        _ => Ok(()),
    }
}

/// By its mode, or on Windows by its ending.
pub fn is_executable(path: &Path) -> bool {
    if cfg!(windows) {
        let ending = path.extension().unwrap_or_default();
        return PROGRAM_ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known));
    }
    mode_of(path).is_some_and(|mode| mode & 0o111 != 0)
}

pub fn make_executable(path: &Path) -> io::Result<()> {
    if is_executable(path) { Ok(()) } else { set_mode(path, 0o755) }
}

/// Whether not even root may write there. A read-only btrfs subvolume shows only in the second way.
pub fn is_on_read_only_disk(path: &Path) -> bool {
    cfg_select! {
        unix => {
            use nix::sys::statvfs::{FsFlags, statvfs};
            statvfs(path).is_ok_and(|disk| disk.flags().contains(FsFlags::ST_RDONLY))
                || nix::unistd::access(path, nix::unistd::AccessFlags::W_OK) == Err(nix::Error::EROFS)
        }
        _ => false,
    }
}

/// Whether this process may write to the file or folder. Windows tells only by trying.
pub fn is_writable(path: &Path) -> bool {
    cfg_select! {
        unix => nix::unistd::access(path, nix::unistd::AccessFlags::W_OK).is_ok(),
        _ => true,
    }
}

/// Makes a folder that only the user can enter. Folders above it get the usual permissions.
pub fn create_private_dir(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)?;
    set_mode(path, 0o700)
}

/// Opens a file that only the user can read, for appending.
pub fn open_private_append(path: &Path) -> io::Result<File> {
    path.parent().map_or(Ok(()), create_private_dir)?;
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).append(true).create(true).open(path)
}
