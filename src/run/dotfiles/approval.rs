//! What the user is asked before their dotfiles replace a file or run a script.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::changes::Changes;
use crate::host::locked;
use crate::run::Report;

#[derive(Clone)]
pub enum Approval {
    Given,
    Asked {
        /// Shows a text that ends in a question, and returns the answer.
        ask: Arc<dyn Fn(&str) -> bool + Send + Sync>,
        accepted: Arc<Mutex<Accepted>>,
    },
    /// Nobody can be asked. Files are replaced, since they are backed up, but no script runs.
    Withheld,
}

/// What the user is not asked again.
#[derive(Default)]
pub struct Accepted {
    /// To be replaced. Going on from a plan accepts those that it showed.
    files: HashSet<PathBuf>,
    scripts_digest: String,
}

impl Approval {
    pub(super) fn can_ask(&self) -> bool {
        matches!(self, Self::Asked { .. })
    }

    /// Declining is no failure, unless nobody was there to decline.
    pub(super) fn report_refusal(&self, what: String, report: &mut Report) {
        if self.can_ask() { report.notes.push(what) } else { report.problems.push(what) }
    }

    pub(super) fn note_preview(&self, changes: &Changes<'_>) {
        if let Self::Asked { accepted, .. } = self {
            locked(accepted).files = changes.replaced().cloned().collect();
        }
    }

    /// Asks about the files that no plan showed, as happens before git is installed and in an update.
    pub(super) fn allows_replacing(&self, changes: &Changes<'_>) -> bool {
        let Self::Asked { ask, accepted } = self else { return true };
        let unseen = changes.replaced().filter(|path| !locked(accepted).files.contains(*path));
        let list: String =
            unseen.map(|path| format!("  {}\n", changes.setup.host.dirs.pretty(path))).collect();
        list.is_empty()
            || ask(&format!(
                "\nYour dotfiles at {} would replace or delete:\n\n{list}\nEach is backed up, and `botstrap undo` puts it back. Go on?",
                changes.dotfiles.address
            ))
    }

    pub(super) fn allows_scripts(&self, changes: &Changes<'_>) -> bool {
        let (ask, accepted) = match self {
            Self::Given => return true,
            Self::Withheld => return false,
            Self::Asked { accepted, .. } if locked(accepted).scripts_digest == changes.scripts_digest => {
                return true;
            }
            Self::Asked { ask, accepted } => (ask, accepted),
        };
        let mut text = format!("\nYour dotfiles at {} would run this:\n", changes.dotfiles.address);
        for script in changes.scripts() {
            text += &format!("\n{}\n", changes.setup.host.dirs.pretty(&script.path));
            text.extend(
                script.diff.lines().filter_map(|line| Some(format!("  | {}\n", line.strip_prefix('+')?))),
            );
        }
        let is_accepted = ask(&(text + "\n`botstrap undo` reverts only what it does to dotfiles. Run it?"));
        if is_accepted {
            locked(accepted).scripts_digest.clone_from(&changes.scripts_digest);
        }
        is_accepted
    }
}
