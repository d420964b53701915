use anyhow::Result;

use super::packages::{self, Request};
use super::{App, Exit, Session, plan};
use crate::base::bad_input;
use crate::catalog::{Select, ToolId};
use crate::plan::Intent;
use crate::run::{self, Job};

#[derive(clap::Args)]
pub struct Args {
    /// Names from the catalogue, or package files and their URLs
    #[arg(required = true, value_name = "NAME|FILE|URL")]
    pub names: Vec<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let Request { mut session, tools, files } = packages::request(app, &app.host.platform, &args.names)?;
    if let Some(reason) = tools.iter().find_map(|&id| session.catalog.tools[id].not_installable.as_ref()) {
        return Err(bad_input(reason));
    }
    refuse_rivals(&session, &tools)?;
    tools.iter().try_for_each(|&tool| crate::service::check_versions(&app.host, &session.catalog, tool))?;
    let is_foreign = !files.is_empty();
    let package_files = files.iter().flat_map(|file| file.kept_as(&app.host.dirs)).collect();
    let job =
        Job { save_selection: true, configure: true, package_files, ..Job::new(Intent::Install, tools) };
    select(&mut session, &job.wanted)?;
    if !app.options.dry_run && !agreed(&mut session, &job, is_foreign)? {
        app.console.say("Nothing was changed.");
        return Ok(Exit::Interrupted);
    }
    let answers = session.selection.clone();
    session.lock()?;
    select(&mut session, &job.wanted)?;
    for group in session.catalog.groups.iter().filter(|group| group.asked_by.is_some()) {
        answers
            .get(&group.variable)
            .into_iter()
            .for_each(|answer| session.selection.set(&group.variable, answer));
    }
    session.carry_out(&job)
}

/// Makes the session's selection the saved one with `tools` added.
pub(super) fn select(session: &mut Session, tools: &[ToolId]) -> Result<()> {
    session.selection = session.saved_selection()?;
    tools.iter().for_each(|&tool| session.selection.add(&session.catalog, tool));
    Ok(())
}

fn refuse_rivals(session: &Session, tools: &[ToolId]) -> Result<()> {
    let catalog = &session.catalog;
    for group in
        catalog.groups.iter().filter(|group| group.select == Select::Single && group.asked_by.is_none())
    {
        let named: Vec<&str> = group
            .members
            .iter()
            .filter(|id| tools.contains(id))
            .map(|&id| catalog.tools[id].name.as_str())
            .collect();
        if named.len() > 1 {
            return Err(bad_input(format!(
                "{} takes one tool, so {} cannot all be added",
                group.name,
                named.join(", ")
            )));
        }
    }
    Ok(())
}

/// Shows what a package would run. Where someone can answer, it first asks the tools' own questions,
/// and then whether to go on.
pub(super) fn agreed(session: &mut Session, job: &Job, is_foreign: bool) -> Result<bool> {
    let catalog = session.catalog.clone();
    let needs_a_look = |id: &ToolId| {
        let tool = &catalog.tools[*id];
        tool.origin.is_package
            || !(tool.notices.is_empty() && tool.conflicts.is_empty() && tool.choices.is_empty())
    };
    if !is_foreign && !job.wanted.iter().any(needs_a_look) {
        return Ok(true);
    }
    let App { host, console, options, .. } = session.app.clone();
    let asks = !options.unattended() && host.terminal.interactive();
    for group in
        catalog.groups.iter().filter(|group| group.asked_by.is_some_and(|tool| job.wanted.contains(&tool)))
    {
        if !asks || session.selection.get(&group.variable).is_some() {
            continue;
        }
        let labels: Vec<_> = group
            .members
            .iter()
            .map(|&id| (catalog.tools[id].name.clone(), catalog.tools[id].description.clone()))
            .collect();
        let chosen: Vec<ToolId> = if group.select == Select::Single {
            let picked = super::screen::choose(&session.app, &group.name, &labels)?;
            if picked.is_none() && group.required {
                return Ok(false);
            }
            picked.map(|index| group.members[index]).into_iter().collect()
        } else {
            let wants = |(name, description): &(String, String)| {
                console.confirm(&host, &format!("{}: add {name} ({description})?", group.name))
            };
            group.members.iter().zip(&labels).filter(|(_, label)| wants(label)).map(|(id, _)| *id).collect()
        };
        session.selection.set_chosen(&catalog, group, &chosen);
    }
    let preview = run::preview(&session.setup()?, &Job { configure: false, ..job.clone() })?;
    if asks || !options.quiet {
        console.err(&plan::text(session, &preview));
    }
    Ok(!asks || console.confirm(&host, "Go on?"))
}
