//! Settings outside the user's files: the login shell, and values in the Windows registry.

use std::path::Path;

use anyhow::Result;

use super::inputs::Inputs;
use crate::base::SettingValue as Value;
use crate::base::{Os, RootAccess, bad_input, decode, did_you_mean, yaml};
use crate::catalog::variables::{self, OS_TUNE_SKIP};
use crate::catalog::{Assets, Catalog, Tool};
use crate::dotfiles::windows::{self, Tuning, USER_PATH};
use crate::host::{Host, Settings};
use crate::run::{Report, Setup};
use crate::selection::Selection;
use crate::state::settings::{LOGIN_SHELL, SettingChange};
use crate::state::{FileChange, Record};

const TUNING: &str = "configs/windows/tuning.yaml";

pub(super) struct Change {
    setting: SettingChange,
    description: String,
    /// Why it is skipped.
    obstacle: Option<String>,
    /// What to record once it is made.
    applies: Option<Record>,
}

impl Change {
    fn new(name: &str, description: String, before: Option<Value>, after: Value) -> Self {
        let setting = SettingChange { name: name.to_owned(), before, after: Some(after) };
        Self { setting, description, obstacle: None, applies: None }
    }

    pub fn shown(&self) -> FileChange {
        let skipped = self.obstacle.as_ref().map(|obstacle| format!("; skipped: {obstacle}"));
        self.setting.shown(&(self.description.clone() + &skipped.unwrap_or_default()))
    }

    pub fn make(self, setup: &Setup, report: &mut Report) {
        if let Some(obstacle) = self.obstacle {
            return report.notes.push(format!("Skipped ({}): {obstacle}.", self.description));
        }
        let made = self.setting.make(&setup.host, &setup.ledger);
        if let Err(error) = made.and_then(|()| setup.ledger.record(self.applies.into_iter().collect())) {
            report.problems.push(format!("{error:#}"));
        }
    }
}

pub(super) fn changes(inputs: &Inputs<'_>, notes: &mut Vec<String>) -> Result<Vec<Change>> {
    if inputs.host.platform.os != Os::Windows {
        return Ok(login_shell(inputs, notes).into_iter().collect());
    }
    let folders: Vec<String> = inputs.path().iter().map(|folder| folder.display().to_string()).collect();
    let tunings = tunings(&inputs.setup.catalog.assets)?;
    let names = || tunings.iter().map(|tuning| tuning.name.as_str());
    let is_unknown = |name: &&str| !tunings.iter().any(|tuning| tuning.is_named(name));
    for name in inputs.selection.names(OS_TUNE_SKIP).filter(is_unknown) {
        notes.push(format!("{OS_TUNE_SKIP} has the unknown name `{name}`{}", did_you_mean(name, names())));
    }
    for tuning in tunings.iter().filter(|tuning| tuning.is_chosen(inputs.selection)) {
        if let Some(how) = &tuning.by_hand
            && tuning.stubs.iter().any(|stub| is_what_starts(inputs.host, &inputs.host.dirs.expand(stub)))
        {
            notes.push(format!("Skipped ({}: {}): {how}.", tuning.name, tuning.description));
        }
    }
    in_registry(inputs.host, &folders, tunings, inputs.selection)
}

/// Whether no other program of its name comes before `stub`, which is a kind of link that cannot be followed.
fn is_what_starts(host: &Host, stub: &Path) -> bool {
    let found = stub.file_stem().and_then(|name| host.which(name.to_str()?));
    stub.symlink_metadata().is_ok() && found.is_none_or(|found| found.parent() == stub.parent())
}

/// The names of the tuning that applies here, for templates.
pub(super) fn chosen_tuning(inputs: &Inputs<'_>) -> Result<Vec<String>> {
    if inputs.host.platform.os != Os::Windows {
        return Ok(Vec::new());
    }
    let chosen =
        tunings(&inputs.setup.catalog.assets)?.into_iter().filter(|it| it.is_chosen(inputs.selection));
    Ok(chosen.map(|tuning| tuning.name).collect())
}

fn of_the_registry(tunings: Vec<Tuning>, selection: &Selection) -> impl Iterator<Item = Tuning> {
    tunings.into_iter().filter(|tuning| !tuning.at.is_empty() && tuning.is_chosen(selection))
}

/// The tuning that `plan --platform windows` shows, with every value taken as unset.
pub fn tuning_for_a_new_machine(catalog: &Catalog, selection: &Selection) -> Result<Vec<FileChange>> {
    let chosen = of_the_registry(tunings(&catalog.assets)?, selection);
    Ok(chosen.map(|tuning| tuned(tuning, None, true).shown()).collect())
}

pub(super) fn tunings(assets: &Assets) -> Result<Vec<Tuning>> {
    Ok(yaml::from_str(TUNING, &decode(TUNING, &assets.read(TUNING)?.unwrap_or_default())?, &mut Vec::new())?)
}

fn tuned(tuning: Tuning, before: Option<Value>, may_write: bool) -> Change {
    let change =
        Change::new(&tuning.at, format!("{}: {}", tuning.name, tuning.description), before, tuning.value());
    let lacks_rights = (!may_write).then(|| "it needs a terminal that runs as administrator".to_owned());
    Change { obstacle: tuning.by_hand.or(lacks_rights), ..change }
}

fn in_registry(
    registry: &impl Settings,
    folders: &[String],
    tunings: Vec<Tuning>,
    selection: &Selection,
) -> Result<Vec<Change>> {
    let before = registry.read_setting(USER_PATH)?;
    let after = windows::path_with(before.as_ref(), folders, |entry| registry.expand_setting(entry));
    let mut changes = vec![Change::new(USER_PATH, "add to your PATH".to_owned(), before, after)];
    for tuning in of_the_registry(tunings, selection) {
        let (before, may_write) =
            (registry.read_setting(&tuning.at)?, registry.may_write_setting(&tuning.at));
        if !before.as_ref().is_some_and(|before| tuning.accepts(before)) {
            changes.push(tuned(tuning, before, may_write));
        }
    }
    changes.retain(|change| change.setting.before != change.setting.after);
    Ok(changes)
}

/// Refuses a login shell that is neither on this machine nor in the registry.
pub fn check_login_shell(host: &Host, catalog: &Catalog, selection: &Selection) -> Result<()> {
    let variable = variables::LOGIN_SHELL;
    let (Some(wanted), Os::Darwin | Os::Linux) = (selection.names(variable).next(), host.platform.os) else {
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

fn login_shell(inputs: &Inputs<'_>, notes: &mut Vec<String>) -> Option<Change> {
    let (host, variable) = (inputs.host, variables::LOGIN_SHELL);
    let current = host.account().map(|account| account.shell);
    let is_current =
        |name: &str| current.as_ref().is_some_and(|shell| shell.file_name() == Path::new(name).file_name());
    let Some(wanted) = inputs.selection.names(variable).next() else {
        let offered = inputs.tools().filter(|tool| tool.shell.login && !is_current(&tool.name));
        notes.extend(offered.map(|tool| {
            format!("To make {0} your login shell, run `{variable}={0} botstrap install --yes`.", tool.name)
        }));
        return None;
    };
    if is_current(wanted) || !inputs.is_fresh(variable, wanted) {
        return None;
    }
    let program = host.login_shells().into_iter().find(|shell| shell.ends_with(wanted));
    let program = program.map(|shell| shell.display().to_string());
    // In a plan, it is about to be installed.
    let is_coming = inputs.works(wanted) && host.which(wanted).is_none();
    let obstacle = match &program {
        None if !is_coming => Some(format!("/etc/shells lists no installed shell called `{wanted}`")),
        _ if current.is_none() => Some("HOME is not this account's home folder".to_owned()),
        _ if host.root_access() != RootAccess::Possible => {
            Some(format!("it needs root; run `chsh -s {}` yourself", program.as_deref().unwrap_or(wanted)))
        }
        _ => None,
    };
    let before = current.map(|shell| Value::Text(shell.display().to_string()));
    let after = Value::Text(program.unwrap_or_else(|| wanted.to_owned()));
    let applies = Some(Record::Applied { variable: variable.to_owned(), value: wanted.to_owned() });
    Some(Change {
        obstacle,
        applies,
        ..Change::new(LOGIN_SHELL, format!("make {wanted} your login shell"), before, after)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An ordinary user, whose execution policy is already looser than ours.
    struct Unprivileged;

    impl Settings for Unprivileged {
        fn read_setting(&self, place: &str) -> Result<Option<Value>> {
            Ok(place.ends_with("ExecutionPolicy").then(|| Value::Text("Bypass".to_owned())))
        }

        fn may_write_setting(&self, place: &str) -> bool {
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
        assert_eq!((&path.setting.after, &path.obstacle), (&Some(Value::Expanding("bin".to_owned())), &None));
        let summary = long_paths.shown().summary;
        assert!(summary.starts_with("long-paths") && summary.contains("administrator"), "{summary}");
    }
}
