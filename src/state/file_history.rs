//! What the ledger knows of one file.

use std::path::Path;

use anyhow::{Result, bail};

use super::{FileRecord, FileState, KeyChange, Role};
use crate::host::Dirs;

/// The changes to one file, oldest first.
#[derive(Debug, Clone, Default)]
pub struct FileHistory(pub Vec<FileRecord>);

impl FileHistory {
    /// Fails if the user has since put the file, or a folder above it, behind a link. What the link leads
    /// to is then theirs, as in a repository of dotfiles.
    pub fn check_not_moved(&self, dirs: &Dirs, path: &Path) -> Result<()> {
        // A link that botstrap found when it last made the file is no move.
        let made = self.0.iter().rposition(|change| change.before == FileState::Absent);
        let Some(change) = self.0.get(made.unwrap_or(0)) else { return Ok(()) };
        let lists = |list: &[String], link: &Path| list.iter().any(|listed| dirs.expand(listed) == link);
        let is_new = |link: &&Path| match &change.links {
            Some(links) => !lists(links, link),
            None => lists(&change.folders, link) || (*link == path && made.is_some()),
        };
        match links_in(dirs, path).find(is_new) {
            Some(link) => bail!("{} is now a link of yours", dirs.pretty(link)),
            None => Ok(()),
        }
    }

    pub fn is_a_link(&self) -> bool {
        self.0
            .iter()
            .any(|it| [&it.before, &it.after].iter().any(|state| matches!(state, FileState::Link { .. })))
    }

    /// Whether botstrap itself gave the file these contents, other than by putting them back.
    pub fn wrote(&self, state: &FileState) -> bool {
        self.0.iter().any(|change| change.role != Role::Restored && change.after.matches(state))
    }

    /// Whether botstrap itself placed these contents here.
    pub fn placed(&self, state: &FileState) -> bool {
        self.0.iter().any(|change| matches!(change.role, Role::Placed { .. }) && change.after.matches(state))
    }

    /// What botstrap last did with the file, apart from putting it back.
    pub fn role(&self) -> Option<&Role> {
        self.0.iter().map(|change| &change.role).rfind(|role| **role != Role::Restored)
    }

    /// What the user last had where botstrap placed a file.
    pub fn displaced(&self) -> &FileState {
        let placings = self.0.iter().filter(|change| matches!(change.role, Role::Placed { .. }));
        placings
            .map(|change| &change.before)
            .rfind(|before| !self.placed(before))
            .unwrap_or(&FileState::Absent)
    }

    /// What the file was at first, if botstrap alone has changed it from that to `now`.
    pub fn untouched_origin(&self, now: &FileState) -> Option<&FileState> {
        let origin = &self.0.first()?.before;
        let mut known = vec![origin];
        for change in &self.0 {
            known.iter().find(|state| state.matches(&change.before))?;
            known.push(&change.after);
        }
        known.iter().any(|state| state.matches(now)).then_some(origin)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &KeyChange> {
        self.0.iter().flat_map(|change| match &change.role {
            Role::Edited { keys } => keys.as_slice(),
            _ => &[],
        })
    }

    /// Whether botstrap itself gave `key` this value.
    pub fn set(&self, key: &str, value: &str) -> bool {
        self.keys().any(|change| change.key == key && change.after == value)
    }

    /// `text` with the user's own values back in those `chosen` keys that still hold botstrap's.
    pub fn without_keys(&self, mut text: Vec<u8>, chosen: impl Fn(&KeyChange) -> bool) -> Result<Vec<u8>> {
        for change in self.standing_keys().into_iter().filter(|change| chosen(change)) {
            if change.syntax.get(&text, &change.key)?.as_ref() == Some(&change.after) {
                text = change.syntax.set(&text, &change.key, self.displaced_value(&change.key))?;
            }
        }
        Ok(text)
    }

    /// The keys that were not given back since. Putting a file back brings the keys that it had then.
    fn standing_keys(&self) -> Vec<&KeyChange> {
        let (mut standing, mut earlier) = (Vec::new(), Vec::<(&FileState, Vec<&KeyChange>)>::new());
        for change in &self.0 {
            earlier.push((&change.before, standing.clone()));
            if let Role::Edited { keys } = &change.role {
                standing.extend(keys);
            } else if change.role == Role::Restored {
                let then = earlier.iter().rfind(|(state, _)| state.matches(&change.after));
                standing = then.map(|(_, keys)| keys.clone()).unwrap_or_default();
            }
        }
        standing
    }

    /// The user's own last value for `key`.
    fn displaced_value(&self, key: &str) -> Option<&str> {
        let earlier = self.keys().filter(|change| change.key == key).map(|change| change.before.as_deref());
        earlier.rev().find(|before| before.is_none_or(|before| !self.set(key, before)))?
    }
}

/// Those of `path` and its folders that are links. The home's own place does not count.
pub(super) fn links_in<'a>(dirs: &'a Dirs, path: &'a Path) -> impl Iterator<Item = &'a Path> {
    path.ancestors().take_while(|part| !dirs.home.starts_with(part)).filter(|part| part.is_symlink())
}
