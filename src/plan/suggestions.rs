//! What a plan leaves undone unless the user asks for it: further steps, and taking a tool over.

use super::{Action, Effect, EffectState, Resolver, Step};
use crate::catalog::{ToolId, variables};

/// It is taken by adding `name` to the selection's `variable`.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
pub struct Suggestion {
    pub variable: String,
    pub name: String,
    pub text: String,
    pub taken: bool,
    /// The command that takes it later.
    pub command: String,
}

impl Resolver<'_> {
    /// The tools that the sources of `steps` offer as further steps, where those apply here.
    pub fn further_steps(&self, steps: &[Step]) -> Vec<ToolId> {
        let installs = steps.iter().filter(|step| step.action == Action::Install);
        let offered = installs.flat_map(|step| &step.source).flat_map(|it| self.catalog.ids_of(&it.offers));
        let applies = |id: &ToolId| !self.candidates(&self.catalog.tools[*id].install).is_empty();
        offered.filter(applies).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    pub(super) fn suggestions(&self, steps: &[Step]) -> Vec<Suggestion> {
        let mut suggestions = Vec::new();
        for step in steps {
            let Some(manager) = self.rival(step.tool) else { continue };
            let (name, variable) = (&self.catalog.tools[step.tool].name, variables::TAKE_OVER);
            suggestions.push(Suggestion {
                text: format!("{manager} manages your {name}; botstrap can put its own ahead of that one"),
                taken: self.takes_over(step.tool),
                command: format!("{variable}={name} botstrap add {name}"),
                variable: variable.to_owned(),
                name: name.clone(),
            });
        }
        for id in self.further_steps(steps).into_iter().filter(|&id| !self.facts.is_present(id)) {
            let (tool, Some(group)) = (&self.catalog.tools[id], self.catalog.group_of(id)) else { continue };
            suggestions.push(Suggestion {
                text: tool.description.clone(),
                taken: steps.iter().any(|step| step.tool == id),
                command: format!("botstrap add {}", tool.name),
                variable: group.variable.clone(),
                name: tool.name.clone(),
            });
        }
        suggestions
    }

    /// The user's own version manager for `id`, as long as botstrap has not installed the tool.
    pub(super) fn rival(&self, id: ToolId) -> Option<&String> {
        let is_install = |it: &Effect| it.thing.is_whole_tool() && it.state == EffectState::Done;
        if self.facts.effects_of(id).iter().any(is_install) { None } else { self.facts.managed_by.get(&id) }
    }

    /// Whether `id` is to be installed although the user's own version manager has it.
    pub fn takes_over(&self, id: ToolId) -> bool {
        let is_asked_for = |name: &str| name == self.catalog.tools[id].name;
        self.rival(id).is_some() && self.selection.names(variables::TAKE_OVER).any(is_asked_for)
    }
}

impl std::fmt::Display for Suggestion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}: `{}`", self.name, self.text, self.command)
    }
}
