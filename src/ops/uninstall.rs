//! `uninstall`. It reads no registry, so that it works when a registry is what is broken.

use std::path::PathBuf;

use anyhow::{Context as _, Result};

use super::{Consent, Context, Operation};
use crate::host::files;
use crate::run::dotfiles::Managed;
use crate::run::{Report, configure};
use crate::selection::{Selection, saved};
use crate::service;
use crate::state::{FileChange, Ledger, Reversal};
use crate::team::Store;

pub struct Uninstall {
    pub cx: Context,
    pub purge: bool,
    pub remove_checkout: bool,
}

pub struct UninstallPlan {
    pub changes: Vec<FileChange>,
    pub notes: Vec<String>,
    pub problems: Vec<String>,
}

pub struct Uninstalled(pub Report);

impl Uninstall {
    pub fn request(self) -> Operation<'static, Self, UninstallPlan, Uninstalled> {
        let question = "Tools stay, and services stop. Uninstall?";
        let refusal = "there is no terminal to ask on\nhelp: pass --yes to uninstall, or --dry-run to look";
        // It takes the lock by itself, since a purge ends by deleting it.
        Operation::new(self, Self::plan, Self::apply)
            .with_consent(Consent::Required { question, refusal })
            .without_lock()
    }

    fn plan(&self) -> Result<UninstallPlan> {
        let (dirs, (_, traces)) = (&self.cx.host.dirs, self.traces()?);
        let mut changes = traces.shown();
        if self.purge {
            let folders =
                [&dirs.config, &dirs.state, &dirs.cache].into_iter().filter(|folder| folder.exists());
            changes.extend(
                folders.map(|path| FileChange::new(path, "delete, but for files of yours", None, None)),
            );
        }
        if self.remove_checkout {
            changes.push(FileChange::new(&own_program()?, "delete", None, None));
        }
        Ok(UninstallPlan { changes, notes: traces.notes, problems: traces.problems })
    }

    fn apply(self) -> Result<Uninstalled> {
        let (host, dirs) = (&self.cx.host, &self.cx.host.dirs);
        let lock = self.cx.lock()?;
        let (ledger, mut traces) = self.traces()?;
        service::retire_all(host)?;
        traces.apply_settings(host, &ledger);
        let files = traces.apply_files(&ledger);
        let mut report =
            Report { files, notes: traces.notes, problems: traces.problems, ..Report::default() };
        configure::note_changed_shells(dirs, &mut report);
        // What the generated shell files have cached is of no use without them.
        let _ = files::remove_tree(&dirs.cache.join("shell"));
        if self.purge && report.ok() {
            let mut left = ledger.purge(self.own_files())?;
            lock.delete()?;
            left.retain(|path| path.symlink_metadata().is_ok());
            let kept: Vec<String> = left.iter().map(|it| dirs.pretty(it)).collect();
            if !kept.is_empty() {
                report
                    .notes
                    .push(format!("Kept, as the only copies of files of yours:\n{}", kept.join("\n")));
            }
        }
        let data = service::kept_data(host);
        if !data.is_empty() {
            let folder = dirs.pretty(&dirs.data.join("services"));
            report.notes.push(format!("The data of {} stays in {folder}.", data.join(", ")));
        }
        if self.remove_checkout && report.ok() {
            let program = own_program()?;
            self_replace::self_delete().with_context(|| format!("cannot delete {}", program.display()))?;
            report.files.push(program);
        }
        Ok(Uninstalled(report))
    }

    fn traces(&self) -> Result<(Ledger, Reversal)> {
        let host = &self.cx.host;
        let ledger = Ledger::open(&host.dirs, &self.cx.command_line)?;
        let managed = Managed::recorded(host, &ledger.history());
        let traces = Reversal::of_traces(host, &ledger, configure::rc_files(host)?, |path| managed.has(path));
        Ok((ledger, traces))
    }

    /// The selection, and the copies of team registries, which can be fetched again.
    fn own_files(&self) -> Vec<PathBuf> {
        let dirs = &self.cx.host.dirs;
        let mut own = Vec::from(saved::render(&dirs.config, &Selection::default()).map(|(path, _)| path));
        own.extend(Store::open(dirs).map(|store| store.own_files()).unwrap_or_default());
        own
    }
}

fn own_program() -> Result<PathBuf> {
    std::env::current_exe().context("cannot find botstrap's own file")
}
