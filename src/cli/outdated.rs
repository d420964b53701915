//! `outdated`, as a table or a document.

use anyhow::Result;
use serde_json::json;

use super::console::Tone;
use super::{App, Exit};
use crate::base::printable;
use crate::catalog::Key;
use crate::ops;
use crate::run::{Comparison, Outdated};

pub(super) fn run(app: &App, names: &[String]) -> Result<Exit> {
    let Outdated { newer, unknown, current, from_lists } = ops::update::outdated(&app.context(), names)?;
    let note =
        |manager| format!("{manager}'s lists were not refreshed, so they may lack the latest versions.");
    let notes: Vec<String> = from_lists.iter().map(note).collect();
    let width = newer.iter().chain(&unknown).map(|it| label(it).len()).max().unwrap_or(0).min(40);
    let mut lines = Vec::new();
    for (heading, tools) in [("Newer versions", &newer), ("Could not find out", &unknown)] {
        if !tools.is_empty() {
            lines.push(app.paint(Tone::Strong, heading));
        }
        lines.extend(tools.iter().map(|tool| line(app, tool, width)));
    }
    let mut tally = format!("{} outdated, {} up to date", newer.len(), current.len());
    if !unknown.is_empty() {
        tally += &format!(", {} unknown", unknown.len());
    }
    let can_update = newer.iter().any(|tool| tool.reason.is_none());
    lines.push(tally + if can_update { ". `botstrap update --tools` upgrades." } else { "." });
    lines.extend(notes.iter().map(|note| app.paint(Tone::Faint, note)));
    let platform = Key::of(&app.host.platform);
    let document =
        json!({"platform": platform, "tools": newer, "unknown": unknown, "current": current, "notes": notes});
    Ok(app.answer(true, document, &lines.join("\n")))
}

fn label(tool: &Comparison) -> String {
    printable(&tool.pin.iter().fold(tool.name.clone(), |name, pin| format!("{name}@{pin}")))
}

fn line(app: &App, tool: &Comparison, width: usize) -> String {
    let versions: Vec<&str> =
        [&tool.version, &tool.latest].into_iter().flatten().map(String::as_str).collect();
    let remark = tool.reason.as_deref().or(tool.source).unwrap_or_default().replace('\n', " ");
    let (versions, remark) = (printable(&versions.join(" -> ")), app.paint(Tone::Faint, &printable(&remark)));
    format!("  {:width$}  {versions:18}  {remark}", label(tool))
}
