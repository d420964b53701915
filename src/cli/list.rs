use std::collections::HashSet;

use anyhow::Result;
use serde_json::json;

use super::console::Tone;
use super::{App, Exit, Session};
use crate::base::printable;
use crate::catalog::{Key, ToolId};
use crate::plan::Intent;
use crate::run::{Outcome, Survey};

pub(super) fn run(app: &App) -> Result<Exit> {
    let session = Session::open(app)?;
    let (catalog, console) = (&session.catalog, &app.console);
    let groups = catalog.groups.iter().filter(|group| group.asked_by.is_none());
    let chosen = groups.clone().flat_map(|group| session.selection.chosen(catalog, group));
    let selected: HashSet<ToolId> = chosen.chain(catalog.prerequisites.iter().copied()).collect();
    let mut sections = vec![("prerequisites", "Prerequisites".to_owned(), catalog.prerequisites.clone())];
    sections.extend(groups.map(|group| {
        (group.id.as_str(), format!("{} ({})", group.name, group.variable), group.members.clone())
    }));
    sections
        .iter_mut()
        .for_each(|(_, _, tools)| tools.retain(|&id| catalog.tools[id].exists_on(app.host.platform.os)));
    sections.retain(|(_, _, tools)| !tools.is_empty());

    let mut survey = Survey::new(&session.setup()?);
    survey.probe(&sections.iter().flat_map(|(_, _, tools)| tools).copied().collect::<Vec<_>>());
    app.host.interrupt.check()?;
    let outcome = |id| {
        Outcome::of(catalog, &survey.facts, &survey.resolver(Intent::Check).step(id, &Default::default()))
    };

    let entry = |group: &str, id: ToolId| {
        let tool = &catalog.tools[id];
        let Outcome { status, key, version, .. } = outcome(id);
        json!({
            "name": tool.name, "status": status, "key": key, "version": version, "group": group,
            "selected": selected.contains(&id), "present": survey.facts.is_present(id),
            "description": tool.description, "verify": tool.verify_on(app.host.platform.os), "origin": tool.origin.label,
        })
    };
    let row = |id: ToolId| {
        let tool = &catalog.tools[id];
        let state = match (survey.facts.is_present(id), outcome(id).version) {
            (true, version) => console
                .paint(Tone::Good, &format!("{:18}", format!("present {}", version.unwrap_or_default()))),
            (false, _) => format!("{:18}", "-"),
        };
        let origin = tool.origin.label.as_ref().map(|label| format!(" [{label}]")).unwrap_or_default();
        let about = console
            .paint(Tone::Faint, &format!("{}{origin}", tool.description.lines().next().unwrap_or_default()));
        format!(
            "  [{}] {:20} {state} {about}",
            if selected.contains(&id) { 'x' } else { ' ' },
            printable(&tool.name)
        )
    };
    console.result(
        || {
            let tools: Vec<_> = sections
                .iter()
                .flat_map(|(group, _, tools)| tools.iter().map(|&id| entry(group, id)))
                .collect();
            json!({"schema": 1, "ok": true, "platform": Key::of(&app.host.platform), "tools": tools})
        },
        || {
            let lines = sections.iter().flat_map(|(_, title, tools)| {
                [console.paint(Tone::Strong, title)].into_iter().chain(tools.iter().map(|&id| row(id)))
            });
            lines.chain(["[x] is selected.".to_owned()]).collect::<Vec<_>>().join("\n")
        },
    );
    Ok(Exit::Ok)
}
