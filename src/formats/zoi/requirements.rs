//! Turns dependencies into hidden tools, and their groups into choices.

use super::dependency::{Dependency, SCRIPT, ZOI};
use super::file::Groups;
use super::method::script_ending;
use super::{managers, tool_name};
use crate::base::yaml::{List, Located};
use crate::base::{Os, Platform, did_you_mean, placeholder, scrub_urls};
use crate::catalog::download::{ByArch, Installer, file_name};
use crate::catalog::{Choice, Download, Method, Select, Stored, Tool};
use crate::formats::Input;
use crate::formats::tools::everywhere;

pub(super) struct Requirements<'a> {
    /// Gets the requirements, their choices and their versions.
    pub owner: &'a mut Tool,
    pub platform: &'a Platform,
    /// What is always installed, among which a manager may be.
    pub required: &'a [Located<Dependency>],
    pub hidden: Vec<Tool>,
    /// Zoi packages, which some other file has to define.
    pub wanted: &'a mut Vec<String>,
}

impl Requirements<'_> {
    pub fn add(&mut self, groups: &Groups) {
        for group in &groups.options {
            let options = self.names(&group.depends);
            let mut name = group.name.clone();
            while tool_name(&name) == "optional"
                || self.owner.choices.iter().any(|it| tool_name(&it.name) == tool_name(&name))
            {
                name.push_str(" 2");
            }
            if !options.is_empty() {
                self.remark_on(&name, &group.desc);
                let select = if group.all { Select::Multiple } else { Select::Single };
                self.owner.choices.push(Choice { name, select, required: true, options });
            }
        }
        let options = self.names(&groups.optional);
        match self.owner.choices.iter_mut().find(|choice| !choice.required) {
            Some(choice) => choice.options.extend(options),
            None if options.is_empty() => {}
            None => {
                self.owner.choices.push(Choice { name: "optional".to_owned(), options, ..Choice::default() })
            }
        }
        let required = self.names(&groups.required);
        self.owner.requires.0.extend(required);
    }

    /// Choices and Zoi packages have no place of their own for what this package says of them.
    fn remark_on(&mut self, name: &str, remark: &Option<String>) {
        if let Some(remark) = remark {
            let before = self.owner.about.take().map(|about| about + "; ").unwrap_or_default();
            self.owner.about = Some(format!("{before}{name}: {remark}"));
        }
    }

    fn names(&mut self, dependencies: &[Located<Dependency>]) -> Vec<String> {
        let names = dependencies.iter().filter_map(|dependency| self.add_one(&dependency.value));
        names.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    fn add_one(&mut self, dependency: &Dependency) -> Option<String> {
        let name = self.name_of(dependency)?;
        self.owner.versions.extend(dependency.range().map(|range| (name.clone(), range)));
        let Dependency { manager, package, .. } = dependency;
        let tool = match managers::driver(manager).filter(|driver| driver.installs()) {
            None if manager == ZOI => {
                self.remark_on(&name, &dependency.description);
                self.wanted.push(dependency.short_name().to_owned());
                return Some(name);
            }
            None if manager == SCRIPT => script(package, self.platform.os),
            None => failing(&format!("botstrap cannot install through {manager}")),
            Some(driver) => {
                let brings_it = |other: &&Dependency| {
                    other.manager != *manager && driver.comes_with.iter().any(|it| it == other.short_name())
                };
                let is_no_rival = |other: &&Dependency| {
                    managers::driver(&other.manager).is_none_or(|it| it.comes_with.is_empty())
                };
                let first = self.required.iter().map(|it| &it.value).filter(brings_it).filter(is_no_rival);
                let first = first.filter_map(|other| self.name_of(other));
                Tool { requires: List(first.collect()), ..driver.tool(dependency, self.platform.os) }
            }
        };
        let description = dependency
            .description
            .clone()
            .unwrap_or_else(|| scrub_urls(&format!("{package}, through {manager}")));
        self.hidden.push(Tool { name: name.clone(), description, hidden: true, ..tool });
        Some(name)
    }

    /// `None` where the dependency does not apply.
    fn name_of(&self, dependency: &Dependency) -> Option<String> {
        let Dependency { manager, package, constraint, .. } = dependency;
        if manager == ZOI {
            let name = tool_name(dependency.short_name());
            return if name == self.owner.name { None } else { Some(name) };
        }
        let driver = managers::driver(manager);
        let built_in = driver.and_then(|driver| driver.built_in.get(package));
        if let Some(name) = built_in.filter(|name| **name != self.owner.name) {
            return Some(name.clone());
        } else if driver.is_some_and(|driver| !driver.exists_on(self.platform)) {
            return None;
        }
        // The name is shown and saved, so it must not spell out a token.
        let package = scrub_urls(package);
        let package = package.split_once("://").map_or(&*package, |(_, rest)| rest).replace('+', "p");
        let name = tool_name(&format!("{manager} {package} {}", constraint.as_deref().unwrap_or_default()));
        Some(name.chars().take(100).collect())
    }
}

/// Says which parts of `groups` cannot be acted on, whatever the platform.
pub(super) fn check(input: &Input<'_>, groups: &Groups) {
    let in_options = groups.options.iter().flat_map(|group| &group.depends);
    for Located { line, value } in groups.required.iter().chain(in_options).chain(&groups.optional) {
        let Dependency { manager, package, constraint, .. } = value;
        let is_honoured =
            managers::driver(manager).map_or(value.range().is_some(), |it| it.can_honour(value));
        if !managers::is_known(manager) {
            let hint = did_you_mean(manager, managers::names());
            input.warn(*line, format!("botstrap cannot install through `{manager}`{hint}"));
        } else if managers::driver(manager).is_some_and(|driver| !driver.installs()) {
            input.warn(*line, format!("botstrap cannot install through `{manager}`"));
        } else if !is_honoured && let Some(constraint) = constraint {
            input.warn(*line, format!("the version `{constraint}` of {package} is not acted on"));
        }
    }
}

/// An address without a scheme is short for the platform's script over https.
fn script(address: &str, os: Os) -> Tool {
    let url = if address.contains("://") {
        address.to_owned()
    } else if file_name(address).contains('.') {
        format!("https://{address}")
    } else {
        format!("https://{address}.{{platformExt}}")
    };
    let url = ByArch::Text(placeholder::fill(&url, &[("platformExt", script_ending(os))]));
    let download = Download { url, installer: Some(Installer::Script), ..Download::default() };
    let source = Method::Stored(Box::new(Stored::Download(download)));
    Tool { install: everywhere(source), ..Tool::default() }
}

/// Stands in for a package that nothing defines. A command of that name is taken to be it.
pub(super) fn undefined(name: &str, os: Os) -> Tool {
    let lookup = if os == Os::Windows { "Get-Command" } else { "command -v" };
    Tool {
        name: name.to_owned(),
        description: "A package that no registry defines".to_owned(),
        verify: Some(format!("{lookup} {name}")),
        hidden: true,
        ..failing(&format!("no registry defines {name}, so add its package file or its registry first"))
    }
}

/// Fails, and so blocks what requires it. `reason` holds no quote.
fn failing(reason: &str) -> Tool {
    let install = everywhere(Method::Snippet(format!("echo '{reason}'; exit 1")));
    Tool { install, notices: List(vec![reason.to_owned()]), ..Tool::default() }
}
