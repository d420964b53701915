//! A selection, as the files that replay it elsewhere. Nothing here reads or writes a file.

mod agents;
mod ansible;
mod carry;
mod cloud_init;
mod container;
mod preset;
mod quote;
mod shell;

pub use preset::portable;

use crate::base::{Os, scrub_urls};
use crate::catalog::lock::Lock;
use crate::release::URL_VARIABLE;
use crate::team::Contents;

/// Below botstrap's config folder on the other machine.
const PRESET: &str = "export/preset.env";
/// Where `--locked` looks for it.
const LOCK: &str = "export/preset.lock";
/// The least user data that a common cloud allows.
const USER_DATA_KIB: usize = 16;
/// The most that Linux allows one argument, such as the command of `sh -c`.
const ARGUMENT_KIB: usize = 128;
/// Stands for the release's URL until there is one. The boot script refuses it.
const NO_URL: &str = "YOUR-RELEASE-URL";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For `botstrap install --preset FILE`
    #[default]
    Preset,
    /// For `docker build` or `podman build`
    Dockerfile,
    /// .devcontainer/devcontainer.json
    Devcontainer,
    /// A new cloud machine's user data
    CloudInit,
    /// A playbook
    Ansible,
    /// A shell script, for any Linux machine or Mac
    Script,
    /// A shell script, for the cloud machines of Claude and Codex
    SetupScript,
    /// A workflow in .github/workflows
    GithubActions,
    /// .github/workflows/copilot-setup-steps.yml
    Copilot,
    /// .cursor/environment.json
    Cursor,
}

/// All that another machine needs.
#[derive(Default)]
pub struct Bundle {
    pub format: Format,
    pub preset: String,
    pub lock: Option<Lock>,
    pub has_dotfiles: bool,
    /// Text files by their path below botstrap's config folder, besides the preset.
    pub files: Contents,
    /// The folder among them that stands in for the compiled-in registry.
    pub root: Option<String>,
    pub release_url: Option<String>,
    /// This machine's binary and its name in a release, for when there is no release.
    pub own_binary: (String, String),
    /// The folders that the selected tools add to `PATH`, for a container's root user.
    pub container_path: Vec<String>,
    /// The base image of a container.
    pub image: String,
    /// Who cloud-init sets up, in place of the first ordinary user.
    pub user: Option<String>,
    /// What the export could not carry.
    pub notes: Vec<String>,
}

impl Bundle {
    /// The switches of its `install`. Nobody is there to accept the scripts of dotfiles.
    fn switches(&self) -> impl Iterator<Item = &'static str> {
        self.lock.as_ref().map(|_| "--locked").into_iter().chain(self.has_dotfiles.then_some("--yes"))
    }
}

/// One file to write on the other machine.
struct Carried<'a> {
    path: &'a str,
    text: std::borrow::Cow<'a, str>,
    mode: &'static str,
}

impl Bundle {
    /// The export, and the notes to warn of.
    pub fn render(mut self) -> (String, Vec<String>) {
        if self.release_url.is_none() && self.format != Format::Preset {
            let consequence = match self.format {
                Format::Ansible => "the playbook copies this machine's binary, which fits only hosts like it",
                Format::Dockerfile => &format!("build with --build-arg {URL_VARIABLE}=URL"),
                _ => &format!("set {URL_VARIABLE} and export again"),
            };
            self.notes.push(format!("no release URL is known; {consequence}"));
        }
        if let Some(lock) = &self.lock
            && !matches!(self.format, Format::Script | Format::Ansible)
            && lock.platforms.iter().all(|target| target.platform().os != Os::Linux)
        {
            self.notes.push("the lock is not for Linux; add that with `botstrap lock --platform`".to_owned());
        }
        if self.format == Format::SetupScript && self.url_or_placeholder().starts_with("https://github.com/")
        {
            let why = "Claude's cloud machines cannot fetch the GitHub releases of other repositories";
            self.notes.push(format!("{why}; for them, set {URL_VARIABLE} to a copy on another host"));
        }
        let mut notes: Vec<String> = self.notes.iter().map(|note| scrub_urls(note)).collect();
        let comments: String =
            notes.iter().map(|note| format!("# Note: {}\n", quote::comment(note))).collect();
        let header = format!("# Written by `botstrap export`.\n{comments}");
        let text = match self.format {
            Format::Preset => header + &self.preset,
            Format::Dockerfile => header + &container::dockerfile(&self),
            Format::Ansible => header + &ansible::playbook(&self),
            Format::Script => format!("#!/bin/sh\n{header}{}", shell::script(&self)),
            Format::SetupScript => format!("#!/bin/sh\n{header}{}", agents::setup_script(&self)),
            Format::GithubActions => header + &agents::workflow(&self),
            Format::Copilot => header + &agents::copilot(&self),
            Format::CloudInit => format!("#cloud-config\n{header}{}", cloud_init::user_data(&self)),
            // Strict JSON, which more programs read, has no comments.
            Format::Devcontainer => container::devcontainer(&self),
            Format::Cursor => agents::cursor(&self),
        };
        if self.format == Format::CloudInit && text.len() > USER_DATA_KIB << 10 {
            notes.push(format!("this is over {USER_DATA_KIB} KiB, more than some clouds take; gzip it"));
        }
        if self.format == Format::Cursor && text.len() > ARGUMENT_KIB << 10 {
            let how = "commit the `setup-script` export as a file, and have `install` run that";
            notes.push(format!("this is over {ARGUMENT_KIB} KiB, more than one command may hold; {how}"));
        }
        (text, notes)
    }

    fn carried(&self) -> impl Iterator<Item = Carried<'_>> {
        let files = self.files.0.iter().map(|(path, file)| Carried {
            path,
            text: String::from_utf8_lossy(&file.bytes),
            mode: if file.executable { "0755" } else { "0644" },
        });
        let lock =
            self.lock.as_ref().map(|lock| Carried { path: LOCK, text: lock.render().into(), mode: "0644" });
        let preset = Carried { path: PRESET, text: self.preset.as_str().into(), mode: "0644" };
        [preset].into_iter().chain(lock).chain(files)
    }

    fn url_or_placeholder(&self) -> &str {
        self.release_url.as_deref().unwrap_or(NO_URL)
    }
}
