//! A vendor's dnf repository, whose packages must be signed.

use anyhow::Result;

use super::{dnf, run};
use crate::catalog::Repository;
use crate::sources::common::query;
use crate::sources::repository::{Places, address, file_stem};
use crate::sources::{Announce, Context, rpm};

const REPOSITORIES: &str = "/etc/yum.repos.d";
const VARIABLES: &str = "/etc/dnf/vars/";
const LOGIN: [&str; 2] = ["username", "password"];

/// The others are the key, and a variable for each of [`LOGIN`].
fn places(name: &str) -> Places {
    let mut others = vec![rpm::key_file(name)];
    others.extend(
        LOGIN.map(|part| format!("{VARIABLES}botstrap_{}_{part}", name.replace('-', "_").to_lowercase())),
    );
    Places { entry: format!("{REPOSITORIES}/{name}.repo"), others }
}

pub(super) fn add(cx: &Context<'_>, repository: &Repository, announce: Announce<'_>) -> Result<()> {
    let (url, login) = address(cx, repository, "$basearch")?;
    let Some(key) = rpm::key_if_new(cx, repository, &url, REPOSITORIES)? else { return Ok(()) };
    let name = file_stem(&repository.name);
    let places = places(&name);
    let id = repository.suite.as_ref().map_or(name.clone(), |suite| format!("{name}-{}", file_stem(suite)));
    let mut entry = rpm::entry(&id, &url);
    let mut others = vec![(places.others[0].as_str(), key, false)];
    for ((option, file), value) in LOGIN.iter().zip(&places.others[1..]).zip(login.into_iter().flatten()) {
        entry += &format!("{option}=${}\n", &file[VARIABLES.len()..]);
        others.push((file, format!("{value}\n").into_bytes(), true));
    }
    let only_this = [format!("--repo={id}"), format!("--setopt={id}.skip_if_unavailable=False")];
    places.add(cx, entry, others, announce, || run(cx, dnf("makecache").args(only_this)))
}

pub(super) fn remove(cx: &Context<'_>, name: &str, digest: Option<&str>) -> Result<Option<String>> {
    let places = places(&file_stem(name));
    places.remove(cx, digest, || {
        let entry = std::fs::read_to_string(&places.entry)?;
        let id = entry.lines().find_map(|line| line.strip_circumfix('[', ']')).unwrap_or(name);
        let listing =
            query("dnf").args(["repoquery", "--quiet", "--cacheonly", "--disablerepo=*", "--userinstalled"]);
        let listing = cx.run(listing.arg("--queryformat=%{from_repo} %{name}\\n"))?.stdout;
        Ok(listing.lines().find_map(|line| line.strip_prefix(id)?.strip_prefix(' ')).map(str::to_owned))
    })
}
