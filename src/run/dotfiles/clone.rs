//! Finds the clone of the user's dotfiles, makes one, or pulls it.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::changes::Changes;
use crate::base::{Url, read_if_present};
use crate::catalog::ToolId;
use crate::catalog::variables::DOTFILES;
use crate::dotfiles::repository::{Kind, Repository};
use crate::host::{Checkout, Host, Log, files, git, http};
use crate::run::{Report, Setup};
use crate::selection::Address;
use crate::state::{DOTFILES_ADDRESS, Entry, Record, Role};

const USUAL: &str = "~/.dotfiles";
const UNHIDDEN: &str = "~/dotfiles";
const CHEZMOIS: &str = "{data}/chezmoi";
const YADMS: &str = "{data}/yadm/repo.git";
const TIME_LIMIT: Duration = Duration::from_secs(600);

pub struct Dotfiles {
    pub(super) address: Address,
    /// Where the clone is, or will be.
    pub(super) folder: PathBuf,
    pub(super) repository: Repository,
    pub(super) commit: Option<String>,
    /// Holds what `repository` was read from, if that is not in `folder`.
    pub(super) scratch: Option<Scratch>,
}

/// A folder that is deleted with this value.
pub(super) struct Scratch(pub PathBuf);

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = files::remove_tree(&self.0);
    }
}

/// The selected repository, with the token that an earlier run was given for it.
pub(super) fn address(setup: &Setup) -> Result<Option<Address>> {
    let dirs = &setup.host.dirs;
    let parsed = setup.selection.dotfiles().map_err(|why| anyhow::anyhow!("{DOTFILES}: {why}"))?;
    let Some(mut address) = parsed else { return Ok(None) };
    if address.is_path {
        let path = dirs.home.join(dirs.expand(address.place.expose()));
        let path = dunce::canonicalize(&path).unwrap_or(path);
        let holds_the_home = dunce::canonicalize(&dirs.home).is_ok_and(|home| home.starts_with(&path));
        ensure!(!holds_the_home, "{DOTFILES} must name a folder of dotfiles, not the home itself");
        address.place = Url::new(path.to_string_lossy());
    } else if let Some(kept) = read_if_present(&dirs.state.join(DOTFILES_ADDRESS))? {
        let kept = Url::new(String::from_utf8_lossy(&kept).trim());
        if kept.to_string() == address.place.expose() {
            address.place = kept;
        }
    }
    Ok(Some(address))
}

impl Dotfiles {
    /// Changes nothing in the home. With `newest`, it reads what a pull would bring.
    pub(super) fn look_at(setup: &Setup, address: Address, newest: bool) -> Result<Self> {
        let host = &setup.host;
        let temporary =
            || Ok::<_, anyhow::Error>(Scratch(files::temp_dir(None, "botstrap-dotfiles.")?.keep()));
        let Some(folder) = find(setup, &address) else {
            return Self::fetch(host, address, temporary()?, false);
        };
        check_branch(host, &address, &folder)?;
        let here = Self::read(host, address.clone(), folder)?;
        let (Some(checkout), true) = (Checkout::at(host, &here.folder), newest) else { return Ok(here) };
        let (Some(origin), Some(_)) = (checkout.origin(), checkout.commit("@{upstream}")) else {
            return Ok(here);
        };
        let scratch = temporary()?;
        let remote =
            Address { place: origin_of(&address, origin), branch: checkout.branch(), ..address.clone() };
        let commit = download(host, &remote, &scratch.0, false)?;
        if checkout.has_ancestor("HEAD", &commit) {
            return Ok(here);
        }
        let repository = Repository::read(&scratch.0, host.is_windows());
        Ok(Self { repository, commit: Some(commit), scratch: Some(scratch), ..here })
    }

    /// The clone, made if there is none. One for yadm stays in its scratch folder until yadm takes it.
    pub fn get(setup: &Setup, address: Address, pulls: bool, report: &mut Report) -> Result<Self> {
        let (host, ledger) = (&setup.host, &setup.ledger);
        let dotfiles = if let Some(folder) = find(setup, &address) {
            check_branch(host, &address, &folder)?;
            if pulls
                && let Some(checkout) = Checkout::at(host, &folder)
                && (!checkout.is_in_the_home() || may_pull_into_the_home(setup, &address, report)?)
            {
                pull(setup, &address, &folder, &checkout, report)?;
            }
            Self::read(host, address, folder)?
        } else {
            // Beside its place, so that one rename puts it there.
            let scratch = Scratch(files::staging_path(&host.dirs.expand(USUAL)));
            files::remove_tree(&scratch.0)?;
            let mut fetched = Self::fetch(host, address, scratch, setup.approval.can_ask())?;
            if fetched.repository.kind != Kind::Yadm {
                fetched.announce_clone(setup)?;
                files::create_parent(&fetched.folder)?;
                let _ = files::remove_empty_dir(&fetched.folder);
                files::rename(&fetched.repository.root, &fetched.folder)
                    .with_context(|| format!("cannot write {}", fetched.folder.display()))?;
                (fetched.repository.root, fetched.scratch) = (fetched.folder.clone(), None);
            }
            fetched
        };
        if dotfiles.address.place.has_secret() {
            let whole = format!("{}\n", dotfiles.address.place.expose());
            ledger.put(
                &host.dirs.state.join(DOTFILES_ADDRESS),
                Some(whole.as_bytes()),
                Some(0o600),
                Role::Saved,
            )?;
        }
        Ok(dotfiles)
    }

    pub(super) fn announce_clone(&self, setup: &Setup) -> Result<()> {
        setup.ledger.announce_folder(self.folder.parent().unwrap_or(&self.folder))?;
        let (folder, after) = (setup.host.dirs.pretty(&self.folder), self.commit.clone().unwrap_or_default());
        setup.ledger.record(vec![Record::Clone { folder, before: None, after }])
    }

    /// The tool that has to be installed to apply them.
    pub fn missing_tool(&self, setup: &Setup) -> Option<ToolId> {
        setup
            .catalog
            .find(self.repository.kind.program().filter(|program| setup.host.which(program).is_none())?)
    }

    fn read(host: &Host, address: Address, folder: PathBuf) -> Result<Self> {
        let checkout = Checkout::at(host, &folder);
        let repository = match &checkout {
            Some(checkout) if checkout.is_in_the_home() => {
                Repository::of_yadm(&host.dirs.home, &checkout.files()?)
            }
            _ => Repository::read(&folder, host.is_windows()),
        };
        let commit = checkout.and_then(|checkout| checkout.commit("HEAD"));
        Ok(Self { address, folder, repository, commit, scratch: None })
    }

    fn fetch(host: &Host, address: Address, scratch: Scratch, may_ask: bool) -> Result<Self> {
        let commit = download(host, &address, &scratch.0, may_ask)?;
        let repository = Repository::read(&scratch.0, host.is_windows());
        ensure!(
            !repository.targets.is_empty() || !repository.scripts.is_empty(),
            "{address} has no dotfiles and no install script that botstrap can tell"
        );
        let names_unhidden = |script: &String| {
            let text = String::from_utf8_lossy(&repository.contents(script)).replace(['"', '{', '}'], "");
            text.contains(UNHIDDEN) || text.contains("$HOME/dotfiles")
        };
        let place = match repository.kind {
            Kind::Chezmoi => CHEZMOIS,
            Kind::Yadm => YADMS,
            Kind::Script if repository.scripts.iter().any(names_unhidden) => UNHIDDEN,
            Kind::Script | Kind::Stow | Kind::Plain => USUAL,
        };
        let folder = host.dirs.expand(place);
        let is_empty =
            || Entry::at(&folder) == Entry::Folder && crate::base::entries(&folder).next().is_none();
        ensure!(
            Entry::at(&folder) == Entry::Nothing || is_empty(),
            "{} is taken by something other than {address}\nhelp: move it away, and run this again",
            host.dirs.pretty(&folder)
        );
        Ok(Self { address, folder, repository, commit: Some(commit), scratch: Some(scratch) })
    }
}

/// A clone of `address` in one of the usual places, or the folder that it names if that is used in place.
fn find(setup: &Setup, address: &Address) -> Option<PathBuf> {
    let (host, history) = (&setup.host, setup.ledger.history());
    let is_a_clone = |folder: &PathBuf| {
        Checkout::at(host, folder).and_then(|checkout| checkout.origin()).is_some_and(|it| address.is(&it))
    };
    // Its origin may have been changed since, to a fork or a new name.
    let earlier = history.applied_dotfiles().filter(|it| address.is(&it.source));
    let earlier = earlier.map(|it| host.dirs.expand(&it.folder)).filter(|folder| folder.is_dir());
    let mut usual = [CHEZMOIS, YADMS, USUAL, UNHIDDEN].into_iter().map(|place| host.dirs.expand(place));
    let named = Path::new(address.place.expose());
    let is_used_in_place = || match Checkout::at(host, named) {
        None => true,
        Some(checkout) => {
            dunce::canonicalize(&host.dirs.home).is_ok_and(|home| named.starts_with(&home) && named != home)
                && !checkout.is_in_the_home()
                && Repository::read(named, host.is_windows()).kind != Kind::Yadm
        }
    };
    let in_place = || (address.is_path && named.is_dir() && is_used_in_place()).then(|| named.to_owned());
    earlier.or_else(|| usual.find(is_a_clone)).or_else(in_place)
}

/// The clone is the user's to work in, so botstrap does not switch its branch.
pub(super) fn check_branch(host: &Host, address: &Address, folder: &Path) -> Result<()> {
    let actual = || Checkout::at(host, folder)?.branch();
    match address.branch.as_ref().and_then(|wanted| Some((wanted, actual()?))) {
        Some((wanted, actual)) if *wanted != actual => bail!(
            "{} is on the branch {actual}, not on {wanted}\nhelp: switch it with git, or change {DOTFILES}",
            host.dirs.pretty(folder)
        ),
        _ => Ok(()),
    }
}

/// yadm's files are those of the home, so a pull applies them, and the questions come before it.
fn may_pull_into_the_home(setup: &Setup, address: &Address, report: &mut Report) -> Result<bool> {
    let coming = Dotfiles::look_at(setup, address.clone(), true)?;
    let (changes, approval) = (Changes::of(setup, &coming)?, &setup.approval);
    let allows_scripts =
        || !changes.needs_consent() || changes.scripts_are_optional() || approval.allows_scripts(&changes);
    let may_pull = coming.scratch.is_none() || (approval.allows_replacing(&changes) && allows_scripts());
    if !may_pull {
        let note = "Your dotfiles were not pulled, since what is new was not accepted; --yes accepts it.";
        approval.report_refusal(note.to_owned(), report);
    }
    Ok(may_pull)
}

/// The clone's own origin, with the token of `address` if that is the same.
fn origin_of(address: &Address, origin: String) -> Url {
    if address.place.to_string() == origin { address.place.clone() } else { origin.into() }
}

fn remote<'a>(host: &'a Host, place: &Url, log: &'a Log, may_ask: bool) -> Result<git::Remote<'a>> {
    let mut url = place.expose().to_owned();
    ensure!(!git::is_unencrypted(&url), "an unencrypted connection to {place} is refused; use https or ssh");
    if url.starts_with("https://") {
        url = http::mirrored(&host.env, url.parse().context("it is not a URL")?)?.into();
    }
    let remote = git::Remote::new(host, &url, log).time_limit(TIME_LIMIT);
    Ok(if may_ask { remote.may_ask() } else { remote })
}

/// Clones into `folder`, whose origin is then the address without its token, and returns the commit.
fn download(host: &Host, address: &Address, folder: &Path, may_ask: bool) -> Result<String> {
    if address.is_path
        && Path::new(address.place.expose()).is_absolute()
        && !Path::new(address.place.expose()).exists()
    {
        bail!("there is no folder {}", address.place);
    }
    let log = Log::default();
    let cloned =
        remote(host, &address.place, &log, may_ask)?.clone_with_history(address.branch.as_deref(), folder);
    let commit = cloned.with_context(|| format!("cannot clone {address}"))?;
    Checkout::at(host, folder).context("git made no clone")?.set_origin(&address.place.to_string())?;
    Ok(commit)
}

/// Goes forward only, and only where no local change is in the way.
fn pull(
    setup: &Setup,
    address: &Address,
    folder: &Path,
    checkout: &Checkout<'_>,
    report: &mut Report,
) -> Result<()> {
    let (host, name, log) = (&setup.host, setup.host.dirs.pretty(folder), Log::default());
    let (Some(origin), Some(before), Some(_)) =
        (checkout.origin(), checkout.commit("HEAD"), checkout.commit("@{upstream}"))
    else {
        report.notes.push(format!("{name} was not pulled: it follows no branch of another repository."));
        return Ok(());
    };
    let origin = origin_of(address, origin);
    let fetched = remote(host, &origin, &log, setup.approval.can_ask())?.fetch_branches(&checkout.git_dir);
    fetched.with_context(|| format!("cannot fetch {origin}"))?;
    let after = checkout.commit("@{upstream}").context("its branch is gone")?;
    if checkout.has_ancestor(&before, &after) {
        return Ok(());
    }
    let (incoming, edited) = (checkout.files_changed_by(&after, "ACDMT")?, checkout.edited_files()?);
    let is_taken =
        |file: &String| !checkout.is_in_the_home() && Entry::at(&folder.join(file)) != Entry::Nothing;
    let added = checkout.files_changed_by(&after, "A")?;
    let in_the_way =
        incoming.iter().filter(|file| edited.contains(file) || (added.contains(file) && is_taken(file)));
    let in_the_way = in_the_way.map(String::as_str).collect::<Vec<_>>().join(", ");
    if !checkout.has_ancestor(&after, &before) {
        report
            .notes
            .push(format!("{name} was not pulled: it has commits of its own. Merge or rebase there."));
    } else if !in_the_way.is_empty() {
        report
            .notes
            .push(format!("{name} was not pulled: that would touch your local changes to {in_the_way}."));
    } else {
        let mut watch = setup.ledger.watch();
        if checkout.is_in_the_home() {
            watch.add(incoming.iter().map(|file| host.dirs.home.join(file)));
            for file in &added {
                setup.ledger.put_entry(&host.dirs.home.join(file), &Entry::Nothing)?;
            }
        }
        let record =
            Record::Clone { folder: name.clone(), before: Some(before.clone()), after: after.clone() };
        let pulled = setup.ledger.record(vec![record]).and_then(|()| checkout.fast_forward(&after));
        report.files.extend(watch.record_changes([])?);
        pulled.with_context(|| format!("cannot pull {name}"))?;
        report.notes.push(format!("Your dotfiles in {name} were pulled, from {before:.7} to {after:.7}."));
    }
    Ok(())
}
