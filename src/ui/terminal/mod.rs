//! Connects the UI to the terminal and the pipeline.

mod display;
mod inputs;
mod keyboard;
mod paint;
mod pick;
mod probe;
pub mod prompts;
mod watch;

use std::time::Duration;

use anyhow::Result;

use self::display::Display;
use super::{Chooser, Chosen};
use crate::ops::{Context, Session};
use crate::run::Report;

/// The picker, then the run of what was confirmed, on the full screen. `None` if the user quits.
pub fn pick_and_install(mut session: Session) -> Result<Option<Report>> {
    let mut background = probe::Background::new(session.cx.jobs);
    let (host, display) = (session.cx.host.clone(), Display::open(&session.cx.host)?);
    let report = match pick::run(&mut session, &display, &mut background) {
        Ok(Some(picker)) => watch::run(session, display, picker.theme().copied(), &background.limit),
        quit_or_failed => {
            drop(display);
            quit_or_failed.map(|_| None)
        }
    };
    background.end(&host.interrupt);
    host.ahead.clear();
    report
}

/// Asks for one of `options`, each a name and a description. `None` if the user backs out.
pub fn choose(cx: &Context, title: &str, options: &[(String, String)]) -> Result<Option<usize>> {
    if cx.host.terminal.dumb {
        cx.host.interrupt.listen()?;
        return Ok(prompts::choose(&*cx.user, title, options));
    }
    let display = Display::open(&cx.host)?;
    let mut chooser = Chooser::new(title, options, cx.host.terminal.unicode);
    while !cx.host.interrupt.is_raised() {
        display.draw(None, |frame| chooser.draw(frame));
        match display.wait(Duration::MAX).into_iter().find_map(|key| chooser.key(key)) {
            Some(Chosen::This(index)) => return Ok(Some(index)),
            Some(Chosen::Nothing) => break,
            None => {}
        }
    }
    Ok(None)
}
