//! A block as it is written.

#![expect(dead_code, reason = "a field that is not acted on is listed so that it is known")]

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::base::yaml::{List, Located};
use crate::base::{Arch, Os, Platform};
use crate::catalog::service::{FromTo, Handler, Named, PathContent, Replacement};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Block {
    pub description: Option<String>,
    pub emoji: Option<String>,
    pub tool: bool,
    /// The folder of a first-party block's own code.
    pub path: Option<String>,
    pub sources: Named<Located<Source>>,
    pub command: Option<Located<Command>>,
    pub vars: Named<String>,
    #[serde(alias = "ports")]
    pub serves: Named<Served>,
    pub paths: Named<Located<String>>,
    pub init: Option<Init>,
    pub allowed_env: List,
    pub environment: Named<String>,
    pub tools: Vec<Located<Runtime>>,
    pub depends_on: Vec<Located<String>>,
    pub consumes: Named<Consumes>,
    pub platforms: Platforms,
    pub health_check: Option<Located<HealthCheck>>,
    pub allow: Allow,
    pub mocker: Option<Located<Mocker>>,
    pub runtime: Option<Located<bool>>,
    #[serde(alias = "hooks")]
    pub default_hooks: Hooks,
    pub tool_env: Named<ByPlatform>,
    pub tool_license: Option<License>,
    pub tool_versions: Vec<ToolVersion>,
    pub tool_dir_name: Option<Located<IgnoredAny>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Source {
    pub name: Option<String>,
    pub version: Option<String>,
    pub url: Option<ByPlatform>,
    pub sha256: Option<ByPlatform>,
    pub tap: Option<String>,
    pub repo: Option<String>,
    pub archive_pattern: Option<String>,
    pub after_install: Vec<Located<Command>>,
    pub cache: bool,
    pub ecosystem: Option<IgnoredAny>,
    pub platform_specific: Option<IgnoredAny>,
    pub source_url: Option<IgnoredAny>,
}

/// One text, or one for each system, or for each system and processor.
#[derive(Deserialize)]
pub enum ByPlatform {
    Text(String),
    Map(Named<ByPlatform>),
}

impl ByPlatform {
    pub fn on(&self, platform: &Platform) -> Option<&str> {
        let fits = |key: &str| {
            key == platform.os.common_name()
                || (platform.arch != Arch::Other && Arch::from_name(key) == platform.arch)
        };
        match self {
            Self::Text(text) => Some(text),
            Self::Map(each) => each.iter().find(|(key, _)| fits(key))?.1.on(platform),
        }
    }
}

#[derive(Deserialize)]
pub enum Command {
    Text(String),
    /// Words, or steps that end in `exec`.
    List(Vec<Located<Operation>>),
    Map(Box<Operation>),
}

#[derive(Deserialize)]
pub enum Init {
    List(Vec<Located<Operation>>),
    Map(Box<Located<Operation>>),
}

/// An item of `command` or `init`.
#[derive(Deserialize)]
pub struct Operation {
    /// A word or a script, in place of all the rest.
    #[serde(rename = "$text")]
    pub text: Option<String>,
    pub ensure_dir: Option<String>,
    pub copy: Option<FromTo>,
    pub copy_dir: Option<FromTo>,
    pub write_file: Option<PathContent>,
    pub append_file: Option<PathContent>,
    pub replace_in_file: Option<Replacement>,
    pub remove: Option<String>,
    pub run: Option<Run>,
    pub exec: Option<Run>,
    #[serde(rename = "if")]
    pub branch: Option<Branch>,
    /// These three are also found beside the key that they belong to.
    pub unless_exists: Option<String>,
    pub then: Option<Vec<Located<Operation>>>,
    #[serde(rename = "else")]
    pub otherwise: Option<Vec<Located<Operation>>>,
    pub posix: Option<String>,
    pub windows: Option<String>,
}

#[derive(Deserialize)]
pub struct Run {
    pub binary: String,
    #[serde(default)]
    pub args: Vec<String>,
    #[serde(default)]
    pub env: Named<String>,
    #[serde(alias = "cwd", alias = "workdir")]
    pub working_dir: Option<String>,
    pub unless_exists: Option<String>,
}

#[derive(Deserialize)]
pub struct Branch {
    pub exists: Option<String>,
    pub not_exists: Option<String>,
    pub then: Option<Vec<Located<Operation>>>,
    #[serde(rename = "else")]
    pub otherwise: Option<Vec<Located<Operation>>>,
}

#[derive(Deserialize)]
pub struct Served {
    #[serde(alias = "$text")]
    pub port: std::num::NonZeroU16,
    #[serde(rename = "type")]
    pub kind: Option<PortType>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PortType {
    Web,
    Db,
    Admin,
    Api,
    Metrics,
    Grpc,
    Messaging,
    Misc,
}

impl PortType {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Deserialize)]
pub enum Runtime {
    Text(String),
    Map(Named<Option<String>>),
}

#[derive(Deserialize)]
pub struct Consumes {
    pub port_type: Option<PortType>,
    #[serde(alias = "$text")]
    pub block_override: Option<String>,
}

#[derive(Default, Deserialize)]
pub struct Platforms {
    #[serde(rename = "$list")]
    only: Option<Vec<String>>,
    linux: Option<bool>,
    macos: Option<bool>,
    windows: Option<bool>,
}

impl Platforms {
    pub fn include(&self, os: Os) -> bool {
        let flag = match os {
            Os::Linux => self.linux,
            Os::Darwin => self.macos,
            Os::Windows => self.windows,
        };
        let is_listed =
            |names: &Vec<String>| names.iter().any(|it| it == os.common_name() || it == os.name());
        flag.unwrap_or(true) && self.only.as_ref().is_none_or(is_listed)
    }
}

#[derive(Deserialize)]
pub struct HealthCheck {
    #[serde(rename = "type")]
    pub kind: CheckKind,
    pub command: Option<Located<Command>>,
    pub url: Option<String>,
    pub port: Option<String>,
    pub process_name: Option<String>,
    pub interval: Option<u32>,
    pub timeout: Option<u32>,
    pub retries: Option<u32>,
    pub start_period: Option<u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CheckKind {
    Command,
    Http,
    Tcp,
    Process,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Allow {
    pub mode: AllowMode,
    pub permissions: Vec<Located<Permission>>,
}

#[derive(Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AllowMode {
    #[default]
    Merge,
    Replace,
}

#[derive(Deserialize)]
pub struct Permission {
    pub path: String,
    pub mode: String,
}

#[derive(Deserialize)]
pub struct Mocker {
    #[serde(default)]
    pub images: Vec<Image>,
    version_regex: Option<IgnoredAny>,
    code_mount: Option<IgnoredAny>,
    default_command: Option<IgnoredAny>,
    run_whitelist: Option<IgnoredAny>,
}

#[derive(Deserialize)]
pub struct Image {
    #[serde(alias = "$text")]
    pub name: String,
    version_regex: Option<IgnoredAny>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Hooks {
    pub before_init: Vec<Located<Hook>>,
    pub after_init: Vec<Located<Hook>>,
    pub before_start: Vec<Located<Hook>>,
    pub after_start: Vec<Located<Hook>>,
}

#[derive(Deserialize)]
pub struct Hook {
    pub handler: Handler,
    pub source: Option<SourceField>,
    pub source_config: Option<HookSource>,
    #[serde(default)]
    pub files: List,
    pub path: Option<String>,
    pub content: Option<String>,
    #[serde(default)]
    pub order: i64,
    #[serde(default)]
    pub continue_on_error: bool,
    pub timeout_secs: Option<u32>,
}

/// The source itself, or only its type beside `source_config`.
#[derive(Deserialize)]
pub enum SourceField {
    Text(SourceKind),
    Map(HookSource),
}

#[derive(Deserialize)]
pub struct HookSource {
    #[serde(rename = "type")]
    pub kind: Option<SourceKind>,
    pub url: Option<String>,
    pub reference: Option<String>,
    pub path: Option<String>,
    /// Only saves traffic; `files` picks from the whole checkout.
    sparse_paths: Option<IgnoredAny>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SourceKind {
    Git,
    Web,
    Local,
    #[serde(alias = "inline")]
    None,
}

#[derive(Deserialize)]
pub struct License {
    pub name: String,
    pub url: Option<String>,
    pub publisher: Option<String>,
}

#[derive(Deserialize)]
pub struct ToolVersion {
    pub alias: String,
    pub version: ByPlatform,
}
