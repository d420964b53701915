//! Brings the user's files in line with the selection.

use std::path::PathBuf;

use anyhow::Result;

use super::{Report, Setup};
use crate::catalog::ToolId;
use crate::selection::Selection;

/// A change that [`apply`] would make, or would like to make and will not.
#[derive(Debug, Clone)]
pub struct FileChange {
    pub path: PathBuf,
    /// A few words: "create", "edit", "yours; left as it is".
    pub summary: String,
    /// A unified diff, without file headers.
    pub diff: String,
}

/// `working` are the tools of the selection that work, or would after the run.
pub fn preview(_setup: &Setup, _selection: &Selection, _working: &[ToolId]) -> Result<Vec<FileChange>> {
    Ok(Vec::new())
}

/// Adds the files changed, notes and failures to `report`.
pub(super) fn apply(
    _setup: &Setup,
    _selection: &Selection,
    _working: &[ToolId],
    _report: &mut Report,
) -> Result<()> {
    Ok(())
}
