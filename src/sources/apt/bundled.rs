//! Installs from a bundle's packages, leaving the system's sources, lists and cache as they are.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::OnceLock;

use anyhow::{Context as _, Result};

use super::roots_folder::RootsFolder;
use super::{Apt, change};
use crate::plan::Offer;
use crate::sources::{Context, PackageManager};

const SETTINGS: [&str; 2] = [
    // apt's own user may not be able to read a bundle in somebody's home.
    "APT::Sandbox::User=root",
    // apt refuses to start if the preferred release is in none of its sources.
    "APT::Default-Release=",
];

/// Fills a folder of root's with one source and its list, which comes from standard input. apt's `copy:`
/// method checks each package against that list once the copy is in the folder, where only root can
/// change it. The list is named as `apt-get update` would name it, since that would run the system's hooks.
const PREPARE: &str = r#"
mkdir -p "$folder/lists/partial" "$folder/archives/partial" "$folder/none"
cat >"$folder/lists/$(printf %s "$folder/./Packages" | tr / _)"
ln -s "$1" "$folder/debs"
echo "deb [trusted=yes] copy:$folder ./" >"$folder/sources.list""#;

static IN_USE: OnceLock<Bundled> = OnceLock::new();

/// apt, with a bundle as its only source.
pub struct Bundled {
    pub folder: PathBuf,
    /// The list of its packages with their digests, as it was when it was checked.
    pub index: String,
}

impl Bundled {
    /// Takes apt's place for the rest of this process.
    pub fn put_in_use(self) {
        let _ = IN_USE.set(self);
    }

    pub fn in_use() -> Option<&'static Self> {
        IN_USE.get()
    }

    fn change(&self, cx: &Context<'_>, action: &[&str], names: &[String]) -> Result<()> {
        let index = self.index.replace("\nFilename: ", "\nFilename: debs/");
        let folder =
            RootsFolder::make(cx, PREPARE, [&self.folder], index).context("cannot show apt the bundle")?;
        let places = [
            ("Dir::Etc::sourcelist", "sources.list"),
            ("Dir::Etc::sourceparts", "none"),
            ("Dir::State::Lists", "lists"),
            ("Dir::Cache::archives", "archives"),
            ("Dir::Cache::pkgcache", "pkgcache.bin"),
            ("Dir::Cache::srcpkgcache", "srcpkgcache.bin"),
        ];
        let places = places.map(|(name, file)| format!("{name}={}/{file}", folder.path));
        let settings = places.iter().map(String::as_str).chain(SETTINGS);
        let arguments: Vec<&str> = action.iter().copied().chain(settings.flat_map(|it| ["-o", it])).collect();
        change(cx, &arguments, names)
    }
}

impl PackageManager for Bundled {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        Apt.installed(cx, names)
    }

    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        Apt.held(cx, names)
    }

    fn offers(&self, _: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        let records = self.index.split("\n\n");
        let versions: HashMap<&str, &str> =
            records.filter_map(|it| field(it, "Package: ").zip(field(it, "Version: "))).collect();
        Ok(offers_among(&versions, names))
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, &["install", "--no-remove"], names)
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, &["install", "--no-remove", "--reinstall"], names)
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        Apt.remove(cx, names)
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        Apt.removal_takes(cx, names)
    }
}

/// The offers of lists that are known to be complete.
pub(super) fn offers_among(versions: &HashMap<&str, &str>, names: &[String]) -> HashMap<String, Offer> {
    let offer = |name: &str| {
        let version = versions.get(name).or_else(|| versions.get(name.split_once(':')?.0));
        version.map_or(Offer::Lacking, |version| Offer::Version((*version).to_owned()))
    };
    names.iter().map(|name| (name.clone(), offer(name))).collect()
}

fn field<'a>(record: &'a str, start: &str) -> Option<&'a str> {
    record.lines().find_map(|line| line.strip_prefix(start))
}
