//! What a service keeps for good, under `services/` in botstrap's data folder:
//!
//! ```text
//! NAME/settings.json        what `service config` set
//! NAME/current/state.json   secrets, and how far the set-up has come
//! NAME/current/files/       the service's own files
//! NAME/backups/             archives of `current`
//! NAME/replaced/            what a restore or a repeated set-up took the place of
//! ```

use std::collections::{BTreeMap, BTreeSet};

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::base::read_if_present;
use crate::host::{Host, files};

/// Of every file that [`write`] writes, and of the layout above.
const FORMAT: u64 = 1;
pub const STATE_FILE: &str = "state.json";
pub const FILES: &str = "files";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub secrets: BTreeMap<String, String>,
    /// Whether the files were made in a container. The other way of running could not read them.
    pub contained: Option<bool>,
    pub initialised: bool,
    /// How many steps of `init` are done.
    pub steps_done: usize,
    pub steps_digest: Option<String>,
    /// The guarded steps that were under way, should they be cut short.
    pub unfinished: Option<Unfinished>,
    pub hooks_done: BTreeSet<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Unfinished {
    pub folder: PathBuf,
    /// What the folder held before.
    pub held: BTreeSet<PathBuf>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub vars: BTreeMap<String, String>,
    pub ports: BTreeMap<String, u16>,
    /// The optional dependencies that were switched on or off.
    pub dependencies: BTreeMap<String, bool>,
}

#[derive(Debug, Clone)]
pub struct Data {
    pub root: PathBuf,
}

impl Data {
    pub fn of(host: &Host, name: &str) -> Self {
        Self { root: host.dirs.data.join("services").join(name) }
    }

    pub fn current(&self) -> PathBuf {
        self.root.join("current")
    }

    pub fn files(&self) -> PathBuf {
        self.current().join(FILES)
    }

    pub fn scratch(&self) -> PathBuf {
        self.root.join("tmp")
    }

    /// A whole restored copy, for the moment in which there is no `current`.
    pub fn incoming(&self) -> PathBuf {
        self.root.join("incoming")
    }

    /// A path below `folder` that is named for this moment and not yet taken.
    pub fn dated(&self, folder: &str, ending: &str) -> Result<PathBuf> {
        let folder = self.root.join(folder);
        self.create()?;
        files::create_private_dir(&folder)?;
        let now = jiff::Timestamp::now().strftime("%Y%m%dT%H%M%SZ").to_string();
        let numbered = (2..).map(|number| format!("{now}_{number}"));
        let mut paths = [now.clone()].into_iter().chain(numbered).map(|name| folder.join(name + ending));
        paths.find(|path| !path.exists()).context("no free name")
    }

    pub fn create(&self) -> Result<()> {
        files::create_private_dir(&self.root)
            .with_context(|| format!("cannot create {}", self.root.display()))
    }

    pub fn state(&self) -> Result<State> {
        if !self.current().exists() && self.incoming().exists() {
            files::rename(self.incoming(), self.current()).context("cannot finish the last restore")?;
        }
        Ok(read(&self.current().join(STATE_FILE))?.unwrap_or_default())
    }

    pub fn save_state(&self, state: &State) -> Result<()> {
        self.create()?;
        write(&self.current().join(STATE_FILE), state)
    }

    pub fn settings(&self) -> Result<Settings> {
        Ok(read(&self.root.join("settings.json"))?.unwrap_or_default())
    }

    pub fn save_settings(&self, settings: &Settings) -> Result<()> {
        self.create()?;
        write(&self.root.join("settings.json"), settings)
    }
}

/// The name of every folder that holds a service's data, whether or not its tool is still known.
pub fn kept_data(host: &Host) -> Vec<String> {
    names_in(&Data::of(host, "").root)
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

/// The one way in which botstrap deletes a service's data, backups included.
pub fn delete_data(host: &Host, name: &str) -> Result<()> {
    remove_tree(&Data::of(host, name).root)
}

pub fn remove_tree(path: &Path) -> Result<()> {
    files::remove_tree(path).with_context(|| format!("cannot remove {}", path.display()))
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let cannot = || format!("cannot read {}", path.display());
    let Some(bytes) = read_if_present(path).with_context(cannot)? else { return Ok(None) };
    let document: serde_json::Value = serde_json::from_slice(&bytes).with_context(cannot)?;
    match document["format"].as_u64() {
        Some(..=FORMAT) => serde_json::from_value(document).map(Some).with_context(cannot),
        Some(_) => bail!("{} is from a newer botstrap\nhelp: run `botstrap self-update`", path.display()),
        None => bail!("{}: it has no `format`", cannot()),
    }
}

pub fn write(path: &Path, contents: &impl Serialize) -> Result<()> {
    let mut document = serde_json::to_value(contents)?;
    document["format"] = FORMAT.into();
    files::write_atomic(path, format!("{document:#}\n").as_bytes(), Some(0o600))
        .with_context(|| format!("cannot write {}", path.display()))
}

pub fn random_hex(bytes: usize) -> Result<String> {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random)
        .map_err(|error| anyhow::anyhow!("the system has no random numbers: {error}"))?;
    Ok(crate::base::hex(&random))
}
