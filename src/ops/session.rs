//! The catalogue and the selection that a command works on, and its way into the pipeline.

use std::sync::Arc;

use anyhow::Result;

use super::packages::PackageFile;
use super::{Context, Mode, inputs};
use crate::catalog::{Catalog, ToolId, variables};
use crate::formats::Loader;
use crate::run::{self, Job, Journal, Preview, Report, Setup};
use crate::selection::{Layer, Selection, saved};
use crate::team::InUse;

pub struct Session {
    pub cx: Context,
    pub catalog: Arc<Catalog>,
    /// The environment over the preset over the saved files over the defaults.
    pub selection: Selection,
    /// Whether this machine has a saved selection.
    pub is_set_up: bool,
    pub teams: InUse,
    /// Package files that are not kept yet.
    pub new_packages: Vec<PackageFile>,
    /// The preset and the environment.
    given: Vec<Layer>,
    /// Whether the commands of new registries and package files may run.
    trusts_new_files: bool,
}

impl Session {
    /// Reads everything and changes nothing. Any error is bad input.
    pub fn open(cx: &Context) -> Result<Self> {
        Self::open_with(cx, inputs::given_layers(cx)?, Vec::new())
    }

    pub fn open_with(cx: &Context, given: Vec<Layer>, new_packages: Vec<PackageFile>) -> Result<Self> {
        // Even a verify may leave files in the home.
        cx.host.refuse_foreign_home()?;
        let mut layers = saved::load(&cx.host.dirs)?;
        let is_set_up = !layers.is_empty();
        layers.extend(given.iter().cloned());

        let teams = inputs::teams(cx, &given)?;
        let mut loader = Loader::for_platform(cx.platform());
        let catalog = inputs::load_catalog(cx, &mut loader, &teams, &new_packages);
        let mut warnings = loader.warnings;
        let both = catalog.and_then(|catalog| {
            Ok((Selection::defaults(&catalog).with_layers(&catalog, &layers, &mut warnings)?, catalog))
        });
        cx.warn_of(&warnings);
        let (selection, catalog) = both?;
        let names_a_shell = given.iter().any(|layer| layer.get(variables::LOGIN_SHELL).is_some());
        if names_a_shell && cx.other_platform.is_none() {
            run::configure::system::check_login_shell(&cx.host, &catalog, &selection)?;
        }
        let (cx, catalog) = (cx.clone(), Arc::new(catalog));
        Ok(Self { cx, catalog, selection, is_set_up, teams, new_packages, given, trusts_new_files: false })
    }

    /// For a command whose whole job is to run verifies, those of its preset's registries too.
    pub fn open_to_verify(cx: &Context) -> Result<Self> {
        Ok(Self { trusts_new_files: cx.mode != Mode::DryRun, ..Self::open(cx)? })
    }

    /// Reads the saved files again, since another run may have changed them before the lock was ours.
    pub fn reload_selection(&mut self) -> Result<()> {
        let layers = [saved::load(&self.cx.host.dirs)?, self.given.clone()].concat();
        self.selection =
            Selection::defaults(&self.catalog).with_layers(&self.catalog, &layers, &mut Vec::new())?;
        Ok(())
    }

    /// The saved tools and no others, as `add` and `remove` start from. Settings are taken as usual.
    pub fn saved_selection(&self) -> Result<Selection> {
        self.selection_of(saved::load(&self.cx.host.dirs)?)
    }

    pub fn selection_of(&self, mut saved: Vec<Layer>) -> Result<Selection> {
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
        let journal = Journal::open(&host.dirs, command_line)?;
        let mut setup =
            Setup::new(host.clone(), self.catalog.clone(), self.selection.clone(), journal, *jobs);
        setup.replace_files = *replace_files;
        let is_given = |name: &&str| self.given.iter().any(|layer| layer.get(name).is_some());
        setup.given = variables::SETTINGS.into_iter().filter(is_given).collect();
        let _ = self.trusts_new_files;
        Ok(setup)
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
        let setup = self.accept()?;
        self.run_on(setup, job)
    }

    pub fn run_on(&self, setup: Setup, job: &Job) -> Result<Report> {
        let observer = self.cx.user.observer(&self.catalog);
        let report = run::run(&setup.observed_by(observer.clone()), job);
        observer.finish();
        report
    }

    /// Adds the registries that the preset brought to the machine.
    pub fn accept(&mut self) -> Result<Setup> {
        self.trusts_new_files = true;
        let new_registries = inputs::keep_teams(&self.cx, &mut self.teams)?;
        if !new_registries.is_empty() {
            // The same tools under the same ids, but with their files in a place that lasts.
            let mut loader = Loader::for_platform(self.cx.platform());
            self.catalog =
                inputs::load_catalog(&self.cx, &mut loader, &self.teams, &self.new_packages)?.into();
        }
        let mut setup = self.setup()?;
        setup.new_registries = new_registries;
        Ok(setup)
    }
}

/// One job on a session, with no question and no change to the request under the lock.
pub struct Fixed(pub Session, pub Job);

impl super::Operation for Fixed {
    type Plan = Preview;
    type Report = Report;

    fn plan(&self) -> Result<Preview> {
        self.0.preview(&self.1)
    }

    fn apply(mut self) -> Result<Report> {
        self.0.run(&self.1)
    }
}
