//! The git client. A URL or a reference is never read as an option, and a password stays out of the
//! command line.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use percent_encoding::percent_decode_str;
use url::Url;

use super::{Command, Host, Log, Output, files, http};

#[derive(Debug, thiserror::Error)]
#[error("git is missing")]
pub struct NeedsGit;

/// Whether anyone on the way could change what comes from `url`.
pub fn is_unencrypted(url: &str) -> bool {
    Url::parse(url).is_ok_and(|url| ["http", "git"].contains(&url.scheme()) && !http::is_loopback(&url))
}

/// A repository to read from. Each way of reading returns the commit that it got.
pub struct Remote<'a> {
    host: &'a Host,
    url: String,
    log: &'a Log,
    time_limit: Duration,
    may_ask: bool,
}

impl<'a> Remote<'a> {
    pub fn new(host: &'a Host, url: &str, log: &'a Log) -> Self {
        Self { host, url: url.to_owned(), log, time_limit: Command::DEFAULT_TIMEOUT, may_ask: false }
    }

    /// The limit for each git command.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Lets git ask for a password if there is a terminal, once a try without one has failed.
    pub fn may_ask(self) -> Self {
        Self { may_ask: self.host.terminal.interactive(), ..self }
    }

    /// Clones a branch or a tag, with its submodules, into a new folder.
    pub fn clone_into(&self, reference: Option<&str>, folder: &Path) -> Result<String> {
        let clone = |options: &[&str]| {
            let (git, url) = self.connect(self.git(), false);
            let git = git.args(["clone", "--quiet", "--recurse-submodules"]).args(options);
            let git = git.args(reference.map(|name| format!("--branch={name}")));
            self.host.run_unchecked(&git.args(["--", &url]).arg(folder), self.log)
        };
        let mut cloned = clone(&["--depth=1"])?;
        // A repository served as plain files cannot be cloned in part.
        if !cloned.success() && cloned.mentions("shallow") {
            cloned = clone(&[])?;
        }
        cloned.checked()?;
        self.commit(&folder.join(".git"), "HEAD")
    }

    /// Clones a branch with its history and its submodules, for someone to work in.
    pub fn clone_with_history(&self, branch: Option<&str>, folder: &Path) -> Result<String> {
        self.run_connected(self.git(), |git, url| {
            let git =
                git.args(["clone", "--quiet", "--recurse-submodules", "--no-hardlinks", "--origin=origin"]);
            git.args(branch.map(|name| format!("--branch={name}"))).args(["--", url]).arg(folder)
        })?;
        self.commit(&folder.join(".git"), "HEAD").context("it has no commit")
    }

    /// Renews what a clone's `repository` knows of its origin's branches.
    pub fn fetch_branches(&self, repository: &Path) -> Result<()> {
        self.run_connected(self.git_in(repository), |git, url| {
            git.args([
                "fetch",
                "-q",
                "--no-recurse-submodules",
                "--",
                url,
                "+refs/heads/*:refs/remotes/origin/*",
            ])
        })
    }

    fn run_connected(&self, git: Command, finish: impl Fn(Command, &str) -> Command) -> Result<()> {
        let run = |may_ask| {
            let (git, url) = self.connect(git.clone(), may_ask);
            self.run(finish(git, &url)).map(drop)
        };
        run(false).or_else(|error| if self.may_ask { run(true) } else { Err(error) })
    }

    /// Replaces `folder` by the files of a branch, a tag or a commit.
    pub fn check_out(&self, reference: &str, folder: &Path) -> Result<String> {
        files::remove_tree(folder)?;
        let repository = folder.join(".git");
        let commit = self.fetch(reference, &repository)?;
        self.run(self.git_in(&repository).arg("--work-tree").arg(folder).args(["checkout", "-q", &commit]))?;
        Ok(commit)
    }

    /// Writes the files of a branch, a tag or a commit to `tar`, by way of a new `repository`.
    /// Nothing is checked out, so no hook or filter runs.
    pub fn archive(&self, reference: &str, repository: &Path, tar: &Path) -> Result<String> {
        let commit = self.fetch(reference, repository)?;
        let git = self.git_in(repository).args(["-c", "core.autocrlf=false", "-c", "core.eol=lf"]);
        self.run(git.args(["archive", "--format=tar", "--output"]).arg(tar).arg(&commit))?;
        Ok(commit)
    }

    fn fetch(&self, reference: &str, repository: &Path) -> Result<String> {
        if self.run(self.git().arg("--version")).is_err() {
            self.host.interrupt.check()?;
            return Err(NeedsGit).context("`botstrap install` brings it with the prerequisites");
        }
        files::create_dir_all(repository)?;
        self.run(self.git_in(repository).args(["init", "--quiet", "--bare", "--template="]))?;
        let download = |options: &[&str], references: &[&str], may_ask| {
            let (git, url) = self.connect(self.git_in(repository), may_ask);
            self.run(git.args(["fetch", "-q", "--no-tags"]).args(options).args(["--", &url]).args(references))
        };
        let is_commit =
            [40, 64].contains(&reference.len()) && reference.bytes().all(|it| it.is_ascii_hexdigit());
        // Not every server gives out a single commit.
        if download(&["--depth=1"], &[reference], false).is_err() {
            let everything = ["+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"];
            let references = if is_commit { &everything[..] } else { &[reference] };
            download(&[], references, self.may_ask)?;
        }
        let commit = self.commit(repository, if is_commit { reference } else { "FETCH_HEAD" });
        commit.ok().with_context(|| format!("it has no commit {reference}"))
    }

    fn commit(&self, repository: &Path, name: &str) -> Result<String> {
        let git = self.git_in(repository).args(["rev-parse", "--verify", &format!("{name}^{{commit}}")]);
        Ok(self.run(git.capture())?.stdout.trim().to_owned())
    }

    fn git(&self) -> Command {
        Command::new("git")
            .env("GIT_ALLOW_PROTOCOL", "https:http:ssh:git:file")
            .args(["-c", "advice.detachedHead=false", "-c", "maintenance.auto=false"])
            .timeout(self.time_limit)
    }

    fn git_in(&self, repository: &Path) -> Command {
        self.git().env("GIT_DIR", repository)
    }

    /// `git` made ready for the network, and the URL to give it. A user and a password move from the
    /// URL to the environment, where a credential helper for that server alone reads them.
    fn connect(&self, git: Command, may_ask: bool) -> (Command, String) {
        let git = git.args(["-c", "http.lowSpeedLimit=1", "-c", "http.lowSpeedTime=60"]);
        let mut git = if may_ask { git.interactive() } else { git.env("GIT_TERMINAL_PROMPT", "0") };
        let has_user = |url: &Url| url.scheme().starts_with("http") && url.authority().contains('@');
        let Some(mut url) = Url::parse(&self.url).ok().filter(has_user) else {
            return (git, self.url.clone());
        };
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let section = format!("credential.{}", url.origin().ascii_serialization());
        let mut helper = r#"printf 'username=%s\n' "$BOTSTRAP_GIT_USER""#.to_owned();
        if url.password().is_some() {
            git = git.args(["-c", &format!("{section}.helper=")]);
        }
        // A lone user may be a token, which goes with an empty password.
        if url.password().is_some() || !may_ask {
            helper += r#"; printf 'password=%s\n' "$BOTSTRAP_GIT_PASSWORD""#;
        }
        let git = git
            .args(["-c", &format!("{section}.helper=!{helper}; :")])
            .env("BOTSTRAP_GIT_USER", decode(url.username()))
            .env("BOTSTRAP_GIT_PASSWORD", decode(url.password().unwrap_or_default()));
        let _ = (url.set_username(""), url.set_password(None));
        (git, url.into())
    }

    fn run(&self, command: Command) -> Result<Output> {
        self.host.run(&command, self.log)
    }
}

/// The user's name and email, each empty where git is absent or has no answer.
pub fn identity(host: &Host) -> [String; 2] {
    ["user.name", "user.email"].map(|key| {
        let command = Command::new("git").args(["config", "--global", "--includes", "--get", key]);
        let output = host.run(&command.capture().timeout(Duration::from_secs(5)), &Log::default());
        output.map(|output| output.stdout.trim().to_owned()).unwrap_or_default()
    })
}
