//! `--bundle`: checks every file, then holds the run to the bundle's preset, lock and copies.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context as _, Result, anyhow, bail, ensure};

use super::folder::{self, CHECKSUMS, Manifest};
use crate::base::{Checksum, Platform, bad_input, digest, printable, read_if_present};
use crate::catalog::Catalog;
use crate::catalog::lock::{Lock, Target};
use crate::host::{Host, Interrupt};
use crate::ops::lock::Locked;
use crate::ops::{Context, Mode, some_names};
use crate::sources::BundledApt;

const MOST_NAMES: usize = 10;

/// The files of a bundle that has been checked.
pub struct Copies {
    top: PathBuf,
    checksums: BTreeMap<String, Checksum>,
    platform: Platform,
}

/// `cx`, installing from the bundle in `top`. Any error is bad input.
pub fn with_bundle(cx: Context, top: &Path) -> Result<Context> {
    if cx.preset.is_some() {
        return Err(bad_input("a bundle has its own preset, so --preset cannot go with --bundle"));
    }
    cx.host.interrupt.listen()?;
    let opened = open(cx.clone(), top);
    cx.host.interrupt.check()?;
    opened.map_err(|error| bad_input(format!("the bundle {} is refused: {error:#}", top.display())))
}

fn open(cx: Context, top: &Path) -> Result<Context> {
    let listing = read_if_present(&top.join(CHECKSUMS))?.with_context(|| format!("it has no {CHECKSUMS}"))?;
    let checksums = folder::parse_checksums(&String::from_utf8_lossy(&listing))?;
    let copies = Copies { top: std::path::absolute(top)?, checksums, platform: cx.platform().clone() };
    let manifest = copies.manifest()?;
    copies.check(&cx.host.interrupt)?;

    let (target, release) = (Target::of(cx.platform()), folder::release_of(cx.platform()));
    if target != Some(manifest.platform) {
        bail!("it is for {}, and this is {}", manifest.platform, target.map_or("another", Target::name));
    }
    let packages = match &manifest.release {
        Some(other) if *other != release => bail!("its packages are for {other}, and this is {release}"),
        Some(_) => copies.text(folder::APT_INDEX)?,
        None => String::new(),
    };
    BundledApt { folder: copies.top.join(folder::APT), index: packages }.put_in_use();
    let lock = Lock::parse(folder::LOCK, &copies.text(folder::LOCK)?)?;
    // It is read again later, and is then held to the lock.
    copies.text(folder::PRESET)?;
    let own_root = Some(copies.top.join(folder::ROOT)).filter(|root| root.is_dir() && cx.root.is_none());
    if let Some(root) = &own_root {
        cx.user
            .say(&format!("The bundle has its own registry. Later commands need --root {}", root.display()));
    }
    Ok(Context {
        mode: if cx.mode == Mode::DryRun { cx.mode } else { Mode::Unattended },
        preset: Some(copies.top.join(folder::PRESET)),
        root: own_root.or(cx.root.clone()),
        locked: Some(Arc::new(Locked::of_bundle(lock, manifest.platform, copies))),
        ..cx
    })
}

impl Copies {
    /// A listed file, checked as it was read.
    fn text(&self, name: &str) -> Result<String> {
        let listed = self.checksums.get(name).with_context(|| format!("{CHECKSUMS} does not list {name}"))?;
        let bytes = read_if_present(&self.top.join(name))?.with_context(|| format!("{name} is missing"))?;
        ensure!(digest(&bytes) == listed.to_string(), "changed since {CHECKSUMS} was written: {name}");
        String::from_utf8(bytes).map_err(|_| anyhow!("{name} is not text"))
    }

    fn manifest(&self) -> Result<Manifest> {
        let unreadable = || format!("{} cannot be read", folder::MANIFEST);
        let fields: serde_json::Value =
            serde_json::from_str(&self.text(folder::MANIFEST)?).with_context(unreadable)?;
        let format = &fields["bundle_version"];
        ensure!(
            *format == folder::FORMAT,
            "it has format {format}, and this botstrap reads {}\nhelp: run the botstrap that is in it",
            folder::FORMAT
        );
        serde_json::from_value(fields).with_context(unreadable)
    }

    /// A file beside the bundle's own, such as a README, is never read, and so may be there.
    fn check(&self, interrupt: &Interrupt) -> Result<()> {
        let mut faults: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        let mut note = |fault: String, name: &str| faults.entry(fault).or_default().insert(printable(name));
        for (name, checksum) in &self.checksums {
            let path = self.top.join(name);
            if !path.is_file() {
                note("missing".to_owned(), name);
            } else if Checksum::of(&path, interrupt)? != *checksum {
                note(format!("changed since {CHECKSUMS} was written"), name);
            }
        }
        let present = folder::FOLDERS.iter().flat_map(|it| folder::files_in(&self.top, &self.top.join(it)));
        for name in present.filter(|name| !self.checksums.contains_key(name)) {
            note(format!("not in {CHECKSUMS}"), &name);
        }
        let line = |(fault, names): (&String, &BTreeSet<String>)| {
            format!("{fault}: {}", some_names(names.iter().map(String::as_str), MOST_NAMES))
        };
        ensure!(faults.is_empty(), "{}", Vec::from_iter(faults.iter().map(line)).join("; "));
        Ok(())
    }

    /// How to keep botstrap, for a machine that has only the bundle's.
    pub fn advice(&self, host: &Host) -> Option<String> {
        let (program, bin) = (self.top.join(folder::program()), &host.dirs.bin);
        let is_kept = host.which("botstrap").is_some() || bin.join(folder::program()).exists();
        let (program, bin) = (host.dirs.pretty(&program), host.dirs.pretty(bin));
        (!is_kept).then(|| format!("To keep botstrap for `doctor` and `undo`, copy {program} to {bin}."))
    }

    pub fn apply(&self, catalog: &mut Catalog) {
        catalog.rule_out_the_network(&self.platform);
        catalog.use_copies(|file| {
            let name = folder::place_of(file);
            self.checksums.contains_key(&name).then(|| self.top.join(name))
        });
    }
}
