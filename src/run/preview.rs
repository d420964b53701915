//! What a job would do. It takes the pipeline's own path up to the first change.

use std::sync::Arc;

use anyhow::Result;

use super::{Job, Outcome, Setup, Survey, configure, dotfiles, everything};
use crate::catalog::{Catalog, Key, ToolId};
use crate::plan::{Action, Facts, Intent, Plan};
use crate::selection::Selection;
use crate::state::FileChange;

pub struct Preview {
    pub catalog: Arc<Catalog>,
    /// The platform that it is for.
    pub key: Key,
    pub plan: Plan,
    pub facts: Facts,
    pub files: Vec<FileChange>,
    /// What the system's manager would fetch, dependencies included, where it can tell.
    pub package_bytes: Option<u64>,
    /// Failures that it foresees, and that belong to no one tool.
    pub problems: Vec<String>,
}

impl Preview {
    pub fn outcomes(&self) -> Vec<Outcome> {
        self.plan.steps.iter().map(|step| Outcome::of(&self.catalog, &self.facts, step)).collect()
    }
}

/// Changes nothing and never asks for a password.
pub fn preview(setup: &Setup, job: &Job) -> Result<Preview> {
    let (catalog, mut survey) = (setup.catalog.clone(), Survey::new(setup));
    let dotfiles = dotfiles::preview(setup, job);
    let needed =
        dotfiles.tool.filter(|tool| !job.wanted.contains(tool) && matches!(job.intent, Intent::Install));
    let mut plan = survey.plan(job.intent.clone(), &Vec::from_iter(job.wanted.iter().copied().chain(needed)));
    plan.warnings.extend(dotfiles.warnings);
    setup.host.interrupt.check()?;
    let unverified = plan.steps.iter().filter(|step| setup.unaccepted.contains(&step.tool));
    let unverified: Vec<&str> = unverified.map(|step| catalog.tools[step.tool].name.as_str()).collect();
    if !unverified.is_empty() {
        let names = unverified.join(", ");
        plan.warnings.push(format!(
            "nothing has been accepted of {names} yet, so no verify was run, and it may be here already"
        ));
    }
    // Configuring is planned as if the tools were here, which is no fact to hand on.
    let (mut files, presence) = (Vec::new(), survey.facts.presence.clone());
    if job.configure {
        let (mut selection, mut coming) = (Selection::clone(&setup.selection), Vec::new());
        for step in &plan.steps {
            if step.action == Action::Install {
                survey.presume_present(step.tool);
                coming.push(step.tool);
            } else if matches!(job.intent, Intent::Remove(_)) {
                selection.unselect(&catalog, step.tool);
            }
        }
        let working = working_tools(setup, &mut survey, &[everything(&catalog, &selection), coming].concat());
        let removed = plan.steps.iter().filter(|it| it.action == Action::Remove).map(|it| it.tool).collect();
        let mut faults;
        (files, faults) = configure::preview(
            &Setup { removed, managed: dotfiles.managed.unwrap_or(setup.managed.clone()), ..setup.clone() },
            &selection,
            &working,
            &mut plan.warnings,
        )?;
        for step in &mut plan.steps {
            if let Some(fault) = faults.remove(&step.tool) {
                *step = std::mem::take(step).ended(Action::Refuse, fault);
            }
        }
    }
    Ok(Preview {
        catalog,
        key: Key::of(&setup.host.platform),
        package_bytes: survey.package_bytes(&plan.steps),
        plan,
        facts: Facts { presence, ..survey.facts },
        files: [dotfiles.files, files].concat(),
        problems: dotfiles.problems,
    })
}

/// Those of `wanted`, and of what they require, that work here.
pub(super) fn working_tools(setup: &Setup, survey: &mut Survey, wanted: &[ToolId]) -> Vec<ToolId> {
    let mut tools: Vec<ToolId> = setup.with_requirements(wanted).iter().map(|step| step.tool).collect();
    survey.probe(&tools);
    tools.retain(|&tool| survey.facts.is_present(tool));
    tools
}
