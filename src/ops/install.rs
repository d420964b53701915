//! `install` and `reconfigure`.

use anyhow::{Result, bail};

use super::{Context, Ending, Operation, Session, gate, inputs};
use crate::plan::Intent;
use crate::run::{Job, Preview, Report};
use crate::team::NeedsGit;

pub struct Install {
    pub session: Session,
    /// The session's selection came from the picker, and so stands whatever has been saved since.
    pub is_picked: bool,
}

impl Operation for Install {
    type Plan = Preview;
    type Report = Report;

    fn plan(&self) -> Result<Preview> {
        self.session.preview(&Job::install(&self.session.catalog, &self.session.selection))
    }

    fn apply(mut self) -> Result<Report> {
        if !self.is_picked {
            self.session.reload_selection()?;
        }
        self.session.run(&Job::install(&self.session.catalog, &self.session.selection))
    }
}

/// Like [`Session::open`], but installs the prerequisites first if a named registry waits for them.
pub fn open(cx: &Context) -> Result<Session> {
    let given = inputs::given_layers(cx)?;
    let lacks_git = match Session::open_with(cx, given.clone(), Vec::new()) {
        Err(error) if error.is::<NeedsGit>() => error,
        other => return other,
    };
    let bare = Prerequisites(Session::open_with(cx, Vec::new(), Vec::new())?);
    let Ending::Done(report) = gate(cx, bare, |_| {})? else { return Err(lacks_git) };
    let session = Session::open_with(cx, given, Vec::new());
    if session.is_err() && !report.ok() {
        bail!("a registry needs git, and the prerequisites could not be installed");
    }
    session
}

struct Prerequisites(Session);

impl Operation for Prerequisites {
    type Plan = ();
    type Report = Report;

    fn plan(&self) -> Result<()> {
        Ok(())
    }

    fn apply(mut self) -> Result<Report> {
        self.0.run(&Job::new(Intent::Install, self.0.catalog.prerequisites.clone()))
    }
}
