use std::collections::HashSet;

use crate::catalog::ToolId;

/// `wanted` in the order given, each tool preceded by whatever it requires and has not had yet.
pub(super) fn after_requirements(wanted: &[ToolId], requires: impl Fn(ToolId) -> Vec<ToolId>) -> Vec<ToolId> {
    let (mut order, mut seen) = (Vec::new(), HashSet::new());
    // Each entry says whether the tool's requirements have been dealt with.
    let mut pending: Vec<(ToolId, bool)> = wanted.iter().rev().map(|&id| (id, false)).collect();
    while let Some((id, ready)) = pending.pop() {
        if ready {
            order.push(id);
        } else if seen.insert(id) {
            pending.push((id, true));
            pending.extend(requires(id).into_iter().rev().map(|required| (required, false)));
        }
    }
    order
}
