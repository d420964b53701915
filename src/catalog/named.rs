//! `SOURCE:NAME`, a package that needs no registry entry.

use super::download::{Bins, check_version};
use super::{Download, Key, Keyed, Manager, Method, Packages, Pin, Repository, Source, Stored, Tool};
use crate::base::{Os, did_you_mean, scrub_urls, split_version};

const GITHUB: &str = "github";
const LONGEST: usize = 200;
/// Managers install a name with such an ending from a file.
const PACKAGE_FILES: [&str; 11] =
    [".deb", ".rpm", ".apk", ".zst", ".rb", ".tgz", ".gz", ".whl", ".vsix", ".flatpak", ".flatpakref"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NamedPackage {
    /// `None` for a GitHub release.
    pub manager: Option<Manager>,
    pub package: String,
    pub version: Option<String>,
}

impl NamedPackage {
    /// Whether `text` is meant as one, be it a wrong one. A single letter is a Windows drive.
    pub fn is_meant(text: &str) -> bool {
        text.split_once(':').is_some_and(|(source, rest)| {
            let is_word = source.len() > 1 && source.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
            is_word && !rest.starts_with("//")
        })
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let (source, written) = text.split_once(':').unwrap_or((text, ""));
        let source = source.to_lowercase();
        let managers = || Manager::EVERY.iter().copied().filter(|manager| *manager != Manager::Image);
        let manager = managers().find(|manager| manager.prefix() == source);
        if manager.is_none() && source != GITHUB {
            let known: Vec<&str> = managers().map(Manager::prefix).chain([GITHUB]).collect();
            let hint = did_you_mean(&source, known.iter().copied());
            return Err(format!(
                "unknown source `{source}`{hint}\nhelp: the sources are {}",
                known.join(", ")
            ));
        }
        let (package, version) = match split_version(written) {
            // There the version is a part of the name, as in `python@3.12`.
            _ if matches!(manager, Some(Manager::Brew | Manager::Cask)) => (written, None),
            split => split,
        };
        let named = Self { manager, package: package.to_owned(), version: version.map(str::to_owned) };
        let shown: String = scrub_urls(text).chars().take(80).flat_map(char::escape_debug).collect();
        named.check().map(|()| named).map_err(|why| format!("`{shown}` names no package: {why}"))
    }

    /// A name is text, so it may look like nothing else that a manager takes in its place.
    fn check(&self) -> Result<(), String> {
        let name = self.package.as_str();
        // Brackets hold uv's extras and mise's options. To dnf and zypper they are a pattern.
        let has_brackets = matches!(self.manager, Some(Manager::Uv | Manager::Mise));
        let allowed = |c: char| {
            c.is_ascii_alphanumeric() || "-_.+@/:".contains(c) || (has_brackets && "[]".contains(c))
        };
        let parts: Vec<&str> = name.split('/').collect();
        let slashes_fit = match self.manager {
            None => parts.len() == 2,
            Some(Manager::Npm) => parts.len() == if name.starts_with('@') { 2 } else { 1 },
            Some(Manager::Brew | Manager::Cask) => parts.len() == 1 || parts.len() == 3,
            Some(Manager::Scoop) => parts.len() <= 2,
            Some(manager) => parts.len() == 1 || manager.traits().has_paths_in_names,
        };
        // apt's `name:arch` and mise's `backend:name`. To npm, `git:name` is another place.
        let colons_fit = !name.contains(':') || matches!(self.manager, Some(Manager::Apt | Manager::Mise));
        let why = if name.is_empty() {
            "a name must follow the colon"
        } else if name.starts_with('-') {
            "it looks like an option"
        } else if self.manager.is_none() && !slashes_fit {
            "write `github:OWNER/REPOSITORY`"
        } else if name.starts_with(['.', '/', '~'])
            || parts.iter().any(|part| part.is_empty() || part.starts_with(['.', '-']))
            || !(slashes_fit && colons_fit)
            || (self.manager.is_some() && self.looks_like_a_file())
        {
            "it looks like a path or a URL"
        } else if name.len() > LONGEST || !name.chars().all(allowed) {
            "a name has only letters, digits and `-_.+@/`"
        } else if name.starts_with(['+', '['])
            || (name.starts_with('@') && self.manager != Some(Manager::Npm))
        {
            // dnf takes `@name` for a group, and zypper `+name` for an order.
            "it starts with a sign"
        } else if name.ends_with('-') {
            // apt takes that as an order to remove it.
            "it ends in a hyphen"
        } else if let Some(shape) = self.missed_shape() {
            shape
        } else if self.version.is_some() && self.manager.is_some_and(|it| !knows_versions(it)) {
            "this source cannot be asked for a version"
        } else {
            return self.version.as_deref().map_or(Ok(()), check_version);
        };
        Err(why.to_owned())
    }

    /// How its source's names look, if this one does not.
    fn missed_shape(&self) -> Option<&'static str> {
        let (name, parts) = (self.package.as_str(), self.package.split('.').count());
        let before_brackets =
            name.strip_suffix(']').and_then(|it| it.split_once('[')).map_or(name, |it| it.0);
        match self.manager? {
            Manager::Flatpak if parts < 3 => Some("an app's id looks like org.gimp.GIMP"),
            Manager::Vscode if parts < 2 => Some("an extension's id looks like golang.go"),
            Manager::Mas if name.parse::<u64>().is_err() => Some("an app's id is a number"),
            Manager::Uv if before_brackets.contains(['[', ']']) => Some("extras look like black[d]"),
            Manager::Brew | Manager::Cask | Manager::Mise => None,
            _ => name.trim_start_matches('@').contains('@').then_some("it has more than one version"),
        }
    }

    /// An id in reverse domain order may end like a file, as `org.example.flatpak` does.
    fn looks_like_a_file(&self) -> bool {
        let has_ending = PACKAGE_FILES.iter().any(|ending| self.package.ends_with(ending));
        match self.manager {
            Some(Manager::Winget | Manager::WingetMachine) => false,
            Some(Manager::Brew | Manager::Cask | Manager::Scoop) => {
                has_ending || self.package.ends_with(".json")
            }
            _ => has_ending,
        }
    }

    /// How it is reported: as written, less its version.
    pub fn name(&self) -> String {
        format!("{}:{}", self.manager.map_or(GITHUB, Manager::prefix), self.package)
    }

    fn with_version(&self, name: String) -> String {
        self.version.iter().fold(name, |name, version| format!("{name}@{version}"))
    }

    /// Adds it to `install`, last under each key that it can serve. `bins` are a release's programs.
    pub fn add_to(&self, install: &mut Keyed, bins: &[String]) {
        let systems = self.manager.map_or(&[][..], |manager| manager.traits().systems);
        let keys = match (self.manager, systems) {
            (Some(Manager::Brew), _) => vec![Key::Darwin, Key::LinuxBrew],
            (Some(Manager::Scoop), _) => vec![Key::WindowsScoop],
            (Some(manager), _) if manager.traits().key.is_some() => vec![Key::Distribution(manager)],
            (_, [Os::Darwin]) => vec![Key::Darwin],
            (_, [Os::Linux]) => vec![Key::Linux],
            (_, [Os::Windows]) => vec![Key::Windows],
            _ => vec![Key::All],
        };
        for key in keys {
            install.0.entry(key).or_default().0.push(self.source(bins));
        }
    }

    fn source(&self, bins: &[String]) -> Source {
        let Some(manager) = self.manager else {
            let download = Download {
                github: Some(self.package.clone()),
                version: self.version.clone(),
                bin: (!bins.is_empty()).then(|| Bins::List(bins.to_vec())),
                ..Download::default()
            };
            return Method::Stored(Box::new(Stored::Download(download))).into();
        };
        let tap_or_bucket = match manager {
            Manager::Brew | Manager::Cask | Manager::Scoop => self.package.rsplit_once('/'),
            _ => None,
        };
        let repository =
            tap_or_bucket.map(|(name, _)| Repository { name: name.to_owned(), ..Repository::default() });
        let (names, only_at) = if manager.traits().takes_versions {
            (vec![self.with_version(self.package.clone())], None)
        } else {
            (vec![self.package.clone()], self.version.as_ref().and_then(|it| Pin::new(it).ok()))
        };
        let packages = Packages { manager: Some(manager), names, min_version: None, repository };
        let provider = manager.traits().provider.map(str::to_owned);
        Source { provider, only_at, ..Method::Packages(Box::new(packages)).into() }
    }

    /// A tool with no verify and no pin yet, whose source says whether it is there.
    pub fn into_tool(mut self) -> Tool {
        self.version = None;
        let mut install = Keyed::default();
        self.add_to(&mut install, &[]);
        let description = match self.manager {
            Some(manager) => format!("{}, through {}", self.package, manager.name()),
            None => format!("The release of {} on GitHub", self.package),
        };
        Tool { name: self.name(), description, install, named: Some(self), ..Tool::default() }
    }
}

/// A distribution has one version of a package, and says beforehand which.
fn knows_versions(manager: Manager) -> bool {
    manager.traits().takes_versions || manager.traits().key.is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_no_pattern_group_or_manifest() {
        for text in ["dnf:ht[o]p", "dnf:@core", "zypper:+htop", "scoop:app.json", "brew:a*"] {
            assert!(NamedPackage::parse(text).is_err(), "{text}");
        }
        for text in ["flatpak:gimp", "vscode:go", "mas:xcode", "uv:black[", "cargo:a@1@2"] {
            assert!(NamedPackage::parse(text).is_err(), "{text}");
        }
        for text in ["apt:g++", "uv:black[d]@25", "npm:@scope/name", "npm:a.json", "brew:python@3.13"] {
            assert!(NamedPackage::parse(text).is_ok(), "{text}");
        }
    }
}
