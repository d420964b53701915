//! A manifest as it is written.

#![expect(dead_code, reason = "a field that only describes the package is listed so that it is known")]

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::base::yaml::Located;
use crate::catalog::service::{Format, Named, Need, Range, Status};

type Described = Option<IgnoredAny>;
/// A section in which a flaw is only a warning.
type ReadApart = Option<IgnoredAny>;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Manifest {
    pub id: Located<String>,
    pub title: String,
    pub version: Located<String>,
    pub main: Located<Implementation>,
    #[serde(default)]
    pub description: Description,
    #[serde(default)]
    pub assets: Assets,
    #[serde(default)]
    pub health_checks: Named<Located<Implementation>>,
    #[serde(default)]
    pub config: Config,
    #[serde(default)]
    pub dependencies: Named<Located<Dependency>>,
    #[serde(default)]
    pub volumes: Named<Located<Volume>>,
    #[serde(default)]
    pub interfaces: Named<Located<Interface>>,
    #[serde(default)]
    pub alerts: Alerts,
    #[serde(default)]
    pub backup: Backup,
    #[serde(default)]
    pub actions: Named<Action>,
    pub properties: Option<Located<Implementation>>,
    migrations: ReadApart,
    hardware_requirements: ReadApart,
    release_notes: Described,
    license: Described,
    wrapper_repo: Described,
    upstream_repo: Described,
    support_site: Described,
    marketing_site: Described,
    donation_url: Described,
    build: Described,
    min_os_version: Described,
    eos_version: Described,
    replaces: Described,
}

#[derive(Default, Deserialize)]
pub struct Description {
    pub short: Option<String>,
    long: Described,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Assets {
    pub docker_images: Option<String>,
    pub instructions: Option<String>,
    pub assets: Option<String>,
    license: Described,
    icon: Described,
    scripts: Described,
}

/// A procedure. A health check is one, with a name beside it.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Implementation {
    #[serde(rename = "type")]
    pub kind: Kind,
    pub image: Option<String>,
    pub entrypoint: Option<String>,
    #[serde(default)]
    pub args: Vec<String>,
    #[serde(default)]
    pub mounts: Named<Located<String>>,
    #[serde(default)]
    pub system: bool,
    #[serde(default)]
    pub inject: bool,
    pub io_format: Option<Format>,
    pub sigterm_timeout: Option<Located<String>>,
    pub shm_size_mb: Option<u32>,
    #[serde(default)]
    pub gpu_acceleration: bool,
    pub name: Option<String>,
    pub success_message: Option<String>,
    description: Described,
}

#[derive(Clone, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Docker,
    Script,
}

#[derive(Default, Deserialize)]
pub struct Config {
    pub get: Option<Located<Implementation>>,
    pub set: Option<Located<Implementation>>,
}

#[derive(Default, Deserialize)]
pub struct Backup {
    pub create: Option<Located<Implementation>>,
    pub restore: Option<Located<Implementation>>,
}

#[derive(Deserialize)]
pub struct Dependency {
    pub version: Range,
    pub requirement: Requirement,
    #[serde(default)]
    pub critical: bool,
    config: ReadApart,
    description: Described,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Rules {
    pub check: Option<Located<Implementation>>,
    pub auto_configure: Option<Located<Implementation>>,
}

/// By ranges of versions.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Migrations {
    pub from: Named<Located<Implementation>>,
    pub to: Named<Located<Implementation>>,
}

#[derive(Default, Deserialize)]
pub struct Hardware {
    pub arch: Option<Vec<String>>,
    pub ram: Option<Located<IgnoredAny>>,
    pub device: Option<Located<IgnoredAny>>,
}

#[derive(Deserialize)]
pub struct Requirement {
    #[serde(rename = "type", alias = "$text")]
    pub need: Need,
    pub how: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Volume {
    #[serde(rename = "type")]
    pub kind: VolumeKind,
    #[serde(default)]
    pub readonly: bool,
    pub package_id: Option<String>,
    pub volume_id: Option<String>,
    pub path: Option<String>,
    pub interface_id: Option<String>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum VolumeKind {
    Data,
    #[serde(alias = "asset")]
    Assets,
    Pointer,
    Certificate,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Interface {
    pub tor_config: Option<Tor>,
    #[serde(default)]
    pub lan_config: indexmap::IndexMap<u16, Lan>,
    #[serde(default)]
    pub ui: bool,
    name: Described,
    description: Described,
    protocols: Described,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Tor {
    pub port_mapping: indexmap::IndexMap<u16, u16>,
}

#[derive(Deserialize)]
pub struct Lan {
    pub internal: u16,
    #[serde(default)]
    pub ssl: bool,
}

#[derive(Clone, Default, Deserialize)]
pub struct Alerts {
    #[serde(alias = "install-alert")]
    pub install: Option<String>,
    #[serde(alias = "uninstall-alert")]
    pub uninstall: Option<String>,
    #[serde(alias = "restore-alert")]
    pub restore: Option<String>,
    #[serde(alias = "start-alert")]
    pub start: Option<String>,
    #[serde(alias = "stop-alert")]
    pub stop: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Action {
    pub name: Option<String>,
    pub description: Option<String>,
    pub warning: Option<String>,
    #[serde(default)]
    pub allowed_statuses: Vec<Status>,
    pub implementation: Located<Implementation>,
    /// The properties of an input differ from type to type, and only `nullable` counts here.
    #[serde(default)]
    pub input_spec: Named<Named<serde_json::Value>>,
}
