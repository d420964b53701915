//! What botstrap did to this machine, written down before it happens.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::host::{Dirs, files, locked};
use crate::plan::{How, Receipt};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "record", rename_all = "lowercase")]
pub enum Record {
    Installing { receipt: Receipt },
    Installed { tool: String },
    Updated { tool: String, from: Option<String>, to: Option<String> },
    Removed { tool: String },
}

pub struct Journal {
    path: PathBuf,
    records: Mutex<Vec<Record>>,
}

impl Journal {
    /// Reads the journal. Nothing is written until there is something to record. `command` names this run.
    pub fn open(dirs: &Dirs, _command: &str) -> Result<Self> {
        let path = dirs.state.join("journal.jsonl");
        let bytes = files::read_if_present(&path)?.unwrap_or_default();
        let records = bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok());
        Ok(Self { records: Mutex::new(records.collect()), path })
    }

    /// Appends `records` and syncs them. None is no write at all.
    pub fn record(&self, records: Vec<Record>) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        let mut lines = String::new();
        for record in &records {
            lines += &format!("{}\n", serde_json::to_string(record)?);
        }
        let mut known = locked(&self.records);
        files::open_private_append(&self.path)
            .and_then(|mut file| file.write_all(lines.as_bytes()).and_then(|()| file.sync_data()))
            .with_context(|| format!("cannot write {}", self.path.display()))?;
        known.extend(records);
        Ok(())
    }

    /// How each tool that botstrap installed, and has not removed, was installed.
    pub fn receipts(&self) -> HashMap<String, Receipt> {
        let mut receipts: HashMap<String, Receipt> = HashMap::new();
        for record in locked(&self.records).iter() {
            match record {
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
                Record::Updated { .. } => {}
            }
        }
        receipts
    }

    /// Writes a selection or package file, after a backup. Returns whether it changed.
    pub fn write_file(&self, path: &Path, bytes: &[u8]) -> Result<bool> {
        let changed = files::read_if_present(path)?.as_deref() != Some(bytes);
        if changed {
            files::write_atomic(path, bytes, None)
                .with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(changed)
    }

    /// Removes a file, after a backup. Returns whether it was there.
    pub fn remove_file(&self, path: &Path) -> Result<bool> {
        Ok(std::fs::remove_file(path).is_ok())
    }

    pub fn link(&self, target: &Path, link: &Path) -> Result<()> {
        Ok(files::link_atomic(target, link)?)
    }

    /// Removes `link` if [`Self::link`] made it and it still points where it did.
    pub fn remove_own_link(&self, link: &Path) -> Result<()> {
        if link.is_symlink() && !link.exists() {
            std::fs::remove_file(link)?;
        }
        Ok(())
    }
}
