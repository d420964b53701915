//! A project's `zoi.yaml`: what it needs, its commands and its environments.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::file::line_of;
use super::target::Target;
pub use super::target::name as platform_name;
use crate::base::yaml::{List, Located, Node};
use crate::base::{Platform, Problem};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Project {
    pub name: Option<String>,
    package: Option<String>,
    pub packages: Vec<Check>,
    pub commands: Vec<Located<Task>>,
    pub environments: Vec<Located<Task>>,
}

#[derive(Deserialize)]
pub struct Check {
    pub name: String,
    /// Exits 0 when the package is there.
    pub check: String,
}

/// A command or an environment.
#[derive(Deserialize)]
pub struct Task {
    pub cmd: String,
    pub name: Option<String>,
    run: Run,
    #[serde(default)]
    env: BTreeMap<String, Setting>,
}

#[derive(Deserialize)]
enum Run {
    Text(String),
    List(Vec<String>),
    Map(BTreeMap<Target, List>),
}

/// A variable's value, or settings for the platform that its key names.
#[derive(Deserialize)]
enum Setting {
    Text(String),
    Map(BTreeMap<String, Setting>),
}

impl Project {
    pub fn read(file: &str, root: &Node, warnings: &mut Vec<Problem>) -> Result<Self, Problem> {
        let project: Self = root.read(file, warnings)?;
        if let Some((package, line)) = project.package.as_ref().zip(line_of(root, "package")) {
            let message = format!("`package` is not acted on: {package} is not installed or read");
            warnings.push(Problem::at(file, line, message));
        }
        for tasks in [&project.commands, &project.environments] {
            let mut seen = std::collections::HashSet::new();
            for Located { line, value: task } in tasks {
                if !seen.insert(&task.cmd) {
                    return Err(Problem::at(file, *line, format!("duplicate `cmd` `{}`", task.cmd)));
                }
                flatten(&task.env, &Target::all(), &mut Vec::new())
                    .map_err(|cause| Problem::at(file, *line, cause))?;
            }
        }
        Ok(project)
    }
}

impl Task {
    /// The shell commands for `platform`, if it has any.
    pub fn steps(&self, platform: &Platform) -> Option<&[String]> {
        match &self.run {
            Run::Text(one) => Some(std::slice::from_ref(one)),
            Run::List(many) => Some(many),
            Run::Map(each) => {
                let fitting =
                    each.iter().filter_map(|(target, steps)| Some((target.fit(platform)?, &steps[..])));
                fitting.max().map(|(_, steps)| steps)
            }
        }
    }

    /// The variables for `platform`. The setting that names it most exactly wins.
    pub fn variables(&self, platform: &Platform) -> BTreeMap<&str, &str> {
        let mut all = Vec::new();
        let _ = flatten(&self.env, &Target::all(), &mut all);
        all.retain(|(target, ..)| target.fit(platform).is_some());
        all.sort_by_key(|(target, ..)| target.fit(platform));
        all.into_iter().map(|(_, name, value)| (name, value)).collect()
    }
}

/// Lists every variable with its platform, those at the top before those below them.
fn flatten<'a>(
    settings: &'a BTreeMap<String, Setting>,
    target: &Target,
    all: &mut Vec<(Target, &'a str, &'a str)>,
) -> Result<(), String> {
    for (name, setting) in settings {
        match setting {
            Setting::Text(value) if name.is_empty() || name.contains(['=', '\0']) || value.contains('\0') => {
                return Err(format!("`{}` cannot be set as a variable", name.escape_debug()));
            }
            Setting::Text(value) => all.push((target.clone(), name, value)),
            Setting::Map(_) => {}
        }
    }
    settings.iter().try_for_each(|(key, setting)| match setting {
        Setting::Text(_) => Ok(()),
        Setting::Map(inner) if key == "platform" => flatten(inner, target, all),
        Setting::Map(inner) => flatten(inner, &Target::try_from(key.clone())?, all),
    })
}
