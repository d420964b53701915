//! Gathers facts, carries out a plan, emits events, and keeps the journal.

mod batch;
pub mod configure;
mod events;
pub mod journal;
mod lanes;
mod logs;
mod pipeline;
mod report;
mod scripts;
mod survey;
pub mod undo;
mod wave;

use std::path::PathBuf;
use std::sync::Arc;

pub use events::{Event, Observer, Phase, Recovery, Silent};
pub use journal::Journal;
pub use pipeline::{Preview, preview, run};
pub use report::{Outcome, Report, Status};
pub use survey::Survey;

use crate::catalog::{Catalog, ToolId};
use crate::host::{Host, Log};
use crate::plan::{Intent, Step};
use crate::selection::Selection;

/// What every part of a run works with. Cloning it is cheap.
#[derive(Clone)]
pub struct Setup {
    pub host: Arc<Host>,
    pub catalog: Arc<Catalog>,
    pub selection: Arc<Selection>,
    pub journal: Arc<Journal>,
    pub observer: Arc<dyn Observer>,
    /// How many things may happen at once.
    pub jobs: usize,
    /// Whether config files that the user made or edited may be replaced, after a backup.
    pub replace_files: bool,
    /// The settings that this command was given, as opposed to saved ones.
    pub given: Vec<&'static str>,
    /// The team registries that this command's preset added or moved.
    pub new_registries: Vec<String>,
    /// Where this run's logs go. A run that changes nothing has none.
    logs: Option<PathBuf>,
}

/// One request to the pipeline.
#[derive(Debug, Clone)]
pub struct Job {
    pub intent: Intent,
    pub wanted: Vec<ToolId>,
    /// Saves the selection: before installing, or after removing and without what was removed.
    pub save_selection: bool,
    /// Brings the user's files in line with the selection afterwards.
    pub configure: bool,
    /// Package files to keep beside the selection; `None` drops one.
    pub package_files: Vec<(PathBuf, Option<Vec<u8>>)>,
}

impl Job {
    /// A job that acts on tools and touches no other file.
    pub fn new(intent: Intent, wanted: Vec<ToolId>) -> Self {
        Self { intent, wanted, save_selection: false, configure: false, package_files: Vec::new() }
    }

    /// Installs the prerequisites and all of `selection`, saves it, and configures.
    pub fn install(catalog: &Catalog, selection: &Selection) -> Self {
        Self {
            save_selection: true,
            configure: true,
            ..Self::new(Intent::Install, everything(catalog, selection))
        }
    }
}

/// The prerequisites and the selected tools.
pub fn everything(catalog: &Catalog, selection: &Selection) -> Vec<ToolId> {
    catalog.prerequisites.iter().copied().chain(selection.tools(catalog)).collect()
}

impl Setup {
    /// Also gives every later command the selection's variables and its tools' folders.
    pub fn new(
        host: Arc<Host>,
        catalog: Arc<Catalog>,
        selection: Selection,
        journal: Journal,
        jobs: usize,
    ) -> Self {
        let (selection, journal) = (Arc::new(selection), Arc::new(journal));
        let setup = Self {
            host,
            catalog,
            selection,
            journal,
            observer: Arc::new(Silent),
            jobs,
            replace_files: false,
            given: Vec::new(),
            new_registries: Vec::new(),
            logs: None,
        };
        setup.export_environment();
        setup
    }

    pub fn observed_by(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// `wanted` and what they require, by the sources that the journal says they came from. Runs nothing.
    pub fn with_requirements(&self, wanted: &[ToolId]) -> Vec<Step> {
        let mut survey = Survey::new(self);
        (0..self.catalog.tools.len()).for_each(|tool| survey.presume_present(tool));
        survey.resolver(Intent::Check).plan(wanted).steps
    }

    /// The log called `name`, whose activity is shown beside `tools`.
    fn log(&self, name: &str, tools: &[ToolId]) -> Log {
        let (observer, tools) = (Arc::clone(&self.observer), tools.to_vec());
        let log =
            self.logs.as_ref().map_or_else(Log::default, |folder| Log::to_file(logs::file_in(folder, name)));
        log.with_listener(move |activity| observer.event(Event::Activity { tools: &tools, activity }))
    }

    fn log_of(&self, tool: ToolId) -> Log {
        self.log(&self.catalog.tools[tool].name, &[tool])
    }

    fn doing(&self, tools: &[ToolId], what: &str) {
        self.observer.event(Event::Doing { tools, what });
    }
}
