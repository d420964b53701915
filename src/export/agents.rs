//! The formats for CI jobs and for the machines of coding agents.

use serde_json::json;

use super::{Bundle, shell};
use crate::base::placeholder::fill;

const ANY_CHANGE: &str = "[push, pull_request, workflow_dispatch]";

pub(super) fn setup_script(bundle: &Bundle) -> String {
    format!("{}\n{}", shell::script(bundle), include_str!("templates/later-commands.sh.in"))
}

/// Cursor refuses keys that it does not know, so the notes have no place here.
pub(super) fn cursor(bundle: &Bundle) -> String {
    // In a subshell, so that `set -e` ends with it.
    format!("{:#}\n", json!({"install": format!("(\n{})", setup_script(bundle))}))
}

pub(super) fn workflow(bundle: &Bundle) -> String {
    with_one_job(bundle, "Tools", ANY_CHANGE, "build")
}

/// Copilot looks for a job of this very name.
pub(super) fn copilot(bundle: &Bundle) -> String {
    let events = "{workflow_dispatch: {}, push: {paths: [.github/workflows/copilot-setup-steps.yml]}}";
    with_one_job(bundle, "Copilot setup steps", events, "copilot-setup-steps")
}

/// The script is printable text, which a literal block keeps as it is. Its quoting leaves no `${` of the
/// user's, and so nothing that Actions would take for an expression.
fn with_one_job(bundle: &Bundle, name: &str, events: &str, job: &str) -> String {
    let script = shell::script(bundle).trim_end().replace("\n\n", "\n").replace('\n', "\n          ");
    let values = [("name", name), ("events", events), ("job", job), ("script", &script)];
    fill(include_str!("templates/workflow.yaml.in"), &values)
}
