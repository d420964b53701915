//! Homebrew's formulae and casks, on macOS and Linux.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use serde::Deserialize;

use super::common::{json_in, offer_each, short_name, versions_of, when_unlocked};
use super::{Announce, Context, Found, PackageManager, search};
use crate::base::{RootAccess, version};
use crate::catalog::Repository;
use crate::host::{Command, Host, Output};
use crate::plan::Offer;

/// No questions, and no housekeeping that would touch other packages.
const SWITCHES: [&str; 6] = [
    "HOMEBREW_NO_ASK",
    "HOMEBREW_NO_AUTO_UPDATE",
    "HOMEBREW_NO_AUTOREMOVE",
    "HOMEBREW_NO_INSTALL_CLEANUP",
    "HOMEBREW_NO_ENV_HINTS",
    "HOMEBREW_NO_COLOR",
];
/// `brew info` takes longer with each name.
const MOST_DESCRIBED: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Brew {
    Formulae,
    Casks,
}

impl PackageManager for Brew {
    fn installed(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let listing = cx.run(self.command("list").arg("--versions").capture())?.stdout;
        let listed = |name: &str| listing.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
        Ok(versions_of(names, |name| {
            let name = short_name(name).to_lowercase();
            let versions = listed(&name).or_else(|| listed(&self.behind_alias(cx.host, &name)?))?;
            let newer = |one, other| if version::at_least(one, other) { one } else { other };
            versions.split_whitespace().reduce(newer).map(str::to_owned)
        }))
    }

    /// From the links that `brew pin` makes, since asking brew takes a second.
    fn held(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, String>> {
        let pins = if *self == Self::Casks { "var/homebrew/pinned_casks" } else { "var/homebrew/pinned" };
        let folder = cx.host.which("brew").and_then(|brew| Some(brew.ancestors().nth(2)?.join(pins)));
        Ok(versions_of(names, |name| {
            folder.as_ref()?.join(short_name(name)).is_symlink().then(|| "brew pin".to_owned())
        }))
    }

    fn offers(&self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        // Reading a tap's package runs the tap's code, which has to wait for the install.
        let names: Vec<String> = names.iter().filter(|name| !name.contains('/')).cloned().collect();
        self.offers_among(cx, &names)
    }

    fn requested(&self, cx: &Context<'_>) -> Result<Option<Vec<String>>> {
        let command = match self {
            Self::Formulae => brew("leaves").arg("--installed-on-request"),
            Self::Casks => self.command("list").arg("--full-name"),
        };
        Ok(Some(cx.run(command.capture())?.stdout.split_whitespace().map(str::to_owned).collect()))
    }

    fn search(&self, host: &Host, word: &str) -> Result<Vec<Found>> {
        let command = self.command("search").arg(format!("/{}/", search::pattern(word, '.')));
        let output = search::ask(host, command)?;
        let output = if output.mentions("No formulae or casks found") { output } else { output.checked()? };
        let names = output.stdout.lines().filter(|line| !line.contains(' '));
        let mut found = search::best_first(word, names.map(|name| (name, "")));
        // Reading a tap's package would run the tap's code.
        let names = found.iter().map(|it| it.name.clone()).filter(|name| !name.contains('/'));
        let names: Vec<String> = names.take(MOST_DESCRIBED).collect();
        if !names.is_empty()
            && let Ok(output) = search::ask(host, self.command("info").arg("--json=v2").args(names))
            && let Ok(info) = json_in::<Info>(&output)
        {
            for it in &mut found {
                it.description = info.package(&it.name).and_then(|it| it.desc.clone()).unwrap_or_default();
            }
        }
        Ok(found)
    }

    /// brew is told not to update itself for each command, so it is done once here.
    fn lists_are_fresh(&self, _: &Host) -> bool {
        false
    }

    fn refresh(&self, cx: &Context<'_>) -> Result<()> {
        unlocked(cx, &brew("update").arg("--quiet"))?.checked().map(drop)
    }

    fn add_repository(&self, cx: &Context<'_>, it: &Repository, announce: Announce<'_>) -> Result<()> {
        let Repository { name, url, .. } = it;
        // brew has these without a tap, and refuses to add one.
        if ["homebrew/core", "homebrew/cask"].iter().any(|own| own.eq_ignore_ascii_case(name)) {
            return Ok(());
        }
        let taps = cx.run(brew("tap").capture())?.stdout;
        if !taps.lines().any(|tap| tap.eq_ignore_ascii_case(name)) {
            announce(None)?;
            cx.run(brew("tap").args(["--", name]).args(url))?;
        }
        // Homebrew 6 loads nothing from an untrusted tap. Older ones trust every tap.
        let trust = cx.run_unchecked(brew("trust").args(["--tap", name]))?;
        if trust.mentions("Unknown command") { Ok(()) } else { trust.checked().map(drop) }
    }

    fn remove_repository(&self, cx: &Context<'_>, name: &str, _: Option<&str>) -> Result<Option<String>> {
        if !cx.run(brew("tap").capture())?.stdout.lines().any(|tap| tap.eq_ignore_ascii_case(name)) {
            return Ok(None);
        }
        let output = cx.run_unchecked(brew("untap").arg(name))?;
        if output.mentions("Refusing to untap") {
            return Ok(Some("other packages are installed from it".to_owned()));
        }
        output.checked().map(|_| None)
    }

    fn install(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, self.command("install").args(names))
    }

    fn reinstall(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, self.command("reinstall").args(names))
    }

    fn upgrade(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        self.change(cx, self.command("upgrade").args(names))
    }

    fn remove(&self, cx: &Context<'_>, names: &[String]) -> Result<()> {
        // Otherwise the older versions of a formula stay. For a cask it would hide errors.
        let every_version = (*self == Self::Formulae).then_some("--force");
        self.change(cx, self.command("uninstall").args(every_version).args(names))
    }

    fn removal_takes(&self, cx: &Context<'_>, names: &[String]) -> Result<Vec<String>> {
        if *self == Self::Casks {
            return Ok(Vec::new());
        }
        let mut users = BTreeSet::new();
        // Given several names, `uses` lists only what needs them all.
        for name in names {
            let listing = cx.run(brew("uses").args(["--installed", "--recursive", name]).capture())?.stdout;
            users.extend(listing.split_whitespace().map(str::to_owned));
        }
        users.retain(|user| !names.iter().any(|name| short_name(name) == short_name(user)));
        Ok(users.into_iter().collect())
    }
}

impl Brew {
    fn command(self, action: &str) -> Command {
        brew(action).arg(match self {
            Self::Formulae => "--formula",
            Self::Casks => "--cask",
        })
    }

    /// The installed formula that `alias` stands for. Each alias has a link to `Cellar/NAME/VERSION`.
    fn behind_alias(self, host: &Host, alias: &str) -> Option<String> {
        if self != Self::Formulae {
            return None;
        }
        let program = host.which("brew")?;
        let keg = program.ancestors().nth(2)?.join("opt").join(alias).read_link().ok()?;
        Some(keg.parent()?.file_name()?.to_str()?.to_owned())
    }

    /// One unknown name fails the whole question, and each question takes brew a second: so halve.
    fn offers_among(self, cx: &Context<'_>, names: &[String]) -> Result<HashMap<String, Offer>> {
        if names.is_empty() {
            return Ok(HashMap::new());
        }
        let output = cx.run_unchecked(self.command("info").arg("--json=v2").args(names).capture())?;
        if output.success() {
            let info: Info = json_in(&output)?;
            return offer_each(names, |name| Ok(info.offer(name)));
        }
        if !output.mentions("No available formula") && !output.mentions("is unavailable") {
            return Ok(HashMap::new());
        }
        if let [name] = names {
            return Ok(HashMap::from([(name.clone(), Offer::Lacking)]));
        }
        let (first, second) = names.split_at(names.len() / 2);
        Ok(self.offers_among(cx, first)?.into_iter().chain(self.offers_among(cx, second)?).collect())
    }

    fn change(self, cx: &Context<'_>, command: Command) -> Result<()> {
        // Some casks call sudo, after brew has dropped our ticket. With this askpass it fails at once
        // in place of asking behind the screen, and only then does brew get the terminal.
        let askpass = cx.host.env.get("SUDO_ASKPASS").unwrap_or("/usr/bin/false");
        let output = unlocked(cx, &command.clone().env("SUDO_ASKPASS", askpass))?;
        let wants_password =
            output.mentions("no password was provided") || output.mentions("password is required");
        if !output.success()
            && wants_password
            && cx.host.terminal.stdin
            && cx.host.root_access() == RootAccess::Possible
        {
            return cx.run(command.interactive()).map(drop);
        }
        output.checked().map(drop)
    }
}

fn brew(action: &str) -> Command {
    SWITCHES.iter().fold(Command::new("brew").arg(action), |command, name| command.env(name, "1"))
}

fn unlocked(cx: &Context<'_>, command: &Command) -> Result<Output> {
    when_unlocked(cx, "brew", command, |output| {
        output.mentions("has already locked") || output.mentions("process is already running")
    })
}

/// What `brew info --json=v2` prints.
#[derive(Deserialize)]
struct Info {
    formulae: Vec<Package>,
    casks: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    /// A cask's `name` is a list of titles, so neither kind is known by that field.
    #[serde(alias = "full_token")]
    full_name: String,
    desc: Option<String>,
    version: Option<String>,
    versions: Option<Versions>,
    #[serde(default)]
    disabled: bool,
}

#[derive(Deserialize)]
struct Versions {
    stable: Option<String>,
}

impl Info {
    fn package(&self, name: &str) -> Option<&Package> {
        self.formulae.iter().chain(&self.casks).find(|package| short_name(&package.full_name) == name)
    }

    fn offer(&self, name: &str) -> Offer {
        match self.package(name) {
            Some(Package { disabled: true, .. }) => Offer::Lacking,
            Some(Package { version: Some(version), .. })
            | Some(Package { versions: Some(Versions { stable: Some(version) }), .. }) => {
                Offer::Version(version.clone())
            }
            // An alias, which answers under its real name.
            _ => Offer::Unknown,
        }
    }
}
