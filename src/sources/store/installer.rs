//! Downloads that install a tool, in place of holding it: scripts, disk images and Windows installers.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::Request;
use super::export::Export;
use super::tool_store::StoredVersion;
use crate::base::entries;
use crate::catalog::download::Installer;
use crate::host::{Command, archive, files};
use crate::sources::Context;

const MSI: &str = "installer.msi";
/// Success, and success once Windows has restarted.
const MSI_DONE: [i32; 3] = [0, 1641, 3010];
const MSI_NOT_INSTALLED: i32 = 1605;

pub(super) fn install(
    request: &Request<'_>,
    kind: Installer,
    file: &Path,
    stored: &StoredVersion,
) -> Result<Vec<Export>> {
    ensure!(!archive::is_web_page(file), archive::WEB_PAGE);
    ensure!(file.metadata()?.len() > 0, "the file is empty");
    let kept = stored.dir.join(match kind {
        Installer::Script if request.cx.host.is_windows() => "install.ps1",
        Installer::Script => "install.sh",
        Installer::Dmg => "image.dmg",
        Installer::Msi => MSI,
    });
    files::copy(file, &kept)?;
    match kind {
        Installer::Script => script(request, &kept, stored),
        Installer::Dmg => disk_image(request.cx, &kept, stored),
        Installer::Msi => msiexec(request.cx, "/i", stored).map(|()| Vec::new()),
    }
}

/// Takes back what only the installer can.
pub(super) fn uninstall(cx: &Context<'_>, stored: &StoredVersion) -> Result<()> {
    if stored.manifest.installer == Some(Installer::Msi) { msiexec(cx, "/x", stored) } else { Ok(()) }
}

pub(super) fn reinstall(cx: &Context<'_>, stored: &StoredVersion) -> Result<()> {
    if stored.manifest.installer == Some(Installer::Msi) { msiexec(cx, "/i", stored) } else { Ok(()) }
}

/// Nothing else installs meanwhile, so the new commands in `~/.local/bin` are the script's.
fn script(request: &Request<'_>, script: &Path, stored: &StoredVersion) -> Result<Vec<Export>> {
    let bin = &request.cx.host.dirs.bin;
    files::create_dir_all(bin)?;
    let before: Vec<PathBuf> = entries(bin).collect();
    let text = if request.cx.host.is_windows() {
        "& $env:BOTSTRAP_SCRIPT; exit $LASTEXITCODE"
    } else {
        r#""${BASH:-sh}" "$BOTSTRAP_SCRIPT""#
    };
    let command = Command::script(text).env("BOTSTRAP_SCRIPT", script).env("BOTSTRAP_STORE", stored.files());
    let outcome = request.cx.run(command.dir(stored.files()));
    let added: Vec<PathBuf> = entries(bin).filter(|path| !before.contains(path)).collect();
    outcome.inspect_err(|_| added.iter().for_each(|path| drop(files::remove_file(path))))?;
    let earlier = request
        .installed
        .iter()
        .flat_map(|manifest| &manifest.exports)
        .filter(|export| export.from.is_none());
    Ok(added.into_iter().chain(earlier.map(|export| export.at.clone())).filter_map(Export::adopted).collect())
}

fn disk_image(cx: &Context<'_>, image: &Path, stored: &StoredVersion) -> Result<Vec<Export>> {
    let mount = stored.dir.join("mount");
    files::create_dir(&mount)?;
    let attach = Command::new("hdiutil").args(["attach", "-nobrowse", "-readonly", "-mountpoint"]);
    cx.run(attach.arg(&mount).arg(image))?;
    let copy = |app: PathBuf| {
        let name = app.file_name().unwrap_or_default();
        let kept = stored.files().join(name);
        cx.run(Command::new("ditto").arg(&app).arg(&kept))?;
        Export::link(cx.host, cx.host.dirs.home.join("Applications").join(name), &kept, stored)
    };
    let apps = entries(&mount).filter(|path| path.extension().is_some_and(|ending| ending == "app"));
    let exports: Result<Vec<Export>> = apps.map(copy).collect();
    let detached = cx.run(Command::new("hdiutil").args(["detach", "-force"]).arg(&mount));
    let exports = exports?;
    detached?;
    files::remove_file(image)?;
    ensure!(!exports.is_empty(), "the disk image holds no application");
    Ok(exports)
}

fn msiexec(cx: &Context<'_>, action: &str, stored: &StoredVersion) -> Result<()> {
    let command = Command::new("msiexec").arg(action).arg(stored.dir.join(MSI)).args(["/qn", "/norestart"]);
    let output = cx.run_unchecked(command.transaction(&[]))?;
    let is_done = MSI_DONE.contains(&output.code) || (action == "/x" && output.code == MSI_NOT_INSTALLED);
    if is_done { Ok(()) } else { Err(output.into_error().into()) }
}
