//! Git's defaults through an included file, and the user's name and email.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use super::decide::{DesiredFiles, DesiredKey};
use super::inputs::{Inputs, locate};
use crate::base::Os;
use crate::catalog::variables::{GIT_EMAIL, GIT_NAME};
use crate::dotfiles::block::Position;
use crate::dotfiles::{Syntax, gitconfig};
use crate::state::Record;

const DEFAULTS: &str = "configs/git/config.j2";
/// Later settings win in git, so the include goes at the top of the global file that it reads first.
pub(super) const READ_FIRST: [&str; 3] = ["$GIT_CONFIG_GLOBAL", "{config}/git/config", "~/.gitconfig"];
/// The file that `git config --global` writes.
const READ_LAST: [&str; 4] = ["$GIT_CONFIG_GLOBAL", "~/.gitconfig", "{config}/git/config", "~/.gitconfig"];

/// Returns the records to make once the identity is in its file.
pub(super) fn desire(inputs: &Inputs<'_>, desired: &mut DesiredFiles) -> Result<Vec<(PathBuf, Record)>> {
    let (host, unasked) = (inputs.host, BTreeMap::new());
    if let Some(source) = inputs.setup.catalog.assets.read(DEFAULTS)?
        && let Some(defaults) = inputs.render(DEFAULTS, source, &inputs.values)?
        && let Some(global) = locate(host, &READ_FIRST, &unasked)
    {
        let included = host.dirs.config.join("gitconfig");
        let spelt = host.dirs.pretty(&included);
        let spelt = if host.platform.os == Os::Windows { spelt.replace('\\', "/") } else { spelt };
        desired.of(included).whole = Some(defaults);
        if let Some(later) = locate(host, &READ_LAST, &unasked).filter(|later| *later != global) {
            desired.of(later).loses_block = true;
        }
        desired.of(global).block =
            Some((format!("[include]\n\tpath = {}", gitconfig::quote(&spelt)), Position::Top));
    }
    let mut applied = Vec::new();
    for (variable, name) in [(GIT_NAME, "user.name"), (GIT_EMAIL, "user.email")] {
        let Some((value, global)) = inputs.selection.get(variable).zip(locate(host, &READ_LAST, &unasked))
        else {
            continue;
        };
        // In the user's own file, since `git config --global user.name` follows no includes.
        let insists = inputs.is_fresh(variable, value);
        let key = DesiredKey {
            syntax: Syntax::Git,
            name: name.to_owned(),
            value: gitconfig::quote(value),
            insists,
        };
        desired.of(global.clone()).keys.push(key);
        if !inputs.history.has_applied(variable, value) {
            applied
                .push((global, Record::Applied { variable: variable.to_owned(), value: value.to_owned() }));
        }
    }
    Ok(applied)
}
