//! Format 1 kept one receipt for each tool, by name. Here its records become effects.

use serde::Deserialize;

use super::{History, Record, Role};
use crate::catalog::{Key, Manager};
use crate::plan::{Effect, EffectState, Thing};

#[derive(Debug, Clone, Deserialize)]
pub struct Receipt {
    pub tool: String,
    key: Key,
    #[serde(flatten)]
    how: How,
    #[serde(default)]
    links: Vec<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(tag = "how", rename_all = "lowercase")]
enum How {
    Snippet,
    Packages { manager: Manager, added: Vec<String> },
    Stored,
    Nothing,
}

/// A failure had no record, so an install counts as failed once its run is seen to go on without it.
/// One that is last in its run stays begun, as after a kill.
pub(super) fn translate(history: &mut History, record: &Record) {
    let run = history.current_run();
    let is_same_step = |effect: &Effect| match record {
        Record::Installing { .. } => effect.thing != Thing::Script,
        Record::File(file) => file.role == Role::Link,
        _ => false,
    };
    for effect in history.effects.iter_mut().rev().take_while(|effect| effect.run == run) {
        if effect.state == EffectState::Begun && !is_same_step(effect) {
            effect.state = EffectState::Failed;
        }
    }
    match record {
        Record::Installing { receipt: Receipt { tool, key, how, links } } => {
            let mut things = match how {
                How::Snippet => vec![Thing::Script],
                How::Nothing => vec![Thing::Configuration],
                How::Stored => vec![Thing::Program, Thing::Stored { name: tool.clone() }],
                How::Packages { manager, added } => {
                    let packages =
                        added.iter().map(|name| Thing::Package { manager: *manager, name: name.clone() });
                    [Thing::Program].into_iter().chain(packages).collect()
                }
            };
            things.extend(links.iter().map(|name| Thing::Link { name: name.clone() }));
            for thing in things {
                history.add_effect(Effect::begun(tool.clone(), *key, thing));
            }
        }
        Record::Installed { tool } => history.change_effects_of(tool, |effect| {
            if effect.run == run {
                effect.state = EffectState::Done;
            }
        }),
        Record::Removed { tool } => {
            history.change_effects_of(tool, |effect| effect.state = EffectState::Reverted)
        }
        _ => {}
    }
}
