//! Clones a `build:`, runs its commands, and fills a version folder with what they make.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};

use super::layout::Layout;
use super::tool_store::{self, Manifest, StoredVersion};
use super::{Newness, Request, versions};
use crate::base::placeholder::{self, Script, Shell};
use crate::base::{Url, digest, walk};
use crate::catalog::Build;
use crate::host::{Command, files, git};
use crate::sources::Context;

/// The filled version, or `None` if the installed commit is the one wanted.
pub(super) fn stage(request: &Request<'_>, source: &Build) -> Result<Option<StoredVersion>> {
    let cx = request.cx;
    let wanted = versions::wanted(request, &source.release())?;
    let version = wanted.version.clone();
    let fill =
        |text: &str| placeholder::fill(text, &[("version", version.as_deref().unwrap_or("{version}"))]);
    let layout = Layout { bin: source.bin.as_ref(), fonts: None, library: source.library.as_ref() };
    let recipe = digest(format!("{:?} {:?} {layout:?}", source.git, source.commands).as_bytes());
    let (declared, channel) = (wanted.declared, wanted.channel);
    let mut stored = request.store.new_version(Manifest {
        version: wanted.version,
        declared,
        channel,
        recipe,
        ..Manifest::default()
    })?;

    let clone = stored.dir.join("source");
    let mut folder = stored.files();
    if let Some(repository) = &source.git {
        let url = Url::new(fill(repository));
        ensure!(!git::is_unencrypted(url.expose()), "{url} cannot be trusted unencrypted; use https or ssh");
        let remote = git::Remote::new(cx.host, url.expose(), cx.log).time_limit(cx.time_limit);
        stored.manifest.content = remote.clone_into(source.reference().map(fill).as_deref(), &clone)?;
        folder.clone_from(&clone);
    } else if let Some(given) = &source.folder {
        folder = cx.host.dirs.expand(&given.to_string_lossy());
    } else if version.is_none() {
        request.newness.replace(Newness::Pinned);
    }
    // With no version and no commit, only its files tell whether it has changed.
    let goes_by_files = source.folder.is_some() && version.is_none();
    if goes_by_files {
        stored.manifest.content = fingerprint(&folder);
    }
    let new = &stored.manifest;
    if request.working().is_some_and(|old| {
        (&old.content, &old.recipe, &old.version) == (&new.content, &new.recipe, &new.version)
    }) {
        return Ok(None);
    }

    ensure!(folder.is_dir(), "there is no folder {}", folder.display());
    files::create_dir(stored.files().join("bin"))?;
    run_commands(cx, source.commands.iter().map(|command| fill(command)), &folder, &stored, &[])?;
    stored.manifest.exports =
        layout.exports(request, &stored, None, fill).context("the build left nothing in {store}")?;
    if goes_by_files {
        // The build may have written there.
        stored.manifest.content = fingerprint(&folder);
    }
    let _ = tool_store::delete(&clone);
    Ok(Some(stored))
}

/// Changes whenever a file in `folder` does.
fn fingerprint(folder: &Path) -> String {
    let describe =
        |file: &PathBuf| format!("{file:?} {:?}", file.metadata().and_then(|it| it.modified()).ok());
    digest(walk(folder).iter().map(describe).collect::<String>().as_bytes())
}

/// Runs each of `commands` in `folder`. `{store}` and `{prefix}` name the version's files, and reach
/// the script as variables, as do `values`.
pub(super) fn run_commands(
    cx: &Context<'_>,
    commands: impl Iterator<Item = String>,
    folder: &Path,
    stored: &StoredVersion,
    values: &[(&str, &str)],
) -> Result<()> {
    let store = stored.files().display().to_string();
    let values = [values, &[("store", &store), ("prefix", &store)]].concat();
    for command in commands {
        let Script { text, variables } = Script::fill(&command, Shell::of(cx.host.platform.os), &values);
        let command = Command::script(text).env("BOTSTRAP_STORE", &store).dir(folder);
        cx.run(variables.into_iter().fold(command, |command, (name, value)| command.env(&name, value)))?;
    }
    Ok(())
}
