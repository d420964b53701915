//! Finds botstrap's lines another place where an rc file belongs to the user's dotfiles.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::Rc;
use crate::dotfiles::rc;
use crate::run::configure::decide::contents;
use crate::run::configure::inputs::{Inputs, locate};

pub(super) enum Place {
    /// The file has the line, or reaches another that gets it.
    NotNeeded,
    /// A file that it loads and that is not in the repository, such as `~/.bashrc.local`.
    Loaded(PathBuf),
    /// Another file that the shell reads by itself.
    Beside(PathBuf),
    Nowhere,
}

pub(super) fn find(inputs: &Inputs<'_>, rc: &Rc, path: &Path) -> Place {
    let text = inputs.setup.managed.text_of(path).unwrap_or_else(|| contents(path));
    let is_free = |path: &PathBuf| !inputs.setup.managed.has(path);
    let reaches = |name: &String| rc::code(&text).iter().any(|line| line.text.contains(name));
    if String::from_utf8_lossy(&text).contains("botstrap/shell/") || rc.unless_it_loads.iter().any(reaches) {
        return Place::NotNeeded;
    }
    let mut loaded = rc::local_files(&text).into_iter().map(|file| inputs.host.dirs.home.join(file));
    let beside = || locate(inputs.host, &rc.beside, &BTreeMap::new()).filter(is_free).map(Place::Beside);
    loaded.find(is_free).map(Place::Loaded).or_else(beside).unwrap_or(Place::Nowhere)
}
