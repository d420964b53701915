//! `registry add`, `remove` and `list`.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::{App, Exit};
use crate::selection::Layer;

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the team registries
    List,
}

pub(super) fn run(_app: &App, _command: Command) -> Result<Exit> {
    bail!("team registries are not available yet")
}

/// The team registries to load, in order, each with the folder of its accepted contents.
/// `layers` are the saved files, the preset and the environment, which may name registries.
pub(super) fn folders(_app: &App, _layers: &[Layer]) -> Result<Vec<(String, PathBuf)>> {
    Ok(Vec::new())
}
