//! `--locked`: the lock beside the preset, and whether it still fits.

use std::sync::Arc;

use anyhow::Result;

use super::preset::{self, Preset};
use super::{place_of_lock, read_if_there};
use crate::base::{MAX_INPUT_BYTES, Url, bad_input, decode, sh_quote};
use crate::catalog::lock::{Lock, Lockable, Target, download_name, package_name};
use crate::catalog::{self, Catalog};
use crate::host::{Log, http};
use crate::ops::bundle::Copies;
use crate::ops::{Context, inputs, some_names};
use crate::selection::{Layer, Selection};
use crate::team::{Pin, Store, Wanted};

const MOST_NAMES: usize = 8;

pub struct Locked {
    pub lock: Lock,
    pub target: Target,
    /// The lock's place, as it is shown.
    name: String,
    /// The command that writes it.
    command: String,
    /// For the lock of a bundle, which has only the sources that are in the bundle.
    pub copies: Option<Copies>,
}

/// `cx`, held to the lock of its preset.
pub fn with_lock(cx: Context) -> Result<Context> {
    let place = place_of_lock(&cx)?;
    let url = Url::new(place.to_string_lossy());
    let name = url.to_string();
    let preset = Url::new(cx.preset.clone().unwrap_or_default().to_string_lossy()).to_string();
    let preset = if http::is_web(&preset) { "FILE".to_owned() } else { sh_quote(&preset) };
    let command = format!("botstrap lock --preset {preset}");
    let lock = if http::is_web(&name) {
        let bytes = http::get(&cx.host, url.expose(), MAX_INPUT_BYTES, &Log::default());
        let bytes = bytes.map_err(|error| bad_input(format!("cannot fetch the lock: {error:#}")))?;
        Lock::parse(&name, &decode(&name, &bytes)?)?
    } else {
        read_if_there(&place)?
            .ok_or_else(|| bad_input(format!("there is no {name}\nhelp: run `{command}`")))?
    };
    let target = Target::of(cx.platform());
    let target = target.ok_or_else(|| bad_input("a lock is for x86_64 and aarch64 processors only"))?;
    if !lock.platforms.contains(&target) {
        let all: Vec<&str> = lock.platforms.iter().chain([&target]).map(|it| it.name()).collect();
        let all = all.join(",");
        return Err(bad_input(format!("{name} is not for {target}\nhelp: run `{command} --platform {all}`")));
    }
    Ok(Context { locked: Some(Arc::new(Locked { lock, target, name, command, copies: None })), ..cx })
}

impl Locked {
    pub fn of_bundle(lock: Lock, target: Target, copies: Copies) -> Self {
        let (name, command) = ("the bundle's lock".to_owned(), "botstrap bundle".to_owned());
        Self { lock, target, name, command, copies: Some(copies) }
    }

    fn misfit(&self, why: String) -> anyhow::Error {
        bad_input(format!("{} no longer fits the preset: {why}\nhelp: run `{}`", self.name, self.command))
    }

    /// Gives each of `wanted` its pin, before anything is fetched.
    pub fn pin_teams(&self, wanted: &mut [Wanted]) -> Result<()> {
        for wanted in wanted {
            let name = &wanted.name;
            let locked = self.lock.registries.get(name);
            let locked = locked.ok_or_else(|| self.misfit(format!("it lacks the registry {name}")))?;
            if wanted.public_source().zip(locked.source.as_ref()).is_some_and(|(now, then)| now != *then) {
                return Err(self.misfit(format!("the registry {name} has another source")));
            }
            let pin = Pin::try_from(locked.pin.clone()).map_err(|why| self.misfit(why))?;
            let pin = wanted.pin.get_or_insert(pin).to_string();
            if pin != locked.pin && pin != locked.contents {
                return Err(self.misfit(format!("it has the registry {name} at {}", locked.pin)));
            }
        }
        Ok(())
    }

    /// A version that was saved earlier would win over the lock's.
    pub fn drop_other_versions(&self, catalog: &Catalog, selection: &mut Selection) {
        for id in self.lock.tools.keys().filter_map(|name| catalog.find(name)) {
            let name = &catalog.tools[id].name;
            let in_preset = self.lock.selected.iter().find(|it| catalog::Pin::split(it).0 == *name);
            selection.rewrite(catalog, id, in_preset.unwrap_or(name));
        }
    }

    pub fn apply(&self, catalog: &mut Catalog) {
        self.lock.apply(catalog, self.target);
        self.copies.iter().for_each(|copies| copies.apply(catalog));
    }

    /// Refuses a lock that `lock` would now write for other tools or sources.
    pub fn check(&self, cx: &Context, given: &[Layer], teams: &Store) -> Result<()> {
        let layers = preset::layers(given.to_vec());
        let read = |layers: &[Layer]| Preset::read(cx, layers, teams, &self.target.platform());
        let preset = read(&layers)?;
        let (now, then) = (preset.selected(), &self.lock.selected);
        let differences = [("it lacks", now.difference(then)), ("only the lock has", then.difference(&now))]
            .map(|(what, names)| (what, some_names(names.map(String::as_str), MOST_NAMES)));
        let differences = differences.iter().filter(|(_, names)| !names.is_empty());
        let differences: Vec<String> = differences.map(|(what, names)| format!("{what} {names}")).collect();
        if !differences.is_empty() {
            return Err(self.misfit(differences.join("; ")));
        }
        if let Some(name) = read(given)?.selected().difference(then).next() {
            return Err(bad_input(format!("the environment selects {name}, which {} lacks", self.name)));
        }
        let tools = preset.tools(self.target);
        let named = inputs::wanted_teams(cx, &layers)?;
        let registries = preset::registries(teams, &named, &tools)?;
        for name in registries.keys().chain(self.lock.registries.keys()) {
            let [now, then] = [&registries, &self.lock.registries].map(|it| Some(&it.get(name)?.contents));
            if now != then {
                return Err(self.misfit(format!("the registry {name} is not as it was locked")));
            }
        }
        for tool in tools {
            let locked = self.lock.tools.get(&tool.name);
            let locked = locked.ok_or_else(|| self.misfit(format!("it lacks {}", tool.name)))?;
            let is_known = |source| match source {
                Lockable::Download(download) => {
                    let entry = locked.downloads.get(&download_name(download, self.target));
                    entry.is_some_and(|it| it.covers(self.target))
                }
                Lockable::Packages(manager, specs) => specs.iter().all(|spec| {
                    let name = package_name(manager, spec);
                    locked.packages.contains_key(&name) || locked.not_locked.contains(&name)
                }),
                Lockable::No(_) => true,
            };
            if self.copies.is_none() && !tool.lockable(self.target).all(is_known) {
                return Err(self.misfit(format!("{} has a new source", tool.name)));
            }
        }
        Ok(())
    }
}
