//! The source for a tool that is absent.

use std::collections::HashMap;

use super::{Obstacle, Resolver};
use crate::base::{RootAccess, version};
use crate::catalog::{Key, Method, Source, Stored, ToolId};
use crate::plan::{Action, Step};

impl Resolver<'_> {
    pub(super) fn install(&self, step: Step, earlier: &HashMap<ToolId, Action>) -> Step {
        let tool = self.tool(&step);
        let mut passed_over: Vec<Obstacle> = Vec::new();
        for (key, source) in self.candidates(&tool.install) {
            // A manager that is absent now may be what one of these tools brings.
            let mut first = step.requires.clone();
            first.extend(self.catalog.ids_of(&source.requires));
            first.extend(
                self.catalog.prerequisites.iter().filter(|&&id| id < step.tool && self.brings_a_manager(id)),
            );
            let manager_may_come = first.into_iter().any(|id| match earlier.get(&id) {
                Some(action) => *action != Action::Keep,
                None => !self.facts.is_present(id),
            });
            let lacks_root =
                self.facts.root != RootAccess::Possible && self.needs_root(tool, Action::Install, &source);
            match self
                .unavailable(&source, manager_may_come)
                .map(Obstacle::Other)
                .or(lacks_root.then_some(Obstacle::Root))
            {
                None => {
                    let reason = (!passed_over.is_empty()).then(|| self.explain(&passed_over));
                    let step = Step { reason, assumed: self.is_assumed(&source), ..step };
                    return self.choose(step, Action::Install, key, source);
                }
                Some(obstacle) => passed_over.push(obstacle),
            }
            if matches!(source.method, Method::Snippet(_)) {
                break;
            }
        }
        if passed_over.is_empty() {
            passed_over.push(Obstacle::Other(
                tool.not_installable
                    .clone()
                    .unwrap_or(format!("nothing for {}", Key::of(&self.facts.platform).name())),
            ));
        }
        self.give_up(step, &passed_over)
    }

    /// A prerequisite installed by a snippet, as a package manager has to be.
    fn brings_a_manager(&self, id: ToolId) -> bool {
        let tool = &self.catalog.tools[id];
        tool.exists_on(self.facts.platform.os)
            && tool.install.get(Key::of(&self.facts.platform)).iter().any(Source::runs_alone)
    }

    pub(super) fn heed_requirements(&self, step: &mut Step, earlier: &HashMap<ToolId, Action>) {
        let first = |actions: &[Action]| {
            let found = step
                .requires
                .iter()
                .find(|id| earlier.get(id).is_some_and(|action| actions.contains(action)));
            found.map(|&id| &self.catalog.tools[id].name)
        };
        (step.action, step.reason) = match (first(&[Action::Refuse, Action::Block]), first(&[Action::Skip])) {
            (Some(name), _) => (Action::Block, Some(format!("requires {name}, which failed"))),
            (None, Some(name)) => (Action::Skip, Some(format!("requires {name}, which cannot be had here"))),
            (None, None) => match self.unmet_version(step) {
                None => return,
                reason => (Action::Refuse, reason),
            },
        };
        step.root = false;
    }

    /// The first requirement whose version is known, and is outside the range that the tool accepts.
    fn unmet_version(&self, step: &Step) -> Option<String> {
        self.tool(step).versions.iter().find_map(|(name, range)| {
            let id = self.catalog.find(name).filter(|id| step.requires.contains(id))?;
            let found = if self.facts.is_present(id) {
                self.facts.presence.get(&id)?.version.clone()?
            } else {
                let (_, source) = self.candidates(&self.catalog.tools[id].install).into_iter().next()?;
                let Method::Stored(stored) = source.method else { return None };
                match *stored {
                    Stored::Download(download) => download.version?,
                    Stored::Build(build) => build.version?,
                }
            };
            let numbers =
                version::find_in(&found).unwrap_or_else(|| found.trim_start_matches('v').to_owned());
            (!range.allows(numbers.parse().ok()?))
                .then(|| format!("requires {name} {range}, and it is {found}"))
        })
    }
}
