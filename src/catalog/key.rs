use serde::{Deserialize, Serialize};

use super::{Manager, Sources};
use crate::base::{Arch, Family, Os, Platform};

/// A platform key of an `install`, `update` or `uninstall` map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Key {
    Darwin,
    LinuxApt,
    LinuxDnf,
    LinuxPacman,
    Linux,
    LinuxBrew,
    Windows,
    WindowsScoop,
    All,
}

impl Key {
    pub const EVERY: [Self; 9] = [
        Self::Darwin,
        Self::LinuxApt,
        Self::LinuxDnf,
        Self::LinuxPacman,
        Self::Linux,
        Self::LinuxBrew,
        Self::Windows,
        Self::WindowsScoop,
        Self::All,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Darwin => "darwin",
            Self::LinuxApt => "linux-apt",
            Self::LinuxDnf => "linux-dnf",
            Self::LinuxPacman => "linux-pacman",
            Self::Linux => "linux",
            Self::LinuxBrew => "linux-brew",
            Self::Windows => "windows",
            Self::WindowsScoop => "windows-scoop",
            Self::All => "all",
        }
    }

    /// The key that names `platform` most exactly.
    pub fn of(platform: &Platform) -> Self {
        match (platform.os, platform.family) {
            (Os::Darwin, _) => Self::Darwin,
            (Os::Windows, _) => Self::Windows,
            (Os::Linux, Some(Family::Apt)) => Self::LinuxApt,
            (Os::Linux, Some(Family::Dnf)) => Self::LinuxDnf,
            (Os::Linux, Some(Family::Pacman)) => Self::LinuxPacman,
            (Os::Linux, None) => Self::Linux,
        }
    }

    /// A platform that this key names most exactly.
    pub fn platform(self, arch: Arch) -> Option<Platform> {
        let (os, family) = match self {
            Self::Darwin => (Os::Darwin, None),
            Self::Windows | Self::WindowsScoop => (Os::Windows, None),
            Self::LinuxApt => (Os::Linux, Some(Family::Apt)),
            Self::LinuxDnf => (Os::Linux, Some(Family::Dnf)),
            Self::LinuxPacman => (Os::Linux, Some(Family::Pacman)),
            Self::Linux | Self::LinuxBrew => (Os::Linux, None),
            Self::All => return None,
        };
        Some(Platform::generic(os, family, arch))
    }

    /// The keys that apply to `platform`, best first. `has` tells whether a manager is present.
    pub fn order(platform: &Platform, has: impl Fn(Manager) -> bool) -> Vec<Self> {
        let mut keys = vec![Self::of(platform)];
        match platform.os {
            Os::Darwin => {}
            Os::Linux => {
                keys.extend(platform.family.map(|_| Self::Linux));
                keys.extend(has(Manager::Brew).then_some(Self::LinuxBrew));
            }
            Os::Windows => keys.extend(has(Manager::Scoop).then_some(Self::WindowsScoop)),
        }
        keys.push(Self::All);
        keys
    }

    /// The manager that `package` means under this key. `linux` and `all` mean the system's own.
    pub fn manager(self, platform: &Platform) -> Option<Manager> {
        match self {
            Self::Darwin | Self::LinuxBrew => Some(Manager::Brew),
            Self::LinuxApt => Some(Manager::Apt),
            Self::LinuxDnf => Some(Manager::Dnf),
            Self::LinuxPacman => Some(Manager::Pacman),
            Self::Windows => Some(Manager::Winget),
            Self::WindowsScoop => Some(Manager::Scoop),
            Self::Linux | Self::All => {
                Some(Self::of(platform)).filter(|key| *key != Self::Linux)?.manager(platform)
            }
        }
    }
}

/// How to act on each platform.
#[derive(Debug, Clone, Default, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case", default)]
#[schemars(deny_unknown_fields)]
pub struct Keyed {
    pub darwin: Sources,
    pub linux_apt: Sources,
    pub linux_dnf: Sources,
    pub linux_pacman: Sources,
    pub linux: Sources,
    pub linux_brew: Sources,
    pub windows: Sources,
    pub windows_scoop: Sources,
    pub all: Sources,
}

impl Keyed {
    /// The same sources on every platform.
    pub fn everywhere(sources: Vec<super::Source>) -> Self {
        Self { all: Sources(sources), ..Self::default() }
    }

    pub fn get(&self, key: Key) -> &[super::Source] {
        let Sources(sources) = match key {
            Key::Darwin => &self.darwin,
            Key::LinuxApt => &self.linux_apt,
            Key::LinuxDnf => &self.linux_dnf,
            Key::LinuxPacman => &self.linux_pacman,
            Key::Linux => &self.linux,
            Key::LinuxBrew => &self.linux_brew,
            Key::Windows => &self.windows,
            Key::WindowsScoop => &self.windows_scoop,
            Key::All => &self.all,
        };
        sources
    }

    /// Whether any key is for the OS of `platform`, be it another distribution.
    pub fn is_meant_for(&self, platform: &Platform) -> bool {
        let is_for_it = |key: &Key| key.platform(platform.arch).is_none_or(|other| other.os == platform.os);
        Key::EVERY.into_iter().filter(is_for_it).any(|key| !self.get(key).is_empty())
    }

    pub fn sources(&self) -> impl Iterator<Item = &super::Source> {
        Key::EVERY.into_iter().flat_map(|key| self.get(key))
    }
}
