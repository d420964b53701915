//! Compares what the repository has with the home. The plan shows this, and a run acts on it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Dotfiles;
use crate::base::{digest, sh_quote};
use crate::dotfiles::rc;
use crate::dotfiles::repository::{Kind, Target, YADM_BOOTSTRAP};
use crate::host::files;
use crate::run::Setup;
use crate::state::{AppliedDotfiles, Entry, FileChange};

/// A shell has no other file that it always reads, so botstrap's lines need a place in these.
const ONLY_RC_FILES: [&str; 2] = [".bashrc", ".zshenv"];
const PROFILES: [&str; 3] = [".bash_profile", ".bash_login", ".profile"];

pub(super) struct Changes<'a> {
    pub setup: &'a Setup,
    pub dotfiles: &'a Dotfiles,
    /// What the last run that saw to this clone recorded.
    pub earlier: Option<AppliedDotfiles>,
    pub files: Vec<Change<'a>>,
    /// Links to files that the repository no longer has.
    pub stale: Vec<PathBuf>,
    /// What is in the home, and the repository asks to have deleted.
    unwanted: Vec<PathBuf>,
    /// Stands for the commit and the files, and for the text of the scripts.
    pub version: String,
    pub scripts_digest: String,
}

pub(super) struct Change<'a> {
    pub target: &'a Target,
    pub path: PathBuf,
    pub standing: Standing,
    /// An earlier run put the repository's file there.
    was_applied: bool,
    /// The text of a file that loads the source, where a link would leave botstrap's lines no place.
    pub loader: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    InPlace,
    Absent,
    /// What is there will be replaced.
    Differs,
    /// It is left as it is, for this reason.
    Left(&'static str),
}

/// Whether nothing is at `path`, or a link to nothing.
pub(super) fn is_missing(path: &Path) -> bool {
    !path.exists()
}

impl<'a> Changes<'a> {
    pub fn of(setup: &'a Setup, dotfiles: &'a Dotfiles) -> Result<Self> {
        let (dirs, repository, history) = (&setup.host.dirs, &dotfiles.repository, setup.ledger.history());
        if let Some(obstacle) = &repository.obstacle {
            anyhow::bail!("{obstacle}");
        }
        let is_this_clone = |it: &&AppliedDotfiles| dirs.expand(&it.folder) == dotfiles.folder;
        let earlier = history.applied_dotfiles().filter(is_this_clone).cloned();
        let scripts =
            repository.scripts.iter().map(|it| format!("{it} {}\n", digest(&repository.contents(it))));
        let mut scripts: String = scripts.collect();
        let commit = dotfiles.commit.as_deref().unwrap_or_default();
        // An install script may run any other file.
        if repository.kind == Kind::Script {
            scripts += commit;
        }
        // Links follow a new commit by themselves.
        let is_linked = matches!(repository.kind, Kind::Stow | Kind::Plain);
        let mut version = format!("{}{scripts}", if is_linked { "" } else { commit });
        let targets = if repository.kind == Kind::Script { &[] } else { repository.targets.as_slice() };
        for target in targets {
            version += &target.source;
            if repository.kind == Kind::Chezmoi || setup.host.is_windows() {
                version += &digest(&repository.contents(&target.source));
            }
        }
        let (version, scripts_digest) = (digest(version.as_bytes()), digest(scripts.as_bytes()));
        let (files, stale, unwanted) = Default::default();
        let mut changes = Self { setup, dotfiles, earlier, files, stale, unwanted, version, scripts_digest };
        changes.files =
            repository.targets.iter().map(|target| changes.compare(target)).collect::<Result<_>>()?;
        changes.leave_contested();
        let home = glob::Pattern::escape(&dirs.home.to_string_lossy());
        let matches = repository.removals.iter().flat_map(|it| glob::glob(&format!("{home}/{it}"))).flatten();
        let holds_a_target = |path: &PathBuf| changes.files.iter().any(|file| file.path.starts_with(path));
        changes.unwanted = matches.flatten().filter(|path| !holds_a_target(path)).collect();
        if changes.is_linked() {
            let linked = changes.earlier.iter().flat_map(|it| &it.files).map(|file| dirs.expand(file));
            let is_wanted = |path: &PathBuf| changes.files.iter().any(|file| file.path == *path);
            let is_stale = |path: &PathBuf| !is_wanted(path) && path.is_symlink() && is_missing(path);
            changes.stale = linked.filter(is_stale).collect();
        }
        Ok(changes)
    }

    /// Two packages may have the same file, such as one for each system. Only the user knows which is meant.
    fn leave_contested(&mut self) {
        let mut claims: HashMap<PathBuf, usize> = HashMap::new();
        self.files.iter().for_each(|file| *claims.entry(file.path.clone()).or_default() += 1);
        for file in
            self.files.iter_mut().filter(|it| claims[&it.path] > 1 && it.standing != Standing::InPlace)
        {
            file.standing =
                Standing::Left("several packages have it, so link the one that you want yourself");
        }
    }

    pub fn kind(&self) -> Kind {
        self.dotfiles.repository.kind
    }

    fn is_linked(&self) -> bool {
        matches!(self.kind(), Kind::Stow | Kind::Plain) && !self.setup.host.is_windows()
    }

    fn compare(&self, target: &'a Target) -> Result<Change<'a>> {
        let (Setup { host, ledger, .. }, dotfiles) = (self.setup, self.dotfiles);
        let (dirs, repository) = (&host.dirs, &dotfiles.repository);
        let below =
            |base: &Path, file: &str| file.split('/').fold(base.to_owned(), |all, part| all.join(part));
        let (path, source) = (below(&dirs.home, &target.in_home), below(&dotfiles.folder, &target.source));
        let spelt = match source.strip_prefix(&dirs.home) {
            Ok(inside) => format!("~/{}", sh_quote(&inside.to_string_lossy())),
            Err(_) => sh_quote(&source.to_string_lossy()),
        };
        let (entry, loading) = (Entry::at(&path), format!("[ ! -r {spelt} ] || . {spelt}\n"));
        let loads_it =
            matches!(&entry, Entry::File { bytes, .. } if String::from_utf8_lossy(bytes).contains(&loading));
        let real = |path: &Path| dunce::canonicalize(path).ok();
        let leads_to_it = real(&path).is_some_and(|it| Some(it) == real(&source))
            || (path.is_symlink() && is_missing(&source) && source.is_symlink() && is_missing(&path));
        let is_a_copy =
            || matches!(&entry, Entry::File { bytes, .. } if *bytes == repository.contents(&target.source));
        let has_loader = self.is_linked() && (loads_it || (!leads_to_it && self.needs_loader(target)));
        let was_applied = self
            .earlier
            .iter()
            .flat_map(|it| it.files.iter().chain(&it.loaders))
            .any(|it| dirs.expand(it) == path);
        let is_as_left = || -> Result<bool> {
            let last =
                ledger.history().dotfiles.get(&path).and_then(|it| it.last().map(|it| it.after.clone()));
            let now = ledger.state_of_entry(&entry)?;
            Ok(last.is_some_and(|last| last.matches(&now)))
        };
        let is_ours = path.starts_with(&dirs.config) && !path.starts_with(dirs.config.join("registry"));
        let is_below_a_file = path.ancestors().skip(1).find(|it| it.exists()).is_some_and(|it| !it.is_dir());
        let parent = path.ancestors().skip(1).find_map(real);
        let is_in_the_clone =
            parent.zip(real(&dotfiles.folder)).is_some_and(|(it, clone)| it.starts_with(clone));
        let standing = match &entry {
            _ if leads_to_it || loads_it => Standing::InPlace,
            _ if is_in_the_clone => Standing::Left("a link of yours leads from there into the repository"),
            _ if is_ours && self.is_linked() => Standing::Left("botstrap writes this file itself"),
            _ if is_below_a_file => Standing::Left("it would be below a file"),
            Entry::Nothing => Standing::Absent,
            _ if !self.is_linked() && target.is_verbatim && is_a_copy() => Standing::InPlace,
            Entry::Folder => Standing::Left("it is a folder"),
            Entry::Other => Standing::Left("it cannot be backed up"),
            _ if was_applied && !self.setup.replace_files && !is_as_left()? => {
                Standing::Left("you changed it")
            }
            _ => Standing::Differs,
        };
        let heading = "# Your own lines are in the file that this loads.\n";
        Ok(Change {
            target,
            path,
            standing,
            was_applied,
            loader: has_loader.then(|| format!("{heading}{loading}")),
        })
    }

    fn needs_loader(&self, target: &Target) -> bool {
        let (name, repository) = (target.in_home.as_str(), &self.dotfiles.repository);
        if !ONLY_RC_FILES.contains(&name) && !PROFILES.contains(&name) {
            return false;
        }
        let text = repository.contents(&target.source);
        let is_free = |file: &String| repository.targets.iter().all(|it| it.in_home != *file);
        !(String::from_utf8_lossy(&text).contains("botstrap/shell/")
            || rc::local_files(&text).iter().any(is_free)
            || (PROFILES.contains(&name) && rc::code(&text).iter().any(|line| line.text.contains(".bashrc"))))
    }

    /// Whether there is anything to do.
    pub fn is_pending(&self) -> bool {
        let (dirs, Some(earlier)) = (&self.setup.host.dirs, &self.earlier) else { return true };
        let replaces = |file: &Change<'_>| self.setup.replace_files && file.standing == Standing::Differs;
        earlier.version.as_ref() != Some(&self.version)
            || earlier.files.iter().chain(&earlier.loaders).any(|file| is_missing(&dirs.expand(file)))
            || self.foreseen().iter().any(replaces)
    }

    /// Whether scripts would run that the user has not accepted as they are now.
    pub fn needs_consent(&self) -> bool {
        !self.dotfiles.repository.scripts.is_empty()
            && self.earlier.as_ref().is_none_or(|it| it.accepted.as_ref() != Some(&self.scripts_digest))
    }

    /// Whether the files can be applied without the scripts, as yadm's can without its bootstrap.
    pub fn scripts_are_optional(&self) -> bool {
        self.kind() == Kind::Yadm
            && self.dotfiles.repository.scripts.iter().all(|it| it.starts_with(YADM_BOOTSTRAP))
    }

    /// The changes to files that can be told ahead, which those of a script cannot.
    pub fn foreseen(&self) -> &[Change<'a>] {
        if self.kind() == Kind::Script { &[] } else { &self.files }
    }

    /// The user's files that the repository would take over or delete.
    pub fn replaced(&self) -> impl Iterator<Item = &PathBuf> {
        let is_taken = |file: &&Change<'_>| file.standing == Standing::Differs && !file.was_applied;
        self.foreseen().iter().filter(is_taken).map(|file| &file.path).chain(&self.unwanted)
    }

    /// The paths that the repository will manage.
    pub fn managed(&self) -> impl Iterator<Item = &Change<'a>> {
        let is_managed = |file: &&Change<'_>| match file.standing {
            _ if self.kind() == Kind::Script => file.standing == Standing::InPlace && file.path.is_symlink(),
            Standing::Left(_) => !self.is_linked(),
            _ => file.loader.is_none(),
        };
        self.files.iter().filter(is_managed)
    }

    /// The text of each script, with anything that a terminal would hide spelt out.
    pub fn scripts(&self) -> Vec<FileChange> {
        let Dotfiles { folder, repository, .. } = self.dotfiles;
        let base = if self.kind() == Kind::Yadm { &self.setup.host.dirs.home } else { folder };
        let visible = |c: char| match c {
            '\n' | '\t' => c.to_string(),
            _ if c.is_control() => c.escape_default().to_string(),
            _ => c.to_string(),
        };
        let shown = |script: &String| {
            let text = String::from_utf8_lossy(&repository.contents(script)).replace("\r\n", "\n");
            let text: String = text.chars().map(visible).collect();
            FileChange::new(
                &base.join(script),
                "script; runs only if you accept it",
                None,
                Some(text.as_bytes()),
            )
        };
        repository.scripts.iter().map(shown).collect()
    }

    pub fn shown(&self) -> Vec<FileChange> {
        if !self.is_pending() {
            return Vec::new();
        }
        let Dotfiles { address, folder, repository, commit, scratch } = self.dotfiles;
        let mut shown = Vec::new();
        if scratch.is_some() {
            let what = if crate::base::entries(folder).next().is_some() { "pull" } else { "clone" };
            let commit = commit.as_deref().unwrap_or_default();
            shown.push(FileChange::new(folder, &format!("{what} {address} at {commit:.7}"), None, None));
        }
        for Change { target, path, standing, loader, .. } in self.foreseen() {
            let how = match (self.kind().program(), loader) {
                (_, Some(_)) => format!("load {}", target.source),
                _ if self.is_linked() => format!("link to {}", target.source),
                (Some(program), _) if !target.is_verbatim => {
                    format!("{program} makes it from {}", target.source)
                }
                _ => format!("copy of {}", target.source),
            };
            shown.push(match standing {
                Standing::InPlace => continue,
                Standing::Absent => FileChange::new(path, &how, None, None),
                Standing::Left(why) => FileChange::new(path, &format!("left as it is: {why}"), None, None),
                Standing::Differs => {
                    let old = Some(files::follow_links(path)).filter(|it| it.is_file() && target.is_verbatim);
                    // A file that is kept from other users may hold a password.
                    let is_private = |path: &Path| {
                        files::mode_of(path).is_some_and(|mode| mode & 0o077 == 0)
                            || target.source.contains("private_")
                    };
                    let old = old.filter(|it| !is_private(it)).and_then(|path| std::fs::read(path).ok());
                    let new = old.as_ref().map(|_| repository.contents(&target.source));
                    FileChange::new(path, &format!("back up, then {how}"), old.as_deref(), new.as_deref())
                }
            });
        }
        shown.extend(self.stale.iter().map(|path| FileChange::new(path, "remove the link", None, None)));
        shown.extend(
            self.unwanted.iter().map(|path| FileChange::new(path, "back up, then delete", None, None)),
        );
        if self.needs_consent() {
            shown.extend(self.scripts());
        }
        shown
    }

    /// What the plan says in words.
    pub fn remarks(&self) -> Vec<String> {
        if !self.is_pending() {
            return Vec::new();
        }
        let way = match self.kind().program() {
            Some(program) => format!("with {program}"),
            None if self.kind() == Kind::Script => {
                format!("by their {}", self.dotfiles.repository.scripts[0])
            }
            None if self.is_linked() => "as links".to_owned(),
            None => "as copies".to_owned(),
        };
        let mut remark = format!("The dotfiles at {} are applied {way}.", self.dotfiles.address);
        if self.needs_consent() {
            remark += " You are asked before their scripts run, unless you pass --yes. What those do cannot be \
                       shown ahead, and `undo` reverts only their changes to dotfiles.";
        }
        [remark].into_iter().chain(self.unapplied()).collect()
    }

    pub fn unapplied(&self) -> Option<String> {
        let folders = self.dotfiles.repository.unapplied.join(", ");
        let remark = format!(
            "Of your dotfiles, these folders have no hidden name at their top, and are not stowed: {folders}."
        );
        (!folders.is_empty()).then_some(remark)
    }
}
