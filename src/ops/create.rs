//! `create`: what an app template requires, then its commands.

use anyhow::Result;

use super::project::{Commands, Runner, shown};
use super::{Consent, JobOperation, Session, Task, add, packages};
use crate::base::bad_input;
use crate::base::placeholder::{self, Shell};
use crate::plan::Intent;
use crate::project::ShellCommand;
use crate::run::{Job, Report};

const APP: &str = "BOTSTRAP_APP";

pub struct Create<'a> {
    /// The template's commands as a person reads them.
    pub texts: Vec<String>,
    /// The question whether to go on, then the template's requirements, and whether they are met.
    pub prepare: JobOperation<(Report, bool)>,
    /// To run only once the requirements are met.
    pub commands: Commands<'a>,
}

pub fn request<'a>(runner: &'a Runner, template: &str, name: &str) -> Result<Create<'a>> {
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
    let commands = Task::planned(list.iter().map(shown).collect(), move || runner.run(&list, &folder));

    let required = session.selection.requirements(&session.catalog, template);
    let requires_nothing = required.is_empty();
    // Whoever is asked sees the template's own notices too.
    let previewed = Job::new(Intent::Install, if cx.can_ask() { vec![template] } else { required.clone() });
    let install = move |mut session: Session, _| {
        let report = if requires_nothing {
            Report::default()
        } else {
            session.run(&Job::new(Intent::Install, required))?
        };
        let are_met = !report.interrupted && report.outcomes.iter().all(|it| it.status.is_working());
        Ok((report, are_met))
    };
    let prepare = session.operation(previewed, install).with_consent(Consent::Asked("Go on?"));
    let prepare = if requires_nothing { prepare.without_lock() } else { prepare };
    Ok(Create { texts, prepare, commands: commands.without_lock() })
}
