//! A clone that the user works in. Nothing here throws away a change of theirs.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Command, Host, Log};

pub struct Checkout<'a> {
    host: &'a Host,
    pub git_dir: PathBuf,
    pub work_tree: PathBuf,
}

impl<'a> Checkout<'a> {
    /// `folder` holds `.git`, or is itself a git folder whose files are in the home, as yadm's is.
    pub fn at(host: &'a Host, folder: &Path) -> Option<Self> {
        if folder.join(".git").exists() {
            Some(Self { host, git_dir: folder.join(".git"), work_tree: folder.to_owned() })
        } else if folder.join("HEAD").is_file() && folder.join("objects").is_dir() {
            Some(Self { host, git_dir: folder.to_owned(), work_tree: host.dirs.home.clone() })
        } else {
            None
        }
    }

    pub fn is_in_the_home(&self) -> bool {
        self.work_tree == self.host.dirs.home
    }

    /// The full id of the commit with this name.
    pub fn commit(&self, name: &str) -> Option<String> {
        self.git(&["rev-parse", "--verify", "--quiet", &format!("{name}^{{commit}}")]).ok()
    }

    pub fn origin(&self) -> Option<String> {
        self.git(&["config", "--get", "remote.origin.url"]).ok()
    }

    pub fn set_origin(&self, url: &str) -> Result<()> {
        self.git(&["remote", "set-url", "--", "origin", url]).map(drop)
    }

    pub fn branch(&self) -> Option<String> {
        self.git(&["symbolic-ref", "--quiet", "--short", "HEAD"]).ok()
    }

    pub fn files(&self) -> Result<Vec<String>> {
        self.paths(&["ls-files", "-z"])
    }

    /// The files that going to `commit` would touch. `filter` is git's, such as `A` for added ones.
    pub fn files_changed_by(&self, commit: &str, filter: &str) -> Result<Vec<String>> {
        let filter = format!("--diff-filter={filter}");
        self.paths(&["diff", "--name-only", "-z", "--no-renames", &filter, "HEAD", commit])
    }

    pub fn has_ancestor(&self, commit: &str, ancestor: &str) -> bool {
        self.git(&["merge-base", "--is-ancestor", ancestor, commit]).is_ok()
    }

    /// The tracked files that differ from the last commit.
    pub fn edited_files(&self) -> Result<Vec<String>> {
        let lines = self.paths(&["status", "--porcelain", "-z", "--no-renames", "--untracked-files=no"])?;
        Ok(lines.iter().filter_map(|line| Some(line.get(3..)?.to_owned())).collect())
    }

    /// What it holds that its origin does not, in words. Ignored files count, since they may be secrets.
    pub fn own_work(&self) -> Result<Option<&'static str>> {
        let others: &[&str] = if self.is_in_the_home() { &["-uno"] } else { &["-unormal", "--ignored"] };
        let status = [&["status", "--porcelain", "--ignore-submodules=none"], others].concat();
        let unpushed =
            ["rev-list", "--max-count=1", "HEAD", "--branches", "--glob=refs/stas[h]", "--not", "--remotes"];
        Ok(if !self.git(&status)?.is_empty() {
            Some("local changes")
        } else if !self.git(&unpushed)?.is_empty() {
            Some("unpushed commits")
        } else {
            None
        })
    }

    /// Fails, and changes nothing, if a local change is in the way.
    pub fn fast_forward(&self, commit: &str) -> Result<()> {
        self.git(&["merge", "--quiet", "--ff-only", "--no-autostash", "--no-overwrite-ignore", commit])?;
        self.update_submodules()
    }

    /// Fails, and changes nothing, if a local change is in the way.
    pub fn go_back_to(&self, commit: &str) -> Result<()> {
        self.git(&["reset", "--quiet", "--keep", commit])?;
        self.update_submodules()
    }

    /// Writes the files that are missing from the work tree.
    pub fn restore(&self, files: &[String]) -> Result<()> {
        let names = files.iter().map(String::as_str);
        self.git(&["checkout-index", "--index", "--"].into_iter().chain(names).collect::<Vec<_>>()).map(drop)
    }

    fn update_submodules(&self) -> Result<()> {
        if self.work_tree.join(".gitmodules").exists() {
            self.git(&["submodule", "--quiet", "update", "--init", "--recursive"])?;
        }
        Ok(())
    }

    fn paths(&self, arguments: &[&str]) -> Result<Vec<String>> {
        Ok(self.git(arguments)?.split_terminator('\0').map(str::to_owned).collect())
    }

    fn git(&self, arguments: &[&str]) -> Result<String> {
        let git =
            Command::new("git").arg("--git-dir").arg(&self.git_dir).arg("--work-tree").arg(&self.work_tree);
        // Without the first, even `status` rewrites the index.
        let git = git.env("GIT_OPTIONAL_LOCKS", "0").env("GIT_TERMINAL_PROMPT", "0").dir(&self.work_tree);
        let git = git.args(["-c", "maintenance.auto=false", "-c", "core.hooksPath=/dev/null"]);
        let output = self.host.run(&git.args(arguments).capture(), &Log::default())?;
        Ok(output.stdout.trim_end_matches(['\r', '\n']).to_owned())
    }
}
