//! `run` and `env`: a project's own commands.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Context, Mode, Task};
use crate::base::{bad_input, scrub_urls};
use crate::host::{Interrupted, Log};
use crate::project::{self, Kind, ProjectFile, ShellCommand};

/// Runs commands until one fails. It takes no lock, since they may take long or call botstrap.
/// The plan is the commands as they may be shown, and the report is the last exit status.
pub type Commands<'a> = Task<'a, Vec<String>, i32>;

pub struct Runner {
    pub cx: Context,
    /// Whether each command is shown before it runs.
    pub echo: bool,
    /// Where their output goes, in place of the terminal.
    pub log: Option<Log>,
}

impl Runner {
    /// Adds `arguments` to the last command. An environment first needs the project's `packages`.
    pub fn request(&self, kind: Kind, name: Option<String>, arguments: &[String]) -> Result<Commands<'_>> {
        let (cx, mut warnings) = (&self.cx, Vec::new());
        let project = project::find(&std::env::current_dir()?, &mut warnings);
        cx.warn_of(&warnings);
        let project = project?;
        let name = name.map_or_else(|| choose(cx, &project, kind), Ok)?;
        let mut list = project.steps(kind, &name, &cx.host.platform)?;
        if let Some(last) = list.last_mut() {
            last.append(arguments, cx.host.platform.os);
        }
        let commands = Task::planned(list.iter().map(shown).collect(), move || {
            if kind == Kind::Environment {
                check_packages(cx, &project)?;
            }
            self.run(&list, project.folder())
        });
        Ok(commands.without_lock())
    }

    pub(super) fn run(&self, list: &[ShellCommand], folder: &Path) -> Result<i32> {
        let Context { host, user, .. } = &self.cx;
        for command in list {
            if self.echo {
                user.show(&format!("$ {}", shown(command)));
            }
            let status = match &self.log {
                Some(log) => host.run_unchecked(&command.command(folder), log)?.code,
                None => host.run_unchecked(&command.command(folder).attached(), &Log::default())?.code,
            };
            if status != 0 {
                user.error(&format!("`{}` failed with exit status {status}", shown(command)));
                return Ok(status);
            }
        }
        Ok(0)
    }
}

pub(super) fn shown(command: &ShellCommand) -> String {
    scrub_urls(command.text.trim_end())
}

fn check_packages(cx: &Context, project: &ProjectFile) -> Result<()> {
    let missing = project.missing(&cx.host)?;
    let causes: Vec<_> = missing.iter().map(|it| format!("{} (`{}` fails)", it.name, it.check)).collect();
    let names = missing.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(" ");
    ensure!(missing.is_empty(), "the project needs {}\nhelp: try `botstrap add {names}`", causes.join(", "));
    Ok(())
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
    let index = cx.user.choose(&title, &options)?.ok_or(Interrupted)?;
    Ok(options.swap_remove(index).0)
}
