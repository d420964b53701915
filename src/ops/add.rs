//! `add`, and `plan NAME`.

use anyhow::Result;

use super::{Consent, Context, JobOperation, Session, import, packages};
use crate::base::bad_input;
use crate::catalog::{Catalog, Group, NamedPackage, Select, ToolId};
use crate::host::Interrupted;
use crate::plan::Intent;
use crate::run::{Job, Report};

pub fn request(cx: &Context, names: &[String]) -> Result<JobOperation> {
    let (mut session, mut tools) = packages::find(cx, names)?;
    for &tool in &tools {
        if let Some(reason) = &session.catalog.tools[tool].not_installable {
            return Err(bad_input(reason));
        }
        crate::service::check_versions(&cx.host, &session.catalog, tool)?;
    }
    if !session.imported.is_empty() {
        tell_what_carries_over(&session)?;
    }
    let typed: Vec<ToolId> =
        tools.iter().copied().filter(|&id| as_imported(&session, id).is_none()).collect();
    refuse_rivals(&session.catalog, &typed)?;
    select(&mut session, &tools)?;
    ask_choices(&mut session, &tools)?;
    let package_files = session.new_packages.iter().flat_map(|file| file.kept_as(&cx.host.dirs)).collect();
    let needs_a_look = tools.iter().map(|&id| &session.catalog.tools[id]).any(|tool| {
        tool.origin.is_package
            || !(tool.notices.is_empty() && tool.conflicts.is_empty() && tool.choices.is_empty())
    });
    if !session.imported.is_empty() {
        // A list sets up a machine, as its preset would, and `doctor` asks for these.
        let prerequisites = &session.catalog.prerequisites;
        tools.retain(|tool| !prerequisites.contains(tool));
        tools.splice(..0, prerequisites.iter().copied());
    }
    let job =
        Job { save_selection: true, configure: true, package_files, ..Job::new(Intent::Install, tools) };
    let consent = if needs_a_look || !session.imported.is_empty() {
        Consent::Informed("Go on?")
    } else {
        Consent::Implied
    };
    Ok(session.operation(job, apply).with_consent(consent))
}

fn apply(mut session: Session, mut job: Job) -> Result<Report> {
    job.earlier_selection = Some(session.saved_selection()?);
    let answers = session.selection.clone();
    select(&mut session, &job.wanted)?;
    for group in session.catalog.groups.iter().filter(|group| group.asked_by.is_some()) {
        if let Some(answer) = answers.get(&group.variable) {
            session.selection.set(&group.variable, answer);
        }
    }
    session.run(&job)
}

/// Makes the session's selection the saved one with `tools` added.
fn select(session: &mut Session, tools: &[ToolId]) -> Result<()> {
    session.selection = session.saved_selection()?;
    for &tool in tools {
        match as_imported(session, tool) {
            Some(written) => session.selection.include(&session.catalog, &written),
            None => session.selection.add(&session.catalog, tool),
        }
    }
    Ok(())
}

fn as_imported(session: &Session, tool: ToolId) -> Option<String> {
    let mut listed = session.imported.iter().filter_map(|entry| entry.tool.as_ref());
    listed.find(|written| session.catalog.find(written) == Some(tool)).cloned()
}

/// The plan then shows which of those tools this system has no source for.
fn tell_what_carries_over(Session { cx, imported, .. }: &Session) -> Result<()> {
    import::remarks(imported).for_each(|remark| cx.user.warn(&remark));
    let tools = imported.iter().filter_map(|entry| entry.tool.as_ref());
    let (packages, known): (Vec<_>, Vec<_>) = tools.partition(|tool| NamedPackage::is_meant(tool));
    let (all, known, packages) = (imported.len(), known.len(), packages.len());
    if known + packages == 0 {
        return Err(bad_input("no entry of the list is a tool that can be added"));
    }
    cx.user.say(&format!(
        "Entries: {all}. Tools of the catalogue: {known}. Packages of one source: {packages}."
    ));
    Ok(())
}

fn refuse_rivals(catalog: &Catalog, tools: &[ToolId]) -> Result<()> {
    let takes_one = |group: &&Group| group.select == Select::Single && group.asked_by.is_none();
    for group in catalog.groups.iter().filter(takes_one) {
        let named = group.members.iter().filter(|id| tools.contains(id));
        let named: Vec<&str> = named.map(|&id| catalog.tools[id].name.as_str()).collect();
        if named.len() > 1 {
            let (group, named) = (&group.name, named.join(", "));
            return Err(bad_input(format!("{group} takes one tool, so {named} cannot all be added")));
        }
    }
    Ok(())
}

/// Asks the questions of `tools` that have no answer yet, where someone can answer.
pub fn ask_choices(session: &mut Session, tools: &[ToolId]) -> Result<()> {
    let Session { cx, catalog, selection, .. } = session;
    for group in catalog.groups.iter().filter(|group| group.asked_by.is_some_and(|it| tools.contains(&it))) {
        if !cx.can_ask() || selection.get(&group.variable).is_some() {
            continue;
        }
        let label = |id: ToolId| (catalog.tools[id].name.clone(), catalog.tools[id].description.clone());
        let mut chosen = group.members.clone();
        if group.select == Select::Single {
            let labels: Vec<_> = chosen.iter().copied().map(label).collect();
            chosen = match cx.user.choose(&group.name, &labels)? {
                Some(index) => vec![chosen[index]],
                None if group.required => return Err(Interrupted.into()),
                None => Vec::new(),
            };
        } else {
            chosen.retain(|&id| {
                let (name, description) = label(id);
                cx.user.confirm(&format!("{}: add {name} ({description})?", group.name))
            });
        }
        selection.set_chosen(catalog, group, &chosen);
    }
    Ok(())
}
