//! The steps that set a service up.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Procedure;
use crate::base::yaml::List;

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "Written")]
pub enum Operation {
    EnsureDir(String),
    Copy(FromTo),
    CopyDir(FromTo),
    WriteFile(PathContent),
    AppendFile(PathContent),
    ReplaceInFile(Replacement),
    /// A path, or a pattern for several.
    Remove(String),
    Run(Box<Procedure>),
    If(Branch),
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct FromTo {
    pub from: String,
    pub to: String,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct PathContent {
    pub path: String,
    pub content: String,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Replacement {
    pub path: String,
    /// A regular expression.
    pub pattern: String,
    pub replacement: String,
}

/// Takes `then` when every condition given holds.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Branch {
    pub exists: Option<String>,
    pub not_exists: Option<String>,
    pub then: Vec<Operation>,
    #[serde(rename = "else")]
    pub otherwise: Vec<Operation>,
}

/// Exactly one of these.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "WrittenOperation")]
struct Written {
    ensure_dir: Option<String>,
    copy: Option<FromTo>,
    copy_dir: Option<FromTo>,
    write_file: Option<PathContent>,
    append_file: Option<PathContent>,
    replace_in_file: Option<Replacement>,
    remove: Option<String>,
    run: Option<Box<Procedure>>,
    #[serde(rename = "if")]
    branch: Option<Branch>,
}

impl TryFrom<Written> for Operation {
    type Error = &'static str;

    fn try_from(it: Written) -> Result<Self, Self::Error> {
        Self::one_of([
            it.ensure_dir.map(Self::EnsureDir),
            it.copy.map(Self::Copy),
            it.copy_dir.map(Self::CopyDir),
            it.write_file.map(Self::WriteFile),
            it.append_file.map(Self::AppendFile),
            it.replace_in_file.map(Self::ReplaceInFile),
            it.remove.map(Self::Remove),
            it.run.map(Self::Run),
            it.branch.map(Self::If),
        ])
    }
}

impl Operation {
    /// The operation that a step names, among those that it could name.
    pub fn one_of(candidates: impl IntoIterator<Item = Option<Self>>) -> Result<Self, &'static str> {
        let mut given = candidates.into_iter().flatten();
        match (given.next(), given.next()) {
            (Some(Self::If(Branch { exists: None, not_exists: None, .. })), None) => {
                Err("`if` needs `exists` or `not_exists`")
            }
            (Some(operation), None) => Ok(operation),
            _ => Err("a step needs exactly one of `ensure_dir`, `copy`, `copy_dir`, `write_file`, \
                      `append_file`, `replace_in_file`, `remove`, `run` and `if`"),
        }
    }
}

/// Applies a handler to files from a source.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Hook {
    pub when: Moment,
    pub handler: Handler,
    #[serde(default)]
    pub source: HookSource,
    /// Patterns within the source. The default is every file.
    #[serde(default)]
    pub files: List,
    /// Where `write_file` writes.
    pub path: Option<String>,
    /// What is written or run, in place of a source.
    pub content: Option<String>,
    #[serde(default)]
    pub continue_on_error: bool,
    /// Seconds.
    pub timeout: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Moment {
    /// Once.
    BeforeInit,
    /// Once, before the first start.
    AfterInit,
    BeforeStart,
    /// Once, when the service first is healthy.
    FirstHealthy,
    AfterStart,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Handler {
    Sql,
    Shell,
    WriteFile,
}

/// At most one of `git`, `web` and `local`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct HookSource {
    pub git: Option<String>,
    /// A branch, a tag or a commit.
    pub reference: Option<String>,
    pub web: Option<String>,
    pub local: Option<String>,
}
