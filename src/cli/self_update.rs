use anyhow::{Context, Result};
use serde_json::json;

use super::{App, Exit};
use crate::base::bad_input;
use crate::catalog::Key;
use crate::host::RunLock;
use crate::release::{self, Release, URL_VARIABLE, VERSION};
use crate::run::Status;

#[derive(Default, clap::Args)]
pub struct Args {
    /// Install the release even if it is older than this copy
    #[arg(long)]
    allow_downgrade: bool,
}

struct Ending {
    status: Status,
    /// The version that this copy has afterwards, or would have.
    version: String,
    message: String,
}

pub(super) fn run(app: &App) -> Result<Exit> {
    run_with(app, &Args::default())
}

pub(super) fn run_with(app: &App, args: &Args) -> Result<Exit> {
    let lock = || RunLock::acquire(&app.host, |waiting| app.console.warn(waiting)).map(Some);
    let ending = update(app, args, lock)?.ok_or_else(|| bad_input(no_url()))?;
    let Ending { status, version, message } = ending;
    app.console.say(&message);
    app.console.json(|| {
        let tool = json!({
            "name": "botstrap", "status": status, "key": null,
            "version": version, "previous_version": VERSION, "reason": message,
        });
        json!({"schema": 1, "ok": true, "platform": Key::of(&app.host.platform), "tools": [tool]})
    });
    Ok(Exit::Ok)
}

/// Updates botstrap as the last part of `update --all`, and says what happened in one line.
pub(super) fn after_tools(app: &App) -> Result<String> {
    // The run that updated the tools still holds the lock.
    Ok(update(app, &Args::default(), || Ok(None))?.map_or_else(no_url, |ending| ending.message))
}

fn no_url() -> String {
    format!("this copy of botstrap does not know where its releases are; set {URL_VARIABLE} to update it")
}

/// `None` if no release URL is known.
fn update(app: &App, args: &Args, lock: impl FnOnce() -> Result<Option<RunLock>>) -> Result<Option<Ending>> {
    let (host, program) = (&app.host, release::running_program()?);
    let ending =
        |status, version: &str, message| Ok(Some(Ending { status, version: version.to_owned(), message }));
    if let Some(advice) = release::how_to_update(&program, host.platform.family) {
        return ending(Status::Skipped, VERSION, format!("botstrap was not updated: {advice}."));
    }
    let Some(url) = release::url(host) else { return Ok(None) };
    let unchanged = || format!("botstrap stays at {VERSION}");
    host.interrupt.listen()?;
    let release = Release::at(host, &url).with_context(unchanged)?;
    let offered = &release.version;
    if release::compare(offered, VERSION).is_eq() {
        ending(Status::Present, VERSION, format!("botstrap {VERSION} is up to date."))
    } else if release::compare(offered, VERSION).is_lt() && !args.allow_downgrade {
        let how = "`botstrap self-update --allow-downgrade` installs it";
        ending(Status::Skipped, VERSION, format!("{}: the release is older, {offered}; {how}.", unchanged()))
    } else if app.options.dry_run {
        let message = format!("botstrap {VERSION} would be replaced by {offered}. Nothing was changed.");
        ending(Status::Planned, offered, message)
    } else {
        let _lock = lock()?;
        let version = release.install(host, &program).with_context(unchanged)?;
        ending(Status::Updated, &version, format!("botstrap went from {VERSION} to {version}."))
    }
}
