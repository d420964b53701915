//! `self-update`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context as _, Result};

use super::{Context, Operation};
use crate::base::{bad_input, version};
use crate::host::Host;
use crate::release::{self, Release, URL_VARIABLE, VERSION};
use crate::run::Status;

pub struct Verdict {
    pub status: Status,
    /// The version that this copy has afterwards, or would have.
    pub version: String,
    pub message: String,
}

pub enum Request {
    Stay(Verdict),
    Replace(SelfUpdate),
}

pub struct SelfUpdate {
    host: Arc<Host>,
    program: PathBuf,
    release: Release,
}

pub fn request(cx: &Context, allow_downgrade: bool) -> Result<Request> {
    look(cx, allow_downgrade)?.ok_or_else(|| bad_input(no_url()))
}

/// The last part of `update --all`, which has passed the gate. Says what happened in one line.
pub(super) fn after_tools(cx: &Context) -> Result<String> {
    Ok(match look(cx, false)? {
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
fn look(cx: &Context, allow_downgrade: bool) -> Result<Option<Request>> {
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
        stay(Status::Present, format!("botstrap {VERSION} is up to date."))
    } else if order.is_lt() && !allow_downgrade {
        let how = "`botstrap self-update --allow-downgrade` installs it";
        stay(Status::Skipped, format!("{}: the release is older, {offered}; {how}.", unchanged()))
    } else {
        Ok(Some(Request::Replace(SelfUpdate { host, program, release })))
    }
}

impl Operation for SelfUpdate {
    type Plan = Verdict;
    type Report = Verdict;

    fn plan(&self) -> Result<Verdict> {
        let version = self.release.version.clone();
        let message = format!("botstrap {VERSION} would be replaced by {version}.");
        Ok(Verdict { status: Status::Planned, version, message })
    }

    fn apply(self) -> Result<Verdict> {
        let version = self.release.install(&self.host, &self.program).with_context(unchanged)?;
        let message = format!("botstrap went from {VERSION} to {version}.");
        Ok(Verdict { status: Status::Updated, version, message })
    }
}
