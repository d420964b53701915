use std::collections::HashSet;

use super::{Action, Step};
use crate::base::Os;
use crate::catalog::{Catalog, Method, Source};

/// How many of the leading `steps` may run together: typed sources, none of which needs another.
pub fn first_wave(catalog: &Catalog, os: Os, steps: &[Step]) -> usize {
    let mut unfinished = HashSet::new();
    let mut brings_prerequisites = false;
    let mut removes_with = None;
    for (index, step) in steps.iter().enumerate() {
        let acts = step.action.changes_the_machine();
        let has_hook = step.action == Action::Keep && catalog.tools[step.tool].post_install_on(os).is_some();
        let source = step.source.as_ref();
        if (acts || has_hook) && source.is_some_and(Source::runs_alone) {
            return index.max(1);
        }
        let installs = step.action == Action::Install;
        let awaits_prerequisites =
            installs && brings_prerequisites && !source.is_some_and(works_on_a_bare_machine);
        // A removal may need the manager that a later one removes.
        let manager = source.and_then(|source| source.packages()?.manager);
        let changes_manager =
            step.action == Action::Remove && *removes_with.get_or_insert(manager) != manager;
        if awaits_prerequisites
            || changes_manager
            || step.requires.iter().any(|required| unfinished.contains(required))
        {
            return index;
        }
        if installs || has_hook {
            unfinished.insert(step.tool);
        }
        brings_prerequisites |= installs && catalog.prerequisites.contains(&step.tool);
    }
    steps.len()
}

/// Whether `source` can do without git, curl and the system's CA roots.
fn works_on_a_bare_machine(source: &Source) -> bool {
    match &source.method {
        Method::Packages(packages) => {
            use crate::catalog::Manager::{Image, Mise, Npm, Scoop};
            packages.repository.is_none() && !matches!(packages.manager, Some(Image | Mise | Npm | Scoop))
        }
        _ => true,
    }
}
