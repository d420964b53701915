//! Steps in words.

use std::collections::{HashMap, HashSet};

use super::{Action, Step, Work};
use crate::base::{Platform, scrub_urls};
use crate::catalog::{Catalog, Method, ToolId};

const NOTHING: &str = "nothing of its own";

/// How `step` would act: the packages, the URL or the exact snippet. It may have several lines.
pub fn describe(step: &Step, platform: &Platform) -> String {
    let Some(source) = &step.source else {
        let parts: Vec<String> = step.work.iter().filter_map(describe_removal).collect();
        return if parts.is_empty() && step.action == Action::Remove {
            NOTHING.to_owned()
        } else {
            parts.join(", ")
        };
    };
    let mut text = match &source.method {
        Method::Snippet(snippet) => snippet.trim_end().to_owned(),
        Method::Packages(packages) => {
            let manager = packages.manager.map_or("package", |manager| manager.name());
            let from =
                packages.repository.iter().map(|it| format!(" from {}", it.url.as_ref().unwrap_or(&it.name)));
            format!("{manager}: {}{}", packages.names.join(" "), from.collect::<String>())
        }
        Method::Stored(stored) if stored.is_verified(platform) => stored.describe(platform),
        Method::Stored(stored) if stored.is_picked_later() => {
            format!("{} (checked if the release has a checksum)", stored.describe(platform))
        }
        Method::Stored(stored) => format!("{} (unverified)", stored.describe(platform)),
        Method::Configure => "configuration files only".to_owned(),
        Method::Collection => NOTHING.to_owned(),
    };
    if step.action == Action::Install && !source.needs.is_empty() {
        text.push_str(&format!(", with {}", source.needs.join(" ")));
    }
    scrub_urls(&text)
}

fn describe_removal(work: &Work) -> Option<String> {
    Some(match work {
        Work::Snippet { name: "uninstall", text } => scrub_urls(text.trim_end()),
        Work::Packages(order) => format!("{}: {}", order.manager.name(), order.names.join(" ")),
        Work::Discard => "botstrap's own copy".to_owned(),
        Work::Unlink(name) => format!("the link {name}"),
        Work::RemoveRepository { name, .. } => format!("the repository {name}"),
        _ => return None,
    })
}

/// The notices of the tools that `steps` would install or update, and their conflicts with the
/// rest and with the `selected` tools.
pub(super) fn warnings(catalog: &Catalog, steps: &[Step], selected: &[ToolId]) -> Vec<String> {
    let wanted =
        steps.iter().filter(|step| matches!(step.action, Action::Keep | Action::Install | Action::Update));
    let planned: HashSet<ToolId> = steps.iter().map(|step| step.tool).collect();
    let others = selected.iter().filter(|id| !planned.contains(id)).map(|&id| (false, &catalog.tools[id]));
    let wanted: Vec<_> =
        others.chain(wanted.map(|step| (step.action != Action::Keep, &catalog.tools[step.tool]))).collect();
    let changing: HashSet<&String> =
        wanted.iter().filter(|(changes, _)| *changes).map(|(_, tool)| &tool.name).collect();
    let names: HashSet<&String> = wanted.iter().map(|(_, tool)| &tool.name).collect();
    let (mut warnings, mut providers) = (Vec::new(), HashMap::new());
    for (changes, tool) in &wanted {
        let name = &tool.name;
        let clashes = |other: &String| other != name && (*changes || changing.contains(other));
        if *changes {
            warnings.extend(tool.notices.iter().map(|notice| format!("{name}: {notice}")));
        }
        for other in tool.conflicts.iter().filter(|other| names.contains(other) && clashes(other)) {
            warnings.push(format!("{name} conflicts with {other}"));
        }
        for bin in tool.bins.iter() {
            if let Some(other) = providers.insert(bin, name).filter(|other| clashes(other)) {
                warnings.push(format!("{name} conflicts with {other}: both provide `{bin}`"));
            }
        }
    }
    warnings
}
