use anyhow::Result;

use super::console::Tone;
use super::{App, Exit, Session, summary};
use crate::catalog::Key;
use crate::plan::Intent;
use crate::run::{self, Job, Outcome, Report, Status};
use crate::service;

#[derive(Default, clap::Args)]
pub struct Args {
    /// Install what is missing, and put configuration back
    #[arg(long)]
    pub fix: bool,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let mut session = Session::open(app)?;
    let install = Job::install(&session.catalog, &session.selection);
    if args.fix {
        return session.carry_out(&Job { save_selection: false, ..install });
    }
    let preview = run::preview(&session.setup()?, &Job::new(Intent::Check, install.wanted))?;
    let outcomes = preview.plan.steps.iter().map(|step| Outcome::of(&session.catalog, &preview.facts, step));
    let mut report = Report { outcomes: outcomes.collect(), ..Report::default() };
    for outcome in report.outcomes.iter_mut().filter(|outcome| outcome.status == Status::Present) {
        if let Some(trouble) = service::trouble(&app.host, &session.catalog, outcome.tool) {
            (outcome.status, outcome.reason) = (Status::Failed, Some(trouble));
        }
    }
    print(app, &session, &report);
    app.console.json(|| summary::document(Key::of(&app.host.platform), &report));
    Ok(summary::exit(&report))
}

fn print(app: &App, session: &Session, report: &Report) {
    let console = &app.console;
    if app.options.verbose {
        console.say(&console.paint(Tone::Strong, &crate::host::describe_system()));
    }
    for outcome in &report.outcomes {
        let line = summary::line(console, outcome);
        if app.options.quiet && outcome.status.is_failure() { console.err(&line) } else { console.say(&line) }
    }
    report.problems.iter().for_each(|problem| console.error(problem));
    console.say(&format!("\n{}.", summary::tally(&report.outcomes)));
    if report.outcomes.iter().any(|outcome| outcome.status == Status::Missing) {
        console.say(if session.is_set_up || app.options.preset.is_some() {
            "`botstrap doctor --fix` installs what is missing."
        } else {
            "Nothing is saved on this machine yet; `botstrap install` sets it up."
        });
    }
}
