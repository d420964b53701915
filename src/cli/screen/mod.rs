//! Connects the UI to the terminal and the pipeline.

mod display;
mod input;
mod inquiry;
mod job_control;
mod paint;
mod pick;
mod probe;
mod prompts;
mod watch;

use anyhow::Result;

use self::display::Display;
use super::show::ShowReport;
use super::{App, Exit, Session, summary};
use crate::ops::install::Install;
use crate::run::Status;
use crate::ui::{Chooser, Chosen};

/// The picker, then the run of what was confirmed.
pub(super) fn pick_and_install(app: &App, mut session: Session) -> Result<Exit> {
    app.host.interrupt.listen()?;
    if app.host.terminal.dumb {
        return match prompts::pick(app, &mut session)? {
            true => app.carry_out(Install { session, is_picked: true }),
            false => Ok(app.declined()),
        };
    }
    let display = Display::open(&app.host)?;
    let mut background = probe::Background::new(app);
    let Some(confirmed) = pick::run(&mut session, &display, &mut background)? else {
        drop(display);
        background.end();
        return Ok(app.declined());
    };
    let (report, warnings) = watch::run(session, &display, confirmed.theme, &background);
    drop(display);
    warnings.iter().for_each(|warning| app.console.warn(warning));
    let report = report?;
    background.end();
    for outcome in report.outcomes.iter().filter(|outcome| outcome.status != Status::Present) {
        app.console.say(&summary::line(&app.console, outcome));
    }
    Ok(report.show(app))
}

/// Asks for one of `options`, each a name and a description. `None` if the user backs out.
pub(super) fn choose(app: &App, title: &str, options: &[(String, String)]) -> Result<Option<usize>> {
    app.host.interrupt.listen()?;
    if app.host.terminal.dumb {
        return Ok(prompts::choose(app, title, options));
    }
    let display = Display::open(&app.host)?;
    let mut chooser = Chooser::new(title, options, app.host.terminal.unicode);
    while !app.host.interrupt.is_raised() {
        display.draw(None, |frame| chooser.draw(frame));
        match display.wait(None).into_iter().find_map(|key| chooser.key(key)) {
            Some(Chosen::This(index)) => return Ok(Some(index)),
            Some(Chosen::Nothing) => break,
            None => {}
        }
    }
    Ok(None)
}
