use std::collections::HashSet;

use super::{Action, Step, Work};
use crate::base::Os;
use crate::catalog::Catalog;

/// How many of the leading `steps` may run together: typed sources, none of which needs another.
pub fn first_wave<'a>(catalog: &Catalog, os: Os, steps: impl IntoIterator<Item = &'a Step>) -> usize {
    let (mut unfinished, mut still_required) = (HashSet::new(), HashSet::new());
    let (mut length, mut brings_prerequisites, mut removes_with) = (0, false, None);
    for step in steps {
        let (installs, removes) = (step.action == Action::Install, step.action == Action::Remove);
        let has_hook = step.action == Action::Keep && catalog.tools[step.tool].post_install_on(os).is_some();
        if step.runs_alone() || (has_hook && step.source.as_ref().is_some_and(|it| it.runs_alone())) {
            return length.max(1);
        }
        // A removal may need the manager that a later one removes.
        let manager = step.orders().next().map(|order| order.manager);
        if (installs && brings_prerequisites && !works_on_a_bare_machine(step))
            || (removes && *removes_with.get_or_insert(manager) != manager)
            || still_required.contains(&step.tool)
            || step.requires.iter().any(|required| unfinished.contains(required))
        {
            break;
        }
        if installs || has_hook {
            unfinished.insert(step.tool);
        }
        if removes {
            still_required.extend(step.requires.iter().copied());
        }
        brings_prerequisites |= installs && catalog.prerequisites.contains(&step.tool);
        length += 1;
    }
    length
}

/// Whether `step` can do without git, curl and the system's CA roots.
fn works_on_a_bare_machine(step: &Step) -> bool {
    step.work.iter().all(|work| match work {
        Work::AddRepository(..) => false,
        Work::Packages(order) => order.manager.traits().works_on_a_bare_machine,
        _ => true,
    })
}
