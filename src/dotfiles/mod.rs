//! Pure edits of rc files, git config and editor settings: old text in, new text out. And what a
//! repository of dotfiles holds.

pub mod block;
pub mod gitconfig;
pub mod rc;
pub mod repository;
pub mod settings;
pub mod template;
pub mod windows;

use anyhow::Result;
use serde::{Deserialize, Serialize};

/// A kind of file in which single keys can be changed. Values are handled as the file spells them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Syntax {
    Git,
    Json,
}

impl Syntax {
    pub fn get(self, text: &[u8], key: &str) -> Result<Option<String>> {
        match self {
            Self::Git => Ok(gitconfig::get(text, key)),
            Self::Json => settings::get(text, key),
        }
    }

    /// `text` with `key` set, or taken out.
    pub fn set(self, text: &[u8], key: &str, value: Option<&str>) -> Result<Vec<u8>> {
        match self {
            Self::Git => Ok(gitconfig::set(text, key, value)),
            Self::Json => settings::set(text, key, value),
        }
    }
}

/// A unified diff without file headers or unchanged lines, since rc files and git's config hold tokens.
pub fn diff(old: &[u8], new: &[u8]) -> String {
    if old.contains(&0) || new.contains(&0) {
        return format!("not text: {} bytes become {}\n", old.len(), new.len());
    }
    // A last line that only gains its end is unchanged too.
    let ended = |text: &[u8]| {
        let end = if text.is_empty() || text.ends_with(b"\n") { "" } else { "\n" };
        String::from_utf8_lossy(text).into_owned() + end
    };
    let (old, new) = (ended(old), ended(new));
    let mut config = similar::TextDiff::configure();
    config.timeout(std::time::Duration::from_secs(1));
    config.diff_lines(&old, &new).unified_diff().context_radius(0).to_string()
}
