//! `install` and `reconfigure`.

use anyhow::{Result, bail};

use super::{Context, Ending, JobOperation, Session, gate, inputs};
use crate::host::git::NeedsGit;
use crate::plan::Intent;
use crate::run::Job;

/// Installs the selection as it is saved once the lock is ours.
pub fn request(cx: &Context) -> Result<JobOperation> {
    let session = open(cx)?;
    let job = session.install_job();
    let advice = cx.locked.as_ref().and_then(|locked| locked.copies.as_ref()?.advice(&cx.host));
    Ok(session.operation(job, |mut session, _| {
        session.reload_selection()?;
        let mut report = session.run(&session.install_job())?;
        report.notes.extend(advice);
        Ok(report)
    }))
}

/// Installs the session's selection, whatever has been saved since.
pub fn picked(session: Session) -> JobOperation {
    let job = session.install_job();
    session.operation(job, |mut session, job| session.run(&job))
}

/// Like [`Session::open`], but installs the prerequisites first if a named registry waits for them.
pub fn open(cx: &Context) -> Result<Session> {
    let given = inputs::given_layers(cx)?;
    let open = || {
        let session = Session::open_with(cx, given.clone(), Vec::new(), &[])?;
        cx.locked.iter().try_for_each(|locked| locked.check(cx, &given, &session.teams))?;
        anyhow::Ok(session)
    };
    let lacks_git = match open() {
        Err(error) if error.is::<NeedsGit>() => error,
        other => return other,
    };
    let bare = Session::open_with(cx, Vec::new(), Vec::new(), &[])?;
    let job = Job::new(Intent::Install, bare.catalog.prerequisites.clone());
    let prerequisites = bare.operation(job, |mut bare, job| bare.run(&job));
    let Ending::Done(report) = gate(cx, prerequisites, |_| {})? else { return Err(lacks_git) };
    let session = open();
    if session.is_err() && !report.ok() {
        bail!("a registry needs git, and the prerequisites could not be installed");
    }
    session
}
