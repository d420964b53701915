//! Applies a service's hooks to files from git, the web or a folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::fence::remove_tree;
use super::instance::Instance;
use super::setup::write;
use crate::base::digest;
use crate::catalog::service::{Handler, Hook, Moment, Procedure};
use crate::host::{Command, files, http};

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
            match self.run_hook(hook, once.then_some(&key)).context("a hook failed") {
                Err(error) if hook.continue_on_error && !self.host.interrupt.is_raised() => {
                    self.post.log().line(&format!("{error:#}; going on"));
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
            let path = self
                .fence()?
                .for_writing(&self.fill(hook.path.as_deref().context("`write_file` needs a `path`")?)?)?;
            let bytes = match &hook.content {
                Some(content) => self.fill(content)?.into_bytes(),
                None => self
                    .hook_files(hook, limit)?
                    .iter()
                    .map(fs::read)
                    .collect::<Result<Vec<_>, _>>()?
                    .concat(),
            };
            return write(&path, &bytes);
        }
        for file in self.hook_files(hook, limit)? {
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
                self.launch_with(&procedure, &[file.to_string_lossy().into_owned()])?.command()
            };
            self.run_logged(
                &command.timeout(limit),
                &file.file_name().unwrap_or_default().to_string_lossy(),
            )?;
            self.state.hooks_done.extend(done);
            self.save()?;
        }
        Ok(())
    }

    /// The files that the patterns match: pattern by pattern, and by name within each.
    fn hook_files(&self, hook: &Hook, limit: Duration) -> Result<Vec<PathBuf>> {
        let source = &hook.source;
        let cache = self.data.scratch().join(&digest(format!("{source:?}").as_bytes())[..12]);
        let root = if let Some(url) = &source.git {
            self.check_out(&self.fill(url)?, source.reference.as_deref().unwrap_or("HEAD"), &cache, limit)?;
            cache
        } else if let Some(url) = &source.web {
            return self.download(&self.fill(url)?, &hook.files, &cache);
        } else if let Some(path) = &source.local {
            self.data.files().join(self.host.dirs.expand(&self.fill(path)?))
        } else {
            let content = hook.content.as_deref().context("it has neither a source nor `content`")?;
            let text =
                if hook.handler == Handler::Shell { self.fill_script(content)? } else { self.fill(content)? };
            let file = cache.join("content");
            return write(&file, text.as_bytes()).map(|()| vec![file]);
        };
        ensure!(root.exists(), "{} does not exist", root.display());
        if root.is_file() {
            return Ok(vec![root]);
        }
        let (all, mut chosen) = (files::walk(&root), Vec::new());
        let options = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
        for written in hook.files.iter() {
            let pattern = glob::Pattern::new(written.trim_start_matches("./"))
                .with_context(|| format!("`{written}` is not a pattern"))?;
            let matches = |file: &&PathBuf| {
                file.strip_prefix(&root).is_ok_and(|inside| pattern.matches_path_with(inside, options))
            };
            let found: Vec<&PathBuf> = all.iter().filter(matches).collect();
            ensure!(!found.is_empty(), "no file matches `{written}`");
            let new: Vec<PathBuf> =
                found.into_iter().filter(|file| !chosen.contains(*file)).cloned().collect();
            chosen.extend(new);
        }
        Ok(if hook.files.is_empty() { all } else { chosen })
    }

    fn check_out(&self, url: &str, reference: &str, folder: &Path, limit: Duration) -> Result<()> {
        remove_tree(folder)?;
        fs::create_dir_all(folder)?;
        let steps: [&[&str]; 3] = [
            &["init", "-q"],
            &["fetch", "-q", "--depth=1", "--", url, reference],
            &["checkout", "-q", "FETCH_HEAD"],
        ];
        steps.iter().try_for_each(|args| {
            let command = Command::new("git").args(*args).env("GIT_TERMINAL_PROMPT", "0").dir(folder);
            self.run_logged(&command.timeout(limit), &format!("git {}", args[0]))
        })
    }

    /// The file at `url`; or the named files below it, if it is a folder.
    fn download(&self, url: &str, names: &[String], folder: &Path) -> Result<Vec<PathBuf>> {
        let last = url.split(['?', '#']).next().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
        let is_the_file = |name: &String| glob::Pattern::new(name).is_ok_and(|pattern| pattern.matches(last));
        let urls = match names.is_empty() || names.iter().any(is_the_file) {
            true => vec![url.to_owned()],
            false => names.iter().map(|name| format!("{}/{name}", url.trim_end_matches('/'))).collect(),
        };
        let fetch = |url: &String| {
            let name = url
                .rsplit('/')
                .next()
                .unwrap_or_default()
                .replace(|c: char| !c.is_alphanumeric() && c != '.', "-");
            let file = folder.join(format!("{}-{name}", &digest(url.as_bytes())[..6]));
            write(&file, &http::get(self.host, url, MAX_DOWNLOAD, &self.post.log())?).map(|()| file)
        };
        urls.iter().map(fetch).collect()
    }
}
