//! Whether one source can serve here, and what it would take.

use super::Resolver;
use crate::base::{Os, version};
use crate::catalog::{Manager, Method, Packages, Source, Tool};
use crate::plan::{Action, Offer};

impl Resolver<'_> {
    /// Why `source` cannot serve here, root aside.
    pub(super) fn unavailable(&self, source: &Source, manager_may_come: bool) -> Option<String> {
        let own = match &source.method {
            Method::Packages(packages) => self.lacking(packages, manager_may_come),
            Method::Stored(stored) => stored.obstacle(&self.facts.platform),
            Method::Snippet(_) | Method::Configure | Method::Collection => None,
        };
        own.or_else(|| {
            let needs = Packages {
                manager: self.system_manager(),
                names: source.needs.clone(),
                ..Packages::default()
            };
            self.lacking(&needs, manager_may_come).filter(|_| !source.needs.is_empty())
        })
    }

    fn lacking(&self, packages: &Packages, manager_may_come: bool) -> Option<String> {
        let Some(manager) = packages.manager else {
            return Some("this system has no package manager that botstrap knows".to_owned());
        };
        if let Some(reason) = self.facts.unusable.get(&manager) {
            return (!manager_may_come).then(|| reason.clone());
        }
        // Until its repository is added, the manager's lists say nothing about a vendor's package.
        let mut names = packages.names.iter().enumerate().filter(|_| packages.repository.is_none());
        names.find_map(|(index, name)| {
            let minimum = packages.min_version.as_deref().filter(|_| index == 0);
            if self.has(manager, name, minimum) {
                return None;
            }
            match (self.facts.offers.get(&(manager, name.clone()))?, minimum) {
                (Offer::Lacking, _) => Some(format!("{} has no package {name}", manager.name())),
                (Offer::Version(offered), Some(minimum)) if !version::at_least(offered, minimum) => {
                    Some(format!("{} has {name} {offered}, below {minimum}", manager.name()))
                }
                _ => None,
            }
        })
    }

    fn has(&self, manager: Manager, name: &str, minimum: Option<&str>) -> bool {
        let installed = self.facts.installed_version(manager, name);
        installed.is_some_and(|installed| minimum.is_none_or(|minimum| version::at_least(installed, minimum)))
    }

    /// Whether all that `source` lacks is its links, so that the manager need not run.
    pub fn lacks_only_links(&self, source: &Source) -> bool {
        let Some(Packages { manager: Some(manager), names, min_version, .. }) = source.packages() else {
            return false;
        };
        let minimum = |index| min_version.as_deref().filter(|_| index == 0);
        !source.links.is_empty()
            && names.iter().enumerate().all(|(index, name)| self.has(*manager, name, minimum(index)))
    }

    /// What `source` needs that is not installed yet.
    pub fn missing_needs(&self, source: &Source) -> Vec<String> {
        let is_missing =
            |name: &&String| self.system_manager().is_some_and(|manager| !self.has(manager, name, None));
        source.needs.iter().filter(is_missing).cloned().collect()
    }

    pub(super) fn is_assumed(&self, source: &Source) -> bool {
        let Some(Packages { manager: Some(manager), names, repository: None, .. }) = source.packages() else {
            return false;
        };
        let is_known = |name: &String| {
            self.has(*manager, name, None)
                || matches!(self.facts.offers.get(&(*manager, name.clone())), Some(Offer::Version(_)))
        };
        manager.needs_root() && !names.iter().all(is_known)
    }

    pub(super) fn needs_root(&self, tool: &Tool, action: Action, source: &Source) -> bool {
        let installing = action == Action::Install;
        let for_needs = installing
            && self.system_manager().is_some_and(Manager::needs_root)
            && !self.missing_needs(source).is_empty();
        for_needs
            || match &source.method {
                Method::Snippet(text) => {
                    self.facts.platform.os != Os::Windows && (tool.root || says_sudo(text))
                }
                Method::Packages(packages) => {
                    let idle = packages.names.is_empty() || (installing && self.lacks_only_links(source));
                    packages.manager.is_some_and(Manager::needs_root) && !idle
                }
                Method::Stored(_) => tool.root,
                Method::Configure | Method::Collection => false,
            }
    }
}

/// Whether a snippet has the word `sudo` outside its comments.
pub fn says_sudo(snippet: &str) -> bool {
    let code = snippet.lines().filter(|line| !line.trim_start().starts_with('#'));
    code.flat_map(|line| line.split(|c: char| c.is_whitespace() || ";|&(`'\"".contains(c)))
        .any(|word| word == "sudo" || word == "/usr/bin/sudo")
}
