//! Fields of `download:` and `build:` that can be written in several shapes.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::Arch;
use crate::base::yaml::List;

/// One text for every processor, or one for each.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum ByArch {
    Text(String),
    Map(Processors),
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Processors {
    x86_64: Option<String>,
    aarch64: Option<String>,
}

impl Default for ByArch {
    fn default() -> Self {
        Self::Text(String::new())
    }
}

impl ByArch {
    pub fn on(&self, arch: Arch) -> Option<&str> {
        match (self, arch) {
            (Self::Text(text), _) => Some(text),
            (Self::Map(each), Arch::X86_64) => each.x86_64.as_deref(),
            (Self::Map(each), Arch::Aarch64) => each.aarch64.as_deref(),
            (Self::Map(_), Arch::Other) => None,
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &str> {
        [Arch::X86_64, Arch::Aarch64].into_iter().filter_map(|arch| self.on(arch))
    }
}

/// One text, or one for each name that the downloaded file may have.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum ByFile {
    Text(String),
    Map(BTreeMap<String, String>),
}

impl ByFile {
    /// Stands for every file that is not named.
    pub const ANY: &str = "*";

    pub fn for_file(&self, file: &str, fill: impl Fn(&str) -> String) -> Option<String> {
        match self {
            Self::Text(text) => Some(fill(text)),
            Self::Map(each) => {
                let named = each.iter().find(|(name, _)| fill(name) == file).map(|(_, text)| text);
                named.or(each.get(Self::ANY)).map(|text| fill(text))
            }
        }
    }
}

/// Programs, each a file name found anywhere or a path.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum Bins {
    Text(String),
    List(Vec<String>),
    /// Each command's name, with its file or the files to try.
    Map(BTreeMap<String, List>),
}

impl Bins {
    /// Each command with the files that may be it, best first.
    pub fn commands(&self) -> Vec<(&str, &[String])> {
        let files = match self {
            Self::Text(file) => std::slice::from_ref(file),
            Self::List(files) => files,
            Self::Map(each) => return each.iter().map(|(name, files)| (name.as_str(), &files[..])).collect(),
        };
        files
            .iter()
            .map(|file| (file.rsplit('/').next().unwrap_or(file), std::slice::from_ref(file)))
            .collect()
    }

    pub fn validate(&self) -> Result<(), String> {
        for (command, files) in self.commands() {
            let leaves =
                |file: &&String| file.starts_with('/') || file.split(['/', '\\']).any(|it| it == "..");
            if let Some(file) = files.iter().find(leaves) {
                return Err(format!("the program `{file}` is outside what is downloaded"));
            }
            let is_odd = |c: char| c.is_control() || "/\\:".contains(c);
            if command.is_empty() || command.starts_with('.') || command.contains(is_odd) {
                return Err(format!("`{command}` is not a command name"));
            }
        }
        Ok(())
    }
}

/// Links libraries and headers under `~/.local`, and describes them to pkg-config.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Library {
    pub description: String,
    pub libs: String,
    pub cflags: String,
}
