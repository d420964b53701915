use anyhow::{Result, bail};

use super::{App, Exit};

#[derive(clap::Args)]
pub struct Args {}

pub(super) fn run(_app: &App, _args: Args) -> Result<Exit> {
    bail!("`service` is not available yet")
}
