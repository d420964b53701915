//! A selection, as the files that replay it elsewhere. Nothing here reads or writes a file.

mod ansible;
mod cloud_init;
mod container;
mod preset;
mod quote;
mod shell;

pub use preset::portable;

use crate::team::Contents;

/// Where the carried files go, below botstrap's config folder on the other machine.
pub const FOLDER: &str = "export";
pub const PRESET: &str = "export/preset.env";
/// Stands for the release's URL until there is one. The boot script refuses it.
const NO_URL: &str = "YOUR-RELEASE-URL";

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Preset,
    Dockerfile,
    Devcontainer,
    CloudInit,
    Ansible,
}

/// All that another machine needs.
pub struct Bundle {
    pub preset: String,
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

/// One file to write on the other machine.
struct Carried<'a> {
    path: &'a str,
    text: std::borrow::Cow<'a, str>,
    mode: &'static str,
}

impl Bundle {
    pub fn render(&self, format: Format) -> String {
        let body = match format {
            Format::Preset => self.preset.clone(),
            Format::Dockerfile => container::dockerfile(self),
            Format::Ansible => ansible::playbook(self),
            Format::CloudInit => cloud_init::user_data(self),
            // Strict JSON, which more programs read, has no comments.
            Format::Devcontainer => return container::devcontainer(self),
        };
        let first = if format == Format::CloudInit { "#cloud-config\n" } else { "" };
        let notes: String =
            self.notes.iter().map(|note| format!("# Note: {}\n", quote::comment(note))).collect();
        format!("{first}# Written by `botstrap export`.\n{notes}{body}")
    }

    fn carried(&self) -> impl Iterator<Item = Carried<'_>> {
        let files = self.files.0.iter().map(|(path, file)| Carried {
            path,
            text: String::from_utf8_lossy(&file.bytes),
            mode: if file.executable { "0755" } else { "0644" },
        });
        [Carried { path: PRESET, text: self.preset.as_str().into(), mode: "0644" }].into_iter().chain(files)
    }

    fn url_or_placeholder(&self) -> &str {
        self.release_url.as_deref().unwrap_or(NO_URL)
    }
}

/// Fills each `@@NAME@@` of `template` in one pass, so a value is never read as a template.
fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let value = |name| values.iter().find(|(known, _)| *known == name).expect("a value for each gap").1;
    template
        .split("@@")
        .enumerate()
        .map(|(index, part)| if index % 2 == 0 { part } else { value(part) })
        .collect()
}
