//! Global npm packages, under a prefix in the user's home: that needs no root, and outlives a
//! change of Node version.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::Value;

use super::common::{offer_each, split_version, versions_of};
use super::{Context, PackageManager};
use crate::host::{Command, Host, files};
use crate::plan::Offer;

pub struct Npm;

impl PackageManager for Npm {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let modules =
            prefix(cx.host).join(if cx.host.is_windows() { "node_modules" } else { "lib/node_modules" });
        Ok(versions_of(names, |spec| {
            let manifest = std::fs::read(modules.join(package(spec)).join("package.json")).ok()?;
            Some(serde_json::from_slice::<Value>(&manifest).ok()?["version"].as_str()?.to_owned())
        }))
    }

    /// npm keeps no lists, so this asks the registry, briefly, and leaves no cache or log behind.
    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        let cache = files::temp_dir(None, "botstrap-npm")?;
        let view =
            npm(cx.host, "view").args(["--json", "--fetch-retries=0", "--fetch-timeout=5000", "--cache"]);
        let view = view.arg(cache.path()).capture();
        offer_each(names, |spec| {
            let output = cx.run_unchecked(view.clone().args([spec, "version"]))?;
            let answer: Value = serde_json::from_str(&output.stdout).unwrap_or_default();
            // A range gives a list of the versions that match.
            let newest = answer.as_array().and_then(|versions| versions.last()).unwrap_or(&answer);
            Ok(match newest.as_str() {
                Some(version) => Offer::Version(version.to_owned()),
                None if answer["error"]["code"] == "E404" => Offer::Lacking,
                None => Offer::Unknown,
            })
        })
    }

    /// It upgrades too, to the newest version that a name allows, where `npm update` would forget a range.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        // npm 12 runs only the install scripts that it is told to. Older ones ignore the variable.
        let own_scripts = names.iter().map(|spec| package(spec)).collect::<Vec<_>>().join(",");
        let command = npm(cx.host, "install").args(["--no-fund", "--no-audit"]);
        cx.run(command.env("npm_config_allow_scripts", own_scripts).args(names)).map(drop)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(npm(cx.host, "uninstall").args(names.iter().map(|spec| package(spec)))).map(drop)
    }
}

/// The prefix whose commands land in `~/.local/bin`. On Windows npm puts them in the prefix itself.
fn prefix(host: &Host) -> PathBuf {
    let bin = host.dirs.bin.as_path();
    if host.is_windows() { bin } else { bin.parent().unwrap_or(bin) }.to_owned()
}

/// It runs in the home, where no project's settings choose another Node or registry.
fn npm(host: &Host, action: &str) -> Command {
    let command = Command::new("npm").args([action, "--global", "--no-update-notifier", "--prefix"]);
    command.arg(prefix(host)).dir(&host.dirs.home)
}

fn package(spec: &str) -> &str {
    split_version(spec).0
}
