//! Opens the picker, and prints what came of it.

use anyhow::Result;

use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, summary};
use crate::ops::Session;
use crate::ops::install::Install;
use crate::run::Status;
use crate::ui::terminal::{self, prompts};

pub(super) fn pick_and_install(app: &App, mut session: Session) -> Result<Exit> {
    if !app.host.terminal.dumb {
        let Some(report) = terminal::pick_and_install(session)? else { return Ok(app.declined()) };
        for outcome in report.outcomes.iter().filter(|outcome| outcome.status != Status::Present) {
            app.console.say(&summary::line(&app.console, outcome));
        }
        Ok(report.show(app))
    } else if prompts::pick(&mut session, |preview| preview.text(app, true))? {
        app.carry_out(Install { session, is_picked: true })
    } else {
        Ok(app.declined())
    }
}

pub(super) fn choose(app: &App, title: &str, options: &[(String, String)]) -> Result<Option<usize>> {
    terminal::choose(&app.context(), title, options)
}
