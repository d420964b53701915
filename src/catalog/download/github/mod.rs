//! `github:`, a download whose file is picked from a release. Here is what names alone can tell.

mod checksums;
mod name;
mod pick;
mod tag;
mod words;

pub use checksums::checksum_files;
pub use name::{FileName, command_in};
pub use pick::{Pick, Sought, pick};
pub use tag::{is_whole_version, is_within, version_in_tag};

use super::{Download, check_version};

impl Download {
    pub(super) fn validate_github(&self, repository: &str) -> Result<(), String> {
        let is_name = |part: &str| {
            !part.is_empty()
                && !part.ends_with('.')
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        if !repository.split_once('/').is_some_and(|(owner, name)| is_name(owner) && is_name(name)) {
            return Err(format!("`github` is `owner/repo`, not `{}`", repository.escape_debug()));
        }
        let for_a_url = [
            ("url", self.url.values().any(|url| !url.is_empty())),
            ("arch", self.arch.is_some()),
            ("sha256", self.sha256.is_some()),
            ("sha512", self.sha512.is_some()),
            ("latest", self.latest.is_some()),
            ("channels", !self.channels.is_empty()),
            ("installer", self.installer.is_some()),
        ];
        if let Some((field, _)) = for_a_url.iter().find(|(_, is_set)| *is_set) {
            return Err(format!("`{field}` cannot go with `github`"));
        }
        if self.tag.as_ref().is_some_and(|tag| !tag.contains("{version}")) {
            return Err("`tag` needs `{version}`".to_owned());
        }
        if let Some(pattern) = self.file.iter().find(|pattern| glob::Pattern::new(pattern).is_err()) {
            return Err(format!("`{pattern}` is not a pattern"));
        }
        self.version.as_deref().map_or(Ok(()), check_version)
    }
}

#[cfg(test)]
mod tests;
