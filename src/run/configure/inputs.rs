//! What configuration is worked out from, and the values that templates see.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::base::{decode, yaml};
use crate::catalog::{Assets, Manager, Tool, ToolId, variables};
use crate::dotfiles::template::{self, Templates};
use crate::host::{Host, documents_dir};
use crate::plan::Thing;
use crate::run::{Event, Setup};
use crate::selection::Selection;
use crate::sources;
use crate::state::History;

pub(super) struct Inputs<'a> {
    pub setup: &'a Setup,
    pub host: &'a Host,
    pub selection: &'a Selection,
    pub working: &'a [ToolId],
    pub history: Arc<History>,
    pub templates: Templates,
    pub values: Value,
}

impl<'a> Inputs<'a> {
    pub fn new(setup: &'a Setup, selection: &'a Selection, working: &'a [ToolId]) -> Result<Self> {
        let (history, templates) = (setup.ledger.history(), Templates::new()?);
        let mut inputs =
            Self { setup, host: &setup.host, selection, working, history, templates, values: json!({}) };
        let listed =
            inputs.tools().filter(|tool| !tool.hidden && tool.install.sources().any(installs_a_program));
        let installed: Vec<Value> =
            listed.map(|tool| json!({"name": tool.name, "description": tool.description})).collect();
        let aliases = selection.git_aliases(&setup.catalog).into_iter();
        let dirs = &setup.host.dirs;
        inputs.values = json!({
            "os": setup.host.platform.os.name(),
            "home": dirs.home.to_string_lossy(),
            "config": dirs.config.to_string_lossy(),
            "cache": dirs.cache.to_string_lossy(),
            "tools": inputs.tools().map(|tool| &tool.name).collect::<Vec<_>>(),
            "installed": installed,
            "powershell": if setup.host.which("pwsh").is_some() { "pwsh" } else { "powershell" },
            "editor": selection.get(variables::EDITOR),
            "theme": inputs.theme()?,
            "git_aliases": aliases.map(|it| json!({"name": it.name, "command": it.command})).collect::<Vec<_>>(),
        });
        Ok(inputs)
    }

    pub fn tools(&self) -> impl DoubleEndedIterator<Item = &'a Tool> + use<'a> {
        let catalog = &self.setup.catalog;
        self.working.iter().map(|&id| &catalog.tools[id])
    }

    /// The working tool called `name`.
    pub fn find(&self, name: &str) -> Option<ToolId> {
        self.working.iter().copied().find(|&id| self.setup.catalog.tools[id].name == name)
    }

    pub fn works(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    /// The folders for `PATH`, in order. A later tool's come first, as it may rest on an earlier one.
    pub fn path(&self) -> Vec<PathBuf> {
        let own = self.tools().rev().flat_map(|tool| tool.path.on(self.host.platform.os));
        let own = own.map(|folder| self.host.dirs.expand(folder)).filter(|folder| folder.is_absolute());
        let all: indexmap::IndexSet<PathBuf> = std::iter::once(self.host.dirs.bin.clone())
            .chain(own)
            .chain(sources::program_dirs(self.managers(), self.host))
            .chain(super::predecessor::folders(self.host))
            .collect();
        all.into_iter().collect()
    }

    /// The managers of the packages that botstrap has installed, or that are selected by name.
    fn managers(&self) -> BTreeSet<Manager> {
        let installed = self.history.effects.iter().filter_map(|effect| match effect.thing {
            Thing::Package { manager, .. } if effect.is_open() => Some(manager),
            _ => None,
        });
        installed.chain(self.tools().filter_map(|tool| tool.named.as_ref()?.manager)).collect()
    }

    /// A theme is a selected tool that has a palette.
    fn theme(&self) -> Result<Option<BTreeMap<String, String>>> {
        let catalog = &self.setup.catalog;
        let mut teams = BTreeMap::new();
        for id in self.selection.tools(catalog) {
            let (tool, assets) = (&catalog.tools[id], catalog.assets_of(id));
            let palettes =
                teams.entry(&tool.origin.root).or_insert_with(|| assets.files_in("configs/themes"));
            let file = format!("configs/themes/{}/palette.yaml", tool.name);
            if palettes.contains(&file) {
                let mut palette: BTreeMap<String, String> = self.data(&assets, &file)?;
                palette.insert("name".to_owned(), tool.name.clone());
                return Ok(Some(palette));
            }
        }
        Ok(None)
    }

    /// A YAML file of `configs/`. A missing one counts as empty.
    pub fn data<T: DeserializeOwned + Default>(&self, assets: &Assets, file: &str) -> Result<T> {
        let Some(bytes) = assets.read(file)? else { return Ok(T::default()) };
        let mut warnings = Vec::new();
        let data = yaml::from_str(file, &decode(file, &bytes)?, &mut warnings)?;
        for warning in warnings {
            self.setup.observer.event(Event::Warning(&warning.to_string()));
        }
        Ok(data)
    }

    /// A file of `configs/`, filled in if it is a template. A template that comes out blank is no file.
    pub fn render(&self, file: &str, bytes: Vec<u8>, values: &Value) -> Result<Option<Vec<u8>>> {
        if !file.ends_with(template::ENDING) {
            return Ok(Some(bytes));
        }
        let text = self.templates.render(file, &decode(file, &bytes)?, values)?;
        Ok((!text.trim().is_empty()).then(|| text.into_bytes()))
    }

    pub fn holds(&self, condition: Option<&str>) -> Result<bool> {
        condition.map_or(Ok(true), |condition| self.templates.holds(condition, &self.values))
    }

    /// Whether a setting such as the git name is news, and not merely saved from an earlier run.
    pub fn is_fresh(&self, variable: &str, value: &str) -> bool {
        self.setup.given.contains(&variable) || !self.history.has_applied(variable, value)
    }
}

pub(super) fn installs_a_program(source: &crate::catalog::Source) -> bool {
    !matches!(source.method, crate::catalog::Method::Configure | crate::catalog::Method::Collection)
}

/// The file that a program reads, from the places where it looks: one under a `$VARIABLE` that is set,
/// or else the first that exists, or else the last.
pub(super) fn locate(
    host: &Host,
    places: &[impl AsRef<str>],
    asked: &BTreeMap<String, PathBuf>,
) -> Option<PathBuf> {
    let mut last = None;
    for place in places.iter().map(AsRef::as_ref) {
        let (first, rest) = place.split_once('/').unwrap_or((place, ""));
        let below = |base: PathBuf| rest.split_terminator('/').fold(base, |whole, part| whole.join(part));
        if first == "{documents}" {
            return documents_dir().map(below);
        }
        let path = host.dirs.expand(place);
        if let Some(variable) = first.strip_prefix('$')
            && !path.is_absolute()
        {
            let set = host.env.get_os(variable).and_then(|value| std::path::absolute(value).ok());
            match set.or_else(|| asked.get(variable).cloned()) {
                Some(base) => return Some(below(base)),
                None => continue,
            }
        }
        if path.is_absolute() && path.exists() {
            return Some(path);
        }
        last = Some(path).filter(|path| path.is_absolute());
    }
    last
}
