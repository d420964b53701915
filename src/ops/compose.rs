//! What a Compose file needs of this machine: its variables, a free name, and whether an engine answers.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Context, Session};
use crate::base::yaml::Node;
use crate::base::{Problem, Url, bad_input};
use crate::catalog::Tool;
use crate::catalog::service::COMPOSE_DATA;
use crate::formats::compose::{Inputs, Project};
use crate::formats::{Loader, Package};
use crate::host::{Command, Host, Log, daemon};
use crate::run::Report;
use crate::service::{self, Instance};

const ENGINE_PATIENCE: std::time::Duration = std::time::Duration::from_secs(20);

pub struct Read {
    /// In the one spelling of its folder, which the project's data is tied to.
    pub file: PathBuf,
    pub inputs: Inputs,
    pub package: Package,
    pub warnings: Vec<Problem>,
}

/// `projects` are those that are known already, each with its file. The variables of `fallback` stand
/// in for those that the environment lacks.
pub fn read(
    session: &Session,
    origin: &Url,
    root: &Node,
    projects: &[(&str, Inputs)],
    fallback: Inputs,
) -> Result<Read> {
    let (Session { cx, catalog, .. }, path) = (session, Path::new(origin.expose()));
    let (Some(folder), Some(name), true) = (path.parent(), path.file_name(), path.is_file()) else {
        return Err(bad_input(format!(
            "{origin}: a Compose file must be a file on this machine, since its data is tied to its folder"
        )));
    };
    let file = dunce::canonicalize(folder)?.join(name);
    let (mut inputs, mut warnings) =
        (Inputs::live(fallback.into_variables().chain(cx.host.env.variables())), Vec::new());
    let project = Project::read(&file, root, &inputs, &mut warnings)?;
    let earlier = projects.iter().rfind(|(_, known)| known.id == project.id);
    if let Some((other, known)) = earlier.filter(|(other, _)| Path::new(other) != file) {
        let message = format!(
            "it takes the place of {other} as the project {}; a `name:` would keep them apart",
            known.name
        );
        warnings.push(Problem::in_file(&file.display().to_string(), message));
    }
    let is_free = |name: &String| {
        let is_a_part = |tool: &Tool| tool.name.strip_prefix(name).is_some_and(|rest| rest.starts_with('.'));
        name != "none" && catalog.find(name).is_none() && !catalog.tools.iter().any(is_a_part)
    };
    let numbered = (2..).map(|number| format!("{}-{number}", project.name));
    let free = [project.name.clone()].into_iter().chain(numbered).find(is_free);
    inputs.name = earlier.map(|(_, known)| known.name.clone()).or(free).unwrap_or_default();
    (inputs.id, inputs.has_engine) = (project.id.clone(), true);

    let known: Vec<&Tool> = catalog.tools.iter().collect();
    let (with_engine, _) = project.package(&inputs, &known, cx.platform().os)?;
    let needs_engine = with_engine.tools.iter().flat_map(|tool| &tool.service).any(|it| it.command.is_none());
    // An engine that is only stopped today must not take services away.
    let had_engine = earlier.is_some_and(|(_, known)| known.has_engine) && daemon::engine(&cx.host).is_ok();
    inputs.has_engine = needs_engine && (had_engine || engine_answers(&cx.host));
    let (package, more) = project.package(&inputs, &known, cx.platform().os)?;
    warnings.extend(more);
    if package.tools.iter().all(|tool| tool.service.is_none()) {
        cx.warn_of(&warnings);
        return Err(Problem::in_file(&file.display().to_string(), "none of its services can run here").into());
    }
    Ok(Read { file, inputs, package, warnings })
}

fn engine_answers(host: &Host) -> bool {
    let ask = |engine| Command::new(engine).arg("info").capture().timeout(ENGINE_PATIENCE);
    daemon::engine(host).is_ok_and(|engine| host.run(&ask(engine), &Log::default()).is_ok())
}

/// Reads a file that was added earlier, with what it read then.
pub fn read_kept(loader: &Loader, origin: &Url, root: &Node, inputs: &Inputs) -> Result<Package, Problem> {
    let project = Project::read(Path::new(origin.expose()), root, inputs, &mut Vec::new())?;
    Ok(project.package(inputs, &loader.packages().collect::<Vec<_>>(), loader.platform().os)?.0)
}

/// Stops each Compose service that its file no longer has, or that now has other data.
pub fn stop_outdated_services(cx: &Context, report: &mut Report) {
    let failure = stop_outdated(cx, &mut report.notes).err();
    report.problems.extend(failure.map(|error| format!("{error:#}")));
}

fn stop_outdated(cx: &Context, notes: &mut Vec<String>) -> Result<()> {
    let mut running = service::data_in_use(&cx.host);
    running.retain(|(_, data)| data.starts_with(COMPOSE_DATA));
    if running.is_empty() {
        return Ok(());
    }
    let Session { catalog, .. } = Session::open_with(cx, Vec::new(), Vec::new(), &[])?;
    for (name, data) in running {
        match catalog.find(&name).and_then(|id| catalog.tools[id].service.as_ref()?.data_name.as_ref()) {
            Some(wanted) if *wanted == data => continue,
            Some(_) => drop(service::stop(&cx.host, &name)?),
            None => service::retire(&cx.host, &name)?,
        }
        notes.push(format!(
            "{name} was stopped, since its Compose file has changed. Its data stays, as {data}."
        ));
    }
    Ok(())
}

/// After a run that took in Compose files: stops the services that these no longer have, and says
/// what the user should know about the others.
pub fn review_services(session: &Session, report: &mut Report) {
    let Session { cx, catalog, new_packages, .. } = session;
    let projects = Vec::from_iter(new_packages.iter().filter_map(|file| file.project()));
    if !projects.is_empty() {
        stop_outdated_services(cx, report);
    }
    for project in projects {
        let is_its = |name: &str| name.strip_prefix(project).is_some_and(|rest| rest.starts_with('.'));
        // One that is not running may still be set to start at login.
        for name in service::ever_started(&cx.host) {
            if is_its(&name) && catalog.find(&name).is_none() {
                let retired = service::retire(&cx.host, &name);
                report.problems.extend(retired.err().map(|error| format!("{error:#}")));
            }
        }
        let own = service::all(catalog).filter(|&id| is_its(&catalog.tools[id].name));
        let own: Vec<_> = own.filter_map(|id| Instance::open(&cx.host, catalog, id).ok()).collect();
        // A server that is here only for the project is not one to start.
        let selected = session.everything();
        for outcome in report.outcomes.iter_mut().filter(|outcome| !selected.contains(&outcome.tool)) {
            let tool = &catalog.tools[outcome.tool];
            outcome.notes.retain(|note| tool.service.is_none() || tool.note.as_ref() != Some(note));
        }
        report.notes.extend(own.iter().filter_map(Instance::difference_from_image));
        let starts_afresh = |it: &&Instance<'_>| {
            it.run_dir.exists() && !service::kept_data(&cx.host).contains(&it.data_name())
        };
        report.notes.extend(own.iter().filter(starts_afresh).map(|it| {
            format!(
                "{} will start with empty data. `botstrap service list` shows any data from before.",
                it.name
            )
        }));
        if own.iter().any(|instance| instance.run_dir.is_supervised()) {
            report
                .notes
                .push(format!("If the file has changed, `botstrap service restart {project}` applies that."));
        }
    }
}
