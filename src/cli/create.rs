use anyhow::{Result, bail};

use super::{App, Exit};

#[derive(clap::Args)]
pub struct Args {}

pub(super) fn run(_app: &App, _args: Args) -> Result<Exit> {
    bail!("`create` is not available yet")
}
