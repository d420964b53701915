//! The folder that an archive fills, and that nothing in the archive can reach out of.

use std::fs::{self, OpenOptions};
use std::io::{Read, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{DAMAGED, Limits, MAX_LINK_BYTES};
use crate::host::Interrupt;
use crate::host::files::MAX_LINK_HOPS;

const MAX_DEPTH: usize = 64;

pub(super) struct Folder<'a> {
    root: &'a Path,
    limits: Limits,
    used: Limits,
    interrupt: &'a Interrupt,
    /// Made last, so that no file is ever written through one.
    symlinks: Vec<(PathBuf, PathBuf)>,
    symlink_bytes: usize,
    buffer: Vec<u8>,
}

/// A name from an archive, fit for a message.
pub(super) fn shown(name: &str) -> String {
    name.chars().take(200).flat_map(char::escape_debug).collect()
}

impl<'a> Folder<'a> {
    pub fn create(root: &'a Path, limits: Limits, interrupt: &'a Interrupt) -> Result<Self> {
        fs::create_dir_all(root).with_context(|| format!("cannot create {}", root.display()))?;
        let used = Limits { bytes: 0, entries: 0 };
        let buffer = vec![0; 64 << 10];
        Ok(Self { root, limits, used, interrupt, symlinks: Vec::new(), symlink_bytes: 0, buffer })
    }

    pub fn count_entry(&mut self) -> Result<()> {
        self.interrupt.check()?;
        self.used.entries += 1;
        let limit = self.limits.entries;
        ensure!(self.used.entries <= limit, "the archive is refused: it has more than {limit} entries");
        Ok(())
    }

    fn has_room_for(&self, bytes: u64) -> Result<()> {
        let limit = indicatif::HumanBytes(self.limits.bytes);
        let fits = self.used.bytes.saturating_add(bytes) <= self.limits.bytes;
        ensure!(fits, "the archive is refused: it unpacks to more than the limit of {limit}");
        Ok(())
    }

    pub fn directory(&mut self, name: &str) -> Result<()> {
        self.count_entry()?;
        self.make_folders(&inside(name)?)
    }

    /// Folders that no entry names count as entries too, or deep paths could make millions.
    fn make_folders(&mut self, relative: &Path) -> Result<()> {
        let mut path = self.root.to_owned();
        for part in relative {
            path.push(part);
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_dir() => {}
                Ok(_) => {
                    bail!("the archive is refused: `{}` leads through a link or a file", path_shown(relative))
                }
                Err(_) => {
                    self.count_entry()?;
                    fs::create_dir(&path)
                        .with_context(|| format!("cannot create `{}`", path_shown(relative)))?;
                }
            }
        }
        Ok(())
    }

    /// A free place for `relative`. Of two entries with one name the later counts, as in tar.
    fn clear(&mut self, relative: &Path) -> Result<PathBuf> {
        self.make_folders(relative.parent().context("the archive is refused: an entry has no name")?)?;
        let path = self.root.join(relative);
        let _ = fs::remove_file(&path);
        Ok(path)
    }

    pub fn file(
        &mut self,
        name: &str,
        content: &mut impl Read,
        size: Option<u64>,
        executable: bool,
    ) -> Result<()> {
        self.count_entry()?;
        self.has_room_for(size.unwrap_or(0))?;
        let cannot_write = || format!("cannot write `{}`", shown(name));
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if executable { 0o755 } else { 0o644 });
        #[cfg(windows)]
        let _ = executable;
        let path = self.clear(&inside(name)?)?;
        let mut file = options.write(true).create_new(true).open(path).with_context(cannot_write)?;
        let before = self.used.bytes;
        while let length @ 1.. = content.read(&mut self.buffer).context(DAMAGED)? {
            self.interrupt.check()?;
            self.has_room_for(length as u64)?;
            self.used.bytes += length as u64;
            file.write_all(&self.buffer[..length]).with_context(cannot_write)?;
        }
        ensure!(size.is_none_or(|size| size == self.used.bytes - before), DAMAGED);
        Ok(())
    }

    pub fn hard_link(&mut self, name: &str, target: &str) -> Result<()> {
        self.count_entry()?;
        let (name, target) = (inside(name)?, inside(target)?);
        if name == target {
            return Ok(());
        }
        let path = self.clear(&name)?;
        self.duplicate(&self.root.join(target), &path)
            .with_context(|| format!("cannot link `{}`", path_shown(&name)))
    }

    fn duplicate(&mut self, original: &Path, path: &Path) -> Result<()> {
        if fs::hard_link(original, path).is_err() {
            self.has_room_for(fs::metadata(original)?.len())?;
            self.used.bytes += fs::copy(original, path)?;
        }
        Ok(())
    }

    pub fn symlink(&mut self, name: &str, target: &str) -> Result<()> {
        self.count_entry()?;
        self.symlink_bytes += name.len() + target.len();
        let is_modest = target.len() as u64 <= MAX_LINK_BYTES && self.symlink_bytes < 16 << 20;
        ensure!(is_modest, "the archive is refused: its links are past the limit");
        self.symlinks.push((inside(name)?, target.into()));
        Ok(())
    }

    /// Makes the links, and follows each one, since two harmless links can lead out together.
    pub fn finish(mut self) -> Result<()> {
        let symlinks = std::mem::take(&mut self.symlinks);
        for (name, target) in &symlinks {
            self.follow(name, target)?;
            let path = self.clear(name)?;
            #[cfg(unix)]
            std::os::unix::fs::symlink(target, path)
                .with_context(|| format!("cannot link `{}`", path_shown(name)))?;
            // Windows lets few users make links, so a link to a file becomes that file.
            #[cfg(windows)]
            if let Some(original) = Some(self.follow(name, target)?).filter(|original| original.is_file()) {
                self.duplicate(&original, &path)?;
            }
        }
        symlinks.iter().try_for_each(|(name, target)| self.follow(name, target).map(drop))
    }

    /// Where the link `name` to `target` ends, by the links made so far.
    fn follow(&self, name: &Path, target: &Path) -> Result<PathBuf> {
        self.interrupt.check()?;
        let refuse = || format!("the archive is refused: the link `{}` leads outside it", path_shown(name));
        let mut reached = name.parent().unwrap_or(Path::new("")).to_owned();
        let mut rest = target.to_owned();
        let mut hops = 0;
        loop {
            let mut parts = rest.components();
            let Some(part) = parts.next() else { return Ok(self.root.join(reached)) };
            let mut after = parts.as_path().to_owned();
            match part {
                Component::CurDir => {}
                Component::ParentDir => ensure!(reached.pop(), refuse()),
                Component::RootDir | Component::Prefix(_) => bail!(refuse()),
                Component::Normal(part) => match fs::read_link(self.root.join(&reached).join(part)) {
                    Ok(further) => (after, hops) = (further.join(after), hops + 1),
                    Err(_) => reached.push(part),
                },
            }
            ensure!(hops <= MAX_LINK_HOPS, "the archive is refused: the link `{}` loops", path_shown(name));
            rest = after;
        }
    }
}

fn path_shown(path: &Path) -> String {
    shown(&path.to_string_lossy())
}

/// `name` as a path below the folder.
fn inside(name: &str) -> Result<PathBuf> {
    let is_absolute =
        name.starts_with(['/', '\\']) || name.get(1..3).is_some_and(|it| it == ":/" || it == ":\\");
    let climbs = name.split(['/', '\\']).any(|part| part == "..");
    // Windows drops trailing dots and spaces, and reads a colon as a drive or a stream.
    let misleads = cfg!(windows)
        && name
            .split(['/', '\\'])
            .any(|part| part.contains(':') || (part != "." && part.ends_with(['.', ' '])));
    if is_absolute || climbs || misleads {
        bail!("the archive is refused: the path `{}` leads outside it", shown(name));
    }
    let path: PathBuf = name.split('/').filter(|part| !["", "."].contains(part)).collect();
    ensure!(path.iter().count() <= MAX_DEPTH, "the archive is refused: it nests past {MAX_DEPTH} folders");
    Ok(path)
}
