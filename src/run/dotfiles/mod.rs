//! The user's own repository of dotfiles. It is applied after the tools and before botstrap's own
//! files, which then keep out of whatever it manages.

mod apply;
mod approval;
mod changes;
mod clone;
mod programs;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

pub use self::apply::apply;
pub use self::approval::Approval;
use self::changes::{Change, Changes};
pub use self::clone::Dotfiles;
use super::{Job, Setup};
use crate::catalog::ToolId;
use crate::catalog::variables::DOTFILES;
use crate::dotfiles::repository::Kind;
use crate::host::{Checkout, Host, files};
use crate::plan::Intent;
use crate::selection::Address;
use crate::state::{AppliedDotfiles, FileChange, History};

/// The repository that `job` sees to, if any.
pub(super) fn wanted(setup: &Setup, job: &Job) -> Result<Option<Address>> {
    let is_named = job.configure && matches!(job.intent, Intent::Install) && setup.given.contains(&DOTFILES);
    if job.dotfiles || is_named { clone::address(setup) } else { Ok(None) }
}

/// The files that belong to the dotfiles, and that botstrap therefore never writes.
#[derive(Clone, Default)]
pub struct Managed {
    /// In a plan, each has the text that it is about to get.
    files: Arc<HashMap<PathBuf, Option<Vec<u8>>>>,
    /// The clone, with links resolved.
    folder: Option<PathBuf>,
}

impl Managed {
    pub fn recorded(host: &Host, history: &History) -> Self {
        let Some(applied) = history.applied_dotfiles() else { return Self::default() };
        let files = applied.files.iter().map(|file| host.dirs.expand(file));
        let folder = dunce::canonicalize(host.dirs.expand(&applied.folder)).ok();
        // A link that the user has replaced by a file of their own is theirs again.
        let is_copied = matches!(applied.kind, Kind::Chezmoi | Kind::Yadm) || host.is_windows();
        let files = files.filter(|file| folder.is_some() && (is_copied || file.is_symlink()));
        Self { files: Arc::new(files.map(|file| (file, None)).collect()), folder }
    }

    pub fn has(&self, path: &Path) -> bool {
        let real = files::follow_links(path);
        let nearest = || real.ancestors().find_map(|part| dunce::canonicalize(part).ok());
        self.files.contains_key(path)
            || self.files.contains_key(&real)
            || self.folder.as_ref().is_some_and(|folder| nearest().is_some_and(|it| it.starts_with(folder)))
    }

    pub fn text_of(&self, path: &Path) -> Option<Vec<u8>> {
        self.files.get(path)?.clone()
    }

    pub fn has_any_in(&self, folder: &Path) -> bool {
        self.files.keys().any(|file| file.starts_with(folder))
    }
}

/// What applying the dotfiles would do.
#[derive(Default)]
pub(super) struct Preview {
    pub files: Vec<FileChange>,
    pub warnings: Vec<String>,
    pub problems: Vec<String>,
    /// The program that has to be installed for them.
    pub tool: Option<ToolId>,
    pub managed: Option<Managed>,
}

/// Reads a temporary clone where there is none yet. Runs nothing of the repository.
pub(super) fn preview(setup: &Setup, job: &Job) -> Preview {
    let mut preview = Preview::default();
    let mut look = || -> Result<()> {
        let Some(address) = wanted(setup, job)? else { return Ok(()) };
        if setup.host.which("git").is_none() && !address.is_path {
            preview.warnings.push(format!(
                "The dotfiles at {address} cannot be looked at until git is installed. On a terminal, you are \
                 asked before they replace a file or run a script."
            ));
            return Ok(());
        }
        let dotfiles = Dotfiles::look_at(setup, address, matches!(job.intent, Intent::Update))?;
        let changes = Changes::of(setup, &dotfiles)?;
        preview.tool = dotfiles.missing_tool(setup);
        setup.approval.note_preview(&changes);
        preview.files = changes.shown();
        preview.warnings = changes.remarks();
        let text = |file: &Change<'_>| Some(dotfiles.repository.contents(&file.target.source));
        let files = Arc::new(changes.managed().map(|file| (file.path.clone(), text(file))).collect());
        preview.managed = Some(Managed { files, folder: dunce::canonicalize(&dotfiles.folder).ok() });
        Ok(())
    };
    match look() {
        // The run may still get them, since only it can ask for a password.
        Err(error) if setup.approval.can_ask() => preview.warnings.push(format!(
            "Cannot look at {}\nCheck the address. If the repository is private, the run lets git ask for your password.",
            explained(error)
        )),
        Err(error) => preview.problems.push(explained(error)),
        Ok(()) => {}
    }
    preview
}

/// With the last words of the command that failed.
pub(super) fn explained(error: anyhow::Error) -> String {
    let tail = error.downcast_ref::<crate::host::CommandError>().map(|failed| &failed.tail[..]);
    let tail = tail.unwrap_or_default().iter().rev().take(4).rev();
    crate::base::scrub_urls(
        &tail.fold(format!("your dotfiles: {error:#}"), |all, line| format!("{all}\n  {line}")),
    )
}

/// For `doctor`: the problems, and the notes. It runs nothing of the repository, and asks no server.
pub fn check(setup: &Setup) -> Result<(Vec<String>, Vec<String>)> {
    let Some(address) = clone::address(setup)? else { return Ok(Default::default()) };
    let (host, history, mut notes) = (&setup.host, setup.ledger.history(), Vec::new());
    let problem = match history.applied_dotfiles().filter(|it| address.is(&it.source)) {
        None => Some(format!("the dotfiles at {address} are not applied")),
        Some(applied) => {
            let checkout = Checkout::at(host, &host.dirs.expand(&applied.folder));
            if let Some(Ok(Some(work))) = checkout.map(|checkout| checkout.own_work()) {
                notes.push(format!("Your dotfiles in {} have {work}.", applied.folder));
            }
            let branch = clone::check_branch(host, &address, &host.dirs.expand(&applied.folder));
            trouble(host, applied).or(branch.err().map(|error| error.to_string()))
        }
    };
    let help = |problem: String| {
        if problem.contains("\nhelp: ") { problem } else { problem + "\nhelp: run `botstrap doctor --fix`" }
    };
    Ok((problem.into_iter().map(help).collect(), notes))
}

fn trouble(host: &Host, applied: &AppliedDotfiles) -> Option<String> {
    let folder = &applied.folder;
    let program = applied.kind.required_program();
    if !host.dirs.expand(folder).is_dir() {
        return Some(format!("{folder}, the clone of your dotfiles, is gone"));
    } else if let Some(program) = program.filter(|program| host.which(program).is_none()) {
        return Some(format!("your dotfiles need {program}, which is missing"));
    } else if applied.version.is_none() {
        return Some(format!("your dotfiles in {folder} were not applied to the end"));
    }
    let missing =
        applied.files.iter().chain(&applied.loaders).filter(|it| changes::is_missing(&host.dirs.expand(it)));
    let missing: Vec<&str> = missing.map(String::as_str).collect();
    (!missing.is_empty()).then(|| format!("of your dotfiles, these are missing: {}", missing.join(", ")))
}
