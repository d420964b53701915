//! Works out a lock. What an earlier lock says is kept, unless it is bumped or no longer fits.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};

use super::preset::{self, Preset};
use super::versions;
use crate::base::bad_input;
use crate::catalog::download::Installer;
use crate::catalog::lock::{File, Lock, Lockable, LockedDownload, Target, download_name, package_name};
use crate::catalog::variables::PACKAGES;
use crate::catalog::{Download, Manager, Tool};
use crate::host::{Activity, Command, Log, tasks};
use crate::ops::{Context, inputs, packages, some_names};
use crate::selection::{Layer, split_names};
use crate::sources::{self, store};
use crate::team::{Fetched, Pin, Store};

/// What is looked up afresh.
#[derive(Clone, Default)]
pub struct Bump {
    pub all: bool,
    pub names: BTreeSet<String>,
}

impl Bump {
    fn has(&self, name: &str) -> bool {
        self.all || self.names.contains(name)
    }
}

/// The preset's registries at the commits of `old`, or else at their newest, whatever this machine accepted.
pub fn teams(cx: &Context, layers: &[Layer], old: &Lock, bump: &Bump) -> Result<Store> {
    cx.host.interrupt.listen()?;
    let mut teams = Store::open(&cx.host.dirs)?;
    for mut wanted in inputs::wanted_teams(cx, layers)? {
        let kept = old.registries.get(&wanted.name).filter(|it| it.source == wanted.public_source());
        // Only a repository can give an earlier state again.
        if let Some(Ok(commit @ Pin::Commit(_))) = kept.map(|it| Pin::try_from(it.pin.clone()))
            && !bump.has(&wanted.name)
        {
            wanted.pin.get_or_insert(commit);
        }
        teams.pending.push(Fetched::get(&cx.host, &wanted)?);
    }
    Ok(teams)
}

/// A lock that has its tools, and the questions that fill it in.
#[derive(Clone)]
pub struct Draft {
    pub lock: Lock,
    /// By tool and [`download_name`].
    pub downloads: BTreeMap<(String, String), Vec<(Target, Download)>>,
    /// A tool, a manager and a package.
    pub packages: BTreeSet<(String, Manager, String)>,
}

impl Draft {
    pub fn of(cx: &Context, layers: &[Layer], teams: &Store, platforms: BTreeSet<Target>) -> Result<Self> {
        let mut selected = layers.iter().filter_map(|layer| layer.get(PACKAGES)).flat_map(split_names);
        let projects = packages::kept_projects(&cx.host.dirs)?;
        if let Some(name) = selected.find(|name| projects.iter().any(|it| it == name)) {
            return Err(bad_input(format!(
                "{name} is a Compose project of this machine's\nhelp: take it out of the preset, and add its file there"
            )));
        }
        let lock = Lock { platforms: platforms.clone(), ..Lock::default() };
        let mut draft = Self { lock, downloads: BTreeMap::new(), packages: BTreeSet::new() };
        let (named, mut warnings) = (inputs::wanted_teams(cx, layers)?, BTreeSet::new());
        let mut only_here = BTreeSet::new();
        for target in platforms {
            let preset = Preset::read(cx, layers, teams, &target.platform())?;
            let tools = preset.tools(target);
            warnings.extend(preset.warnings.iter().map(ToString::to_string));
            draft.lock.selected.extend(preset.selected());
            draft.lock.registries.extend(preset::registries(teams, &named, &tools)?);
            for tool in tools {
                draft.add(tool, target);
                if let (Some(label), None) = (&tool.origin.label, &tool.named)
                    && named.iter().all(|it| it.name != *label)
                {
                    only_here.insert(tool.name.clone());
                }
            }
        }
        if !only_here.is_empty() {
            let names = some_names(only_here.iter().map(String::as_str), 8);
            warnings
                .insert(format!("the preset does not name the registry that this machine has {names} from"));
        }
        warnings.iter().for_each(|warning| cx.user.warn(warning));
        Ok(draft)
    }

    fn add(&mut self, tool: &Tool, target: Target) {
        let entry = self.lock.tools.entry(tool.name.clone()).or_default();
        for source in tool.lockable(target) {
            match source {
                Lockable::Download(download) => {
                    if download.installer == Some(Installer::Script) {
                        entry.not_locked.insert("what its install script fetches".to_owned());
                    }
                    let name = (tool.name.clone(), download_name(download, target));
                    let sources = self.downloads.entry(name).or_default();
                    if sources.iter().all(|(known, _)| *known != target) {
                        sources.push((target, download.clone()));
                    }
                }
                Lockable::Packages(manager, specs) => {
                    self.packages.extend(specs.iter().map(|it| (tool.name.clone(), manager, it.clone())));
                }
                Lockable::No(what) => drop(entry.not_locked.insert(what.to_owned())),
            }
        }
    }

    /// Fails, naming each tool, if anything cannot be found out.
    pub fn resolve(self, cx: &Context, old: &Lock, bump: &Bump) -> Result<Lock> {
        let Self { mut lock, downloads, packages } = self;
        let mut failures = Vec::new();
        let (own_cx, own_old, own_bump) = (cx.clone(), old.clone(), bump.clone());
        let answers = tasks::overlap(cx.jobs, Vec::from_iter(downloads), move |((tool, name), sources)| {
            let old = own_old.tools.get(&tool).and_then(|it| it.downloads.get(&name));
            let answer = download(&own_cx, &tool, sources, old, own_bump.has(&tool));
            (tool, name, answer)
        });
        for (tool, name, answer) in answers {
            match answer {
                Ok(locked) => drop(lock.tools.entry(tool).or_default().downloads.insert(name, locked)),
                Err(error) => failures.push(format!("{tool}: {error:#}")),
            }
        }
        for (tool, manager, spec) in packages {
            let name = package_name(manager, &spec);
            let earlier = old.tools.get(&tool).and_then(|it| it.packages.get(&name));
            let answer = match earlier {
                Some(version) if !bump.has(&tool) => Ok(Ok(version.clone())),
                _ => versions::exact(&cx.host, manager, &spec),
            };
            let entry = lock.tools.entry(tool.clone()).or_default();
            match (answer, earlier) {
                (Ok(Ok(version)), _) => drop(entry.packages.insert(name, version)),
                (Ok(Err(why)), Some(version)) => {
                    cx.user.warn(&format!("{name} stays at {version}: {why}"));
                    entry.packages.insert(name, version.clone());
                }
                (Ok(Err(why)), None) => {
                    cx.user.warn(&format!("{name} is not locked: {why}"));
                    entry.not_locked.insert(name);
                }
                (Err(error), _) => failures.push(format!("{tool}: {error:#}")),
            }
        }
        for (name, tool) in &lock.tools {
            // With a file for no platform of several, the address is likely wrong.
            let empty = tool.downloads.values().filter(|it| it.files.is_empty() && it.no_file.len() > 2);
            for reason in empty.filter_map(|it| it.no_file.values().next()) {
                let fault = format!("{name}: a download has a file for no platform: {reason}");
                match tool.downloads.len() + tool.packages.len() + tool.not_locked.len() {
                    1 => failures.push(fault),
                    _ => cx.user.warn(&fault),
                }
            }
        }
        cx.host.interrupt.check()?;
        if !failures.is_empty() {
            bail!("nothing was written, since not everything could be locked\n{}", failures.join("\n"));
        }
        Ok(lock)
    }
}

fn download(
    cx: &Context,
    tool: &str,
    mut sources: Vec<(Target, Download)>,
    old: Option<&LockedDownload>,
    is_bumped: bool,
) -> Result<LockedDownload> {
    let old = old.filter(|old| !is_bumped && sources.iter().all(|(target, it)| fits(old, it, *target)));
    let mut locked = old.cloned().unwrap_or_default();
    locked.files.retain(|target, _| sources.iter().any(|(wanted, _)| wanted == target));
    locked.no_file.retain(|target, _| sources.iter().any(|(wanted, _)| wanted == target));
    sources.retain(|(target, _)| !locked.covers(*target));
    if sources.is_empty() {
        return Ok(locked);
    }
    let which = match &locked.version {
        Some(version) => store::Which::Exactly(version),
        None if is_bumped => store::Which::Newest,
        None => store::Which::Usual,
    };
    let (user, name) = (cx.user.clone(), tool.to_owned());
    let log = Log::default().with_listener(move |activity| {
        if let Activity::Notice(text) = activity {
            user.warn(&format!("{name}: {text}"));
        }
    });
    let step = sources::Context { host: &cx.host, log: &log, time_limit: Command::DEFAULT_TIMEOUT };
    let mut found = store::lock(&step, tool, &sources, which)?;
    found.files.extend(locked.files);
    found.no_file.extend(locked.no_file);
    Ok(found)
}

/// Whether the registry and the preset still ask for what `old` answers.
fn fits(old: &LockedDownload, source: &Download, target: Target) -> bool {
    let pin = if old.version == source.version { source.pin(&target.platform()) } else { None };
    let is_other = |(pin, file): (_, &File)| file.digest != pin;
    old.asked == source.asked()
        && (source.signature.is_some() || !pin.zip(old.files.get(&target)).is_some_and(is_other))
}
