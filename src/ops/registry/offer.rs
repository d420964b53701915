//! What a registry would bring, for the user to see before any of it can run.

use anyhow::Result;

use crate::base::bad_input;
use crate::catalog::{Catalog, Origin};
use crate::formats::Loader;
use crate::ops::inputs::{describe_team, keep_teams, load_catalog};
use crate::ops::{Consent, Context, Mode, Task, some_names};
use crate::team::{Change, Fetched, Registry, Store, Wanted};

const NAMES_SHOWN: usize = 40;

/// Registries that have been fetched and checked, and are not on this machine yet.
pub struct Offer {
    pub unchanged: Vec<Registry>,
    /// To be shown whether or not anyone is asked.
    pub reviews: Vec<Review>,
    pub accept: Task<'static, (), ()>,
}

pub struct Review {
    pub registry: Registry,
    /// Whether it replaces an accepted copy.
    pub is_known: bool,
    pub changes: Vec<Change>,
    pub text: String,
}

impl Offer {
    pub(super) fn fetch(cx: &Context, mut teams: Store, wanted: &[Wanted], all_diffs: bool) -> Result<Self> {
        let (before, mut unchanged, mut reviews) = (catalog(cx, &teams).ok(), Vec::new(), Vec::new());
        for wanted in wanted {
            let fetched = Fetched::get(&cx.host, wanted)?;
            if teams.holds(&fetched.registry) {
                unchanged.push(fetched.registry);
            } else {
                check_alone(cx, &fetched)?;
                teams.pending.push(fetched);
            }
        }
        if !teams.pending.is_empty() {
            let after = catalog(cx, &teams)?;
            for fetched in &teams.pending {
                let (registry, changes) = (&fetched.registry, teams.changes_in(fetched)?);
                let is_known = teams.find(&registry.name).is_some();
                let shown = if is_known || all_diffs || cx.mode == Mode::DryRun { &changes[..] } else { &[] };
                let text = describe_team(&teams, registry, shown).trim_end().to_owned()
                    + &tools_of(registry, before.as_ref(), &after);
                reviews.push(Review { registry: registry.clone(), is_known, changes, text });
            }
        }
        let question = "A registry runs its commands as you, some of them as root. Accept?";
        let refusal = "these changes were not accepted\nhelp: read them, then run this again with --yes";
        let replaces_one = reviews.iter().any(|review| review.is_known);
        let consent =
            if replaces_one { Consent::Required { question, refusal } } else { Consent::Asked(question) };
        let cx = cx.clone();
        let accept = Task::planned((), move || keep_teams(&cx, &mut teams).map(drop)).with_consent(consent);
        Ok(Self { unchanged, reviews, accept })
    }
}

/// Reading a catalogue runs nothing of it.
fn catalog(cx: &Context, teams: &Store) -> Result<Catalog> {
    load_catalog(cx, &mut Loader::for_platform(&cx.host.platform), teams, &[], &[])
}

fn check_alone(cx: &Context, fetched: &Fetched) -> Result<()> {
    let (mut loader, Registry { name, source, .. }) =
        (Loader::for_platform(cx.platform()), &fetched.registry);
    if let Some(problem) = loader.add_recognised_files(&fetched.folder, &Origin::default()).first() {
        let inside = problem.to_string().replacen(&fetched.folder.display().to_string(), name, 1);
        return Err(bad_input(format!("the registry at {source} has a mistake: {inside}")));
    }
    if loader.files_read == 0 {
        return Err(bad_input(format!("{source} holds no registry or package file")));
    }
    Ok(())
}

/// The tools that `registry` brings, apart from those whose known recipe it replaces.
fn tools_of(registry: &Registry, before: Option<&Catalog>, after: &Catalog) -> String {
    let is_from_it = |origin: &Origin| origin.label.as_ref() == Some(&registry.name);
    let is_replaced = |name: &&str| {
        before.is_some_and(|before| before.find(name).is_some_and(|id| !is_from_it(&before.tools[id].origin)))
    };
    let brought = after
        .tools
        .iter()
        .filter(|tool| is_from_it(&tool.origin) && !(tool.hidden && tool.origin.is_package));
    let (replaced, own): (Vec<&str>, Vec<&str>) =
        brought.map(|tool| tool.name.as_str()).partition(is_replaced);
    let lists = [("tools", own), ("replaces", replaced)].into_iter().filter(|(_, names)| !names.is_empty());
    lists.map(|(verb, names)| format!("\n  {verb} {}", some_names(names, NAMES_SHOWN))).collect()
}
