//! From an entry of a list to a tool: the catalogue's where one has that package, or else `SOURCE:NAME`.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use super::{Entry, Wanted, joined};
use crate::base::{Arch, Manager, scrub_urls, split_version};
use crate::catalog::{Catalog, Method, NamedPackage, Pin, ToolId};

/// Packages that have a catalogue tool's name or id and are another program.
const NAMESAKES: [(Manager, &str); 3] =
    [(Manager::Apt, "yq"), (Manager::Cask, "gemini"), (Manager::Pacman, "clang")];

/// Its serialized form is one of `--json`'s `entries`.
#[derive(Debug, Clone, Serialize)]
pub struct Imported {
    pub file: String,
    pub line: u32,
    pub entry: String,
    /// What `add` takes.
    pub tool: Option<String>,
    /// Why there is no tool, or what is left out of it.
    pub reason: Option<String>,
}

pub struct Matcher<'a> {
    catalog: &'a Catalog,
    by_id: HashMap<(Manager, String), ToolId>,
    /// The managers in which each tool has an id.
    sources: HashSet<(ToolId, Manager)>,
    /// Each id with its tap, if it has one.
    written: HashSet<&'a str>,
}

/// The two scopes of winget have the same packages, and a tap or a bucket is only where one is kept.
fn id(manager: Manager, package: &str) -> (Manager, String) {
    let package = if manager.traits().takes_versions { split_version(package).0 } else { package };
    let package = match manager {
        Manager::Brew | Manager::Cask | Manager::Scoop => package.rsplit('/').next().unwrap_or(package),
        _ => package,
    };
    (if manager == Manager::WingetMachine { Manager::Winget } else { manager }, package.to_lowercase())
}

impl<'a> Matcher<'a> {
    pub fn new(catalog: &'a Catalog) -> Self {
        let (mut by_id, mut sources, mut written) = (HashMap::new(), HashSet::new(), HashSet::new());
        let tools = catalog.tools.iter().enumerate().filter(|(_, tool)| !tool.hidden && tool.named.is_none());
        for (tool, entry) in tools.filter(|(id, tool)| catalog.find(&tool.name) == Some(*id)) {
            for (key, source) in
                entry.install.0.iter().flat_map(|(key, it)| it.0.iter().map(move |it| (key, it)))
            {
                let Method::Packages(packages) = &source.method else { continue };
                let manager = packages.manager.or_else(|| key.manager(&key.platform(Arch::X86_64)?));
                let own = packages.names.iter().find(|name| split_version(name).0 == entry.name);
                if let Some((manager, name)) = manager.zip(own.or(packages.names.first())) {
                    let id = id(manager, name);
                    sources.insert((tool, id.0));
                    written.insert(name.as_str());
                    by_id.entry(id).or_insert(tool);
                }
            }
        }
        Self { catalog, by_id, sources, written }
    }

    /// A tool is listed once, so a second version of it is left out.
    pub fn all(&self, lists: impl IntoIterator<Item = (String, Entry)>) -> Vec<Imported> {
        let mut first_forms: HashMap<String, String> = HashMap::new();
        let import = |(file, Entry { line, text, wanted, remark }): (String, Entry)| {
            let found = wanted.and_then(|wanted| self.tool(&wanted)).and_then(|(name, written, lost)| {
                match first_forms.entry(name.clone()).or_insert(written.clone()) {
                    first if *first == written || name == written => Ok((first.clone(), lost)),
                    first => Err(format!("{first} is listed already, and a tool has one version")),
                }
            });
            let (tool, reason) = match found {
                Ok((tool, lost)) => (Some(tool), joined(lost.into_iter().chain(remark))),
                Err(reason) => (None, Some(reason)),
            };
            let reason = reason.as_deref().map(scrub_urls);
            Imported { file, line, entry: scrub_urls(&text), tool, reason }
        };
        lists.into_iter().map(import).collect()
    }

    /// The tool's name, that with its version, and what is lost.
    fn tool(&self, wanted: &Wanted) -> Result<(String, String, Option<String>), String> {
        let (bare, in_name) = split_version(&wanted.name);
        // In `firefox@nightly` it is no version but another program.
        let is_numbered = in_name.is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()));
        let takes_versions = wanted.manager.is_some_and(|manager| manager.traits().takes_versions);
        let (bare, in_name) =
            if is_numbered || takes_versions { (bare, in_name) } else { (&*wanted.name, None) };
        let version = wanted.version.as_deref().or(in_name).filter(|version| *version != "latest");
        let pin = version.map(Pin::new).transpose()?;
        let pinned = |name: String, pin: Option<Pin>, lost| {
            Ok((name.clone(), pin.map_or(name.clone(), |pin| format!("{name}@{pin}")), lost))
        };
        let known = self
            .in_catalogue(wanted.manager, &wanted.name)
            .or_else(|| self.in_catalogue(wanted.manager, bare));
        match (known, wanted.manager) {
            (Some(tool), manager) => {
                let (pin, lost) =
                    if self.catalog.prerequisites.contains(&tool) { (None, version) } else { (pin, None) };
                let lost = lost.map(|it| format!("without its version {it}: it is a prerequisite"));
                let is_a_guess = manager.is_some_and(|manager| self.is_a_guess(tool, manager, &wanted.name));
                let guess = is_a_guess.then(|| "by its name alone".to_owned());
                let remark = joined(guess.into_iter().chain(lost));
                pinned(self.catalog.tools[tool].name.clone(), pin, remark)
            }
            (None, None) => Err(format!("the catalogue has no {bare}")),
            (None, Some(manager)) => {
                let package = if takes_versions { bare } else { without_default_tap(&wanted.name) };
                let name = NamedPackage::parse(&format!("{}:{package}", manager.prefix()))?.name();
                let (pin, lost) = if takes_versions { (pin, None) } else { (None, wanted.version.as_ref()) };
                let lost = lost
                    .map(|it| format!("without its version {it}: {} is not asked for one", manager.name()));
                pinned(name, pin, lost)
            }
        }
    }

    /// Whether `package` is a cask, or of a distribution or a tap, that the catalogue does not know as `tool`.
    fn is_a_guess(&self, tool: ToolId, manager: Manager, package: &str) -> bool {
        match manager {
            Manager::Brew | Manager::Cask if without_default_tap(package).contains('/') => {
                !self.written.contains(package)
            }
            _ => {
                (manager == Manager::Cask || manager.traits().key.is_some())
                    && !self.sources.contains(&(tool, manager))
            }
        }
    }

    /// By its id, or else by its name unless the tool is known to have another id in that manager.
    fn in_catalogue(&self, manager: Option<Manager>, package: &str) -> Option<ToolId> {
        let Some(manager) = manager else { return self.catalog.find(package) };
        let id = id(manager, package);
        if NAMESAKES.contains(&(manager, &id.1)) {
            return None;
        }
        // Homebrew gave these endings to the casks that had a formula's name.
        let endings = if manager == Manager::Cask { &["", "-app", "-desktop"][..] } else { &[""] };
        let known = endings.iter().find_map(|ending| self.by_id.get(&(id.0, format!("{}{ending}", id.1))));
        // The names in a language's index are too many to mean the same program.
        let shares_names = manager.traits().key.is_some()
            || matches!(manager, Manager::Brew | Manager::Cask | Manager::Scoop | Manager::Mise);
        if !shares_names {
            return known.copied();
        }
        known.copied().or_else(|| {
            let found = self.catalog.find(&id.1)?;
            let tool = &self.catalog.tools[found];
            // Debian's arc, notion and slack are older programs than the apps of those names.
            let is_namesake = manager == Manager::Apt && self.sources.contains(&(found, Manager::Cask));
            let is_its_own = tool.name == id.1 && !is_namesake && !self.sources.contains(&(found, id.0));
            let installs = tool.install.sources().any(|source| !matches!(source.method, Method::Configure));
            (!tool.hidden && installs && (is_its_own || tool.also_named.contains(&id.1))).then_some(found)
        })
    }
}

fn without_default_tap(name: &str) -> &str {
    ["homebrew/core/", "homebrew/cask/", "homebrew/cask-fonts/", "homebrew/cask-versions/"]
        .iter()
        .find_map(|tap| name.strip_prefix(tap))
        .unwrap_or(name)
}
