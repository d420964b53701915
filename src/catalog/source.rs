//! The ways to get a tool, and how a registry writes them.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::download::ByArch;
use super::{Build, Download};
use crate::base::yaml::List;
use crate::base::{Manager, Os, Platform, with_managers};

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(try_from = "Typed")]
#[schemars(with = "Typed")]
pub struct Source {
    pub method: Method,
    /// Packages of the system's own manager, installed first and never removed.
    pub needs: Vec<String>,
    /// Tools that are required only when this source is the one chosen.
    pub requires: Vec<String>,
    /// Usual command names, each with the name that this source installs it under.
    pub links: BTreeMap<String, String>,
    pub note: Option<String>,
    /// Tools that finish the job, which the review offers.
    pub offers: Vec<String>,
    /// The C library that it needs on Linux.
    pub libc: Option<ByArch>,
    /// The tool that is required too, unless the machine has this source's manager from elsewhere.
    pub provider: Option<String>,
    /// It cannot be asked for the tool's pin, and serves only if what it has is under that.
    pub only_at: Option<super::Pin>,
    /// Why a lock or a bundle rules it out.
    pub unavailable: Option<String>,
}

impl From<Method> for Source {
    fn from(method: Method) -> Self {
        Self { method, ..Self::default() }
    }
}

#[derive(Debug, Clone, Default)]
pub enum Method {
    Snippet(String),
    Packages(Box<Packages>),
    Stored(Box<Stored>),
    /// The tool is only its configuration files.
    Configure,
    /// The tool is only what it requires.
    #[default]
    Collection,
}

#[derive(Debug, Clone, Default)]
pub struct Packages {
    /// `None` where the platform key names the manager. A plan fills it in.
    pub manager: Option<Manager>,
    pub names: Vec<String>,
    /// Held against the first package.
    pub min_version: Option<String>,
    pub repository: Option<Repository>,
}

/// A vendor's apt, dnf or zypper repository, a brew tap or a scoop bucket.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Repository {
    pub name: String,
    pub url: Option<String>,
    /// The URL of the signing key.
    pub key: Option<String>,
    /// For apt: where the vendor's own installer keeps the key. The entry is then written as `NAME.list`.
    pub keyring: Option<String>,
    pub suite: Option<String>,
    #[serde(default)]
    pub components: List,
}

impl Repository {
    pub fn usual_for(manager: Manager) -> Option<Self> {
        let (name, url) = manager.traits().usual_repository?;
        Some(Self { name: name.to_owned(), url: Some(url.to_owned()), ..Self::default() })
    }
}

/// What botstrap fetches itself and keeps in its own store.
#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "always boxed")]
pub enum Stored {
    Download(Download),
    Build(Build),
}

impl Stored {
    /// Why this cannot serve on `platform`.
    pub fn obstacle(&self, platform: &Platform) -> Option<String> {
        match self {
            Self::Download(download) => download.obstacle(platform),
            Self::Build(_) => None,
        }
    }

    pub fn version(&self) -> Option<&String> {
        match self {
            Self::Download(download) => download.wanted_version(),
            Self::Build(build) => build.version.as_ref(),
        }
    }

    /// Whether it runs foreign commands, and so takes its turn like a snippet.
    pub fn runs_code(&self) -> bool {
        match self {
            Self::Download(download) => download.runs_code(),
            Self::Build(_) => true,
        }
    }

    /// Whether what is fetched is checked against a hash or a signature.
    pub fn is_verified(&self, platform: &Platform) -> bool {
        matches!(self, Self::Download(download) if download.is_verified(platform))
    }

    /// Whether the file, and so its checksum, is known only once a release has been looked at.
    pub fn is_picked_later(&self) -> bool {
        let Self::Download(download) = self else { return false };
        let is_a_release = download.url.values().any(|url| super::download::github_release(url).is_some());
        download.exact.is_none() && (download.github.is_some() || (download.within.is_some() && is_a_release))
    }

    pub fn describe(&self, platform: &Platform) -> String {
        match self {
            Self::Download(download) => download.describe(platform),
            Self::Build(build) => build.describe(),
        }
    }
}

/// What stands under a platform key: sources in the order that they are tried.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "Written")]
pub struct Sources(pub Vec<Source>);

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(untagged)]
enum Written {
    /// A snippet for bash, or for PowerShell on Windows.
    Text(String),
    Map(Box<Source>),
    /// Typed sources, tried in order.
    List(Vec<Source>),
}

impl TryFrom<Written> for Sources {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        Ok(Self(match written {
            Written::Text(snippet) if snippet.trim().is_empty() => Vec::new(),
            Written::Text(snippet) if snippet.contains('\0') => {
                return Err("a snippet cannot hold a NUL character");
            }
            Written::Text(snippet) => vec![Method::Snippet(snippet).into()],
            Written::Map(source) => vec![*source],
            Written::List(sources) => sources,
        }))
    }
}

macro_rules! define_typed {
    ($($variant:ident: $code:path = $traits:expr $(, $field:ident $help:literal)?;)*) => {
        /// A typed source: exactly one kind, and what goes with it.
        #[derive(Default, Deserialize, JsonSchema)]
        #[serde(default)]
        #[schemars(deny_unknown_fields)]
        struct Typed {
            /// Packages of the manager that the platform key names.
            package: Option<List>,
            $($(#[doc = $help] $field: Option<List>,)?)*
            download: Option<Download>,
            build: Option<Build>,
            /// Nothing to install: the tool is its configuration files.
            configure: bool,
            /// Nothing to install: the tool is what it requires.
            collection: bool,
            /// The source gives way if the manager has the first package only below this version.
            min_version: Option<String>,
            repository: Option<Repository>,
            /// Packages of the system's own manager, installed first and never removed.
            needs: List,
            /// Tools that are required only when this source is chosen.
            requires: List,
            /// Usual command names, each with the name that this source installs it under.
            links: BTreeMap<String, String>,
            /// A further step, shown in the summary.
            note: Option<String>,
            /// Tools that finish the job, which the review offers.
            offers: List,
            /// `glibc` or `musl`, if on Linux it works with that C library only.
            libc: Option<ByArch>,
        }

        impl Typed {
            /// Each field that lists packages, with its name and the manager that it names.
            fn lists(&self) -> Vec<(&'static str, Option<Manager>, &Option<List>)> {
                vec![("package", None, &self.package), $($((stringify!($field), Some(Manager::$variant), &self.$field),)?)*]
            }
        }
    };
}
with_managers!(define_typed);

impl TryFrom<Typed> for Source {
    type Error = String;

    fn try_from(typed: Typed) -> Result<Self, String> {
        let (mut kinds, mut fields) = (Vec::new(), String::new());
        for (field, manager, names) in typed.lists() {
            fields += &format!("`{field}`, ");
            if let Some(List(names)) = names.clone() {
                let (min_version, repository) = (typed.min_version.clone(), typed.repository.clone());
                kinds.push(Method::Packages(Box::new(Packages { manager, names, min_version, repository })));
            }
        }
        let Typed { min_version, repository, needs, requires, links, note, offers, libc, .. } = typed;
        let stored = typed.download.map(Stored::Download).into_iter().chain(typed.build.map(Stored::Build));
        kinds.extend(stored.map(|stored| Method::Stored(Box::new(stored))));
        for (is_set, method) in [(typed.configure, Method::Configure), (typed.collection, Method::Collection)]
        {
            if is_set {
                kinds.push(method);
            }
        }
        let Ok([method]) = <[Method; 1]>::try_from(kinds) else {
            return Err(format!(
                "a typed source needs exactly one of {fields}`download`, `build`, `configure` and `collection`"
            ));
        };
        if !matches!(method, Method::Packages(_)) && (min_version.is_some() || repository.is_some()) {
            return Err("`min_version` and `repository` go with packages only".to_owned());
        }
        let (needs, requires, offers) = (needs.0, requires.0, offers.0);
        let source = Self { needs, requires, links, note, offers, libc, ..method.into() };
        source.validate().map(|()| source)
    }
}

impl Source {
    /// The repository or the URL of a download, which may turn out to lack the system or the version.
    pub fn download_place(&self) -> Option<&str> {
        let Method::Stored(stored) = &self.method else { return None };
        let Stored::Download(download) = &**stored else { return None };
        download.github.as_deref().or(download.url.values().next())
    }

    /// Refuses names that a manager could take for an option, or that could leave their folder.
    pub fn validate(&self) -> Result<(), String> {
        if let Some(name) =
            self.libc.iter().flat_map(ByArch::values).find(|it| !["glibc", "musl"].contains(it))
        {
            return Err(format!("`libc` is `glibc` or `musl`, not `{name}`"));
        }
        let packages = self.packages();
        if packages.is_some_and(|packages| packages.names.is_empty()) {
            return Err("the list of packages is empty".to_owned());
        }
        let repository = packages.and_then(|packages| packages.repository.as_ref());
        let names = packages.into_iter().flat_map(|packages| &packages.names).chain(&self.needs);
        let is_word = |name: &str| {
            let allowed = |c: char| c.is_alphanumeric() || "-_.+@/:=~^,[]()".contains(c);
            name.starts_with(|c: char| c.is_alphanumeric() || c == '@')
                && name.chars().all(allowed)
                && !name.contains("..")
        };
        if let Some(name) =
            names.chain(repository.map(|repository| &repository.name)).find(|name| !is_word(name))
        {
            return Err(format!("`{name}` is not a package name; write several as a list"));
        }
        match self
            .links
            .iter()
            .flat_map(|(usual, actual)| [usual, actual])
            .find(|name| !is_word(name) || name.contains('/'))
        {
            Some(name) => Err(format!("`{name}` is not a command name")),
            None => Ok(()),
        }
    }

    /// Why it would not run with the C library of `platform`. A download's name may tell that too.
    pub fn wrong_libc(&self, platform: &Platform) -> Option<String> {
        let is_gnu =
            matches!(&self.method, Method::Stored(it) if it.describe(platform).contains("-linux-gnu"));
        let needed = self.libc.as_ref().and_then(|it| it.on(platform.arch)).or(is_gnu.then_some("glibc"))?;
        let own = if platform.has_musl { "musl" } else { "glibc" };
        (platform.os == Os::Linux && needed != own)
            .then(|| format!("it needs {needed}, and this system has {own}"))
    }

    pub fn packages(&self) -> Option<&Packages> {
        match &self.method {
            Method::Packages(packages) => Some(packages),
            _ => None,
        }
    }

    /// Its packages, once a plan has filled in their manager.
    pub fn managed(&self) -> Option<(Manager, &Packages)> {
        self.packages().and_then(|packages| Some((packages.manager?, packages)))
    }

    /// Whether nothing else may install while this source does.
    pub fn runs_alone(&self) -> bool {
        match &self.method {
            Method::Snippet(_) => true,
            Method::Stored(stored) => stored.runs_code(),
            Method::Packages(_) | Method::Configure | Method::Collection => false,
        }
    }
}
