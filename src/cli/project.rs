//! `run`, `env` and `create`.

use std::io::Write;

use anyhow::Result;
use serde_json::json;

use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, summary};
use crate::base::printable;
use crate::host::{Activity, Interrupted, Log};
use crate::ops::project::{Commands, Runner};
use crate::ops::{self, Ending, User};
use crate::project::Kind;
use crate::run::Preview;

pub(super) fn run(app: &App, kind: Kind, name: Option<String>, arguments: &[String]) -> Result<Exit> {
    match runner(app).request(kind, name, arguments) {
        // The user has left the list of commands.
        Err(error) if error.is::<Interrupted>() => Ok(Exit::Interrupted),
        commands => run_commands(app, commands?),
    }
}

fn runner(app: &App) -> Runner {
    // Under --json, standard output belongs to the document.
    let log = app.options.json.then(|| Log::default().with_listener(to_standard_error));
    Runner { cx: app.context(), echo: !app.options.quiet && !app.options.json, log }
}

/// Passes on the status of a command that fails.
fn run_commands(app: &App, commands: Commands<'_>) -> Result<Exit> {
    let texts = commands.request.clone();
    let fields = |status: i32| json!({"commands": texts, "status": status});
    Ok(match ops::gate(&app.context(), commands, |_| {})? {
        Ending::Planned(texts) => app.answer(true, fields(0), &printable(&texts.join("\n"))),
        Ending::Declined => app.declined(),
        Ending::Done(status) => {
            app.conclude(status == 0, fields(status));
            Exit::Passed(u8::try_from(status).unwrap_or(1))
        }
    })
}

fn to_standard_error(activity: Activity<'_>) {
    if let Activity::Output(bytes) = activity {
        let _ = std::io::stderr().write_all(bytes);
    }
}

pub(super) fn create(app: &App, template: &str, name: &str) -> Result<Exit> {
    let runner = runner(app);
    let ops::create::Create { texts, prepare, commands } = ops::create::request(&runner, template, name)?;
    let runs = printable(&format!("The template runs:\n  {}\n", texts.join("\n  ")));
    let review = |preview: &Preview| app.err(&format!("{runs}\n{}", preview.text(app, false)));
    match ops::gate(&runner.cx, prepare, review)? {
        Ending::Declined => return Ok(app.declined()),
        Ending::Planned(preview) if !app.options.json => {
            app.out(&format!("{} Nothing was changed.", preview.text(app, true)));
        }
        Ending::Planned(_) => {}
        Ending::Done((report, true)) if report.outcomes.is_empty() => {}
        Ending::Done((report, true)) => summary::print(app, &report),
        Ending::Done((report, false)) => {
            let exit = report.show(app);
            app.error(&format!("{name} was not created, as the template lacks what it needs"));
            return Ok(if exit == Exit::Ok { Exit::Failed } else { exit });
        }
    }
    run_commands(app, commands)
}
