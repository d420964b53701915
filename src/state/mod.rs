//! The ledger: every effect that botstrap had on this machine, written down before it happens.

mod dotfiles_reversal;
mod file_history;
mod files;
mod format1;
mod history;
mod purge;
mod record;
mod reversal;
pub mod settings;
#[cfg(test)]
mod tests;
mod traces;
mod watch;

use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};

pub use self::file_history::FileHistory;
pub use self::files::{FileChange, obstacle};
pub use self::history::{History, Run};
pub use self::record::{AppliedDotfiles, DotfileRecord, FileRecord, FileState, KeyChange, Record, Role};
pub use self::reversal::Reversal;
pub use self::watch::{Entry, Watch};
use crate::base::{bad_input, read_if_present, scrub_urls};
use crate::host::{self, Dirs, locked};

const FILE: &str = "journal.jsonl";
/// The private file that keeps the address of the user's dotfiles, if that has a token.
pub const DOTFILES_ADDRESS: &str = "dotfiles-address";

/// One JSON record a line, only ever appended to.
pub struct Ledger {
    dirs: Dirs,
    command: String,
    loaded: Mutex<Loaded>,
}

struct Loaded {
    history: Arc<History>,
    /// Whether this run has its entry yet.
    begun: bool,
}

impl Ledger {
    /// Nothing is written until there is something to record. `command` names this run.
    pub fn open(dirs: &Dirs, command: &str) -> Result<Self> {
        let path = file_in(dirs);
        let bytes = read_if_present(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let history = Arc::new(parse(dirs, &bytes.unwrap_or_default())?);
        // `history` is pasted into bug reports, and a preset's URL may hold a token.
        Ok(Self {
            dirs: dirs.clone(),
            command: scrub_urls(command),
            loaded: Loaded { history, begun: false }.into(),
        })
    }

    /// Appends `records` and syncs them. None is no write at all.
    pub fn record(&self, records: Vec<Record>) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        let path = file_in(&self.dirs);
        self.append(records).with_context(|| format!("cannot write {}", path.display()))
    }

    fn append(&self, records: Vec<Record>) -> Result<()> {
        let (mut loaded, path) = (locked(&self.loaded), file_in(&self.dirs));
        let mut file = host::files::open_private_append(&path)?;
        let mut all = Vec::new();
        if !loaded.begun {
            // Read again, since another run may have ended between opening and getting the lock.
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            loaded.history = Arc::new(parse(&self.dirs, &bytes)?);
            let whole = whole_lines(&bytes).len();
            if whole < bytes.len() {
                host::files::truncate(&path, whole as u64)?;
            }
            if loaded.history.version < record::VERSION {
                all.push(Record::Format { version: record::VERSION });
            }
            all.push(Record::Run {
                id: loaded.history.runs.last().map_or(1, |run| run.id + 1),
                time: jiff::Timestamp::now().strftime("%Y-%m-%dT%H:%M:%SZ").to_string(),
                command: self.command.clone(),
            });
        }
        all.extend(records);
        let mut lines = Vec::new();
        for record in &all {
            serde_json::to_writer(&mut lines, record)?;
            lines.push(b'\n');
        }
        let length = file.metadata()?.len();
        if let Err(error) = file.write_all(&lines).and_then(|()| file.sync_data()) {
            // On a full disk, half a line would spoil the next one.
            let _ = host::files::truncate(&path, length);
            return Err(error.into());
        }
        loaded.begun = true;
        let history = Arc::make_mut(&mut loaded.history);
        for record in all {
            history.add(&self.dirs, record);
        }
        Ok(())
    }

    /// Everything recorded so far.
    pub fn history(&self) -> Arc<History> {
        locked(&self.loaded).history.clone()
    }
}

fn file_in(dirs: &Dirs) -> PathBuf {
    dirs.state.join(FILE)
}

/// A last line without its end was torn by a kill, and what it announced never happened.
fn whole_lines(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)]
}

fn parse(dirs: &Dirs, bytes: &[u8]) -> Result<History> {
    let mut history = History::default();
    for (index, line) in whole_lines(bytes).split_inclusive(|&byte| byte == b'\n').enumerate() {
        match serde_json::from_slice(line) {
            Ok(Record::Format { version }) if version > record::VERSION => {
                return Err(bad_input(format!(
                    "{} has format {version}, and this botstrap reads up to {}\nhelp: run `botstrap self-update`",
                    file_in(dirs).display(),
                    record::VERSION
                )));
            }
            Ok(record) => history.add(dirs, record),
            Err(_) => history.damaged_lines.push(index + 1),
        }
    }
    Ok(history)
}
