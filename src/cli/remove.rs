use anyhow::Result;

use super::{App, Exit, Session, packages};
use crate::catalog::ToolId;
use crate::plan::Intent;
use crate::run::{self, Job, Survey};
use crate::text::bad_input;

#[derive(clap::Args)]
pub struct Args {
    #[arg(required = true, value_name = "NAME")]
    pub names: Vec<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let mut session = Session::open(app)?;
    // Refusals come before the lock, which is the first trace that a run leaves.
    let job = prepare(&mut session, &args.names)?;
    refuse_harm(&session, &job.wanted)?;
    session.lock()?;
    let job = prepare(&mut session, &args.names)?;
    session.carry_out(&job)
}

fn prepare(session: &mut Session, names: &[String]) -> Result<Job> {
    let catalog = session.catalog.clone();
    session.selection = session.saved_selection()?;
    let selected = session.selection.tools(&catalog);
    let mut tools = Vec::new();
    for name in names {
        let chosen: Vec<ToolId> =
            selected.iter().copied().filter(|&id| catalog.tools[id].name == *name).collect();
        if !chosen.is_empty() {
            tools.extend(chosen);
        } else if catalog.find(name).is_some() || !session.selection.remove(&catalog, name) {
            // A saved name that the registry has dropped only leaves the selection.
            tools.push(catalog.find_typed(name)?);
        }
    }
    if let Some(&id) = tools.iter().find(|id| catalog.prerequisites.contains(id)) {
        return Err(bad_input(format!(
            "{} is a prerequisite, which botstrap does not remove",
            catalog.tools[id].name
        )));
    }
    let package_files = tools
        .iter()
        .flat_map(|&id| packages::kept_files(&session.app.host.dirs, &catalog.tools[id]))
        .map(|path| (path, None));
    let package_files = package_files.collect();
    let wanted = with_orphans(session, tools)?;
    Ok(Job {
        save_selection: session.is_set_up,
        configure: session.is_set_up,
        package_files,
        ..Job::new(Intent::Remove, wanted)
    })
}

/// The tools that stay wanted once `leaving` are gone, each with what it requires.
fn staying(session: &Session, survey: &mut Survey, leaving: &[ToolId]) -> Vec<crate::plan::Step> {
    let mut wanted = run::everything(&session.catalog, &session.selection);
    wanted.retain(|id| !leaving.contains(id));
    survey.plan(Intent::Check, &wanted).steps
}

/// Adds the hidden tools that botstrap installed only for `tools`.
fn with_orphans(session: &Session, mut tools: Vec<ToolId>) -> Result<Vec<ToolId>> {
    let catalog = &session.catalog;
    if !tools
        .iter()
        .flat_map(|&id| catalog.tools[id].possible_requirements())
        .filter_map(|name| catalog.find(name))
        .any(|id| catalog.tools[id].hidden)
    {
        return Ok(tools);
    }
    let mut survey = Survey::new(&session.setup()?);
    let kept: Vec<ToolId> = staying(session, &mut survey, &tools).iter().map(|step| step.tool).collect();
    let brought = survey.plan(Intent::Check, &tools).steps;
    let removals =
        survey.plan(Intent::Revert, &brought.iter().map(|step| step.tool).collect::<Vec<_>>()).steps;
    let is_orphan = |step: &&crate::plan::Step| {
        let harmless = survey.collateral(std::slice::from_ref(*step)).is_empty();
        catalog.tools[step.tool].hidden
            && !kept.contains(&step.tool)
            && step.action.changes_the_machine()
            && harmless
    };
    let is_ours = |step: &&crate::plan::Step| {
        step.source
            .as_ref()
            .and_then(|source| source.packages())
            .is_none_or(|packages| !packages.names.is_empty())
    };
    tools.extend(removals.iter().filter(is_orphan).filter(is_ours).map(|step| step.tool));
    Ok(tools)
}

fn refuse_harm(session: &Session, leaving: &[ToolId]) -> Result<()> {
    let name = |id: ToolId| &session.catalog.tools[id].name;
    let mut survey = Survey::new(&session.setup()?);
    for step in staying(session, &mut survey, leaving) {
        if let Some(&required) = step.requires.iter().find(|id| leaving.contains(id)) {
            let (required, by) = (name(required), name(step.tool));
            return Err(bad_input(format!(
                "{by} requires {required}\nhelp: remove both: `botstrap remove {by} {required}`"
            )));
        }
    }
    let plan = survey.plan(Intent::Remove, leaving);
    match survey.collateral(&plan.steps).as_slice() {
        [] => Ok(()),
        taken => Err(bad_input(format!(
            "the package manager would also remove {}\nhelp: remove those first, or untick the tool in `botstrap reconfigure`",
            taken.join(", ")
        ))),
    }
}
