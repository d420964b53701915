use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, MapAccess, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Manager, Source, Sources};
use crate::base::{Arch, Os, Platform};

/// A platform key of an `install`, `update` or `uninstall` map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
pub enum Key {
    Darwin,
    /// `linux-apt` and its like.
    Distribution(Manager),
    Linux,
    LinuxBrew,
    Windows,
    WindowsScoop,
    All,
}

impl Key {
    pub fn every() -> impl Iterator<Item = Self> {
        let rest = [Self::Linux, Self::LinuxBrew, Self::Windows, Self::WindowsScoop, Self::All];
        [Self::Darwin].into_iter().chain(Manager::of_distributions().map(Self::Distribution)).chain(rest)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Darwin => "darwin",
            Self::Distribution(manager) => manager.traits().key.unwrap_or_default(),
            Self::Linux => "linux",
            Self::LinuxBrew => "linux-brew",
            Self::Windows => "windows",
            Self::WindowsScoop => "windows-scoop",
            Self::All => "all",
        }
    }

    /// The key that names `platform` most exactly.
    pub fn of(platform: &Platform) -> Self {
        match platform.os {
            Os::Darwin => Self::Darwin,
            Os::Windows => Self::Windows,
            Os::Linux => platform.family.map_or(Self::Linux, Self::Distribution),
        }
    }

    /// A platform that this key names most exactly.
    pub fn platform(self, arch: Arch) -> Option<Platform> {
        let (os, family) = match self {
            Self::Darwin => (Os::Darwin, None),
            Self::Windows | Self::WindowsScoop => (Os::Windows, None),
            Self::Distribution(manager) => (Os::Linux, Some(manager)),
            Self::Linux | Self::LinuxBrew => (Os::Linux, None),
            Self::All => return None,
        };
        Some(Platform::generic(os, family, arch))
    }

    /// The keys that apply to `platform`, best first. `has` tells whether a manager is present.
    pub fn order(platform: &Platform, has: impl Fn(Manager) -> bool) -> Vec<Self> {
        let applies = |key: &Self| match key {
            Self::Linux => platform.os == Os::Linux,
            Self::LinuxBrew => platform.os == Os::Linux && has(Manager::Brew),
            Self::WindowsScoop => platform.os == Os::Windows && has(Manager::Scoop),
            Self::All => true,
            exact => *exact == Self::of(platform),
        };
        Self::every().filter(applies).collect()
    }

    /// The manager that `package` means under this key. `linux` and `all` mean the system's own.
    pub fn manager(self, platform: &Platform) -> Option<Manager> {
        match self {
            Self::Darwin | Self::LinuxBrew => Some(Manager::Brew),
            Self::Distribution(manager) => Some(manager),
            Self::Windows => Some(Manager::Winget),
            Self::WindowsScoop => Some(Manager::Scoop),
            Self::Linux | Self::All if platform.os == Os::Linux => platform.family,
            Self::Linux | Self::All => Self::of(platform).manager(platform),
        }
    }
}

impl From<Key> for &str {
    fn from(key: Key) -> Self {
        key.name()
    }
}

impl TryFrom<String> for Key {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::every().find(|key| key.name() == name).ok_or_else(|| format!("unknown platform key `{name}`"))
    }
}

/// How to act on each platform.
#[derive(Debug, Clone, Default)]
pub struct Keyed(pub BTreeMap<Key, Sources>);

impl Keyed {
    /// The same sources on every platform.
    pub fn everywhere(sources: Vec<Source>) -> Self {
        Self([(Key::All, Sources(sources))].into())
    }

    pub fn get(&self, key: Key) -> &[Source] {
        self.0.get(&key).map_or(&[], |sources| &sources.0)
    }

    /// Whether any key is for the OS of `platform`, be it another distribution.
    pub fn is_meant_for(&self, platform: &Platform) -> bool {
        let is_for_it = |key: &Key| key.platform(platform.arch).is_none_or(|other| other.os == platform.os);
        self.0.iter().any(|(key, sources)| is_for_it(key) && !sources.0.is_empty())
    }

    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.0.values().flat_map(|sources| &sources.0)
    }
}

/// Read as a struct, so that an unknown key is a warning like any unknown field.
impl<'de> Deserialize<'de> for Keyed {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| Key::every().map(Key::name).collect());
        input.deserialize_struct("Keyed", &NAMES, Self::default())
    }
}

impl<'de> de::Visitor<'de> for Keyed {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a map of platform keys")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(map)).map(Self)
    }
}

impl JsonSchema for Keyed {
    fn schema_name() -> Cow<'static, str> {
        "Keyed".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let property = |key: Key| (key.name(), generator.subschema_for::<Sources>());
        let properties: indexmap::IndexMap<_, _> = Key::every().map(property).collect();
        let description = "How to act on each platform.";
        json_schema!({"description": description, "type": "object", "properties": properties, "additionalProperties": false})
    }
}
