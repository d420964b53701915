use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::service::{Range, Service};
use super::shell::Shell;
use super::{Keyed, NamedPackage, Pin, Select};
use crate::base::yaml::List;
use crate::base::{Os, Problem, sh_quote};

const TIMEOUT: Duration = Duration::from_secs(3600);
const VERIFY_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, extend("anyOf" = [{"required": ["install"]}, {"required": ["from"]}]))]
pub struct Tool {
    /// Lowercase letters, digits and hyphens; unique within the file.
    pub name: String,
    pub description: String,
    /// Who made it, its licence and the like, shown in the plan.
    pub about: Option<String>,
    pub category: Option<String>,
    /// Tools that are installed first, from any of the files.
    #[serde(default)]
    pub requires: List,
    /// The versions of its requirements that it accepts, such as `>=2`.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, String>")]
    pub versions: BTreeMap<String, Range>,
    /// The short form of `install`: sources as `SOURCE:NAME`, or as `SOURCE` for the tool's own name.
    #[serde(default)]
    pub from: List,
    #[serde(default)]
    pub install: Keyed,
    /// Needed only for snippets; a typed source upgrades by itself.
    #[serde(default)]
    pub update: Keyed,
    /// Needed only for snippets; a typed source removes by itself.
    #[serde(default)]
    pub uninstall: Keyed,
    /// A command that exits 0 when the tool works.
    #[schemars(extend("type" = ["string", "boolean"]))]
    pub verify: Option<String>,
    pub verify_windows: Option<String>,
    /// Its name in macOS's Applications folder, where it is looked for in place of a verify.
    pub app: Option<String>,
    /// Runs after the tool is installed or found present.
    pub post_install: Option<String>,
    pub post_install_windows: Option<String>,
    /// Runs before the tool is removed.
    pub pre_uninstall: Option<String>,
    pub pre_uninstall_windows: Option<String>,
    /// `configs/x -> ~/y` places a file; any other text is a note in the summary.
    #[serde(default)]
    pub configure: List,
    #[serde(default)]
    pub shell: Shell,
    /// Folders that the tool adds to `PATH`.
    #[serde(default)]
    pub path: PerOs,
    /// A further step, shown in the summary.
    pub note: Option<String>,
    /// Replaces `note` on Windows.
    pub note_windows: Option<String>,
    /// Shown in the plan, before anything is installed.
    #[serde(default)]
    pub notices: List,
    /// Seconds that an install, an update or a hook may take.
    pub timeout: Option<u32>,
    /// Seconds that the verify command may take.
    pub verify_timeout: Option<u32>,
    /// The snippet needs the terminal.
    #[serde(default)]
    pub interactive: bool,
    /// The snippet needs root without saying `sudo`.
    #[serde(default)]
    pub root: bool,
    /// Leaves the tool out altogether on other systems.
    #[serde(default)]
    pub only: Vec<Os>,
    /// Not offered in the picker; installed only when another tool requires it.
    #[serde(default)]
    pub hidden: bool,
    /// Commands that the tool provides, by which it can be named too. Two wanted tools with the same one conflict.
    #[serde(default)]
    pub bins: List,
    /// Tools that should not be installed beside this one.
    #[serde(default)]
    pub conflicts: List,
    /// Version managers that stay in charge of the tool, each with the folders of its programs, such as
    /// `~/.nvm/versions/node/*/bin`.
    #[serde(default)]
    pub managed_by: BTreeMap<String, List>,
    /// Requirements that the user picks among.
    #[serde(default)]
    pub choices: Vec<Choice>,
    pub service: Option<Box<Service>>,
    /// Other names that the tool answers to.
    #[serde(default)]
    pub also_named: List,
    /// Commands for `botstrap create`, in which `{app}` is the new app's name.
    #[serde(default)]
    pub create: List,
    /// Why `add` refuses it. Such a tool is in no group.
    #[serde(skip)]
    pub not_installable: Option<String>,
    /// It was made from a `SOURCE:NAME`, and has no entry.
    #[serde(skip)]
    pub named: Option<NamedPackage>,
    /// The version that the selection asks for.
    #[serde(skip)]
    pub pin: Option<Pin>,
    /// A lock has narrowed its sources, so that another version does not count as present.
    #[serde(skip)]
    pub is_locked: bool,
    /// Its newest version is whatever its package file describes, so an update installs that.
    #[serde(skip)]
    pub follows_its_file: bool,
    /// Any other registry's tool of this name takes its place, in that registry's own group.
    #[serde(skip)]
    pub gives_way: bool,
    #[serde(skip)]
    pub origin: Origin,
    /// An index into [`super::Catalog::groups`].
    #[serde(skip)]
    pub group: Option<usize>,
}

/// A question that a tool asks, answered through `BOTSTRAP_<TOOL>_<NAME>`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Choice {
    pub name: String,
    pub select: Select,
    /// At least one option must be taken; the first is the default.
    #[serde(default)]
    pub required: bool,
    /// Names of tools.
    pub options: Vec<String>,
}

/// Where a tool was defined.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    pub file: String,
    pub line: u32,
    /// The team registry's name, or `local`. Tools of the base registry have none.
    pub label: Option<String>,
    /// The folder that holds the tool's own `configs/` and scripts.
    pub root: Option<PathBuf>,
    /// It was read from a package file in a foreign format.
    pub is_package: bool,
}

/// Paths for every system, or for each.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, extend("type" = ["string", "array", "object"], "items" = {"type": "string"}))]
pub struct PerOs {
    darwin: Option<List>,
    linux: Option<List>,
    windows: Option<List>,
    #[serde(alias = "$text", alias = "$list")]
    all: Option<List>,
}

impl PerOs {
    pub fn on(&self, os: Os) -> &[String] {
        let own = match os {
            Os::Darwin => &self.darwin,
            Os::Linux => &self.linux,
            Os::Windows => &self.windows,
        };
        own.as_ref().or(self.all.as_ref()).map_or(&[], |list| list)
    }
}

impl Tool {
    pub fn exists_on(&self, os: Os) -> bool {
        self.only.is_empty() || self.only.contains(&os)
    }

    /// Its name in a selection.
    pub fn saved_name(&self) -> String {
        self.pin.iter().fold(self.name.clone(), |name, pin| format!("{name}@{pin}"))
    }

    /// The tool's own command, if its verify cannot pass without finding that on `PATH`.
    /// It reads the built-in verifies rightly, and not every script.
    pub fn command_in(&self, verify: &str) -> Option<&String> {
        let verify = verify.replace("|| exit 1", "").replace("command -v ", "");
        if ["||", "PATH", "if ", "for "].iter().any(|text| verify.contains(text)) {
            return None;
        }
        let statements = verify.split([';', '\n', '&', '|']);
        let mut commands = statements.filter_map(|it| it.split_whitespace().find(|word| !word.contains('=')));
        commands.find_map(|command| self.bins.iter().chain([&self.name]).find(|own| *own == command))
    }

    pub fn verify_on(&self, os: Os) -> Option<String> {
        let plain = filled(&self.verify);
        if let (Some(app), Os::Darwin) = (&self.app, os) {
            let folder = sh_quote(&format!("Applications/{app}.app"));
            return Some(format!("test -d /{folder} || test -d ~/{folder}"));
        } else if os != Os::Windows {
            return plain.map(str::to_owned);
        }
        filled(&self.verify_windows).map(str::to_owned).or_else(|| plain.map(without_bash))
    }

    pub fn note_on(&self, os: Os) -> Option<&String> {
        match &self.note_windows {
            Some(note) if os == Os::Windows => Some(note),
            _ => self.note.as_ref(),
        }
    }

    pub fn post_install_on(&self, os: Os) -> Option<&str> {
        filled(if os == Os::Windows { &self.post_install_windows } else { &self.post_install })
    }

    pub fn pre_uninstall_on(&self, os: Os) -> Option<&str> {
        filled(if os == Os::Windows { &self.pre_uninstall_windows } else { &self.pre_uninstall })
    }

    pub fn time_limit(&self) -> Duration {
        self.timeout.map_or(TIMEOUT, |seconds| Duration::from_secs(seconds.into()))
    }

    pub fn verify_time_limit(&self) -> Duration {
        self.verify_timeout.map_or(VERIFY_TIMEOUT, |seconds| Duration::from_secs(seconds.into()))
    }

    /// The name of every tool that this one may come to require, on any platform.
    pub fn possible_requirements(&self) -> impl Iterator<Item = &String> {
        let sources = self.install.sources().chain(self.update.sources());
        let by_source = sources.flat_map(|source| source.requires.iter().chain(&source.provider));
        self.requires.iter().chain(by_source).chain(self.choices.iter().flat_map(|choice| &choice.options))
    }

    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::at(&self.origin.file, self.origin.line, message)
    }
}

fn filled(text: &Option<String>) -> Option<&str> {
    text.as_deref().filter(|text| !text.trim().is_empty())
}

/// The command inside `bash -c "…"`, which PowerShell has a fair chance of running.
fn without_bash(command: &str) -> String {
    let inner = match shlex::split(command).as_deref() {
        Some([shell, flag, inner]) if shell == "bash" && flag == "-c" => inner.clone(),
        _ => command.to_owned(),
    };
    match inner.trim() {
        "true" => "exit 0".to_owned(),
        "false" => "exit 1".to_owned(),
        other => other.replace("/dev/null", "$null").replace("command -v ", "Get-Command "),
    }
}
