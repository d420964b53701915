//! The table of package managers. A new one is a row here and a file in `sources/`.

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
            Brew: brew::Brew::Formulae = Traits::new("brew", &["brew"]).on_a_bare_machine();
            Cask: brew::Brew::Casks = Traits::new("brew cask", &["brew"]).on_a_bare_machine(), cask "Homebrew casks.";
            Winget: winget::Winget::User = Traits::new("winget", &["winget"]).on_a_bare_machine();
            WingetMachine: winget::Winget::Machine = Traits::new("winget", &["winget"]).on_a_bare_machine(), winget_machine "winget packages that install for all users, and so need an administrator.";
            Scoop: scoop::Scoop = Traits::new("scoop", &["scoop"]);
            Npm: npm::Npm = Traits::new("npm", &["npm"]), npm "Global npm packages, installed without root.";
            Mise: mise::Mise = Traits::new("mise", &["mise"]), mise "Tools for mise, each as `name@version`.";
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
}

impl Traits {
    const fn new(name: &'static str, programs: &'static [&'static str]) -> Self {
        Self { name, programs, key: None, distributions: &[], works_on_a_bare_machine: false }
    }

    const fn of_distribution(
        name: &'static str,
        key: &'static str,
        programs: &'static [&'static str],
        distributions: &'static [&'static str],
    ) -> Self {
        Self { key: Some(key), distributions, ..Self::new(name, programs).on_a_bare_machine() }
    }

    const fn on_a_bare_machine(self) -> Self {
        Self { works_on_a_bare_machine: true, ..self }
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
        }
    };
}
with_managers!(define_manager);

impl Manager {
    pub fn name(self) -> &'static str {
        self.traits().name
    }

    pub fn needs_root(self) -> bool {
        self.traits().key.is_some() || self == Self::WingetMachine
    }

    /// The managers of Linux distributions.
    pub fn of_distributions() -> impl Iterator<Item = Self> {
        Self::EVERY.iter().copied().filter(|manager| manager.traits().key.is_some())
    }
}
