//! The user's own lines in the files that a shell reads.

use std::path::PathBuf;

use crate::dotfiles::rc::{self, LineKinds};
use crate::host::Dirs;
use crate::run::configure::decide::contents;

/// A longer file that an rc file loads is some program's, and not written by the user.
const LONGEST_LOADED: u64 = 32 * 1024;

pub(super) struct UserLine {
    /// `~/.bashrc, line 3`
    pub place: String,
    pub text: String,
}

/// The lines of `files`, then of the files in the home that they load. Those that every new account
/// gets are left out.
pub(super) fn read(dirs: &Dirs, kinds: &LineKinds, files: &[PathBuf]) -> Vec<UserLine> {
    let code = |path: &PathBuf| rc::code(&contents(path));
    let of = |path: &PathBuf| {
        let inside = path.strip_prefix(&dirs.home).ok();
        let stock = inside.map(|inside| code(&PathBuf::from("/etc/skel").join(inside))).unwrap_or_default();
        let own = code(path).into_iter().filter(|line| !stock.iter().any(|it| it.text == line.text));
        let place = |index: usize| format!("{}, line {}", dirs.pretty(path), index + 1);
        own.map(|line| UserLine { place: place(line.index), text: line.text }).collect::<Vec<_>>()
    };
    let mut lines: Vec<UserLine> = files.iter().flat_map(of).collect();
    let loaded = lines.iter().filter_map(|line| Some(dirs.home.join(kinds.sources.capture(&line.text)?)));
    let mut loaded: Vec<PathBuf> = loaded.filter(|path| !files.contains(path)).collect();
    loaded.retain(|path| {
        !path.starts_with(&dirs.config) && path.metadata().is_ok_and(|file| file.len() <= LONGEST_LOADED)
    });
    lines.extend(loaded.iter().flat_map(of));
    lines
}
