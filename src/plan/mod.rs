//! Pure: catalogue, selection and facts in, complete steps out.

mod describe;
mod effect;
mod facts;
mod order;
mod resolve;
mod step;
mod sudo;
mod suggestions;
mod waves;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub use describe::describe;
pub use effect::{Effect, EffectState, Thing, lasting_id};
pub use facts::{Facts, Offer, Presence};
pub use resolve::{NO_UNINSTALL, Removal, Resolver};
pub use step::{Action, IfItRemains, Order, PackageChange, Step, Work};
pub use sudo::calls_sudo;
pub use suggestions::Suggestion;
pub use waves::first_wave;

use crate::catalog::ToolId;

#[derive(Debug, Clone)]
pub enum Intent {
    Install,
    Update,
    /// Verify, and change nothing.
    Check,
    Remove(Arc<Removal>),
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// Notices and conflicts that the user should read before going on.
    pub warnings: Vec<String>,
    pub suggestions: Vec<Suggestion>,
}

impl Resolver<'_> {
    /// The steps for `wanted`. Installing and checking also take in what those tools require.
    pub fn plan(&self, wanted: &[ToolId]) -> Plan {
        let (catalog, removing) = (self.catalog, matches!(self.intent, Intent::Remove(_)));
        let mut wanted = wanted.to_vec();
        // Whoever chose a tool of another system is told so. Nobody chose a prerequisite or a core tool.
        let is_chosen = |id| {
            matches!(self.intent, Intent::Install) && catalog.group_of(id).is_some_and(|it| !it.is_core())
        };
        wanted.retain(|&id| catalog.tools[id].exists_on(self.facts.platform.os) || is_chosen(id));
        wanted.sort_unstable();
        let mut order = order::after_requirements(&wanted, |id| {
            if removing {
                // Whichever source installed it, what that needed goes after it.
                catalog.tools[id].possible_requirements().filter_map(|name| catalog.find(name)).collect()
            } else {
                self.step(id, &HashMap::new()).requires
            }
        });
        if removing {
            order.retain(|id| wanted.binary_search(id).is_ok());
            order.reverse();
        } else if matches!(self.intent, Intent::Update) {
            // An update may install, and then brings what that requires.
            let mut kept: HashSet<ToolId> = wanted.iter().copied().collect();
            for &id in order.iter().rev() {
                let step = self.step(id, &HashMap::new());
                if kept.contains(&id) && step.action == Action::Install {
                    kept.extend(step.requires);
                }
            }
            order.retain(|id| kept.contains(id));
        }
        let steps = self.steps(&order, &mut HashMap::new());
        let warnings = describe::warnings(catalog, &steps, &self.selection.tools(catalog));
        let suggestions =
            if matches!(self.intent, Intent::Install) { self.suggestions(&steps) } else { Vec::new() };
        Plan { warnings, steps, suggestions }
    }

    /// The steps for `tools` in this order, given what became of `earlier` ones, which is left as it was.
    pub fn steps(&self, tools: &[ToolId], earlier: &mut HashMap<ToolId, Action>) -> Vec<Step> {
        let decide = |&id: &ToolId| {
            let step = self.step(id, earlier);
            earlier.insert(id, step.action);
            step
        };
        let steps = tools.iter().map(decide).collect();
        for id in tools {
            earlier.remove(id);
        }
        steps
    }
}

#[cfg(test)]
mod tests;
