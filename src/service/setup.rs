//! The operations that come before a start.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};

use super::allowed_paths::{AllowedPaths, copy_tree};
use super::data::{Cannot, Unfinished, remove_tree};
use super::instance::{Instance, Runner};
use crate::base::entries;
use crate::catalog::service::reference::{self, USUAL_PATHS};
use crate::catalog::service::{Branch, FromTo, Moment, Operation, PathContent, Replacement};
use crate::host::{Activity, Command, Log, files};

impl Instance<'_> {
    /// Does whatever of the one-time set-up is still to do.
    pub(super) fn set_up(&mut self) -> Result<()> {
        self.make_secrets()?;
        let contained = self.runner() == Runner::Container;
        remove_tree(&self.data.scratch())?;
        self.make_folders()?;
        if self.state.initialised {
            return Ok(());
        }
        self.set_aside_unfinished()?;
        self.run_hooks(Moment::BeforeInit)?;
        let steps = if contained { &[] } else { self.service.init.as_slice() };
        // A changed description may have other steps at the places that were counted.
        let digest = crate::base::digest(format!("{steps:?}").as_bytes());
        if self.state.steps_digest.replace(digest.clone()) != Some(digest) {
            self.state.steps_done = 0;
        }
        for (done, operation) in (1..).zip(steps).skip(self.state.steps_done) {
            self.perform(operation).with_context(|| format!("step {done} of `init` failed"))?;
            (self.state.steps_done, self.state.unfinished) = (done, None);
            self.save()?;
        }
        self.run_hooks(Moment::AfterInit)?;
        // A container that never comes up must not rule out the native server.
        if contained { Ok(()) } else { self.note_initialised() }
    }

    pub(super) fn note_initialised(&mut self) -> Result<()> {
        if self.state.initialised {
            return Ok(());
        }
        (self.state.initialised, self.state.contained) = (true, Some(self.runner() == Runner::Container));
        self.save()
    }

    pub(super) fn prepare(&mut self) -> Result<()> {
        if self.runner() != Runner::Container {
            self.service.prepare.iter().try_for_each(|operation| self.perform(operation))?;
        }
        self.run_hooks(Moment::BeforeStart)?;
        self.hand_over()
    }

    /// Makes the named paths, but not those that look like files or that `init` makes or asks about.
    pub(super) fn make_folders(&self) -> Result<()> {
        self.data.create()?;
        files::create_private_dir(&self.data.files())?;
        files::create_private_dir(&self.data.scratch())?;
        // The sandbox can open only a place that exists.
        let allowed = self.places(self.service.sandbox.as_ref().map_or(&[], |sandbox| &sandbox.write))?;
        for folder in allowed.iter().filter(|place| place.extension().is_none()) {
            let _ = files::create_dir_all(folder);
        }
        let claimed = paths_left_to(&self.service.init).into_iter().filter_map(|text| self.fill(text).ok());
        let claimed: Vec<PathBuf> = claimed.map(PathBuf::from).collect();
        let mut names: Vec<&str> = self.service.paths.keys().map(String::as_str).collect();
        if names.is_empty() {
            names.extend(USUAL_PATHS);
        }
        for name in names {
            let path = self.path(name, 0)?;
            let is_left = path.extension().is_some_and(|ending| ending != "d") || claimed.contains(&path);
            let folder = if is_left { path.parent().unwrap_or(&path) } else { &path };
            if !folder.exists() {
                // A container's processes may run under any id, and the folders above are private.
                let is_shared = self.runner() == Runner::Container;
                let created =
                    if is_shared { files::create_dir_all(folder) } else { files::create_private_dir(folder) };
                created.cannot("create", folder)?;
                if is_shared && self.service.part_of.is_some() {
                    files::set_mode(folder, 0o777).cannot("create", folder)?;
                }
            }
        }
        Ok(())
    }

    /// Steps guarded by `not_exists` may have made the very file that guards them before they were cut short.
    fn set_aside_unfinished(&mut self) -> Result<()> {
        let Some(Unfinished { folder, held }) = self.state.unfinished.take() else { return Ok(()) };
        let folder = self.data.files().join(folder);
        let made: Vec<PathBuf> = names_in(&folder).difference(&held).cloned().collect();
        if !made.is_empty() {
            let aside = self.data.aside("-unfinished")?;
            files::create_dir(&aside)?;
            made.iter().try_for_each(|name| files::rename(folder.join(name), aside.join(name)))?;
            self.run_dir
                .log()
                .line(&format!("the last set-up was cut short; what it left is in {}", aside.display()));
        }
        self.save()
    }

    pub(super) fn allowed_paths(&self) -> Result<AllowedPaths> {
        let mut readable: Vec<PathBuf> = self.install_part("").into_iter().collect();
        readable.extend(self.places(self.service.sandbox.as_ref().map_or(&[], |sandbox| &sandbox.read))?);
        Ok(AllowedPaths::new(self.data.files(), &self.writable()?, &readable))
    }

    fn perform(&mut self, operation: &Operation) -> Result<()> {
        let allowed = self.allowed_paths()?;
        let escaped = |text, escape: fn(&str) -> String| {
            reference::fill(text, |it| self.value(it, 0).map(|value| escape(&value)))
        };
        let target = |text: &str| allowed.for_writing(&self.fill(text)?);
        match operation {
            Operation::EnsureDir(path) => {
                let path = target(path)?;
                files::create_dir_all(&path).cannot("create", &path)
            }
            Operation::Copy(FromTo { from, to }) => {
                let (from, to) = (allowed.for_reading(&self.fill(from)?)?, target(to)?);
                let bytes = fs::read(&from).cannot("read", &from)?;
                write(&to, &bytes)?;
                Ok(files::mode_of(&from).map_or(Ok(()), |mode| files::set_mode(&to, mode))?)
            }
            Operation::CopyDir(FromTo { from, to }) => {
                copy_tree(&allowed.for_reading(&self.fill(from)?)?, &target(to)?)
            }
            Operation::WriteFile(PathContent { path, content }) => {
                let path = target(path)?;
                let mode = (!self.service.passwords.is_empty()).then_some(0o600);
                files::write_atomic(&path, self.content_for(&path, content)?.as_bytes(), mode)
                    .cannot("write", &path)
            }
            Operation::AppendFile(PathContent { path, content }) => {
                let path = target(path)?;
                files::append(&path, self.content_for(&path, content)?.as_bytes()).cannot("write", &path)
            }
            Operation::ReplaceInFile(Replacement { path, pattern, replacement }) => {
                let path = target(path)?;
                let pattern = regex_lite::RegexBuilder::new(&escaped(pattern, regex_lite::escape)?)
                    .multi_line(true)
                    .build();
                let pattern = pattern.context("`pattern` is not a regular expression")?;
                let text = fs::read_to_string(&path).cannot("read", &path)?;
                let replacement = escaped(replacement, |value| value.replace('$', "$$"))?;
                write(&path, pattern.replace_all(&text, replacement).as_bytes())
            }
            Operation::Remove(pattern) => {
                let pattern = escaped(pattern, glob::Pattern::escape)?;
                allowed.for_removing(&pattern)?.iter().try_for_each(|path| remove_tree(path))
            }
            Operation::Run(procedure) => {
                self.hand_over()?;
                self.run_logged(&self.traced(self.launch(procedure)?), &procedure.title())
            }
            Operation::If(branch) => self.branch(branch),
        }
    }

    fn branch(&mut self, branch: &Branch) -> Result<()> {
        let files = self.data.files();
        let place = |text: &Option<String>| {
            text.as_ref().map(|text| self.fill(text).map(|path| files.join(path))).transpose()
        };
        let (present, absent) = (place(&branch.exists)?, place(&branch.not_exists)?);
        let holds =
            present.is_none_or(|path| path.exists()) && absent.as_ref().is_none_or(|path| !path.exists());
        if holds
            && !self.state.initialised
            && self.state.unfinished.is_none()
            && let Some(folder) =
                absent.and_then(|guard| self.allowed_paths().ok()?.within_home(guard.parent()?))
        {
            self.state.unfinished = Some(Unfinished { held: names_in(&files.join(&folder)), folder });
            self.save()?;
        }
        let steps = if holds { &branch.then } else { &branch.otherwise };
        steps.iter().try_for_each(|operation| self.perform(operation))
    }

    /// Runs a step with its output in the service's log. Its arguments stay out, as they may hold secrets.
    pub(super) fn run_logged(&self, command: &Command, title: &str) -> Result<()> {
        let file = self.run_dir.log();
        file.line(&format!("$ {title}"));
        let (is_first, masked) = (AtomicBool::new(true), self.masker());
        let log = Log::default().with_listener(move |activity| match activity {
            Activity::Output(_) if is_first.swap(false, Ordering::Relaxed) => {}
            Activity::Output(bytes) => file.output(masked(&String::from_utf8_lossy(bytes)).as_bytes()),
            _ => {}
        });
        self.host
            .run(command, &log)
            .map(drop)
            .map_err(super::without_arguments)
            .with_context(|| format!("`{title}`"))
    }

    /// `content` filled in. If it holds a secret, a new file outside the service's private folder is made private first.
    pub(super) fn content_for(&self, path: &Path, content: &str) -> Result<String> {
        let has_secret =
            reference::fill(content, |it| if it.is_secret() { Err(()) } else { Ok(String::new()) }).is_err();
        if has_secret && !path.exists() && self.allowed_paths()?.within_home(path).is_none() {
            files::write_atomic(path, b"", Some(0o600)).cannot("write", path)?;
        }
        self.fill(content)
    }
}

pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    files::write_atomic(path, bytes, None).cannot("write", path)
}

fn names_in(folder: &Path) -> BTreeSet<PathBuf> {
    entries(folder).filter_map(|path| Some(path.file_name()?.into())).collect()
}

fn paths_left_to(operations: &[Operation]) -> Vec<&String> {
    let mut found = Vec::new();
    for operation in operations {
        match operation {
            Operation::Copy(FromTo { to: path, .. })
            | Operation::WriteFile(PathContent { path, .. })
            | Operation::AppendFile(PathContent { path, .. }) => found.push(path),
            Operation::If(branch) => {
                found.extend(branch.exists.iter().chain(&branch.not_exists));
                found.extend([paths_left_to(&branch.then), paths_left_to(&branch.otherwise)].concat());
            }
            _ => {}
        }
    }
    found
}
