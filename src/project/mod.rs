//! Finds a project's `zoi.yaml`, and works out what its commands and environments run.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use crate::base::{
    Os, Platform, Problem, bad_input, did_you_mean, powershell_quote, read_text, sh_quote, yaml,
};
use crate::formats::zoi::project::{Check, Project, Task, platform_name};
use crate::host::{Command, Host, Log};

const FILES: [&str; 2] = ["zoi.yaml", "zoi.yml"];
const CHECK_LIMIT: Duration = Duration::from_secs(30);
const MAX_STEPS: usize = 10_000;
const MAX_NESTING: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Command,
    Environment,
}

impl Kind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Command => "command",
            Self::Environment => "environment",
        }
    }
}

pub struct ProjectFile {
    pub file: PathBuf,
    pub project: Project,
}

/// One shell command with its variables.
#[derive(Clone)]
pub struct ShellCommand {
    pub text: String,
    pub variables: Vec<(String, String)>,
}

impl ShellCommand {
    /// Adds `arguments` at the end, each as one word.
    pub fn append(&mut self, arguments: &[String], os: Os) {
        for argument in arguments {
            let word = if os == Os::Windows { powershell_quote(argument) } else { sh_quote(argument) };
            self.text = format!("{} {word}", self.text.trim_end());
        }
    }

    pub fn command(&self, folder: &Path) -> Command {
        let command = Command::script(&self.text).dir(folder);
        self.variables.iter().fold(command, |command, (name, value)| command.env(name, value))
    }
}

/// The project that `folder` is in.
pub fn find(folder: &Path, warnings: &mut Vec<Problem>) -> Result<ProjectFile> {
    for file in folder.ancestors().flat_map(|folder| FILES.map(|name| folder.join(name))) {
        if let Some(text) = read_text(&file)? {
            let name = file.display().to_string();
            let project = Project::read(&name, &yaml::parse(&name, &text)?, warnings)?;
            return Ok(ProjectFile { file, project });
        }
    }
    Err(bad_input(format!("there is no zoi.yaml in {} or above it", folder.display())))
}

impl ProjectFile {
    pub fn folder(&self) -> &Path {
        self.file.parent().unwrap_or(Path::new("."))
    }

    pub fn tasks(&self, kind: Kind) -> impl Iterator<Item = &Task> {
        let tasks = if kind == Kind::Command { &self.project.commands } else { &self.project.environments };
        tasks.iter().map(|task| &task.value)
    }

    /// The steps of a task. One that only says `zoi run NAME` or `zoi env NAME` stands for that task's.
    pub fn steps(&self, kind: Kind, name: &str, platform: &Platform) -> Result<Vec<ShellCommand>> {
        let mut steps = Vec::new();
        self.gather(&[(kind, name)], &[], platform, &mut steps)?;
        Ok(steps.into_iter().flatten().collect())
    }

    /// `trail` ends with the task to gather. A call leaves a `None`, so that calls count towards the limit.
    fn gather(
        &self,
        trail: &[(Kind, &str)],
        inherited: &[(String, String)],
        platform: &Platform,
        steps: &mut Vec<Option<ShellCommand>>,
    ) -> Result<()> {
        let Some((&(kind, name), callers)) = trail.split_last() else { return Ok(()) };
        let noun = kind.noun();
        if callers.contains(&(kind, name)) || trail.len() > MAX_NESTING || steps.len() > MAX_STEPS {
            let names: Vec<&str> = trail.iter().map(|(_, name)| *name).collect();
            return Err(bad_input(format!(
                "the project's commands call one another without end: {}",
                names.join(" -> ")
            )));
        }
        let task = self.tasks(kind).find(|task| task.cmd == name).ok_or_else(|| {
            let hint = did_you_mean(name, self.tasks(kind).map(|task| task.cmd.as_str()));
            bad_input(format!("{} has no {noun} `{name}`{hint}", self.file.display()))
        })?;
        let texts = task.steps(platform).ok_or_else(|| {
            bad_input(format!(
                "the {noun} `{name}` has nothing for {}, and no `default`",
                platform_name(platform)
            ))
        })?;
        let own = task.variables(platform);
        let mut variables = inherited.to_vec();
        variables.retain(|(name, _)| !own.contains_key(name.as_str()));
        variables.extend(own.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())));
        for text in texts {
            let called = match text.split_whitespace().collect::<Vec<_>>()[..] {
                ["zoi" | "botstrap", "run", name] => (Kind::Command, name),
                ["zoi" | "botstrap", "env", name] => (Kind::Environment, name),
                _ => {
                    steps.push(Some(ShellCommand { text: text.clone(), variables: variables.clone() }));
                    continue;
                }
            };
            steps.push(None);
            self.gather(&[trail, &[called]].concat(), &variables, platform, steps)?;
        }
        Ok(())
    }

    /// The `packages` whose check fails.
    pub fn missing(&self, host: &Host) -> Result<Vec<&Check>> {
        let check = |package: &Check| Command::script(&package.check).dir(self.folder()).timeout(CHECK_LIMIT);
        let fails = |package: &&Check| host.run(&check(package), &Log::default()).is_err();
        let missing = self.project.packages.iter().filter(fails).collect();
        host.interrupt.check()?;
        Ok(missing)
    }
}
