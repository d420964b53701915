//! `registry add`, `refresh`, `remove` and `list`, and the registries that a preset names.

mod extension;
mod review;

use anyhow::Result;
use serde_json::{Value, json};

use super::{App, Exit};
use crate::base::{bad_input, did_you_mean, printable};
use crate::host::RunLock;
use crate::team::{Base, InUse, Registry, Store, Wanted};

#[derive(clap::Subcommand)]
pub enum Command {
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
    app.host.interrupt.listen()?;
    let teams = InUse::accepted(&app.host.dirs)?;
    match command {
        Command::Add { name, source } => {
            let wanted = to_add(app, &teams, &name, source.as_deref())?;
            review::offer(app, teams, &wanted)
        }
        Command::Refresh { names } => {
            let chosen =
                names.iter().map(|name| named(&teams.store, name)).collect::<Result<Vec<_>>>()?.concat();
            let is_chosen = |registry: &&Registry| names.is_empty() || chosen.contains(&registry.name);
            let wanted: Vec<_> =
                teams.store.registries.iter().filter(is_chosen).map(Registry::latest).collect();
            if wanted.is_empty() { list(app, &teams.store) } else { review::offer(app, teams, &wanted) }
        }
        Command::Remove { name } => remove(app, &teams.store, &name),
        Command::List => list(app, &teams.store),
    }
}

fn to_add(app: &App, teams: &InUse, name: &str, source: Option<&str>) -> Result<Vec<Wanted>> {
    if let Some(wanted) = extension::registries(app, teams, source.and(Some(name)), source.unwrap_or(name))? {
        return Ok(wanted);
    }
    let source = source.ok_or_else(|| {
        bad_input("a registry needs a name and a source\nhelp: botstrap registry add NAME SOURCE")
    })?;
    Ok(vec![Wanted::parse(&app.host.dirs, &Base::current_folder(), name, source)?])
}

/// The registry called `name`, or those that the extension of that name brought.
fn named(store: &Store, name: &str) -> Result<Vec<String>> {
    let is_meant =
        |registry: &&Registry| registry.name == name || registry.extension.as_deref() == Some(name);
    let names: Vec<_> = store.registries.iter().filter(is_meant).map(|it| it.name.clone()).collect();
    if names.is_empty() {
        let hint = did_you_mean(name, store.registries.iter().map(|registry| registry.name.as_str()));
        return Err(bad_input(format!("unknown registry `{name}`{hint}")));
    }
    Ok(names)
}

fn remove(app: &App, store: &Store, name: &str) -> Result<Exit> {
    let names = named(store, name)?;
    let dry_run = app.options.dry_run;
    if !dry_run {
        let _lock = lock(app)?;
        Store::open(&app.host.dirs)?.remove(&names)?;
    }
    let (status, verb) = if dry_run { ("planned", "Would remove") } else { ("removed", "Removed") };
    app.console.say(&format!("{verb} {}. Tools that came from there stay installed.", names.join(", ")));
    let removed = store.registries.iter().filter(|registry| names.contains(&registry.name));
    app.console.json(|| document(true, removed.map(|registry| entry(registry, status))));
    Ok(Exit::Ok)
}

fn list(app: &App, store: &Store) -> Result<Exit> {
    let row = |registry: &Registry| {
        let Registry { name, pin, branch, extension, .. } = registry;
        let branch = branch.as_ref().map(|branch| format!("#{branch}")).unwrap_or_default();
        let extension = extension.as_ref().map(|name| format!("  [extension {name}]")).unwrap_or_default();
        printable(&format!("{name:16} {}{branch}  {pin}{extension}", registry.public_source()))
    };
    app.console.result(
        || document(true, store.registries.iter().map(|registry| entry(registry, "present"))),
        || match &store.registries[..] {
            [] => "No team registries. `botstrap registry add NAME SOURCE` adds one.".to_owned(),
            registries => registries.iter().map(row).collect::<Vec<_>>().join("\n"),
        },
    );
    Ok(Exit::Ok)
}

fn entry(registry: &Registry, status: &str) -> Value {
    json!({
        "name": registry.name, "status": status, "source": registry.public_source(),
        "branch": registry.branch, "pin": registry.pin, "extension": registry.extension,
    })
}

fn document(ok: bool, registries: impl Iterator<Item = Value>) -> Value {
    json!({"schema": 1, "ok": ok, "registries": registries.collect::<Value>()})
}

fn lock(app: &App) -> Result<RunLock> {
    RunLock::acquire(&app.host, |waiting| app.console.warn(waiting))
}
