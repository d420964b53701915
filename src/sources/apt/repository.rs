//! A vendor's apt repository, trusted through its own key and no other.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{SOURCE_PARTS, options, source_files, update};
use crate::base::Arch;
use crate::catalog::Repository;
use crate::sources::common::query;
use crate::sources::repository::{Places, address, field, file_stem, is_same_place, signing_key};
use crate::sources::{Announce, Context};

const KEYRINGS: [&str; 2] = ["/usr/share/keyrings", "/etc/apt/keyrings"];
/// Starts the line of a `.list` file which says that its key goes with it.
const OWN_KEYRING: &str = "# botstrap added ";

/// The others are an armoured key, a binary one, and the password.
fn places(repository: &str) -> Places {
    let name = file_stem(repository);
    let others = ["keyrings/botstrap-*.asc", "keyrings/botstrap-*.gpg", "auth.conf.d/botstrap-*.conf"];
    let others = others.map(|path| format!("/etc/apt/{}", path.replace('*', &name)));
    Places { entry: format!("{SOURCE_PARTS}/{name}.sources"), others: others.into() }
}

fn list_file(repository: &str) -> String {
    format!("{SOURCE_PARTS}/{}.list", file_stem(repository))
}

/// Root writes this path, and apt tells a key's form by its ending.
fn check_keyring(path: &str, is_armoured: bool) -> Result<()> {
    let ending = if is_armoured { ".asc" } else { ".gpg" };
    let (folder, name) = path.rsplit_once('/').unwrap_or_default();
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    ensure!(
        KEYRINGS.contains(&folder) && is_plain && name.ends_with(ending),
        "its `keyring` must be a {ending} file in {}",
        KEYRINGS.join(" or ")
    );
    Ok(())
}

pub(super) fn add(cx: &Context<'_>, repository: &Repository, announce: Announce<'_>) -> Result<()> {
    let arch = match cx.host.platform.arch {
        Arch::X86_64 => "amd64",
        Arch::Aarch64 => "arm64",
        other => other.name(),
    };
    let (url, login) = address(cx, repository, arch)?;
    let suite = field(cx, "suite", repository.suite.as_ref(), arch)?;
    if source_files().iter().any(|file| lists_url(&std::fs::read_to_string(file).unwrap_or_default(), &url)) {
        return Ok(());
    }
    let (mut places, (key, is_armoured)) = (places(&repository.name), signing_key(cx, repository, arch)?);
    let components = repository.components.iter().map(|one| field(cx, "components", Some(one), arch));
    let mut components = components.collect::<Result<Vec<_>>>()?.join(" ");
    if suite.ends_with('/') {
        components.clear();
    } else if components.is_empty() {
        components.push_str("main");
    }
    let mut key_file = places.others[usize::from(!is_armoured)].clone();
    let mut entry = format!("Types: deb\nURIs: {url}\nSuites: {suite}\nSigned-By: {key_file}\n");
    if !components.is_empty() {
        entry += &format!("Components: {components}\n");
    }
    if let Some(keyring) = &repository.keyring {
        check_keyring(keyring, is_armoured)?;
        places.entry = list_file(&repository.name);
        entry = format!("deb [signed-by={keyring}] {url} {suite} {components}").trim_end().to_owned() + "\n";
        key_file.clone_from(keyring);
        if !Path::new(keyring).exists() {
            entry += &format!("{OWN_KEYRING}{keyring}\n");
            places.others.push(keyring.clone());
        }
    }
    let mut others = Vec::new();
    if places.others.contains(&key_file) {
        others.push((key_file.as_str(), key, false));
    }
    if let Some([user, password]) = login {
        let text = format!("machine {url}\nlogin \"{user}\"\npassword \"{password}\"\n");
        others.push((&places.others[2], text.into_bytes(), true));
    }
    let list = format!("Dir::Etc::sourcelist={}", places.entry);
    let only_this = [&list, "Dir::Etc::sourceparts=-", "APT::Update::Error-Mode=any"];
    places.add(cx, entry, others, announce, || update(cx, &only_this))
}

pub(super) fn remove(cx: &Context<'_>, name: &str, digest: Option<&str>) -> Result<Option<String>> {
    let mut places = places(name);
    if !Path::new(&places.entry).exists()
        && let Ok(list) = std::fs::read_to_string(list_file(name))
    {
        places.entry = list_file(name);
        if let Some(keyring) = list.lines().find_map(|line| line.strip_prefix(OWN_KEYRING)) {
            // The vendor may have a package that has since taken the key over.
            if !cx.run_unchecked(query("dpkg-query").args(["--search", keyring]))?.success() {
                places.others.push(keyring.to_owned());
            }
        }
    }
    places.remove(cx, digest, || {
        let list = format!("Dir::Etc::sourcelist={}", places.entry);
        // No cache is named, since apt would change its mode, even that of /dev/null.
        let no_cache = options(&["Dir::Cache::pkgcache=", "Dir::Cache::srcpkgcache="]);
        let only_this = [&list, "Dir::Etc::sourceparts=-", "Dir::State::status=/dev/null"];
        let offered =
            cx.run(query("apt-cache").args(no_cache).args(options(&only_this)).arg("pkgnames"))?.stdout;
        let wanted = cx.run(query("apt-mark").arg("showmanual"))?.stdout;
        Ok(wanted.lines().find(|name| offered.lines().any(|offered| offered == *name)).map(str::to_owned))
    })
}

/// Whether a sources file, in either syntax, has an enabled entry for `url`.
fn lists_url(sources: &str, url: &str) -> bool {
    let enabled = sources.split("\n\n").filter(|stanza| !stanza.to_lowercase().contains("enabled: no"));
    let lines = enabled.flat_map(str::lines).filter(|line| !line.trim_start().starts_with('#'));
    lines.flat_map(str::split_whitespace).any(|word| is_same_place(word, url))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repository_is_recognised_in_either_syntax() {
        let url = "https://vendor.example/apt";
        assert!(lists_url("deb [signed-by=/k] http://vendor.example/apt/ stable main\n", url));
        assert!(lists_url("Types: deb\nURIs: https://vendor.example/apt\n", url));
        assert!(!lists_url("# deb https://vendor.example/apt stable main\n", url));
        assert!(!lists_url("URIs: https://vendor.example/apt\nEnabled: no\n", url));
        assert!(!lists_url("deb https://vendor.example/apt-beta stable main\n", url));
    }
}
