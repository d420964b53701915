//! What must hold after every command.

use std::collections::BTreeSet;
use std::fs;

use anyhow::{Result, bail, ensure};
use serde_json::Value;

use super::steps::{Command, Failure};
use super::tools::{FILES, Kind, Part, TOOLS, Tool, named};
use super::world::World;
use crate::support::Ran;
use crate::support::tree::{Entry, Tree};

/// The machine just before a command.
pub struct Before {
    pub parts: BTreeSet<Part>,
    home: Tree,
}

impl Before {
    pub fn of(world: &World) -> Self {
        let parts = TOOLS.iter().flat_map(|tool| tool.parts).copied();
        Self { parts: parts.filter(|part| world.has(*part)).collect(), home: home(world) }
    }

    fn worked(&self, tool: &Tool) -> bool {
        tool.parts.iter().all(|part| self.parts.contains(part))
    }
}

fn home(world: &World) -> Tree {
    Tree::of(&world.machine.home).without(&[".local/state/botstrap"])
}

pub fn statuses(ran: &Ran) -> Vec<(&'static Tool, String)> {
    let document: Value = serde_json::from_str(&ran.stdout).unwrap_or_default();
    let pair = |it: &Value| (named(it["name"].as_str().unwrap()), it["status"].as_str().unwrap().to_owned());
    document["tools"].as_array().into_iter().flatten().map(pair).collect()
}

pub fn users_things_are_unchanged(world: &World) -> Result<()> {
    for (path, entry) in &world.users_files {
        let now = Entry::at(path);
        let path = path.strip_prefix(&world.machine.home)?.display();
        ensure!(now.as_ref() == Some(entry), "the user's ~/{path} was {entry:?}, and is now {now:?}");
    }
    for package in &world.users_packages {
        ensure!(world.has(*package), "the user's {package:?} was removed");
    }
    let bashrc = world.machine.read(".bashrc");
    let mut lines = bashrc.lines();
    for own in world.bashrc.lines() {
        ensure!(lines.any(|line| line == own), "~/.bashrc lost the line `{own}`");
    }
    Ok(())
}

pub fn exit_status_is_true(
    world: &World,
    command: &Command,
    failure: Option<Failure>,
    before: &Before,
    ran: &Ran,
) -> Result<()> {
    let said = format!("{}{}", ran.stdout, ran.stderr);
    let document: Value = serde_json::from_str(&ran.stdout)?;
    ensure!(document["ok"] == (ran.code == Some(0)), "`ok` disagrees with the exit status:\n{said}");
    let any_failed =
        statuses(ran).iter().any(|(_, status)| ["failed", "blocked", "missing"].contains(&&**status));
    match (ran.code, command) {
        (Some(0), _) => ensure!(!any_failed, "exit 0 although a tool failed"),
        (Some(1), _) => {
            ensure!(any_failed, "exit 1 although no tool failed:\n{said}");
            ensure!(failure.is_some(), "exit 1 although nothing was in the way:\n{said}");
        }
        (Some(2), Command::Remove(tools)) => {
            let is_leaving = |name: &str| tools.iter().any(|tool| tool.name == name);
            let is_required =
                world.selected().any(|it| !is_leaving(it.name) && it.requires.is_some_and(is_leaving));
            ensure!(is_required, "refused although no selected tool requires it:\n{said}");
            ensure!(home(world).0 == before.home.0, "exit 2 although the home changed");
            ensure!(Before::of(world).parts == before.parts, "exit 2 although a tool changed");
        }
        _ => bail!("unexpected exit status:\n{said}"),
    }
    let is_selected = |tool: &Tool| world.selected().any(|it| it.name == tool.name);
    match (ran.code, command) {
        (Some(0), Command::Add(tools)) => {
            ensure!(tools.iter().all(|it| world.works(it) && is_selected(it)), "exit 0 without the tool");
        }
        (Some(0), Command::Remove(tools)) => {
            ensure!(!tools.iter().any(|it| is_selected(it)), "exit 0 with the tool still selected");
        }
        (Some(0), Command::Fix) => {
            ensure!(world.selected().all(|it| world.works(it)), "exit 0 with a selected tool missing");
        }
        _ => {}
    }
    Ok(())
}

pub fn statuses_are_true(world: &World, command: &Command, before: &Before, ran: &Ran) -> Result<()> {
    let installs = matches!(command, Command::Add(_) | Command::Fix);
    for (tool, status) in statuses(ran) {
        let (worked, works) = (before.worked(tool), world.works(tool));
        let is_true = match status.as_str() {
            "installed" => works && !worked,
            "present" | "updated" if matches!(command, Command::Update) => works && is_newest(world, tool),
            "present" => works,
            "missing" => !works,
            // botstrap's copy of a download goes, though the user has put their own command in its place.
            "removed" => {
                !works || tool.parts.iter().all(|it| world.users_files.contains_key(&world.path(*it)))
            }
            "failed" if installs => !works,
            // Everything here can be installed.
            "skipped" => !installs,
            "failed" | "blocked" => true,
            _ => false,
        };
        ensure!(is_true, "{tool:?} is not `{status}` (worked before: {worked}, works now: {works})");
    }
    Ok(())
}

fn is_newest(world: &World, tool: &Tool) -> bool {
    let has_versions = matches!(tool.kind, Kind::Packages | Kind::Download);
    let text = |part: &Part| fs::read_to_string(world.path(*part)).unwrap_or_default();
    !has_versions || tool.parts.iter().all(|part| text(part).trim_end().ends_with(&world.newest()))
}

pub fn list_is_true(world: &World, list: &Ran) -> Result<()> {
    for tool in &TOOLS {
        let present = &list.tool(tool.name)["present"];
        ensure!(*present == world.works(tool), "`list` has {tool:?} as present: {present}");
    }
    Ok(())
}

/// Only `remove` and `undo` take a tool away, and never one that stays selected or is required by such a one.
/// The exception is an undo of the tool's own install, which may have come after its selection.
pub fn others_still_work(world: &World, command: &Command, before: &Before, ran: &Ran) -> Result<()> {
    let acted_on = statuses(ran);
    let staying: Vec<&Tool> = match command {
        Command::Remove(_) | Command::Undo => {
            let selected = world.selected().flat_map(|tool| [Some(tool), tool.requires.map(named)]).flatten();
            let was_its_turn = |tool: &Tool| {
                acted_on
                    .iter()
                    .any(|(it, status)| it.name == tool.name && ["removed", "failed"].contains(&&**status))
            };
            selected.filter(|tool| !was_its_turn(tool)).collect()
        }
        _ => TOOLS.iter().collect(),
    };
    for tool in staying.iter().filter(|tool| before.worked(tool)) {
        ensure!(world.works(tool), "{tool:?} no longer works");
    }
    if matches!(command, Command::Remove(_)) {
        let files = staying.iter().filter(|tool| before.worked(tool)).flat_map(|tool| tool.files);
        for file in files.filter(|file| before.home.0.contains_key(std::path::Path::new(file))) {
            ensure!(world.machine.has(file), "~/{file} is gone, although a tool that stays needs it");
        }
    }
    Ok(())
}

pub fn nothing_is_left(world: &World) -> Result<()> {
    let removable = TOOLS.iter().filter(|tool| tool.kind != Kind::SnippetWithoutUninstall);
    // A tool that stays, such as one installed by hand, keeps what it requires.
    let is_required = |tool: &Tool| TOOLS.iter().any(|it| it.requires == Some(tool.name) && world.works(it));
    let kept: Vec<_> = TOOLS.iter().filter(|tool| is_required(tool)).flat_map(|tool| tool.parts).collect();
    for part in removable.flat_map(|tool| tool.parts).filter(|part| !kept.contains(part)) {
        ensure!(!(world.botstraps.contains(part) && world.has(*part)), "botstrap's {part:?} is left");
    }
    for file in FILES {
        let is_users = world.users_files.contains_key(&world.machine.home.join(file));
        ensure!(is_users || !world.machine.has(file), "botstrap's ~/{file} is left");
    }
    let bashrc = world.machine.read(".bashrc");
    ensure!(bashrc == world.bashrc, "~/.bashrc is not as the user wrote it:\n{bashrc}");
    Ok(())
}
