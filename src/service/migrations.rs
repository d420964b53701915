//! Brings a service's data to the version that the catalogue has.
//!
//! The state says which version the data is of, so it does not matter how the two came apart: by an
//! update, a downgrade, an undo or a restore.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::actions::{answer_of, encode};
use super::control::stop_locked;
use super::data;
use super::instance::Instance;
use crate::base::version::Version;
use crate::base::yaml::List;
use crate::catalog::service::{Format, Migration, Mount, Procedure, Range};

/// Beside the data and not within it, so that restoring a backup brings no commands along.
const KEPT_FILE: &str = "migrations.json";

/// Each version's migrations to others, which are needed when its own description is gone.
#[derive(Default, Serialize, Deserialize)]
struct Kept {
    versions: BTreeMap<String, Vec<KeptMigration>>,
}

#[derive(Serialize, Deserialize)]
struct KeptMigration {
    range: String,
    words: Vec<String>,
    image: Vec<String>,
    /// Its own volumes are relative to the service's files.
    mounts: Vec<Mount>,
    format: Option<Format>,
    unsupported: Option<String>,
}

struct Due {
    from: String,
    to: String,
    procedure: Procedure,
    /// The version that the procedure is not itself from.
    input: String,
}

pub struct Migrated {
    /// What the user should know.
    pub remark: String,
    /// Whether the service was stopped for it.
    pub was_running: bool,
}

impl Instance<'_> {
    /// Whether it has data from a release of botstrap that noted no version.
    pub fn lacks_a_data_version(&self) -> bool {
        self.service.migrations.is_some() && self.state.version.is_none() && self.data.files().exists()
    }

    /// Notes that the data is of the version that the catalogue has.
    pub fn note_version(&mut self) -> Result<()> {
        let (Some(migrations), Some(version)) = (&self.service.migrations, &self.service.version) else {
            return Ok(());
        };
        let own = migrations.to.iter().map(|it| self.as_kept(it)).collect::<Result<_>>()?;
        let mut kept = self.kept()?;
        kept.versions.insert(version.clone(), own);
        self.data.save(&self.data.root.join(KEPT_FILE), &kept)?;
        (self.state.version, self.state.migrating_from) = (Some(version.clone()), None);
        self.save()
    }

    fn kept(&self) -> Result<Kept> {
        Ok(data::read(&self.data.root.join(KEPT_FILE))?.unwrap_or_default())
    }

    fn as_kept(&self, Migration { range, run }: &Migration) -> Result<KeptMigration> {
        let Procedure { words, image: List(image), mut mounts, format, unsupported, .. } = run.clone();
        for mount in mounts.iter_mut().filter(|mount| mount.service.is_none()) {
            let from = PathBuf::from(self.fill(&mount.from)?);
            mount.from = from.strip_prefix(self.data.files()).unwrap_or(&from).display().to_string();
        }
        Ok(KeptMigration { range: range.to_string(), words, image, mounts, format, unsupported })
    }

    fn procedure_of(&self, kept: KeptMigration) -> Procedure {
        let KeptMigration { words, image, mut mounts, format, unsupported, .. } = kept;
        for mount in mounts.iter_mut().filter(|mount| mount.service.is_none()) {
            mount.from = self.data.files().join(&mount.from).display().to_string();
        }
        Procedure { words, image: List(image), mounts, format, unsupported, ..Procedure::default() }
    }

    /// The version of the data, if that is not the catalogue's.
    pub fn other_data_version(&self) -> Option<&String> {
        let (Some(wanted), Some(_)) = (&self.service.version, &self.service.migrations) else { return None };
        self.state.version.as_ref().filter(|it| it.parse::<Version>() != wanted.parse())
    }

    /// The newer version knows both layouts, so its procedure comes first.
    fn due(&self) -> Result<Option<Due>> {
        let (Some(from), Some(to), Some(migrations)) =
            (self.other_data_version(), &self.service.version, &self.service.migrations)
        else {
            return Ok(None);
        };
        let number = |text: &str| text.parse::<Version>().map_err(anyhow::Error::msg);
        let (old, new) = (number(from)?, number(to)?);
        let present = migrations.from.iter().find(|it| it.range.allows(old.clone()));
        let present = present.map(|it| (it.run.clone(), from));
        let fits =
            |it: &KeptMigration| Range::try_from(it.range.clone()).is_ok_and(|it| it.allows(new.clone()));
        let former = self.kept()?.versions.remove(from).unwrap_or_default().into_iter().find(fits);
        let former = former.map(|it| (self.procedure_of(it), to));
        let chosen = if new > old { present.or(former) } else { former.or(present) };
        Ok(chosen.map(|(procedure, input)| Due {
            from: from.clone(),
            to: to.clone(),
            procedure,
            input: input.clone(),
        }))
    }

    pub(super) fn awaits_migration(&self) -> Result<bool> {
        Ok(self.state.migrating_from.is_some() || self.due()?.is_some())
    }

    /// Keeps a procedure away from data that it could misread.
    pub(super) fn require_migrated(&mut self) -> Result<()> {
        if self.awaits_migration()? {
            bail!("the data of {} awaits its migration\nhelp: run `botstrap service start {0}`", self.name);
        }
        if self.state.version.is_none() { self.note_version() } else { Ok(()) }
    }

    /// Migrates the data if that is due, and leaves the service stopped if it was.
    pub fn migrate(&mut self) -> Result<Option<Migrated>> {
        if !self.awaits_migration()? {
            return Ok(None);
        }
        let _lock = self.run_dir.lock(self.host)?;
        // Another command may have done it meanwhile.
        self.state = self.data.state()?;
        if !self.awaits_migration()? {
            return Ok(None);
        }
        let was_running = stop_locked(self.host, &self.run_dir)?;
        Ok(self.migrate_stopped()?.map(|remark| Migrated { remark, was_running }))
    }

    /// Afterwards the data is of the catalogue's version, or else as it was.
    pub(super) fn migrate_stopped(&mut self) -> Result<Option<String>> {
        self.state = self.data.state()?;
        let was_cut_short = self.roll_back()?;
        let Some(due) = self.due()? else {
            self.note_version()?;
            let remark =
                format!("a migration of {} was cut short, and the data from before is back", self.name);
            return Ok(was_cut_short.then_some(remark));
        };
        let (name, Due { from, to, .. }) = (self.name, &due);
        let backup =
            self.backup_files().with_context(|| format!("cannot back {name} up for its migration"))?;
        let shown = self.host.dirs.pretty(&backup);
        if let Some(reason) = &due.procedure.unsupported {
            self.note_version()?;
            return Ok(Some(format!(
                "{name} {to} gets the data of {from} unmigrated: {reason}; a backup of that data is {shown}"
            )));
        }
        self.state.migrating_from = backup.file_name().map(Into::into);
        self.save()?;
        match self.run_migration(&due) {
            Ok(is_configured) => {
                self.note_version()?;
                let advice = format!("; it asks you to look over `botstrap service config {name}`");
                let advice = if is_configured { "" } else { &advice };
                Ok(Some(format!("migrated {name} from {from} to {to}, after a backup to {shown}{advice}")))
            }
            Err(error) => {
                let failure = format!("the migration of {name} from {from} to {to} failed: {error:#}");
                self.roll_back().context(failure.clone())?;
                Err(anyhow!(
                    "{failure}\nits data is as {from} left it, and it is stopped\n\
                     help: `botstrap add` the manifest of {from} to go back, or `botstrap service start {name}` to try again"
                ))
            }
        }
    }

    /// False if the procedure says that the service must be configured anew.
    fn run_migration(&self, Due { procedure, input, .. }: &Due) -> Result<bool> {
        self.make_folders()?;
        // The backup does not hold other services' volumes.
        let mut procedure = procedure.clone();
        procedure.mounts.iter_mut().for_each(|mount| mount.read_only |= mount.service.is_some());
        let procedure = &procedure;
        let command = self.launch(procedure)?.command().input(encode(&json!(input), procedure)?);
        Ok(answer_of(procedure, &self.output_of(command)?)["configured"] != false)
    }

    /// Puts back the backup of a migration that was begun and not finished. False if there is none.
    fn roll_back(&mut self) -> Result<bool> {
        let Some(name) = self.state.migrating_from.as_deref().and_then(Path::file_name) else {
            return Ok(false);
        };
        let backup = self.backups_folder().join(name);
        if self.service.container.is_some() {
            self.remove_procedures();
        }
        self.restore_files(&backup).context("cannot put back the data from before the migration")?;
        Ok(true)
    }
}
