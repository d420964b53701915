//! What several package managers need.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use serde::de::DeserializeOwned;

use super::{Context, Newer, PackageManager};
use crate::base::{split_version, version};
use crate::host::{Command, CommandError, Host, Output};
use crate::plan::Offer;

const LOCK_WAIT: Duration = Duration::from_secs(300);
/// The hold on a package that did not come from an index, and that the index's would replace.
pub const OWN_BUILD: &str = "your own install from git or a file";

/// The obstacle for a manager that needs one of `programs` on `PATH`.
pub fn absence(host: &Host, programs: &[&str]) -> Option<String> {
    match programs {
        _ if programs.iter().any(|program| host.which(program).is_some()) => None,
        [only] => Some(format!("{only} is not installed")),
        _ => Some(format!("neither {} is installed", programs.join(" nor "))),
    }
}

/// A command whose output is parsed, and so must not be translated.
pub fn query(program: &str) -> Command {
    Command::new(program).env("LC_ALL", "C").capture()
}

/// A command that runs in the home, so that the project in the current folder has no say.
pub fn at_home(host: &Host, program: &str) -> Command {
    Command::new(program).dir(&host.dirs.home)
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

/// `output` as a failure, whatever its status, with `what` went wrong before that.
pub fn failure(output: Output, what: &str) -> anyhow::Error {
    let error = output.into_error();
    CommandError { ending: format!("{what} ({})", error.ending), ..error }.into()
}

/// Checks the install of `spec`. One of `signs` in a failure means that there is no such package.
pub fn lacks_or_checked(output: Output, spec: &str, signs: &[impl AsRef<str>]) -> Result<()> {
    if !output.success() && signs.iter().any(|sign| output.mentions(sign.as_ref())) {
        return Err(failure(output, &format!("it has no package {spec}")));
    }
    output.checked().map(drop)
}

/// The version that `name@version` keeps to, without a `v` before its numbers.
pub fn wanted_version(spec: &str) -> Option<&str> {
    let version = split_version(spec).1.filter(|version| *version != "latest")?;
    Some(
        version
            .strip_prefix('v')
            .filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
            .unwrap_or(version),
    )
}

/// Null if the file is absent or not JSON.
pub fn json_at(path: &Path) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(path).unwrap_or_default()).unwrap_or_default()
}

/// A package's name without its tap or bucket.
pub fn short_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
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

/// Compares each of `installed` with the version that `newest` finds for its name.
pub fn newer_of(
    installed: &HashMap<String, String>,
    newest: impl Fn(&str) -> Result<String>,
) -> HashMap<String, Newer> {
    let newer = |name, now| Ok(Some(newest(name)?).filter(|newest| version::is_newer(newest, now)));
    installed.iter().map(|(name, now)| (name.clone(), newer(name, now))).collect()
}

pub fn newer_by_offers(
    manager: &(impl PackageManager + ?Sized),
    cx: &Context<'_>,
    installed: &HashMap<String, String>,
) -> Result<HashMap<String, Newer>> {
    let offers = manager.offers(cx, &sorted_names(installed))?;
    Ok(newer_of(installed, |name| match offers.get(name) {
        Some(Offer::Version(version)) => Ok(version.clone()),
        Some(Offer::Lacking) => bail!("it no longer offers {name}"),
        _ => bail!("it does not say which version of {name} is the newest"),
    }))
}

pub fn sorted_names(installed: &HashMap<String, String>) -> Vec<String> {
    let mut names: Vec<String> = installed.keys().cloned().collect();
    names.sort();
    names
}

/// Whether `spec` names no version, or one that `version` is under.
pub fn allows(spec: &str, version: &str) -> bool {
    wanted_version(spec).is_none_or(|wanted| version::is_under(version, wanted))
}

/// Each of `names` for which `version` has an answer, with that answer.
pub fn versions_of(names: &[String], version: impl Fn(&str) -> Option<String>) -> HashMap<String, String> {
    names.iter().filter_map(|name| Some((name.clone(), version(name)?))).collect()
}

/// Each of `names` that fits the pattern of one of `holds`, with the setting that this comes from.
pub fn held_by(names: &[String], holds: &[(&str, &str)]) -> HashMap<String, String> {
    versions_of(names, |name| {
        let fits = |pattern| glob::Pattern::new(pattern).is_ok_and(|pattern| pattern.matches(name));
        holds.iter().find(|(pattern, _)| fits(pattern)).map(|(_, setting)| (*setting).to_owned())
    })
}
