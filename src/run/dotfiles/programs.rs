//! Applies each kind of repository with its own program, while the ledger watches.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use walkdir::WalkDir;

use super::changes::{Change, Changes, Standing};
use crate::dotfiles::repository::{Kind, YADM_BOOTSTRAP};
use crate::host::{Checkout, Command, Host, Log, files};
use crate::run::Setup;
use crate::state::{Entry, Watch};

/// Their programs want them closed to other users.
const KEY_FOLDERS: [&str; 2] = [".ssh", ".gnupg"];

/// Adds to `changed` even if it fails. Returns the files that the program manages, if it lists them.
pub(super) fn run(
    setup: &Setup,
    changes: &Changes<'_>,
    bootstraps: bool,
    log: &Log,
    changed: &mut Vec<PathBuf>,
) -> Result<Option<Vec<PathBuf>>> {
    let (host, kind) = (&setup.host, changes.kind());
    if let Some(program) = kind.required_program().filter(|program| host.which(program).is_none()) {
        anyhow::bail!("they need {program}, which is not installed");
    }
    let has_scripts = !changes.dotfiles.repository.scripts.is_empty();
    let usual_places = || if has_scripts || kind == Kind::Chezmoi { usual_places(host) } else { Vec::new() };
    let mut program = Program { setup, changes, log, watch: setup.ledger.watch() };
    program.watch.add(changes.files.iter().map(|file| file.path.clone()).chain(changes.stale.clone()));
    program.watch.add(usual_places());
    let result = match kind {
        Kind::Chezmoi => program.chezmoi().map(Some),
        Kind::Yadm => program.yadm(bootstraps).map(|()| None),
        Kind::Script => program.script().map(|()| None),
        // stow's links are easy to make without it.
        Kind::Stow | Kind::Plain => {
            program.link(kind.program().is_some_and(|stow| host.which(stow).is_some())).map(|()| None)
        }
    };
    changed.extend(program.watch.record_changes(usual_places())?);
    result
}

struct Program<'a> {
    setup: &'a Setup,
    changes: &'a Changes<'a>,
    log: &'a Log,
    watch: Watch<'a>,
}

impl<'a> Program<'a> {
    fn with(&self, standings: &'a [Standing]) -> impl Iterator<Item = &'a Change<'a>> + use<'a> {
        self.changes.files.iter().filter(|file| standings.contains(&file.standing))
    }

    /// A script may ask its own questions of someone who was there to accept it.
    fn run_scripts(&self, command: Command) -> Result<()> {
        let asks = self.setup.approval.can_ask() && !self.changes.dotfiles.repository.scripts.is_empty();
        self.setup.host.run(&if asks { command.interactive() } else { command }, self.log).map(drop)
    }

    fn link(&mut self, uses_stow: bool) -> Result<()> {
        let (Setup { host, ledger, .. }, dotfiles) = (self.setup, self.changes.dotfiles);
        for path in &self.changes.stale {
            ledger.put_entry(path, &Entry::Nothing)?;
        }
        for folder in KEY_FOLDERS.map(|name| host.dirs.home.join(name)) {
            if self.with(&[Standing::Absent]).any(|file| file.path.starts_with(&folder)) && !folder.exists() {
                ledger.announce_folder(&folder)?;
                files::create_private_dir(&folder)?;
            }
        }
        for Change { target, path, loader, .. } in self.with(&[Standing::Absent, Standing::Differs]) {
            let entry = match loader {
                Some(text) => Entry::File { bytes: text.clone().into_bytes(), mode: Some(0o644) },
                None if uses_stow => Entry::Nothing,
                None if host.is_windows() => {
                    Entry::File { bytes: dotfiles.repository.contents(&target.source), mode: None }
                }
                None => Entry::Link(dotfiles.folder.join(&target.source)),
            };
            ledger.put_entry(path, &entry)?;
        }
        if !uses_stow {
            return Ok(());
        }
        // With folded folders, whatever a program wrote in one would land in the repository.
        let mut stow = Command::new("stow").dir(&dotfiles.folder).args(["--no-folding", "--dir=."]);
        stow = stow.arg("--target").arg(&host.dirs.home);
        // What is there by now is in place, or stays, and stow must neither refuse nor adopt it.
        let is_settled = |it: &&Change<'_>| {
            matches!(it.standing, Standing::Left(_)) || Entry::at(&it.path) != Entry::Nothing
        };
        for file in self.changes.files.iter().filter(is_settled) {
            let in_package = file.target.source.split('/').rev().take(file.target.in_home.split('/').count());
            let in_package = in_package.collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>().join("/");
            let [one, other] = [&in_package, &file.target.in_home].map(|path| regex_lite::escape(path));
            stow = stow.arg(format!("--ignore=^({one}|{other})"));
        }
        let stowed = host.run(&stow.args(&dotfiles.repository.stow_arguments), self.log);
        // What stow did not link after all is not left without its file.
        for file in self.with(&[Standing::Differs]).filter(|file| Entry::at(&file.path) == Entry::Nothing) {
            if let Some(old) = self.watch.before(&file.path) {
                ledger.put_entry(&file.path, old)?;
            }
        }
        stowed.map(drop).context("stow failed")
    }

    fn script(&mut self) -> Result<()> {
        let (host, dotfiles) = (&self.setup.host, self.changes.dotfiles);
        self.watch.secure(&Vec::from_iter(self.with(&[Standing::Differs]).map(|file| file.path.clone())))?;
        let name = &dotfiles.repository.scripts[0];
        let command = script_command(host, &dotfiles.folder.join(name), &dotfiles.repository.contents(name));
        self.run_scripts(command.dir(&dotfiles.folder)).with_context(|| format!("{name} failed"))
    }

    fn yadm(&mut self, bootstraps: bool) -> Result<()> {
        let (Setup { host, ledger, .. }, dotfiles) = (self.setup, self.changes.dotfiles);
        let yadm = || Command::new("yadm").dir(&host.dirs.home);
        self.watch.add(KEY_FOLDERS.map(|folder| host.dirs.home.join(folder)));
        self.watch.secure(&Vec::from_iter(self.with(&[Standing::Differs]).map(|file| file.path.clone())))?;
        if let Some(scratch) = &dotfiles.scratch {
            // yadm leaves a file that is in its way, as a local change.
            for file in self.with(&[Standing::Differs]).filter(|file| file.target.is_verbatim) {
                ledger.put_entry(&file.path, &Entry::Nothing)?;
            }
            dotfiles.announce_clone(self.setup)?;
            let cloned = host.run(&yadm().args(["clone", "--no-bootstrap"]).arg(&scratch.0), self.log);
            cloned.context("yadm failed")?;
            let checkout = Checkout::at(host, &dotfiles.folder).context("yadm made no repository")?;
            checkout.set_origin(&dotfiles.address.place.to_string())?;
        } else {
            let checkout = Checkout::at(host, &dotfiles.folder).context("yadm needs a git repository")?;
            ensure!(checkout.is_in_the_home(), "yadm needs a repository that it can clone");
            let missing = self.with(&[Standing::Absent]).filter(|file| file.target.is_verbatim);
            checkout.restore(&Vec::from_iter(missing.map(|file| file.target.source.clone())))?;
            host.run(&yadm().arg("alt"), self.log).context("yadm failed")?;
        }
        let bootstrap = host.dirs.home.join(YADM_BOOTSTRAP);
        if bootstraps && bootstrap.is_file() {
            let unmarked =
                || script_command(host, &bootstrap, &std::fs::read(&bootstrap).unwrap_or_default());
            let command = if files::is_executable(&bootstrap) { yadm().arg("bootstrap") } else { unmarked() };
            self.run_scripts(command.dir(&host.dirs.home)).context("yadm's bootstrap failed")?;
        }
        Ok(())
    }

    /// Returns the files that chezmoi manages.
    fn chezmoi(&mut self) -> Result<Vec<PathBuf>> {
        let (host, dotfiles, log) = (&self.setup.host, self.changes.dotfiles, self.log);
        let home = &host.dirs.home;
        let chezmoi = |verb: &str| {
            let command = Command::new("chezmoi").dir(home).arg(verb).args(["--no-pager", "--color=false"]);
            let command = command.arg("--source").arg(&dotfiles.folder).arg("--destination").arg(home);
            command.args((!self.setup.approval.can_ask()).then_some("--no-tty"))
        };
        let list = |command: Command| host.run(&command.capture(), log).context("chezmoi failed");
        if dotfiles.repository.scripts.iter().any(|script| script.contains(".chezmoi.")) {
            let defaults = (!self.setup.approval.can_ask()).then_some("--promptDefaults");
            self.run_scripts(chezmoi("init").args(defaults)).context("chezmoi init failed")?;
        }
        // The first letter says what became of a file since chezmoi wrote it, and the second what `apply` does.
        let (status, mut coming, mut leaves_some) = (list(chezmoi("status"))?.stdout, Vec::new(), false);
        let folders = list(chezmoi("managed").arg("--include=dirs"))?.stdout;
        for (marks, name) in status.lines().filter_map(|line| line.split_at_checked(3)) {
            let (path, marks) = (home.join(name), marks.as_bytes());
            let is_deleted = marks[1] == b'D';
            let inside = WalkDir::new(&path).follow_root_links(false).max_depth(if is_deleted {
                usize::MAX
            } else {
                0
            });
            let inside = Vec::from_iter(inside.into_iter().flatten().map(|entry| entry.into_path()));
            let is_edited = marks[0] == b'M' && !self.setup.replace_files && !path.is_dir();
            let loses_a_folder =
                !is_deleted && Entry::at(&path) == Entry::Folder && !folders.lines().any(|it| it == name);
            let has_no_backup = inside.iter().any(|it| Entry::at(it) == Entry::Other);
            if is_deleted && has_no_backup {
                log.notice(&format!(
                    "{} is not deleted, since it cannot be backed up",
                    host.dirs.pretty(&path)
                ));
            }
            if is_edited || loses_a_folder || has_no_backup {
                leaves_some = true;
            } else if marks[1] != b' ' {
                self.watch
                    .secure(&[inside, Vec::from_iter((!path.exists()).then(|| path.clone()))].concat())?;
                coming.push(path);
            }
        }
        if !coming.is_empty() {
            let mut apply = chezmoi("apply").arg("--force");
            if leaves_some {
                apply = apply.args(["--recursive=false", "--"]).args(coming);
            }
            self.run_scripts(apply).context("chezmoi failed")?;
        }
        let managed = list(chezmoi("managed").arg("--include=files,symlinks").arg("--exclude=externals"))?;
        Ok(managed.stdout.lines().map(|name| host.dirs.expand(&format!("~/{name}"))).collect())
    }
}

/// One without its executable bit runs all the same, since setting that would be a local change.
fn script_command(host: &Host, script: &Path, text: &[u8]) -> Command {
    if host.is_windows() {
        let shell = if host.which("pwsh").is_some() { "pwsh" } else { "powershell" };
        return Command::new(shell).args(["-NoProfile", "-ExecutionPolicy", "Bypass", "-File"]).arg(script);
    }
    let text = String::from_utf8_lossy(text);
    let mut words =
        text.lines().next().and_then(|line| line.strip_prefix("#!")).unwrap_or("").split_whitespace();
    Command::new(words.next().unwrap_or("bash")).args(words).arg(script)
}

/// Where scripts put dotfiles: the hidden names in the home, `~/.local/bin`, and two levels of `~/.config`.
fn usual_places(host: &Host) -> Vec<PathBuf> {
    let dirs = &host.dirs;
    let below = |folder: &Path, depth| {
        let entries = WalkDir::new(folder).min_depth(1).max_depth(depth).into_iter().flatten();
        entries.map(|entry| entry.into_path()).chain([folder.to_owned()])
    };
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let hidden = below(&dirs.home, 1).filter(|path| name(path).starts_with('.'));
    let all = hidden.chain(below(&dirs.xdg_config, 2)).chain(below(&dirs.bin, 1));
    // Open shells write their history meanwhile.
    all.filter(|path| !path.starts_with(&dirs.config) && !name(path).contains("hist")).collect()
}
