//! The lines of the ledger's file. They are a stored format, and `tests/fixtures` has the earlier ones.

use serde::{Deserialize, Serialize};

use super::format1::Receipt;
use crate::base::SettingValue as Value;
use crate::dotfiles::Syntax;
use crate::dotfiles::repository::Kind;
use crate::plan::Effect;

pub const VERSION: u32 = 2;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "record", rename_all = "lowercase")]
pub enum Record {
    /// The first line, and the first that a newer version adds to an older file.
    Format {
        version: u32,
    },
    /// The records up to the next of these belong to one run.
    Run {
        id: u32,
        time: String,
        command: String,
    },
    /// Written before it happens, and again each time that its state changes.
    Effect(Effect),
    /// Format 1 only.
    #[serde(skip_serializing)]
    Installing {
        receipt: Receipt,
    },
    /// Format 1 only.
    #[serde(skip_serializing)]
    Installed {
        tool: String,
    },
    Updated {
        tool: String,
        from: Option<String>,
        to: Option<String>,
    },
    Removed {
        tool: String,
    },
    /// A preset added this team registry, or moved it to another pin.
    Registry {
        name: String,
    },
    File(FileRecord),
    /// Folders that are about to be made for the store and its links, deepest first.
    Folders {
        made: Vec<String>,
    },
    /// A value outside any file is about to change: the login shell, or one in the Windows registry.
    Setting {
        name: String,
        before: Option<Value>,
        after: Option<Value>,
    },
    /// A saved setting has been applied, so that what the user does about it later is left alone.
    #[serde(rename = "heeded")]
    Applied {
        variable: String,
        value: String,
    },
    /// The user's dotfiles change this path.
    Dotfile(DotfileRecord),
    /// The user's dotfiles are about to be cloned, or to be pulled from the commit `before`.
    Clone {
        folder: String,
        before: Option<String>,
        after: String,
    },
    Dotfiles(AppliedDotfiles),
    Undoing {
        run: u32,
    },
    Undone {
        run: u32,
    },
}

/// A change that is about to be made to a file. A kill may have kept it from happening.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FileRecord {
    /// With `~` for the home folder.
    pub path: String,
    #[serde(flatten)]
    pub role: Role,
    pub before: FileState,
    pub after: FileState,
    /// The folders that are made for it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub folders: Vec<String>,
    /// Those of the path and its folders that are links. Format 1 did not say.
    pub links: Option<Vec<String>>,
}

/// Unlike in a [`FileRecord`], a link is itself here, and not the file behind it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DotfileRecord {
    pub path: String,
    pub before: FileState,
    pub after: FileState,
    /// Those of its folders that are links.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<String>,
}

/// How the user's dotfiles stand after a run that applied them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AppliedDotfiles {
    pub source: String,
    pub folder: String,
    pub kind: Kind,
    /// A digest of what was applied. `None` if that was not finished.
    pub version: Option<String>,
    /// A digest of the scripts that the user accepted.
    pub accepted: Option<String>,
    pub ran_scripts: bool,
    /// The files in the home that belong to the repository.
    pub files: Vec<String>,
    /// Files in the home that only load one of the repository's.
    pub loaders: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "role", rename_all = "lowercase")]
pub enum Role {
    /// A selection or package file.
    Saved,
    /// A whole file from `configs/`, for the tool with this lasting id. Format 1 had its name.
    Placed {
        tool: Option<String>,
    },
    /// The user's file, with botstrap's block or these keys in it.
    Edited {
        keys: Vec<KeyChange>,
    },
    Link,
    /// Something put back as it was.
    Restored,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct KeyChange {
    pub syntax: Syntax,
    pub key: String,
    /// Values are kept as they are spelt in the file.
    pub before: Option<String>,
    pub after: String,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FileState {
    Absent,
    File { sha256: String, mode: Option<u32> },
    Link { target: String },
}

impl FileState {
    /// Whether both hold the same, whatever their permissions.
    pub fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::File { sha256: left, .. }, Self::File { sha256: right, .. }) => left == right,
            _ => self == other,
        }
    }

    pub fn of(bytes: Option<&[u8]>) -> Self {
        bytes.map_or(Self::Absent, |bytes| Self::File { sha256: crate::base::digest(bytes), mode: None })
    }
}
