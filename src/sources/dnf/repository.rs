//! A vendor's dnf repository, whose packages must be signed.

use std::path::Path;

use anyhow::{Context as _, Result, bail};

use super::{dnf, run};
use crate::base::digest;
use crate::catalog::Repository;
use crate::host::{Command, http};
use crate::sources::common::{entries, file_stem, query, remove_repository_files, write_as_root};
use crate::sources::{Announce, Context};

const REPOSITORIES: &str = "/etc/yum.repos.d";
const MAX_KEY_BYTES: u64 = 1 << 20;

pub(super) fn add(cx: &Context<'_>, repository: &Repository, announce: Announce<'_>) -> Result<()> {
    let field = |value: &Option<String>, name: &str| {
        let value = value.as_deref().filter(|value| !value.contains(char::is_whitespace));
        let value = value
            .with_context(|| format!("the dnf repository `{}` has no usable `{name}`", repository.name))?;
        anyhow::Ok(value.replace("{distro}", &cx.host.platform.upstream))
    };
    let url = field(&repository.url, "url")?.replace("{arch}", "$basearch");
    let key_url = field(&repository.key, "key")?;
    let mut files =
        entries(REPOSITORIES).filter(|path| path.extension().is_some_and(|ending| ending == "repo"));
    if files.any(|file| enables(&std::fs::read_to_string(file).unwrap_or_default(), &url)) {
        return Ok(());
    }
    let name = file_stem(&repository.name);
    // The vendor's usual name, so that a package which manages this file replaces it, not doubles it.
    let file = format!("{REPOSITORIES}/{name}.repo");
    if Path::new(&file).exists() {
        bail!("{file} exists and does not enable {url}; mend or move it, then run this again");
    }
    let key = http::get(cx.host, &key_url, MAX_KEY_BYTES, cx.log)?;
    if !String::from_utf8_lossy(&key).contains("-----BEGIN PGP PUBLIC KEY BLOCK-----") {
        bail!("{key_url} is not an armored OpenPGP key");
    }
    let key_file = format!("/etc/pki/rpm-gpg/botstrap-{name}.asc");
    let entry =
        format!("[{name}]\nname={name}\nbaseurl={url}\nenabled=1\ngpgcheck=1\ngpgkey=file://{key_file}\n");
    announce(Some(digest(entry.as_bytes())))?;
    write_as_root(cx, &key_file, key)?;
    write_as_root(cx, &file, entry.into_bytes())?;
    let only_this = [format!("--repo={name}"), format!("--setopt={name}.skip_if_unavailable=False")];
    run(cx, dnf("makecache").args(only_this)).inspect_err(|_| {
        // A repository that does not work would slow or fail every later dnf command.
        let _ = cx.run(Command::new("rm").args(["-f", &file, &key_file]).root());
    })
}

pub(super) fn remove(cx: &Context<'_>, name: &str, digest: Option<&str>) -> Result<Option<String>> {
    let name = file_stem(name);
    let key = format!("/etc/pki/rpm-gpg/botstrap-{name}.asc");
    remove_repository_files(cx, &format!("{REPOSITORIES}/{name}.repo"), digest, &[key], || {
        let listing =
            query("dnf").args(["repoquery", "--quiet", "--cacheonly", "--disablerepo=*", "--userinstalled"]);
        let listing = cx.run(listing.arg("--queryformat=%{from_repo} %{name}\\n"))?.stdout;
        Ok(listing.lines().find_map(|line| line.strip_prefix(&name)?.strip_prefix(' ')).map(str::to_owned))
    })
}

/// Whether a `.repo` file has an enabled section for `url`.
fn enables(file: &str, url: &str) -> bool {
    let place = |url: &str| url.split_once("://").map(|(_, rest)| rest.trim_end_matches('/').to_owned());
    file.split("\n[").any(|section| {
        let setting = |wanted: &str| {
            let mut settings = section.lines().filter_map(|line| line.split_once('='));
            settings.find(|(name, _)| name.trim() == wanted).map_or("", |(_, value)| value.trim())
        };
        let is_disabled =
            ["0", "no", "false", "off"].iter().any(|no| setting("enabled").eq_ignore_ascii_case(no));
        !is_disabled
            && setting("baseurl")
                .split([' ', ','])
                .any(|own| place(own).is_some() && place(own) == place(url))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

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
