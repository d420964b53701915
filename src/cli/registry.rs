use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};

use super::{App, Exit};
use crate::base::{BadInput, Problem, count, printable, scrub_urls};
use crate::ops::registry::check::{self, Checked};
use crate::ops::registry::{self, Offer, Review};
use crate::ops::{self, Ending, Mode, Task, User};
use crate::team::Registry;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Validate files or folders in any format that botstrap reads; with none, the registry in use
    Check { paths: Vec<PathBuf> },
    /// Print the registry format's JSON Schema
    Schema,
    /// Add a team registry, pinned to what it holds now
    Add {
        /// What to call it; or, with no SOURCE, a Zoi extension package
        name: String,
        /// A git URL, an https URL or a folder; #BRANCH or #PIN may follow
        source: Option<String>,
    },
    /// Show what changed in the team registries, and accept it
    #[command(alias = "update")]
    Refresh {
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },
    /// Remove a team registry; its tools stay installed
    Remove { name: String },
    /// List the team registries
    List,
}

pub(super) fn run(app: &App, command: Command) -> Result<Exit> {
    let cx = &app.context();
    match command {
        Command::Check { paths } => Ok(checked(app, check::check(cx, &paths)?)),
        Command::Schema => {
            app.out(&format!("{:#}", crate::formats::registry::json_schema()));
            Ok(Exit::Ok)
        }
        Command::Add { name, source } => {
            offer(app, registry::add(cx, &name, source.as_deref(), app.options.verbose)?)
        }
        Command::Refresh { names } => offer(app, registry::refresh(cx, &names)?),
        Command::Remove { name } => remove(app, registry::remove(cx, &name)?),
        Command::List => Ok(list(app, &registry::list(cx)?)),
    }
}

fn checked(app: &App, Checked { files, errors, warnings }: Checked) -> Exit {
    app.context().warn_of(&warnings);
    for error in &errors {
        app.error(&error.to_string());
    }
    let (wrong, doubtful) = (count(errors.len(), "error"), count(warnings.len(), "warning"));
    app.inform(&format!("{} checked: {wrong}, {doubtful}.", count(files, "file")));
    let entry = |it: &Problem| json!({"file": scrub_urls(&it.file), "line": it.line, "message": scrub_urls(&it.message)});
    let entries = |problems: &[Problem]| problems.iter().map(entry).collect::<Value>();
    app.conclude(errors.is_empty(), json!({"errors": entries(&errors), "warnings": entries(&warnings)}));
    if errors.is_empty() { Exit::Ok } else { Exit::BadInput }
}

fn offer(app: &App, Offer { unchanged, reviews, accept }: Offer) -> Result<Exit> {
    let cx = app.context();
    for Registry { name, pin, .. } in &unchanged {
        app.inform(&format!("{name} is unchanged, at {pin}."));
    }
    let mut entries = entries(&unchanged, "present");
    if reviews.is_empty() {
        return Ok(if unchanged.is_empty() {
            list(app, &[])
        } else {
            app.conclude(true, json!({"registries": entries}))
        });
    }
    for review in &reviews {
        let text = app.paint_diff(&review.text);
        // Beside the question, wherever standard output goes.
        let is_asked = cx.can_ask() || (cx.mode == Mode::Attended && app.options.quiet);
        if is_asked { app.err(text.trim_end()) } else { app.inform(text.trim_end()) }
    }
    let (exit, is_accepted) = match ops::gate(&cx, accept, |()| {}) {
        Ok(Ending::Done(())) => (Exit::Ok, true),
        Ok(Ending::Planned(())) => (Exit::Ok, false),
        Ok(Ending::Declined) => (Exit::Interrupted, false),
        Err(refusal) if refusal.is::<BadInput>() => {
            app.error(&refusal.to_string());
            (Exit::BadInput, false)
        }
        Err(error) => return Err(error),
    };
    if !is_accepted {
        app.inform("Nothing was changed.");
    }
    for Review { registry, is_known, changes, .. } in reviews {
        let done = if is_known { "updated" } else { "installed" };
        let mut entry = entry(&registry, if is_accepted { done } else { "planned" });
        entry["changes"] = json!(changes);
        entries.push(entry);
    }
    app.conclude(exit == Exit::Ok, json!({"registries": entries}));
    Ok(exit)
}

fn remove(app: &App, task: Task<'_, Vec<Registry>, ()>) -> Result<Exit> {
    let registries = task.request.clone();
    let is_done = matches!(ops::gate(&app.context(), task, |_| {})?, Ending::Done(()));
    let (status, verb) = if is_done { ("removed", "Removed") } else { ("planned", "Would remove") };
    let names: Vec<&str> = registries.iter().map(|registry| registry.name.as_str()).collect();
    app.inform(&format!("{verb} {}. Tools that came from there stay installed.", names.join(", ")));
    Ok(app.conclude(true, json!({"registries": entries(&registries, status)})))
}

fn list(app: &App, registries: &[Registry]) -> Exit {
    let row = |Registry { name, source, pin, branch, extension }: &Registry| {
        let branch = branch.as_ref().map(|branch| format!("#{branch}")).unwrap_or_default();
        let extension = extension.as_ref().map(|name| format!("  [extension {name}]")).unwrap_or_default();
        printable(&format!("{name:16} {source}{branch}  {pin}{extension}"))
    };
    let rows = registries.iter().map(row).collect::<Vec<_>>().join("\n");
    let none = "No team registries. `botstrap registry add NAME SOURCE` adds one.";
    let fields = json!({"registries": entries(registries, "present")});
    app.answer(true, fields, if rows.is_empty() { none } else { &rows })
}

fn entries(registries: &[Registry], status: &str) -> Vec<Value> {
    registries.iter().map(|registry| entry(registry, status)).collect()
}

fn entry(Registry { name, source, branch, pin, extension }: &Registry, status: &str) -> Value {
    json!({"name": name, "status": status, "source": source, "branch": branch, "pin": pin, "extension": extension})
}
