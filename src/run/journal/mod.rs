//! What botstrap did to this machine, written down before it happens: one JSON record a line.

mod past;
mod record;
#[cfg(test)]
mod tests;
mod writes;

use std::collections::HashMap;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result};

pub use past::{FileHistory, Past, Run};
pub use record::{FileRecord, KeyChange, Record, Role, State};
pub use writes::obstacle;

use crate::base::bad_input;
use crate::host::{Dirs, files, locked};
use crate::plan::Receipt;

pub struct Journal {
    dirs: Dirs,
    command: String,
    kept: Mutex<Kept>,
}

struct Kept {
    past: Past,
    /// Whether this run has its entry yet.
    begun: bool,
}

impl Journal {
    /// Reads the journal. Nothing is written until there is something to record. `command` names this run.
    pub fn open(dirs: &Dirs, command: &str) -> Result<Self> {
        let path = file_in(dirs);
        let bytes =
            files::read_if_present(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let kept = Mutex::new(Kept { past: parse(dirs, &bytes.unwrap_or_default())?, begun: false });
        Ok(Self { dirs: dirs.clone(), command: without_credentials(command), kept })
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
        let mut kept = locked(&self.kept);
        let mut file = files::open_private_append(&file_in(&self.dirs))?;
        let mut all = Vec::new();
        if !kept.begun {
            // Read again, since another run may have ended between opening and getting the lock.
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            kept.past = parse(&self.dirs, &bytes)?;
            let whole = whole_lines(&bytes).len();
            if whole < bytes.len() {
                self.cut_to(whole as u64)?;
            }
            all.extend((whole == 0).then_some(Record::Format { version: record::VERSION }));
            all.push(Record::Run {
                id: kept.past.runs().last().map_or(1, |run| run.id + 1),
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
            let _ = self.cut_to(length);
            return Err(error.into());
        }
        kept.begun = true;
        kept.past.records.extend(all);
        Ok(())
    }

    /// Through a handle of its own, since Windows cannot shorten a file that is open for appending.
    fn cut_to(&self, length: u64) -> std::io::Result<()> {
        std::fs::OpenOptions::new().write(true).open(file_in(&self.dirs))?.set_len(length)
    }

    /// Everything recorded so far.
    pub fn past(&self) -> Past {
        locked(&self.kept).past.clone()
    }

    /// How each tool that botstrap installed, and has not removed, was installed.
    pub fn receipts(&self) -> HashMap<String, Receipt> {
        past::receipts(&locked(&self.kept).past.records)
    }
}

fn file_in(dirs: &Dirs) -> PathBuf {
    dirs.state.join("journal.jsonl")
}

/// A last line without its end was torn by a kill, and what it announced never happened.
fn whole_lines(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1)]
}

fn parse(dirs: &Dirs, bytes: &[u8]) -> Result<Past> {
    let mut past = Past { dirs: dirs.clone(), records: Vec::new(), damaged_lines: Vec::new() };
    for (index, line) in whole_lines(bytes).split_inclusive(|&byte| byte == b'\n').enumerate() {
        match serde_json::from_slice(line) {
            Ok(Record::Format { version }) if version > record::VERSION => {
                return Err(bad_input(format!(
                    "{} has format {version}, and this botstrap reads up to {}\nhelp: run `botstrap self-update`",
                    file_in(dirs).display(),
                    record::VERSION
                )));
            }
            Ok(record) => past.records.push(record),
            Err(_) => past.damaged_lines.push(index + 1),
        }
    }
    Ok(past)
}

/// `history` is pasted into bug reports, and a preset's URL may hold a token.
fn without_credentials(command: &str) -> String {
    let clean = |word: &str| match word.split_once("://") {
        Some((scheme, rest)) => {
            let rest = rest.split('?').next().unwrap_or(rest);
            let (host, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
            format!("{scheme}://{}{path}", host.rsplit('@').next().unwrap_or(host))
        }
        None => word.to_owned(),
    };
    command.split(' ').map(clean).collect::<Vec<_>>().join(" ")
}
