//! `remove`.

use std::sync::Arc;

use anyhow::Result;
use indexmap::IndexMap;

use super::{Consent, Context, JobOperation, Session, inputs, packages};
use crate::base::bad_input;
use crate::catalog::ToolId;
use crate::plan::{Action, Intent};
use crate::run::{Job, Setup, Survey};

/// Refusals come before the lock, which is the first trace that a run leaves.
pub fn request(cx: &Context, names: &[String]) -> Result<JobOperation> {
    let mut session = Session::open_with(cx, inputs::given_layers(cx)?, Vec::new(), names)?;
    session.refuse_other_versions(names)?;
    session.add_dropped_tools()?;
    let (job, ledger_length) = prepare(&mut session, names)?;
    let catalog = &session.catalog;
    let mut consent = Consent::Implied;
    for tool in job.wanted.iter().map(|&id| &catalog.tools[id]) {
        if let Some(alert) = tool.service.as_ref().and_then(|it| it.alerts.uninstall.as_ref()) {
            cx.user.warn(alert);
        }
        if tool.origin.is_package && tool.pre_uninstall_on(cx.host.platform.os).is_some() {
            consent = Consent::Informed("Go on?");
        }
    }
    for name in names.iter().filter(|name| catalog.meant_by(name).is_none()) {
        cx.user.say(&format!("{name} is no longer in the registry, and leaves the selection."));
    }
    let names = names.to_vec();
    let apply = move |mut session: Session, mut job| {
        if session.setup()?.ledger.history().runs.len() != ledger_length {
            (job, _) = prepare(&mut session, &names)?;
        }
        session.run(&job)
    };
    Ok(session.operation(job, apply).with_consent(consent))
}

/// The job, and the number of runs in the ledger that it rests on.
fn prepare(session: &mut Session, names: &[String]) -> Result<(Job, usize)> {
    session.selection = session.saved_selection()?;
    let (setup, mut named) = (session.setup()?, Vec::new());
    for name in names {
        named.extend(find(session, &setup, name)?);
    }
    let (catalog, setup) = (&session.catalog, session.setup()?);
    let name = |id: ToolId| &catalog.tools[id].name;
    if let Some(&id) = named.iter().find(|id| catalog.prerequisites.contains(id)) {
        return Err(bad_input(format!("{} is a prerequisite, which botstrap does not remove", name(id))));
    }
    let mut selected = session.everything();
    selected.retain(|id| !named.contains(id));
    let staying = setup.with_requirements(&selected);
    for step in &staying {
        if let Some(&required) = step.requires.iter().find(|id| named.contains(id)) {
            let (required, by) = (name(required), name(step.tool));
            return Err(bad_input(format!(
                "{by} requires {required}\nhelp: remove both: `botstrap remove {by} {required}`"
            )));
        }
    }

    // Hidden tools that were installed only for these go along, if they can without harm.
    let mut leaving: Vec<ToolId> = setup.with_requirements(&named).iter().map(|step| step.tool).collect();
    leaving.retain(|&id| {
        named.contains(&id) || (catalog.tools[id].hidden && staying.iter().all(|it| it.tool != id))
    });
    let mut survey = Survey::new(&setup);
    survey.probe(&leaving);
    let intent = |survey: &Survey, leaving: &[ToolId]| {
        let resolver = survey.resolver(Intent::Check);
        let effects: IndexMap<_, _> =
            leaving.iter().map(|&id| (id, resolver.effects_to_remove(id))).collect();
        Intent::Remove(Arc::new(resolver.removal(effects, &selected)))
    };
    let steps = survey.plan(intent(&survey, &leaving), &leaving).steps;
    leaving.retain(|id| {
        named.contains(id) || steps.iter().any(|it| it.tool == *id && it.action == Action::Remove)
    });
    if let Some(taken) = named.iter().find_map(|id| survey.facts.taken_along.get(id)) {
        return Err(bad_input(format!(
            "the package manager would also remove {}\nhelp: remove those first, or untick the tool in `botstrap reconfigure`",
            taken.join(", ")
        )));
    }

    let packages = named.iter().filter(|&&id| catalog.tools[id].origin.is_package);
    let files = packages.flat_map(|&id| packages::kept_files(&session.cx.host.dirs, name(id)));
    let job = Job {
        save_selection: session.is_set_up,
        configure: session.is_set_up,
        package_files: files.map(|path| (path, None)).collect(),
        ..Job::new(intent(&survey, &leaving), leaving)
    };
    Ok((job, setup.ledger.history().runs.len()))
}

/// The tools that `name` stands for: a selected one first, then one that botstrap installed.
fn find(session: &mut Session, setup: &Setup, name: &str) -> Result<Vec<ToolId>> {
    let catalog = &setup.catalog;
    let (meant, has_the_name) = (catalog.meant_by(name), |id: &ToolId| catalog.tools[*id].name == name);
    // A saved name that the registry has dropped leaves the selection all the same.
    let was_saved = meant.is_none() && session.selection.remove(catalog, name);
    let installed = (0..catalog.tools.len()).filter(|id| setup.effects.contains_key(id)).collect();
    let ticked = catalog
        .groups
        .iter()
        .filter(|it| it.asked_by.is_none())
        .flat_map(|it| session.selection.chosen(catalog, it));
    for mut tools in [ticked.collect::<Vec<_>>(), installed] {
        if let Some(meant) = meant.filter(|meant| tools.contains(meant)) {
            return Ok(vec![meant]);
        }
        tools.retain(has_the_name);
        if !tools.is_empty() {
            return Ok(tools);
        }
    }
    if was_saved { Ok(Vec::new()) } else { Ok(vec![catalog.find_typed(name)?]) }
}
