//! What a service keeps for good, under `services/` in botstrap's data folder:
//!
//! ```text
//! NAME/settings.json        what `service config` set
//! NAME/current/state.json   secrets, and how far the set-up has come
//! NAME/current/files/       the service's own files
//! NAME/backups/             archives of `current`
//! NAME/replaced/            what a restore or a repeated set-up took the place of
//! NAME/migrations.json      each version's migrations to other versions
//! NAME/tls.key              the key of its certificate
//! NAME/onion/, NAME/tor/    the keys of its onion addresses, and tor's own files
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::base::{entries, read_if_present};
use crate::host::{Host, files};

/// Of every file that [`write`] writes, and of the layout above.
const FORMAT: u64 = 1;
pub const STATE_FILE: &str = "state.json";
pub const SETTINGS_FILE: &str = "settings.json";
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
    /// The version of the service that the files are of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
    /// The backup to go back to, while a migration is under way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub migrating_from: Option<PathBuf>,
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
    /// Whether the user has asked for onion addresses.
    pub onion: bool,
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
    pub fn dated(&self, folder: &str, ending: &str) -> PathBuf {
        let now = jiff::Timestamp::now().strftime("%Y%m%dT%H%M%SZ");
        let (mut path, mut number) = (self.root.join(format!("{folder}/{now}{ending}")), 1);
        while path.exists() {
            number += 1;
            path.set_file_name(format!("{now}_{number}{ending}"));
        }
        path
    }

    /// A new place for what something else takes the place of.
    pub fn aside(&self, ending: &str) -> Result<PathBuf> {
        files::create_private_dir(&self.root.join("replaced"))?;
        Ok(self.dated("replaced", ending))
    }

    pub fn create(&self) -> Result<()> {
        files::create_private_dir(&self.root).cannot("create", &self.root)
    }

    pub fn state(&self) -> Result<State> {
        if !self.current().exists() && self.incoming().exists() {
            files::rename(self.incoming(), self.current()).context("cannot finish the last restore")?;
        }
        Ok(read(&self.current().join(STATE_FILE))?.unwrap_or_default())
    }

    pub fn settings(&self) -> Result<Settings> {
        Ok(read(&self.root.join(SETTINGS_FILE))?.unwrap_or_default())
    }

    pub fn save(&self, path: &Path, contents: &impl Serialize) -> Result<()> {
        self.create()?;
        write(path, contents)
    }
}

/// Names the file that an operation failed on.
pub trait Cannot<T, E>: Context<T, E> + Sized {
    fn cannot(self, verb: &str, path: &Path) -> Result<T> {
        self.with_context(|| format!("cannot {verb} {}", path.display()))
    }
}

impl<T, E> Cannot<T, E> for Result<T, E> where Self: Context<T, E> {}

/// The name of every folder that holds a service's data, whether or not its tool is still known.
pub fn kept_data(host: &Host) -> Vec<String> {
    names_in(&Data::of(host, "").root)
}

pub fn names_in(folder: &Path) -> Vec<String> {
    entries(folder).filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect()
}

/// The one way in which botstrap deletes a service's data, backups included.
pub fn delete_data(host: &Host, name: &str) -> Result<()> {
    remove_tree(&Data::of(host, name).root)
}

pub fn remove_tree(path: &Path) -> Result<()> {
    files::remove_tree(path).cannot("remove", path)
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let Some(bytes) = read_if_present(path).cannot("read", path)? else { return Ok(None) };
    let document: serde_json::Value = serde_json::from_slice(&bytes).cannot("read", path)?;
    match document["format"].as_u64() {
        Some(..=FORMAT) => serde_json::from_value(document).map(Some).cannot("read", path),
        Some(_) => bail!("{} is from a newer botstrap\nhelp: run `botstrap self-update`", path.display()),
        None => bail!("cannot read {}: it has no `format`", path.display()),
    }
}

pub fn write(path: &Path, contents: &impl Serialize) -> Result<()> {
    let mut document = serde_json::to_value(contents)?;
    document["format"] = FORMAT.into();
    files::write_atomic(path, format!("{document:#}\n").as_bytes(), Some(0o600)).cannot("write", path)
}

pub fn random_hex(bytes: usize) -> Result<String> {
    let mut random = vec![0; bytes];
    getrandom::fill(&mut random)
        .map_err(|error| anyhow::anyhow!("the system has no random numbers: {error}"))?;
    Ok(crate::base::hex(&random))
}
