//! Tools that botstrap fetches itself and keeps under its data folder.

use anyhow::{Result, bail};

use super::Context;
use crate::catalog::Stored;
use crate::host::Host;

/// What [`install`] did.
pub struct Placed {
    pub version: Option<String>,
    /// False when the version in the store was already the one wanted.
    pub changed: bool,
}

/// Whether `tool` is in the store, whole.
pub fn holds(_host: &Host, _tool: &str) -> bool {
    false
}

pub fn version(_host: &Host, _tool: &str) -> Option<String> {
    None
}

/// Fetches `source`, checks it, and makes it the current version of `tool` in one step. With
/// `latest` it first looks for the newest release. On an error nothing has changed. Otherwise the
/// caller verifies the tool, then calls [`keep`] or [`roll_back`].
pub fn install(_cx: &Context<'_>, _tool: &str, _source: &Stored, _latest: bool) -> Result<Placed> {
    bail!("downloads are not supported yet")
}

/// Drops the version that [`install`] replaced.
pub fn keep(_host: &Host, _tool: &str) -> Result<()> {
    Ok(())
}

/// Puts back the version that [`install`] replaced, or removes the tool if there was none.
pub fn roll_back(_cx: &Context<'_>, _tool: &str) -> Result<()> {
    Ok(())
}

/// Removes every trace of `tool`, also after an install that was cut short.
pub fn remove(_cx: &Context<'_>, _tool: &str) -> Result<()> {
    Ok(())
}
