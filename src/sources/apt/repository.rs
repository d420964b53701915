//! A vendor's apt repository, trusted through its own key and no other.

use anyhow::{Context as _, Result, bail};

use super::{SOURCE_PARTS, source_files, update};
use crate::base::digest;
use crate::base::{Arch, Platform};
use crate::catalog::Repository;
use crate::host::{Command, http};
use crate::sources::common::{file_stem, query, remove_repository_files, write_as_root};
use crate::sources::{Announce, Context};

const MAX_KEY_BYTES: u64 = 1 << 20;

pub(super) fn add(cx: &Context<'_>, repository: &Repository, announce: Announce<'_>) -> Result<()> {
    let platform = &cx.host.platform;
    let field = |value: &Option<String>, name: &str| {
        let value = value
            .as_deref()
            .with_context(|| format!("the apt repository `{}` has no `{name}`", repository.name))?;
        fill(value, platform)
    };
    let (url, key_url, suite) =
        (field(&repository.url, "url")?, field(&repository.key, "key")?, field(&repository.suite, "suite")?);
    if source_files().iter().any(|file| lists_url(&std::fs::read_to_string(file).unwrap_or_default(), &url)) {
        return Ok(());
    }
    let key = http::get(cx.host, &key_url, MAX_KEY_BYTES, cx.log)?;
    let ending = match key.first() {
        _ if String::from_utf8_lossy(&key).contains("-----BEGIN PGP PUBLIC KEY BLOCK-----") => "asc",
        Some(0x98..=0x9a | 0xc6) => "gpg",
        _ => bail!("{key_url} is not an OpenPGP key"),
    };
    let name = file_stem(&repository.name);
    let key_file = format!("/etc/apt/keyrings/botstrap-{name}.{ending}");
    // The vendor's usual name, so that a package which manages this file replaces it, not doubles it.
    let source_file = format!("{SOURCE_PARTS}/{name}.sources");
    if std::path::Path::new(&source_file).exists() {
        bail!("{source_file} exists and does not enable {url}; mend or move it, then run this again");
    }
    let components: Vec<String> =
        repository.components.iter().map(|one| fill(one, platform)).collect::<Result<_>>()?;
    let mut entry = format!("Types: deb\nURIs: {url}\nSuites: {suite}\nSigned-By: {key_file}\n");
    if !suite.ends_with('/') {
        entry.push_str(&format!(
            "Components: {}\n",
            if components.is_empty() { "main".into() } else { components.join(" ") }
        ));
    }
    announce(Some(digest(entry.as_bytes())))?;
    write_as_root(cx, &key_file, key)?;
    write_as_root(cx, &source_file, entry.into_bytes())?;
    let only_this = [
        &format!("Dir::Etc::sourcelist={source_file}"),
        "Dir::Etc::sourceparts=-",
        "APT::Update::Error-Mode=any",
    ];
    update(cx, &only_this).inspect_err(|_| {
        // A source that does not work would fail every later `apt-get update`.
        let _ = cx.run(Command::new("rm").args(["-f", &source_file, &key_file]).root());
    })
}

pub(super) fn remove(cx: &Context<'_>, name: &str, digest: Option<&str>) -> Result<Option<String>> {
    let name = file_stem(name);
    let source_file = format!("{SOURCE_PARTS}/{name}.sources");
    let keys = ["asc", "gpg"].map(|ending| format!("/etc/apt/keyrings/botstrap-{name}.{ending}"));
    remove_repository_files(cx, &source_file, digest, &keys, || {
        let only_this = [
            &format!("Dir::Etc::sourcelist={source_file}"),
            "Dir::Etc::sourceparts=-",
            "Dir::Cache=/dev/null",
            "Dir::State::status=/dev/null",
        ];
        let offered = cx.run(query("apt-cache").args(super::options(&only_this)).arg("pkgnames"))?.stdout;
        let wanted = cx.run(query("apt-mark").arg("showmanual"))?.stdout;
        Ok(wanted.lines().find(|name| offered.lines().any(|offered| offered == *name)).map(str::to_owned))
    })
}

fn fill(template: &str, platform: &Platform) -> Result<String> {
    let arch = match platform.arch {
        Arch::X86_64 => "amd64",
        Arch::Aarch64 => "arm64",
        other => other.name(),
    };
    let text = template
        .replace("{distro}", &platform.upstream)
        .replace("{codename}", &platform.codename)
        .replace("{arch}", arch);
    if text.is_empty() || text.contains(['\n', '\r']) {
        bail!("`{template}` gives no usable value for an apt source on this system");
    }
    Ok(text)
}

/// Whether a sources file, in either syntax, has an enabled entry for `url`.
fn lists_url(sources: &str, url: &str) -> bool {
    let place = |url: &str| url.split_once("://").map(|(_, rest)| rest.trim_end_matches('/').to_owned());
    let enabled = sources.split("\n\n").filter(|stanza| !stanza.to_lowercase().contains("enabled: no"));
    let lines = enabled.flat_map(str::lines).filter(|line| !line.trim_start().starts_with('#'));
    lines.flat_map(str::split_whitespace).any(|word| place(word).is_some() && place(word) == place(url))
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
