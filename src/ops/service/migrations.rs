//! What `add` and `update` do for a service whose version they change.

use anyhow::Result;

use super::supervisor_options;
use crate::catalog::{Catalog, ToolId};
use crate::formats::Loader;
use crate::ops::{Session, inputs};
use crate::run::Report;
use crate::service::{self, Instance};

fn has_migrations(catalog: &Catalog, id: ToolId) -> bool {
    catalog.tools[id].service.as_ref().is_some_and(|service| service.migrations.is_some())
}

/// Data without a version is of the one in the package file that may be about to be replaced or removed.
pub fn note_data_versions(session: &Session) -> Result<()> {
    let cx = &session.cx;
    let lacking = |catalog: &Catalog| -> Vec<ToolId> {
        let lacks =
            |&id: &ToolId| Instance::open(&cx.host, catalog, id).is_ok_and(|it| it.lacks_a_data_version());
        (0..catalog.tools.len()).filter(|&id| has_migrations(catalog, id)).filter(lacks).collect()
    };
    if lacking(&session.catalog).is_empty() {
        return Ok(());
    }
    let before =
        inputs::load_catalog(cx, &mut Loader::for_platform(cx.platform()), &session.teams, &[], &[])?;
    lacking(&before).into_iter().try_for_each(|id| Instance::open(&cx.host, &before, id)?.note_version())
}

/// Migrates the data of the services that the run has left working, and starts again those that ran.
pub fn migrate(session: &Session, report: &mut Report) {
    let catalog = &session.catalog;
    for outcome in report.outcomes.iter_mut().filter(|outcome| outcome.status.is_working()) {
        let is_in_use = || service::find(catalog, &catalog.tools[outcome.tool].name) == Some(outcome.tool);
        if has_migrations(catalog, outcome.tool)
            && is_in_use()
            && !session.cx.host.interrupt.is_raised()
            && let Err(error) = migrate_one(session, outcome.tool, &mut outcome.notes)
        {
            report.problems.push(format!("{error:#}"));
        }
    }
    report.interrupted |= session.cx.host.interrupt.is_raised();
}

fn migrate_one(Session { cx, catalog, .. }: &Session, id: ToolId, notes: &mut Vec<String>) -> Result<()> {
    let mut instance = Instance::open(&cx.host, catalog, id)?;
    if instance.lacks_a_data_version() {
        notes.push("its data does not say which version it is of, so no migration will run; `botstrap service backup` keeps a copy".to_owned());
    } else if let Some(migrated) = instance.migrate()? {
        notes.push(migrated.remark);
        if migrated.was_running {
            instance.start(&supervisor_options(cx)?)?;
        }
    } else if let Some(old) = instance.other_data_version()
        && instance.run_dir.is_supervised()
    {
        notes.push(format!("{old} still runs, until `botstrap service restart {}`", instance.name));
    }
    Ok(())
}
