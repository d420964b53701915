//! Extensions of Visual Studio Code, in its default profile.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::Value;

use super::common::{at_home, failure, json_at, newer_of, versions_of, wanted_version};
use super::{Context, Newer, PackageManager};
use crate::base::split_version;
use crate::base::version::Version;
use crate::host::{Command, Host, Output, files, http};

const MARKETPLACE: &str = "https://marketplace.visualstudio.com/_apis/public/gallery/vscode";
const PRE_RELEASE: &str = "Microsoft.VisualStudio.Code.PreRelease";
const MAX_ANSWER_BYTES: u64 = 4 << 20;

type Versions = HashMap<String, String>;

pub struct Vscode;

impl PackageManager for Vscode {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let all = list(cx)?;
        Ok(versions_of(names, |spec| all.get(&id(spec)).cloned()))
    }

    /// `code` cannot tell without updating, so the Marketplace is asked.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        Ok(newer_of(installed, |spec| {
            if let Some(version) = wanted_version(spec) {
                return Ok(version.to_owned());
            }
            let url = format!("{MARKETPLACE}/{}/latest", id(spec).replacen('.', "/", 1));
            let answer: Value = serde_json::from_slice(&http::get(cx.host, &url, MAX_ANSWER_BYTES, cx.log)?)
                .context("the Marketplace answers with something that is not an extension")?;
            let is_early = |it: &Value| it["key"] == PRE_RELEASE && it["value"] == "true";
            let all = answer["versions"].as_array().into_iter().flatten();
            let released =
                all.filter(|it| !it["properties"].as_array().is_some_and(|it| it.iter().any(is_early)));
            let newest = released.filter_map(|it| it["version"].as_str()).max_by_key(|it| Version::of(it));
            Ok(newest.context("the Marketplace has no release of it")?.to_owned())
        }))
    }

    /// It upgrades too, but for an extension that is named with its version.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let mut command = code(cx.host).arg("--force");
        for spec in names {
            let version = wanted_version(spec);
            ensure!(
                version.is_none_or(|it| it.split('.').count() >= 3),
                "{spec} needs a whole version, such as 1.2.3"
            );
            let version = version.map(|version| format!("@{version}")).unwrap_or_default();
            command = command.arg(format!("--install-extension={}{version}", id(spec)));
        }
        let before = list(cx)?;
        let output = run(cx, command)?;
        note_brought(cx.host, &before, &list(cx)?, names)?;
        // In a remote window's terminal, the status is 0 whatever happens.
        let is_unknown = |line: &str| line.starts_with("Extension '") && line.ends_with("' not found.");
        match output.find_line(is_unknown) {
            Some(line) => {
                Err(failure(output, &format!("it has no package {}", line.split('\'').nth(1).unwrap_or(""))))
            }
            None if output.mentions("Failed Installing Extensions")
                || output.mentions("Error while installing") =>
            {
                Err(output.into_error().into())
            }
            None => output.checked().map(drop),
        }
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let options = names.iter().map(|spec| format!("--uninstall-extension={}", id(spec)));
        let output = run(cx, code(cx.host).args(options))?;
        let after = list(cx)?;
        note_brought(cx.host, &after, &after, &[])?;
        // A pack may have taken one of the others along, which is then reported as not installed.
        if names.iter().any(|spec| after.contains_key(&id(spec))) {
            output.checked().map(drop)
        } else {
            Ok(())
        }
    }

    /// An extension pack goes with all its members, even those that the user had before it.
    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let (all, brought) = (list(cx)?, brought(cx.host));
        let mut leaving: BTreeSet<String> = names.iter().map(|spec| id(spec)).collect();
        let (mut next, mut taken) = (Vec::from_iter(leaving.clone()), Vec::new());
        while !next.is_empty() {
            let options = next.drain(..).map(|id| format!("--locate-extension={id}"));
            let folders = run(cx, code(cx.host).args(options).capture())?.checked()?.stdout;
            for manifest in folders.lines().map(|folder| json_at(&Path::new(folder).join("package.json"))) {
                let members =
                    manifest["extensionPack"].as_array().into_iter().flatten().filter_map(|it| it.as_str());
                next.extend(members.map(id).filter(|id| all.contains_key(id) && leaving.insert(id.clone())));
            }
            taken.extend(next.iter().filter(|id| !brought.contains(*id)).cloned());
        }
        Ok(taken)
    }
}

fn id(spec: &str) -> String {
    split_version(spec).0.to_lowercase()
}

/// Under WSL, the launcher of the Linux build asks a question.
fn code(host: &Host) -> Command {
    at_home(host, "code").env("DONT_PROMPT_WSL_INSTALL", "1")
}

/// The launcher refuses root without a data folder. Extensions are kept elsewhere, so any will do.
fn run(cx: &Context<'_>, command: Command) -> Result<Output> {
    let output = cx.run_unchecked(command.clone())?;
    if output.success() || !output.mentions("--user-data-dir") {
        return Ok(output);
    }
    let folder = files::temp_dir(None, "botstrap-code")?;
    cx.run_unchecked(command.arg("--user-data-dir").arg(folder.path()))
}

fn list(cx: &Context<'_>) -> Result<Versions> {
    let listing =
        run(cx, code(cx.host).args(["--list-extensions", "--show-versions"]).capture())?.checked()?;
    let extensions = listing.stdout.lines().filter_map(|line| line.trim().split_once('@'));
    Ok(extensions.map(|(id, version)| (id.to_lowercase(), version.to_owned())).collect())
}

fn brought_file(host: &Host) -> PathBuf {
    host.dirs.state.join("vscode-brought")
}

/// The extensions that came along with those that botstrap installed.
fn brought(host: &Host) -> BTreeSet<String> {
    std::fs::read_to_string(brought_file(host)).unwrap_or_default().lines().map(str::to_owned).collect()
}

/// Brings [`brought`] up to date after a change, in which `asked` were installed by name.
fn note_brought(host: &Host, before: &Versions, after: &Versions, asked: &[String]) -> Result<()> {
    let (known, file) = (brought(host), brought_file(host));
    let is_new = |it: &String| !before.contains_key(it) && !asked.iter().any(|spec| id(spec) == *it);
    let now: BTreeSet<String> =
        after.keys().filter(|it| known.contains(*it) || is_new(it)).cloned().collect();
    if now.is_empty() {
        return Ok(files::remove_file(&file)?);
    }
    files::create_parent(&file)?;
    Ok(files::write_atomic(&file, Vec::from_iter(now).join("\n").as_bytes(), None)?)
}
