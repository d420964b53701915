//! The source that may upgrade a tool that is there.

use super::Resolver;
use crate::catalog::{Method, Source};
use crate::plan::{Action, Order, PackageChange, Step, Work};

impl Resolver<'_> {
    pub(super) fn update(&self, step: Step) -> Step {
        let tool = self.tool(&step);
        let mut reason = "the registry has no `update` for this platform";
        for key in self.keys_for_existing(step.tool) {
            // Of a list, the source that installed it comes first.
            let origin = self.origin(step.tool).filter(|(origin, _)| *origin == key);
            let is_typed = |source: &Source| !matches!(source.method, Method::Snippet(_));
            let installs = origin.into_iter().chain(self.under(&tool.install, key));
            let typed_installs =
                installs.filter(|(_, source)| is_typed(source) && self.unfit(source).is_none());
            for (key, source) in self.under(&tool.update, key).chain(typed_installs) {
                let work = match (&source.method, source.managed()) {
                    _ if source.only_at.is_some() => {
                        reason = "its source could not keep to the version that it is pinned to";
                        continue;
                    }
                    (Method::Snippet(text), _) => Work::Snippet { name: "update", text: text.clone() },
                    (Method::Stored(stored), _) if self.facts.stored.contains(&step.tool) => {
                        Work::Fetch(stored.clone())
                    }
                    (_, Some((manager, _))) if self.facts.unanswered.contains_key(&manager) => {
                        return step.ended(Action::Refuse, &self.facts.unanswered[&manager]);
                    }
                    (_, Some((manager, packages))) if self.facts.has(manager, &packages.names[0], None) => {
                        let names = packages.names.iter().filter(|name| self.facts.has(manager, name, None));
                        let hold = names.clone().find_map(|name| self.facts.hold_on(manager, name));
                        if let Some(reason) = self.facts.unusable.get(&manager).or(hold) {
                            return self.keep(step).ended(Action::Skip, reason);
                        }
                        Work::Packages(Order::new(manager, PackageChange::Upgrade, names.cloned().collect()))
                    }
                    (Method::Configure | Method::Collection, _) => {
                        reason = "it has nothing to upgrade";
                        continue;
                    }
                    _ => {
                        reason = "it came from another installer";
                        continue;
                    }
                };
                let step = self.with_source(step, Action::Update, key, source);
                return self.with_work(step, vec![work], Action::Skip);
            }
        }
        self.keep(step).ended(Action::Skip, reason)
    }
}
