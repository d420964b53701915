//! apt's own cache of its lists, which the user's next call should find built.

use std::path::PathBuf;

use super::{options, unattended};
use crate::host::Log;
use crate::sources::Context;
use crate::sources::common::query;

/// Where apt's configuration puts `setting`. `None` if that is turned off.
pub(super) fn place(cx: &Context<'_>, setting: &str) -> Option<PathBuf> {
    let ask = query("apt-config").args(["shell", "PLACE", setting]);
    let answer = Context { log: &Log::default(), ..*cx }.run(ask).ok()?.stdout;
    let place = shlex::split(answer.trim().strip_prefix("PLACE=")?)?.pop()?;
    (!place.is_empty()).then(|| place.into())
}

/// Brings the cache up to date, as apt does at the end of a change. If that fails, its next call does it.
pub(super) fn build(cx: &Context<'_>) {
    generate(cx, "Dir::Cache::pkgcache/f", &[]);
}

/// Builds the slow part, that of the lists, while `change` runs, and adds what is installed afterwards.
pub(super) fn building_meanwhile<T>(cx: &Context<'_>, change: impl FnOnce() -> T) -> T {
    let result = std::thread::scope(|scope| {
        scope.spawn(|| generate(cx, "Dir::Cache::srcpkgcache/f", &["Dir::Cache::pkgcache="]));
        change()
    });
    build(cx);
    result
}

fn generate(cx: &Context<'_>, file: &str, settings: &[&str]) {
    // A container's image usually keeps no cache.
    if place(cx, file).is_some() {
        // The lock would keep the change waiting. apt writes its cache without one in any query.
        let command =
            unattended("apt-cache").args(["gencaches", "-o", "Debug::NoLocking=1"]).args(options(settings));
        let _ = Context { log: &Log::default(), ..*cx }.run(command);
    }
}
