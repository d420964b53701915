//! `create`: what an app template requires, then its commands.

use anyhow::Result;

use super::project::{Commands, Runner, shown};
use super::{Consent, Operation, Session, Task, add, packages};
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
    job: Job,
    /// The template's commands as a person reads them.
    pub texts: Vec<String>,
}

/// The commands are to run only once the requirements are met.
pub fn request<'a>(runner: &'a Runner, template: &str, name: &str) -> Result<(Prepare, Commands<'a>)> {
    let (cx, folder) = (&runner.cx, std::env::current_dir()?);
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
    let written = &session.catalog.tools[template].create;
    let list: Vec<_> = written.iter().map(command).collect();
    let texts = written.iter().map(|text| placeholder::fill(text, &[("app", name)])).collect();
    let job = Job::new(Intent::Install, session.selection.requirements(&session.catalog, template));
    let commands = Task::new(list.iter().map(shown).collect(), move || runner.run(&list, &folder));
    Ok((Prepare { session, template, job, texts }, commands))
}

impl Operation for Prepare {
    type Plan = Preview;
    /// With whether the requirements are met.
    type Report = (Report, bool);

    fn plan(&self) -> Result<Preview> {
        // Whoever is asked sees the template's own notices too.
        let with_template = Job::new(Intent::Install, vec![self.template]);
        self.session.preview(if self.session.cx.can_ask() { &with_template } else { &self.job })
    }

    fn consent(&self) -> Consent {
        Consent::Asked("Go on?")
    }

    fn takes_lock(&self) -> bool {
        !self.job.wanted.is_empty()
    }

    fn apply(mut self) -> Result<(Report, bool)> {
        let report =
            if self.job.wanted.is_empty() { Report::default() } else { self.session.run(&self.job)? };
        let are_met =
            !report.interrupted && report.outcomes.iter().all(|outcome| outcome.status.is_working());
        Ok((report, are_met))
    }
}
