//! Everything about the tool under the cursor.

use ratatui::style::Style;

use super::Choices;
use super::draw::{self, Spans, gap, span};
use super::look::{ACCENT, BAD, CAUTION, FAINT, GOOD, PLAIN, TAG};
use crate::catalog::ToolId;
use crate::ops::some_names;
use crate::plan::{self, Action};

const LABELS: usize = 10;
const MOST_NAMES: usize = 24;

/// A `roomy` panel has blank lines between its parts.
pub(super) fn lines(
    choices: &Choices,
    id: ToolId,
    is_theme: bool,
    columns: usize,
    roomy: bool,
) -> Vec<Spans> {
    let (tool, step, facts) = (choices.tool(id), choices.step(id), choices.facts());
    let mut lines = draw::hanging(vec![], &tool.description, PLAIN, columns);
    let mut add = |label: &str, text: &str, style: Style| {
        if !text.is_empty() {
            if roomy {
                lines.push(Vec::new());
            }
            lines.extend(draw::hanging(draw::column(vec![span(label, FAINT)], LABELS), text, style, columns));
        }
    };
    let root = match (step.action, step.root) {
        (Action::Install, true) => " · needs root",
        (Action::Install, false) => " · no root needed",
        _ => "",
    };
    match facts.presence.get(&id) {
        Some(presence) if presence.present => {
            let version = presence.version.as_ref().map(|version| format!(", version {version}"));
            add("State", &format!("present{}", version.unwrap_or_default()), GOOD);
        }
        Some(_) if step.action != Action::Install => add("State", "cannot be had here", CAUTION),
        Some(_) => add("State", &format!("not installed{root}"), if step.root { CAUTION } else { PLAIN }),
        None => add("State", &format!("checking…{root}"), FAINT),
    }
    let (how, reason) = (plan::describe(&step, &facts.platform), step.reason.as_deref().unwrap_or_default());
    match step.action {
        Action::Install if step.assumed => add("Install", &format!("{how} (a guess)"), ACCENT),
        Action::Install => add("Install", &how, ACCENT),
        Action::Keep => add("Source", &how, ACCENT),
        _ => add("Because", reason, PLAIN),
    }
    let name = |id: ToolId| choices.tool(id).name.as_str();
    add("Requires", &some_names(step.requires.iter().copied().map(name), MOST_NAMES), PLAIN);
    let requires_it = |&other: &ToolId| {
        choices.required_by(id) == Some(other)
            || choices.catalog.ids_of(&choices.tool(other).requires).any(|required| required == id)
    };
    let needed_by = (0..choices.catalog.tools.len()).filter(requires_it).map(name);
    add("Needed by", &some_names(needed_by, MOST_NAMES), PLAIN);
    if step.action == Action::Install {
        add("Why this", reason, FAINT);
    }
    add("Then", tool.post_install_on(facts.platform.os).unwrap_or_default(), ACCENT);
    add("Conflicts", &tool.conflicts.join(", "), CAUTION);
    add("Notice", &tool.notices.join("\n"), CAUTION);
    add("From", tool.origin.label.as_deref().unwrap_or_default(), TAG);
    if roomy {
        add("Verify", &tool.verify_on(facts.platform.os).unwrap_or_default(), FAINT);
        add("Note", tool.note.as_deref().unwrap_or_default(), FAINT);
    }
    if is_theme {
        let swatches = [ACCENT, TAG, BAD, CAUTION, GOOD, PLAIN].map(|style| [span("████", style), gap(1)]);
        lines.extend([vec![], swatches.concat()]);
    }
    lines
}
