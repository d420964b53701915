//! The lock that an export takes along.

use anyhow::Result;

use super::preset::{self, Preset};
use super::{is_locked, with_lock};
use crate::base::Os;
use crate::catalog::Key;
use crate::catalog::lock::{Lock, Target};
use crate::catalog::variables::GIT_IDENTITY;
use crate::ops::{Context, Session, inputs};

/// The session of `cx`. If its preset has a lock, that must fit, and the selection is the preset's alone.
pub fn open_to_export(cx: &Context) -> Result<(Session, Option<Lock>)> {
    if cx.preset.is_none() || !is_locked(cx)? {
        return Ok((Session::open(cx)?, None));
    }
    let cx = on_a_locked_platform(cx)?;
    let given = inputs::given_layers(&cx)?;
    let mut session = Session::open_with(&cx, given.clone(), Vec::new(), &[])?;
    cx.locked.iter().try_for_each(|locked| locked.check(&cx, &given, &session.teams))?;
    let mut selection = Preset::read(&cx, &preset::layers(given), &session.teams, cx.platform())?.selection;
    for variable in GIT_IDENTITY {
        session.selection.get(variable).into_iter().for_each(|value| selection.set(variable, value));
    }
    session.selection = selection;
    Ok((session, cx.locked.as_ref().map(|locked| locked.lock.clone())))
}

/// The lock need not be for the machine that exports. Most exports run on Linux.
fn on_a_locked_platform(cx: &Context) -> Result<Context> {
    let on = |target: &Target| {
        let platform = target.platform();
        with_lock(Context { other_platform: Some((Key::of(&platform), platform)), ..cx.clone() })
    };
    let mut targets = Target::named("all").map_err(anyhow::Error::msg)?;
    targets.reverse();
    targets.sort_by_key(|it| (it.platform().os != Os::Linux, it.platform().has_musl));
    on(&targets[0]).or_else(|error| targets[1..].iter().find_map(|it| on(it).ok()).ok_or(error))
}
