use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{Context, Found};
use crate::catalog::Repository;
use crate::host::Host;
use crate::plan::Offer;

/// Called just before a repository is added, with the digest of its file if it has one.
pub type Announce<'a> = &'a mut dyn FnMut(Option<String>) -> Result<()>;

/// The version that an upgrade would bring, if there is one. An error says why that cannot be told.
pub type Newer = Result<Option<String>>;

/// What the pipeline asks of a package manager.
///
/// Batching, refreshing at most once, and pinning a batch's failure on the right tool are the
/// caller's job. After a failed change it asks [`Self::installed`] what really happened.
pub trait PackageManager: Sync {
    /// Why it cannot be used although its program is there. It is asked often, so it starts no process.
    fn obstacle(&self, _host: &Host) -> Option<String> {
        None
    }

    /// Where it puts programs, if `PATH` may lack that folder. It starts no process either.
    fn program_dir(&self, _host: &Host) -> Option<PathBuf> {
        None
    }

    /// The version of each of `names` that is fully installed. Needs no root and no network.
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>>;

    /// Those of `names`, installed or not, that the user has told the manager to leave as they are.
    /// Each comes with the setting that does so, such as `apt-mark hold`. Needs no root and no network.
    fn held(&self, _cx: &Context<'_>, _names: &[String]) -> Result<HashMap<String, String>> {
        Ok(HashMap::new())
    }

    /// Those of `names`, installed or not, that a file of the manager's asks for already. Removing one
    /// would take that line out.
    fn configured(&self, _cx: &Context<'_>, _names: &[String]) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    /// What the manager would install for each of `names`, by the lists as they are. Needs no root
    /// and changes nothing. A name left out counts as [`Offer::Unknown`].
    fn offers(&self, _cx: &Context<'_>, _names: &[String]) -> Result<HashMap<String, Offer>> {
        Ok(HashMap::new())
    }

    /// What is newer than each of `installed`, a name with its version, within any `@VERSION` of the
    /// name. Needs no root and changes nothing, not even the lists.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        super::common::newer_by_offers(self, cx, installed)
    }

    /// The packages whose names hold `word`, best first, by the lists as they are. Needs no root,
    /// changes nothing, and gives up after some seconds.
    fn search(&self, _host: &Host, _word: &str) -> Result<Vec<Found>> {
        Ok(Vec::new())
    }

    /// The packages that the user asked for, without dependencies or the base system. `None` if it is not asked.
    fn requested(&self, _cx: &Context<'_>) -> Result<Option<Vec<String>>> {
        Ok(None)
    }

    /// Whether the lists are recent enough to install from without [`Self::refresh`].
    fn lists_are_fresh(&self, _host: &Host) -> bool {
        true
    }

    /// Any list that could not be fetched is an error, though the others may be fresh.
    fn refresh(&self, _cx: &Context<'_>) -> Result<()> {
        Ok(())
    }

    /// Whether it can fetch without root, into a folder of ours. If not, the next two do nothing.
    fn fetches_ahead(&self) -> bool {
        false
    }

    /// Fetches newer lists into [`Host::ahead`], for the questions and the refresh that follow. Needs no
    /// root and changes nothing on the system.
    fn fetch_lists_ahead(&self, _cx: &Context<'_>) -> Result<()> {
        Ok(())
    }

    /// Likewise fetches what [`Self::install`] will need for `names`.
    fn fetch_ahead(&self, _cx: &Context<'_>, _names: &[String]) -> Result<()> {
        Ok(())
    }

    /// The bytes that installing `names` would fetch, dependencies included.
    fn download_size(&self, _cx: &Context<'_>, _names: &[String]) -> Option<u64> {
        None
    }

    /// Whether the lists that [`Self::refresh`] failed to fetch, saying `said`, may hold newer `names`.
    fn may_be_behind(&self, _cx: &Context<'_>, _names: &[String], _said: &[String]) -> bool {
        true
    }

    /// Whether `names` need their source's repository, since those that are there do not serve.
    fn needs_repository(&self, _cx: &Context<'_>, _names: &[String]) -> Result<bool> {
        Ok(true)
    }

    /// Makes the repository's packages installable, unless the system has it already.
    fn add_repository(&self, _: &Context<'_>, it: &Repository, _: Announce<'_>) -> Result<()> {
        bail!("this package manager has no repositories, so `{}` cannot be added", it.name)
    }

    /// Takes back [`Self::add_repository`], which announced `digest`. It may be gone already. Returns
    /// the reason if it stays, since the user has edited it or installed from it.
    fn remove_repository(
        &self,
        _: &Context<'_>,
        _name: &str,
        _digest: Option<&str>,
    ) -> Result<Option<String>> {
        Ok(None)
    }

    /// Whether several packages can share a command. If not, each tool is tried alone, and only once.
    fn has_transactions(&self) -> bool {
        true
    }

    /// Installs `names` in one transaction where the manager can, upgrading any that are old.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()>;

    /// Puts back the files of packages that count as installed but do not work.
    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.install(cx, names)
    }

    /// Upgrades `names`, all of which are installed. Having nothing newer is no error.
    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.install(cx, names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()>;

    /// The other packages that removing `names` would take or break. Changes nothing.
    fn removal_takes(&self, _cx: &Context<'_>, _names: &[String]) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}
