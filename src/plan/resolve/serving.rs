//! Whether one source can serve here.

use super::Resolver;
use crate::base::version;
use crate::catalog::{Manager, Method, Source};
use crate::plan::Offer;

/// Why a source cannot serve.
pub(super) struct Obstacle {
    pub reason: String,
    pub kind: ObstacleKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ObstacleKind {
    /// It is known not to apply here.
    Known,
    /// The manager is here, and has no such package or version.
    Lacking,
    /// The user said no.
    Declined,
    /// It should serve, or botstrap could not find out.
    Failure,
}

impl Obstacle {
    pub fn known(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), kind: ObstacleKind::Known }
    }
}

impl Resolver<'_> {
    /// Why `source` is not made for this processor or C library.
    pub(super) fn unfit(&self, source: &Source) -> Option<String> {
        source.wrong_libc(&self.facts.platform).or_else(|| match &source.method {
            Method::Stored(stored) => stored.obstacle(&self.facts.platform),
            _ => None,
        })
    }

    /// Why `source` cannot serve here, root aside.
    pub(super) fn obstacle(&self, source: &Source, manager_may_come: bool) -> Option<Obstacle> {
        let lacking =
            |manager, names: &[String], minimum| self.lacking(manager, names, minimum, manager_may_come);
        let own = match &source.method {
            // Until its repository is added, the manager's lists say nothing about a vendor's package.
            Method::Packages(packages) if packages.repository.is_some() => {
                lacking(packages.manager, &[], None)
            }
            Method::Packages(packages) => {
                lacking(packages.manager, &packages.names, packages.min_version.as_deref())
            }
            _ => None,
        };
        let ruled_out = self.unfit(source).or_else(|| source.unavailable.clone());
        let own = ruled_out.map(Obstacle::known).or(own).or_else(|| self.other_version(source));
        let has =
            |name: &String| self.system_manager().is_some_and(|manager| self.facts.has(manager, name, None));
        if own.is_some() || source.needs.iter().all(has) {
            return own;
        }
        lacking(self.system_manager(), &source.needs, None)
    }

    /// Why `source` cannot give the version that its tool is pinned to.
    fn other_version(&self, source: &Source) -> Option<Obstacle> {
        let pin = source.only_at.as_ref()?;
        let (from, version) = match &source.method {
            Method::Packages(packages) => {
                let (manager, name) = (packages.manager?, packages.names.first()?);
                match self.facts.offers.get(&(manager, name.clone())) {
                    // Its version would be known only once the repository has been added.
                    _ if packages.repository.is_some() => ("its repository", None),
                    Some(Offer::Version(offered)) => (manager.name(), Some(offered)),
                    Some(Offer::Unknown | Offer::Others(_)) if !pin.is_numeric() => (manager.name(), None),
                    _ => return None,
                }
            }
            Method::Stored(stored) => ("the download", stored.version()),
            Method::Snippet(_) => ("its install snippet", None),
            Method::Configure | Method::Collection => return None,
        };
        let reason = match version {
            Some(version) if pin.accepts(version) => return None,
            Some(version) => format!("{from} has {version}, not {pin}"),
            None => format!("{from} cannot be asked for {pin}"),
        };
        Some(Obstacle { reason, kind: ObstacleKind::Lacking })
    }

    /// `minimum` is held against the first of `names`.
    fn lacking(
        &self,
        manager: Option<Manager>,
        names: &[String],
        mut minimum: Option<&str>,
        manager_may_come: bool,
    ) -> Option<Obstacle> {
        let Some(manager) = manager else {
            return Some(Obstacle::known("this system has no package manager that botstrap knows"));
        };
        if let Some(reason) = self.facts.unusable.get(&manager) {
            // No tool brings a distribution's own manager.
            let may_come = manager_may_come && manager.traits().key.is_none();
            return (!may_come).then(|| Obstacle::known(reason));
        }
        if let Some(reason) = self.facts.unanswered.get(&manager) {
            return Some(Obstacle { reason: reason.clone(), kind: ObstacleKind::Failure });
        }
        let mut absent = names.iter().filter(|name| !self.facts.has(manager, name, None));
        if let Some(hold) = absent.find_map(|name| self.facts.hold_on(manager, name)) {
            return Some(Obstacle::known(hold));
        }
        let refresh = self.facts.refreshes.get(&manager);
        let reason = names.iter().find_map(|name| {
            let minimum = minimum.take();
            if self.facts.has(manager, name, minimum) {
                return None;
            }
            match (self.facts.offers.get(&(manager, name.clone()))?, minimum) {
                (Offer::Unlisted, _) if refresh.is_none() => None,
                (Offer::Lacking | Offer::Unlisted, _) if refresh.is_some_and(Result::is_err) => {
                    Some(format!("cannot tell whether {} has {name}", manager.name()))
                }
                (Offer::Lacking | Offer::Unlisted, _) => {
                    Some(format!("{} has no package {name}", manager.name()))
                }
                (Offer::Version(offered), Some(minimum)) if !version::at_least(offered, minimum) => {
                    Some(format!("{} has {name} {offered}, below {minimum}", manager.name()))
                }
                _ => None,
            }
        })?;
        Some(match refresh {
            Some(Err(cause)) => Obstacle {
                reason: format!("{reason}; its lists could not all be fetched: {cause}"),
                kind: ObstacleKind::Failure,
            },
            _ => Obstacle { reason, kind: ObstacleKind::Lacking },
        })
    }

    /// Whether choosing `source` rests on lists that were not there to read.
    pub(super) fn is_assumed(&self, source: &Source) -> bool {
        let Some((manager, packages)) = source.managed() else { return false };
        let is_known = |name: &String| {
            self.facts.has(manager, name, None)
                || matches!(self.facts.offers.get(&(manager, name.clone())), Some(Offer::Version(_)))
        };
        manager.needs_root() && packages.repository.is_none() && !packages.names.iter().all(is_known)
    }
}
