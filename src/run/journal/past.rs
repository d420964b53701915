//! Questions that the journal's records answer.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use indexmap::IndexMap;

use super::{FileRecord, KeyChange, Record, Role, State};
use crate::host::Dirs;
use crate::plan::{How, Receipt};

#[derive(Clone)]
pub struct Past {
    pub(super) dirs: Dirs,
    pub records: Vec<Record>,
    /// Lines that could not be read, and were passed over.
    pub(super) damaged_lines: Vec<usize>,
}

pub struct Run<'a> {
    pub id: u32,
    pub time: &'a str,
    pub command: &'a str,
    pub records: &'a [Record],
    pub earlier: &'a [Record],
    pub undone: bool,
}

/// The changes to one file, oldest first.
#[derive(Default)]
pub struct FileHistory<'a>(pub Vec<&'a FileRecord>);

impl Past {
    /// Oldest first.
    pub fn runs(&self) -> Vec<Run<'_>> {
        let undone: HashSet<u32> = (self.records.iter())
            .filter_map(|record| if let Record::Undone { run } = record { Some(*run) } else { None })
            .collect();
        let mut runs = Vec::new();
        for (index, record) in self.records.iter().enumerate() {
            if let Record::Run { id, time, command } = record {
                let (earlier, later) = (&self.records[..index], &self.records[index + 1..]);
                let length = later.iter().take_while(|record| !matches!(record, Record::Run { .. })).count();
                let records = &later[..length];
                runs.push(Run { id: *id, time, command, records, earlier, undone: undone.contains(id) });
            }
        }
        runs
    }

    /// A warning, if any line could not be read.
    pub fn damage(&self) -> Option<String> {
        let first = self.damaged_lines.first()?;
        let lines = crate::base::count(self.damaged_lines.len(), "line");
        Some(format!(
            "{lines} of the journal cannot be read, from line {first}; those changes cannot be undone."
        ))
    }

    /// The run that `undo` would revert.
    pub fn last_standing_run(&self) -> Option<Run<'_>> {
        self.runs().into_iter().rfind(|run| !run.undone && run.undoes().is_none() && !run.records.is_empty())
    }

    pub fn files(&self) -> IndexMap<PathBuf, FileHistory<'_>> {
        self.files_in(&self.records)
    }

    pub fn files_in<'a>(&self, records: &'a [Record]) -> IndexMap<PathBuf, FileHistory<'a>> {
        let mut files: IndexMap<PathBuf, FileHistory<'_>> = IndexMap::new();
        for record in records {
            if let Record::File(file) = record {
                files.entry(self.dirs.expand(&file.path)).or_default().0.push(file);
            }
        }
        files
    }

    /// Whether `value` is the last wish for `variable` that was carried out and not undone.
    pub fn has_heeded(&self, variable: &str, value: &str) -> bool {
        let standing = self.runs().into_iter().filter(|run| !run.undone).flat_map(|run| run.records);
        let mut wishes = standing.filter_map(|record| match record {
            Record::Heeded { variable: name, value } if name == variable => Some(value),
            _ => None,
        });
        wishes.next_back().is_some_and(|last| last == value)
    }
}

impl Run<'_> {
    /// The run that this one reverted, if it is an undo.
    pub fn undoes(&self) -> Option<u32> {
        let target = |record: &Record| if let Record::Undoing { run } = record { Some(*run) } else { None };
        self.records.iter().find_map(target)
    }

    /// Whether botstrap had installed this tool before this run, which then only repaired it.
    pub fn had(&self, receipt: &Receipt) -> bool {
        let (mut had, mut is_program) = (false, false);
        for record in self.earlier {
            match record {
                Record::Installing { receipt: it } if it.tool == receipt.tool => {
                    is_program = it.how != How::Nothing
                }
                Record::Installed { tool } if *tool == receipt.tool => {
                    had |= is_program || receipt.how == How::Nothing
                }
                Record::Removed { tool } if *tool == receipt.tool => had = false,
                _ => {}
            }
        }
        had
    }
}

impl FileHistory<'_> {
    /// Whether botstrap itself placed these contents here.
    pub fn placed(&self, state: &State) -> bool {
        self.0.iter().any(|change| matches!(change.role, Role::Placed { .. }) && change.after.matches(state))
    }

    /// What botstrap last did with the file, apart from putting it back.
    pub fn role(&self) -> Option<&Role> {
        self.0.iter().map(|change| &change.role).rfind(|role| **role != Role::Restored)
    }

    /// What the user last had where botstrap placed a file.
    pub fn displaced(&self) -> &State {
        let placings = self.0.iter().filter(|change| matches!(change.role, Role::Placed { .. }));
        placings.map(|change| &change.before).rfind(|before| !self.placed(before)).unwrap_or(&State::Absent)
    }

    /// What the file was at first, if botstrap alone has changed it from that to `now`.
    pub fn untouched_origin(&self, now: &State) -> Option<&State> {
        let origin = &self.0.first()?.before;
        let mut known = vec![origin];
        for change in &self.0 {
            known.iter().find(|state| state.matches(&change.before))?;
            known.push(&change.after);
        }
        known.iter().any(|state| state.matches(now)).then_some(origin)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &KeyChange> {
        self.0.iter().flat_map(|change| match &change.role {
            Role::Edited { keys } => keys.as_slice(),
            _ => &[],
        })
    }

    /// Whether botstrap itself gave `key` this value.
    pub fn set(&self, key: &str, value: &str) -> bool {
        self.keys().any(|change| change.key == key && change.after == value)
    }

    /// `text` with the user's own values back in those `chosen` keys that still hold botstrap's.
    pub fn without_keys(
        &self,
        mut text: Vec<u8>,
        chosen: impl Fn(&KeyChange) -> bool,
    ) -> anyhow::Result<Vec<u8>> {
        for change in self.keys().filter(|change| chosen(change)) {
            if change.syntax.get(&text, &change.key)?.as_ref() == Some(&change.after) {
                text = change.syntax.set(&text, &change.key, self.displaced_value(&change.key))?;
            }
        }
        Ok(text)
    }

    /// The user's own last value for `key`.
    fn displaced_value(&self, key: &str) -> Option<&str> {
        let earlier = self.keys().filter(|change| change.key == key).map(|change| change.before.as_deref());
        earlier.rev().find(|before| before.is_none_or(|before| !self.set(key, before)))?
    }
}

pub(super) fn receipts(records: &[Record]) -> HashMap<String, Receipt> {
    let mut receipts: HashMap<String, Receipt> = HashMap::new();
    for record in records {
        match record {
            // A choice may have the name of a program, whose receipt matters more.
            Record::Installing { receipt: Receipt { tool, how: How::Nothing, .. } }
                if receipts.get(tool).is_some_and(|earlier| earlier.how != How::Nothing) => {}
            Record::Installing { receipt } => {
                let mut receipt = Receipt { unconfirmed: true, ..receipt.clone() };
                // A repair or a resumed install finds packages there that botstrap added before.
                if let (
                    How::Packages { manager, added, .. },
                    Some(How::Packages { manager: earlier, added: before, .. }),
                ) = (&mut receipt.how, receipts.remove(&receipt.tool).map(|earlier| earlier.how))
                    && *manager == earlier
                {
                    added.extend(before);
                    added.sort();
                    added.dedup();
                }
                receipts.insert(receipt.tool.clone(), receipt);
            }
            Record::Installed { tool } => {
                receipts.get_mut(tool).into_iter().for_each(|receipt| receipt.unconfirmed = false)
            }
            Record::Removed { tool } => drop(receipts.remove(tool)),
            _ => {}
        }
    }
    receipts
}
