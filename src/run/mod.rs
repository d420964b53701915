//! Surveys the machine, and carries out complete steps in order.

mod batch;
mod cause;
pub mod configure;
pub mod dotfiles;
mod events;
mod logs;
mod pipeline;
mod prefetch;
mod preview;
mod report;
mod scripts;
mod survey;
mod wave;
mod work;
mod worker;

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

pub use cause::{Cause, Trouble};
pub use events::{Event, Observer, Phase, Recovery, Silent};
pub use pipeline::run;
pub use prefetch::Prefetch;
pub use preview::{Preview, preview};
pub use report::{Outcome, Report, Status};
pub use survey::{Comparison, Outdated, Survey};

use crate::catalog::{Catalog, ToolId};
use crate::host::{Host, Log};
use crate::plan::{Effect, Intent, Step};
use crate::selection::Selection;
use crate::sources::Context;
use crate::state::Ledger;

/// What every part of a run works with. Cloning it is cheap.
#[derive(Clone)]
pub struct Setup {
    pub host: Arc<Host>,
    pub catalog: Arc<Catalog>,
    pub selection: Arc<Selection>,
    pub ledger: Arc<Ledger>,
    /// The ledger's open effects for each tool, as the run begins.
    pub effects: Arc<HashMap<ToolId, Vec<Effect>>>,
    /// Tools from files that the user has not accepted. Nothing of theirs is run.
    pub unaccepted: Arc<HashSet<ToolId>>,
    pub observer: Arc<dyn Observer>,
    /// How many things may happen at once.
    pub jobs: usize,
    /// Whether config files that the user made or edited may be replaced, after a backup.
    pub replace_files: bool,
    /// The settings that this command was given, as opposed to saved ones.
    pub given: Vec<&'static str>,
    /// The tools that this run has removed, or would.
    pub removed: Vec<ToolId>,
    pub approval: dotfiles::Approval,
    pub managed: dotfiles::Managed,
    /// Where this run's logs go. A run that changes nothing has none.
    pub logs: Option<PathBuf>,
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
    /// Applies the user's dotfiles, and in an update pulls them first.
    pub dotfiles: bool,
    /// Package files to keep beside the selection; `None` drops one.
    pub package_files: Vec<(PathBuf, Option<Vec<u8>>)>,
    /// The selection before the job. A new `SOURCE:NAME` or version that fails is saved as it was there.
    pub earlier_selection: Option<Selection>,
}

impl Job {
    /// A job that acts on tools and touches no other file.
    pub fn new(intent: Intent, wanted: Vec<ToolId>) -> Self {
        let (package_files, earlier_selection) = (Vec::new(), None);
        Self {
            intent,
            wanted,
            save_selection: false,
            configure: false,
            dotfiles: false,
            package_files,
            earlier_selection,
        }
    }

    /// Installs the prerequisites and all of `selection`, saves it, and configures.
    pub fn install(catalog: &Catalog, selection: &Selection) -> Self {
        Self {
            save_selection: true,
            configure: true,
            dotfiles: true,
            ..Self::new(Intent::Install, everything(catalog, selection))
        }
    }
}

/// The prerequisites and the selected tools.
pub fn everything(catalog: &Catalog, selection: &Selection) -> Vec<ToolId> {
    catalog.prerequisites.iter().copied().chain(selection.tools(catalog)).collect()
}

impl Setup {
    pub fn observed_by(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer, ..self }
    }

    /// `wanted` and what they require, by the sources that the ledger says they came from. Runs nothing.
    pub fn with_requirements(&self, wanted: &[ToolId]) -> Vec<Step> {
        let mut survey = Survey::new(self);
        for tool in 0..self.catalog.tools.len() {
            survey.presume_present(tool);
        }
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

    fn context<'a>(&'a self, tool: ToolId, log: &'a Log) -> Context<'a> {
        Context { host: &self.host, log, time_limit: self.catalog.tools[tool].time_limit() }
    }

    /// Fails a tool that was already reported as working.
    fn fail_late(&self, outcome: &mut Outcome, failure: report::Failure) {
        let log = self.log_of(outcome.tool);
        log.line(&failure.reason);
        outcome.log = log.path().map(Into::into);
        outcome.fail(failure);
        self.observer.event(Event::Finished(outcome));
    }

    fn doing(&self, tools: &[ToolId], what: &str) {
        self.observer.event(Event::Doing { tools, what });
    }
}
