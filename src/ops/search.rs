//! `search`: the catalogue first, then the packages of this machine's managers.

use std::time::Duration;

use anyhow::Result;
use serde::Serialize;

use super::{Context, Session};
use crate::base::bad_input;
use crate::catalog::{Catalog, Key, Manager, Match, NamedPackage, Search, Tool};
use crate::host::{Host, Log};
use crate::plan::{Offer, Presence};
use crate::sources;

const MOST_PACKAGES: usize = 20;
const QUERY_LIMIT: Duration = Duration::from_secs(20);

/// Its serialized form is an entry of `--json`'s `tools`.
#[derive(Serialize)]
pub struct Hit {
    /// What `add` takes.
    pub name: String,
    pub description: String,
    /// `catalogue`, or the manager.
    pub source: &'static str,
    pub selected: bool,
}

pub const CATALOGUE: &str = "catalogue";

pub fn tools(cx: &Context, words: &[String]) -> Result<Vec<Hit>> {
    let query = words.join(" ");
    if query.trim().is_empty() {
        return Err(bad_input("there is no word to search for"));
    }
    let session = Session::open(cx)?;
    let (catalog, search) = (&session.catalog, Search::new(&query));
    let selected = if session.is_set_up { session.everything() } else { Vec::new() };
    let is_offered = |tool: &Tool| !tool.hidden && tool.exists_on(cx.host.platform.os);
    let offered = catalog.tools.iter().filter(|tool| is_offered(tool) && tool.named.is_none());
    let mut known: Vec<_> = offered.filter_map(|tool| Some((search.rank(tool)?, tool))).collect();
    let has_better = known.iter().any(|((kind, _), _)| *kind != Match::Strewn);
    known.retain(|((kind, _), tool)| !(has_better && *kind == Match::Strewn) && is_meant(catalog, tool));
    known.sort_by_key(|(rank, _)| *rank);

    cx.host.interrupt.listen()?;
    let packages = packages(&cx.host, &query, &|warning| cx.user.warn(warning));
    cx.host.interrupt.check()?;
    let hit = |tool: &Tool| Hit {
        name: tool.name.clone(),
        description: tool.description.lines().next().unwrap_or_default().to_owned(),
        source: tool.named.as_ref().and_then(|it| it.manager).map_or(CATALOGUE, Manager::prefix),
        selected: catalog.find(&tool.name).is_some_and(|id| selected.contains(&id)),
    };
    Ok(known.into_iter().map(|(_, tool)| tool).chain(&packages).map(hit).collect())
}

/// Whether `add` would take its name for this tool, and not for a namesake.
fn is_meant(catalog: &Catalog, tool: &Tool) -> bool {
    catalog.meant_by(&tool.name).is_some_and(|id| std::ptr::eq(&catalog.tools[id], tool))
}

/// The managers that this machine installs its programs with, best first.
fn own_managers(host: &Host) -> Vec<Manager> {
    let is_usable = |manager| sources::obstacle(manager, host).is_none();
    let keys = Key::order(&host.platform, is_usable);
    let casks = keys.contains(&Key::Darwin).then_some(Manager::Cask);
    let managers = keys.iter().filter_map(|key| key.manager(&host.platform)).chain(casks);
    let managers: indexmap::IndexSet<Manager> = managers.filter(|&manager| is_usable(manager)).collect();
    managers.into_iter().collect()
}

fn ask<T>(host: &Host, question: impl FnOnce(&sources::Context<'_>) -> T) -> T {
    question(&sources::Context { host, log: &Log::default(), time_limit: QUERY_LIMIT })
}

fn named(manager: Manager, package: &str) -> Option<NamedPackage> {
    NamedPackage::parse(&format!("{}:{package}", manager.prefix())).ok()
}

/// The packages that match `query` best, each as a tool.
fn packages(host: &Host, query: &str, warn: &dyn Fn(&str)) -> Vec<Tool> {
    let (search, mut found) = (Search::new(query), Vec::new());
    let word = query.split_whitespace().max_by_key(|word| word.len()).unwrap_or_default();
    // Only what could be a part of a name reaches a manager's command line.
    for manager in own_managers(host).into_iter().filter(|&manager| named(manager, word).is_some()) {
        match sources::manager(manager).search(host, word) {
            Ok(packages) => found.extend(packages.into_iter().filter_map(|package| {
                let mut tool = named(manager, &package.name)?.into_tool();
                if !package.description.is_empty() {
                    tool.description = package.description;
                }
                Some(((search.rank(&tool)?, tool.name.len()), tool))
            })),
            Err(error) => warn(&format!("cannot search {}: {error:#}", manager.name())),
        }
    }
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().take(MOST_PACKAGES).map(|(_, tool)| tool).collect()
}

/// What the picker offers for `query` beside the catalogue: the managers' packages, or a typed `SOURCE:NAME`.
pub fn for_picker(host: &Host, query: &str) -> Vec<(Tool, Presence)> {
    let tools = match NamedPackage::parse(query) {
        // A tool that is listed once could not follow a version as it is being typed.
        Ok(typed) => Vec::from_iter(typed.version.is_none().then(|| typed.into_tool())),
        Err(_) => packages(host, query, &|_| {}),
    };
    let mut found: Vec<_> = tools.into_iter().map(|tool| (tool, Presence::default())).collect();
    for manager in own_managers(host) {
        let package =
            |tool: &Tool| Some(tool.named.clone().filter(|it| it.manager == Some(manager))?.package);
        let names: Vec<String> = found.iter().filter_map(|(tool, _)| package(tool)).collect();
        if names.is_empty() {
            continue;
        }
        let mut installed =
            ask(host, |cx| sources::manager(manager).installed(cx, &names)).unwrap_or_default();
        for (tool, presence) in &mut found {
            if let Some(version) = package(tool).and_then(|name| installed.remove(&name)) {
                *presence = Presence { present: true, version: Some(version), reason: None };
            }
        }
    }
    found
}

/// The error for a bare name that the catalogue lacks, with what would work in its place.
pub(super) fn unknown_tool(cx: &Context, catalog: &Catalog, name: &str) -> anyhow::Error {
    let offered_by = |manager: Manager| {
        let named = named(manager, name)?;
        let names = [named.package.clone()];
        let offers = ask(&cx.host, |cx| sources::manager(manager).offers(cx, &names)).ok()?;
        matches!(offers.get(&named.package)?, Offer::Version(_)).then(|| (manager.name(), named.name()))
    };
    let managers = if cx.other_platform.is_none() { own_managers(&cx.host) } else { Vec::new() };
    let help = match managers.into_iter().find_map(offered_by) {
        Some((manager, written)) => format!("{manager} has a package of that name: `botstrap add {written}`"),
        None => {
            "`botstrap search WORD` finds tools, and `botstrap add SOURCE:NAME` takes any package".to_owned()
        }
    };
    bad_input(format!("{}\nhelp: {help}", catalog.unknown(name)))
}
