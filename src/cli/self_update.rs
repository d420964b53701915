use anyhow::{Result, bail};

use super::{App, Exit};

pub(super) fn run(_app: &App) -> Result<Exit> {
    bail!("`self-update` is not available yet")
}

/// Updates botstrap as the last part of `update --all`, and says what happened in one line.
pub(super) fn after_tools(_app: &App) -> Result<String> {
    bail!("`self-update` is not available yet")
}
