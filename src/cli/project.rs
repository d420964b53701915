//! `run`, `env` and `create`.

use std::io::Write;

use anyhow::Result;
use serde_json::json;

use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, summary};
use crate::base::printable;
use crate::host::{Activity, Interrupted, Log};
use crate::ops::create::{self, Requirements};
use crate::ops::project::Commands;
use crate::ops::{self, Ending};

/// Passes on the status of a command that fails.
pub(super) fn run(app: &App, request: Result<Commands>) -> Result<Exit> {
    let mut commands = match request {
        // The user has left the list of commands.
        Err(error) if error.is::<Interrupted>() => return Ok(Exit::Interrupted),
        other => other?,
    };
    commands.echo = !app.options.quiet && !app.options.json;
    if app.options.json {
        // Standard output belongs to the document.
        commands.log = Some(Log::default().with_listener(to_standard_error));
    }
    let texts = commands.texts();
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
    let (cx, console) = (app.context(), &app.console);
    let (prepare, commands) = create::request(&cx, template, name)?;
    let ending = ops::gate(&cx, prepare, |(texts, preview)| {
        console.err(&printable(&format!("The template runs:\n  {}\n", texts.join("\n  "))));
        console.err(&preview.text(app, false));
    });
    match ending? {
        Ending::Declined => return Ok(app.declined()),
        Ending::Planned((_, preview)) if !app.options.json => {
            console.out(&format!("{}\nNothing was changed.", preview.text(app, true)));
        }
        Ending::Planned(_) | Ending::Done(Requirements::None) => {}
        Ending::Done(Requirements::Met(report)) => summary::print(app, &report),
        Ending::Done(Requirements::Unmet(report)) => {
            let exit = report.show(app);
            console.error(&format!("{name} was not created, as the template lacks what it needs"));
            return Ok(if exit == Exit::Ok { Exit::Failed } else { exit });
        }
    }
    run(app, Ok(commands))
}
