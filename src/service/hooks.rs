//! Applies a service's hooks to files from git, the web or a folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::instance::Instance;
use super::setup::write;
use crate::base::{Url, digest, walk};
use crate::catalog::download::file_name;
use crate::catalog::service::{Handler, Hook, Moment, Procedure};
use crate::host::{git, http};

type Variables = Vec<(String, String)>;

const DEFAULT_TIMEOUT: u32 = 300;
const MAX_DOWNLOAD: u64 = 256 << 20;

impl Instance<'_> {
    pub(super) fn run_hooks(&mut self, moment: Moment) -> Result<()> {
        let once = !matches!(moment, Moment::BeforeStart | Moment::AfterStart);
        for (number, hook) in (1..).zip(self.service.hooks.iter().filter(|hook| hook.when == moment)) {
            let key = format!("{moment:?} {number}");
            if self.state.hooks_done.contains(&key) {
                continue;
            }
            match self.run_hook(hook, if once { Some(&key) } else { None }).context("a hook failed") {
                Err(error) if hook.continue_on_error && !self.host.interrupt.is_raised() => {
                    self.run_dir.log().line(&format!("{error:#}; going on"));
                }
                outcome => outcome?,
            }
            if once {
                self.state.hooks_done.insert(key);
                self.save()?;
            }
        }
        Ok(())
    }

    /// With a `key`, each file that is done is noted, so that a failure does not apply it twice.
    fn run_hook(&mut self, hook: &Hook, key: Option<&String>) -> Result<()> {
        let limit = Duration::from_secs(hook.timeout.unwrap_or(DEFAULT_TIMEOUT).into());
        if hook.handler == Handler::WriteFile {
            let path = self.fill(hook.path.as_deref().context("`write_file` needs a `path`")?)?;
            let path = self.allowed_paths()?.for_writing(&path)?;
            if let Some(content) = &hook.content {
                return write(&path, self.content_for(&path, content)?.as_bytes());
            }
            let parts: Result<Vec<_>, _> = self.hook_files(hook, limit)?.0.iter().map(fs::read).collect();
            return write(&path, &parts?.concat());
        }
        let (files, variables) = self.hook_files(hook, limit)?;
        for file in files {
            let done = key.map(|key| format!("{key} {}", file.display()));
            if done.as_ref().is_some_and(|done| self.state.hooks_done.contains(done)) {
                continue;
            }
            self.hand_over()?;
            let command = if hook.handler == Handler::Sql {
                let client = self.service.sql.as_ref().context("the service names no `sql` client")?;
                self.launch(client)?.command().input(fs::read(&file)?)
            } else {
                let shell = if self.host.which("bash").is_some() { "bash" } else { "sh" };
                let procedure = Procedure {
                    environment: self.service.address_variables(self.name),
                    ..Procedure::of_words(vec![shell.to_owned()])
                };
                self.launch_with(&procedure, &[file.to_string_lossy().into_owned()], variables.clone())?
                    .command()
            };
            let title = file.file_name().unwrap_or_default().to_string_lossy();
            self.run_logged(&command.timeout(limit), &title)?;
            self.state.hooks_done.extend(done);
            self.save()?;
        }
        Ok(())
    }

    /// The files to apply, and the variables that a script among them refers to.
    fn hook_files(&self, hook: &Hook, limit: Duration) -> Result<(Vec<PathBuf>, Variables)> {
        let source = &hook.source;
        let cache = self.data.scratch().join(&digest(format!("{source:?}").as_bytes())[..12]);
        let mut variables = Vec::new();
        let files = if let Some(url) = &source.git {
            let (url, log) = (self.fill(url)?, self.run_dir.log());
            let remote = git::Remote::new(self.host, &url, &log).time_limit(limit);
            remote.check_out(source.reference.as_deref().unwrap_or("HEAD"), &cache).context("git failed")?;
            matching_files(cache, &hook.files)?
        } else if let Some(url) = &source.web {
            self.download(&Url::new(self.fill(url)?), &hook.files, &cache)?
        } else if let Some(path) = &source.local {
            matching_files(self.place(path)?, &hook.files)?
        } else {
            let content = hook.content.as_deref().context("it has neither a source nor `content`")?;
            let text = if hook.handler == Handler::Shell {
                let script = self.fill_script(content)?;
                variables = script.variables;
                script.text
            } else {
                self.fill(content)?
            };
            write(&cache.join("content"), text.as_bytes())?;
            vec![cache.join("content")]
        };
        Ok((files, variables))
    }

    /// The file at `url`; or the named files below it, if it is a folder.
    fn download(&self, url: &Url, names: &[String], folder: &Path) -> Result<Vec<PathBuf>> {
        let fetch = |url: &Url| {
            let url = url.expose();
            let name = file_name(url).replace(|c: char| !c.is_alphanumeric() && c != '.', "-");
            let file = folder.join(format!("{}-{name}", &digest(url.as_bytes())[..6]));
            write(&file, &http::get(self.host, url, MAX_DOWNLOAD, &self.run_dir.log())?).map(|()| file)
        };
        let last = file_name(url.expose());
        if names.is_empty()
            || names.iter().any(|name| glob::Pattern::new(name).is_ok_and(|it| it.matches(last)))
        {
            return Ok(vec![fetch(url)?]);
        }
        names.iter().map(|name| fetch(&url.join(name))).collect()
    }
}

/// Pattern by pattern, and by name within each.
fn matching_files(root: PathBuf, patterns: &[String]) -> Result<Vec<PathBuf>> {
    ensure!(root.exists(), "{} does not exist", root.display());
    if root.is_file() {
        return Ok(vec![root]);
    }
    let (all, mut chosen) = (walk(&root), indexmap::IndexSet::new());
    let options = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
    for written in patterns {
        let pattern = glob::Pattern::new(written.trim_start_matches("./"))
            .with_context(|| format!("`{written}` is not a pattern"))?;
        let matches = |file: &&PathBuf| {
            file.strip_prefix(&root).is_ok_and(|inside| pattern.matches_path_with(inside, options))
        };
        let found: Vec<&PathBuf> = all.iter().filter(matches).collect();
        ensure!(!found.is_empty(), "no file matches `{written}`");
        chosen.extend(found.into_iter().cloned());
    }
    Ok(if patterns.is_empty() { all } else { chosen.into_iter().collect() })
}
