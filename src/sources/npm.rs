//! Global npm packages, under a prefix in the user's home: that needs no root, and outlives a
//! change of Node version.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::Value;

use super::common::{failure, json_in, newer_by_offers, newer_of, offer_each, versions_of, wanted_version};
use super::{Context, Newer, PackageManager};
use crate::base::version::Version;
use crate::base::{entries, split_version};
use crate::host::{Command, Host, files};
use crate::plan::Offer;

pub struct Npm;

impl PackageManager for Npm {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let modules = modules(cx.host, &prefix(cx.host));
        Ok(versions_of(names, |spec| {
            let manifest = std::fs::read(modules.join(package(spec)).join("package.json")).ok()?;
            Some(serde_json::from_slice::<Value>(&manifest).ok()?["version"].as_str()?.to_owned())
        }))
    }

    /// npm keeps no lists, so this asks the registry, briefly, and leaves no cache or log behind.
    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        let cache = files::temp_dir(None, "botstrap-npm")?;
        let view = question(cx.host, "view", cache.path());
        offer_each(names, |spec| {
            let output = cx.run_unchecked(view.clone().args([spec, "version"]))?;
            let answer: Value = serde_json::from_str(&output.stdout).unwrap_or_default();
            // A range gives a list of the versions that match.
            let listed = answer.as_array().into_iter().flatten().filter_map(Value::as_str);
            Ok(match listed.max_by_key(|it| Version::of(it)).or(answer.as_str()) {
                Some(version) => Offer::Version(version.to_owned()),
                None if answer["error"]["code"] == "E404" => Offer::Lacking,
                None => Offer::Unknown,
            })
        })
    }

    /// `npm outdated` answers for many packages at once, but knows no version of ours.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        let (pinned, free): (HashMap<_, _>, HashMap<_, _>) =
            installed.clone().into_iter().partition(|(spec, _)| wanted_version(spec).is_some());
        let mut newer = newer_by_offers(self, cx, &pinned)?;
        if free.is_empty() {
            return Ok(newer);
        }
        let cache = files::temp_dir(None, "botstrap-npm")?;
        let command = question(cx.host, "outdated", cache.path()).args(free.keys().map(|spec| package(spec)));
        // It exits 1 when it has found any.
        let answer: Value = json_in(&cx.run_unchecked(command)?)?;
        newer.extend(newer_of(&free, |spec| match answer["error"]["summary"].as_str() {
            Some(error) => anyhow::bail!("{error}"),
            None => Ok(answer[package(spec)]["latest"].as_str().unwrap_or(&free[spec]).to_owned()),
        }));
        Ok(newer)
    }

    /// It upgrades too, to the newest version that a name allows, where `npm update` would forget a range.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        // npm 12 runs only the install scripts that it is told to. Older ones ignore the variable.
        let own_scripts = names.iter().map(|spec| package(spec)).collect::<Vec<_>>().join(",");
        let command = npm(cx.host, "install").args(["--no-fund", "--no-audit"]);
        let output = cx.run_unchecked(command.env("npm_config_allow_scripts", own_scripts).args(names))?;
        let is_lacking = |spec: &&String| output.mentions(&format!("No matching version found for {spec}."));
        if let Some(spec) = names.iter().find(is_lacking) {
            return Err(failure(output, &format!("it has no package {spec}")));
        }
        output.checked()?;
        share_prefix(cx)
    }

    /// When its registry is down, npm installs from its cache and succeeds.
    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let is_registered = |spec: &&String| spec.starts_with('@') || !spec.contains([':', '/']);
        let offers = self.offers(cx, &names.iter().filter(is_registered).cloned().collect::<Vec<_>>())?;
        if let Some((name, _)) = offers.iter().find(|(_, offer)| **offer == Offer::Unknown) {
            anyhow::bail!("npm's registry does not say which version of {name} is the newest");
        }
        self.install(cx, names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(npm(cx.host, "uninstall").args(names.iter().map(|spec| package(spec))))?;
        share_prefix(cx)
    }
}

/// The prefix whose commands land in `~/.local/bin`. On Windows npm puts them in the prefix itself.
fn prefix(host: &Host) -> PathBuf {
    let bin = host.dirs.bin.as_path();
    if host.is_windows() { bin } else { bin.parent().unwrap_or(bin) }.to_owned()
}

fn modules(host: &Host, prefix: &Path) -> PathBuf {
    prefix.join(if host.is_windows() { "node_modules" } else { "lib/node_modules" })
}

/// A tool's own updater runs a plain `npm install --global`, which would make a second copy. So npm is
/// told of our prefix while that has packages, in the settings of a Node of mise's that has none of
/// its own. The user's settings are left alone: nvm refuses to work with a prefix in them.
fn share_prefix(cx: &Context<'_>) -> Result<()> {
    let question = Command::new("node").args(["--print", "process.execPath"]).dir(&cx.host.dirs.home);
    let Ok(program) = cx.run(question.capture()) else { return Ok(()) };
    let mut above = Path::new(program.stdout.trim()).ancestors();
    let Some(node) = above.find(|it| it.parent().is_some_and(|it| it.ends_with("installs/node"))) else {
        return Ok(());
    };
    let settings = node.join("etc/npmrc");
    let has_packages = |prefix: &Path| {
        let is_bundled = |path: &Path| path.ends_with("npm") || path.ends_with("corepack");
        // Removing a package leaves the folder of its scope.
        entries(modules(cx.host, prefix)).any(|path| !is_bundled(&path) && entries(&path).next().is_some())
    };
    let ours = prefix(cx.host);
    let text = format!("; Written by botstrap.\nprefix={}\n", Value::from(ours.to_string_lossy()));
    if !has_packages(&ours) {
        if std::fs::read_to_string(&settings).is_ok_and(|found| found == text) {
            files::remove_file(&settings)?;
        }
    } else if !settings.exists() && !has_packages(node) {
        files::create_parent(&settings)?;
        files::write_atomic(&settings, text.as_bytes(), None)?;
    }
    Ok(())
}

/// It runs in the home, where no project's settings choose another Node or registry.
fn npm(host: &Host, action: &str) -> Command {
    let command = Command::new("npm").args([action, "--global", "--no-update-notifier", "--prefix"]);
    command.arg(prefix(host)).dir(&host.dirs.home)
}

fn question(host: &Host, action: &str, cache: &Path) -> Command {
    npm(host, action)
        .args(["--json", "--fetch-retries=0", "--fetch-timeout=5000", "--cache"])
        .arg(cache)
        .capture()
}

fn package(spec: &str) -> &str {
    split_version(spec).0
}
