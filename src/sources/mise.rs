//! Tools in mise's global configuration, each named `tool@version`.

use std::collections::HashMap;

use anyhow::Result;
use serde::Deserialize;

use super::common::{json_in, newer_of, offer_each, versions_of};
use super::{Context, Newer, PackageManager};
use crate::base::split_version;
use crate::host::{Command, Host, files};
use crate::plan::Offer;

pub struct Mise;

impl PackageManager for Mise {
    /// A tool that the user has set to another version than ours is theirs, and is left out.
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let global = global(cx, names)?;
        Ok(versions_of(names, |spec| {
            Some(entries_for(&global, spec).find(|entry| entry.installed)?.version.clone())
        }))
    }

    /// `mise use` replaces every version of a tool. One that is among `names` may be botstrap's own.
    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let global = global(cx, names)?;
        Ok(versions_of(names, |spec| {
            let is_named = |entry: &Entry| names.iter().any(|it| tool(it) == tool(spec) && entry.is_for(it));
            let theirs = global.get(tool(spec))?.iter().find(|entry| !is_named(entry))?;
            let version = theirs.requested_version.as_ref().unwrap_or(&theirs.version);
            let setting = format!("your own {}@{version} in mise's global configuration", tool(spec));
            entries_for(&global, spec).next().is_none().then_some(setting)
        }))
    }

    fn configured(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let global = global(cx, names)?;
        Ok(names.iter().filter(|spec| entries_for(&global, spec).next().is_some()).cloned().collect())
    }

    fn requested(&self, cx: &Context<'_>) -> Result<Option<Vec<String>>> {
        let spec = |(tool, entries): (String, Vec<Entry>)| {
            let version = entries.into_iter().next()?.requested_version?;
            Some(format!("{tool}@{version}"))
        };
        let specs: std::collections::BTreeSet<String> =
            global(cx, &[])?.into_iter().filter_map(spec).collect();
        Ok(Some(specs.into_iter().collect()))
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

    /// With an empty cache, so that mise has to look. When it cannot, it only warns.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        let cache = files::temp_dir(None, "botstrap-mise")?;
        let command = mise(cx.host, "outdated").arg("--json").args(installed.keys().map(|spec| tool(spec)));
        let output = cx.run(command.env("MISE_CACHE_DIR", cache.path()).capture())?;
        let answer: serde_json::Value = json_in(&output)?;
        Ok(newer_of(installed, |spec| {
            let warning = output.find_line(|line| line.contains("WARN") && line.contains(tool(spec)));
            match (answer[tool(spec)]["latest"].as_str(), warning) {
                (None, Some(warning)) => anyhow::bail!(warning),
                (latest, _) => Ok(latest.unwrap_or(&installed[spec]).to_owned()),
            }
        }))
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        fetch(cx, &[], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        fetch(cx, &["--force"], names)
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
        let unused: HashMap<String, Vec<Entry>> =
            json_in(&cx.run(query(cx.host, "ls").args(["--prunable", "--json"]))?)?;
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

/// Writes only the lines that are missing, so that the user's other versions and options stay.
fn fetch(cx: &Context<'_>, options: &[&str], names: &[String]) -> Result<()> {
    let configured = Mise.configured(cx, names)?;
    let new: Vec<&String> = names.iter().filter(|spec| !configured.contains(spec)).collect();
    if !configured.is_empty() {
        cx.run(mise(cx.host, "install").args(options).args(&configured))?;
    }
    if !new.is_empty() {
        cx.run(mise(cx.host, "use").args(["--global", "--fuzzy"]).args(options).args(new))?;
    }
    Ok(())
}

fn entries_for<'a>(
    global: &'a HashMap<String, Vec<Entry>>,
    spec: &'a str,
) -> impl Iterator<Item = &'a Entry> {
    global.get(tool(spec)).into_iter().flatten().filter(|entry| entry.is_for(spec))
}

/// It runs in the home, so that the project in the current folder has no say.
fn mise(host: &Host, action: &str) -> Command {
    Command::new("mise").args([action, "--yes"]).env("NO_COLOR", "1").dir(&host.dirs.home)
}

fn query(host: &Host, action: &str) -> Command {
    Command::new("mise").arg(action).env("MISE_OFFLINE", "1").dir(&host.dirs.home).capture()
}

/// Offline, mise leaves out a tool whose version it cannot resolve, such as a `latest` that was never
/// installed, and only warns. Those among `names` are put back.
fn global(cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Vec<Entry>>> {
    let output = cx.run(query(cx.host, "ls").args(["--global", "--json"]))?;
    let mut global: HashMap<String, Vec<Entry>> = json_in(&output)?;
    for name in names.iter().map(|spec| tool(spec)) {
        let start = format!("] {name}@");
        if let Some(warning) =
            output.find_line(|line| line.contains("Failed to resolve") && line.contains(&start))
            && let Some((version, _)) = warning.split_once(&start).and_then(|(_, rest)| rest.split_once(": "))
        {
            let entry =
                Entry { version: version.into(), requested_version: Some(version.into()), installed: false };
            global.entry(name.to_owned()).or_insert(vec![entry]);
        }
    }
    Ok(global)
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

impl Entry {
    fn is_for(&self, spec: &str) -> bool {
        split_version(spec).1.is_none_or(|wanted| self.requested_version.as_deref() == Some(wanted))
    }
}
