//! `update --tools` and `update --all`.

use anyhow::Result;

use super::{Context, Operation, Session, inputs, packages, self_update};
use crate::catalog::ToolId;
use crate::plan::Intent;
use crate::run::{Job, Preview, Report};

pub struct Update {
    session: Session,
    job: Job,
    /// Botstrap is updated too, after the tools.
    with_itself: bool,
}

/// With no `names`, the selection and what it requires.
pub fn request(cx: &Context, names: &[String], with_itself: bool) -> Result<Update> {
    let newer = packages::changed_at_their_origin(cx, names)?;
    let package_files = newer.iter().flat_map(|file| file.kept_as(&cx.host.dirs)).collect();
    let session = Session::open_with(cx, inputs::given_layers(cx)?, newer)?;
    let (catalog, selected) = (&session.catalog, session.everything());
    let find = |name: &String| match selected.iter().find(|&&id| catalog.tools[id].name == *name) {
        Some(&id) => Ok(id),
        None => catalog.find_typed(name),
    };
    let tools: Vec<ToolId> = if names.is_empty() {
        session.setup()?.with_requirements(&selected).iter().map(|step| step.tool).collect()
    } else {
        names.iter().map(find).collect::<Result<_>>()?
    };
    Ok(Update { session, job: Job { package_files, ..Job::new(Intent::Update, tools) }, with_itself })
}

impl Operation for Update {
    type Plan = Preview;
    type Report = Report;

    fn plan(&self) -> Result<Preview> {
        self.session.preview(&self.job)
    }

    fn apply(mut self) -> Result<Report> {
        let mut report = self.session.run(&self.job)?;
        if self.with_itself && !report.interrupted {
            match self_update::after_tools(&self.session.cx) {
                Ok(what_happened) => report.notes.push(what_happened),
                Err(error) => report.problems.push(format!("{error:#}")),
            }
        }
        Ok(report)
    }
}
