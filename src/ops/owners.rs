//! Which tool of today's catalogue each effect in the ledger belongs to.

use std::collections::HashMap;

use indexmap::IndexSet;

use super::Session;
use crate::base::digest;
use crate::catalog::{Method, Source, ToolId};
use crate::plan::{Effect, Thing, lasting_id};
use crate::state::Ledger;

/// The origin label of a tool that only the ledger still knows.
pub(super) const DROPPED: &str = "no longer in the registry";

pub(super) struct Owners<'a> {
    session: &'a Session,
    ledger: &'a Ledger,
    by_name: HashMap<&'a str, Vec<ToolId>>,
}

impl<'a> Owners<'a> {
    pub fn new(session: &'a Session, ledger: &'a Ledger) -> Self {
        let mut by_name: HashMap<&str, Vec<ToolId>> = HashMap::new();
        for (id, tool) in session.catalog.tools.iter().enumerate() {
            by_name.entry(&tool.name).or_default().push(id);
        }
        Self { session, ledger, by_name }
    }

    /// The open effects of each tool, and the names of those tools that the catalogue lacks.
    pub fn open_effects(&self) -> (HashMap<ToolId, Vec<Effect>>, IndexSet<String>) {
        let (mut owned, mut dropped) = (HashMap::<_, Vec<_>>::new(), IndexSet::new());
        let (history, mut wholes) = (self.ledger.history(), HashMap::<_, Vec<&Effect>>::new());
        for effect in &history.effects {
            let installs = wholes.entry((&effect.tool, effect.run)).or_default();
            if effect.thing.is_whole_tool() {
                installs.push(effect);
            }
            if effect.is_open() {
                match self.owner(installs.last().unwrap_or(&effect), installs) {
                    Some(id) => owned.entry(id).or_default().push(effect.clone()),
                    None => drop(dropped.insert(effect.tool_name().to_owned())),
                }
            }
        }
        (owned, dropped)
    }

    /// The tool that `whole` installed. `installs` are those under its name in its run so far.
    fn owner(&self, whole: &Effect, installs: &[&Effect]) -> Option<ToolId> {
        let catalog = &self.session.catalog;
        let namesakes = self.by_name.get(whole.tool_name())?.iter().copied();
        let is_dropped = |id: &ToolId| catalog.tools[*id].origin.label.as_deref() == Some(DROPPED);
        let (dropped, mut tools): (Vec<ToolId>, Vec<ToolId>) = namesakes.partition(is_dropped);
        if let Some(&id) = tools.iter().find(|&&id| lasting_id(catalog, id) == whole.tool) {
            return Some(id);
        }
        // It has moved to another file, or format 1 gave only its name.
        let has_only_a_name = whole.tool == whole.tool_name();
        if !has_only_a_name || tools.len() > 1 {
            tools.retain(|&id| {
                catalog.tools[id].install.get(whole.key).iter().any(|source| fits(whole, source))
            });
        }
        if has_only_a_name && tools.len() > 1 {
            let (before, after) = (self.selected_before(whole.run), self.selected_before(whole.run + 1));
            tools.retain(|id| after.contains(id));
            if tools.iter().any(|id| !before.contains(id)) {
                tools.retain(|id| !before.contains(id));
            }
        }
        let same_kind = |other: &&Effect| {
            other.thing == whole.thing && other.run == whole.run && other.tool == whole.tool
        };
        match tools[..] {
            [only] => Some(only),
            // A run that installed each of them did so in order.
            [_, _, ..] if self.ledger.history().effects.iter().filter(same_kind).count() == tools.len() => {
                Some(tools[installs.iter().copied().filter(same_kind).count() - 1])
            }
            _ => dropped.first().copied(),
        }
    }

    fn selected_before(&self, run: u32) -> Vec<ToolId> {
        let selection = self.session.saved_selection_with(|path| self.ledger.contents_before(run, path));
        selection.map(|it| crate::run::everything(&self.session.catalog, &it)).unwrap_or_default()
    }
}

/// Whether an install from `source` could have had the effect `whole`.
fn fits(whole: &Effect, source: &Source) -> bool {
    match (&source.method, &whole.digest) {
        (Method::Snippet(text), Some(recorded)) => digest(text.as_bytes()) == *recorded,
        // Format 1 took an install script for any other download.
        (Method::Stored(_), None) if whole.thing == Thing::Program => true,
        (_, recorded) => recorded.is_none() && Thing::whole_of(source) == whole.thing,
    }
}
