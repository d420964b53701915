//! A package file as it is written.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::Deserialize;

use super::dependency::Dependency;
use super::target::{Target, includes};
use crate::base::yaml::{List, Located, Node, Value};
use crate::base::{Platform, Problem};

#[derive(Deserialize)]
pub(super) struct File {
    pub name: Located<String>,
    #[serde(default, rename = "type")]
    pub kind: Kind,
    pub repo: Option<String>,
    pub version: Option<Located<String>>,
    #[serde(default)]
    pub versions: IndexMap<String, Located<String>>,
    #[serde(default)]
    pub description: String,
    pub website: Option<String>,
    pub readme: Option<String>,
    pub git: Option<String>,
    #[serde(default)]
    pub tags: List,
    pub license: Option<String>,
    pub maintainer: Option<Person>,
    pub author: Option<Person>,
    pub alt: Option<String>,
    #[serde(default)]
    pub installation: Vec<Located<Method>>,
    pub updater: Option<Located<MethodKind>>,
    #[serde(default)]
    pub dependencies: Dependencies,
    #[serde(default)]
    pub bins: List,
    #[serde(default)]
    pub conflicts: List,
    #[serde(default)]
    pub updates: Vec<Update>,
    #[serde(default)]
    pub post_install: Vec<Hook>,
    #[serde(default)]
    pub post_uninstall: Vec<Hook>,
    #[serde(default)]
    pub service: Vec<Service>,
    #[serde(default, alias = "script")]
    pub config: Vec<Config>,
    #[serde(default)]
    pub app: Vec<App>,
    pub pkg_config: Option<crate::catalog::download::Library>,
    pub extension: Option<Extension>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    #[default]
    Package,
    Collection,
    Service,
    Library,
    #[serde(alias = "script")]
    Config,
    App,
    Extension,
}

#[derive(Deserialize)]
pub(super) struct Person {
    pub name: Option<String>,
    pub email: Option<String>,
    pub website: Option<String>,
    pub key: Option<Located<String>>,
}

/// Best first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum MethodKind {
    Binary,
    ComBinary,
    Script,
    Source,
}

#[derive(Deserialize)]
pub(super) struct Method {
    #[serde(rename = "type")]
    pub kind: MethodKind,
    pub url: String,
    #[serde(default)]
    pub platforms: Vec<Target>,
    #[serde(default, rename = "platformComExt")]
    pub archive_endings: BTreeMap<Target, String>,
    pub binary_path: Option<String>,
    #[serde(default)]
    pub binary_types: List,
    pub checksums: Option<Checksums>,
    #[serde(default)]
    pub sigs: Vec<Signature>,
    pub tag: Option<String>,
    pub branch: Option<String>,
    #[serde(default)]
    pub commands: List,
}

#[derive(Deserialize)]
pub(super) struct Checksums {
    #[serde(alias = "$text")]
    pub url: Option<String>,
    #[serde(rename = "type")]
    pub algorithm: Option<String>,
    #[serde(default)]
    pub list: Vec<Checksum>,
}

#[derive(Deserialize)]
pub(super) struct Checksum {
    pub file: String,
    pub checksum: String,
}

#[derive(Deserialize)]
pub(super) struct Signature {
    pub file: String,
    pub sig: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Dependencies {
    pub build: Groups,
    pub runtime: Groups,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Groups {
    #[serde(alias = "$list")]
    pub required: Vec<Located<Dependency>>,
    pub options: Vec<OptionGroup>,
    pub optional: Vec<Located<Dependency>>,
}

impl Groups {
    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut Located<Dependency>> {
        let in_options = self.options.iter_mut().flat_map(|group| &mut group.depends);
        self.required.iter_mut().chain(in_options).chain(&mut self.optional)
    }
}

#[derive(Deserialize)]
pub(super) struct OptionGroup {
    pub name: String,
    pub desc: Option<String>,
    #[serde(default)]
    pub all: bool,
    pub depends: Vec<Located<Dependency>>,
}

#[derive(Deserialize)]
pub(super) struct Update {
    #[serde(rename = "type")]
    pub kind: String,
    pub message: String,
}

#[derive(Deserialize)]
pub(super) struct Hook {
    #[serde(default)]
    pub platforms: Vec<Target>,
    pub commands: List,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Service {
    pub platforms: Vec<Target>,
    pub start: List,
    pub stop: List,
    pub docker: Vec<Located<Docker>>,
}

#[derive(Deserialize)]
pub(super) struct Docker {
    #[serde(rename = "type")]
    pub kind: String,
    pub file: String,
}

#[derive(Deserialize)]
pub(super) struct Config {
    #[serde(default)]
    pub platforms: Vec<Target>,
    pub install: List,
    #[serde(default)]
    pub uninstall: List,
}

#[derive(Deserialize)]
pub(super) struct App {
    #[serde(default)]
    pub platforms: Vec<Target>,
    #[serde(rename = "appCreate")]
    pub create: String,
    #[serde(default)]
    pub commands: List,
}

#[derive(Deserialize)]
pub(super) struct Extension {
    #[serde(rename = "type")]
    pub kind: Located<String>,
    pub changes: Vec<Located<Change>>,
}

#[derive(Deserialize)]
pub(super) struct Change {
    #[serde(rename = "type")]
    pub kind: ChangeKind,
    pub add: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum ChangeKind {
    RepoGit,
    RepoAdd,
    RegistryRepo,
    Project,
}

impl File {
    /// Reads `root`, refuses what cannot work, and warns of what is not acted on.
    pub fn read(file: &str, root: &Node, warnings: &mut Vec<Problem>) -> Result<Self, Problem> {
        let written: Self = root.read(file, warnings)?;
        let Located { line, value: name } = &written.name;
        if !is_package_name(name) || name.eq_ignore_ascii_case("none") {
            return Err(Problem::at(file, *line, format!("`{}` is not a package name", name.escape_debug())));
        }
        let section = match written.kind {
            Kind::Config if root.get("type").and_then(Node::text) == Some("script") => Some("script"),
            Kind::Config => Some("config"),
            Kind::App => Some("app"),
            Kind::Extension => Some("extension"),
            Kind::Service => Some("service"),
            Kind::Package | Kind::Library | Kind::Collection => None,
        };
        if let Some(section) = section
            && written.alt.is_none()
            && line_of(root, section).is_none()
        {
            return Err(Problem::at(file, root.line, format!("a package of this type needs `{section}`")));
        }
        if let Some(kind) = written.extension.as_ref().map(|it| &it.kind).filter(|kind| kind.value != "zoi") {
            let message = format!("expected the extension type `zoi`, found `{}`", kind.value);
            return Err(Problem::at(file, kind.line, message));
        }
        written.report_idle_fields(root, |line, why| warnings.push(Problem::at(file, line, why)));
        Ok(written)
    }

    pub fn keys(&self) -> impl Iterator<Item = &Located<String>> {
        [&self.maintainer, &self.author].into_iter().filter_map(|person| person.as_ref()?.key.as_ref())
    }

    /// Drops the commands that are for other platforms, or for another type of package.
    pub fn narrow_to(&mut self, platform: &Platform) {
        self.post_install.retain(|it| includes(&it.platforms, platform));
        self.post_uninstall.retain(|it| includes(&it.platforms, platform));
        self.service.retain(|it| includes(&it.platforms, platform));
        self.config.retain(|it| self.kind == Kind::Config && includes(&it.platforms, platform));
        self.app.retain(|it| self.kind == Kind::App && includes(&it.platforms, platform));
    }

    /// Warns of each field that means nothing where it stands.
    fn report_idle_fields(&self, root: &Node, mut warn: impl FnMut(u32, &str)) {
        let mut report = |node: &Node, fields: &str, why: &str| {
            let found = fields.split(' ').filter_map(|field| Some((line_of(node, field)?, field)));
            found.for_each(|(line, field)| warn(line, &format!("`{field}` is not acted on {why}")));
        };
        let installs = "installation updater post_install post_uninstall service";
        let (fields, why) = match self.kind {
            _ if self.alt.is_some() => (
                format!("{installs} dependencies bins conflicts updates config app pkg_config extension"),
                "beside `alt`",
            ),
            Kind::Package | Kind::Service => {
                ("config script app pkg_config extension".to_owned(), "for this type")
            }
            Kind::Library => ("config app extension".to_owned(), "for a library"),
            Kind::Collection => {
                ("installation updater config app pkg_config extension".to_owned(), "for a collection")
            }
            Kind::Config => ("installation updater app pkg_config extension".to_owned(), "for a config"),
            Kind::App => (format!("{installs} config pkg_config extension"), "for an app"),
            Kind::Extension => {
                (format!("{installs} dependencies updates config app pkg_config"), "for an extension")
            }
        };
        report(root, &fields, why);
        if let Some(Value::List(nodes)) = root.get("installation").map(|node| &node.value) {
            for (node, method) in nodes.iter().zip(&self.installation) {
                let fields = match method.value.kind {
                    MethodKind::Binary => "tag branch commands",
                    MethodKind::ComBinary => "tag branch commands binary_types",
                    MethodKind::Script => "tag branch commands binary_types binary_path",
                    MethodKind::Source => "checksums sigs binary_types",
                };
                report(node, fields, "for this method");
            }
        }
        if self.installation.iter().all(|method| method.value.sigs.is_empty()) {
            self.keys().for_each(|key| warn(key.line, "`key` is not acted on, as no method has `sigs`"));
        }
        for change in self.extension.iter().flat_map(|extension| &extension.changes) {
            let why = match change.value.kind {
                ChangeKind::RepoAdd => {
                    "`repo-add` is not acted on: every folder of a registry is always active"
                }
                ChangeKind::Project => "`project` is not acted on: no `zoi.yaml` is written",
                ChangeKind::RepoGit | ChangeKind::RegistryRepo => continue,
            };
            warn(change.line, why);
        }
        for (index, docker) in self.service.iter().flat_map(|service| service.docker.iter().enumerate()) {
            if index > 0 || docker.value.kind != "compose" {
                let why = "this `docker` entry is not acted on: a service has one, of the type `compose`";
                warn(docker.line, why);
            }
        }
    }
}

pub(super) fn is_package_name(name: &str) -> bool {
    name.len() <= 100
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.+".contains(c))
}

/// The line of `field`, unless it is absent or empty.
pub(super) fn line_of(node: &Node, field: &str) -> Option<u32> {
    let is_filled = |value: &Node| value.value != Value::Null && value.value != Value::List(Vec::new());
    let (key, value) = node.entries().iter().find(|(key, _)| key.text() == Some(field))?;
    is_filled(value).then_some(key.line)
}
