//! The exact version of a package of npm and its like.

use std::time::Duration;

use anyhow::{Result, bail};

use crate::base::split_version;
use crate::catalog::download::check_version;
use crate::catalog::download::github::is_whole_version;
use crate::catalog::{Manager, Pin};
use crate::host::{Host, Log};
use crate::plan::Offer;
use crate::sources::{self, Context};

const QUERY_LIMIT: Duration = Duration::from_secs(120);

/// The version that `spec` comes to now, or why this machine has no way to tell.
pub fn exact(host: &Host, manager: Manager, spec: &str) -> Result<Result<String, String>> {
    let is_exact = |it: &&str| is_whole_version(it) && Pin::new(it).is_ok_and(|pin| pin.is_numeric());
    if let Some(version) = split_version(spec).1.filter(is_exact) {
        return Ok(Ok(version.to_owned()));
    }
    if let Some(obstacle) = sources::obstacle(manager, host) {
        return Ok(Err(obstacle));
    }
    let cx = Context { host, log: &Log::default(), time_limit: QUERY_LIMIT };
    Ok(match sources::manager(manager).offers(&cx, &[spec.to_owned()])?.remove(spec) {
        Some(Offer::Version(version)) => check_version(&version).map(|()| version),
        Some(Offer::Lacking) => bail!("{} has no package {spec}", manager.name()),
        _ => Err(format!("{} does not say which version it would install", manager.name())),
    })
}
