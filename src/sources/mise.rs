//! Tools in mise's global configuration, each named `tool@version`.

use std::collections::HashMap;

use anyhow::Result;
use serde::Deserialize;

use super::common::{json_in, offer_each, versions_of};
use super::{Context, PackageManager};
use crate::base::split_version;
use crate::host::{Command, Host};
use crate::plan::Offer;

pub struct Mise;

impl PackageManager for Mise {
    /// A tool that the user has set to another version than ours is theirs, and is left out.
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let global = list(cx, "--global")?;
        Ok(versions_of(names, |spec| {
            let wanted = split_version(spec).1;
            let mut entries = global.get(tool(spec))?.iter().filter(|entry| entry.installed);
            let entry =
                entries.find(|entry| wanted.is_none() || entry.requested_version.as_deref() == wanted)?;
            Some(entry.version.clone())
        }))
    }

    /// Whether mise knows the tool. Its versions would take the network, and may take a plugin.
    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        offer_each(names, |spec| {
            let output = cx.run_unchecked(query(cx.host, "tool").args(["--backend", tool(spec)]))?;
            Ok(if output.mentions("not found in mise tool registry") {
                Offer::Lacking
            } else {
                Offer::Unknown
            })
        })
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(mise(cx.host, "use").args(["--global", "--fuzzy"]).args(names)).map(drop)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(mise(cx.host, "use").args(["--global", "--fuzzy", "--force"]).args(names)).map(drop)
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let command = mise(cx.host, "upgrade").args(names.iter().map(|spec| tool(spec)));
        // mise would otherwise go by the versions that it saw within the last hour.
        let output = cx.run(command.env("MISE_FETCH_REMOTE_VERSIONS_CACHE", "1s"))?;
        // When it cannot look, it warns, says that all is up to date, and exits 0.
        if output.mentions("Error getting latest version") { Err(output.into_error().into()) } else { Ok(()) }
    }

    /// Deletes only our version, and only if no project uses it. mise's own pruning takes every unused one.
    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let ours = self.installed(cx, names)?;
        cx.run(mise(cx.host, "unuse").args(["--global", "--no-prune"]).args(names))?;
        let unused = list(cx, "--prunable")?;
        for (spec, version) in &ours {
            if unused
                .get(tool(spec))
                .is_some_and(|entries| entries.iter().any(|entry| entry.version == *version))
            {
                cx.run(mise(cx.host, "uninstall").arg(format!("{}@{version}", tool(spec))))?;
            }
        }
        Ok(())
    }
}

/// It runs in the home, so that the project in the current folder has no say.
fn mise(host: &Host, action: &str) -> Command {
    Command::new("mise").args([action, "--yes"]).env("NO_COLOR", "1").dir(&host.dirs.home)
}

fn query(host: &Host, action: &str) -> Command {
    Command::new("mise").arg(action).env("MISE_OFFLINE", "1").dir(&host.dirs.home).capture()
}

fn list(cx: &Context<'_>, which: &str) -> Result<HashMap<String, Vec<Entry>>> {
    json_in(&cx.run(query(cx.host, "ls").args([which, "--json"]))?)
}

/// The name without its version and its `[options]`.
fn tool(spec: &str) -> &str {
    split_version(spec.split('[').next().unwrap_or(spec)).0
}

#[derive(Deserialize)]
struct Entry {
    version: String,
    requested_version: Option<String>,
    #[serde(default)]
    installed: bool,
}
