//! Settings outside the user's files: the login shell, and values in the Windows registry.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::FileChange;
use super::scene::Scene;
use crate::base::SettingValue as Value;
use crate::base::{Os, RootAccess, bad_input, decode, did_you_mean, yaml};
use crate::catalog::variables::{self, OS_TUNE_SKIP};
use crate::catalog::{Assets, Catalog, Tool};
use crate::dotfiles::windows::{self, Tuning, USER_PATH};
use crate::host::{Command, Host, Log};
use crate::run::journal::{Journal, Record};
use crate::run::{Report, Setup};
use crate::selection::Selection;

const LOGIN_SHELL: &str = "login shell";
const TUNING: &str = "configs/windows/tuning.yaml";

pub(super) struct Change {
    name: String,
    description: String,
    before: Option<Value>,
    after: Value,
    /// Why it is skipped.
    obstacle: Option<String>,
    heeds: Option<Record>,
}

impl Change {
    pub fn shown(&self) -> FileChange {
        let skipped = self.obstacle.as_ref().map(|obstacle| format!("; skipped: {obstacle}"));
        let summary = self.description.clone() + &skipped.unwrap_or_default();
        shown(&self.name, &summary, self.before.as_ref(), Some(&self.after))
    }

    pub fn make(self, setup: &Setup, report: &mut Report) {
        if let Some(obstacle) = self.obstacle {
            return report.notes.push(format!("Skipped ({}): {obstacle}.", self.description));
        }
        let made = set(&setup.host, &setup.journal, &self.name, self.before, Some(self.after));
        if let Err(error) = made.and_then(|()| setup.journal.record(self.heeds.into_iter().collect())) {
            report.problems.push(format!("{error:#}"));
        }
    }
}

pub fn shown(name: &str, summary: &str, before: Option<&Value>, after: Option<&Value>) -> FileChange {
    let line = |value: Option<&Value>| value.map(|value| (value.text() + "\n").into_bytes());
    FileChange::new(Path::new(name), summary, line(before).as_deref(), line(after).as_deref())
}

pub(super) fn changes(scene: &Scene<'_>, notes: &mut Vec<String>) -> Result<Vec<Change>> {
    if scene.host.platform.os != Os::Windows {
        return Ok(login_shell(scene, notes).into_iter().collect());
    }
    let folders: Vec<String> = scene.path().iter().map(|folder| folder.display().to_string()).collect();
    let tunings = tunings(&scene.setup.catalog.assets)?;
    let names = || tunings.iter().map(|tuning| tuning.name.as_str());
    let is_unknown = |name: &&str| !names().any(|known| name.replace('_', "-").eq_ignore_ascii_case(known));
    for name in scene.selection.names(OS_TUNE_SKIP).filter(is_unknown) {
        notes.push(format!("{OS_TUNE_SKIP} has the unknown name `{name}`{}", did_you_mean(name, names())));
    }
    in_registry(scene.host, &folders, tunings, scene.selection)
}

/// The tuning that `plan --platform windows` shows, with every value taken as unset.
pub fn tuning_for_a_new_machine(catalog: &Catalog, selection: &Selection) -> Result<Vec<FileChange>> {
    let chosen = tunings(&catalog.assets)?.into_iter().filter(|tuning| tuning.is_chosen(selection));
    Ok(chosen.map(|tuning| tuned(tuning, None, true).shown()).collect())
}

fn tunings(assets: &Assets) -> Result<Vec<Tuning>> {
    Ok(yaml::from_str(TUNING, &decode(TUNING, &assets.read(TUNING)?.unwrap_or_default())?, &mut Vec::new())?)
}

fn tuned(tuning: Tuning, before: Option<Value>, may_write: bool) -> Change {
    Change {
        description: format!("{}: {}", tuning.name, tuning.description),
        after: tuning.value(),
        name: tuning.at,
        before,
        obstacle: (!may_write).then(|| "it needs a terminal that runs as administrator".to_owned()),
        heeds: None,
    }
}

fn in_registry(
    registry: &impl Registry,
    folders: &[String],
    tunings: Vec<Tuning>,
    selection: &Selection,
) -> Result<Vec<Change>> {
    let before = registry.read(USER_PATH)?;
    let after = windows::path_with(before.as_ref(), folders, |entry| registry.expand(entry));
    let (name, description) = (USER_PATH.to_owned(), "add to your PATH".to_owned());
    let mut changes = vec![Change { name, description, before, after, obstacle: None, heeds: None }];
    for tuning in tunings.into_iter().filter(|tuning| tuning.is_chosen(selection)) {
        let (before, may_write) = (registry.read(&tuning.at)?, registry.may_write(&tuning.at));
        if !before.as_ref().is_some_and(|before| tuning.accepts(before)) {
            changes.push(tuned(tuning, before, may_write));
        }
    }
    changes.retain(|change| change.before.as_ref() != Some(&change.after));
    Ok(changes)
}

/// Refuses a login shell that is neither on this machine nor in the registry.
pub fn check_login_shell(host: &Host, catalog: &Catalog, selection: &Selection) -> Result<()> {
    let variable = variables::LOGIN_SHELL;
    let Some(wanted) = selection.names(variable).next().filter(|_| host.platform.os != Os::Windows) else {
        return Ok(());
    };
    let listed = host.login_shells();
    let is_wanted = |name: &str| Path::new(wanted).ends_with(name);
    let is_a_tool =
        |tool: &Tool| is_wanted(&tool.name) || tool.shell.command.as_deref().is_some_and(is_wanted);
    if listed.iter().any(|shell| shell.ends_with(wanted)) || catalog.tools.iter().any(is_a_tool) {
        return Ok(());
    }
    let offered = catalog.tools.iter().filter(|tool| tool.shell.login).map(|tool| tool.name.as_str());
    let hint = did_you_mean(wanted, offered.chain(listed.iter().filter_map(|it| it.file_name()?.to_str())));
    Err(bad_input(format!(
        "unknown name `{wanted}` in {variable}{hint}\nhelp: name a tool of the registry, or a shell in /etc/shells"
    )))
}

fn login_shell(scene: &Scene<'_>, notes: &mut Vec<String>) -> Option<Change> {
    let (host, variable) = (scene.host, variables::LOGIN_SHELL);
    let current = account(host).map(|(_, shell)| shell);
    let is_current =
        |name: &str| current.as_ref().is_some_and(|shell| shell.file_name() == Path::new(name).file_name());
    let Some(wanted) = scene.selection.names(variable).next() else {
        let offered = scene.tools().filter(|tool| tool.shell.login && !is_current(&tool.name));
        notes.extend(offered.map(|tool| {
            format!("To make {0} your login shell, run `{variable}={0} botstrap install --yes`.", tool.name)
        }));
        return None;
    };
    if is_current(wanted) || !scene.is_fresh(variable, wanted) {
        return None;
    }
    let program = host.login_shells().into_iter().find(|shell| shell.ends_with(wanted));
    let program = program.map(|shell| shell.display().to_string());
    // In a plan, it is about to be installed.
    let is_coming = scene.works(wanted) && host.which(wanted).is_none();
    let obstacle = match &program {
        None if !is_coming => Some(format!("/etc/shells lists no installed shell called `{wanted}`")),
        _ if current.is_none() => Some("HOME is not this account's home folder".to_owned()),
        _ if host.root_access() != RootAccess::Possible => {
            Some(format!("it needs root; run `chsh -s {}` yourself", program.as_deref().unwrap_or(wanted)))
        }
        _ => None,
    };
    Some(Change {
        name: LOGIN_SHELL.to_owned(),
        description: format!("make {wanted} your login shell"),
        before: current.map(|shell| Value::Text(shell.display().to_string())),
        after: Value::Text(program.unwrap_or_else(|| wanted.to_owned())),
        obstacle,
        heeds: Some(Record::Heeded { variable: variable.to_owned(), value: wanted.to_owned() }),
    })
}

pub fn get(host: &Host, name: &str) -> Result<Option<Value>> {
    if name == LOGIN_SHELL {
        return Ok(account(host).map(|(_, shell)| Value::Text(shell.display().to_string())));
    }
    host.read(name)
}

/// Journals the change, then makes it.
pub fn set(
    host: &Host,
    journal: &Journal,
    name: &str,
    before: Option<Value>,
    after: Option<Value>,
) -> Result<()> {
    journal.record(vec![Record::Setting { name: name.to_owned(), before, after: after.clone() }])?;
    let made = || match account(host).zip(after.as_ref()).filter(|_| name == LOGIN_SHELL) {
        Some(((user, _), shell)) => {
            anyhow::ensure!(Path::new(&shell.text()).is_file(), "{} is not installed", shell.text());
            let command = Command::new("chsh").args(["-s", &shell.text(), &user]).root();
            host.run(&command, &Log::default()).map(drop)
        }
        None => host.write(name, after.as_ref()),
    };
    made().with_context(|| format!("cannot change the {name}"))
}

/// The name and login shell of the account that owns this home.
#[cfg(unix)]
fn account(host: &Host) -> Option<(String, PathBuf)> {
    let user = nix::unistd::User::from_uid(nix::unistd::getuid()).ok()??;
    (user.dir.canonicalize().ok()? == host.dirs.home.canonicalize().ok()?).then_some((user.name, user.shell))
}

#[cfg(windows)]
fn account(_: &Host) -> Option<(String, PathBuf)> {
    None
}

/// The Windows registry. Other systems have an empty one that cannot be written.
trait Registry {
    fn read(&self, _place: &str) -> Result<Option<Value>> {
        Ok(None)
    }

    fn write(&self, _place: &str, _value: Option<&Value>) -> Result<()> {
        anyhow::bail!("this system has no such setting")
    }

    fn may_write(&self, _place: &str) -> bool {
        false
    }

    fn expand(&self, text: &str) -> String {
        text.to_owned()
    }
}

#[cfg(unix)]
impl Registry for Host {}

#[cfg(windows)]
impl Registry for Host {
    fn read(&self, place: &str) -> Result<Option<Value>> {
        crate::host::windows::read(place).with_context(|| format!("cannot read {place}"))
    }

    fn write(&self, place: &str, value: Option<&Value>) -> Result<()> {
        crate::host::windows::write(place, value)?;
        if place == USER_PATH {
            // Clearing any variable this way tells Explorer to read them all again.
            let announce = "[Environment]::SetEnvironmentVariable('BOTSTRAP_STEP', $null, 'User')";
            let _ = self.run(&Command::script(announce), &Log::default());
        }
        Ok(())
    }

    fn may_write(&self, place: &str) -> bool {
        crate::host::windows::may_write(place)
    }

    fn expand(&self, text: &str) -> String {
        crate::host::windows::expand(text, &self.env)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An ordinary user, whose execution policy is already looser than ours.
    struct Unprivileged;

    impl Registry for Unprivileged {
        fn read(&self, place: &str) -> Result<Option<Value>> {
            Ok(place.ends_with("ExecutionPolicy").then(|| Value::Text("Bypass".to_owned())))
        }

        fn may_write(&self, place: &str) -> bool {
            place.starts_with("HKCU")
        }
    }

    #[test]
    fn without_admin_rights_the_path_is_set_and_machine_wide_tuning_is_skipped() {
        let mut selection = Selection::default();
        selection.set(OS_TUNE_SKIP, "developer-mode");
        let tunings = tunings(&Assets::built_in()).unwrap();
        let changes = in_registry(&Unprivileged, &["bin".to_owned()], tunings, &selection).unwrap();
        let [path, long_paths] = changes.as_slice() else { panic!("{} changes", changes.len()) };
        assert_eq!((&path.after, &path.obstacle), (&Value::Expanding("bin".to_owned()), &None));
        let summary = long_paths.shown().summary;
        assert!(summary.starts_with("long-paths") && summary.contains("administrator"), "{summary}");
    }
}
