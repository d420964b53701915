//! Downloads that install a tool, in place of holding it: scripts, disk images and Windows installers.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Job;
use super::export::Export;
use super::shelf::Slot;
use crate::catalog::download::Installer;
use crate::host::{Command, archive};
use crate::sources::Context;

const MSI: &str = "installer.msi";
/// Success, and success once Windows has restarted.
const MSI_DONE: [i32; 3] = [0, 1641, 3010];
const MSI_NOT_INSTALLED: i32 = 1605;

pub(super) fn install(job: &Job<'_>, kind: Installer, file: &Path, slot: &Slot) -> Result<Vec<Export>> {
    ensure!(!archive::is_web_page(file), archive::WEB_PAGE);
    ensure!(file.metadata()?.len() > 0, "the file is empty");
    let kept = slot.dir.join(match kind {
        Installer::Script if cfg!(windows) => "install.ps1",
        Installer::Script => "install.sh",
        Installer::Dmg => "image.dmg",
        Installer::Msi => MSI,
    });
    fs::copy(file, &kept)?;
    match kind {
        Installer::Script => script(job, &kept, slot),
        Installer::Dmg => disk_image(job.cx, &kept, slot),
        Installer::Msi => msiexec(job.cx, "/i", slot).map(|()| Vec::new()),
    }
}

/// Takes back what only the installer can.
pub(super) fn uninstall(cx: &Context<'_>, slot: &Slot) -> Result<()> {
    if slot.record.installer == Some(Installer::Msi) { msiexec(cx, "/x", slot) } else { Ok(()) }
}

pub(super) fn reinstall(cx: &Context<'_>, slot: &Slot) -> Result<()> {
    if slot.record.installer == Some(Installer::Msi) { msiexec(cx, "/i", slot) } else { Ok(()) }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

/// Nothing else installs meanwhile, so the new commands in `~/.local/bin` are the script's.
fn script(job: &Job<'_>, script: &Path, slot: &Slot) -> Result<Vec<Export>> {
    let bin = &job.cx.host.dirs.bin;
    fs::create_dir_all(bin)?;
    let before = entries(bin);
    let text = if cfg!(windows) {
        "& $env:BOTSTRAP_SCRIPT; exit $LASTEXITCODE"
    } else {
        r#""${BASH:-sh}" "$BOTSTRAP_SCRIPT""#
    };
    let command = Command::script(text).env("BOTSTRAP_SCRIPT", script).env("BOTSTRAP_STORE", slot.files());
    let outcome = job.cx.run(command.dir(slot.files()));
    let added: Vec<PathBuf> = entries(bin).into_iter().filter(|path| !before.contains(path)).collect();
    outcome.inspect_err(|_| added.iter().for_each(|path| drop(fs::remove_file(path))))?;
    let earlier =
        job.installed.iter().flat_map(|record| &record.exports).filter(|export| export.from.is_none());
    Ok(added.into_iter().chain(earlier.map(|export| export.at.clone())).filter_map(Export::adopted).collect())
}

fn disk_image(cx: &Context<'_>, image: &Path, slot: &Slot) -> Result<Vec<Export>> {
    let mount = slot.dir.join("mount");
    fs::create_dir(&mount)?;
    let attach = Command::new("hdiutil").args(["attach", "-nobrowse", "-readonly", "-mountpoint"]);
    cx.run(attach.arg(&mount).arg(image))?;
    let copy = |app: &PathBuf| {
        let name = app.file_name().unwrap_or_default();
        let kept = slot.files().join(name);
        cx.run(Command::new("ditto").arg(app).arg(&kept))?;
        Export::link(cx.host.dirs.home.join("Applications").join(name), &kept, slot)
    };
    let apps = entries(&mount);
    let apps = apps.iter().filter(|path| path.extension().is_some_and(|ending| ending == "app"));
    let exports: Result<Vec<Export>> = apps.map(copy).collect();
    let detached = cx.run(Command::new("hdiutil").args(["detach", "-force"]).arg(&mount));
    let exports = exports?;
    detached?;
    fs::remove_file(image)?;
    ensure!(!exports.is_empty(), "the disk image holds no application");
    Ok(exports)
}

fn msiexec(cx: &Context<'_>, action: &str, slot: &Slot) -> Result<()> {
    let command = Command::new("msiexec").arg(action).arg(slot.dir.join(MSI)).args(["/qn", "/norestart"]);
    let output = cx.run_unchecked(command.transaction(&[]))?;
    let is_done = MSI_DONE.contains(&output.code) || (action == "/x" && output.code == MSI_NOT_INSTALLED);
    if is_done { Ok(()) } else { Err(output.into_error().into()) }
}
