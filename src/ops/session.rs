//! The catalogue and the selection that a command works on, and its way into the pipeline.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context as _, Result};

use super::owners::{DROPPED, Owners};
use super::packages::{self, PackageFile};
use super::{Context, Mode, Operation, inputs};
use crate::base::{bad_input, decode};
use crate::catalog::{Catalog, NamedPackage, Origin, Pin, Tool, ToolId, variables};
use crate::formats::Loader;
use crate::formats::lists::Imported;
use crate::plan::Intent;
use crate::run::dotfiles::{Approval, Managed};
use crate::run::{self, Job, Preview, Report, Setup, Silent};
use crate::selection::{Layer, Selection, saved};
use crate::state::{Ledger, Record};
use crate::team::Store;

/// An operation whose plan is the preview of a job.
pub type JobOperation<R = Report> = Operation<'static, (Session, Job), Preview, R>;

pub struct Session {
    pub cx: Context,
    pub catalog: Arc<Catalog>,
    /// The environment over the preset over the saved files over the defaults.
    pub selection: Selection,
    /// Whether this machine has a saved selection.
    pub is_set_up: bool,
    pub teams: Store,
    /// Package files that are not kept yet.
    pub new_packages: Vec<PackageFile>,
    /// The entries of the lists that the command was given.
    pub imported: Vec<Imported>,
    named: Vec<NamedPackage>,
    /// The preset and the environment.
    given: Vec<Layer>,
    /// Whether the commands of new registries and package files may run.
    trusts_new_files: bool,
    approval: Approval,
}

impl Session {
    /// Reads everything and changes nothing. Any error is bad input.
    pub fn open(cx: &Context) -> Result<Self> {
        Self::open_with(cx, inputs::given_layers(cx)?, Vec::new(), &[])
    }

    /// The catalogue also has a tool for each `SOURCE:NAME` among `typed`.
    pub fn open_with(
        cx: &Context,
        given: Vec<Layer>,
        new_packages: Vec<PackageFile>,
        typed: &[String],
    ) -> Result<Self> {
        // Even a verify may leave files in the home.
        cx.host.refuse_foreign_home()?;
        let mut layers = saved_layers(cx)?;
        let is_set_up = !layers.is_empty();
        layers.extend(given.iter().cloned());

        let teams = inputs::teams(cx, &given)?;
        let mut loader = Loader::for_platform(cx.platform());
        let named = inputs::named_packages(&layers, typed)?;
        let catalog = inputs::load_catalog(cx, &mut loader, &teams, &new_packages, &named);
        let mut warnings = loader.warnings;
        let both = catalog.and_then(|catalog| {
            Ok((Selection::defaults(&catalog).with_layers(&catalog, &layers, &mut warnings)?, catalog))
        });
        cx.warn_of(&warnings);
        let (mut selection, mut catalog) = both?;
        if let Some(locked) = &cx.locked {
            locked.drop_other_versions(&catalog, &mut selection);
        }
        let selected: Vec<&str> =
            catalog.groups.iter().flat_map(|it| selection.names(&it.variable)).collect();
        catalog.pin(selected.into_iter().chain(typed.iter().map(String::as_str)));
        cx.locked.iter().for_each(|locked| locked.apply(&mut catalog));
        let names_a_shell = given.iter().any(|layer| layer.get(variables::LOGIN_SHELL).is_some());
        if names_a_shell && cx.other_platform.is_none() {
            run::configure::system::check_login_shell(&cx.host, &catalog, &selection)?;
        }
        let (cx, catalog) = (cx.clone(), Arc::new(catalog));
        Ok(Self {
            approval: cx.approval(),
            cx,
            catalog,
            selection,
            is_set_up,
            teams,
            new_packages,
            imported: Vec::new(),
            named,
            given,
            trusts_new_files: false,
        })
    }

    /// For a command that acts on what is there, and so cannot change which version is wanted.
    pub fn refuse_other_versions(&self, names: &[String]) -> Result<()> {
        for name in names {
            let chosen =
                self.catalog.meant_by(name).and_then(|id| self.selection.spelling(&self.catalog, id));
            if let (Some(chosen), (tool, Some(typed))) = (chosen, Pin::split(name))
                && Pin::split(chosen).1.is_some_and(|pin| pin != typed)
            {
                return Err(bad_input(format!(
                    "the selection has {chosen}\n\
                     help: name it without a version, or change that with `botstrap add {tool}@{typed}`"
                )));
            }
        }
        Ok(())
    }

    /// For a command whose whole job is to run verifies, those of its preset's registries too.
    pub fn open_to_verify(cx: &Context) -> Result<Self> {
        Ok(Self { trusts_new_files: cx.mode != Mode::DryRun, ..Self::open(cx)? })
    }

    /// Reads the saved files again, since another run may have changed them before the lock was ours.
    pub fn reload_selection(&mut self) -> Result<()> {
        let layers = [saved_layers(&self.cx)?, self.given.clone()].concat();
        self.selection =
            Selection::defaults(&self.catalog).with_layers(&self.catalog, &layers, &mut Vec::new())?;
        if let Some(locked) = &self.cx.locked {
            locked.drop_other_versions(&self.catalog, &mut self.selection);
        }
        Ok(())
    }

    /// The saved tools and no others, as `add` and `remove` start from. Settings are taken as usual.
    pub fn saved_selection(&self) -> Result<Selection> {
        self.selection_of(saved_layers(&self.cx)?)
    }

    /// Like [`Self::saved_selection`], were each of its files to hold what `contents` says.
    pub(super) fn saved_selection_with(
        &self,
        contents: impl Fn(&Path) -> Result<Option<Vec<u8>>>,
    ) -> Result<Selection> {
        let mut layers = Vec::new();
        for (path, _) in saved::render(&self.cx.host.dirs.config, &Selection::default()) {
            if let Some(bytes) = contents(&path)? {
                let name = path.display().to_string();
                layers.push(Layer::saved(&name, &decode(&name, &bytes)?)?);
            }
        }
        self.selection_of(layers)
    }

    fn selection_of(&self, mut saved: Vec<Layer>) -> Result<Selection> {
        let catalog = &self.catalog;
        let base = if saved.is_empty() { Selection::empty(catalog) } else { Selection::defaults(catalog) };
        saved.extend(self.given.iter().map(|layer| layer.clone().settings_only(catalog)));
        Ok(base.with_layers(catalog, &saved, &mut Vec::new())?)
    }

    /// The prerequisites and the selected tools.
    pub fn everything(&self) -> Vec<ToolId> {
        run::everything(&self.catalog, &self.selection)
    }

    /// What the pipeline needs to work on the selection as it now stands.
    pub fn setup(&self) -> Result<Setup> {
        let Context { host, command_line, jobs, replace_files, .. } = &self.cx;
        host.interrupt.listen()?;
        let ledger = Arc::new(Ledger::open(&host.dirs, command_line)?);
        let setup = Setup {
            host: host.clone(),
            catalog: self.catalog.clone(),
            selection: self.selection.clone().into(),
            effects: Owners::new(self, &ledger).open_effects().0.into(),
            managed: Managed::recorded(host, &ledger.history()),
            approval: self.approval.clone(),
            ledger,
            unaccepted: (0..self.catalog.tools.len())
                .filter(|&id| !self.is_accepted(id))
                .collect::<HashSet<_>>()
                .into(),
            observer: Arc::new(Silent),
            jobs: *jobs,
            replace_files: *replace_files,
            given: variables::SETTINGS.into_iter().filter(|name| self.is_given(name)).collect(),
            removed: Vec::new(),
            logs: None,
        };
        setup.export_environment();
        Ok(setup)
    }

    /// Whether the preset or the environment sets it.
    pub(super) fn is_given(&self, variable: &str) -> bool {
        self.given.iter().any(|layer| layer.get(variable).is_some())
    }

    fn is_accepted(&self, tool: ToolId) -> bool {
        let origin = &self.catalog.tools[tool].origin;
        self.trusts_new_files
            || !(self.teams.pending.iter().any(|team| origin.label.as_ref() == Some(&team.registry.name))
                || self.new_packages.iter().any(|package| package.origin.to_string() == origin.file))
    }

    /// Gives each tool that botstrap installed, and that the registry no longer has, a bare entry in the
    /// catalogue, so that its packages and its stored copy can still be taken back.
    pub fn add_dropped_tools(&mut self) -> Result<()> {
        let (_, dropped) = Owners::new(self, &Ledger::open(&self.cx.host.dirs, "")?).open_effects();
        if !dropped.is_empty() {
            let catalog = Arc::get_mut(&mut self.catalog).context("the catalogue is in use")?;
            for name in dropped {
                let origin = Origin { label: Some(DROPPED.to_owned()), ..Origin::default() };
                catalog.append(Tool { name, hidden: true, origin, ..Tool::default() });
            }
        }
        Ok(())
    }

    pub(super) fn operation<R>(
        self,
        job: Job,
        apply: impl FnOnce(Self, Job) -> Result<R> + 'static,
    ) -> JobOperation<R> {
        Operation::new(
            (self, job),
            |(session, job)| session.preview(job),
            |(session, job)| apply(session, job),
        )
    }

    pub(super) fn install_job(&self) -> Job {
        let mut job = Job::install(&self.catalog, &self.selection);
        // What was saved earlier stays saved, and is no part of a lock.
        job.wanted.retain(|&id| self.cx.locked.is_none() || self.catalog.tools[id].is_locked);
        job.dotfiles &= self.cx.locked.as_ref().is_none_or(|locked| locked.copies.is_none());
        job
    }

    /// What `job` would do. Changes nothing, and never asks for a password.
    pub fn preview(&self, job: &Job) -> Result<Preview> {
        match &self.cx.other_platform {
            Some((key, platform)) => super::plan::for_new_machine(self, job, *key, platform),
            None => run::preview(&self.setup()?, job),
        }
    }

    /// Accepts the session's new registries and carries out `job`. The caller has passed the gate.
    pub fn run(&mut self, job: &Job) -> Result<Report> {
        self.trusts_new_files = true;
        packages::make_private(&self.cx.host.dirs);
        let new_registries = inputs::keep_teams(&self.cx, &mut self.teams)?;
        if !new_registries.is_empty() {
            // The same tools under the same ids, but with their files in a place that lasts.
            let mut loader = Loader::for_platform(self.cx.platform());
            let mut catalog =
                inputs::load_catalog(&self.cx, &mut loader, &self.teams, &self.new_packages, &self.named)?;
            for (tool, old) in catalog.tools.iter_mut().zip(&self.catalog.tools) {
                old.pin.iter().for_each(|pin| tool.pin_to(pin.clone()));
            }
            self.cx.locked.iter().for_each(|locked| locked.apply(&mut catalog));
            for tool in self.catalog.tools.iter().skip(catalog.tools.len()) {
                catalog.append(tool.clone());
            }
            self.catalog = catalog.into();
        }
        let setup = self.setup()?;
        setup.ledger.record(new_registries.into_iter().map(|name| Record::Registry { name }).collect())?;
        super::service::migrations::note_data_versions(self)?;
        let mut report = self.run_on(setup, job)?;
        if matches!(job.intent, Intent::Install | Intent::Update) {
            super::service::migrations::migrate(self, &mut report);
        }
        super::compose::review_services(self, &mut report);
        Ok(report)
    }

    pub(super) fn run_on(&self, setup: Setup, job: &Job) -> Result<Report> {
        let observer = self.cx.user.observer(&self.catalog);
        let report = run::run(&setup.observed_by(observer.clone()), job);
        observer.finish();
        report
    }
}

fn saved_layers(cx: &Context) -> Result<Vec<Layer>> {
    Ok(saved::read(&cx.host.dirs.home, &cx.host.dirs.config)?)
}
