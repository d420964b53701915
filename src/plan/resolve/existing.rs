//! The source that may upgrade or remove a tool that is there.

use super::{Obstacle, Resolver};
use crate::base::RootAccess;
use crate::catalog::{Key, Method, Packages, Source, Tool, ToolId};
use crate::plan::{Action, How, Intent, Receipt, Step};

impl Resolver<'_> {
    pub(super) fn update(&self, step: Step) -> Step {
        let (tool, receipt) = (self.tool(&step), self.receipt(&step));
        let mut keys = self.facts.keys();
        keys.sort_by_key(|key| receipt.is_none_or(|receipt| receipt.key != *key));
        let mut reason = "the registry has no `update` for this platform";
        for key in keys {
            let typed_installs = self
                .under(&tool.install, key)
                .filter(|(_, source)| !matches!(source.method, Method::Snippet(_)));
            for (key, source) in self.under(&tool.update, key).chain(typed_installs) {
                if matches!(source.method, Method::Configure | Method::Collection) {
                    reason = "it has nothing to upgrade";
                } else if matches!(source.method, Method::Snippet(_)) || self.owns(step.tool, &source) {
                    return self.act_if_allowed(step, Action::Update, key, source);
                } else {
                    reason = "it came from another installer";
                }
            }
        }
        Step { reason: Some(reason.to_owned()), action: Action::Skip, ..self.keep(step) }
    }

    pub(super) fn remove(&self, step: Step) -> Step {
        let (tool, receipt) = (self.tool(&step), self.receipt(&step));
        let skip = |step, reason: &str| Step { reason: Some(reason.to_owned()), ..step };
        let mut snippets = self.candidates(&tool.uninstall);
        snippets.sort_by_key(|(key, _)| receipt.is_none_or(|receipt| receipt.key != *key));
        let snippet = snippets.into_iter().next();
        let present = self.facts.is_present(step.tool);
        let chosen = match receipt {
            None if self.intent == Intent::Revert => return skip(step, "botstrap did not install it"),
            None => {
                let owner = self
                    .candidates(&tool.install)
                    .into_iter()
                    .find(|(_, source)| self.owns(step.tool, source));
                owner.or(snippet.filter(|_| present))
            }
            Some(Receipt { how: How::Snippet, unconfirmed: true, .. }) if !present => None,
            Some(Receipt { how: How::Snippet, .. }) => snippet,
            Some(receipt) => {
                let explicit = snippet.filter(|(key, _)| *key == receipt.key || receipt.how == How::Nothing);
                explicit.or_else(|| self.reverse_of(tool, receipt).map(|source| (receipt.key, source)))
            }
        };
        match chosen {
            Some((key, source)) => self.act_if_allowed(step, Action::Remove, key, source),
            None if !present => skip(step, "not installed"),
            None if receipt.is_some() => {
                skip(step, "it stays installed: the registry has no `uninstall` for it")
            }
            None => skip(step, "it stays installed: it came from another installer"),
        }
    }

    /// The source through which `receipt` is taken back.
    fn reverse_of(&self, tool: &Tool, receipt: &Receipt) -> Option<Source> {
        let How::Packages { manager, names, added } = &receipt.how else {
            let mut sources = tool.install.sources().chain(tool.update.sources());
            return match receipt.how {
                How::Stored => sources.find(|source| matches!(source.method, Method::Stored(_))).cloned(),
                _ => Some(Method::Collection.into()),
            };
        };
        let is_shared = |name: &String| {
            let others =
                self.facts.receipts.values().filter(|other| other.tool != receipt.tool && !other.unconfirmed);
            others.into_iter().any(|other| matches!(&other.how, How::Packages { manager: theirs, names, .. } if theirs == manager && names.contains(name)))
        };
        let names = if added.is_empty() && self.intent == Intent::Remove { names } else { added };
        let ours = names
            .iter()
            .filter(|name| self.facts.installed_version(*manager, name).is_some() && !is_shared(name));
        let packages =
            Packages { manager: Some(*manager), names: ours.cloned().collect(), ..Packages::default() };
        Some(Method::Packages(Box::new(packages)).into())
    }

    fn act_if_allowed(&self, step: Step, action: Action, key: Key, source: Source) -> Step {
        let step = self.choose(step, action, key, source);
        if step.root && self.facts.root != RootAccess::Possible {
            self.give_up(step, &[Obstacle::Root])
        } else {
            step
        }
    }

    /// Whether the copy on this machine is the one that `source` would upgrade or remove.
    fn owns(&self, tool: ToolId, source: &Source) -> bool {
        match &source.method {
            Method::Packages(packages) => {
                let first = packages.manager.zip(packages.names.first());
                first.is_some_and(|(manager, name)| self.facts.installed_version(manager, name).is_some())
            }
            Method::Stored(_) => self.facts.stored.contains(&tool),
            Method::Snippet(_) | Method::Configure | Method::Collection => false,
        }
    }
}
