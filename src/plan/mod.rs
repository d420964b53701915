//! Pure: catalogue, selection and facts in, ordered steps out.

mod describe;
mod facts;
mod order;
mod resolve;
mod waves;

use std::collections::HashMap;

pub use describe::describe;
pub use facts::{Facts, How, Offer, Presence, Receipt};
pub use resolve::{Resolver, says_sudo};
pub use waves::first_wave;

use crate::catalog::{Key, Source, ToolId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Install,
    Update,
    /// Verify, and change nothing.
    Check,
    Remove,
    /// Remove, but only what botstrap itself added.
    Revert,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// It is present already.
    Keep,
    Install,
    Update,
    Remove,
    /// There is nothing to do it with here, which is no failure.
    Skip,
    /// It should be done, and cannot be.
    Refuse,
    /// Something that it requires failed.
    Block,
    /// A check found it absent.
    Missing,
}

impl Action {
    /// For an action that changes the machine.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Update => "update",
            Self::Remove => "remove",
            _ => "install",
        }
    }

    pub fn changes_the_machine(self) -> bool {
        matches!(self, Self::Install | Self::Update | Self::Remove)
    }
}

#[derive(Debug, Clone)]
pub struct Step {
    pub tool: ToolId,
    pub action: Action,
    pub key: Option<Key>,
    /// The source chosen, with its manager filled in.
    pub source: Option<Source>,
    /// The tools that come first, those that this source requires included.
    pub requires: Vec<ToolId>,
    pub root: bool,
    /// The choice rests on package lists that were not there to read.
    pub assumed: bool,
    /// Why nothing is done, or why earlier sources gave way.
    pub reason: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub steps: Vec<Step>,
    /// Notices and conflicts that the user should read before going on.
    pub warnings: Vec<String>,
}

impl Resolver<'_> {
    /// The steps for `wanted`. Installing and checking also take in what those tools require.
    pub fn plan(&self, wanted: &[ToolId]) -> Plan {
        let exists = |id: &ToolId| self.catalog.tools[*id].exists_on(self.facts.platform.os);
        let mut wanted: Vec<ToolId> = wanted.iter().copied().filter(exists).collect();
        wanted.sort_unstable();
        let removing = matches!(self.intent, Intent::Remove | Intent::Revert);
        let mut order = order::after_requirements(&wanted, |id| {
            // Whichever source installed it, what that needed goes after it.
            let possible =
                self.catalog.tools[id].possible_requirements().filter_map(|name| self.catalog.find(name));
            if removing { possible.collect() } else { self.step(id, &HashMap::new()).requires }
        });
        if !matches!(self.intent, Intent::Install | Intent::Check) {
            order.retain(|id| wanted.binary_search(id).is_ok());
        }
        if removing {
            order.reverse();
        }
        let steps = self.steps(&order, HashMap::new());
        let warnings = describe::warnings(self.catalog, &steps, &self.selection.tools(self.catalog));
        Plan { warnings, steps }
    }

    /// The steps for `tools` in this order, given what became of earlier ones.
    pub fn steps(&self, tools: &[ToolId], mut earlier: HashMap<ToolId, Action>) -> Vec<Step> {
        let step = |&id: &ToolId| {
            let step = self.step(id, &earlier);
            earlier.insert(id, step.action);
            step
        };
        tools.iter().map(step).collect()
    }
}

#[cfg(test)]
mod tests;
