use anyhow::Result;

use super::{App, Exit, Session, screen};
use crate::base::bad_input;
use crate::run::Job;

pub(super) fn run(app: &App) -> Result<Exit> {
    let mut session = Session::open_to_install(app)?;
    if app.options.unattended() || app.options.dry_run {
        session.lock()?;
        session.reload_selection()?;
        return session.carry_out(&Job::install(&session.catalog, &session.selection));
    }
    if !app.host.terminal.interactive() {
        return Err(bad_input(
            "there is no terminal for the picker\n\
             help: pass --yes for the saved or default selection, or --preset FILE",
        ));
    }
    screen::pick_and_install(session)
}
