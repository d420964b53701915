//! `update --tools` and `update --all`.

use anyhow::Result;

use super::{Context, JobOperation, Session, inputs, packages, self_update};
use crate::catalog::ToolId;
use crate::plan::Intent;
use crate::run::Job;

/// Among the names, this stands for the user's dotfiles.
const DOTFILES: &str = "dotfiles";

/// With no `names`, the selection, what it requires, and the dotfiles. Botstrap itself comes after the tools.
pub fn request(cx: &Context, names: &[String], with_itself: bool) -> Result<JobOperation> {
    let dotfiles = names.is_empty() || names.iter().any(|name| name == DOTFILES);
    let (is_everything, names) =
        (names.is_empty(), &Vec::from_iter(names.iter().filter(|it| *it != DOTFILES).cloned()));
    let newer = if is_everything || !names.is_empty() {
        packages::changed_at_their_origin(cx, names)?
    } else {
        Vec::new()
    };
    let package_files = newer.iter().flat_map(|file| file.kept_as(&cx.host.dirs)).collect();
    let session = Session::open_with(cx, inputs::given_layers(cx)?, newer, names)?;
    session.refuse_other_versions(names)?;
    let (catalog, selected) = (&session.catalog, session.everything());
    let find = |name: &String| match selected.iter().find(|&&id| catalog.tools[id].name == *name) {
        Some(&id) => Ok(id),
        None => catalog.find_typed(name),
    };
    let tools: Vec<ToolId> = if is_everything {
        session.setup()?.with_requirements(&selected).iter().map(|step| step.tool).collect()
    } else {
        names.iter().map(find).collect::<Result<_>>()?
    };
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
