//! Git's defaults through an included file, and the user's name and email.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use super::decide::{Key, Wishes};
use super::scene::{Scene, locate};
use crate::catalog::variables::{GIT_EMAIL, GIT_NAME};
use crate::dotfiles::block::Position;
use crate::dotfiles::{Syntax, gitconfig};
use crate::run::journal::Record;

const DEFAULTS: &str = "configs/git/config.j2";
/// Later settings win in git, so the include goes at the top of the global file that it reads first.
pub(super) const READ_FIRST: [&str; 3] = ["$GIT_CONFIG_GLOBAL", "{config}/git/config", "~/.gitconfig"];
/// The file that `git config --global` writes.
const READ_LAST: [&str; 4] = ["$GIT_CONFIG_GLOBAL", "~/.gitconfig", "{config}/git/config", "~/.gitconfig"];

/// Returns the records to make once the identity is in its file.
pub(super) fn wish(scene: &Scene<'_>, wishes: &mut Wishes) -> Result<Vec<(PathBuf, Record)>> {
    let (host, unasked) = (scene.host, BTreeMap::new());
    if let Some(source) = scene.setup.catalog.assets.read(DEFAULTS)?
        && let Some(defaults) = scene.render(DEFAULTS, source, &scene.values)?
        && let Some(global) = locate(host, &READ_FIRST, &unasked)
    {
        let included = host.dirs.config.join("gitconfig");
        let spelt = host.dirs.pretty(&included);
        let spelt = if cfg!(windows) { spelt.replace('\\', "/") } else { spelt };
        wishes.of(included).whole = Some(defaults);
        if let Some(later) = locate(host, &READ_LAST, &unasked).filter(|later| *later != global) {
            wishes.of(later).loses_block = true;
        }
        wishes.of(global).block =
            Some((format!("[include]\n\tpath = {}", gitconfig::quote(&spelt)), Position::Top));
    }
    let mut heeded = Vec::new();
    for (variable, name) in [(GIT_NAME, "user.name"), (GIT_EMAIL, "user.email")] {
        let Some((value, global)) = scene.selection.get(variable).zip(locate(host, &READ_LAST, &unasked))
        else {
            continue;
        };
        // In the user's own file, since `git config --global user.name` follows no includes.
        let insists = scene.is_fresh(variable, value);
        let key = Key { syntax: Syntax::Git, name: name.to_owned(), value: gitconfig::quote(value), insists };
        wishes.of(global.clone()).keys.push(key);
        if !scene.past.has_heeded(variable, value) {
            heeded.push((global, Record::Heeded { variable: variable.to_owned(), value: value.to_owned() }));
        }
    }
    Ok(heeded)
}
