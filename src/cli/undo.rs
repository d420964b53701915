use anyhow::{Result, ensure};

use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, Session, summary};
use crate::base::printable;
use crate::catalog::Key;
use crate::run::Report;
use crate::run::undo::Undo;

#[derive(Default, clap::Args)]
pub struct Args {
    /// Revert files and the selection, and leave the tools installed
    #[arg(long)]
    pub keep_tools: bool,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let (mut session, console) = (Session::open(&app.context())?, &app.console);
    let setup = session.setup()?;
    let Some(undo) = Undo::of_last_run(&setup, args.keep_tools) else {
        console.say("There is nothing to undo.");
        console.json(|| summary::document(Key::of(&app.host.platform), &Report::default()));
        return Ok(Exit::Ok);
    };
    console.say(&printable(&format!("Undoing run {}: botstrap {}", undo.run, undo.command)));
    if app.options.dry_run {
        let plan = undo.preview(&setup)?;
        console.result(|| plan.json(app), || plan.text(app, true));
        return Ok(plan.exit());
    }
    if !app.options.unattended() && app.host.terminal.interactive() {
        let mut preview = undo.preview(&setup)?;
        preview.files.iter_mut().filter(|_| !app.options.verbose).for_each(|file| file.diff.clear());
        console.err(&preview.text(app, false));
        if !console.confirm(&app.host, "Undo this run?") {
            console.say("Nothing was changed.");
            return Ok(Exit::Interrupted);
        }
    }
    let _lock = crate::host::RunLock::acquire(&app.host, |it| console.warn(it))?;
    let setup = session.accept()?;
    let is_still_last = setup.journal.past().last_standing_run().is_some_and(|run| run.id == undo.run);
    ensure!(
        is_still_last,
        "another botstrap ran meanwhile\nhelp: look at `botstrap history`, then undo again"
    );
    let report = undo.carry_out(&setup, |job| session.run_on(setup.clone(), job))?;
    Ok(report.show(app))
}
