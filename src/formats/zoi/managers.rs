//! How each manager that a dependency can name is driven. The facts are in `managers.yaml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::dependency::{Dependency, SCRIPT, ZOI};
use crate::base::placeholder::fill;
use crate::base::{Os, Platform, yaml};
use crate::catalog::{Key, Keyed, Manager, Method, Packages, Source, Tool};
use crate::formats::tools::everywhere;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Driver {
    /// A manager that botstrap drives itself.
    manager: Option<Manager>,
    /// The system's own manager.
    system: bool,
    install: Option<String>,
    update: Option<String>,
    uninstall: Option<String>,
    pin: Option<String>,
    unpinned: Option<String>,
    platforms: Option<Vec<Key>>,
    pub built_in: BTreeMap<String, String>,
    pub comes_with: Vec<String>,
}

static DRIVERS: LazyLock<BTreeMap<String, Driver>> =
    LazyLock::new(|| yaml::table(include_str!("managers.yaml")));

pub(super) fn driver(manager: &str) -> Option<&'static Driver> {
    DRIVERS.get(manager)
}

pub(super) fn is_known(manager: &str) -> bool {
    [ZOI, SCRIPT].contains(&manager) || DRIVERS.contains_key(manager)
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    DRIVERS.keys().map(String::as_str).chain([ZOI, SCRIPT])
}

impl Driver {
    pub fn exists_on(&self, platform: &Platform) -> bool {
        self.platforms.as_ref().is_none_or(|keys| keys.contains(&Key::of(platform)))
    }

    /// False if all that botstrap knows of the manager is where it exists.
    pub fn installs(&self) -> bool {
        self.is_typed() || self.install.is_some()
    }

    fn is_typed(&self) -> bool {
        self.system || self.manager.is_some()
    }

    /// A typed source reports what it installed, so any range can be held against it afterwards.
    /// The others take one version, or install the newest, which meets a minimum if any does.
    pub fn can_honour(&self, dependency: &Dependency) -> bool {
        let is_pinned = self.pin.is_some() && dependency.exact().is_some();
        let is_only_a_minimum =
            dependency.minimum().is_some() && !dependency.constraint.iter().any(|it| it.contains('<'));
        is_pinned || is_only_a_minimum || (self.is_typed() && dependency.range().is_some())
    }

    /// A nameless tool that installs `dependency`.
    pub fn tool(&self, dependency: &Dependency, os: Os) -> Tool {
        let package = &dependency.package;
        let mut version = dependency.exact();
        if self.manager == Some(Manager::Npm) {
            let is_simple =
                |range: &&str| range.starts_with(['^', '~']) && !range.contains(['<', '>', '*', ' ']);
            version = version.or(dependency.constraint.as_deref().filter(is_simple));
        }
        let spec = match (&self.pin, version) {
            (Some(pin), Some(version)) => fill(pin, &[("package", package), ("version", version)]),
            _ => fill(self.unpinned.as_deref().unwrap_or("{package}"), &[("package", package)]),
        };
        if !self.is_typed() {
            // A dependency holds no quote, so this is one word for bash and for PowerShell.
            let snippet = |command: &Option<String>, word: &str| match command {
                Some(command) => {
                    everywhere(Method::Snippet(fill(command, &[("package", &format!("'{word}'"))])))
                }
                None => Keyed::default(),
            };
            let (install, update) = (snippet(&self.install, &spec), snippet(&self.update, &spec));
            return Tool { install, update, uninstall: snippet(&self.uninstall, package), ..Tool::default() };
        }
        let source = |manager| -> Source {
            let min_version = dependency.minimum().map(str::to_owned);
            let packages = Packages { manager, names: vec![spec.clone()], min_version, repository: None };
            Method::Packages(Box::new(packages)).into()
        };
        let mut sources = vec![source(self.manager)];
        if self.system && os == Os::Windows {
            sources.push(source(Some(Manager::Scoop)));
        }
        Tool { install: Keyed::everywhere(sources), ..Tool::default() }
    }
}
