//! How each manager that a dependency can name is driven. The facts are in `managers.yaml`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use super::dependency::{Dependency, SCRIPT, ZOI};
use crate::base::{Os, Platform, yaml};
use crate::catalog::{Key, Keyed, Manager, Method, Packages, Source, Tool};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Driver {
    source: Option<Typed>,
    install: Option<String>,
    update: Option<String>,
    uninstall: Option<String>,
    pin: Option<String>,
    unpinned: Option<String>,
    platforms: Vec<Key>,
    pub built_in: BTreeMap<String, String>,
    pub comes_with: Vec<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Typed {
    System,
    Brew,
    Cask,
    Winget,
    Scoop,
    Npm,
    Mise,
}

static DRIVERS: LazyLock<BTreeMap<String, Driver>> = LazyLock::new(|| {
    yaml::from_str("managers.yaml", include_str!("managers.yaml"), &mut Vec::new())
        .expect("a test reads this file")
});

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
        self.platforms.is_empty() || self.platforms.contains(&Key::of(platform))
    }

    /// A typed source reports what it installed, so any range can be held against it afterwards.
    /// The others take one version, or install the newest, which meets a minimum if any does.
    pub fn heeds(&self, dependency: &Dependency) -> bool {
        let is_pinned = self.pin.is_some() && dependency.exact().is_some();
        let is_only_a_minimum =
            dependency.minimum().is_some() && !dependency.constraint.iter().any(|it| it.contains('<'));
        is_pinned || is_only_a_minimum || (self.source.is_some() && dependency.range().is_some())
    }

    /// A nameless tool that installs `dependency`.
    pub fn tool(&self, dependency: &Dependency, os: Os) -> Tool {
        let package = &dependency.package;
        let ranged = || {
            let is_simple =
                |range: &&str| range.starts_with(['^', '~']) && !range.contains(['<', '>', '*', ' ']);
            dependency
                .constraint
                .as_deref()
                .filter(is_simple)
                .filter(|_| matches!(self.source, Some(Typed::Npm)))
        };
        let spec = match (&self.pin, dependency.exact().or_else(ranged)) {
            (Some(pin), Some(version)) => pin.replace("{version}", version),
            _ => self.unpinned.clone().unwrap_or("{package}".to_owned()),
        };
        let spec = spec.replace("{package}", package);
        let Some(typed) = self.source else {
            // A dependency holds no quote, so this is one word for bash and for PowerShell.
            let snippet = |command: &Option<String>, word: &str| {
                let text = command.iter().map(|command| command.replace("{package}", &format!("'{word}'")));
                Keyed::everywhere(text.map(|text| Method::Snippet(text).into()).collect())
            };
            let (install, update) = (snippet(&self.install, &spec), snippet(&self.update, &spec));
            return Tool { install, update, uninstall: snippet(&self.uninstall, package), ..Tool::default() };
        };
        let managers = match typed {
            Typed::System if os == Os::Windows => vec![None, Some(Manager::Scoop)],
            Typed::System => vec![None],
            Typed::Brew => vec![Some(Manager::Brew)],
            Typed::Cask => vec![Some(Manager::Cask)],
            Typed::Winget => vec![Some(Manager::Winget)],
            Typed::Scoop => vec![Some(Manager::Scoop)],
            Typed::Npm => vec![Some(Manager::Npm)],
            Typed::Mise => vec![Some(Manager::Mise)],
        };
        let source = |manager| -> Source {
            let min_version = dependency.minimum().map(str::to_owned);
            Method::Packages(Box::new(Packages {
                manager,
                names: vec![spec.clone()],
                min_version,
                repository: None,
            }))
            .into()
        };
        Tool { install: Keyed::everywhere(managers.into_iter().map(source).collect()), ..Tool::default() }
    }
}
