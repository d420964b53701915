//! The packages that a manager is at. It may fetch one while it unpacks another.

use std::time::Duration;

use crate::catalog::ToolId;
use crate::host::{PackagePhase, PackageProgress};

/// One kind of work is over once only the other has been heard of for this long.
const SILENCE: Duration = Duration::from_secs(1);

#[derive(Debug)]
struct Package {
    name: String,
    phase: PackagePhase,
    /// The tool whose own package it is.
    tool: Option<ToolId>,
    heard: Duration,
}

#[derive(Debug, Default)]
pub(super) struct Transaction {
    pub tools: Vec<ToolId>,
    /// What is being installed or removed, and what is being fetched.
    current: [Option<Package>; 2],
}

impl Transaction {
    /// Returns new words for the rows of the tools whose own packages have moved on.
    pub fn advance(
        &mut self,
        tools: &[ToolId],
        tool: Option<ToolId>,
        PackageProgress { package, phase, .. }: PackageProgress<'_>,
        now: Duration,
    ) -> Vec<(ToolId, String)> {
        if self.tools != tools {
            *self = Self { tools: tools.to_vec(), ..Self::default() };
        }
        let slot = usize::from(phase == PackagePhase::Fetching);
        let other = self.current[1 - slot].take_if(|it| it.name == package || it.heard + SILENCE < now);
        let before = self.current[slot].replace(Package { name: package.into(), phase, tool, heard: now });
        let ended = other.into_iter().chain(before);
        let ended = ended.filter_map(|it| Some((it.tool?, format!("{} {}", past(it.phase), it.name))));
        ended.chain(tool.map(|tool| (tool, format!("{} {package}", phase.verb())))).collect()
    }

    /// As in `unpacking jq`.
    pub fn doings(&self) -> impl Iterator<Item = String> {
        self.current.iter().flatten().map(|it| format!("{} {}", it.phase.verb(), it.name))
    }
}

fn past(phase: PackagePhase) -> &'static str {
    match phase {
        PackagePhase::Fetching => "fetched",
        PackagePhase::Unpacking => "unpacked",
        PackagePhase::SettingUp => "set up",
        PackagePhase::Removing => "removed",
    }
}
