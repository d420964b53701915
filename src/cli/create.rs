use anyhow::Result;

use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, run, summary};
use crate::base::{bad_input, printable};
use crate::catalog::build::refer_to_variable;
use crate::ops::{self, Ending, Fixed, add, packages};
use crate::plan::Intent;
use crate::project::Step;
use crate::run::Job;

const APP: &str = "BOTSTRAP_APP";

#[derive(clap::Args)]
pub struct Args {
    /// An app template from the catalogue, or its package file or URL
    #[arg(value_name = "NAME|FILE|URL")]
    template: String,
    /// The name of the new app
    app: String,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let folder = std::env::current_dir()?;
    if args.app.is_empty() || args.app.starts_with('-') {
        return Err(bad_input("an app's name can neither be empty nor start with `-`"));
    }
    let target = folder.join(&args.app);
    if target.exists() && !target.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(bad_input(format!("{} exists and is not an empty folder", target.display())));
    }
    let (mut session, tools) = packages::find(&app.context(), std::slice::from_ref(&args.template))?;
    let catalog = session.catalog.clone();
    let Some(&template) = tools.first().filter(|&&id| !catalog.tools[id].create.is_empty()) else {
        return Err(bad_input(format!("{} is no app template for this platform", args.template)));
    };
    let step = |command: &String| Step {
        text: refer_to_variable(command, "{app}", APP, app.host.platform.os),
        variables: vec![(APP.to_owned(), args.app.clone())],
    };
    let steps: Vec<Step> = catalog.tools[template].create.iter().map(step).collect();

    if !app.options.dry_run && !app.options.unattended() && app.host.terminal.interactive() {
        let commands = catalog.tools[template].create.join("\n  ").replace("{app}", &args.app);
        app.console.err(&printable(&format!("The template runs:\n  {commands}\n")));
        add::ask_choices(&mut session, &[template])?;
        app.console.err(&session.preview(&Job::new(Intent::Install, vec![template]))?.text(app, false));
        if !app.console.confirm(&app.host, "Go on?") {
            app.console.say("Nothing was changed.");
            return Ok(Exit::Interrupted);
        }
    }
    let job = Job::new(Intent::Install, session.selection.requirements(&catalog, template));
    if app.options.dry_run && !app.options.json {
        app.carry_out(Fixed(session, job))?;
    } else if !app.options.dry_run && !job.wanted.is_empty() {
        let Ending::Done(report) = ops::gate(&app.context(), Fixed(session, job), |_| {})? else {
            return Ok(app.declined());
        };
        if !report.outcomes.iter().all(|outcome| outcome.status.is_working()) {
            let exit = report.show(app);
            app.console.error(&format!("{} was not created, as the template lacks what it needs", args.app));
            return Ok(if exit == Exit::Ok { Exit::Failed } else { exit });
        }
        summary::print(app, &report);
    }
    run::run_steps(app, &steps, &folder)
}
