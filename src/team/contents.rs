//! The files of a registry, in memory: to pin, compare and copy them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use similar::TextDiff;

use crate::base::{decode, digest, printable, walk};
use crate::host::files;

const MAX_BYTES: u64 = 128 << 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct File {
    pub bytes: Vec<u8>,
    pub executable: bool,
}

/// Files by their path, with `/` between its parts.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Contents(pub BTreeMap<String, File>);

#[derive(Debug, serde::Serialize)]
pub struct Change {
    pub path: String,
    /// `added`, `removed` or `changed`.
    pub summary: &'static str,
    pub diff: String,
}

impl Contents {
    /// Takes out what must not travel to another machine, and returns its paths. Of the hidden files,
    /// only those in `configs/` are dotfiles to install, and `.env` is none.
    pub fn take_private(&mut self) -> Vec<String> {
        let is_private = |path: &str| {
            let is_hidden = path.split('/').any(|part| part.starts_with('.'));
            path.ends_with("/.env") || (is_hidden && !path.starts_with("configs/"))
        };
        self.0.extract_if(.., |path, _| is_private(path)).map(|(path, _)| path).collect()
    }

    /// The files of a registry, without its hidden top-level entries such as `.github` and `.env`.
    pub fn read(folder: &Path) -> Result<Self> {
        Self::read_where(folder, |name, path| {
            let is_inside =
                || Ok::<_, std::io::Error>(path.canonicalize()?.starts_with(folder.canonicalize()?));
            ensure!(name.starts_with('.') || is_inside()?, "`{name}` is a link that leads out of the folder");
            Ok(!name.starts_with('.'))
        })
    }

    /// The files of a folder of the user's own, wherever its links lead. Hidden files such as `.env` are
    /// no part of a registry, but in `configs/` they are dotfiles.
    pub fn read_all(folder: &Path) -> Result<Self> {
        let is_hidden = |name: &str| name.split('/').any(|part| part.starts_with('.'));
        Self::read_where(folder, |name, _| Ok(folder.ends_with("configs") || !is_hidden(name)))
    }

    fn read_where(folder: &Path, is_wanted: impl Fn(&str, &Path) -> Result<bool>) -> Result<Self> {
        let (mut contents, mut room) = (Self::default(), MAX_BYTES);
        for path in walk(folder) {
            let parts: Vec<_> =
                path.strip_prefix(folder)?.iter().map(|part| part.to_string_lossy()).collect();
            let name = parts.join("/");
            if !is_wanted(&name, &path)? {
                continue;
            }
            let mut bytes = Vec::new();
            let read = fs::File::open(&path).and_then(|file| file.take(room + 1).read_to_end(&mut bytes));
            let length = read.with_context(|| format!("cannot read {}", path.display()))?;
            room = (room.checked_sub(length as u64))
                .with_context(|| format!("it holds more than {} MiB", MAX_BYTES >> 20))?;
            let executable = files::mode_of(&path).map_or(bytes.starts_with(b"#!"), |mode| mode & 0o100 != 0);
            contents.0.insert(name, File { executable, bytes });
        }
        Ok(contents)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        files::create_dir_all(folder)?;
        self.0.iter().try_for_each(|(name, file)| {
            let path = folder.join(name);
            files::write_atomic(&path, &file.bytes, file.executable.then_some(0o755))
                .with_context(|| format!("cannot write {}", path.display()))
        })
    }

    /// Covers paths and bytes. Modes are left out, so that Windows arrives at the same.
    pub fn digest(&self) -> String {
        let lines = self.0.iter().map(|(name, file)| format!("{} {name}\0", digest(&file.bytes)));
        digest(lines.collect::<String>().as_bytes())
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|(name, file)| name.len() + file.bytes.len()).sum()
    }

    pub fn changes_since(&self, old: &Self) -> Vec<Change> {
        let paths: BTreeSet<&String> = old.0.keys().chain(self.0.keys()).collect();
        let change = |path: &String| {
            let [before, after] = [old, self].map(|side| side.0.get(path).map(|file| file.bytes.as_slice()));
            let summary = match (before, after) {
                _ if before == after => return None,
                (None, _) => "added",
                (_, None) => "removed",
                _ => "changed",
            };
            let diff = match [before, after].map(|bytes| decode(path, bytes.unwrap_or_default())) {
                [Ok(before), Ok(after)] => {
                    TextDiff::from_lines(visible(&before), visible(&after)).unified_diff().to_string()
                }
                _ => "(not text)\n".to_owned(),
            };
            Some(Change { path: visible(path), summary, diff })
        };
        paths.into_iter().filter_map(change).collect()
    }
}

/// Spells out control characters. Dropping them, as elsewhere, could hide code from its reviewer.
fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if matches!(c, ' '..='~') || !printable(c.encode_utf8(&mut [0; 4])).is_empty() {
            shown.push(c);
        } else {
            shown.extend(c.escape_unicode());
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contents(files: &[(&str, &str)]) -> Contents {
        let file = |text: &str| File { bytes: text.into(), executable: false };
        Contents(files.iter().map(|(name, text)| ((*name).to_owned(), file(text))).collect())
    }

    #[test]
    fn a_diff_shows_every_change_and_hides_nothing_behind_an_escape() {
        let old = contents(&[("gone", "a\n"), ("kept", "b\n"), ("script", "one\n")]);
        let new = contents(&[("kept", "b\n"), ("new", "c\n"), ("script", "one\x1b]0;; two\x07\n")]);
        let changes = new.changes_since(&old);
        let summaries: Vec<_> = changes.iter().map(|change| (change.path.as_str(), change.summary)).collect();
        assert_eq!(summaries, [("gone", "removed"), ("new", "added"), ("script", "changed")]);
        assert!(printable(&changes[2].diff).contains("+one\\u{1b}]0;; two\\u{7}\n"), "{changes:?}");
    }

    #[test]
    fn the_digest_covers_names_and_bytes() {
        let digests = [[("a", "x")], [("b", "x")], [("a", "y")]].map(|files| contents(&files).digest());
        assert_eq!(BTreeSet::from(digests).len(), 3);
    }
}
