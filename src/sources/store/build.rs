//! Clones a `build:`, runs its commands, and fills a slot with what they make.

use std::fs;
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};

use super::layout::Layout;
use super::shelf::{self, Record, Slot};
use super::{Job, versions};
use crate::base::digest;
use crate::catalog::Build;
use crate::catalog::build::refer_to_variable;
use crate::host::{Command, http};
use crate::sources::Context;

const STORE: &str = "BOTSTRAP_STORE";

/// The filled slot, or `None` if the installed commit is the one wanted.
pub(super) fn stage(job: &Job<'_>, source: &Build) -> Result<Option<Slot>> {
    let cx = job.cx;
    let wanted = versions::wanted(job, &source.release())?;
    let version = wanted.version.clone();
    let fill = |text: &str| text.replace("{version}", version.as_deref().unwrap_or("{version}"));
    let layout = Layout { bin: source.bin.as_ref(), fonts: None, library: source.library.as_ref() };
    let recipe = digest(format!("{:?} {:?} {layout:?}", source.git, source.commands).as_bytes());
    let (declared, channel) = (wanted.declared, wanted.channel);
    let mut slot = job.shelf.new_slot(Record {
        version: wanted.version,
        declared,
        channel,
        recipe,
        ..Record::default()
    })?;

    let clone = slot.dir.join("source");
    let mut folder = slot.files();
    if let Some(repository) = &source.git {
        clone_into(cx, &fill(repository), source.reference().map(fill).as_deref(), &clone)?;
        let commit = cx.run(git().args(["rev-parse", "HEAD"]).dir(&clone).capture())?.stdout;
        (slot.record.content, folder) = (commit.trim().to_owned(), clone.clone());
    } else if let Some(given) = &source.folder {
        folder = cx.host.dirs.expand(&given.to_string_lossy());
    }
    let new = &slot.record;
    if job.working().is_some_and(|old| {
        (&old.content, &old.recipe, &old.version) == (&new.content, &new.recipe, &new.version)
    }) {
        return Ok(None);
    }

    ensure!(folder.is_dir(), "there is no folder {}", folder.display());
    fs::create_dir(slot.files().join("bin"))?;
    run_commands(cx, &source.commands, &folder, &slot, fill)?;
    slot.record.exports =
        layout.exports(job, &slot, None, fill).context("the build left nothing in {store}")?;
    let _ = shelf::delete(&clone);
    Ok(Some(slot))
}

/// Runs each of `commands` in `folder`, with `{store}` and `{prefix}` naming the slot's files.
pub(super) fn run_commands(
    cx: &Context<'_>,
    commands: &[String],
    folder: &Path,
    slot: &Slot,
    fill: impl Fn(&str) -> String,
) -> Result<()> {
    let refer = |text: String, placeholder| refer_to_variable(&text, placeholder, STORE, cx.host.platform.os);
    commands.iter().try_for_each(|command| {
        let text = ["{store}", "{prefix}"].into_iter().fold(fill(command), refer);
        cx.run(Command::script(text).env(STORE, slot.files()).dir(folder)).map(drop)
    })
}

fn git() -> Command {
    Command::new("git").args(["-c", "advice.detachedHead=false"]).env("GIT_TERMINAL_PROMPT", "0")
}

fn clone_into(cx: &Context<'_>, repository: &str, reference: Option<&str>, folder: &Path) -> Result<()> {
    if let Ok(url) = url::Url::parse(repository)
        && ["http", "git"].contains(&url.scheme())
        && !http::is_loopback(&url)
    {
        bail!(
            "{} cannot be trusted over plain {}; use https or ssh",
            http::without_credentials(repository),
            url.scheme()
        );
    }
    let clone = |options: &[&str]| {
        let command = git().args(["clone", "--quiet", "--recurse-submodules"]).args(options);
        cx.run_unchecked(
            command
                .args(reference.map(|name| format!("--branch={name}")))
                .args(["--", repository])
                .arg(folder),
        )
    };
    let shallow = clone(&["--depth=1"])?;
    // A repository served as plain files cannot be cloned in part.
    if !shallow.success() && shallow.mentions("shallow") { clone(&[])? } else { shallow }.checked().map(drop)
}
