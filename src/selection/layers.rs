//! The places that a variable can come from, and how strictly each is checked.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::envfile::{self, Assignment};
use super::{Address, Selection, TEMPLATE_EDITOR, split_names};
use crate::base::{Problem, did_you_mean, did_you_mean_if_close, near_miss};
use crate::catalog::variables::{self, PREFIX};
use crate::catalog::{Catalog, Group, NamedPackage, Pin, Select};

/// The shell Botstrap's names for what are now `BOTSTRAP_*` variables.
const SHELL_NAMES: [&str; 7] =
    ["CORE_TOOLS", "LANGUAGES", "DATABASES", "AI_TOOLS", "OPTIONAL_APPS", "EDITOR", "THEME"];
const SHELL_ALIAS_NAMES: [&str; 2] = ["MANAGED", "SELECTED"];
/// Variables of the shell Botstrap that are no settings here. Unlike ours, a group may take their names.
const SHELL_VARIABLES: [&str; 6] = ["HOME", "REPO", "BOOT_PREREQS_URL", "ARCH", "UNAME_S", "UNAME_M"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Written by an earlier run, against a registry that may have changed since.
    Saved,
    Preset,
    Environment,
}

/// The variables that one file, or the environment, sets.
#[derive(Debug, Clone)]
pub struct Layer {
    kind: Kind,
    file: String,
    assignments: Vec<Assignment>,
    /// It has none of today's names.
    pub is_the_shell_botstraps: bool,
}

impl Layer {
    pub fn preset(file: &str, text: &str) -> Result<Self, Problem> {
        Self::parse(Kind::Preset, file, text)
    }

    pub fn saved(file: &str, text: &str) -> Result<Self, Problem> {
        Self::parse(Kind::Saved, file, text)
    }

    pub fn of_environment(variables: impl Iterator<Item = (String, String)>) -> Self {
        let ours = variables.filter(|(name, _)| name.starts_with(PREFIX));
        let assignments = ours.map(|(name, value)| Assignment { name, value, line: 0 }).collect();
        Self {
            kind: Kind::Environment,
            file: "the environment".to_owned(),
            assignments,
            is_the_shell_botstraps: false,
        }
    }

    fn parse(kind: Kind, file: &str, text: &str) -> Result<Self, Problem> {
        let mut assignments = envfile::parse(file, text)?;
        let is_the_shell_botstraps = !assignments.iter().any(|one| one.name.starts_with(PREFIX));
        // Later wins: today's names over the old ones, and what was chosen over what was written.
        assignments.sort_by_key(|one| (one.name.starts_with(PREFIX), one.name != SHELL_ALIAS_NAMES[0]));
        for Assignment { name, .. } in &mut assignments {
            if SHELL_NAMES.contains(&name.as_str()) {
                *name = format!("{PREFIX}{name}");
            } else if SHELL_ALIAS_NAMES.contains(&name.as_str()) {
                *name = variables::GIT_ALIASES.to_owned();
            }
        }
        Ok(Self { kind, file: file.to_owned(), assignments, is_the_shell_botstraps })
    }

    pub fn is_the_environment(&self) -> bool {
        self.kind == Kind::Environment
    }

    pub fn is_empty(&self) -> bool {
        self.assignments.is_empty()
    }

    /// A variable's text as written, for what must be known before there is a catalogue.
    pub fn get(&self, variable: &str) -> Option<&str> {
        self.assignments.iter().rfind(|one| one.name == variable).map(|one| one.value.as_str())
    }

    /// Makes a relative path to the user's dotfiles absolute, so that it still holds once it is saved.
    pub fn relative_to(mut self, folder: &Path) -> Self {
        for one in self.assignments.iter_mut().filter(|one| one.name == variables::DOTFILES) {
            let written = one.value.trim();
            let is_a_path = written.starts_with('.') || folder.join(written).is_dir();
            if is_a_path
                && !matches!(Address::parse(written), Ok(None))
                && let Ok(whole) = std::path::absolute(folder.join(written))
            {
                one.value = dunce::canonicalize(&whole).unwrap_or(whole).display().to_string();
            }
        }
        self
    }

    /// This layer without the variables that say which tools are selected.
    pub fn settings_only(mut self, catalog: &Catalog) -> Self {
        let lists_tools = |name: &str| {
            catalog.groups.iter().any(|group| group.variable == name && group.asked_by.is_none())
        };
        self.assignments.retain(|one| !lists_tools(&one.name));
        self
    }

    fn problem(&self, one: &Assignment, message: String) -> Problem {
        Problem { line: Some(one.line).filter(|line| *line > 0), ..Problem::in_file(&self.file, message) }
    }

    /// The value to keep for `one`, or `None` if it is not ours to keep.
    fn checked(
        &self,
        catalog: &Catalog,
        one: &Assignment,
        warnings: &mut Vec<Problem>,
    ) -> Result<Option<String>, Problem> {
        let name = one.name.as_str();
        let group = catalog.groups.iter().find(|group| group.variable == name);
        let mut known: Vec<&str> = match group {
            Some(group) if group.is_packages() => catalog.names().collect(),
            Some(group) => group.members.iter().map(|&id| catalog.tools[id].name.as_str()).collect(),
            None if name == variables::GIT_ALIASES && !catalog.aliases.is_empty() => {
                catalog.aliases.iter().map(|alias| alias.name.as_str()).collect()
            }
            None if name == variables::EDITOR => Vec::new(),
            // The accepted registries have a record of their own, with their pins.
            None if name == variables::REGISTRIES => return Ok(None),
            None if name == variables::DOTFILES
                && self.kind != Kind::Saved
                && let Err(why) = Address::parse(&one.value) =>
            {
                return Err(self.problem(one, format!("{name}: {why}")));
            }
            None if variables::SETTINGS.contains(&name) => return Ok(Some(one.value.clone())),
            None => return self.unknown_variable(catalog, one, warnings),
        };
        if name == variables::EDITOR {
            known.push(TEMPLATE_EDITOR);
        }
        let spelling: HashMap<String, &str> =
            known.iter().map(|known| (known.to_lowercase(), *known)).collect();
        let (mut names, mut seen) = (Vec::new(), HashSet::new());
        for written in split_names(&one.value).filter(|written| seen.insert(written.to_lowercase())) {
            let takes_any = group.is_some_and(Group::is_packages);
            let find = |name: &str| {
                let spelt = spelling.get(&name.to_lowercase()).copied();
                let tool = || catalog.find_package(name).or_else(|| catalog.find_package(spelt?));
                if takes_any { tool().map(|id| catalog.tools[id].name.as_str()) } else { spelt }
            };
            let mut found = match Pin::split(written) {
                (name, Some(pin)) if group.is_some() && !spelling.contains_key(written) => {
                    find(&name).map(|name| format!("{name}@{pin}"))
                }
                _ => find(written).map(str::to_owned),
            };
            if takes_any && NamedPackage::is_meant(written) {
                match NamedPackage::parse(written) {
                    Ok(_) => found = Some(written.to_owned()),
                    Err(why) if found.is_none() && self.kind != Kind::Saved => {
                        return Err(self.problem(one, why));
                    }
                    Err(_) => {}
                }
            }
            if found.is_none() && self.kind != Kind::Saved {
                let hint = match catalog.find(written).map(|id| catalog.group_of(id)) {
                    _ if takes_any => {
                        let near = did_you_mean_if_close(written, known.iter().copied());
                        format!(
                            "{near}\nhelp: `botstrap search` finds a tool, or a SOURCE:NAME to write here"
                        )
                    }
                    _ if group.is_some() && NamedPackage::is_meant(written) => {
                        format!("; it belongs in {}", variables::PACKAGES)
                    }
                    Some(Some(other)) if group.is_some() => format!("; it belongs in {}", other.variable),
                    Some(None) if group.is_some() => {
                        "; it needs no selecting: it is installed when it is required".to_owned()
                    }
                    _ => did_you_mean(written, known.iter().copied()),
                };
                return Err(self.problem(one, format!("unknown name `{written}` in {name}{hint}")));
            } else if found.is_none() {
                let message = format!("`{written}` in {name} is no longer in the registry; it stays saved");
                warnings.push(self.problem(one, message));
            }
            names.push(found.unwrap_or(written.to_owned()));
        }
        if names.len() > 1 && group.is_some_and(|group| group.select == Select::Single) {
            let problem = self.problem(one, format!("{name} takes one name, but has {}", names.join(", ")));
            if self.kind != Kind::Saved {
                return Err(problem);
            }
            warnings.push(problem);
        }
        Ok(Some(names.join(",")))
    }

    fn unknown_variable(
        &self,
        catalog: &Catalog,
        one: &Assignment,
        warnings: &mut Vec<Problem>,
    ) -> Result<Option<String>, Problem> {
        let name = one.name.as_str();
        let groups = catalog.groups.iter().map(|group| group.variable.as_str());
        let known = || groups.clone().chain(variables::SETTINGS);
        let near = near_miss(name, known().chain(variables::RUNTIME)).filter(|near| *near != name);
        let is_ours = name.starts_with(PREFIX);
        let selects_something = split_names(&one.value).next().is_some();
        let is_runtime = variables::RUNTIME.contains(&name);
        let unknown = || {
            let hint = did_you_mean(name, near.into_iter().chain(known()));
            self.problem(one, format!("unknown variable {name}{hint}"))
        };
        let mut warn = |message| warnings.push(self.problem(one, message));
        let is_the_shells = name.strip_prefix(PREFIX).is_some_and(|rest| SHELL_VARIABLES.contains(&rest));
        match self.kind {
            Kind::Environment if is_the_shells => {}
            Kind::Preset if is_the_shells => {
                warn(format!("{name} is the shell Botstrap's, and has no effect here"))
            }
            Kind::Environment if near.is_some() && !is_runtime => warn(unknown().message),
            Kind::Environment => {}
            _ if is_runtime => {
                warn(format!("{name} is read only from the environment, and has no effect here"))
            }
            Kind::Saved if is_ours => {
                if selects_something {
                    warn(format!("the registry no longer has a group for {name}; it stays saved"));
                }
                return Ok(Some(one.value.clone()));
            }
            Kind::Preset if near.is_some() || (is_ours && selects_something) => return Err(unknown()),
            Kind::Preset if known().any(|known| known[PREFIX.len()..] == *name) => return Err(unknown()),
            Kind::Preset | Kind::Saved => warn(format!("{name} means nothing to botstrap, and is ignored")),
        }
        Ok(None)
    }
}

impl Selection {
    /// This selection with `layers` laid over it, the last of which wins for each variable.
    pub fn with_layers(
        mut self,
        catalog: &Catalog,
        layers: &[Layer],
        warnings: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let mut decided = HashSet::new();
        for layer in layers.iter().rev() {
            for one in layer.assignments.iter().rev() {
                let overridden = decided.contains(&one.name);
                // A mistake in a preset is one even where the environment hides it.
                if overridden && layer.kind == Kind::Saved {
                    continue;
                }
                if let Some(value) = layer.checked(catalog, one, warnings)?
                    && !overridden
                {
                    self.set(&one.name, value);
                    decided.insert(&one.name);
                }
            }
        }
        Ok(self)
    }
}
