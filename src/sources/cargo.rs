//! Rust programs, which `cargo install` builds.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde::Deserialize;

use super::common::{OWN_BUILD, at_home, json_at, lacks_or_checked, newer_of, versions_of, wanted_version};
use super::{Context, Newer, PackageManager};
use crate::base::{read_if_present, split_version};
use crate::host::{Command, Host, files};

const SETTINGS: [&str; 2] = ["config", "config.toml"];

const PROJECT: &str = "[workspace]\n[package]\nname = 'botstrap-asks'\nversion = '0.0.0'\n\
                       [lib]\npath = 'lib.rs'\n[dependencies]\n";

pub struct Cargo;

impl PackageManager for Cargo {
    fn program_dir(&self, host: &Host) -> Option<PathBuf> {
        Some(root(host).join("bin"))
    }

    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let crates = crates(cx.host)?;
        Ok(versions_of(names, |spec| Some(find(&crates, spec)?.version.clone())))
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let crates = crates(cx.host)?;
        Ok(versions_of(names, |spec| find(&crates, spec)?.index().is_none().then(|| OWN_BUILD.to_owned())))
    }

    /// cargo resolves a project that depends on the crate, since `cargo info` refuses to ask a mirror.
    /// It gets a home of its own to fetch the index into, with the user's settings.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        let (crates, scratch) = (crates(cx.host)?, files::temp_dir(None, "botstrap-cargo")?);
        let (manifest, lock) = (scratch.path().join("Cargo.toml"), scratch.path().join("Cargo.lock"));
        let settings = SETTINGS.iter().map(|file| home(cx.host).join(file)).find(|file| file.is_file());
        let mut resolve = at_home(cx.host, "cargo").args(["generate-lockfile", "--color=never"]);
        resolve = resolve.arg("--manifest-path").arg(&manifest).env("CARGO_HOME", scratch.path());
        if let Some(settings) = settings {
            resolve = resolve.arg("--config").arg(settings);
        }
        Ok(newer_of(installed, |spec| {
            let (name, text) = (split_version(spec).0, |text: &str| toml::Value::from(text).to_string());
            let version = text(&wanted_version(spec).map_or("*".to_owned(), requirement));
            let index = find(&crates, spec).and_then(Crate::other_index);
            let index = index.map(|url| format!(", registry-index = {}", text(url))).unwrap_or_default();
            let project = format!("{PROJECT}{} = {{ version = {version}{index} }}", text(name));
            files::write_atomic(&manifest, project.as_bytes(), None)?;
            cx.run(resolve.clone())?;
            let resolved: toml::Table = std::fs::read_to_string(&lock)?.parse()?;
            let packages = resolved.get("package").and_then(toml::Value::as_array).into_iter().flatten();
            // They are sorted, and a crate may depend on an older version of itself.
            let mut own = packages.filter(|it| it.get("name").and_then(toml::Value::as_str) == Some(name));
            Ok(own
                .next_back()
                .and_then(|it| it.get("version")?.as_str())
                .context("it names no version")?
                .to_owned())
        }))
    }

    fn has_transactions(&self) -> bool {
        false
    }

    /// It upgrades too, and builds nothing if the newest version that a name allows is there.
    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        names.iter().try_for_each(|spec| install(cx, spec, false))
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        names.iter().try_for_each(|spec| install(cx, spec, true))
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(cargo(cx.host, "uninstall").arg("--").args(names.iter().map(|spec| split_version(spec).0)))
            .map(drop)
    }
}

fn cargo(host: &Host, action: &str) -> Command {
    at_home(host, "cargo").args([action, "--color=never", "--root"]).arg(root(host))
}

fn install(cx: &Context<'_>, spec: &str, even_if_current: bool) -> Result<()> {
    let name = split_version(spec).0;
    let version = wanted_version(spec).map(|version| format!("--version={}", requirement(version)));
    let kept = find(&crates(cx.host)?, spec).map(|it| it.settings(cx.host)).unwrap_or_default();
    let command = cargo(cx.host, "install").arg("--locked").args(version).args(kept);
    let mut output = cx.run_unchecked(command.clone().args(["--", name]))?;
    // Only now is it sure that `--force` replaces no program but the crate's own.
    if even_if_current && output.mentions("is already installed") {
        output = cx.run_unchecked(command.args(["--force", "--", name]))?;
    }
    lacks_or_checked(output, spec, &[format!("could not find `{name}`")])
}

/// To cargo, `=1.2` is every version under that prefix.
fn requirement(version: &str) -> String {
    let sign = if version.starts_with(|c: char| c.is_ascii_digit()) { "=" } else { "" };
    format!("{sign}{version}")
}

fn home(host: &Host) -> PathBuf {
    host.env.path("CARGO_HOME").unwrap_or_else(|| host.dirs.home.join(".cargo"))
}

/// Where cargo installs, by its own order of settings.
fn root(host: &Host) -> PathBuf {
    let home = home(host);
    let configured = |file: &str| {
        let settings: toml::Table = std::fs::read_to_string(home.join(file)).ok()?.parse().ok()?;
        Some(home.parent()?.join(settings.get("install")?.get("root")?.as_str()?))
    };
    let set = host.env.path("CARGO_INSTALL_ROOT");
    set.or_else(|| SETTINGS.into_iter().find_map(configured)).unwrap_or(home)
}

struct Crate {
    /// `name version (source)`.
    id: String,
    name: String,
    version: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Record {
    v1: HashMap<String, Vec<String>>,
}

/// The crates of which a program is still there. The older of cargo's two records is the one that
/// other installers keep up too.
fn crates(host: &Host) -> Result<Vec<Crate>> {
    let root = root(host);
    let file = root.join(".crates.toml");
    let record: Record = toml::from_slice(&read_if_present(&file)?.unwrap_or_default())
        .with_context(|| format!("cannot read {}", file.display()))?;
    let found = |(id, programs): (String, Vec<String>)| {
        let (name, rest) = id.split_once(' ')?;
        let (name, version) = (name.to_owned(), rest.split(' ').next()?.to_owned());
        programs.iter().any(|it| root.join("bin").join(it).exists()).then_some(Crate { id, name, version })
    };
    Ok(record.v1.into_iter().filter_map(found).collect())
}

fn find<'a>(crates: &'a [Crate], spec: &str) -> Option<&'a Crate> {
    crates.iter().find(|it| it.name == split_version(spec).0)
}

impl Crate {
    /// The registry that it came from, if it came from one.
    fn index(&self) -> Option<&str> {
        let source = self.id.split_once('(')?.1.strip_suffix(')')?;
        source.strip_prefix("registry+").or(source.starts_with("sparse+").then_some(source))
    }

    /// The default registry is recorded by the Rust project's repository of it.
    fn other_index(&self) -> Option<&str> {
        self.index().filter(|index| !index.contains("/rust-lang/"))
    }

    /// The options that keep its registry and its features, which cargo would forget.
    fn settings(&self, host: &Host) -> Vec<String> {
        let mut options = Vec::from_iter(self.other_index().map(|index| format!("--index={index}")));
        let record = json_at(&root(host).join(".crates2.json"));
        let built = &record["installs"][&self.id];
        let features = built["features"].as_array().into_iter().flatten().filter_map(|it| it.as_str());
        options.extend(features.map(|feature| format!("--features={feature}")));
        let switches = ["all_features", "no_default_features"].into_iter().filter(|it| built[it] == true);
        options.extend(switches.map(|switch| format!("--{}", switch.replace('_', "-"))));
        options
    }
}
