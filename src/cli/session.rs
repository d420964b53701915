//! The catalogue and the selection that a command works on, and its way into the pipeline.

use std::sync::Arc;

use anyhow::{Result, bail};

use super::inputs::{given_layers, load_catalog};
use super::packages::PackageFile;
use super::progress::Progress;
use super::{App, Exit, plan, summary, team};
use crate::base::Platform;
use crate::catalog::{Catalog, Key, variables};
use crate::formats::Loader;
use crate::host::RunLock;
use crate::plan::Intent;
use crate::run::{self, Job, Journal, Report, Setup};
use crate::selection::{Layer, Selection, saved};
use crate::team::{InUse, NeedsGit};

pub(super) struct Session {
    pub app: App,
    pub catalog: Arc<Catalog>,
    /// The environment over the preset over the saved files over the defaults.
    pub selection: Selection,
    /// Whether this machine has a saved selection.
    pub is_set_up: bool,
    pub teams: InUse,
    /// The preset and the environment.
    given: Vec<Layer>,
    extra: Vec<PackageFile>,
    /// The team registries that this session added to the machine, or moved to another pin.
    new_registries: Vec<String>,
    lock: Option<RunLock>,
}

impl Session {
    /// Reads everything and changes nothing. Any error is bad input.
    pub fn open(app: &App) -> Result<Self> {
        Self::open_with(app, &app.host.platform, &[])
    }

    /// Reads the catalogue for `platform`, with `extra` package files that are not kept yet.
    pub fn open_with(app: &App, platform: &Platform, extra: &[PackageFile]) -> Result<Self> {
        Self::read(app, platform, extra, given_layers(app)?)
    }

    /// Like [`Self::open`], but installs the prerequisites first if a named registry waits for them.
    pub fn open_to_install(app: &App) -> Result<Self> {
        let (platform, given) = (&app.host.platform, given_layers(app)?);
        let may_install =
            !app.options.dry_run && (app.options.unattended() || app.host.terminal.interactive());
        match Self::read(app, platform, &[], given.clone()) {
            Err(error) if may_install && error.is::<NeedsGit>() => {}
            other => return other,
        }
        let mut bare = Self::read(app, platform, &[], Vec::new())?;
        let report = bare.run(&Job::new(Intent::Install, bare.catalog.prerequisites.clone()))?;
        drop(bare);
        let session = Self::read(app, platform, &[], given);
        if session.is_err() && !report.ok() {
            summary::print(app, &report);
            bail!("a registry needs git, and the prerequisites could not be installed");
        }
        session
    }

    fn read(app: &App, platform: &Platform, extra: &[PackageFile], given: Vec<Layer>) -> Result<Self> {
        // Even a verify may leave files in the home.
        app.host.refuse_foreign_home()?;
        let mut layers = saved::load(&app.host.dirs)?;
        let is_set_up = !layers.is_empty();
        layers.extend(given.iter().cloned());

        let teams = team::in_use(app, &given)?;
        let mut loader = Loader::for_platform(platform);
        let catalog = load_catalog(app, &mut loader, &teams, extra);
        let mut warnings = loader.warnings;
        let both = catalog.and_then(|catalog| {
            Ok((Selection::defaults(&catalog).with_layers(&catalog, &layers, &mut warnings)?, catalog))
        });
        app.console.warn_of(&warnings);
        let (selection, catalog) = both?;
        let names_a_shell = given.iter().any(|layer| layer.get(variables::LOGIN_SHELL).is_some());
        if names_a_shell && *platform == app.host.platform {
            run::configure::system::check_login_shell(&app.host, &catalog, &selection)?;
        }
        let (app, catalog, extra) = (app.clone(), Arc::new(catalog), extra.to_vec());
        Ok(Self {
            app,
            catalog,
            selection,
            is_set_up,
            teams,
            given,
            extra,
            new_registries: Vec::new(),
            lock: None,
        })
    }

    /// Waits for other runs. From here on a signal is handled, and no other run changes anything.
    /// Registries that the preset brought are added to the machine now.
    pub fn lock(&mut self) -> Result<()> {
        let console = Arc::clone(&self.app.console);
        self.lock_announcing(|waiting| console.warn(waiting))
    }

    /// Like [`Self::lock`], for a caller that shows the wait in its own way.
    pub fn lock_announcing(&mut self, announce: impl FnOnce(&str)) -> Result<()> {
        let App { host, options, .. } = &self.app;
        host.interrupt.listen()?;
        if self.lock.is_none() && !options.dry_run {
            self.lock = Some(RunLock::acquire(host, announce)?);
            self.new_registries = team::keep(&self.app, &mut self.teams)?;
            if !self.new_registries.is_empty() {
                // The same tools under the same ids, but with their files in a place that lasts.
                let mut loader = Loader::for_platform(&host.platform);
                self.catalog = Arc::new(load_catalog(&self.app, &mut loader, &self.teams, &self.extra)?);
            }
        }
        Ok(())
    }

    /// Reads the saved files again, since another run may have changed them before the lock was ours.
    pub fn reload_selection(&mut self) -> Result<()> {
        self.selection = self.over_saved(Selection::defaults(&self.catalog), self.given.clone())?;
        Ok(())
    }

    /// The saved tools and no others, as `add` and `remove` start from. Settings are taken as usual.
    pub fn saved_selection(&self) -> Result<Selection> {
        let settings = self.given.iter().map(|layer| layer.clone().settings_only(&self.catalog));
        let has_saved = !saved::load(&self.app.host.dirs)?.is_empty();
        self.over_saved(
            if has_saved { Selection::defaults(&self.catalog) } else { Selection::empty(&self.catalog) },
            settings.collect(),
        )
    }

    fn over_saved(&self, base: Selection, given: Vec<Layer>) -> Result<Selection> {
        let layers = [saved::load(&self.app.host.dirs)?, given].concat();
        Ok(base.with_layers(&self.catalog, &layers, &mut Vec::new())?)
    }

    /// What the pipeline needs to work on the selection as it now stands.
    pub fn setup(&self) -> Result<Setup> {
        let App { host, options, command_line, .. } = &self.app;
        host.interrupt.listen()?;
        let journal = Journal::open(&host.dirs, command_line)?;
        let mut setup = Setup::new(
            Arc::clone(host),
            Arc::clone(&self.catalog),
            self.selection.clone(),
            journal,
            options.jobs.into(),
        );
        setup.replace_files = options.replace_files;
        setup.new_registries.clone_from(&self.new_registries);
        let is_given = |name: &&str| self.given.iter().any(|layer| layer.get(name).is_some());
        setup.given = variables::SETTINGS.into_iter().filter(is_given).collect();
        Ok(setup)
    }

    /// Runs `job` with progress and a summary, or shows its plan under `--dry-run`.
    pub fn carry_out(&mut self, job: &Job) -> Result<Exit> {
        if self.app.options.dry_run {
            return plan::show(self, &run::preview(&self.setup()?, job)?);
        }
        let report = self.run(job)?;
        Ok(self.conclude(&report))
    }

    /// Runs `job` with progress lines, and no summary.
    pub fn run(&mut self, job: &Job) -> Result<Report> {
        self.lock()?;
        self.run_on(self.setup()?, job)
    }

    /// Like [`Self::run`], for a caller that has the lock and a [`Setup`] already.
    pub fn run_on(&self, setup: Setup, job: &Job) -> Result<Report> {
        let progress = Progress::start(&self.app, &self.catalog);
        let report = run::run(&setup.observed_by(progress.clone()), job);
        progress.finish();
        report
    }

    /// Prints the summary, and the JSON document under `--json`.
    pub fn conclude(&self, report: &Report) -> Exit {
        summary::print(&self.app, report);
        self.app.console.json(|| summary::document(Key::of(&self.app.host.platform), report));
        summary::exit(report)
    }
}
