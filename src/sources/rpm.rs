//! What dnf and zypper share: questions to rpm, and `.repo` files.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Result, ensure};

use super::Context;
use super::common::{held_by, query};
use super::repository::{is_same_place, signing_key};
use crate::base::entries;
use crate::catalog::Repository;

pub fn installed(cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
    Ok(providers(cx, names)?.into_iter().map(|(name, provider)| (name, provider.version)).collect())
}

/// Like [`held_by`], where a name may also stand for the installed package that provides it.
pub fn held(cx: &Context<'_>, names: &[String], holds: &[(&str, &str)]) -> Result<HashMap<String, String>> {
    let mut held = held_by(names, holds);
    if !holds.is_empty() {
        for (name, provider) in providers(cx, names)? {
            held.extend(
                held_by(&[provider.package], holds).into_values().map(|setting| (name.clone(), setting)),
            );
        }
    }
    Ok(held)
}

/// rpm tells without root and in the same words under every manager, but one level at a time.
pub fn removal_takes(cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
    let (own, _) = by_presence(cx, names)?;
    let mut taken = BTreeSet::new();
    while !own.is_empty() {
        // The list goes to standard error, of which only the last lines would be kept.
        let script = r#"exec rpm --erase --test --allmatches "$@" 2>&1"#;
        // rpm fails in a folder that it cannot read.
        let trial = query("sh").args(["-c", script, "sh"]).dir("/");
        let trial = cx.run_unchecked(trial.args(&own).args(&taken))?;
        let before = taken.len();
        taken.extend(trial.stdout.lines().filter_map(dependent).map(str::to_owned));
        if taken.len() == before {
            trial.checked()?;
            break;
        }
    }
    Ok(taken.into_iter().collect())
}

struct Provider {
    package: String,
    version: String,
}

/// The installed package behind each name: Fedora often keeps an old name only as a "provides".
fn providers(cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Provider>> {
    let format = "[%{PROVIDENAME} %{=NAME} %{=VERSION}-%{=RELEASE}\\n]";
    // The exit status counts the names that nothing provides.
    let output = cx.run_unchecked(
        query("rpm").args(["--query", "--queryformat", format, "--whatprovides"]).args(names),
    )?;
    let output = if output.mentions("error:") { output.checked()? } else { output };
    let mut found = HashMap::new();
    for line in output.stdout.lines() {
        if let [name, package, version] = line.split(' ').collect::<Vec<_>>()[..]
            && names.iter().any(|wanted| wanted == name)
            && (name == package || !found.contains_key(name))
        {
            found.insert(
                name.to_owned(),
                Provider { package: package.to_owned(), version: version.to_owned() },
            );
        }
    }
    Ok(found)
}

/// The installed packages behind `names`, and the names that have none.
pub fn by_presence(cx: &Context<'_>, names: &[String]) -> Result<(Vec<String>, Vec<String>)> {
    let providers = providers(cx, names)?;
    let present = names.iter().filter_map(|name| Some(providers.get(name)?.package.clone()));
    let absent = names.iter().filter(|name| !providers.contains_key(*name)).cloned();
    Ok((present.collect(), absent.collect()))
}

/// The package in `x is needed by (installed) name-version-release.arch`.
fn dependent(line: &str) -> Option<&str> {
    line.split_once(" is needed by (installed) ")?.1.rsplitn(3, '-').nth(2)
}

pub fn key_file(name: &str) -> String {
    format!("/etc/pki/rpm-gpg/botstrap-{name}.asc")
}

/// The repository's key, unless a file in `folder` enables its `url` already.
pub fn key_if_new(cx: &Context<'_>, of: &Repository, url: &str, folder: &str) -> Result<Option<Vec<u8>>> {
    ensure!(!url.contains(char::is_whitespace), "its `url` has a space");
    let mut files = entries(folder).filter(|path| path.extension().is_some_and(|ending| ending == "repo"));
    if files.any(|file| enables(&std::fs::read_to_string(file).unwrap_or_default(), url)) {
        return Ok(None);
    }
    let (key, is_armoured) = signing_key(cx, of, cx.host.platform.arch.name())?;
    ensure!(is_armoured, "its key is not an armored OpenPGP key");
    Ok(Some(key))
}

/// The text of a `.repo` file whose packages must be signed.
pub fn entry(name: &str, url: &str) -> String {
    format!("[{name}]\nname={name}\nbaseurl={url}\nenabled=1\ngpgcheck=1\ngpgkey=file://{}\n", key_file(name))
}

/// Whether a `.repo` file has an enabled section for `url`.
fn enables(file: &str, url: &str) -> bool {
    file.split("\n[").any(|section| {
        let setting = |wanted: &str| {
            let mut settings = section.lines().filter_map(|line| line.split_once('='));
            settings.find(|(name, _)| name.trim() == wanted).map_or("", |(_, value)| value.trim())
        };
        let is_disabled =
            ["0", "no", "false", "off"].iter().any(|no| setting("enabled").eq_ignore_ascii_case(no));
        !is_disabled && setting("baseurl").split([' ', ',']).any(|own| is_same_place(own, url))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependent_keeps_the_dashes_of_its_name() {
        let line = "\tlibx.so.1()(64bit) is needed by (installed) two-words-1:2.0-3.fc42.x86_64";
        assert_eq!(dependent(line), Some("two-words"));
        assert_eq!(dependent("error: Failed dependencies:"), None);
    }

    #[test]
    fn only_an_enabled_section_counts() {
        let file = "[stable]\nbaseurl = https://vendor.example/stable/\n\
                    [beta]\nbaseurl=https://vendor.example/beta\nenabled=False\n\
                    [old]\n#baseurl=https://vendor.example/old\n";
        assert!(enables(file, "https://vendor.example/stable"));
        assert!(!enables(file, "https://vendor.example/beta"));
        assert!(!enables(file, "https://vendor.example/old"));
    }
}
