//! `run` and `env`: a project's own commands.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{Context, Mode, Operation};
use crate::base::{bad_input, printable, scrub_urls};
use crate::host::{Interrupted, Log};
use crate::project::{self, Kind, ProjectFile, ShellCommand};

/// Commands to run in a folder until one fails.
pub struct Commands {
    cx: Context,
    list: Vec<ShellCommand>,
    folder: PathBuf,
    /// The project whose `packages` must be there first.
    needs: Option<ProjectFile>,
    /// Whether each command is shown before it runs.
    pub echo: bool,
    /// Where their output goes, in place of the terminal.
    pub log: Option<Log>,
}

pub fn run(cx: &Context, name: Option<String>, arguments: &[String]) -> Result<Commands> {
    let (project, mut list) = find(cx, Kind::Command, name)?;
    if let Some(last) = list.last_mut() {
        last.append(arguments, cx.host.platform.os);
    }
    Ok(Commands::new(cx, list, project.folder().into()))
}

pub fn env(cx: &Context, name: Option<String>) -> Result<Commands> {
    let (project, list) = find(cx, Kind::Environment, name)?;
    let commands = Commands::new(cx, list, project.folder().into());
    Ok(Commands { needs: Some(project), ..commands })
}

impl Commands {
    pub(super) fn new(cx: &Context, list: Vec<ShellCommand>, folder: PathBuf) -> Self {
        Self { cx: cx.clone(), list, folder, needs: None, echo: false, log: None }
    }

    /// The commands as they may be shown.
    pub fn texts(&self) -> Vec<String> {
        self.list.iter().map(|command| scrub_urls(command.text.trim_end())).collect()
    }
}

impl Operation for Commands {
    type Plan = Vec<String>;
    /// The exit status of the last command that ran.
    type Report = i32;

    // They may take long, or call botstrap.
    const TAKES_LOCK: bool = false;

    fn plan(&self) -> Result<Vec<String>> {
        Ok(self.texts())
    }

    fn apply(self) -> Result<i32> {
        let Context { host, user, .. } = &self.cx;
        let missing = self.needs.as_ref().map_or(Ok(Vec::new()), |project| project.missing(host))?;
        if !missing.is_empty() {
            let causes: Vec<_> =
                missing.iter().map(|it| format!("{} (`{}` fails)", it.name, it.check)).collect();
            let names: Vec<&str> = missing.iter().map(|it| it.name.as_str()).collect();
            bail!("the project needs {}\nhelp: try `botstrap add {}`", causes.join(", "), names.join(" "));
        }
        for (command, text) in self.list.iter().zip(self.texts()) {
            if self.echo {
                user.show(&format!("$ {text}"));
            }
            let status = match &self.log {
                Some(log) => host.run_unchecked(&command.command(&self.folder), log)?.code,
                None => host.run_unchecked(&command.command(&self.folder).attached(), &Log::default())?.code,
            };
            if status != 0 {
                user.error(&format!("`{text}` failed with exit status {status}"));
                return Ok(status);
            }
        }
        Ok(0)
    }
}

/// The project, and the commands of the task that is named or chosen.
fn find(cx: &Context, kind: Kind, name: Option<String>) -> Result<(ProjectFile, Vec<ShellCommand>)> {
    let mut warnings = Vec::new();
    let project = project::find(&std::env::current_dir()?, &mut warnings);
    cx.warn_of(&warnings);
    let project = project?;
    let name = name.map_or_else(|| choose(cx, &project, kind), Ok)?;
    let list = project.steps(kind, &name, &cx.host.platform)?;
    Ok((project, list))
}

fn choose(cx: &Context, project: &ProjectFile, kind: Kind) -> Result<String> {
    let (mut options, noun) = (Vec::new(), kind.noun());
    for task in project.tasks(kind) {
        let about = task.name.clone().or_else(|| Some(task.steps(&cx.host.platform)?.join("; ")));
        options.push((task.cmd.clone(), scrub_urls(&about.unwrap_or_default())));
    }
    if options.is_empty() {
        return Err(bad_input(format!("{} has no {noun}s", project.file.display())));
    }
    if cx.mode == Mode::Unattended || !cx.host.terminal.interactive() {
        let names: Vec<&str> = options.iter().map(|(name, _)| name.as_str()).collect();
        return Err(bad_input(format!("name the {noun}: {}", names.join(", "))));
    }
    let title = format!("{}: {noun}s", project.project.name.as_deref().unwrap_or("This project"));
    let index = cx.user.choose(&printable(&title), &options)?.ok_or(Interrupted)?;
    Ok(options.swap_remove(index).0)
}
