//! The generated shell files, and the block in each rc file that loads one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::{Value, json};

use super::decide::DesiredFiles;
use super::inputs::{Inputs, locate};
use crate::base::yaml::{self, List};
use crate::base::{decode, digest};
use crate::catalog::{Assets, Tool};
use crate::dotfiles::block::Position;
use crate::dotfiles::template;
use crate::host::{Command, Dirs, Host, Log};

const FILE: &str = "configs/shell/shells.yaml";

#[derive(Deserialize)]
struct Shells {
    /// Folders of other installers, put on `PATH` where a hooked tool was found in one.
    elsewhere: List,
    shells: Vec<Shell>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Shell {
    name: String,
    when: Option<String>,
    programs: List,
    /// For each variable that only the shell may know, a command that prints it as its last line.
    ask: BTreeMap<String, Vec<String>>,
    /// The template of the block.
    block: String,
    /// Generated files that those in `rc` load in turn.
    also: List,
    /// Whether the shell needs a byte order mark to read its files as UTF-8.
    marked: bool,
    rc: Vec<Rc>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Rc {
    at: List,
    loads: String,
    when: Option<String>,
    /// The file is never created.
    existing: bool,
    /// The block goes first in a file that matches this, since the shell may not reach its end.
    top_if: Option<String>,
}

pub(super) fn folder(dirs: &Dirs) -> PathBuf {
    dirs.config.join("shell")
}

/// Shells must work under a `--root` that says nothing about them.
fn source(assets: &Assets, file: &str) -> Result<Vec<u8>> {
    let own = assets.read(file)?;
    own.or(Assets::built_in().read(file)?).with_context(|| format!("{file} is missing"))
}

fn known(assets: &Assets) -> Result<Shells> {
    Ok(yaml::from_str(FILE, &decode(FILE, &source(assets, FILE)?)?, &mut Vec::new())?)
}

/// Every file that may hold a block, found without the journal.
pub fn rc_files(host: &Host) -> Result<Vec<PathBuf>> {
    let shells = known(&Assets::built_in())?.shells;
    let places = shells.iter().flat_map(|shell| &shell.rc).flat_map(|rc| rc.at.iter()).map(String::as_str);
    let places = places.chain(super::git::READ_FIRST);
    Ok(places.filter_map(|place| locate(host, &[place], &BTreeMap::new())).collect())
}

pub(super) fn desire(inputs: &Inputs<'_>, desired: &mut DesiredFiles) -> Result<()> {
    let (host, assets) = (inputs.host, &inputs.setup.catalog.assets);
    let Shells { elsewhere, shells } = known(assets)?;
    let hooked = inputs.tools().filter(|tool| !tool.shell.init.is_empty());
    let found: Vec<PathBuf> = hooked.filter_map(|tool| host.which(command(tool))).collect();
    let elsewhere = elsewhere.iter().map(|folder| host.dirs.expand(folder));
    let elsewhere = elsewhere.filter(|folder| found.iter().any(|program| program.parent() == Some(folder)));
    let mut values = inputs.values.clone();
    values["path"] =
        inputs.path().into_iter().chain(elsewhere).map(|it| it.to_string_lossy().into_owned()).collect();
    for shell in &shells {
        if !inputs.holds(shell.when.as_deref())? {
            continue;
        }
        let files = rc_of(inputs, shell)?;
        let hooks: Vec<Option<Value>> =
            inputs.tools().map(|tool| hook(inputs, shell, tool)).collect::<Result<_>>()?;
        values["hooks"] = hooks.into_iter().flatten().collect();
        if files.is_empty() {
            continue;
        }
        for name in shell.also.iter().chain(files.iter().map(|(rc, _)| &rc.loads)) {
            let file = format!("configs/shell/{name}{}", template::ENDING);
            let text = inputs.render(&file, source(assets, &file)?, &values)?.unwrap_or_default();
            let mark = if shell.marked { "\u{feff}" } else { "" };
            desired.of(folder(&host.dirs).join(name)).whole = Some([mark.as_bytes(), &text].concat());
        }
        for (rc, path) in files {
            let generated = folder(&host.dirs).join(&rc.loads);
            // Relative to the home where it can be, since rc files are shared between machines.
            let inside = generated.strip_prefix(&host.dirs.home).ok();
            let file =
                json!({"in_home": inside.is_some(), "file": inside.unwrap_or(&generated).to_string_lossy()});
            let body = inputs.templates.render(FILE, &shell.block, &file)?.trim().to_owned();
            let position = position(rc, &path)?;
            desired.of(path).block.get_or_insert((body, position));
        }
    }
    Ok(())
}

/// The rc files to put a block in. For a shell that is not installed, only those that exist.
fn rc_of<'a>(inputs: &Inputs<'_>, shell: &'a Shell) -> Result<Vec<(&'a Rc, PathBuf)>> {
    let host = inputs.host;
    let is_installed = shell.programs.iter().any(|program| host.which(program).is_some());
    let ask = |(variable, words): (&String, &Vec<String>)| {
        if !is_installed || host.env.get_os(variable).is_some() {
            return None;
        }
        let (program, arguments) = words.split_first()?;
        let command = Command::new(program).args(arguments).capture().timeout(Duration::from_secs(10));
        let answer = PathBuf::from(host.run(&command, &Log::default()).ok()?.stdout.lines().last()?);
        answer.is_absolute().then(|| (variable.clone(), answer))
    };
    let asked = shell.ask.iter().filter_map(ask).collect();
    let may_create = is_installed || inputs.works(&shell.name);
    let mut files = Vec::new();
    for rc in &shell.rc {
        if inputs.holds(rc.when.as_deref())?
            && let Some(path) = locate(host, &rc.at, &asked)
            && (path.exists() || (may_create && !rc.existing))
        {
            files.push((rc, path));
        }
    }
    Ok(files)
}

fn position(rc: &Rc, path: &Path) -> Result<Position> {
    let (Some(pattern), true) = (&rc.top_if, path.is_file()) else { return Ok(Position::Bottom) };
    let text = std::fs::read(path).unwrap_or_default();
    let returns_early = regex_lite::Regex::new(pattern)?.is_match(&String::from_utf8_lossy(&text));
    Ok(if returns_early { Position::Top } else { Position::Bottom })
}

fn command(tool: &Tool) -> &str {
    tool.shell.command.as_deref().unwrap_or(&tool.name)
}

/// What `tool` adds to `shell`, if anything.
fn hook(inputs: &Inputs<'_>, shell: &Shell, tool: &Tool) -> Result<Option<Value>> {
    let filled = |field: &str, source: &str| -> Result<Option<String>> {
        let text = inputs.templates.render(&format!("{}'s {field}", tool.name), source, &inputs.values)?;
        Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
    };
    let mut env = BTreeMap::new();
    for (name, value) in &tool.shell.env {
        env.extend(filled(name, value)?.map(|value| (name, value)));
    }
    let init = filled("init", tool.shell.init.get(&shell.name).map_or("", String::as_str))?;
    let aliases = &tool.shell.aliases;
    if init.is_none() && env.is_empty() && aliases.is_empty() {
        return Ok(None);
    }
    let cache = match &init {
        Some(init) if tool.shell.cache => {
            Some(digest(format!("{init}{}", inputs.values["theme"]).as_bytes())[..8].to_owned())
        }
        _ => None,
    };
    let (command, draws) = (command(tool), tool.shell.draws);
    Ok(Some(
        json!({"command": command, "init": init, "cache": cache, "draws": draws, "env": env, "aliases": aliases}),
    ))
}
