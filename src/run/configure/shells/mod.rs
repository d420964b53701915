//! The generated shell files, and the block in each rc file that loads one.

mod beside;
pub(super) mod check;
mod lines;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};
use serde_json::json;

use self::beside::Place;
use self::lines::UserLine;
use super::decide::{DesiredFiles, contents};
use super::inputs::{Inputs, locate};
use crate::base::yaml::{self, List};
use crate::base::{decode, digest};
use crate::catalog::{Assets, Tool};
use crate::dotfiles::block::{self, Position};
use crate::dotfiles::rc::{Layout, LineKinds, Pattern};
use crate::dotfiles::template;
use crate::host::{Command, Dirs, Host, Log, Settings};

const FILE: &str = "configs/shell/shells.yaml";

#[derive(Deserialize)]
struct Shells {
    /// Folders of other installers, put on `PATH` where a hooked tool was found in one.
    elsewhere: List,
    shells: Vec<Shell>,
    #[serde(default)]
    rivals: Vec<Rival>,
    /// The variables of the shell that is checked.
    #[serde(default)]
    check_env: BTreeMap<String, String>,
    /// Where one of these variables is set, a new terminal starts a login shell.
    #[serde(default)]
    login_if: List,
}

/// Something of the user's that a tool's hook would replace.
#[derive(Deserialize)]
struct Rival {
    tool: String,
    what: String,
    line: Pattern,
    #[serde(default)]
    unless: Pattern,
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
    /// Further files with the user's lines.
    reads: List,
    lines: LineKinds,
    /// The arguments that make a new shell print what it has, and those that make it a login shell.
    check: Vec<String>,
    login: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Rc {
    at: List,
    loads: String,
    when: Option<String>,
    /// The file is never created.
    existing: bool,
    /// What a second block, above the user's lines, loads.
    early: Option<String>,
    /// The block goes above the user's lines.
    first: bool,
    /// The settings that may forbid the file, the strongest first.
    policy: List,
    /// Where the block goes if the user's dotfiles manage the file.
    beside: List,
    /// A managed file that loads one of these needs no block.
    unless_it_loads: List,
}

#[derive(Serialize)]
struct Hook {
    command: String,
    init: Option<String>,
    cache: Option<String>,
    draws: bool,
    env: BTreeMap<String, String>,
    aliases: BTreeMap<String, String>,
}

/// What one shell gets on this machine.
struct ShellSetup<'a> {
    files: Vec<(&'a Rc, PathBuf)>,
    /// The files that the shell would refuse to load.
    refused: Vec<PathBuf>,
    lines: Vec<UserLine>,
    hooks: Vec<Hook>,
    clashes: Vec<String>,
}

impl<'a> ShellSetup<'a> {
    fn of(inputs: &Inputs<'_>, shell: &'a Shell, rivals: &[Rival]) -> Result<Self> {
        let host = inputs.host;
        let (mut files, mut refused, mut hooks, mut clashes) = (vec![], vec![], vec![], vec![]);
        for (rc, path) in rc_of(inputs, shell)? {
            let Some(policy) = refusing_policy(inputs, rc)? else {
                files.push((rc, path));
                continue;
            };
            clashes.push(format!(
                "{} is not set up, since the execution policy {policy} would refuse it in every new window. \
                 To allow it, run `Set-ExecutionPolicy -Scope CurrentUser RemoteSigned` in Windows \
                 PowerShell, then `botstrap install`.",
                host.dirs.pretty(&path)
            ));
            refused.push(path);
        }
        let further = shell.reads.iter().filter_map(|place| locate(host, &[place], &BTreeMap::new()));
        let read: Vec<PathBuf> = files.iter().map(|(_, path)| path.clone()).chain(further).collect();
        let lines = if files.is_empty() { Vec::new() } else { lines::read(&host.dirs, &shell.lines, &read) };
        for tool in inputs.tools() {
            let Some(mut hook) = hook(inputs, shell, tool)? else { continue };
            for Rival { what, line, unless, .. } in rivals.iter().filter(|rival| rival.tool == tool.name) {
                if let Some(own) = lines.iter().find(|it| line.matches(&it.text) && !unless.matches(&it.text))
                    && hook.init.take().is_some()
                {
                    hook.cache = None;
                    clashes.push(format!(
                        "Your own {what} stays in charge in {} ({}). To switch to {}, take that out and run \
                         `botstrap install`.",
                        shell.name, own.place, tool.name
                    ));
                }
            }
            hooks.push(hook);
        }
        Ok(Self { files, refused, lines, hooks, clashes })
    }
}

/// The execution policy that forbids `rc`, as it will be after this run's tuning.
fn refusing_policy(inputs: &Inputs<'_>, rc: &Rc) -> Result<Option<String>> {
    if rc.policy.is_empty() {
        return Ok(None);
    }
    let tunings = super::system::tunings(&inputs.setup.catalog.assets)?;
    let value = |place: &String| match tunings.iter().find(|it| it.at == *place) {
        Some(tuning) if tuning.is_chosen(inputs.selection) => Some(tuning.value().text()),
        _ => Some(inputs.host.read_setting(place).ok()??.text()),
    };
    let policy = rc.policy.iter().filter_map(value).find(|policy| !policy.eq_ignore_ascii_case("Undefined"));
    let policy = policy.unwrap_or_else(|| "Restricted".to_owned());
    Ok(Some(policy).filter(|it| ["restricted", "allsigned"].contains(&it.to_lowercase().as_str())))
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

/// Returns what to tell the user of their own things that stay in charge.
pub(super) fn desire(inputs: &Inputs<'_>, desired: &mut DesiredFiles) -> Result<Vec<String>> {
    let (host, assets) = (inputs.host, &inputs.setup.catalog.assets);
    let Shells { elsewhere, shells, rivals, .. } = known(assets)?;
    let hooked = inputs.tools().filter(|tool| !tool.shell.init.is_empty());
    let found: Vec<PathBuf> = hooked.filter_map(|tool| host.which(command(tool))).collect();
    let elsewhere = elsewhere.iter().map(|folder| host.dirs.expand(folder));
    let elsewhere = elsewhere.filter(|folder| found.iter().any(|program| program.parent() == Some(folder)));
    let mut values = inputs.values.clone();
    values["path"] =
        inputs.path().into_iter().chain(elsewhere).map(|it| it.to_string_lossy().into_owned()).collect();
    let mut all_clashes = Vec::new();
    for shell in &shells {
        if !inputs.holds(shell.when.as_deref())? {
            continue;
        }
        let ShellSetup { files, refused, hooks, clashes, .. } = ShellSetup::of(inputs, shell, &rivals)?;
        all_clashes.extend(clashes);
        values["hooks"] = json!(hooks);
        let layout = |early, is_first| Some(Layout { kinds: shell.lines.clone(), early, is_first });
        for path in refused {
            let file = desired.of(path);
            (file.loses_block, file.layout) = (true, layout(None, false));
        }
        if files.is_empty() {
            continue;
        }
        let loaded = files.iter().flat_map(|(rc, _)| rc.early.iter().chain([&rc.loads]));
        for name in shell.also.iter().chain(loaded).collect::<IndexSet<_>>() {
            let file = format!("configs/shell/{name}{}", template::ENDING);
            let text = inputs.render(&file, source(assets, &file)?, &values)?.unwrap_or_default();
            let mark = if shell.marked { "\u{feff}" } else { "" };
            desired.of(folder(&host.dirs).join(name)).whole = Some([mark.as_bytes(), &text].concat());
        }
        let loading = |name: &str| -> Result<String> {
            let generated = folder(&host.dirs).join(name);
            // Relative to the home where it can be, since rc files are shared between machines.
            let inside = generated.strip_prefix(&host.dirs.home).ok();
            let file =
                json!({"in_home": inside.is_some(), "file": inside.unwrap_or(&generated).to_string_lossy()});
            Ok(inputs.templates.render(FILE, &shell.block, &file)?.trim().to_owned())
        };
        let mut besides = Vec::new();
        for (rc, path) in files {
            let body = loading(&rc.loads)?;
            let text = contents(&path);
            let unsigned =
                shell.lines.signature_in(&text).map(|end| block::lines(&text).into_iter().take(end));
            if unsigned.is_some_and(|mut lines| !lines.any(|(_, line)| line.trim() == body)) {
                all_clashes.push(format!(
                    "{} is signed, so nothing is added to it. Add this above its signature, and sign it again:\n{body}",
                    host.dirs.pretty(&path)
                ));
            }
            let place = inputs.setup.managed.has(&path).then(|| beside::find(inputs, rc, &path));
            let file = match place {
                None => desired.of(path),
                Some(Place::NotNeeded) => continue,
                Some(Place::Loaded(other)) => desired.of(other),
                Some(Place::Beside(other)) => {
                    besides.push((other, body));
                    continue;
                }
                Some(Place::Nowhere) => {
                    all_clashes.push(format!(
                        "{} belongs to your dotfiles, so botstrap adds nothing to it. To get the tools' PATH and \
                         hooks from it too, add this line there:\n{body}",
                        host.dirs.pretty(&path)
                    ));
                    continue;
                }
            };
            if file.block.is_none() {
                file.layout = layout(rc.early.as_deref().map(loading).transpose()?, rc.first);
                file.block = Some((body, Position::Bottom));
            }
        }
        for (path, body) in besides {
            let (lines, _) = desired.of(path).block.get_or_insert((String::new(), Position::Bottom));
            *lines = format!("{lines}\n{body}").trim().to_owned();
        }
    }
    Ok(all_clashes.into_iter().collect::<IndexSet<_>>().into_iter().collect())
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
            && (path.exists()
                || inputs.setup.managed.text_of(&path).is_some()
                || (may_create && !rc.existing))
        {
            files.push((rc, path));
        }
    }
    Ok(files)
}

fn command(tool: &Tool) -> &str {
    tool.shell.command.as_deref().unwrap_or(&tool.name)
}

/// What `tool` adds to `shell`, if anything.
fn hook(inputs: &Inputs<'_>, shell: &Shell, tool: &Tool) -> Result<Option<Hook>> {
    let filled = |field: &str, source: &str| -> Result<Option<String>> {
        let text = inputs.templates.render(&format!("{}'s {field}", tool.name), source, &inputs.values)?;
        Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
    };
    let mut env = BTreeMap::new();
    for (name, value) in &tool.shell.env {
        env.extend(filled(name, value)?.map(|value| (name.clone(), value)));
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
    let (command, draws) = (command(tool).to_owned(), tool.shell.draws);
    Ok(Some(Hook { command, init, cache, draws, env, aliases: aliases.clone() }))
}
