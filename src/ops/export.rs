//! `export`: gathers what the selection depends on, for [`crate::export`] to print.

use std::path::{Path, PathBuf};

use anyhow::Result;
use indexmap::IndexSet;

use super::{Context, Session};
use crate::base::{Os, Url, bad_input};
use crate::catalog::Catalog;
use crate::catalog::variables::{DOTFILES, REGISTRIES};
use crate::export::{self, Bundle, Format};
use crate::host::{Dirs, Env, files};
use crate::release;
use crate::selection::Selection;
use crate::team::Contents;

/// Fills in all of `bundle` that comes from this machine. Changes nothing.
pub fn gather(cx: &Context, bundle: &mut Bundle, git_identity: bool) -> Result<()> {
    let (session, lock) = match bundle.format {
        Format::Preset => (Session::open(cx)?, None),
        _ => super::lock::open_to_export(cx)?,
    };
    let names_dotfiles = session.is_given(DOTFILES);
    let (Session { catalog, mut selection, teams, .. }, dirs) = (session, &cx.host.dirs);
    bundle.lock = lock;
    let projects = super::packages::kept_projects(dirs)?;
    for name in projects.iter().filter(|name| selection.remove(&catalog, name)) {
        bundle.notes.push(format!(
            "left out the Compose project {name}, which may hold passwords; add its file there"
        ));
    }
    carry_dotfiles(bundle, &mut selection, names_dotfiles);
    let (selection, dropped) = export::portable(&catalog, &selection, git_identity);
    if !dropped.is_empty() {
        bundle.notes.push(format!("left out, since the registry no longer has them: {}", dropped.join(", ")));
    }
    let mut entries = Vec::new();
    for (registry, folder) in teams.folders()? {
        if bundle.lock.as_ref().is_none_or(|lock| lock.registries.contains_key(&registry.name)) {
            entries.push(bundle.carry_registry(registry, Contents::read(&folder)?));
        }
    }
    bundle.preset = preset(selection, &entries);
    if let Some(root) = catalog.assets.root() {
        bundle.carry_root(root, read_folders(root, &["registry", "configs"])?);
    }
    for folder in ["registry", "configs", "packages"] {
        let mut contents = read_folders(&dirs.config, &[folder])?;
        contents
            .0
            .retain(|path, _| !projects.iter().any(|name| path.starts_with(&format!("packages/{name}/"))));
        for (path, file) in &mut contents.0 {
            if folder == "packages" && path.ends_with("/origin") {
                file.bytes = Url::new(String::from_utf8_lossy(&file.bytes)).to_string().into_bytes();
            }
        }
        bundle.carry_own_files(&dirs.pretty(&dirs.config.join(folder)), contents);
    }
    let program = release::running_program()?.display().to_string();
    bundle.own_binary = (program, release::build_name(&cx.host.platform));
    bundle.release_url = release::url(&cx.host).map(|url| url.to_string());
    bundle.container_path = container_path(&catalog)?;
    Ok(())
}

/// An export is often for a team, so the dotfiles that are merely saved here stay here.
fn carry_dotfiles(bundle: &mut Bundle, selection: &mut Selection, is_named: bool) {
    let Ok(Some(address)) = selection.dotfiles() else { return };
    let why = match (address.is_path, is_named) {
        (true, _) => "they are a folder of this machine's".to_owned(),
        (_, false) => {
            format!("they are personal; set {DOTFILES} in the preset or the environment to take them")
        }
        (false, true) if bundle.format == Format::Preset => return,
        (false, true) => {
            bundle.has_dotfiles = true;
            return bundle.notes.push(format!("the scripts of the dotfiles at {address} will run unasked"));
        }
    };
    selection.unset(DOTFILES);
    bundle.notes.push(format!("left out your dotfiles, since {why}"));
}

/// Writes `selection` with the team registries named, so that it replays on a machine that lacks them.
pub fn save_preset(session: &Session, selection: Selection, path: &Path) -> Result<()> {
    let entries: Vec<_> = session.teams.folders()?.iter().map(|(registry, _)| registry.entry()).collect();
    Ok(files::write_atomic(path, preset(selection, &entries).as_bytes(), None)?)
}

fn preset(mut selection: Selection, registries: &[String]) -> String {
    if !registries.is_empty() {
        selection.set(REGISTRIES, registries.join(","));
    }
    selection.to_preset()
}

fn container_path(catalog: &Catalog) -> Result<Vec<String>> {
    let home = "/root";
    let dirs = Dirs::from_env(&Env::from_iter([("HOME", home), ("USERPROFILE", home)]))?;
    let of_tools = catalog.tools.iter().flat_map(|tool| tool.path.on(Os::Linux));
    let linux_path = |folder: PathBuf| {
        let inside = folder.strip_prefix(&dirs.home).map(|inside| Path::new(home).join(inside));
        inside.unwrap_or(folder).to_string_lossy().replace('\\', "/")
    };
    let of_managers = ["~/.cargo/bin", "~/go/bin"];
    let others = of_tools.map(String::as_str).chain(of_managers).map(|folder| dirs.expand(folder));
    let folders = [dirs.bin.clone()].into_iter().chain(others);
    Ok(folders.map(linux_path).collect::<IndexSet<_>>().into_iter().collect())
}

pub(super) fn read_folders(parent: &Path, names: &[&str]) -> Result<Contents> {
    let mut all = Contents::default();
    for name in names {
        let folder = parent.join(name);
        let files = Contents::read_all(&folder)
            .map_err(|error| bad_input(format!("cannot export {}: {error:#}", folder.display())))?;
        all.0.extend(files.0.into_iter().map(|(path, file)| (format!("{name}/{path}"), file)));
    }
    Ok(all)
}
