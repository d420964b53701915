//! What the user is asked before their dotfiles replace a file or run a script.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::changes::Changes;
use crate::host::locked;

#[derive(Clone)]
pub enum Approval {
    Given,
    Asked {
        /// Shows a text that ends in a question, and returns the answer.
        ask: Arc<dyn Fn(&str) -> bool + Send + Sync>,
        /// The files whose replacement was in a plan that the user went on from.
        previewed: Arc<Mutex<HashSet<PathBuf>>>,
    },
    /// Nobody can be asked. Files are replaced, since they are backed up, but no script runs.
    Withheld,
}

impl Approval {
    pub(super) fn can_ask(&self) -> bool {
        matches!(self, Self::Asked { .. })
    }

    pub(super) fn note_preview(&self, changes: &Changes<'_>) {
        if let Self::Asked { previewed, .. } = self {
            *locked(previewed) = changes.replaced().cloned().collect();
        }
    }

    /// Asks about the files that no plan showed, as happens before git is installed and in an update.
    pub(super) fn allows_replacing(&self, changes: &Changes<'_>) -> bool {
        let Self::Asked { ask, previewed } = self else { return true };
        let unseen = changes.replaced().filter(|path| !locked(previewed).contains(*path));
        let list: String =
            unseen.map(|path| format!("  {}\n", changes.setup.host.dirs.pretty(path))).collect();
        list.is_empty()
            || ask(&format!(
                "\nYour dotfiles at {} would replace:\n\n{list}\nEach is backed up, and `botstrap undo` puts it back. Go on?",
                changes.dotfiles.address
            ))
    }

    pub(super) fn allows_scripts(&self, changes: &Changes<'_>) -> bool {
        let ask = match self {
            Self::Given => return true,
            Self::Withheld => return false,
            Self::Asked { ask, .. } => ask,
        };
        let mut text = format!("\nYour dotfiles at {} would run this:\n", changes.dotfiles.address);
        for script in changes.scripts() {
            text += &format!("\n{}\n", changes.setup.host.dirs.pretty(&script.path));
            text.extend(
                script.diff.lines().filter_map(|line| Some(format!("  | {}\n", line.strip_prefix('+')?))),
            );
        }
        ask(&(text + "\n`botstrap undo` reverts only what it does to dotfiles. Run it?"))
    }
}
