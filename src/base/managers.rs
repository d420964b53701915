//! The table of package managers. A new one is a row here and a file in `sources/`.

use super::Os;

/// Hands the table to the macro `$then`. A row has the manager's variant, its code below `sources`,
/// its [`Traits`], and, where no platform key names it, the field that does.
macro_rules! with_managers {
    ($then:ident) => {
        $then! {
            Apt: apt::Apt = Traits::of_distribution("apt", "linux-apt", &["apt-get"], &["debian", "ubuntu"]);
            Dnf: dnf::Dnf = Traits::of_distribution("dnf", "linux-dnf", &["dnf"], &["fedora", "rhel", "centos"]);
            Pacman: pacman::Pacman = Traits::of_distribution("pacman", "linux-pacman", &["pacman"], &["arch", "archlinux"]);
            Zypper: zypper::Zypper = Traits::of_distribution("zypper", "linux-zypper", &["zypper"], &["suse", "opensuse", "sles"]);
            Apk: apk::Apk = Traits::of_distribution("apk", "linux-apk", &["apk"], &["alpine"]);
            Brew: brew::Brew::Formulae = Traits::new("brew", &["brew"]).on_a_bare_machine().on(&[Os::Darwin, Os::Linux]);
            Cask: brew::Brew::Casks = Traits::new("brew cask", &["brew"]).on_a_bare_machine().on(&[Os::Darwin]), cask "Homebrew casks.";
            Winget: winget::Winget::User = Traits::new("winget", &["winget"]).with_versions().on_a_bare_machine().on(&[Os::Windows]);
            WingetMachine: winget::Winget::Machine = Traits::new("winget", &["winget"]).with_versions().on_a_bare_machine().on(&[Os::Windows]), winget_machine "winget packages that install for all users, and so need an administrator.";
            Scoop: scoop::Scoop = Traits::new("scoop", &["scoop"]).with_versions().on(&[Os::Windows]);
            Npm: npm::Npm = Traits::new("npm", &["npm"]).with_versions().provided_by("node"), npm "Global npm packages, installed without root.";
            Mise: mise::Mise = Traits::new("mise", &["mise"]).with_versions().with_paths().provided_by("mise"), mise "Tools for mise, each as `name@version`.";
            Uv: uv::Uv = Traits::new("uv", &["uv"]).with_versions().provided_by("uv"), uv "Python programs, through `uv tool`.";
            Cargo: cargo::Cargo = Traits::new("cargo", &["cargo"]).with_versions().provided_by("rust"), cargo "Crates for `cargo install`.";
            Go: go::Go = Traits::new("go", &["go"]).with_versions().with_paths().provided_by("go"), go "Package paths for `go install`.";
            Flatpak: flatpak::Flatpak = Traits::new("flatpak", &["flatpak"]).on(&[Os::Linux]).provided_by("flatpak").falling_back_on("flathub", "https://dl.flathub.org/repo/flathub.flatpakrepo"), flatpak "Ids of Flatpak apps, installed for the user.";
            Mas: mas::Mas = Traits::new("mas", &["mas"]).on(&[Os::Darwin]).provided_by("mas"), mas "Numbers of apps in the Mac App Store.";
            Vscode: vscode::Vscode = Traits::new("VS Code", &["code"]).with_versions().provided_by("vscode"), vscode "VS Code extensions, each as `publisher.name`.";
            Image: image::Image = Traits::new("container image", &["docker", "podman"]), image "Container images.";
        }
    };
}
pub(crate) use with_managers;

/// What planning needs to know of a manager.
pub struct Traits {
    pub name: &'static str,
    /// Any one of these has to be on `PATH`.
    pub programs: &'static [&'static str],
    /// For a Linux distribution's own manager: its platform key.
    pub key: Option<&'static str>,
    /// The `ID`s in os-release of the distributions whose own it is.
    pub distributions: &'static [&'static str],
    /// Whether it can do without git, curl and the system's CA roots.
    pub works_on_a_bare_machine: bool,
    /// The systems that have it.
    pub systems: &'static [Os],
    /// Whether it reads `name@version` as that version of a package.
    pub takes_versions: bool,
    /// Whether a package's name may have slashes.
    pub has_paths_in_names: bool,
    /// The registry's tool that installs it, which a `SOURCE:NAME` requires where it is absent.
    pub provider: Option<&'static str>,
    /// The name and URL of the repository for a source that names none.
    pub usual_repository: Option<(&'static str, &'static str)>,
}

impl Traits {
    const fn new(name: &'static str, programs: &'static [&'static str]) -> Self {
        Self {
            name,
            programs,
            key: None,
            distributions: &[],
            works_on_a_bare_machine: false,
            systems: &[Os::Darwin, Os::Linux, Os::Windows],
            takes_versions: false,
            has_paths_in_names: false,
            provider: None,
            usual_repository: None,
        }
    }

    const fn of_distribution(
        name: &'static str,
        key: &'static str,
        programs: &'static [&'static str],
        distributions: &'static [&'static str],
    ) -> Self {
        Self {
            key: Some(key),
            distributions,
            ..Self::new(name, programs).on_a_bare_machine().on(&[Os::Linux])
        }
    }

    const fn on_a_bare_machine(self) -> Self {
        Self { works_on_a_bare_machine: true, ..self }
    }

    const fn on(self, systems: &'static [Os]) -> Self {
        Self { systems, ..self }
    }

    const fn with_versions(self) -> Self {
        Self { takes_versions: true, ..self }
    }

    const fn provided_by(self, tool: &'static str) -> Self {
        Self { provider: Some(tool), ..self }
    }

    const fn falling_back_on(self, name: &'static str, url: &'static str) -> Self {
        Self { usual_repository: Some((name, url)), ..self }
    }

    const fn with_paths(self) -> Self {
        Self { has_paths_in_names: true, ..self }
    }

    /// A lock is the same on every host, so it has no version that only some systems can ask for.
    pub fn is_lockable(&self) -> bool {
        self.takes_versions && [Os::Darwin, Os::Linux, Os::Windows].iter().all(|os| self.systems.contains(os))
    }
}

macro_rules! define_manager {
    ($($variant:ident: $code:path = $traits:expr $(, $field:ident $help:literal)?;)*) => {
        /// The ledger stores a variant's name.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "lowercase")]
        pub enum Manager { $($variant),* }

        impl Manager {
            pub const EVERY: &[Self] = &[$(Self::$variant),*];

            pub fn traits(self) -> Traits {
                match self { $(Self::$variant => $traits),* }
            }

            /// The registry field that names it, where no platform key does.
            pub fn field(self) -> Option<&'static str> {
                match self { $(Self::$variant => None$(.or(Some(stringify!($field))))?),* }
            }
        }
    };
}
with_managers!(define_manager);

impl Manager {
    pub fn name(self) -> &'static str {
        self.traits().name
    }

    /// Its name in `SOURCE:NAME`.
    pub fn prefix(self) -> &'static str {
        self.field().unwrap_or(self.name())
    }

    pub fn needs_root(self) -> bool {
        self.traits().key.is_some() || matches!(self, Self::WingetMachine | Self::Mas)
    }

    /// The managers of Linux distributions.
    pub fn of_distributions() -> impl Iterator<Item = Self> {
        Self::EVERY.iter().copied().filter(|manager| manager.traits().key.is_some())
    }
}
