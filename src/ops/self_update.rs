//! `self-update`.

use anyhow::{Context as _, Result};

use super::{Context, Task};
use crate::base::{bad_input, version};
use crate::release::{self, Release, URL_VARIABLE, VERSION};
use crate::run::Status;

#[derive(Clone)]
pub struct Verdict {
    pub status: Status,
    /// The version that this copy has afterwards, or would have.
    pub version: String,
    pub message: String,
}

pub enum Request {
    Stay(Verdict),
    Replace(Task<'static, Verdict, Verdict>),
}

pub fn request(cx: &Context, allow_downgrade: bool) -> Result<Request> {
    compare_with_release(cx, allow_downgrade)?.ok_or_else(|| bad_input(no_url()))
}

/// The last part of `update --all`, which has passed the gate. Says what happened in one line.
pub(super) fn after_tools(cx: &Context) -> Result<String> {
    Ok(match compare_with_release(cx, false)? {
        None => no_url(),
        Some(Request::Stay(verdict)) => verdict.message,
        Some(Request::Replace(update)) => update.apply()?.message,
    })
}

fn no_url() -> String {
    format!("this copy of botstrap does not know where its releases are; set {URL_VARIABLE} to update it")
}

fn unchanged() -> String {
    format!("botstrap stays at {VERSION}")
}

/// `None` if no release URL is known.
fn compare_with_release(cx: &Context, allow_downgrade: bool) -> Result<Option<Request>> {
    let (host, program) = (cx.host.clone(), release::running_program()?);
    let stay =
        |status, message| Ok(Some(Request::Stay(Verdict { status, version: VERSION.into(), message })));
    if let Some(advice) = release::how_to_update(&program, host.platform.family) {
        return stay(Status::Skipped, format!("botstrap was not updated: {advice}."));
    }
    let Some(url) = release::url(&host) else { return Ok(None) };
    host.interrupt.listen()?;
    let release = Release::at(&host, &url).with_context(unchanged)?;
    let (offered, order) = (&release.version, version::compare(&release.version, VERSION));
    if order.is_eq() {
        return stay(Status::Present, format!("botstrap {VERSION} is up to date."));
    }
    if order.is_lt() && !allow_downgrade {
        let how = "`botstrap self-update --allow-downgrade` installs it";
        return stay(Status::Skipped, format!("{}: the release is older, {offered}; {how}.", unchanged()));
    }
    let message = format!("botstrap {VERSION} would be replaced by {offered}.");
    let plan = Verdict { status: Status::Planned, version: offered.clone(), message };
    Ok(Some(Request::Replace(Task::planned(plan, move || {
        let version = release.install(&host, &program).with_context(unchanged)?;
        let message = format!("botstrap went from {VERSION} to {version}.");
        Ok(Verdict { status: Status::Updated, version, message })
    }))))
}
