//! A vendor's dnf repository, whose packages must be signed.

use anyhow::{Result, ensure};

use super::{dnf, run};
use crate::base::entries;
use crate::catalog::Repository;
use crate::sources::common::query;
use crate::sources::repository::{Places, address, file_stem, is_same_place, signing_key};
use crate::sources::{Announce, Context};

const REPOSITORIES: &str = "/etc/yum.repos.d";
const VARIABLES: &str = "/etc/dnf/vars/";
const LOGIN: [&str; 2] = ["username", "password"];

/// The others are the key, and a variable for each of [`LOGIN`].
fn places(name: &str) -> Places {
    let mut others = vec![format!("/etc/pki/rpm-gpg/botstrap-{name}.asc")];
    others.extend(
        LOGIN.map(|part| format!("{VARIABLES}botstrap_{}_{part}", name.replace('-', "_").to_lowercase())),
    );
    Places { entry: format!("{REPOSITORIES}/{name}.repo"), others }
}

pub(super) fn add(cx: &Context<'_>, repository: &Repository, announce: Announce<'_>) -> Result<()> {
    let (url, login) = address(cx, repository, "$basearch")?;
    ensure!(!url.contains(char::is_whitespace), "its `url` has a space");
    let mut files =
        entries(REPOSITORIES).filter(|path| path.extension().is_some_and(|ending| ending == "repo"));
    if files.any(|file| enables(&std::fs::read_to_string(file).unwrap_or_default(), &url)) {
        return Ok(());
    }
    let (key, is_armoured) = signing_key(cx, repository, cx.host.platform.arch.name())?;
    ensure!(is_armoured, "its key is not an armored OpenPGP key");
    let name = file_stem(&repository.name);
    let places = places(&name);
    let key_file = places.others[0].as_str();
    let mut entry =
        format!("[{name}]\nname={name}\nbaseurl={url}\nenabled=1\ngpgcheck=1\ngpgkey=file://{key_file}\n");
    let mut others = vec![(key_file, key, false)];
    for ((option, file), value) in LOGIN.iter().zip(&places.others[1..]).zip(login.into_iter().flatten()) {
        entry += &format!("{option}=${}\n", &file[VARIABLES.len()..]);
        others.push((file, format!("{value}\n").into_bytes(), true));
    }
    let only_this = [format!("--repo={name}"), format!("--setopt={name}.skip_if_unavailable=False")];
    places.add(cx, entry, others, announce, || run(cx, dnf("makecache").args(only_this)))
}

pub(super) fn remove(cx: &Context<'_>, name: &str, digest: Option<&str>) -> Result<Option<String>> {
    let name = file_stem(name);
    places(&name).remove(cx, digest, || {
        let listing =
            query("dnf").args(["repoquery", "--quiet", "--cacheonly", "--disablerepo=*", "--userinstalled"]);
        let listing = cx.run(listing.arg("--queryformat=%{from_repo} %{name}\\n"))?.stdout;
        Ok(listing.lines().find_map(|line| line.strip_prefix(&name)?.strip_prefix(' ')).map(str::to_owned))
    })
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
    fn only_an_enabled_section_counts() {
        let file = "[stable]\nbaseurl = https://vendor.example/stable/\n\
                    [beta]\nbaseurl=https://vendor.example/beta\nenabled=False\n\
                    [old]\n#baseurl=https://vendor.example/old\n";
        assert!(enables(file, "https://vendor.example/stable"));
        assert!(!enables(file, "https://vendor.example/beta"));
        assert!(!enables(file, "https://vendor.example/old"));
    }
}
