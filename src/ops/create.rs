//! `create`: what an app template requires, then its commands.

use anyhow::Result;

use super::project::Commands;
use super::{Consent, Context, Ending, Operation, Session, add, gate, packages};
use crate::base::bad_input;
use crate::base::placeholder::{self, Shell};
use crate::catalog::ToolId;
use crate::plan::Intent;
use crate::project::ShellCommand;
use crate::run::{Job, Preview, Report};

const APP: &str = "BOTSTRAP_APP";

/// The question whether to go on, and then the template's requirements.
pub struct Prepare {
    session: Session,
    template: ToolId,
    name: String,
}

pub enum Requirements {
    None,
    Met(Report),
    Unmet(Report),
}

/// The commands are to run only once the requirements are met.
pub fn request(cx: &Context, template: &str, name: &str) -> Result<(Prepare, Commands)> {
    let folder = std::env::current_dir()?;
    if name.is_empty() || name.starts_with('-') {
        return Err(bad_input("an app's name can neither be empty nor start with `-`"));
    }
    let target = folder.join(name);
    if target.exists() && !target.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(bad_input(format!("{} exists and is not an empty folder", target.display())));
    }
    let (mut session, tools) = packages::find(cx, &[template.to_owned()])?;
    let Some(&template) = tools.first().filter(|&&id| !session.catalog.tools[id].create.is_empty()) else {
        return Err(bad_input(format!("{template} is no app template for this platform")));
    };
    add::ask_choices(&mut session, &[template])?;
    let command = |text: &String| ShellCommand {
        text: placeholder::refer_to_variable(text, Shell::of(cx.host.platform.os), "app", APP),
        variables: vec![(APP.to_owned(), name.to_owned())],
    };
    let list = session.catalog.tools[template].create.iter().map(command).collect();
    Ok((Prepare { session, template, name: name.to_owned() }, Commands::new(cx, list, folder)))
}

impl Prepare {
    fn job(&self) -> Job {
        Job::new(Intent::Install, self.session.selection.requirements(&self.session.catalog, self.template))
    }
}

impl Operation for Prepare {
    /// The template's commands as a person reads them, and what would be installed.
    type Plan = (Vec<String>, Preview);
    type Report = Requirements;

    // With nothing to install, there is no need to wait for another run.
    const TAKES_LOCK: bool = false;

    fn plan(&self) -> Result<Self::Plan> {
        let texts = self.session.catalog.tools[self.template].create.iter();
        let texts = texts.map(|text| placeholder::fill(text, &[("app", &self.name)])).collect();
        // Whoever is asked sees the template's own notices too.
        let with_template = Job::new(Intent::Install, vec![self.template]);
        Ok((
            texts,
            self.session.preview(&if self.session.cx.can_ask() { with_template } else { self.job() })?,
        ))
    }

    fn consent(&self) -> Consent {
        Consent::Asked("Go on?")
    }

    fn apply(self) -> Result<Requirements> {
        if self.job().wanted.is_empty() {
            return Ok(Requirements::None);
        }
        Ok(match gate(&self.session.cx.clone(), Install(self), |()| {})? {
            Ending::Done(report) if report.outcomes.iter().all(|it| it.status.is_working()) => {
                Requirements::Met(report)
            }
            Ending::Done(report) => Requirements::Unmet(report),
            Ending::Planned(()) | Ending::Declined => Requirements::Unmet(Report::default()),
        })
    }
}

/// The part of [`Prepare`] that needs the lock.
struct Install(Prepare);

impl Operation for Install {
    type Plan = ();
    type Report = Report;

    fn plan(&self) -> Result<()> {
        Ok(())
    }

    fn apply(mut self) -> Result<Report> {
        self.0.session.run(&self.0.job())
    }
}
