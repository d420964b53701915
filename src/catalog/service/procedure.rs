use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Named;
use crate::base::yaml::List;

/// Something to run for a service: a shell script, a program with its arguments, or the long form.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "Written")]
pub struct Procedure {
    pub words: Vec<String>,
    /// Text for the shell, in place of `words`.
    pub script: Option<String>,
    pub environment: Named<String>,
    pub dir: Option<String>,
    /// Runs in a new container of the first of these images that the engine has. Without one it runs
    /// where the service does.
    pub image: List,
    pub mounts: Vec<Mount>,
    /// How its input and its output are written.
    pub format: Option<Format>,
    /// Its container has no network.
    pub offline: bool,
    /// Why botstrap cannot run it.
    pub unsupported: Option<String>,
}

impl Procedure {
    pub fn of_words(words: Vec<String>) -> Self {
        Self { words, ..Self::default() }
    }

    /// Its program or its first line, for messages.
    pub fn title(&self) -> String {
        let mut lines =
            self.script.iter().flat_map(|script| script.lines()).filter(|line| !line.starts_with('#'));
        lines.next().or(self.words.first().map(String::as_str)).unwrap_or_default().to_owned()
    }

    pub fn of_script(script: String) -> Self {
        Self { script: Some(script), ..Self::default() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[serde(alias = "json-pretty")]
    Json,
    Yaml,
    #[serde(alias = "toml-pretty")]
    Toml,
}

#[derive(Debug, Clone, Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Mount {
    pub from: String,
    pub to: String,
    #[serde(default)]
    pub read_only: bool,
    /// The other service whose `${paths.NAME}` `from` means. Without that service nothing is mounted.
    pub service: Option<String>,
}

impl Mount {
    /// The name of the folder for a volume that has only its place in the container.
    pub fn folder_for(place: &str) -> String {
        format!("anonymous{}", place.trim_end_matches('/').replace(|c: char| !c.is_ascii_alphanumeric(), "-"))
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(untagged, rename = "WrittenProcedure")]
enum Written {
    Text(String),
    List(Vec<String>),
    Map(Box<LongForm>),
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
struct LongForm {
    /// A program and its arguments.
    words: Vec<String>,
    script: Option<String>,
    environment: Named<String>,
    dir: Option<String>,
    /// Runs in a new container of this image.
    image: List,
    mounts: Vec<Mount>,
    /// How its input and its output are written.
    format: Option<Format>,
}

impl TryFrom<Written> for Procedure {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        let procedure = match written {
            Written::Text(script) => Self::of_script(script),
            Written::List(words) => Self::of_words(words),
            Written::Map(long) => {
                let LongForm { words, script, environment, dir, image, mounts, format } = *long;
                Self { words, script, environment, dir, image, mounts, format, ..Self::default() }
            }
        };
        if procedure.words.is_empty() == procedure.script.is_none() {
            return Err("expected either a script or a program with its arguments");
        }
        Ok(procedure)
    }
}
