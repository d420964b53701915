use super::Outcome;
use crate::catalog::ToolId;
use crate::host::{Activity, PackageProgress};
use crate::plan::Plan;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Finding out what is there.
    Survey,
    /// Installing, updating or removing.
    Act,
    Configure,
    Verify,
}

#[derive(Debug, Clone, Copy)]
pub enum Event<'a> {
    Phase(Phase),
    /// The tools of this run. It comes again if a change of source brings in another tool.
    Planned(&'a Plan),
    /// Work on these tools has begun or moved on, as in "installing with apt".
    Doing {
        tools: &'a [ToolId],
        what: &'a str,
    },
    Activity {
        tools: &'a [ToolId],
        activity: Activity<'a>,
    },
    /// The transaction that `tools` share has moved on. Fetching may go on beside unpacking.
    Package {
        tools: &'a [ToolId],
        /// The one whose own package it is; none for a dependency.
        tool: Option<ToolId>,
        progress: PackageProgress<'a>,
    },
    /// It comes again for the same tool after a retry, or if the last check finds it broken.
    Finished(&'a Outcome),
    Warning(&'a str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recovery {
    GoOn,
    Retry,
}

/// Follows a run. It is called from several threads, and holds up the step that calls it.
pub trait Observer: Send + Sync {
    fn event(&self, event: Event<'_>);

    /// Asked while nothing is running, before what requires the failed tool is given up.
    /// To stop the run, raise the host's interrupt.
    fn after_failure(&self, _outcome: &Outcome) -> Recovery {
        Recovery::GoOn
    }

    /// The run is over.
    fn finish(&self) {}
}

pub struct Silent;

impl Observer for Silent {
    fn event(&self, _: Event<'_>) {}
}
