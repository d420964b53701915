//! The lock that an export takes along.

use anyhow::{Context as _, Result};

use super::preset::{self, Preset};
use super::{place_of_lock, with_lock};
use crate::base::Os;
use crate::catalog::Key;
use crate::catalog::lock::{Lock, Target};
use crate::catalog::variables::GIT_IDENTITY;
use crate::host::{Log, http};
use crate::ops::{Context, Session, inputs};

/// The session of `cx`. If its preset has a lock, that must fit, and the selection is the preset's alone.
pub fn open_to_export(cx: &Context) -> Result<(Session, Option<Lock>)> {
    if cx.preset.is_none() || !has_a_lock(cx)? {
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

fn has_a_lock(cx: &Context) -> Result<bool> {
    let place = place_of_lock(cx)?;
    let Some(url) = place.to_str().filter(|text| http::is_web(text)) else { return Ok(place.exists()) };
    match http::etag(&cx.host, url, &Log::default()).map_err(|error| (http::status_of(&error), error)) {
        Ok(_) => Ok(true),
        Err((Some(404), _)) => Ok(false),
        // Object stores answer so for a file that they lack.
        Err((Some(403), _)) => {
            cx.user.warn("the preset's server refuses to give a lock, so the export has none");
            Ok(false)
        }
        Err((_, error)) => Err(error).context("cannot tell whether the preset has a lock"),
    }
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
