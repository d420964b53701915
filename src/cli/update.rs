use anyhow::Result;

use super::{App, Exit, Session, packages, screen, self_update};
use crate::catalog::ToolId;
use crate::plan::Intent;
use crate::run::{self, Job};

#[derive(Default, clap::Args)]
pub struct Args {
    /// Upgrade the selected tools, or only those named
    #[arg(long)]
    pub tools: bool,
    /// Upgrade botstrap itself
    #[arg(long = "self")]
    pub itself: bool,
    /// Upgrade the tools, then botstrap
    #[arg(long)]
    pub all: bool,
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let (mut tools, mut itself) = (args.tools || args.all || !args.names.is_empty(), args.itself || args.all);
    if !tools && !itself && app.host.terminal.interactive() && !app.options.unattended() {
        let options = [
            ("tools", "the selected tools"),
            ("self", "botstrap itself"),
            ("all", "the tools, then botstrap"),
        ];
        let Some(choice) =
            screen::choose(app, "Update", &options.map(|(name, what)| (name.to_owned(), what.to_owned())))?
        else {
            return Ok(Exit::Interrupted);
        };
        (tools, itself) = (choice != 1, choice != 0);
    }
    if !tools {
        return self_update::run(app);
    }
    let newer = packages::changed_at_their_origin(app, &args.names)?;
    let mut session = Session::open_with(app, &app.host.platform, &newer)?;
    let package_files = newer.iter().flat_map(|file| file.kept_as(&app.host.dirs)).collect();
    let job = Job { package_files, ..Job::new(Intent::Update, wanted(&session, &args.names)?) };
    if !itself || app.options.dry_run {
        return session.carry_out(&job);
    }
    let mut report = session.run(&job)?;
    match (!report.interrupted).then(|| self_update::after_tools(app)) {
        Some(Ok(what_happened)) => report.notes.push(what_happened),
        Some(Err(error)) => report.problems.push(format!("{error:#}")),
        None => {}
    }
    Ok(session.conclude(&report))
}

/// The tools named, or the selection with what it requires.
fn wanted(session: &Session, names: &[String]) -> Result<Vec<ToolId>> {
    let selected = run::everything(&session.catalog, &session.selection);
    if !names.is_empty() {
        let find = |name: &String| match selected.iter().find(|&&id| session.catalog.tools[id].name == *name)
        {
            Some(&id) => Ok(id),
            None => session.catalog.find_typed(name),
        };
        return names.iter().map(find).collect();
    }
    Ok(session.setup()?.with_requirements(&selected).iter().map(|step| step.tool).collect())
}
