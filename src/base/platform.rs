use std::collections::HashMap;

use super::Manager;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Os {
    Darwin,
    Linux,
    Windows,
}

impl Os {
    pub fn name(self) -> &'static str {
        match self {
            Self::Darwin => "darwin",
            Self::Linux => "linux",
            Self::Windows => "windows",
        }
    }

    /// The name in Zoi's and Stackie's files.
    pub fn common_name(self) -> &'static str {
        if self == Self::Darwin { "macos" } else { self.name() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arch {
    X86_64,
    Aarch64,
    Other,
}

impl Arch {
    pub fn from_name(name: &str) -> Self {
        match name {
            "x86_64" | "amd64" | "x64" => Self::X86_64,
            "aarch64" | "arm64" => Self::Aarch64,
            _ => Self::Other,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::X86_64 => "x86_64",
            Self::Aarch64 => "aarch64",
            Self::Other => std::env::consts::ARCH,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RootAccess {
    /// We are root, or have a way to ask.
    Possible,
    /// `--no-sudo`.
    Declined,
    /// Neither sudo nor doas is installed.
    Impossible,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Platform {
    pub os: Os,
    pub arch: Arch,
    /// The Linux distribution's own package manager.
    pub family: Option<Manager>,
    /// `ID` from os-release, or the OS's name.
    pub distro: String,
    /// The distribution whose vendor repositories fit, and its release: `ubuntu` and `noble` on Mint 22.
    pub upstream: String,
    pub codename: String,
    /// Its C library is musl, not glibc.
    pub has_musl: bool,
}

impl Platform {
    /// A platform known only by its kind, as for `plan --platform`.
    pub fn generic(os: Os, family: Option<Manager>, arch: Arch) -> Self {
        let name = os.name().to_owned();
        let has_musl = family.is_some_and(|it| it.traits().distributions.contains(&"alpine"));
        Self { os, arch, family, distro: name.clone(), upstream: name, codename: String::new(), has_musl }
    }

    pub fn linux(os_release: &str, arch: Arch, has: impl Fn(&str) -> bool) -> Self {
        let fields: HashMap<&str, &str> = os_release
            .lines()
            .filter_map(|line| line.split_once('='))
            .map(|(name, value)| (name.trim(), value.trim().trim_matches(['"', '\''])))
            .filter(|(_, value)| !value.is_empty())
            .collect();
        let field = |name| fields.get(name).copied();
        let ids: Vec<&str> =
            field("ID").into_iter().chain(field("ID_LIKE").unwrap_or("").split_whitespace()).collect();
        let by_id = |id| Manager::of_distributions().find(|it| it.traits().distributions.contains(id));
        let by_program =
            || Manager::of_distributions().find(|it| it.traits().programs.iter().any(|it| has(it)));
        let family = ids.iter().find_map(by_id).or_else(by_program);
        let distro = field("ID").unwrap_or("unknown");
        let upstream = ["ubuntu", "debian", "rhel", "fedora"].into_iter().find(|id| ids.contains(id));
        let codename = ["UBUNTU_CODENAME", "DEBIAN_CODENAME", "VERSION_CODENAME"].into_iter().find_map(field);
        Self {
            distro: distro.to_owned(),
            upstream: upstream.unwrap_or(distro).to_owned(),
            codename: codename.unwrap_or_default().to_owned(),
            ..Self::generic(Os::Linux, family, arch)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_family_comes_from_id_then_id_like_then_the_managers_present() {
        let family = |release: &str, manager: &str| {
            Platform::linux(release, Arch::X86_64, |name| name == manager).family
        };
        assert_eq!(family("ID=fedora", "apt-get"), Some(Manager::Dnf));
        assert_eq!(family("ID=pop\nID_LIKE=\"ubuntu debian\"", ""), Some(Manager::Apt));
        assert_eq!(family("ID=\"almalinux\"\nID_LIKE=\"rhel centos fedora\"", ""), Some(Manager::Dnf));
        assert_eq!(family("ID=manjaro\nID_LIKE=arch", ""), Some(Manager::Pacman));
        assert_eq!(family("ID=homemade", "pacman"), Some(Manager::Pacman));
        assert_eq!(family("ID=opensuse-leap\nID_LIKE=\"suse opensuse\"", "dnf"), Some(Manager::Zypper));
        assert_eq!(family("ID=alpine", ""), Some(Manager::Apk));
        assert_eq!(family("ID=void", "xbps-install"), None);
    }

    #[test]
    fn a_derivative_uses_its_upstreams_repositories() {
        let release =
            "ID=linuxmint\nID_LIKE=\"ubuntu debian\"\nVERSION_CODENAME=wilma\nUBUNTU_CODENAME=noble";
        let mint = Platform::linux(release, Arch::X86_64, |_| false);
        assert_eq!([mint.distro, mint.upstream, mint.codename], ["linuxmint", "ubuntu", "noble"]);
    }
}
