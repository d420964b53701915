//! Connects the UI to the terminal and the pipeline.

use anyhow::{Result, bail};

use super::{App, Exit, Session};

/// The picker, then the run of what was confirmed.
pub(super) fn pick_and_install(_session: Session) -> Result<Exit> {
    bail!("the picker is not available yet")
}

/// Asks for one of `options`, each a name and a description. `None` if the user backs out.
pub(super) fn choose(_app: &App, _title: &str, _options: &[(String, String)]) -> Result<Option<usize>> {
    bail!("the chooser is not available yet")
}
