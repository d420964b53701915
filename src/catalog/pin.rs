//! `NAME@VERSION`: a tool that is held to a version, or to the newest under a prefix.

use std::borrow::Cow;

use super::download::{ByFile, check_version};
use super::{Download, Key, Manager, Method, NamedPackage, Source, Stored, Tool};
use crate::base::{Arch, Checksum, split_version, version};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pin(Box<str>);

impl Pin {
    pub fn new(version: &str) -> Result<Self, String> {
        check_version(version).map(|()| Self(version.into()))
    }

    /// A tool's name as it is reported, and the version that follows it in `text`, if one does.
    pub fn split(text: &str) -> (Cow<'_, str>, Option<Self>) {
        if NamedPackage::is_meant(text) {
            return NamedPackage::parse(text).map_or((text.into(), None), |it| {
                (it.name().into(), it.version.map(|version| Self(version.into())))
            });
        }
        let (name, version) = split_version(text);
        version
            .and_then(|version| Self::new(version).ok())
            .map_or((text.into(), None), |pin| (name.into(), Some(pin)))
    }

    /// Whether `version` is this one, or under it.
    pub fn accepts(&self, version: &str) -> bool {
        version::is_under(version, &self.0)
    }

    /// Otherwise it is like `lts` or `5.x`, and only a source can tell which version that is.
    pub fn is_numeric(&self) -> bool {
        self.0.trim_start_matches('v').split('.').all(|part| part.parse::<u64>().is_ok())
    }
}

impl AsRef<str> for Pin {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl std::fmt::Display for Pin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl Tool {
    /// Asks each source that can choose for that version. The others serve only if theirs is under it.
    pub fn pin_to(&mut self, pin: Pin) {
        if &*pin.0 == "latest" {
            return;
        }
        for (key, sources) in &mut self.install.0 {
            let pinned = sources.0.drain(..).flat_map(|source| pinned(source, *key, &self.name, &pin));
            sources.0 = pinned.collect();
        }
        // A snippet would upgrade it beyond the pin.
        self.update.0.clear();
        self.pin = Some(pin);
    }
}

fn pinned(mut source: Source, key: Key, tool: &str, pin: &Pin) -> Vec<Source> {
    let with_version = |spec: &mut String| *spec = format!("{}@{pin}", split_version(spec).0);
    let as_it_is = Source { only_at: Some(pin.clone()), ..source.clone() };
    match &mut source.method {
        Method::Packages(packages) => {
            let manager = packages.manager.or_else(|| key.manager(&key.platform(Arch::X86_64)?));
            let own = packages.names.iter().position(|spec| split_version(spec).0 == tool).unwrap_or(0);
            packages.names.iter_mut().skip(own).take(1).for_each(with_version);
            match manager {
                Some(manager) if manager.traits().takes_versions => vec![source],
                // Homebrew has a formula of its own for some versions.
                Some(Manager::Brew) => vec![source, as_it_is],
                _ => vec![as_it_is],
            }
        }
        Method::Stored(stored) => match &mut **stored {
            Stored::Download(download) if download.github.is_some() => {
                (download.version, download.within) = (Some(pin.to_string()), Some(pin.clone()));
                vec![source]
            }
            Stored::Download(download) if download.url.values().all(|url| url.contains("{version}")) => {
                download.keep_within(pin);
                vec![source]
            }
            Stored::Build(build) if build.reference().is_some_and(|name| name.contains("{version}")) => {
                build.within = Some(spelt_like(pin, build.version.as_deref()));
                build.version.take_if(|version| !pin.accepts(version));
                vec![source]
            }
            _ => vec![as_it_is],
        },
        _ => vec![as_it_is],
    }
}

impl Download {
    /// The registry's digests are those of its own version, so they go if that does.
    fn keep_within(&mut self, pin: &Pin) {
        self.within = Some(spelt_like(pin, self.version.as_deref()));
        if self.version.as_ref().is_some_and(|version| pin.accepts(version)) {
            return;
        }
        (self.version, self.sha256, self.sha512) = (None, None, None);
        self.checksums.take_if(|checksums| match checksums {
            ByFile::Text(text) => Checksum::parse(text).is_some(),
            ByFile::Map(each) => each.values().any(|text| Checksum::parse(text).is_some()),
        });
    }
}

/// `pin` for a `{version}`, with a `v` before its numbers only if the registry's `version` has one.
fn spelt_like(pin: &Pin, version: Option<&str>) -> Pin {
    let numbers = pin.0.trim_prefix('v');
    let v = if version.is_some_and(|it| it.starts_with('v')) { "v" } else { "" };
    if numbers.starts_with(|c: char| c.is_ascii_digit()) {
        Pin(format!("{v}{numbers}").into())
    } else {
        pin.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_a_prefix_by_whole_numbers() {
        let accepts = |pin, version| Pin::new(pin).unwrap().accepts(version);
        assert!(accepts("7.6", "7.6.3") && accepts("v1", "v1.2.0") && accepts("3.5", "1:3.5a-3"));
        assert!(accepts("3.5a", "3.5a-3") && !accepts("2.9a", "3.5a-3") && !accepts("lts", "1.0"));
        assert!(accepts("2.0.0", "2.0.0-r1") && !accepts("2.0.0", "2.0.0-rc1"));
        assert!(!accepts("7.6", "7.60.0") && !accepts("7.6", "7.5.0") && !accepts("1", "1:2.0"));
    }
}
