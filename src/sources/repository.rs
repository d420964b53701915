//! A vendor's repository as files under `/etc`: its entry, its key and its password.

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use percent_encoding::percent_decode_str;

use super::{Announce, Context};
use crate::base::{Url, digest, placeholder, read_if_present};
use crate::catalog::Repository;
use crate::host::{Command, http};

const MAX_KEY_BYTES: u64 = 1 << 20;

/// Where a manager keeps one repository.
pub struct Places {
    /// Under the vendor's usual name, so that a package which manages this file replaces it, not doubles it.
    pub entry: String,
    /// Every other file that may belong to it.
    pub others: Vec<String>,
}

/// A file to write, as its path, its contents, and whether only root may read it.
pub type SystemFile<'a> = (&'a str, Vec<u8>, bool);

impl Places {
    /// Writes `others` and then the `entry`. They go again if `check` finds that they do not work,
    /// since that would slow or fail every later command of the manager.
    pub fn add(
        &self,
        cx: &Context<'_>,
        entry: String,
        others: Vec<SystemFile<'_>>,
        announce: Announce<'_>,
        check: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        if Path::new(&self.entry).exists() {
            bail!("{} exists and does not enable it; mend or move it, then run this again", self.entry);
        }
        announce(Some(digest(entry.as_bytes())))?;
        for (path, bytes, is_private) in others.into_iter().chain([(&*self.entry, entry.into_bytes(), false)])
        {
            let script =
                r#"umask 022 && mkdir -p "${1%/*}" && umask "$2" && cat >"$1.new" && mv "$1.new" "$1""#;
            let mask = if is_private { "077" } else { "022" };
            cx.run(Command::new("sh").args(["-c", script, "sh", path, mask]).input(bytes).root())?;
        }
        check().inspect_err(|_| drop(self.delete(cx)))
    }

    /// Removes the files, or says why they stay. `find_user` names a package that the user has
    /// installed from the repository.
    pub fn remove(
        &self,
        cx: &Context<'_>,
        written: Option<&str>,
        find_user: impl FnOnce() -> Result<Option<String>>,
    ) -> Result<Option<String>> {
        if let Some(bytes) = read_if_present(Path::new(&self.entry))? {
            if written != Some(&digest(&bytes)) {
                return Ok(Some(format!("{} was edited", self.entry)));
            }
            if let Some(package) = find_user()? {
                return Ok(Some(format!("{package} is installed from it")));
            }
        }
        self.delete(cx).map(|()| None)
    }

    fn delete(&self, cx: &Context<'_>) -> Result<()> {
        cx.run(Command::new("rm").args(["-f", &self.entry]).args(&self.others).root()).map(drop)
    }
}

pub fn file_stem(repository: &str) -> String {
    repository.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
}

/// The field called `name`, with `{distro}`, `{codename}`, `{arch}` and `{rhel}` filled in.
pub fn field(cx: &Context<'_>, name: &str, template: Option<&String>, arch: &str) -> Result<String> {
    let (platform, template) = (&cx.host.platform, template.with_context(|| format!("it has no `{name}`"))?);
    // Amazon Linux numbers its releases by date, and takes the packages of RHEL 9.
    let rhel = if platform.distro == "amzn" { "9" } else { "$releasever" };
    let values =
        [("distro", &*platform.upstream), ("codename", &platform.codename), ("arch", arch), ("rhel", rhel)];
    let text = placeholder::fill(template, &values);
    ensure!(!text.is_empty() && !text.contains(['\n', '\r']), "it has no usable `{name}` for this system");
    Ok(text)
}

/// The repository's URL as all may read it, and the user and password that it had.
pub fn address(cx: &Context<'_>, of: &Repository, arch: &str) -> Result<(String, Option<[String; 2]>)> {
    let whole = Url::new(field(cx, "url", of.url.as_ref(), arch)?);
    if !whole.has_secret() {
        return Ok((whole.to_string(), None));
    }
    let parts = url::Url::parse(whole.expose()).with_context(|| format!("{whole} is not a URL"))?;
    ensure!(parts.query().is_none(), "every user could read its query; write `https://USER:TOKEN@HOST/…`");
    let login = [parts.username(), parts.password().unwrap_or_default()];
    let login = login.map(|part| percent_decode_str(part).decode_utf8_lossy().into_owned());
    ensure!(!login.concat().contains(['"', '\n', '\r']), "its password has a quote or a line break");
    Ok((whole.to_string(), Some(login)))
}

/// The signing key, and whether it is armoured.
pub fn signing_key(cx: &Context<'_>, of: &Repository, arch: &str) -> Result<(Vec<u8>, bool)> {
    let url = field(cx, "key", of.key.as_ref(), arch)?;
    let key = http::get(cx.host, &url, MAX_KEY_BYTES, cx.log)?;
    let is_armoured = String::from_utf8_lossy(&key).contains("-----BEGIN PGP PUBLIC KEY BLOCK-----");
    let is_binary = matches!(key.first(), Some(0x98..=0x9a | 0xc6));
    ensure!(is_armoured || is_binary, "{} is not an OpenPGP key", Url::new(url));
    Ok((key, is_armoured))
}

/// Whether `word` is the public `url`, whatever its scheme and credentials.
pub fn is_same_place(word: &str, url: &str) -> bool {
    let place = |url: &str| url.split_once("://").map(|(_, rest)| rest.trim_end_matches('/').to_owned());
    place(&Url::new(word).to_string()).is_some_and(|found| Some(found) == place(url))
}
