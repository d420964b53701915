//! `list`: the catalogue, with what is selected and what is present.

use std::collections::{HashMap, HashSet};

use anyhow::Result;
use serde::Serialize;

use super::{Context, Session};
use crate::catalog::{Key, ToolId};
use crate::plan::Intent;
use crate::run::{Outcome, Status, Survey};

/// Its serialized form is an entry of `--json`'s `tools`.
#[derive(Serialize)]
pub struct Listed {
    pub name: String,
    status: Status,
    key: Option<Key>,
    pub version: Option<String>,
    group: String,
    pub selected: bool,
    pub present: bool,
    pub description: String,
    verify: Option<String>,
    pub origin: Option<String>,
    #[serde(skip)]
    pub heading: String,
}

pub fn tools(cx: &Context) -> Result<Vec<Listed>> {
    let session = Session::open_to_verify(cx)?;
    let (catalog, os) = (&session.catalog, cx.host.platform.os);
    let mut ids = catalog.prerequisites.clone();
    let mut selected: HashSet<ToolId> = ids.iter().copied().collect();
    for group in catalog.groups.iter().filter(|group| group.asked_by.is_none()) {
        ids.extend(&group.members);
        selected.extend(session.selection.chosen(catalog, group));
    }
    ids.retain(|&id| catalog.tools[id].exists_on(os));

    let mut survey = Survey::new(&session.setup()?);
    survey.probe(&ids);
    cx.host.interrupt.check()?;
    let listed = |id: ToolId| {
        let (tool, step) = (&catalog.tools[id], survey.resolver(Intent::Check).step(id, &HashMap::new()));
        let Outcome { name, status, key, version, .. } = Outcome::of(catalog, &survey.facts, &step);
        let (group, heading) = match catalog.group_of(id) {
            Some(group) => (group.id.clone(), format!("{} ({})", group.name, group.variable)),
            None => ("prerequisites".to_owned(), "Prerequisites".to_owned()),
        };
        Listed {
            name,
            status,
            key,
            version,
            group,
            selected: selected.contains(&id),
            present: survey.facts.is_present(id),
            description: tool.description.clone(),
            verify: tool.verify_on(os).map(|text| crate::base::scrub_urls(&text)),
            origin: tool.origin.label.clone(),
            heading,
        }
    };
    Ok(ids.into_iter().map(listed).collect())
}
