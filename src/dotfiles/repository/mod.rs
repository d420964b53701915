//! What kind a repository of dotfiles is, and what it would put in the home. Nothing of it is run.

mod chezmoi;
mod links;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

const INSTALL_SCRIPTS: [&str; 9] = [
    "install.sh",
    "install",
    "bootstrap.sh",
    "bootstrap",
    "script/bootstrap",
    "script/install",
    "setup.sh",
    "setup",
    "script/setup",
];
const WINDOWS_INSTALL_SCRIPTS: [&str; 3] = ["install.ps1", "bootstrap.ps1", "setup.ps1"];
const YADM_FOLDERS: [&str; 3] = [".config/yadm/", ".local/share/yadm/", ".yadm/"];
pub const YADM_BOOTSTRAP: &str = ".config/yadm/bootstrap";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Chezmoi,
    Yadm,
    Stow,
    Script,
    Plain,
}

impl Kind {
    /// The name of both the program that applies it and that program's tool in the catalogue.
    pub fn program(self) -> Option<&'static str> {
        match self {
            Self::Chezmoi => Some("chezmoi"),
            Self::Yadm => Some("yadm"),
            Self::Stow => Some("stow"),
            Self::Script | Self::Plain => None,
        }
    }

    /// Links are made without stow too.
    pub fn required_program(self) -> Option<&'static str> {
        if self == Self::Stow { None } else { self.program() }
    }
}

/// Its paths are relative, with `/` between their parts.
pub struct Repository {
    pub root: PathBuf,
    pub kind: Kind,
    /// Under an install script, these are only a guess.
    pub targets: Vec<Target>,
    /// Every file that would be run, or that can run a command.
    pub scripts: Vec<String>,
    /// What stow is told besides its folders: its options and the packages.
    pub stow_arguments: Vec<String>,
    /// Patterns of the paths in the home that it deletes, unless they hold a target.
    pub removals: Vec<String>,
    /// The folders at its top that are taken for no package of stow's.
    pub unapplied: Vec<String>,
    /// Why it cannot be applied.
    pub obstacle: Option<String>,
}

pub struct Target {
    pub in_home: String,
    pub source: String,
    /// Whether the home gets the source's bytes, as opposed to what a program makes of them.
    pub is_verbatim: bool,
}

impl Target {
    fn verbatim(in_home: impl Into<String>, source: &str) -> Self {
        Self { in_home: in_home.into(), source: source.to_owned(), is_verbatim: true }
    }
}

impl Repository {
    fn new(root: &Path, kind: Kind, targets: Vec<Target>, scripts: Vec<String>) -> Self {
        let (stow_arguments, removals, unapplied, obstacle) = Default::default();
        Self { root: root.to_owned(), kind, targets, scripts, stow_arguments, removals, unapplied, obstacle }
    }

    pub fn read(root: &Path, on_windows: bool) -> Self {
        let files = files_in(root);
        let has = |name: &&&str| files.iter().any(|file| file == **name);
        let names: &[&str] = if on_windows { &WINDOWS_INSTALL_SCRIPTS } else { &INSTALL_SCRIPTS };
        let script = names.iter().find(has);
        let is_yadms = |file: &String| {
            YADM_FOLDERS.iter().any(|folder| file.starts_with(folder))
                || (file.starts_with('.') && file.contains("##"))
        };
        if chezmoi::is_one(&files) {
            chezmoi::read(root, &files)
        } else if files.iter().any(is_yadms) && !on_windows {
            Self::of_yadm(root, &files)
        } else if let Some(script) = script
            && !links::names_stow(&files)
        {
            Self::new(root, Kind::Script, links::read(root, &files).targets, vec![(*script).to_owned()])
        } else {
            let linked = links::read(root, &files);
            Self { kind: if on_windows { Kind::Plain } else { linked.kind }, ..linked }
        }
    }

    /// `files` are those that git tracks, since `root` may be the whole home.
    pub fn of_yadm(root: &Path, files: &[String]) -> Self {
        let mut targets: Vec<Target> = files.iter().map(|file| Target::verbatim(file, file)).collect();
        for file in files.iter().filter(|file| file.contains("##")) {
            let parts = file.trim_start_matches(".config/yadm/alt/").split('/');
            let parts: Vec<&str> = parts.map(|part| part.split("##").next().unwrap_or(part)).collect();
            let in_home = parts.join("/");
            if targets.iter().all(|target| target.in_home != in_home) {
                targets.push(Target { in_home, source: file.clone(), is_verbatim: false });
            }
        }
        let is_a_template = |file: &str| {
            let mut conditions = file.split("##").skip(1).flat_map(|rest| rest.split([',', '/']));
            conditions.any(|it| ["t", "template", "yadm"].contains(&it.split('.').next().unwrap_or(it)))
        };
        // Its config can name the programs that it calls.
        let may_run = |file: &&String| {
            [YADM_BOOTSTRAP, ".config/yadm/hooks/"].iter().any(|start| file.starts_with(start))
                || (*file == ".config/yadm/config" && text(root, file).to_lowercase().contains("-program"))
                || is_a_template(file)
        };
        let scripts = files.iter().filter(may_run).cloned().collect();
        Self::new(root, Kind::Yadm, targets, scripts)
    }

    /// Empty if the file cannot be read.
    pub fn contents(&self, file: &str) -> Vec<u8> {
        bytes(&self.root, file)
    }
}

fn bytes(root: &Path, file: &str) -> Vec<u8> {
    let path = root.join(file);
    if path.is_file() { std::fs::read(path).unwrap_or_default() } else { Vec::new() }
}

fn text(root: &Path, file: &str) -> String {
    String::from_utf8_lossy_owned(bytes(root, file))
}

/// Files and links, sorted, without `.git`.
fn files_in(root: &Path) -> Vec<String> {
    let entries = WalkDir::new(root).min_depth(1).sort_by_file_name().into_iter();
    let entries = entries.filter_entry(|entry| entry.file_name() != ".git").flatten();
    let inside = |path: &Path| {
        let parts: Option<Vec<&str>> = path.strip_prefix(root).ok()?.iter().map(|it| it.to_str()).collect();
        Some(parts?.join("/"))
    };
    entries.filter(|entry| !entry.file_type().is_dir()).filter_map(|entry| inside(entry.path())).collect()
}

fn top_of(file: &str) -> &str {
    file.split('/').next().unwrap_or(file)
}

fn name_of(file: &str) -> &str {
    file.rsplit('/').next().unwrap_or(file)
}
