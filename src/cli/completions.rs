use anyhow::{Result, bail};

use super::{App, Exit};

#[derive(clap::Args)]
pub struct Args {}

pub(super) fn run(_app: &App, _args: Args) -> Result<Exit> {
    bail!("`completions` is not available yet")
}

pub(super) fn man(_app: &App) -> Result<Exit> {
    bail!("`man` is not available yet")
}
