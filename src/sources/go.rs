//! Go programs, which `go install` builds. Go keeps no list of them, but each says what it was built from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use serde_json::Value;

use super::common::{
    OWN_BUILD, at_home, lacks_or_checked, newer_of, sorted_names, versions_of, wanted_version,
};
use super::{Context, Newer, PackageManager};
use crate::base::{split_version, version};
use crate::host::{Command, Host, files};

/// What go says when no module has a package, directly or through a proxy.
const LACKING: [&str; 6] = [
    ": 404 ",
    ": 410 ",
    "no matching versions",
    "does not contain package",
    "terminal prompts disabled",
    "malformed module path",
];

pub struct Go;

impl PackageManager for Go {
    fn program_dir(&self, host: &Host) -> Option<PathBuf> {
        Some(folder(host))
    }

    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let builds = builds(cx, names)?;
        Ok(versions_of(names, |spec| Some(shown(&builds.get(package(spec))?.version))))
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let builds = builds(cx, names)?;
        Ok(versions_of(names, |spec| builds.get(package(spec))?.is_local.then(|| OWN_BUILD.to_owned())))
    }

    /// What go fetches for the answer goes to a folder that is thrown away.
    fn newer(&self, cx: &Context<'_>, installed: &HashMap<String, String>) -> Result<HashMap<String, Newer>> {
        let (builds, scratch) =
            (builds(cx, &sorted_names(installed))?, files::temp_dir(None, "botstrap-go")?);
        let module = |spec: &str| builds.get(package(spec)).map(|build| build.module.as_str());
        let queries = installed.keys().filter_map(|spec| Some(format!("{}@{}", module(spec)?, query(spec))));
        let command = go(cx.host, "list").args(["-m", "-e", "-json", "-modcacherw", "--"]).args(queries);
        let command = command.env("GOPATH", scratch.path()).env("GOMODCACHE", scratch.path().join("modules"));
        let answer = cx.run(command.capture())?.stdout;
        let answers: Vec<Value> =
            serde_json::Deserializer::from_str(&answer).into_iter().collect::<Result<_, _>>()?;
        Ok(newer_of(installed, |spec| {
            let is_its = |it: &&Value| {
                it["Path"].as_str() == module(spec)
                    && (it["Query"] == query(spec) || it["Version"] == query(spec))
            };
            let answer = answers.iter().find(is_its).context("it does not list the module")?;
            match answer["Error"]["Err"].as_str() {
                Some(error) => bail!("{error}"),
                None => answer["Version"].as_str().map(shown).context("it names no version"),
            }
        }))
    }

    fn has_transactions(&self) -> bool {
        false
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let builds = builds(cx, names)?;
        for spec in names {
            let (package, program) = (package(spec), program(cx.host, spec));
            ensure!(!package.contains("..."), "{package} is a pattern; name one program");
            // go would overwrite another program of the same name without a word.
            ensure!(
                !program.exists() || builds.contains_key(package),
                "{} is not built from {package}, and go would replace it",
                cx.host.dirs.pretty(&program)
            );
            let command = go(cx.host, "install").args(["--", &format!("{package}@{}", query(spec))]);
            let output = cx.run_unchecked(command)?;
            // The same words about a dependency are another failure.
            let is_about_it = output.mentions(&format!("go: {package}@"));
            lacks_or_checked(output, spec, if is_about_it { &LACKING } else { &[] })?;
        }
        Ok(())
    }

    /// `go install` alone would go back from a version that is ahead of the latest release.
    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let builds = builds(cx, names)?;
        for spec in names {
            let Some(Build { module, version, .. }) = builds.get(package(spec)) else { continue };
            let question = go(cx.host, "list").args(["-m", "-f", "{{.Version}}", "--"]);
            let answer = cx.run(question.arg(format!("{module}@{}", query(spec))).capture())?.stdout;
            let newest = answer.trim();
            if newest != version && (wanted_version(spec).is_some() || version::at_least(newest, version)) {
                self.install(cx, std::slice::from_ref(spec))?;
            }
        }
        Ok(())
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        names.iter().try_for_each(|spec| Ok(files::remove_file(&program(cx.host, spec))?))
    }
}

fn go(host: &Host, action: &str) -> Command {
    let command =
        at_home(host, "go").arg(action).env("GOBIN", folder(host)).env("MISE_GO_SET_GOBIN", "false");
    // A workspace in the home, or a shell that is set up to build for another system, has no say.
    command.env("GOWORK", "off").env("GOOS", "").env("GOARCH", "")
}

fn package(spec: &str) -> &str {
    split_version(spec).0
}

fn shown(version: &str) -> String {
    version.trim_start_matches('v').replace("+incompatible", "")
}

/// A version has a `v` before it. A branch or a commit stays as it is.
fn query(spec: &str) -> String {
    let is_version = |it: &str| it.split('.').next().is_some_and(|major| major.parse::<u16>().is_ok());
    match wanted_version(spec) {
        Some(version) if is_version(version) => format!("v{version}"),
        other => other.unwrap_or("latest").to_owned(),
    }
}

/// Where the user's settings put programs. mise and asdf name a folder that goes with their next
/// version of Go, so that one does not count.
fn folder(host: &Host) -> PathBuf {
    let file = host.env.path("GOENV").unwrap_or_else(|| host.dirs.app_config.join("go").join("env"));
    let saved = std::fs::read_to_string(file).unwrap_or_default();
    let lasts = |path: &PathBuf| {
        let is_of_a_version = |it: &Path| it.ends_with("installs/go") || it.ends_with("installs/golang");
        path.is_absolute() && !path.ancestors().any(is_of_a_version)
    };
    let setting = |name: &str| {
        let in_file = saved.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('='));
        let values = [host.env.get(name), in_file].into_iter().flatten();
        values.filter_map(|value| std::env::split_paths(value).next()).find(lasts)
    };
    setting("GOBIN")
        .unwrap_or_else(|| setting("GOPATH").unwrap_or_else(|| host.dirs.home.join("go")).join("bin"))
}

fn program(host: &Host, spec: &str) -> PathBuf {
    folder(host).join(program_name(package(spec)).to_owned() + std::env::consts::EXE_SUFFIX)
}

/// The last part of the path, unless that is a major version from `v2` on.
fn program_name(package: &str) -> &str {
    let is_major = |part: &str| {
        part.strip_prefix('v')
            .is_some_and(|it| !it.starts_with('0') && it.parse::<u32>().is_ok_and(|it| it > 1))
    };
    let mut parts = package.rsplit('/');
    let last = parts.next().unwrap_or(package);
    if is_major(last) { parts.next().unwrap_or(last) } else { last }
}

struct Build {
    module: String,
    version: String,
    /// Only a module that was downloaded has a checksum.
    is_local: bool,
}

/// By package, the programs that stand where those of `names` would.
fn builds(cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Build>> {
    let programs: Vec<PathBuf> =
        names.iter().map(|it| program(cx.host, it)).filter(|it| it.is_file()).collect();
    if programs.is_empty() {
        return Ok(HashMap::new());
    }
    let question = go(cx.host, "version").arg("-m").args(&programs).env("GOTOOLCHAIN", "local");
    let output = cx.run_unchecked(question.env("MISE_OFFLINE", "1").capture())?;
    // It names each file that is no Go program, fails, and still lists the others.
    let names_one = programs.iter().any(|program| output.mentions(&program.to_string_lossy()));
    let listing = if names_one { output } else { output.checked()? }.stdout;
    let build = |(first, second): (&str, &str)| {
        let package = first.strip_prefix("\tpath\t")?;
        let mut fields = second.strip_prefix("\tmod\t")?.split('\t').map(str::to_owned);
        let (module, version) = (fields.next()?, fields.next()?);
        Some((
            package.to_owned(),
            Build { module, version, is_local: fields.next().is_none_or(|sum| sum.is_empty()) },
        ))
    };
    Ok(listing.lines().zip(listing.lines().skip(1)).filter_map(build).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_major_version_is_not_a_programs_name() {
        let names = ["a.example/one/v2", "a.example/one/v2/cmd/two", "a.example/v1", "a.example/vet"];
        assert_eq!(names.map(program_name), ["one", "two", "v1", "vet"]);
    }

    #[test]
    fn only_a_version_gets_a_v() {
        let specs = ["p", "p@1", "p@v1.2", "p@1.2.3-rc.1", "p@main", "p@1234567", "p@12ab34c"];
        assert_eq!(specs.map(query), ["latest", "v1", "v1.2", "v1.2.3-rc.1", "main", "1234567", "12ab34c"]);
    }
}
