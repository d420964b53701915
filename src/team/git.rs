//! Reads one commit of a repository. Nothing is checked out, so no hook or filter of it runs.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use url::Url;

use super::{Contents, Pin, Wanted, public};
use crate::host::{Command, Host, Log, archive, http};

const TIME_LIMIT: Duration = Duration::from_secs(600);

#[derive(Debug, thiserror::Error)]
#[error("git is missing")]
pub struct NeedsGit;

pub(super) fn fetch(host: &Host, wanted: &Wanted, scratch: &Path) -> Result<(Pin, Contents)> {
    let is_open_to_tampering = |url: Url| {
        ["http", "git"].contains(&url.scheme()) && !http::is_loopback(&url) && wanted.pin.is_none()
    };
    ensure!(
        !Url::parse(&wanted.source).is_ok_and(is_open_to_tampering),
        "an unencrypted connection is refused without a pinned commit; use https or ssh"
    );
    let repository = Repository { host, folder: &scratch.join("git"), source: &wanted.source };
    if repository.run(Command::new("git").arg("--version")).is_err() {
        let help = "`botstrap install` brings it with the prerequisites";
        return Err(anyhow::Error::new(NeedsGit).context(help));
    }
    repository.run(repository.git().args(["init", "--quiet", "--bare", "--template="]))?;

    let pinned = wanted.pin.as_ref().map(Pin::to_string);
    let reference = pinned.as_deref().or(wanted.branch.as_deref()).unwrap_or("HEAD");
    // Not every server gives out a single commit.
    if repository.download(&["--depth", "1"], &[reference], false).is_err() {
        let everything = ["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"];
        let references = if pinned.is_some() { &everything[..] } else { &[reference] };
        repository.download(&[], references, host.terminal.interactive())?;
    }
    let revision = format!("{}^{{commit}}", pinned.as_deref().unwrap_or("FETCH_HEAD"));
    let commit = repository.run(repository.git().args(["rev-parse", "--verify", &revision]).capture());
    let commit = commit.ok().with_context(|| format!("it has no commit {reference}"))?;

    let (tar, tree) = (scratch.join("tree.tar"), scratch.join("tree"));
    let pack = repository.git().args(["archive", "--format=tar", "--output"]).arg(&tar).arg(commit.trim());
    repository.run(pack)?;
    archive::unpack(&tar, &tree, "tree", &host.interrupt)?;
    Ok((Pin::try_from(commit.trim().to_owned()).map_err(anyhow::Error::msg)?, Contents::read(&tree)?))
}

struct Repository<'a> {
    host: &'a Host,
    folder: &'a Path,
    source: &'a str,
}

impl Repository<'_> {
    fn git(&self) -> Command {
        Command::new("git")
            .env("GIT_DIR", self.folder)
            .env("GIT_ALLOW_PROTOCOL", "https:http:ssh:git:file")
            .args(["-c", "core.autocrlf=false", "-c", "core.eol=lf", "-c", "maintenance.auto=false"])
            .timeout(TIME_LIMIT)
    }

    fn download(&self, options: &[&str], references: &[&str], may_ask: bool) -> Result<String> {
        let url = match (self.host.env.get("BOTSTRAP_MIRROR"), self.source.strip_prefix("https://")) {
            (Some(mirror), Some(_)) if !self.source.starts_with(mirror) => {
                public(self.source).replacen("https:/", mirror.trim_end_matches('/'), 1)
            }
            _ => self.source.to_owned(),
        };
        let fetch = self.git().args(["-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60"]);
        let fetch =
            fetch.args(["fetch", "--quiet", "--no-tags"]).args(options).args(["--", &url]).args(references);
        self.run(if may_ask { fetch.interactive() } else { fetch.env("GIT_TERMINAL_PROMPT", "0") })
    }

    /// An error holds git's own words and not the command line, which may have a token in it.
    fn run(&self, command: Command) -> Result<String> {
        let output = self.host.run_unchecked(&command, &Log::default())?;
        if !output.success() {
            let said = output.tail.join("\n  ").replace(self.source, &public(self.source));
            bail!("git ended with status {}\n  {said}", output.code);
        }
        Ok(output.stdout)
    }
}
