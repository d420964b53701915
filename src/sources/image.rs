//! Container images, through docker or podman.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;

use super::{Context, PackageManager};
use crate::base::RootAccess;
use crate::host::daemon::engine;
use crate::host::{Command, Output};

const SHORT_ID: usize = 12;

/// It makes no offers: registries ration their answers, and deny a private image as they do a missing one.
pub struct Image;

impl PackageManager for Image {
    /// An image's version is its short id, which changes when its tag moves.
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let engine = engine(cx.host)?;
        let mut ids = HashMap::new();
        for name in names {
            let output = ask(cx, engine, &["image", "inspect", "--format", "{{.Id}}", name])?;
            if output.success() {
                let id = output.stdout.trim().trim_start_matches("sha256:");
                ids.insert(name.clone(), id.chars().take(SHORT_ID).collect());
            }
        }
        Ok(ids)
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        let engine = engine(cx.host)?;
        names.iter().try_for_each(|name| change(cx, Command::new(engine).args(["pull", name])))
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        change(cx, Command::new(engine(cx.host)?).args(["image", "rm"]).args(names))
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        let engine = engine(cx.host)?;
        let mut containers = BTreeSet::new();
        for name in names {
            let filter = format!("ancestor={name}");
            let output = ask(cx, engine, &["ps", "--all", "--filter", &filter, "--format", "{{.Names}}"])?
                .checked()?;
            containers.extend(output.stdout.lines().map(|container| format!("container {container}")));
        }
        Ok(containers.into_iter().collect())
    }
}

/// Right after docker is installed, the user is not yet in the group that may use its socket.
fn only_root_may(cx: &Context<'_>, output: &Output) -> bool {
    !output.success()
        && output.mentions("permission denied while trying to connect")
        && cx.host.root_access() == RootAccess::Possible
}

/// A question, which may use sudo's ticket but never asks for a password.
fn ask(cx: &Context<'_>, engine: &str, args: &[&str]) -> Result<Output> {
    let output = cx.run_unchecked(Command::new(engine).args(args).capture())?;
    if only_root_may(cx, &output) && cx.host.which("sudo").is_some() {
        return cx.run_unchecked(Command::new("sudo").args(["-n", engine]).args(args).capture());
    }
    Ok(output)
}

fn change(cx: &Context<'_>, command: Command) -> Result<()> {
    let output = cx.run_unchecked(command.clone())?;
    if only_root_may(cx, &output) { cx.run(command.root()) } else { output.checked() }.map(drop)
}
