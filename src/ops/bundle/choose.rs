//! Decides what goes into a bundle, by planning the preset for a bare machine like this one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};

use super::{Packing, folder};
use crate::base::{RootAccess, bad_input};
use crate::catalog::lock::{Lock, Target, download_name};
use crate::catalog::variables::DOTFILES;
use crate::catalog::{Download, Key, Manager, Stored};
use crate::host::{Command, Log};
use crate::ops::lock::{self, Bump, Draft, Preset};
use crate::ops::{Context, inputs};
use crate::plan::{self, Action, Facts, Intent, Resolver, Step, Work};
use crate::run;
use crate::sources::{self, AptPacker};
use crate::team::Store;

pub struct Chosen {
    pub(super) cx: Context,
    pub(super) packing: Packing,
    pub(super) target: Target,
    pub(super) preset: Preset,
    pub(super) teams: Store,
    pub(super) lock: Lock,
    pub(super) steps: Vec<Step>,
    /// Holds the lists that the packages were chosen by.
    pub(super) apt: Option<AptPacker>,
}

impl Chosen {
    pub(super) fn of(cx: &Context, out: &Path) -> Result<Self> {
        let has_lock = lock::is_locked(cx)?;
        let cx = if has_lock { lock::with_lock(cx.clone())? } else { cx.clone() };
        let target = Target::of(cx.platform());
        let target = target.ok_or_else(|| bad_input("a bundle is for x86_64 and aarch64 processors only"))?;
        let layers = lock::preset_layers(inputs::given_layers(&cx)?);
        let teams = match &cx.locked {
            Some(_) => inputs::teams(&cx, &layers)?,
            None => lock::teams(&cx, &layers, &Lock::default(), &Bump::default())?,
        };
        cx.locked.iter().try_for_each(|locked| locked.check(&cx, &layers, &teams))?;
        let draft = Draft::of(&cx, &layers, &teams, [target].into())?;
        let preset = Preset::read(&cx, &layers, &teams, cx.platform())?;
        let is_carried = |label: &String| draft.lock.registries.contains_key(label);
        let mut tools = preset.tools(target).into_iter().filter(|tool| tool.named.is_none());
        if let Some(tool) = tools.find(|tool| !tool.origin.label.as_ref().is_none_or(is_carried)) {
            return Err(bad_input(format!(
                "{} is defined in {}, which a bundle does not carry\n\
                 help: move that file to a folder, and name the folder in the preset's BOTSTRAP_REGISTRIES",
                tool.name, tool.origin.file
            )));
        }
        let lock = cx.locked.as_ref().map_or(&draft.lock, |locked| &locked.lock).clone();
        let packing = Packing {
            out: out.to_owned(),
            system: target.to_string(),
            tools: Vec::new(),
            left_out: BTreeMap::new(),
        };
        let mut chosen = Self { cx, packing, target, preset, teams, lock, steps: Vec::new(), apt: None };
        chosen.plan(&draft)?;
        chosen.sum_up()?;
        Ok(chosen)
    }

    /// Plans again after each answer, since a package or a file that is lacking gives way to another source.
    fn plan(&mut self, draft: &Draft) -> Result<()> {
        let (cx, log) = (self.cx.clone(), Log::default());
        let step = sources::Context { host: &cx.host, log: &log, time_limit: Command::DEFAULT_TIMEOUT };
        let platform = &cx.host.platform;
        let mut facts = Facts::blank(platform.clone(), RootAccess::Possible, Key::of(platform));
        loop {
            let (mut catalog, selection) = (self.preset.catalog.clone(), &self.preset.selection);
            self.lock.apply(&mut catalog, self.target);
            catalog.rule_out_the_network(platform);
            let resolver = Resolver { catalog: &catalog, selection, facts: &facts, intent: Intent::Install };
            self.steps = resolver.plan(&run::everything(&catalog, selection)).steps;

            let mut unknown = self.packages();
            unknown.retain(|name| !facts.offers.contains_key(&(Manager::Apt, name.clone())));
            if !unknown.is_empty() {
                if self.apt.is_none() {
                    cx.user.say("Fetching apt's lists.");
                    self.apt = Some(AptPacker::new(&step).context("cannot fetch apt's lists")?);
                }
                if let Some(apt) = &self.apt {
                    let offers = apt.offers(&step, &unknown)?.into_iter();
                    facts.offers.extend(offers.map(|(name, offer)| ((Manager::Apt, name), offer)));
                }
                continue;
            }
            let unlocked = self.downloads().filter(|(_, download)| download.exact.is_none());
            let unlocked: BTreeSet<(String, String)> =
                unlocked.map(|(tool, it)| (tool.to_owned(), download_name(it, self.target))).collect();
            let Some((tool, _)) = unlocked.first() else { return Ok(()) };
            let mut downloads = draft.downloads.clone();
            downloads.retain(|name, _| unlocked.contains(name));
            ensure!(!downloads.is_empty(), "the download of {tool} cannot be locked");
            let rest = Draft { lock: self.lock.clone(), downloads, packages: BTreeSet::new() };
            self.lock = rest.resolve(&cx, &Lock::default(), &Bump::default())?;
        }
    }

    fn sum_up(&mut self) -> Result<()> {
        let (catalog, platform) = (&self.preset.catalog, &self.cx.host.platform);
        let mut failures = Vec::new();
        for step in &self.steps {
            let (name, reason) =
                (catalog.tools[step.tool].name.clone(), step.reason.clone().unwrap_or_default());
            match step.action {
                Action::Install => self.packing.tools.push((name, plan::describe(step, platform))),
                // The other machine may have a prerequisite already.
                Action::Refuse if !catalog.prerequisites.contains(&step.tool) => {
                    failures.push(format!("{name}: {reason}"));
                }
                _ => drop(self.packing.left_out.insert(name, reason)),
            }
        }
        if !failures.is_empty() {
            bail!("no bundle was made, since not everything can be had\n{}", failures.join("\n"));
        }
        if let Some(release) = self.release() {
            self.packing.system = format!("{release} on {}", self.target);
        }
        Ok(())
    }

    pub(super) fn release(&self) -> Option<String> {
        (!self.packages().is_empty()).then(|| folder::release_of(&self.cx.host.platform))
    }

    /// apt's, since no other manager's source is left.
    pub(super) fn packages(&self) -> Vec<String> {
        let names = self.steps.iter().flat_map(Step::orders).flat_map(|order| order.names.clone());
        Vec::from_iter(names.collect::<BTreeSet<_>>())
    }

    /// Each with the name of its tool.
    pub(super) fn downloads(&self) -> impl Iterator<Item = (&str, &Download)> {
        self.steps.iter().flat_map(|step| {
            step.work.iter().filter_map(|work| match work {
                Work::Fetch(stored) if let Stored::Download(download) = &**stored => {
                    Some((self.preset.catalog.tools[step.tool].name.as_str(), download))
                }
                _ => None,
            })
        })
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let Preset { catalog, selection, .. } = &self.preset;
        let left_out = self.packing.left_out.iter().map(|(name, why)| format!("{name} is left out: {why}"));
        let bundled = self.steps.iter().filter(|step| step.action == Action::Install);
        let with_commands = bundled.filter_map(|step| {
            let tool = &catalog.tools[step.tool];
            let runs_commands = step.runs_alone() || tool.post_install_on(self.cx.platform().os).is_some();
            runs_commands.then(|| format!("{} runs commands of its own, which may want a network", tool.name))
        });
        let dotfiles = selection.dotfiles().ok().flatten();
        let dotfiles = dotfiles.map(|_| format!("{DOTFILES} is left out: a bundle carries no dotfiles"));
        left_out.chain(with_commands).chain(dotfiles).collect()
    }
}
