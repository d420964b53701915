//! Fetches and writes a bundle. An earlier one stays whole until the new one is ready.

use std::path::Path;

use anyhow::{Context as _, Result};
use indexmap::IndexMap;

use super::choose::Chosen;
use super::{Packed, folder};
use crate::base::{count, entries, walk};
use crate::catalog::variables;
use crate::host::http::{self, Expected};
use crate::host::{Command, Log, files, tasks};
use crate::ops::export::read_folders;
use crate::team::{Contents, Pin};
use crate::{release, sources};

pub(super) fn fill(chosen: Chosen) -> Result<Packed> {
    let out = &chosen.packing.out;
    let cannot_write = || format!("cannot write in {}", out.display());
    let is_new = !out.exists();
    files::create_dir_all(out).with_context(cannot_write)?;
    let staged = files::temp_dir(Some(out), folder::STAGING).with_context(cannot_write)?;
    if let Err(error) = write(&chosen, staged.path()) {
        drop(staged);
        let _ = is_new.then(|| files::remove_empty_dir(out));
        return Err(error);
    }
    let all = walk(staged.path());
    let bytes = all.iter().filter_map(|file| file.metadata().ok()).map(|it| it.len()).sum();
    move_into(staged.path(), out).with_context(cannot_write)?;
    Ok(Packed { packing: chosen.packing.clone(), files: all.len(), bytes })
}

fn move_into(staged: &Path, out: &Path) -> Result<()> {
    for name in folder::FOLDERS {
        files::remove_tree(&out.join(name))?;
    }
    // With the manifest first, a folder that is left half filled may be filled again.
    let mut paths: Vec<_> = entries(staged).collect();
    paths.sort_by_key(|path| !path.ends_with(folder::MANIFEST));
    for path in paths {
        files::rename(&path, out.join(path.strip_prefix(staged)?))?;
    }
    Ok(())
}

fn write(chosen: &Chosen, top: &Path) -> Result<()> {
    let Chosen { cx, lock, preset, teams, .. } = chosen;
    let put = |name: &str, text: &str| {
        files::write_atomic(&top.join(name), text.as_bytes(), None)
            .with_context(|| format!("cannot write {name}"))
    };
    files::copy(release::running_program()?, top.join(folder::program())).context("cannot copy botstrap")?;

    let carry = |mut contents: Contents, place: &str| {
        let hidden = contents.take_private().join(", ");
        if !hidden.is_empty() {
            cx.user.warn(&format!("of {place}, these are hidden and are left out: {hidden}"));
        }
        contents.write(&top.join(place)).map(|()| Pin::Hash(contents.digest()).to_string())
    };
    let (mut lock, mut registries) = (lock.clone(), Vec::new());
    for (registry, from) in teams.folders()? {
        if let Some(locked) = lock.registries.get_mut(&registry.name) {
            let place = format!("{}/{}", folder::REGISTRIES, registry.name);
            locked.contents = carry(Contents::read(&from)?, &place)?;
            registries.push(format!("{}=./{place}#{}", registry.name, locked.contents));
        }
    }
    if let Some(root) = preset.catalog.assets.root() {
        carry(read_folders(root, &["registry", "configs"])?, folder::ROOT)?;
    }
    let mut selection = preset.selection.clone();
    selection.unset(variables::DOTFILES);
    if !registries.is_empty() {
        selection.set(variables::REGISTRIES, registries.join(","));
    }
    put(folder::PRESET, &selection.to_preset())?;
    put(folder::LOCK, &lock.render())?;

    fetch_downloads(chosen, top)?;
    let packages = chosen.packages();
    if let Some(apt) = &chosen.apt
        && !packages.is_empty()
    {
        cx.user.say(&format!("Fetching {} with every dependency.", count(packages.len(), "package")));
        let step =
            sources::Context { host: &cx.host, log: &Log::default(), time_limit: Command::DEFAULT_TIMEOUT };
        let index =
            apt.pack(&step, &packages, &top.join(folder::APT)).context("cannot fetch apt's packages")?;
        put(folder::APT_INDEX, &index)?;
    }
    let manifest = folder::Manifest {
        bundle_version: folder::FORMAT,
        platform: chosen.target,
        release: chosen.release(),
        left_out: chosen.packing.left_out.clone(),
    };
    put(folder::MANIFEST, &(serde_json::to_string_pretty(&manifest)? + "\n"))?;
    put(folder::CHECKSUMS, &folder::list_checksums(top, &cx.host.interrupt)?)
}

fn fetch_downloads(chosen: &Chosen, top: &Path) -> Result<()> {
    let host = chosen.cx.host.clone();
    let wanted = chosen.downloads().filter_map(|(tool, download)| {
        let exact = download.exact.as_ref()?;
        let expected = Expected { checksum: exact.file.digest.clone(), pinned: true };
        let url = download.url_of(exact, &host.platform);
        Some((top.join(folder::place_of(&exact.file)), (tool.to_owned(), url, expected)))
    });
    // Two tools may share a file.
    let wanted = Vec::from_iter(wanted.collect::<IndexMap<_, _>>());
    if !wanted.is_empty() {
        chosen.cx.user.say(&format!("Fetching {}.", count(wanted.len(), "download")));
    }
    let results = tasks::overlap(chosen.cx.jobs, wanted, move |(path, (tool, url, expected))| {
        http::download(&host, &url, &path, Some(&expected), &Log::default()).context(tool).map(drop)
    });
    results.into_iter().collect()
}
