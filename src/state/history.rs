//! What the ledger's records add up to.

use std::collections::HashMap;
use std::path::PathBuf;

use indexmap::IndexMap;

use super::{AppliedDotfiles, DotfileRecord, FileHistory, Record, format1};
use crate::base::count;
use crate::host::Dirs;
use crate::plan::{Effect, EffectState};

#[derive(Clone, Default)]
pub struct History {
    /// Oldest first.
    pub runs: Vec<Run>,
    /// Each in its latest state, oldest first. A tool's parts follow the effect for the whole.
    pub effects: Vec<Effect>,
    pub files: IndexMap<PathBuf, FileHistory>,
    pub dotfiles: IndexMap<PathBuf, Vec<DotfileRecord>>,
    /// The format of the latest records.
    pub(super) version: u32,
    /// Lines that could not be read, and were passed over.
    pub(super) damaged_lines: Vec<usize>,
    /// Positions in `effects`.
    by_tool: HashMap<String, Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Run {
    pub id: u32,
    pub time: String,
    pub command: String,
    /// The run that this one reverted, if it is an undo.
    pub undoes: Option<u32>,
    pub undone: bool,
    pub records: Vec<Record>,
    pub files: IndexMap<PathBuf, FileHistory>,
    pub dotfiles: IndexMap<PathBuf, Vec<DotfileRecord>>,
}

impl Run {
    /// The names of the tools that it set out to install, each with whether it did.
    pub fn installs(&self) -> IndexMap<String, bool> {
        let mut installs = IndexMap::new();
        for record in &self.records {
            match record {
                Record::Effect(effect) if effect.run == 0 && effect.thing.is_whole_tool() => {
                    *installs.entry(effect.tool_name().to_owned()).or_default() |=
                        effect.state == EffectState::Done;
                }
                Record::Installing { receipt } => drop(installs.entry(receipt.tool.clone()).or_default()),
                Record::Installed { tool } => drop(installs.insert(tool.clone(), true)),
                _ => {}
            }
        }
        installs
    }

    /// Whether `undo` has yet to revert it.
    pub fn stands(&self) -> bool {
        !self.undone && self.undoes.is_none() && !self.records.is_empty()
    }
}

impl History {
    pub(super) fn add(&mut self, dirs: &Dirs, record: Record) {
        match record {
            Record::Format { version } => return self.version = version,
            Record::Run { id, time, command } => {
                return self.runs.push(Run { id, time, command, ..Run::default() });
            }
            Record::Effect(ref effect) => self.add_effect(effect.clone()),
            Record::Undone { run } => {
                self.runs.iter_mut().filter(|it| it.id == run).for_each(|it| it.undone = true)
            }
            // The update was today's registry's, and so is the way to uninstall what it left.
            Record::Updated { ref tool, .. } if self.version >= 2 => {
                self.effects.iter_mut().filter(|it| it.tool_name() == tool).for_each(|it| it.uninstall = None)
            }
            _ if self.version < 2 => format1::translate(self, &record),
            _ => {}
        }
        // The line that began this run may be damaged.
        if self.runs.is_empty() {
            self.runs.push(Run::default());
        }
        let Some(run) = self.runs.last_mut() else { return };
        match &record {
            Record::Undoing { run: other } => run.undoes = Some(*other),
            Record::Dotfile(file) => {
                for files in [&mut self.dotfiles, &mut run.dotfiles] {
                    files.entry(dirs.expand(&file.path)).or_default().push(file.clone());
                }
            }
            Record::File(file) => {
                for files in [&mut self.files, &mut run.files] {
                    files.entry(dirs.expand(&file.path)).or_default().0.push(file.clone());
                }
            }
            _ => {}
        }
        run.records.push(record);
    }

    pub(super) fn add_effect(&mut self, mut effect: Effect) {
        if effect.run == 0 {
            effect.run = self.current_run();
        }
        let places = self.by_tool.entry(effect.tool.clone()).or_default();
        for &place in places.iter() {
            let known = &mut self.effects[place];
            if known.thing != effect.thing || !known.is_open() {
                continue;
            }
            match effect.state {
                // It is begun again, so the earlier try came to nothing.
                EffectState::Begun if known.state == EffectState::Begun => known.state = EffectState::Failed,
                EffectState::Begun => {}
                EffectState::Reverted if known.run == effect.run => known.state = effect.state,
                _ if known.run == effect.run && known.state == EffectState::Begun => {
                    known.state = effect.state
                }
                _ => {}
            }
        }
        if effect.state == EffectState::Begun {
            places.push(self.effects.len());
            self.effects.push(effect);
        }
    }

    pub(super) fn current_run(&self) -> u32 {
        self.runs.last().map_or(0, |run| run.id)
    }

    pub(super) fn change_effects_of(&mut self, tool: &str, change: impl Fn(&mut Effect)) {
        for &place in self.by_tool.get(tool).into_iter().flatten() {
            change(&mut self.effects[place]);
        }
    }

    /// The run that `undo` would revert.
    pub fn last_standing_run(&self) -> Option<&Run> {
        self.runs.iter().rfind(|run| run.stands())
    }

    /// How the last run that stands left the user's dotfiles.
    pub fn applied_dotfiles(&self) -> Option<&AppliedDotfiles> {
        let standing = self.runs.iter().filter(|run| !run.undone).flat_map(|run| &run.records);
        standing.rev().find_map(|record| if let Record::Dotfiles(it) = record { Some(it) } else { None })
    }

    /// A warning, if any line could not be read.
    pub fn damage(&self) -> Option<String> {
        let (first, lines) = (self.damaged_lines.first()?, count(self.damaged_lines.len(), "line"));
        Some(format!(
            "{lines} of the journal cannot be read, from line {first}; those changes cannot be undone."
        ))
    }

    /// Whether `value` is the last one for `variable` that was applied and not undone.
    pub fn has_applied(&self, variable: &str, value: &str) -> bool {
        let standing = self.runs.iter().filter(|run| !run.undone).flat_map(|run| &run.records);
        let mut values = standing.filter_map(|record| match record {
            Record::Applied { variable: name, value } if name == variable => Some(value),
            _ => None,
        });
        values.next_back().is_some_and(|last| last == value)
    }
}
