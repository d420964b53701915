//! Zoi's names for platforms.

use serde::Deserialize;

use crate::base::{Arch, Platform};

const SYSTEMS: [&str; 6] = ["linux", "macos", "darwin", "windows", "freebsd", "openbsd"];

/// `all`, a system, or a system with a processor.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Target(String);

impl TryFrom<String> for Target {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (system, arch) =
            text.split_once('-').map_or((&*text, None), |(system, arch)| (system, Some(arch)));
        if ["all", "default"].contains(&&*text) || (SYSTEMS.contains(&system) && arch != Some("")) {
            return Ok(Self(text));
        }
        let hint = crate::base::did_you_mean(system, SYSTEMS.into_iter().chain(["all"]));
        Err(format!("unknown platform `{text}`{hint}"))
    }
}

impl Target {
    pub fn all() -> Self {
        Self("all".to_owned())
    }

    /// How exactly this names `platform`, if it does at all.
    pub fn fit(&self, platform: &Platform) -> Option<u8> {
        let is_system = |name: &str| name == platform.os.common_name() || name == platform.os.name();
        match self.0.split_once('-') {
            Some((name, arch)) => {
                let is_arch = arch == platform.arch.name()
                    || (Arch::from_name(arch) == platform.arch && platform.arch != Arch::Other);
                (is_system(name) && is_arch).then_some(2)
            }
            None if is_system(&self.0) => Some(1),
            None => (!SYSTEMS.contains(&&*self.0)).then_some(0),
        }
    }
}

/// A list left out means every platform.
pub(super) fn includes(targets: &[Target], platform: &Platform) -> bool {
    targets.is_empty() || targets.iter().any(|target| target.fit(platform).is_some())
}

/// What `{platform}` stands for.
pub fn name(platform: &Platform) -> String {
    let arch = match platform.arch {
        Arch::X86_64 => "amd64",
        Arch::Aarch64 => "arm64",
        Arch::Other => platform.arch.name(),
    };
    format!("{}-{arch}", platform.os.common_name())
}
