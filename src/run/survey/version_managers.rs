//! The user's own version managers, such as nvm, which a shell without their hooks does not see.

use std::path::PathBuf;

use super::Survey;
use crate::base::version::Version;
use crate::catalog::Manager;
use crate::host::Host;
use crate::sources;

impl Survey {
    /// Notes which tools they manage, and lets later commands fall back on their newest versions, and on
    /// the folders in which package managers put programs.
    pub(super) fn look_for_version_managers(&mut self) {
        let (setup, mut folders) = (&self.setup, Vec::new());
        for (id, tool) in
            setup.catalog.tools.iter().enumerate().filter(|(id, _)| !setup.unaccepted.contains(id))
        {
            for (manager, patterns) in &tool.managed_by {
                let found = patterns.iter().flat_map(|pattern| matching(&setup.host, pattern));
                if let Some((_, folder)) = found.max() {
                    self.facts.managed_by.entry(id).or_insert_with(|| manager.clone());
                    folders.push(folder);
                }
            }
        }
        folders.extend(sources::program_dirs(Manager::EVERY.iter().copied(), &setup.host));
        setup.host.set_fallback_dirs(folders);
    }
}

/// The folders that fit `pattern`, each with the version that its one `*` stands for.
fn matching(host: &Host, pattern: &str) -> Vec<(Version, PathBuf)> {
    let (above, below) = pattern.split_once("/*").unwrap_or((pattern, ""));
    let (first, rest) = above.split_once('/').unwrap_or((above, ""));
    let set = first.strip_prefix('$').and_then(|variable| host.env.path(variable));
    let above = set.map_or_else(|| host.dirs.expand(above), |folder| folder.join(rest));
    if !above.is_absolute() {
        return Vec::new();
    }
    let found = |version: PathBuf| {
        let folder = version.join(below.trim_start_matches('/'));
        folder
            .is_dir()
            .then(|| (Version::of(&version.file_name().unwrap_or_default().to_string_lossy()), folder))
    };
    crate::base::entries(above).filter_map(found).collect()
}
