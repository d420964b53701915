//! Opens the user's shell as a new terminal would, and says what is in the way of the tools.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Result;
use indexmap::IndexSet;

use super::lines::UserLine;
use super::{Shell, ShellSetup, Shells, command, known};
use crate::base::Os;
use crate::catalog::{Tool, ToolId, variables};
use crate::dotfiles::rc::Pattern;
use crate::host::{Command, Host, Log, Output};
use crate::run::configure::inputs::Inputs;
use crate::run::{Setup, Silent};

/// Set in the shell that is checked. It also keeps a botstrap that an rc file starts from opening another.
const CHECKING: &str = "IN_BOTSTRAP_CHECK";
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// The user's shell, opened beside the verifies. Its answer holds only if nothing changes afterwards.
/// Dropping it waits for the shell, since an rc file that is cut short may leave a lock or half a file.
pub struct EarlyShell(Option<JoinHandle<Option<Answer>>>);

type Answer = (Opening, Result<Output>);
/// The shell's name, and the `PATH` that it starts from.
type Opening = (String, OsString);

impl EarlyShell {
    /// `tools` are those that are expected to work.
    pub fn open(setup: &Setup, tools: Vec<ToolId>) -> Option<Self> {
        if setup.jobs == 1 {
            return None;
        }
        let (setup, (host, interrupts)) = (setup.clone().observed_by(Arc::new(Silent)), setup.host.apart());
        let ask = move || {
            let _interrupts = interrupts;
            let inputs = Inputs::new(&setup, &setup.selection, &tools).ok()?;
            let known = known(&setup.catalog.assets).ok()?;
            let (shell, program) = shell_to_check(&inputs, &known).ok()??;
            Some((opening(&host, shell), open(&host, &known, shell, program)))
        };
        Some(Self(Some(std::thread::spawn(ask))))
    }

    fn answer_to(mut self, wanted: &Opening) -> Option<Result<Output>> {
        let (opening, answer) = self.wait()?;
        (opening == *wanted).then_some(answer)
    }

    fn wait(&mut self) -> Option<Answer> {
        self.0.take()?.join().ok()?
    }
}

impl Drop for EarlyShell {
    fn drop(&mut self) {
        self.wait();
    }
}

fn opening(host: &Host, shell: &Shell) -> Opening {
    (shell.name.clone(), host.path_of_new_terminal())
}

fn shell_to_check<'a>(inputs: &Inputs<'_>, known: &'a Shells) -> Result<Option<(&'a Shell, PathBuf)>> {
    let has_a_part = |tool: &Tool| !tool.shell.init.is_empty() || !programs(inputs.host, tool).is_empty();
    if inputs.host.env.get(CHECKING).is_some() || !inputs.tools().any(has_a_part) {
        return Ok(None);
    }
    users_shell(inputs, &known.shells)
}

fn open(host: &Host, known: &Shells, shell: &Shell, program: PathBuf) -> Result<Output> {
    let mut open = Command::new(program).dir(&host.dirs.home).capture().detached().timeout(TIME_LIMIT);
    // A tmux server that an rc file starts would give our variables to every later shell.
    open = open.leaving_nothing();
    if host.platform.os == Os::Darwin || known.login_if.iter().any(|it| host.env.get(it).is_some()) {
        open = open.args(&shell.login);
    }
    open = open.args(&shell.check).env(CHECKING, "1").env("PATH", host.path_of_new_terminal());
    open = known.check_env.iter().fold(open, |open, (name, value)| open.env(name, value));
    host.run_unchecked(&open, &Log::default())
}

pub(in crate::run::configure) fn notes(
    inputs: &Inputs<'_>,
    early: Option<EarlyShell>,
) -> Result<Vec<String>> {
    let (host, known) = (inputs.host, known(&inputs.setup.catalog.assets)?);
    let Some((shell, program)) = shell_to_check(inputs, &known)? else { return Ok(Vec::new()) };
    let verified: IndexSet<(String, PathBuf)> = inputs.tools().flat_map(|it| programs(host, it)).collect();
    let (setup, name) = (ShellSetup::of(inputs, shell, &known.rivals)?, &shell.name);
    let output = early
        .and_then(|it| it.answer_to(&opening(host, shell)))
        .unwrap_or_else(|| open(host, &known, shell, program));
    host.interrupt.check()?;
    let printed = output.as_ref().map_or("", |output| &output.stdout);
    let answer = |key: &str| printed.lines().rev().find_map(|line| line.strip_prefix(key));
    let blame = |pattern: &Pattern| match setup.lines.iter().rfind(|line| pattern.matches(&line.text)) {
        Some(line) => line.place.clone(),
        None => setup.files.first().map_or("its rc file".to_owned(), |(_, path)| host.dirs.pretty(path)),
    };
    let Some(path) = answer("botstrap path:") else {
        let why = output.as_ref().err().map_or("it ended early".to_owned(), |error| format!("{error:#}"));
        return Ok(vec![format!(
            "A new {name} could not be checked: {why}. See {}.",
            blame(&shell.lines.stops)
        )]);
    };

    let mut notes = Vec::new();
    for (program, ours) in &verified {
        let shown = host.dirs.pretty(ours);
        match host.which_on(program, OsStr::new(path)) {
            Some(theirs) if is_same(inputs, ours, &theirs) => {}
            Some(theirs) => notes.push(format!(
                "In a new {name}, `{program}` is {}, not the verified {shown}. {}",
                host.dirs.pretty(&theirs),
                who_put_it_first(host, &setup.lines, &theirs)
            )),
            None => notes.push(format!("A new {name} does not find {shown}: its folder is not on PATH.")),
        }
    }
    let lists = |key: &str, hook: &str| answer(key).is_some_and(|all| all.split(' ').any(|it| it == hook));
    let hooks = setup.hooks.iter().filter(|hook| hook.init.is_some()).map(|hook| hook.command.as_str());
    let hooks: Vec<&str> = hooks.filter(|hook| host.which_on(hook, OsStr::new(path)).is_some()).collect();
    let mut note = |is_dead: &dyn Fn(&str) -> bool, why: String| {
        let dead = Vec::from_iter(hooks.iter().copied().filter(|hook| is_dead(hook))).join(", ");
        if !dead.is_empty() {
            notes.push(format!("In a new {name}, the hook of {dead} is not live: {why}."));
        }
    };
    if lists("botstrap live:", "botstrap") {
        let generated = setup.files.first().map(|(rc, _)| super::folder(&host.dirs).join(&rc.loads));
        let generated = host.dirs.pretty(&generated.unwrap_or_default());
        note(&|hook| !lists("botstrap live:", hook), format!("it fails in {generated}, or is missing there"));
        note(
            &|hook| lists("botstrap lost:", hook),
            format!("it is undone by {}", blame(&shell.lines.undoes)),
        );
    } else {
        note(&|_| true, format!("botstrap's block is not reached; see {}", blame(&shell.lines.stops)));
    }
    Ok(notes)
}

/// The programs that `tool`'s verify runs, with the copy that it finds of each.
fn programs(host: &Host, tool: &Tool) -> Vec<(String, PathBuf)> {
    let verify = tool.verify_on(host.platform.os).unwrap_or_else(|| command(tool).to_owned());
    let words: Vec<&str> = verify.split(|c: char| c.is_whitespace() || ";|&()".contains(c)).collect();
    let is_program = |&(at, word): &(usize, &&str)| {
        let is_asked =
            words.get(at + 1).is_some_and(|next| next.starts_with('-') && next.ends_with("version"));
        let is_named = *word == command(tool) || tool.bins.iter().any(|bin| bin == word);
        (is_asked || is_named) && !word.contains(['/', '\\'])
    };
    let programs = words.iter().enumerate().filter(is_program);
    programs.filter_map(|(_, word)| Some(((*word).to_owned(), host.which(word)?))).collect()
}

/// The one that `SHELL` or the account names, or else the first that is installed.
fn users_shell<'a>(inputs: &Inputs<'_>, shells: &'a [Shell]) -> Result<Option<(&'a Shell, PathBuf)>> {
    let host = inputs.host;
    let mut named = [host.env.path("SHELL"), host.account().map(|account| account.shell)];
    // `SHELL` follows a change of the login shell only at the next login.
    if inputs.selection.names(variables::LOGIN_SHELL).next().is_some() {
        named.reverse();
    }
    let installed = shells.iter().flat_map(|shell| shell.programs.iter()).filter_map(|it| host.which(it));
    for program in named.into_iter().flatten().filter(|program| program.is_file()).chain(installed) {
        let is_it = |shell: &&Shell| shell.programs.iter().any(|it| program.file_stem() == Some(it.as_ref()));
        if let Some(shell) = shells.iter().find(is_it)
            && inputs.holds(shell.when.as_deref())?
        {
            return Ok(Some((shell, program)).filter(|(shell, _)| !shell.check.is_empty()));
        }
    }
    Ok(None)
}

/// A version manager's hook replaces its shim with the copy behind it, in a folder beside the shims.
fn is_same(inputs: &Inputs<'_>, ours: &Path, theirs: &Path) -> bool {
    let (dirs, os) = (&inputs.host.dirs, inputs.host.platform.os);
    let hooked = inputs.tools().filter(|tool| !tool.shell.init.is_empty());
    let mut shims = hooked.flat_map(|tool| tool.path.on(os)).map(|folder| dirs.expand(folder));
    let is_behind_shim = shims.any(|folder| {
        ours.starts_with(&folder)
            && folder.parent().is_some_and(|it| it != dirs.home && theirs.starts_with(it))
    });
    is_behind_shim || ours.canonicalize().ok() == theirs.canonicalize().ok()
}

/// A line names the program's folder, or else the folder in the home that holds it, as `.nvm` does.
fn who_put_it_first(host: &Host, lines: &[UserLine], program: &Path) -> String {
    let folder = program.parent().unwrap_or(program);
    let inside = folder.strip_prefix(&host.dirs.home).unwrap_or(folder);
    let top =
        inside.iter().next().map(Path::new).filter(|top| top.is_relative() && *top != Path::new(".local"));
    let naming = |part: &Path| lines.iter().rfind(|line| line.text.contains(&*part.to_string_lossy()));
    match naming(inside).or_else(|| naming(top?)) {
        Some(line) => format!("Remove that copy, or change {}.", line.place),
        None => "Remove that copy, or put its folder later on PATH.".to_owned(),
    }
}
