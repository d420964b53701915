//! Keeps file operations within the places that a service may use.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::host::files;

pub struct AllowedPaths {
    /// What a relative path starts from.
    home: PathBuf,
    writable: Vec<PathBuf>,
    readable: Vec<PathBuf>,
}

impl AllowedPaths {
    pub fn new(home: PathBuf, writable: &[PathBuf], readable: &[PathBuf]) -> Self {
        let real = |folders: &[PathBuf]| folders.iter().map(|folder| real_path(folder)).collect();
        Self {
            home: real_path(&home),
            writable: real(writable),
            readable: real(&[writable, readable].concat()),
        }
    }

    pub fn for_writing(&self, path: &str) -> Result<PathBuf> {
        admit(real_path(&self.home.join(path)), &self.writable)
    }

    pub fn for_reading(&self, path: &str) -> Result<PathBuf> {
        admit(real_path(&self.home.join(path)), &self.readable)
    }

    /// What `pattern` matches. A link is meant itself, not what it points to.
    pub fn for_removing(&self, pattern: &str) -> Result<Vec<PathBuf>> {
        let itself = |path: &Path| match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) => admit(real_path(folder).join(name), &self.writable),
            _ => admit(real_path(path), &self.writable),
        };
        let whole = Path::new(&glob::Pattern::escape(&self.home.to_string_lossy())).join(pattern);
        let matches =
            glob::glob(&whole.to_string_lossy()).with_context(|| format!("`{pattern}` is not a pattern"))?;
        matches.flatten().map(|path| itself(&path)).collect()
    }

    /// `path` from the service's own folder, if it lies there.
    pub fn within_home(&self, path: &Path) -> Option<PathBuf> {
        real_path(path).strip_prefix(&self.home).ok().map(Path::to_owned)
    }
}

fn admit(path: PathBuf, folders: &[PathBuf]) -> Result<PathBuf> {
    if !folders.iter().any(|folder| path.starts_with(folder)) {
        bail!("{} is outside the sandbox: neither in the service's folders nor allowed", path.display());
    }
    Ok(path)
}

/// Where `path` leads once links and `..` are followed, whether or not it exists.
fn real_path(path: &Path) -> PathBuf {
    real_path_within(path, 40)
}

fn real_path_within(path: &Path, hops: u8) -> PathBuf {
    let mut real = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => _ = real.pop(),
            Component::CurDir => {}
            part => real.push(part),
        }
        if real.is_symlink() {
            // A loop of links leads nowhere, and so outside.
            let Some(hops) = hops.checked_sub(1) else { return PathBuf::new() };
            real = real_path_within(&files::follow_links(&real), hops);
            if real.is_empty() {
                return real;
            }
        }
    }
    real
}

/// Copies links as links, and never writes through one.
pub fn copy_tree(from: &Path, to: &Path) -> Result<()> {
    let cannot = || format!("cannot copy {} to {}", from.display(), to.display());
    let kind = from.symlink_metadata().with_context(cannot)?.file_type();
    if kind.is_dir() && to.starts_with(from) {
        bail!("{}, which is within it", cannot());
    } else if to.is_symlink() || (!kind.is_dir() && to.is_file()) {
        files::remove_file(to).with_context(cannot)?;
    }
    if kind.is_dir() {
        files::create_dir_all(to).with_context(cannot)?;
        for entry in from.read_dir().with_context(cannot)? {
            let name = entry?.file_name();
            copy_tree(&from.join(&name), &to.join(&name))?;
        }
    } else if kind.is_file() {
        files::copy(from, to).with_context(cannot)?;
    } else if kind.is_symlink() {
        files::link_atomic(&from.read_link()?, to).with_context(cannot)?;
    }
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn neither_dots_nor_links_lead_out() {
        let root = tempfile::tempdir().unwrap();
        let (home, outside) = (root.path().join("home"), root.path().join("outside"));
        fs::create_dir_all(&home).unwrap();
        fs::create_dir_all(&outside).unwrap();
        fs::write(outside.join("kept"), "").unwrap();
        for (link, target) in
            [("out", outside.clone()), ("dangling", outside.join("new")), ("loop", home.join("loop"))]
        {
            std::os::unix::fs::symlink(target, home.join(link)).unwrap();
        }
        let allowed = AllowedPaths::new(home.clone(), std::slice::from_ref(&home), &[]);
        assert!(allowed.for_writing("new/../file").is_ok());
        for path in ["../outside/x", "new/../../outside", "out/x", "out/../x", "dangling", "loop/x", "/etc/x"]
        {
            assert!(allowed.for_writing(path).is_err(), "{path}");
            assert!(allowed.for_reading(path).is_err(), "{path}");
        }
        assert!(allowed.for_removing("out/*").is_err());
        assert_eq!(allowed.for_removing("ou?").unwrap(), [real_path(&home).join("out")]);
    }
}
