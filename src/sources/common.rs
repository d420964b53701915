//! What several package managers need.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use serde::de::DeserializeOwned;

use super::Context;
use crate::base::{digest, read_if_present};
use crate::host::{Command, Host, Output};
use crate::plan::Offer;

const LOCK_WAIT: Duration = Duration::from_secs(300);

/// The obstacle for a manager that only has to be on `PATH`.
pub fn absence(host: &Host, program: &str) -> Option<String> {
    host.which(program).is_none().then(|| format!("{program} is not installed"))
}

/// A command whose output is parsed, and so must not be translated.
pub fn query(program: &str) -> Command {
    Command::new(program).env("LC_ALL", "C").capture()
}

/// A command that runs as root, and whose messages are matched. Install scripts still get UTF-8.
pub fn as_root(program: &str) -> Command {
    Command::new(program).root().env("LC_ALL", "C.UTF-8").env("LANGUAGE", "")
}

/// Runs `command` again, for a bounded time, for as long as it fails on a lock of `manager`.
pub fn when_unlocked(
    cx: &Context<'_>,
    manager: &str,
    command: &Command,
    is_locked: impl Fn(&Output) -> bool,
) -> Result<Output> {
    let (started, limit) = (Instant::now(), LOCK_WAIT.min(cx.time_limit));
    let mut announced = false;
    loop {
        let output = cx.run_unchecked(command.clone())?;
        if output.success() || !is_locked(&output) {
            return Ok(output);
        }
        // Not a failed command, which would be tried again for each tool of a batch.
        if started.elapsed() >= limit {
            bail!("gave up waiting for {manager}'s lock: {}", output.tail.join(" "));
        }
        if !std::mem::replace(&mut announced, true) {
            cx.log.notice(&format!("waiting up to {} s for {manager}'s lock", limit.as_secs()));
        }
        cx.host.interrupt.sleep(Duration::from_secs(1))?;
    }
}

/// Replaces a system file in one step, readable by all.
pub fn write_as_root(cx: &Context<'_>, path: &str, bytes: Vec<u8>) -> Result<()> {
    let script = r#"umask 022 && mkdir -p "${1%/*}" && cat >"$1.new" && mv "$1.new" "$1""#;
    cx.run(Command::new("sh").args(["-c", script, "sh", path]).input(bytes).root()).map(drop)
}

pub fn file_stem(repository: &str) -> String {
    repository.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
}

/// Removes a repository's `file` and its `keys`, or says why they stay. `find_user` names a package that
/// the user has installed from it.
pub fn remove_repository_files(
    cx: &Context<'_>,
    file: &str,
    written: Option<&str>,
    keys: &[String],
    find_user: impl FnOnce() -> Result<Option<String>>,
) -> Result<Option<String>> {
    if let Some(bytes) = read_if_present(Path::new(file))? {
        if written != Some(&digest(&bytes)) {
            return Ok(Some(format!("{file} was edited")));
        }
        if let Some(package) = find_user()? {
            return Ok(Some(format!("{package} is installed from it")));
        }
    }
    cx.run(Command::new("rm").args(["-f", file]).args(keys).root()).map(|_| None)
}

pub fn entries(folder: impl AsRef<Path>) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

/// The JSON object that a command printed, whatever notices stand around it.
pub fn json_in<T: DeserializeOwned>(output: &Output) -> Result<T> {
    let from_brace = &output.stdout[output.stdout.find('{').unwrap_or(0)..];
    T::deserialize(&mut serde_json::Deserializer::from_str(from_brace))
        .with_context(|| format!("cannot read what `{}` printed", output.command))
}

/// The lines of `text` that are a name and a version.
pub fn name_version_lines(text: &str) -> HashMap<String, String> {
    let pair = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [name, version] => Some((name.to_owned(), version.to_owned())),
        _ => None,
    };
    text.lines().filter_map(pair).collect()
}

/// Offers for a manager that has to be asked about each name apart.
pub fn offer_each(names: &[String], offer: impl Fn(&str) -> Result<Offer>) -> Result<HashMap<String, Offer>> {
    names.iter().map(|name| Ok((name.clone(), offer(name)?))).collect()
}

/// Each of `names` for which `version` has an answer, with that answer.
pub fn versions_of(names: &[String], version: impl Fn(&str) -> Option<String>) -> HashMap<String, String> {
    names.iter().filter_map(|name| Some((name.clone(), version(name)?))).collect()
}

/// Splits `name@version`. The `@` that opens a scope, as in `@scope/name`, belongs to the name.
pub fn split_version(spec: &str) -> (&str, Option<&str>) {
    match spec.rsplit_once('@') {
        Some((name, version)) if !name.is_empty() && !name.ends_with(':') => (name, Some(version)),
        _ => (spec, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scope_is_not_a_version() {
        assert_eq!(split_version("tool@lts"), ("tool", Some("lts")));
        assert_eq!(split_version("@scope/tool"), ("@scope/tool", None));
        assert_eq!(split_version("@scope/tool@^2"), ("@scope/tool", Some("^2")));
        assert_eq!(split_version("npm:@scope/tool"), ("npm:@scope/tool", None));
    }
}
