//! winget. Its messages are translated and its tables cut short, so only exit statuses and the
//! exported JSON are relied on.

use std::collections::HashMap;

use anyhow::{Context as _, Result};
use serde::Deserialize;

use super::common::{offer_each, versions_of, when_unlocked};
use super::{Context, PackageManager};
use crate::base::Os;
use crate::host::{Command, Output, files};
use crate::plan::Offer;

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

pub struct Winget;

impl PackageManager for Winget {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let folder = files::temp_dir(None, "botstrap-winget")?;
        let file = folder.path().join("installed.json");
        let output =
            cx.run_unchecked(winget("export").args(["--include-versions", "--output"]).arg(&file))?;
        if ended_with(&output, NOT_FOUND) {
            return Ok(HashMap::new());
        }
        output.checked()?;
        let export: Export = serde_json::from_slice(&std::fs::read(&file)?)
            .context("cannot read what `winget export` wrote")?;
        Ok(versions_of(names, |name| {
            let mut packages = export.sources.iter().flat_map(|source| &source.packages);
            Some(
                packages
                    .find(|package| package.package_identifier.eq_ignore_ascii_case(name))?
                    .version
                    .clone(),
            )
        }))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        offer_each(names, |name| {
            let output = cx.run_unchecked(on_package("show", name).arg("--versions").capture())?;
            // A table, newest first, under a rule of dashes.
            let mut rows = output.stdout.lines().skip_while(|line| !line.trim().starts_with("---")).skip(1);
            Ok(match rows.next().and_then(|row| row.split_whitespace().next()) {
                Some(version) if output.success() => Offer::Version(version.to_owned()),
                _ if ended_with(&output, NOT_FOUND) => Offer::Lacking,
                _ => Offer::Unknown,
            })
        })
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "install", &["--accept-package-agreements"], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "install", &["--accept-package-agreements", "--force"], names)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "upgrade", &["--accept-package-agreements"], names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, "uninstall", &[], names)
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

fn on_package(action: &str, id: &str) -> Command {
    winget(action).args(["--exact", "--id", id])
}

/// One package at a time: given several, winget reports one status that says nothing about any.
fn change(cx: &Context<'_>, action: &str, options: &[&str], names: &[String]) -> Result<()> {
    let mut outcome = Ok(());
    for name in names {
        let command = on_package(action, name).arg("--silent").args(options);
        let output =
            when_unlocked(cx, "winget", &command, |output| ended_with(output, ANOTHER_INSTALL_RUNNING))?;
        if ended_with(&output, RESTART_TO_FINISH) {
            cx.log.notice(&format!("restart Windows to finish with {name}"));
        } else if !NOTHING_TO_DO.iter().any(|status| ended_with(&output, *status)) {
            outcome = outcome.and(output.checked().map(drop));
        }
    }
    outcome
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
