//! Backups: a `.tar.gz` with `backup.json`, `state.json`, and either `files/` or the service's own `dump/`.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use super::data::{self, Cannot, FILES, STATE_FILE, State, remove_tree};
use super::instance::{Instance, Runner};
use crate::base::{bad_input, walk};
use crate::catalog::service::{COMPOSE_DATA, Procedure};
use crate::host::{Log, files};

const LABEL_FILE: &str = "backup.json";
const BACKUPS: &str = "backups";
const DUMP: &str = "dump";
const RESTORED: &str = "restored";
const ENDING: &str = ".tar.gz";

#[derive(Serialize, Deserialize)]
struct Label {
    service: String,
    version: Option<String>,
}

impl<'a> Instance<'a> {
    pub fn data_name(&self) -> String {
        self.data.root.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn workspace(&self) -> Result<files::TempDir> {
        self.data.create()?;
        Ok(files::temp_dir(Some(&self.data.root), ".work-")?)
    }

    /// The file that a backup to `to` would be, if one can be made. Changes nothing.
    pub fn backup_path(&self, to: Option<&Path>) -> Result<PathBuf> {
        if matches!(self.runner(), Runner::Scripts | Runner::Compose)
            && self.service.paths.is_empty()
            && self.service.backup.is_none()
        {
            bail!("{} does not say where it keeps its data, so botstrap cannot back it up", self.name);
        } else if !self.data.files().exists() {
            bail!("{} has no data yet\nhelp: run `botstrap service start {0}`", self.name);
        }
        let dated = self.data.dated(BACKUPS, ENDING);
        let path = std::path::absolute(match to {
            Some(folder) if folder.is_dir() => {
                folder.join(format!("{}-{}", self.name, dated.file_name().unwrap_or_default().display()))
            }
            Some(file) if file.exists() => {
                return Err(bad_input(format!("{} exists already", file.display())));
            }
            Some(file) => file.to_owned(),
            None => return Ok(dated),
        })?;
        let folder = path.parent().unwrap_or(&path);
        let is_writable = folder.metadata().cannot("write", &path)?.is_dir() && files::is_writable(folder);
        ensure!(
            is_writable,
            "cannot write {}: {} is not a writable folder",
            path.display(),
            folder.display()
        );
        Ok(path)
    }

    pub(super) fn backups_folder(&self) -> PathBuf {
        self.data.root.join(BACKUPS)
    }

    /// Stops the service for as long as the copy takes.
    pub fn backup(&mut self, path: &Path, options: &[String]) -> Result<()> {
        let archive = self.new_archive(path)?;
        self.while_stopped(options, |instance| {
            // A procedure could misread the data of another version.
            let procedure =
                if instance.awaits_migration()? { None } else { instance.service.backup.as_ref() };
            instance.fill_archive(archive, path, procedure)
        })
    }

    /// A plain copy of the stopped service's files, whatever procedure it has.
    pub(super) fn backup_files(&mut self) -> Result<PathBuf> {
        let path = self.data.dated(BACKUPS, ENDING);
        self.make_folders()?;
        self.fill_archive(self.new_archive(&path)?, &path, None).map(|()| path)
    }

    fn new_archive(&self, path: &Path) -> Result<files::NamedTempFile> {
        files::create_private_dir(&self.backups_folder())?;
        files::temp_file(path.parent().unwrap_or(path)).cannot("write", path)
    }

    fn fill_archive(
        &mut self,
        archive: files::NamedTempFile,
        path: &Path,
        procedure: Option<&Procedure>,
    ) -> Result<()> {
        self.save()?;
        let (workspace, current) = (self.workspace()?, self.data.current());
        let (name, folder) = match procedure {
            Some(procedure) => (DUMP, self.run_on_dump(procedure, workspace.path())?),
            None if self.runner() == Runner::Container && !is_readable(&self.data.files()) => {
                (FILES, self.copy_through_engine(workspace.path())?)
            }
            None => (FILES, self.data.files()),
        };
        self.pack(archive.as_file(), workspace.path(), &current, name, &folder).cannot("write", path)?;
        archive.persist_noclobber(path).map(drop).cannot("write", path)
    }

    fn run_on_dump(&mut self, procedure: &Procedure, workspace: &Path) -> Result<PathBuf> {
        let dump = workspace.join(DUMP);
        files::create_dir_all(&dump)?;
        self.make_folders()?;
        self.hand_over()?;
        self.backup_folder = Some(dump.clone());
        let launch = self.launch(procedure);
        self.backup_folder = None;
        let ran = self.host.run(&launch?.command(), &Log::default()).map_err(super::explain);
        ran.with_context(|| format!("`{}` failed", procedure.title())).map(|_| dump)
    }

    fn pack(
        &self,
        archive: &File,
        workspace: &Path,
        current: &Path,
        name: &str,
        folder: &Path,
    ) -> Result<()> {
        let label = workspace.join(LABEL_FILE);
        let version = self.state.version.clone().or(self.service.version.clone());
        data::write(&label, &Label { service: self.data_name(), version })?;
        let mut tar = tar::Builder::new(GzEncoder::new(archive, Compression::fast()));
        tar.follow_symlinks(false);
        tar.append_path_with_name(&label, LABEL_FILE)?;
        tar.append_path_with_name(current.join(STATE_FILE), STATE_FILE)?;
        for entry in WalkDir::new(folder).follow_root_links(false) {
            self.host.interrupt.check()?;
            let entry = entry?;
            let (path, kind) = (entry.path(), entry.file_type());
            // Sockets and pipes are left out.
            if kind.is_dir() || kind.is_file() || kind.is_symlink() {
                let inside: PathBuf = Path::new(name).iter().chain(path.strip_prefix(folder)?).collect();
                tar.append_path_with_name(path, inside).cannot("read", path)?;
            }
        }
        Ok(tar.into_inner()?.finish()?.sync_all()?)
    }

    pub fn latest_backup(&self) -> Result<PathBuf> {
        let backups = walk(&self.backups_folder());
        let latest = backups.into_iter().rfind(|path| path.to_string_lossy().ends_with(ENDING));
        latest
            .ok_or_else(|| bad_input(format!("{} has no backup\nhelp: name the file to restore", self.name)))
    }

    /// Unpacks and checks `from` within `workspace`. Returns the procedure that must read it, if it holds a dump.
    pub fn stage_restore(&self, from: &Path, workspace: &Path) -> Result<Option<&'a Procedure>> {
        if let Err(error) = self.unpack(from, workspace) {
            self.host.interrupt.check()?;
            let why = format!("cannot restore {} from {}: {error:#}", self.name, from.display());
            return Err(bad_input(why));
        }
        let dump = workspace.join(RESTORED).join(DUMP);
        if !dump.exists() {
            return Ok(None);
        }
        files::rename(dump, workspace.join(DUMP))?;
        let missing = || bad_input(format!("{} has no procedure that reads this backup", self.name));
        self.service.restore.as_ref().ok_or_else(missing).map(Some)
    }

    /// `from` is a backup, or a folder that a restore kept. Returns where the replaced data is kept.
    pub fn restore(&mut self, from: &Path, options: &[String]) -> Result<Option<PathBuf>> {
        let workspace = self.workspace()?;
        let procedure = self.stage_restore(from, workspace.path())?;
        let mut kept = None;
        let outcome = self.while_stopped(options, |instance| {
            let current = instance.data.current();
            kept = instance.put_in_place(workspace.path())?;
            let Some(Err(error)) =
                procedure.map(|procedure| instance.run_on_dump(procedure, workspace.path()))
            else {
                return Ok(());
            };
            files::rename(&current, workspace.path().join("failed"))?;
            kept.take().map_or(Ok(()), |aside| files::rename(aside, &current))?;
            Err(error.context("nothing was restored, and the data is as it was"))
        });
        match (outcome, kept) {
            (Err(error), Some(kept)) => {
                Err(error.context(format!("restored; the data from before is in {}", kept.display())))
            }
            (outcome, kept) => outcome.map(|()| kept),
        }
    }

    /// Restores what [`Self::backup_files`] wrote, while the service is stopped.
    pub(super) fn restore_files(&mut self, from: &Path) -> Result<()> {
        let workspace = self.workspace()?;
        self.unpack(from, workspace.path()).cannot("restore", from)?;
        self.put_in_place(workspace.path()).map(drop)
    }

    /// Makes what is unpacked in `workspace` the service's data. Returns where the replaced data is kept.
    fn put_in_place(&mut self, workspace: &Path) -> Result<Option<PathBuf>> {
        let (current, incoming) = (self.data.current(), self.data.incoming());
        remove_tree(&incoming)?;
        files::rename(workspace.join(RESTORED), &incoming)?;
        let kept = current.exists().then(|| self.data.aside("")).transpose()?;
        kept.iter().try_for_each(|aside| files::rename(&current, aside))?;
        self.state = self.data.state()?;
        Ok(kept)
    }

    fn unpack(&self, from: &Path, workspace: &Path) -> Result<()> {
        let to = workspace.join(RESTORED);
        let file = if from.is_dir() {
            let packed = files::temp_file(workspace)?;
            self.pack(packed.as_file(), workspace, from, FILES, &from.join(FILES))?;
            packed.reopen()?
        } else {
            File::open(from)?
        };
        let mut archive = tar::Archive::new(GzDecoder::new(file));
        archive.set_preserve_ownerships(self.host.is_root());
        // Of a backup from elsewhere, no set-user-id bit is taken.
        archive.set_preserve_permissions(from.starts_with(self.backups_folder()));
        archive.unpack(&to).context("it is damaged, or not a backup")?;
        // The checksum comes after the last entry.
        std::io::copy(&mut archive.into_inner(), &mut std::io::sink()).context("it is damaged")?;
        let label: Label =
            data::read(&to.join(LABEL_FILE))?.context("it is not a backup made by botstrap")?;
        if without_project(&label.service) != without_project(&self.data_name()) {
            bail!("it is a backup of {}", label.service);
        }
        let state: State = data::read(&to.join(STATE_FILE))?.context("it is incomplete")?;
        if [STATE_FILE, FILES, DUMP].iter().any(|name| to.join(name).is_symlink()) {
            bail!("it has a link in place of its contents");
        }
        // Release 0.1 noted the version in the label alone.
        if self.service.migrations.is_some() && state.version.is_none() {
            data::write(&to.join(STATE_FILE), &State { version: label.version, ..state })?;
        }
        remove_tree(&to.join(LABEL_FILE))
    }
}

/// A Compose project's data is named for its folder, which is another after a move.
fn without_project(data_name: &str) -> (bool, &str) {
    let rest = data_name.strip_prefix(COMPOSE_DATA).and_then(|rest| rest.split_once('.'));
    rest.map_or((false, data_name), |(_, rest)| (true, rest))
}

fn is_readable(path: &Path) -> bool {
    let mut entries = WalkDir::new(path).follow_root_links(false).into_iter();
    entries.all(|entry| entry.is_ok_and(|it| !it.file_type().is_file() || File::open(it.path()).is_ok()))
}
