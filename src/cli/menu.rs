//! Bare `botstrap` on a machine that is set up.

use anyhow::Result;

use super::{App, Exit};

pub(super) fn run(app: &App) -> Result<Exit> {
    super::install::run(app)
}
