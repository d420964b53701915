//! `update --tools` and `update --all`, and `outdated`, which only looks.

use anyhow::Result;

use super::{Context, JobOperation, Session, inputs, packages, self_update};
use crate::catalog::ToolId;
use crate::plan::Intent;
use crate::run::{Job, Outdated, Survey};

/// Among the names, this stands for the user's dotfiles.
const DOTFILES: &str = "dotfiles";

/// With nothing `asked`, the selection, what it requires, and the dotfiles. Botstrap itself comes after the tools.
pub fn request(cx: &Context, asked: &[String], with_itself: bool) -> Result<JobOperation> {
    let dotfiles = asked.is_empty() || asked.iter().any(|name| name == DOTFILES);
    let names = &Vec::from_iter(asked.iter().filter(|name| *name != DOTFILES).cloned());
    let only_dotfiles = names.is_empty() && !asked.is_empty();
    let newer = if only_dotfiles { Vec::new() } else { packages::changed_at_their_origin(cx, names)? };
    let package_files = newer.iter().flat_map(|file| file.kept_as(&cx.host.dirs)).collect();
    let session = Session::open_with(cx, inputs::given_layers(cx)?, newer, names)?;
    let tools = if only_dotfiles { Vec::new() } else { tools_meant(&session, names)? };
    let job = Job { package_files, dotfiles, ..Job::new(Intent::Update, tools) };
    Ok(session.operation(job, move |mut session, job| {
        let mut report = session.run(&job)?;
        if with_itself && !report.interrupted {
            match self_update::after_tools(&session.cx) {
                Ok(what_happened) => report.notes.push(what_happened),
                Err(error) => report.problems.push(format!("{error:#}")),
            }
        }
        Ok(report)
    }))
}

pub fn outdated(cx: &Context, names: &[String]) -> Result<Outdated> {
    let session = Session::open_with(cx, inputs::given_layers(cx)?, Vec::new(), names)?;
    let outdated = Survey::new(&session.setup()?).outdated(&tools_meant(&session, names)?);
    cx.host.interrupt.check()?;
    Ok(outdated)
}

/// With no `names`, the selection and what it requires.
fn tools_meant(session: &Session, names: &[String]) -> Result<Vec<ToolId>> {
    session.refuse_other_versions(names)?;
    let (catalog, selected) = (&session.catalog, session.everything());
    if names.is_empty() {
        return Ok(session.setup()?.with_requirements(&selected).iter().map(|step| step.tool).collect());
    }
    let find = |name: &String| match selected.iter().find(|&&id| catalog.tools[id].name == *name) {
        Some(&id) => Ok(id),
        None => catalog.find_typed(name),
    };
    let mut named = names.iter().map(find).collect::<Result<Vec<ToolId>>>()?;
    // A Compose project stands for its services.
    let follows_its_file = |id: &ToolId| catalog.tools[*id].follows_its_file;
    let projects = named.iter().filter(|id| follows_its_file(id) && catalog.tools[**id].service.is_none());
    let parts = projects.flat_map(|&id| session.selection.requirements(catalog, id));
    named.extend(Vec::from_iter(parts.filter(follows_its_file)));
    Ok(named)
}
