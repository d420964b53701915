use anyhow::Result;

use super::{App, Exit, Session};
use crate::base::{bad_input, printable};
use crate::catalog::{Source, ToolId};
use crate::ops::{Fixed, packages};
use crate::plan::{Action, Intent, Step};
use crate::run::{self, Job, Setup, Survey};

#[derive(clap::Args)]
pub struct Args {
    #[arg(required = true, value_name = "NAME")]
    pub names: Vec<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let mut session = Session::open(&app.context())?;
    // Refusals come before the lock, which is the first trace that a run leaves.
    let job = prepare(&mut session, &args.names)?;
    refuse_harm(&session, &job.wanted)?;
    let services = job.wanted.iter().filter_map(|&id| session.catalog.tools[id].service.as_ref());
    services
        .filter_map(|service| service.alerts.uninstall.as_ref())
        .for_each(|alert| app.console.warn(alert));
    if !app.options.dry_run && !agreed_to_hooks(app, &session, &job.wanted) {
        app.console.say("Nothing was changed.");
        return Ok(Exit::Interrupted);
    }
    for dropped in args.names.iter().filter(|name| session.catalog.meant_by(name).is_none()) {
        app.console.say(&printable(&format!(
            "{dropped} is no longer in the registry, so it only leaves the selection."
        )));
    }
    app.carry_out(Fixed(session, job))
}

/// Shows the uninstall hooks of package files, and asks where someone can answer.
fn agreed_to_hooks(app: &App, session: &Session, leaving: &[ToolId]) -> bool {
    let App { host, console, options, .. } = app;
    let packages = leaving.iter().map(|&id| &session.catalog.tools[id]).filter(|tool| tool.origin.is_package);
    let hooks: Vec<_> =
        packages.filter_map(|tool| Some((&tool.name, tool.pre_uninstall_on(host.platform.os)?))).collect();
    for (name, hook) in &hooks {
        console.err(&printable(&format!("{name} first runs:\n  {}", hook.trim_end().replace('\n', "\n  "))));
    }
    hooks.is_empty()
        || options.unattended()
        || !host.terminal.interactive()
        || console.confirm(host, "Go on?")
}

fn prepare(session: &mut Session, names: &[String]) -> Result<Job> {
    let catalog = session.catalog.clone();
    session.selection = session.saved_selection()?;
    let selected = session.selection.tools(&catalog);
    let mut tools = Vec::new();
    for name in names {
        let chosen: Vec<ToolId> =
            selected.iter().copied().filter(|&id| catalog.tools[id].name == *name).collect();
        if let Some(meant) = catalog.meant_by(name).filter(|id| chosen.contains(id)) {
            tools.push(meant);
        } else if !chosen.is_empty() {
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
        .filter(|&&id| catalog.tools[id].origin.is_package)
        .flat_map(|&id| packages::kept_files(&session.cx.host.dirs, &catalog.tools[id].name))
        .map(|path| (path, None));
    let package_files = package_files.collect();
    tools.extend(orphans(&session.setup()?, &tools));
    Ok(Job {
        save_selection: session.is_set_up,
        configure: session.is_set_up,
        package_files,
        ..Job::new(Intent::Remove, tools)
    })
}

/// The tools that stay wanted once `leaving` are gone, each with what it requires.
fn staying(setup: &Setup, leaving: &[ToolId]) -> Vec<Step> {
    let mut wanted = run::everything(&setup.catalog, &setup.selection);
    wanted.retain(|id| !leaving.contains(id));
    setup.with_requirements(&wanted)
}

/// The hidden tools that botstrap installed only for `leaving`, and that can go without harm.
fn orphans(setup: &Setup, leaving: &[ToolId]) -> Vec<ToolId> {
    let kept: Vec<ToolId> = staying(setup, leaving).iter().map(|step| step.tool).collect();
    let mut unused: Vec<ToolId> = setup.with_requirements(leaving).iter().map(|step| step.tool).collect();
    unused.retain(|id| setup.catalog.tools[*id].hidden && !kept.contains(id) && !leaving.contains(id));
    let mut survey = Survey::new(setup);
    let mut removals = survey.plan(Intent::Revert, &unused).steps;
    removals.retain(|step| {
        let was_there_before =
            step.source.as_ref().and_then(Source::packages).is_some_and(|packages| packages.names.is_empty());
        step.action == Action::Remove
            && !was_there_before
            && survey.collateral(std::slice::from_ref(step)).is_empty()
    });
    removals.iter().map(|step| step.tool).collect()
}

fn refuse_harm(session: &Session, leaving: &[ToolId]) -> Result<()> {
    let name = |id: ToolId| &session.catalog.tools[id].name;
    let setup = session.setup()?;
    for step in staying(&setup, leaving) {
        if let Some(&required) = step.requires.iter().find(|id| leaving.contains(id)) {
            let (required, by) = (name(required), name(step.tool));
            return Err(bad_input(format!(
                "{by} requires {required}\nhelp: remove both: `botstrap remove {by} {required}`"
            )));
        }
    }
    let mut survey = Survey::new(&setup);
    let plan = survey.plan(Intent::Remove, leaving);
    match survey.collateral(&plan.steps).as_slice() {
        [] => Ok(()),
        taken => Err(bad_input(format!(
            "the package manager would also remove {}\nhelp: remove those first, or untick the tool in `botstrap reconfigure`",
            taken.join(", ")
        ))),
    }
}
