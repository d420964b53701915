//! Shows what a registry would bring, before any of it can run.

use anyhow::Result;
use serde_json::json;

use super::{App, Exit, document, entry, lock};
use crate::base::{bad_input, printable};
use crate::catalog::{Catalog, Origin};
use crate::formats::Loader;
use crate::ops::inputs::{describe_team, keep_teams, load_catalog};
use crate::team::{Fetched, InUse, Registry, Wanted};

const NAMES_SHOWN: usize = 40;

/// Fetches `wanted`, shows what is new in it, and keeps it if the user agrees.
pub(super) fn offer(app: &App, mut teams: InUse, wanted: &[Wanted]) -> Result<Exit> {
    let App { host, console, options, .. } = app;
    let before = catalog(app, &teams).ok();
    let mut entries = Vec::new();
    for wanted in wanted {
        let fetched = Fetched::get(host, wanted)?;
        if teams.store.holds(&fetched.registry) {
            console.say(&format!("{} is unchanged, at {}.", wanted.name, fetched.registry.pin));
            entries.push(entry(&fetched.registry, "present"));
        } else {
            check_alone(app, &fetched)?;
            teams.pending.push(fetched);
        }
    }
    if teams.pending.is_empty() {
        console.json(|| document(true, entries.into_iter()));
        return Ok(Exit::Ok);
    }

    let after = catalog(app, &teams)?;
    let is_asked = !options.dry_run && !options.unattended();
    let (mut reviews, mut replaces_one) = (Vec::new(), false);
    for Fetched { registry, contents, .. } in &teams.pending {
        let is_known = teams.store.find(&registry.name).is_some();
        let changes = contents.changes_since(&teams.store.contents_of(&registry.name)?);
        let shown = if is_known || options.verbose || options.dry_run { &changes[..] } else { &[] };
        let text = console.paint_diff(&describe_team(&teams.store, registry, shown)).trim_end().to_owned()
            + &tools_of(registry, before.as_ref(), &after);
        // Beside the question, wherever standard output goes.
        if is_asked && (host.terminal.interactive() || options.quiet) {
            console.err(&text)
        } else {
            console.say(&text)
        }
        replaces_one |= is_known;
        reviews.push((registry.clone(), is_known, changes));
    }

    let exit = if !is_asked {
        Exit::Ok
    } else if host.terminal.interactive() {
        let question = "A registry runs its commands as you, some of them as root. Accept?";
        if console.confirm(host, question) { Exit::Ok } else { Exit::Interrupted }
    } else if replaces_one {
        console.error("these changes were not accepted\nhelp: read them, then run this again with --yes");
        Exit::BadInput
    } else {
        Exit::Ok
    };
    let is_accepted = exit == Exit::Ok && !options.dry_run;
    if is_accepted {
        let _lock = lock(app)?;
        keep_teams(&app.context(), &mut teams)?;
    } else {
        console.say("Nothing was changed.");
    }
    for (registry, is_known, changes) in reviews {
        let status = match (is_accepted, is_known) {
            (false, _) => "planned",
            (true, true) => "updated",
            (true, false) => "installed",
        };
        let mut entry = entry(&registry, status);
        entry["changes"] = json!(changes);
        entries.push(entry);
    }
    console.json(|| document(exit == Exit::Ok, entries.into_iter()));
    Ok(exit)
}

/// Reading a catalogue runs nothing of it.
fn catalog(app: &App, teams: &InUse) -> Result<Catalog> {
    load_catalog(&app.context(), &mut Loader::for_platform(&app.host.platform), teams, &[])
}

fn check_alone(app: &App, fetched: &Fetched) -> Result<()> {
    let (mut loader, Registry { name, .. }) = (Loader::for_platform(&app.host.platform), &fetched.registry);
    let source = fetched.registry.public_source();
    let problems = loader.add_what_fits(&fetched.folder(), &Origin::default());
    match problems.first() {
        Some(problem) => {
            let inside = problem.to_string().replacen(&fetched.folder().display().to_string(), name, 1);
            Err(bad_input(format!("the registry at {source} has a mistake: {inside}")))
        }
        None if loader.files_read == 0 => {
            Err(bad_input(format!("{source} holds no registry or package file")))
        }
        None => Ok(()),
    }
}

/// The tools that `registry` brings, apart from those whose known recipe it replaces.
fn tools_of(registry: &Registry, before: Option<&Catalog>, after: &Catalog) -> String {
    let is_its = |origin: &Origin| origin.label.as_ref() == Some(&registry.name);
    let was_anothers = |name: &&str| {
        before.is_some_and(|before| before.find(name).is_some_and(|id| !is_its(&before.tools[id].origin)))
    };
    let its =
        after.tools.iter().filter(|tool| is_its(&tool.origin) && !(tool.hidden && tool.origin.is_package));
    let (replaced, own): (Vec<&str>, Vec<&str>) = its.map(|tool| tool.name.as_str()).partition(was_anothers);
    let line = |(verb, names): (&str, Vec<&str>)| match names.len() {
        0 => String::new(),
        1..=NAMES_SHOWN => format!("\n  {verb} {}", names.join(", ")),
        all => format!("\n  {verb} {} and {} more", names[..NAMES_SHOWN].join(", "), all - NAMES_SHOWN),
    };
    printable(&[("tools", own), ("replaces", replaced)].map(line).concat())
}
