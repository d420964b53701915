use std::io::Write;
use std::path::Path;

use anyhow::Result;
use serde_json::json;

use super::{App, Exit, screen};
use crate::base::{bad_input, printable};
use crate::host::{Activity, Log};
use crate::project::{self, Found, Kind, Step};

#[derive(clap::Args)]
pub struct Args {
    /// The command's `cmd`; without it, choose from a list
    name: Option<String>,
    /// Added to the end of the command; put `--` before options
    arguments: Vec<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let Some((found, mut steps)) = find_steps(app, Kind::Command, args.name)? else {
        return Ok(Exit::Interrupted);
    };
    if let Some(last) = steps.last_mut() {
        last.append(&args.arguments, app.host.platform.os);
    }
    run_steps(app, &steps, found.folder())
}

/// The project, and the steps of the task that is named or chosen. `None` if the user backs out.
pub(super) fn find_steps(app: &App, kind: Kind, name: Option<String>) -> Result<Option<(Found, Vec<Step>)>> {
    let mut warnings = Vec::new();
    let found = project::find(&std::env::current_dir()?, &mut warnings);
    app.console.warn_of(&warnings);
    let found = found?;
    let Some(name) = name.map_or_else(|| choose(app, &found, kind), |name| Ok(Some(name)))? else {
        return Ok(None);
    };
    let steps = found.steps(kind, &name, &app.host.platform)?;
    Ok(Some((found, steps)))
}

fn choose(app: &App, found: &Found, kind: Kind) -> Result<Option<String>> {
    let options: Vec<(String, String)> = (found.tasks(kind))
        .map(|task| {
            let about = task.name.clone().or_else(|| Some(task.steps(&app.host.platform)?.join("; ")));
            (task.cmd.clone(), printable(&about.unwrap_or_default()).replace('\n', " "))
        })
        .collect();
    let noun = kind.noun();
    if options.is_empty() {
        return Err(bad_input(format!("{} has no {noun}s", found.file.display())));
    }
    if app.options.unattended() || !app.host.terminal.interactive() {
        let names: Vec<&str> = options.iter().map(|(name, _)| name.as_str()).collect();
        return Err(bad_input(format!("name the {noun}: {}", names.join(", "))));
    }
    let title = format!("{}: {noun}s", found.project.name.as_deref().unwrap_or("This project"));
    Ok(screen::choose(app, &printable(&title), &options)?.map(|index| options[index].0.clone()))
}

/// Runs `steps` in `folder` until one fails, and passes its status on.
pub(super) fn run_steps(app: &App, steps: &[Step], folder: &Path) -> Result<Exit> {
    let App { host, console, options, .. } = app;
    let texts: Vec<&str> = steps.iter().map(|step| step.text.trim_end()).collect();
    let document = |status: i32| json!({"schema": 1, "ok": status == 0, "commands": texts, "status": status});
    if options.dry_run {
        console.result(|| document(0), || printable(&texts.join("\n")));
        return Ok(Exit::Ok);
    }
    host.interrupt.listen()?;
    // Under --json, standard output belongs to the document.
    let log = if options.json { Log::default().with_listener(to_standard_error) } else { Log::default() };
    let mut status = 0;
    for (step, text) in steps.iter().zip(&texts) {
        if !options.quiet && !options.json {
            console.err(&format!("$ {}", printable(text)));
        }
        let command = step.command(folder);
        let command = if options.json { command } else { command.attached() };
        status = host.run_unchecked(&command, &log)?.code;
        if status != 0 {
            console.error(&format!("`{}` failed with exit status {status}", printable(text)));
            break;
        }
    }
    console.json(|| document(status));
    Ok(if status == 0 { Exit::Ok } else { Exit::Passed(u8::try_from(status).unwrap_or(1)) })
}

fn to_standard_error(activity: Activity<'_>) {
    if let Activity::Output(bytes) = activity {
        let _ = std::io::stderr().write_all(bytes);
    }
}
