//! winget. Its messages are translated and its tables cut short, so success and failure are read
//! from exit statuses and the exported JSON alone.

use std::collections::HashMap;

use anyhow::{Context as _, Result, bail};
use serde::Deserialize;

use super::common::{allows, offer_each, versions_of, wanted_version, when_unlocked};
use super::{Context, Found, PackageManager, search};
use crate::base::{Os, RootAccess, split_version};
use crate::host::{AdministratorError, Command, Host, Output, files};
use crate::plan::Offer;

const UNKNOWN_OPTION: u32 = 0x8A15_0002;
const NOT_FOUND: u32 = 0x8A15_0014;
const ANOTHER_INSTALL_RUNNING: u32 = 0x8A15_0102;
const RESTART_TO_FINISH: u32 = 0x8A15_0109;
/// Statuses that are not 0, and yet mean that there was nothing to do.
const NOTHING_TO_DO: [u32; 7] = [
    0x8A15_002B, // no applicable update
    0x8A15_004F, // the update is not newer
    0x8A15_0050, // the installed version is unknown
    0x8A15_0061, // already installed
    0x8A15_0068, // pinned by the user
    0x8A15_010D, // the installer found another version
    0x8A15_010E, // the installer found a higher version
];

/// The package, or one that it depends on, has no installer for the scope.
const OUT_OF_SCOPE: [u32; 2] = [0x8A15_0010, 0x8A15_0104];
/// The installer refuses an administrator, or the package is one user's own.
const NOT_AS_ADMINISTRATOR: [u32; 2] = [0x8A15_0056, 0x8A15_007D];
/// An install that wants a restart exits 0, and only says so, in one of winget's languages.
const RESTART_WORDS: [&str; 11] = [
    "Restart your PC",
    "PC neu,",
    "Reinicie el equipo",
    "Redémarrez votre PC",
    "Riavvia il PC",
    "Reiniciar seu PC",
    "Перезапустите компьютер",
    "PC を再起動",
    "PC를 다시 시작",
    "重启电脑",
    "重新啟動您的電腦",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Winget {
    /// Runs as the user, and keeps to the user's scope where the package allows.
    User,
    /// Runs as administrator.
    Machine,
}

impl PackageManager for Winget {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let folder = files::temp_dir(None, "botstrap-winget")?;
        let file = folder.path().join("installed.json");
        let output =
            cx.run_unchecked(winget("export").args(["--include-versions", "--output"]).arg(&file))?;
        if ended_with(&output, NOT_FOUND) {
            return Ok(HashMap::new());
        }
        if ended_with(&output, UNKNOWN_OPTION) {
            bail!("winget is older than 1.4; update App Installer in the Microsoft Store");
        }
        output.checked()?;
        let export: Export = serde_json::from_slice(&std::fs::read(&file)?)
            .context("cannot read what `winget export` wrote")?;
        Ok(versions_of(names, |name| {
            let mut packages = export.sources.iter().flat_map(|source| &source.packages);
            Some(
                packages
                    .find(|package| package.package_identifier.eq_ignore_ascii_case(id(name)))?
                    .version
                    .clone(),
            )
        }))
    }

    /// winget upgrades past a plain pin if the package is named. Before 1.5 it has no pins, and this fails.
    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let list = Command::new("winget").args([
            "pin",
            "list",
            "--accept-source-agreements",
            "--disable-interactivity",
        ]);
        let table = cx.run_unchecked(list.capture())?.stdout;
        let is_listed = |name: &str| table.split_whitespace().any(|word| word.eq_ignore_ascii_case(name));
        Ok(versions_of(names, |name| is_listed(id(name)).then(|| "winget pin".to_owned())))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        offer_each(names, |spec| offer(cx, spec))
    }

    /// winget lists no descriptions, so a package's title serves as one.
    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        if !word.starts_with(char::is_alphanumeric) {
            return Ok(Vec::new());
        }
        let output = search::ask(host, winget("search").args(["--id", word]))?;
        let output = if ended_with(&output, NOT_FOUND) { output } else { output.checked()? };
        let rows = output.stdout.lines().skip_while(|line| !line.trim().starts_with("---")).skip(1);
        // A row has a title, an id and a version. Only the id is sure to be one word with a dot in it.
        let packages = rows.filter_map(|row| {
            let words: Vec<&str> = row.split_whitespace().collect();
            let is_id = |it: &&str| it.contains('.') && it.to_lowercase().contains(&word.to_lowercase());
            let at = words.split_last()?.1.iter().rposition(is_id)?;
            (!words[at].ends_with('…')).then(|| (words[at], words[..at].join(" ")))
        });
        Ok(search::best_first(word, packages))
    }

    fn has_transactions(&self) -> bool {
        false
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, "install", &["--accept-package-agreements"], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, "install", &["--accept-package-agreements", "--force"], names)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, "upgrade", &["--accept-package-agreements"], names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, "uninstall", &[], names)
    }
}

/// Naming the source keeps the Microsoft Store, and its questions, out of every search.
fn winget(action: &str) -> Command {
    Command::new("winget").args([
        action,
        "--source",
        "winget",
        "--accept-source-agreements",
        "--disable-interactivity",
    ])
}

fn id(spec: &str) -> &str {
    split_version(spec).0
}

fn on_package(action: &str, spec: &str) -> Command {
    winget(action).args(["--exact", "--id", id(spec)])
}

/// The newest version that `spec` allows.
fn offer(cx: &Context<'_>, spec: &str) -> Result<Offer> {
    let output = cx.run_unchecked(on_package("show", spec).arg("--versions").capture())?;
    // A table, newest first, under a rule of dashes.
    let rows = output.stdout.lines().skip_while(|line| !line.trim().starts_with("---")).skip(1);
    let versions: Vec<&str> = rows.filter_map(|row| row.split_whitespace().next()).collect();
    Ok(match versions.iter().find(|version| allows(spec, version)) {
        _ if ended_with(&output, NOT_FOUND) => Offer::Lacking,
        _ if !output.success() || versions.is_empty() => Offer::Unknown,
        Some(version) => Offer::Version((*version).to_owned()),
        None => Offer::Lacking,
    })
}

impl Winget {
    /// One package at a time: given several, winget reports one status that says nothing about any.
    fn change(self, cx: &Context<'_>, action: &str, options: &[&str], names: &[String]) -> Result<()> {
        for name in names {
            let mut command = on_package(action, name).args(options);
            if action != "uninstall" && wanted_version(name).is_some() {
                let Offer::Version(version) = offer(cx, name)? else { bail!("winget does not offer {name}") };
                command = command.args(["--version", &version]);
            }
            let output = match self {
                Self::User => as_user(cx, action, command)?,
                Self::Machine => as_administrator(cx, action, command)?,
            };
            let asks_for_restart = |line: &str| RESTART_WORDS.iter().any(|words| line.contains(words));
            if ended_with(&output, RESTART_TO_FINISH)
                || (output.success() && output.find_line(asks_for_restart).is_some())
            {
                cx.log.notice(&format!("restart Windows to finish with {name}"));
            } else if !ended_with_any(&output, &NOTHING_TO_DO) {
                output.checked()?;
            }
        }
        Ok(())
    }
}

fn as_user(cx: &Context<'_>, action: &str, mut command: Command) -> Result<Output> {
    let (installs, is_declined) = (action == "install", cx.host.root_access() == RootAccess::Declined);
    // A silent MSI uninstaller cannot ask for rights, and fails. Other kinds are silent anyway.
    if action != "uninstall" {
        command = command.arg("--silent");
    }
    if installs || is_declined {
        let mut output = unlocked(cx, &command.clone().args(["--scope", "user"]))?;
        // For what is installed already, the scope narrows the search.
        let is_machine_wide =
            if installs { ended_with_any(&output, &OUT_OF_SCOPE) } else { ended_with(&output, NOT_FOUND) };
        if !is_machine_wide {
            return Ok(output);
        }
        if is_declined {
            // The line by which the pipeline knows a step that was declined.
            output.tail.push("it is for all users, and botstrap was started with --no-sudo".to_owned());
            return Err(output.into_error().into());
        }
    }
    unlocked(cx, &command)
}

/// Where an administrator cannot do it, the user does, and the installer asks for rights by itself.
fn as_administrator(cx: &Context<'_>, action: &str, command: Command) -> Result<Output> {
    let outcome = unlocked(cx, &command.clone().arg("--silent").root());
    let is_unfit = match &outcome {
        Ok(output) => ended_with_any(output, &NOT_AS_ADMINISTRATOR),
        Err(error) => error.downcast_ref().is_some_and(AdministratorError::never_started),
    };
    if is_unfit { as_user(cx, action, command) } else { outcome }
}

fn unlocked(cx: &Context<'_>, command: &Command) -> Result<Output> {
    when_unlocked(cx, "winget", command, |output| ended_with(output, ANOTHER_INSTALL_RUNNING))
}

fn ended_with_any(output: &Output, statuses: &[u32]) -> bool {
    statuses.iter().any(|status| ended_with(output, *status))
}

fn ended_with(output: &Output, status: u32) -> bool {
    // Outside Windows, a process sees only the low byte of another's status.
    output.code.cast_unsigned()
        == if std::env::consts::OS == Os::Windows.name() { status } else { status & 0xFF }
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Export {
    #[serde(default)]
    sources: Vec<ExportedSource>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct ExportedSource {
    packages: Vec<ExportedPackage>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct ExportedPackage {
    package_identifier: String,
    #[serde(default)]
    version: String,
}
