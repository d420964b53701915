//! `registry check`, `add`, `refresh`, `remove` and `list`.

pub mod check;
mod extension;
mod offer;

use anyhow::Result;

pub use self::offer::{Offer, Review};
use super::{Context, Task};
use crate::base::{bad_input, did_you_mean};
use crate::team::{Registry, RelativeTo, Store, Wanted};

pub fn list(cx: &Context) -> Result<Vec<Registry>> {
    Ok(Store::open(&cx.host.dirs)?.registries)
}

/// With no `source`, `name` is an extension. A new registry's files are shown only with `all_diffs`.
pub fn add(cx: &Context, name: &str, source: Option<&str>, all_diffs: bool) -> Result<Offer> {
    cx.host.interrupt.listen()?;
    let teams = Store::open(&cx.host.dirs)?;
    let extension = extension::registries(cx, &teams, source.and(Some(name)), source.unwrap_or(name))?;
    let wanted = match (extension, source) {
        (Some(wanted), _) => wanted,
        (None, Some(source)) => {
            vec![Wanted::parse(&cx.host.dirs, &RelativeTo::current_folder(), name, source)?]
        }
        (None, None) => {
            let help = "help: botstrap registry add NAME SOURCE";
            return Err(bad_input(format!("a registry needs a name and a source\n{help}")));
        }
    };
    Offer::fetch(cx, teams, &wanted, all_diffs)
}

pub fn refresh(cx: &Context, names: &[String]) -> Result<Offer> {
    cx.host.interrupt.listen()?;
    let teams = Store::open(&cx.host.dirs)?;
    let chosen = names.iter().map(|name| named(&teams, name)).collect::<Result<Vec<_>>>()?.concat();
    let is_chosen = |registry: &&Registry| names.is_empty() || chosen.contains(registry);
    let wanted: Vec<_> = teams.registries.iter().filter(is_chosen).map(Registry::latest).collect();
    Offer::fetch(cx, teams, &wanted, true)
}

/// The registry called `name`, or those that the extension of that name brought.
fn named(store: &Store, name: &str) -> Result<Vec<Registry>> {
    let mut found = store.registries.clone();
    found.retain(|registry| registry.name == name || registry.extension.as_deref() == Some(name));
    if found.is_empty() {
        let hint = did_you_mean(name, store.registries.iter().map(|registry| registry.name.as_str()));
        return Err(bad_input(format!("unknown registry `{name}`{hint}")));
    }
    Ok(found)
}

/// The plan is the registries that go.
pub fn remove<'a>(cx: &'a Context, name: &str) -> Result<Task<'a, Vec<Registry>, ()>> {
    let leaving = named(&Store::open(&cx.host.dirs)?, name)?;
    Ok(Task::planned(leaving.clone(), move || Store::open(&cx.host.dirs)?.remove(&leaving)))
}
