//! Python programs, each in an environment of its own, through `uv tool`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::Deserialize;

use super::common::{OWN_BUILD, at_home, lacks_or_checked, newer_of, versions_of, wanted_version};
use super::{Context, Newer, PackageManager};
use crate::base::{entries, split_version};
use crate::host::{Command, Host};

pub struct Uv;

impl PackageManager for Uv {
    fn program_dir(&self, host: &Host) -> Option<PathBuf> {
        let set = host.env.path("UV_TOOL_BIN_DIR").or_else(|| host.env.path("XDG_BIN_HOME"));
        let beside_data = || Some(host.env.path("XDG_DATA_HOME")?.parent()?.join("bin"));
        Some(set.or_else(beside_data).unwrap_or_else(|| host.dirs.bin.clone()))
    }

    /// From uv's receipts, since `uv tool list` also has a tool whose commands are gone.
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let tools = tools(cx)?;
        Ok(versions_of(names, |spec| {
            let tool = Installed::read(&tools, spec)?;
            let works =
                tool.commands().any(|command| tool.owns(command)) && tool.lacking_extra(spec).is_none();
            works.then(|| tool.version())?
        }))
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let tools = tools(cx)?;
        Ok(versions_of(names, |spec| {
            let tool = Installed::read(&tools, spec)?;
            if !tool.receipt.requirements.first()?.is_from_an_index() {
                return Some(OWN_BUILD.to_owned());
            }
            // Installing it again would make the whole tool botstrap's to remove.
            let extra = tool.lacking_extra(spec)?;
            Some(format!("it is installed without the extra {extra}, so remove it first"))
        }))
    }

    /// `uv tool list --outdated` knows no limit on versions, so each is resolved for its own Python.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        let tools = tools(cx)?;
        Ok(newer_of(installed, |spec| {
            let tool = Installed::read(&tools, spec).context("it has no receipt")?;
            let recorded = tool.receipt.requirements.first().and_then(|it| it.specifier.clone());
            let limit =
                wanted_version(spec).map(specifier).or(recorded.filter(|it| version_in(it).is_none()));
            let command = at_home(cx.host, "uv")
                .args(["pip", "compile", "-", "--color=never", "--no-cache", "--no-deps", "--no-build"])
                .args(tool.indexes().map(|url| format!("--index={url}")))
                .arg("--python")
                .arg(&tool.folder);
            let requirement = format!("{}{}", tool.name, limit.unwrap_or_default());
            let answer = cx.run(command.input(requirement).capture())?.stdout;
            let line = answer.lines().find_map(|line| line.strip_prefix(&tool.name)?.strip_prefix("=="));
            Ok(line.and_then(|it| it.split(' ').next()).context("it names no version")?.to_owned())
        }))
    }

    fn has_transactions(&self) -> bool {
        false
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let tools = tools(cx)?;
        for spec in names {
            match Installed::read(&tools, spec) {
                // Its environment is there without its commands.
                Some(tool) => {
                    tool.check_commands(cx.host)?;
                    tool.install_again(cx, spec, "--reinstall")?;
                }
                None => install(cx, spec, &[], None)?,
            }
        }
        Ok(())
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let tools = tools(cx)?;
        for spec in names {
            let Some(tool) = Installed::read(&tools, spec) else { continue };
            tool.check_commands(cx.host)?;
            let recorded = tool.receipt.requirements.first().and_then(|it| it.specifier.as_deref());
            let is_users_limit = recorded.is_some_and(|it| version_in(it).is_none());
            let wanted = wanted_version(spec);
            // `upgrade` keeps all that the tool was installed with, its limit on versions too.
            if recorded.and_then(version_in) == wanted || (is_users_limit && wanted.is_none()) {
                cx.run(uv(cx.host, "upgrade").args(["--", &package(spec)]))?;
            } else {
                tool.install_again(cx, spec, "--upgrade")?;
            }
        }
        Ok(())
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        cx.run(uv(cx.host, "uninstall").arg("--").args(names.iter().map(|spec| package(spec)))).map(drop)
    }

    /// uv deletes whatever has the name of one of the tool's commands.
    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let tools = tools(cx)?;
        let installed = names.iter().filter_map(|spec| Installed::read(&tools, spec));
        Ok(installed.flat_map(|tool| tool.replaced_commands(cx.host)).collect())
    }
}

fn uv(host: &Host, action: &str) -> Command {
    at_home(host, "uv").args(["tool", action, "--color=never", "--no-progress"])
}

fn tools(cx: &Context<'_>) -> Result<PathBuf> {
    Ok(cx.run(uv(cx.host, "dir").arg("--no-cache").capture())?.stdout.trim_end_matches(['\r', '\n']).into())
}

fn install(cx: &Context<'_>, spec: &str, settings: &[String], option: Option<&str>) -> Result<()> {
    let requirement =
        split_version(spec).0.to_owned() + &wanted_version(spec).map(specifier).unwrap_or_default();
    let output =
        cx.run_unchecked(uv(cx.host, "install").args(option).args(settings).args(["--", &requirement]))?;
    let name = package(spec);
    let signs = ["registry and you require", "available and you require", "there is no version of"];
    let signs = signs.map(|words| format!("{words} {name}"));
    lacks_or_checked(output, spec, &signs)
}

/// The versions under a prefix. The lower limit rules none out, and tells our specifiers from the user's.
fn specifier(version: &str) -> String {
    let is_prefix = version.chars().all(|c| c.is_ascii_digit() || c == '.');
    format!(">={version},=={version}{}", if is_prefix { ".*" } else { "" })
}

/// The reverse of [`specifier`], whose parts uv may reorder.
fn version_in(specifier: &str) -> Option<&str> {
    let part = |sign| specifier.split(',').find_map(|part| part.trim().strip_prefix(sign));
    part(">=").filter(|lowest| part("==").is_some_and(|it| it.trim_end_matches(".*") == *lowest))
}

/// The name as Python compares names, without extras or a version.
fn package(spec: &str) -> String {
    let name = spec.split(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c)).next().unwrap_or(spec);
    name.split(['-', '_', '.']).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-").to_lowercase()
}

struct Installed {
    name: String,
    folder: PathBuf,
    receipt: Receipt,
}

#[derive(Deserialize)]
struct Receipt {
    /// The tool's own comes first.
    requirements: Vec<Requirement>,
    entrypoints: Vec<Entrypoint>,
    python: Option<String>,
    #[serde(default)]
    options: toml::Table,
}

#[derive(Deserialize)]
struct Requirement {
    name: String,
    specifier: Option<String>,
    #[serde(default)]
    extras: Vec<String>,
    #[serde(flatten)]
    rest: toml::Table,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Entrypoint {
    install_path: PathBuf,
}

impl Requirement {
    fn is_from_an_index(&self) -> bool {
        !["git", "url", "path", "directory", "editable"].iter().any(|place| self.rest.contains_key(*place))
    }
}

impl Installed {
    fn read(tools: &Path, spec: &str) -> Option<Self> {
        let name = package(spec);
        let folder = tools.join(&name);
        let text = std::fs::read_to_string(folder.join("uv-receipt.toml")).ok()?;
        let receipt = toml::from_str::<HashMap<String, Receipt>>(&text).ok()?.remove("tool")?;
        Some(Self { name, folder, receipt })
    }

    fn version(&self) -> Option<String> {
        let libraries = entries(self.folder.join("lib")).chain([self.folder.join("Lib")]);
        libraries.flat_map(|it| entries(it.join("site-packages"))).find_map(|path| {
            let (name, version) = path.file_name()?.to_str()?.strip_suffix(".dist-info")?.rsplit_once('-')?;
            (package(name) == self.name).then(|| version.to_owned())
        })
    }

    /// The indexes that it was installed from, if they are not the usual one.
    fn indexes(&self) -> impl Iterator<Item = &str> {
        let options = &self.receipt.options;
        let listed = options.get("index").and_then(toml::Value::as_array).into_iter().flatten();
        listed.filter_map(|it| it.get("url")).chain(options.get("index-url")).filter_map(toml::Value::as_str)
    }

    fn commands(&self) -> impl Iterator<Item = &Path> {
        self.receipt.entrypoints.iter().map(|it| it.install_path.as_path())
    }

    /// A command is a link into the environment, but on Windows a copy.
    fn owns(&self, command: &Path) -> bool {
        let (Ok(real), Ok(folder)) = (command.canonicalize(), self.folder.canonicalize()) else {
            return false;
        };
        real.starts_with(folder) || self.folder.join("Scripts").is_dir()
    }

    fn replaced_commands(&self, host: &Host) -> Vec<String> {
        self.commands().filter(|it| it.exists() && !self.owns(it)).map(|it| host.dirs.pretty(it)).collect()
    }

    /// uv would overwrite them.
    fn check_commands(&self, host: &Host) -> Result<()> {
        match self.replaced_commands(host).first() {
            Some(command) => anyhow::bail!("{command} came from another installer, and uv would replace it"),
            None => Ok(()),
        }
    }

    fn extras(&self) -> &[String] {
        self.receipt.requirements.first().map_or(&[], |it| &it.extras)
    }

    fn lacking_extra<'s>(&self, spec: &'s str) -> Option<&'s str> {
        let extra = spec.split(['[', ']']).nth(1)?;
        self.extras().iter().all(|it| package(it) != package(extra)).then_some(extra)
    }

    /// At the version of `spec`, and with all else that it was installed with.
    fn install_again(&self, cx: &Context<'_>, spec: &str, option: &str) -> Result<()> {
        let limit = self.receipt.requirements.first().and_then(|it| it.specifier.as_deref());
        if let Some(limit) = limit.filter(|it| version_in(it).is_none()) {
            cx.log.notice(&format!(
                "your limit `{limit}` on {} is dropped, and `undo` does not restore it",
                self.name
            ));
        }
        let version = wanted_version(spec).map(|it| format!("@{it}")).unwrap_or_default();
        let with_extras = format!("{}[{}]{version}", self.name, self.extras().join(","));
        install(
            cx,
            if self.extras().is_empty() { spec } else { &with_extras },
            &self.settings(),
            Some(option),
        )
    }

    /// The options that keep the Python and the further packages that it was installed with.
    fn settings(&self) -> Vec<String> {
        let with = self.receipt.requirements.iter().skip(1).map(|it| {
            let place = |key: &str| it.rest.get(key).and_then(toml::Value::as_str);
            let file =
                ["url", "path", "directory", "editable"].into_iter().find_map(place).map(str::to_owned);
            let limit = match file.or(place("git").map(|url| format!("git+{url}"))) {
                Some(place) => format!(" @ {place}"),
                None => it.specifier.clone().unwrap_or_default(),
            };
            format!("--with={}[{}]{limit}", it.name, it.extras.join(","))
        });
        with.chain(self.receipt.python.iter().map(|python| format!("--python={python}"))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_limits_are_told_from_the_users() {
        for version in ["1", "1.2.3", "2.0rc1"] {
            assert_eq!(version_in(&specifier(version)), Some(version));
        }
        for theirs in ["==1.*", ">=1", ">=1.2, ==1.*"] {
            assert_eq!(version_in(theirs), None);
        }
    }

    #[test]
    fn every_spelling_names_one_package() {
        assert_eq!(package("Two_.Words[extra]@1.0"), "two-words");
    }
}
