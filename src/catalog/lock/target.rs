//! The platforms of a lock. A download differs by system, processor and C library, not by distribution.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::{Arch, Os, Platform, did_you_mean};
use crate::catalog::{Key, Manager};

/// Each with whether a new lock has it. In the order of their names.
const TARGETS: [(&str, Os, Arch, bool); 8] = [
    ("darwin-aarch64", Os::Darwin, Arch::Aarch64, true),
    ("darwin-x86_64", Os::Darwin, Arch::X86_64, true),
    ("linux-aarch64", Os::Linux, Arch::Aarch64, true),
    ("linux-musl-aarch64", Os::Linux, Arch::Aarch64, false),
    ("linux-musl-x86_64", Os::Linux, Arch::X86_64, false),
    ("linux-x86_64", Os::Linux, Arch::X86_64, true),
    ("windows-aarch64", Os::Windows, Arch::Aarch64, false),
    ("windows-x86_64", Os::Windows, Arch::X86_64, true),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
pub struct Target(usize);

impl Target {
    fn every() -> impl Iterator<Item = Self> {
        (0..TARGETS.len()).map(Self)
    }

    pub fn usual() -> BTreeSet<Self> {
        Self::every().filter(|target| TARGETS[target.0].3).collect()
    }

    pub fn name(self) -> &'static str {
        TARGETS[self.0].0
    }

    pub fn of(platform: &Platform) -> Option<Self> {
        let kind = |it: &Platform| (it.os, it.arch, it.has_musl);
        Self::every().find(|target| kind(&target.platform()) == kind(platform))
    }

    /// The target called `name`, or those of a platform key such as `linux-apt`.
    pub fn named(name: &str) -> Result<Vec<Self>, String> {
        let Ok(key) = Key::try_from(name.to_owned()) else { return Ok(vec![name.to_owned().try_into()?]) };
        let of_key = [Arch::X86_64, Arch::Aarch64].map(|arch| Self::of(&key.platform(arch)?));
        Ok(if key == Key::All { Self::every().collect() } else { of_key.into_iter().flatten().collect() })
    }

    pub fn platform(self) -> Platform {
        let (name, os, arch, _) = TARGETS[self.0];
        let family = if name.contains("musl") { Manager::Apk } else { Manager::Apt };
        Platform::generic(os, (os == Os::Linux).then_some(family), arch)
    }

    /// Whether `key` applies to some machine of this kind.
    pub fn has(self, key: Key) -> bool {
        let own = self.platform();
        key.platform(own.arch)
            .is_none_or(|it| it.os == own.os && (it.family.is_none() || it.has_musl == own.has_musl))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl From<Target> for &str {
    fn from(target: Target) -> Self {
        target.name()
    }
}

impl TryFrom<String> for Target {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::every().find(|target| target.name() == name).ok_or_else(|| {
            let names: Vec<&str> = Self::every().map(Self::name).collect();
            let hint = did_you_mean(&name, names.iter().copied());
            format!("unknown platform `{name}`{hint}\nhelp: the platforms are {}", names.join(", "))
        })
    }
}
