//! Compares what is wanted in a file, what botstrap last wrote there, and what is there now.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::Result;
use indexmap::IndexMap;

use super::inputs::Inputs;
use crate::base::read_if_present;
use crate::catalog::ToolId;
use crate::dotfiles::Syntax;
use crate::dotfiles::block::{self, Position};
use crate::dotfiles::rc::Layout;
use crate::host::files;
use crate::plan::lasting_id;
use crate::state::{self, FileHistory, FileState, KeyChange, Role};

#[derive(Default)]
pub(super) struct DesiredFiles {
    pub files: IndexMap<PathBuf, DesiredFile>,
    /// The path under which each real file was first asked for.
    by_real_path: HashMap<PathBuf, PathBuf>,
}

/// All that is wanted of one file.
#[derive(Default)]
pub(super) struct DesiredFile {
    pub whole: Option<Vec<u8>>,
    pub tool: Option<ToolId>,
    pub block: Option<(String, Position)>,
    /// For an rc file, this decides the block's place.
    pub layout: Option<Layout>,
    /// The block now belongs in another file.
    pub loses_block: bool,
    /// What the block and the keys go into, in place of the file's own text.
    pub start: Option<Vec<u8>>,
    pub keys: Vec<DesiredKey>,
    /// Why it cannot be worked out.
    pub trouble: Option<String>,
}

pub(super) struct DesiredKey {
    pub syntax: Syntax,
    pub name: String,
    pub value: String,
    /// It was asked for by name, and so replaces the user's own value.
    pub insists: bool,
}

pub(super) struct Decision {
    pub path: PathBuf,
    pub tool: Option<ToolId>,
    pub old: Option<Vec<u8>>,
    pub new: Option<Vec<u8>>,
    pub verdict: Verdict,
}

pub(super) enum Verdict {
    Write(Role),
    /// The user made or edited what would be replaced.
    Theirs,
    /// It cannot be written as it is now.
    Warn(String),
    /// Its source in the registry is missing or wrong.
    Broken(String),
}

impl DesiredFiles {
    /// Paths that are links to one file share one entry.
    pub fn of(&mut self, path: PathBuf) -> &mut DesiredFile {
        let first = self.by_real_path.entry(real_path(&path)).or_insert(path);
        self.files.entry(first.clone()).or_default()
    }

    pub fn get(&self, path: &Path) -> Option<&DesiredFile> {
        self.files.get(self.by_real_path.get(&real_path(path))?)
    }
}

fn real_path(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| files::follow_links(path))
}

/// Adds the placed files that nothing wants any more, which are then taken back. A tool that is only
/// unticked, or broken for now, keeps its own.
pub(super) fn add_unwanted(inputs: &Inputs<'_>, desired: &mut DesiredFiles) -> Result<()> {
    let Inputs { setup, selection, working, .. } = *inputs;
    let catalog = &setup.catalog;
    let selected: HashSet<ToolId> = selection.tools(catalog).into_iter().collect();
    let mut leaving = [setup.selection.tools(catalog), setup.removed.clone()].concat();
    leaving.retain(|id| !selected.contains(id));
    // Two tools may place one file, and the ledger names only the one that wrote it.
    let files_of = |tools: &[ToolId]| -> Result<HashSet<PathBuf>> {
        let mut theirs = DesiredFiles::default();
        if !leaving.is_empty() {
            super::files::desire(&Inputs::new(setup, selection, tools)?, &mut theirs, &mut Vec::new())?;
        }
        Ok(theirs.files.into_iter().filter(|(_, file)| file.tool.is_some()).map(|(path, _)| path).collect())
    };
    let (of_leaving, of_selected) =
        (files_of(&leaving)?, files_of(&Vec::from_iter(selected.iter().copied()))?);
    let owners = working.iter().chain(&leaving);
    let owners: HashSet<String> =
        owners.flat_map(|&id| [lasting_id(catalog, id), catalog.tools[id].name.clone()]).collect();
    for (path, history) in &inputs.history.files {
        if let Some(Role::Placed { tool }) = history.role()
            && (tool.as_ref().is_none_or(|tool| owners.contains(tool)) || of_leaving.contains(path))
            && !of_selected.contains(path)
            && history.check_not_moved(&inputs.host.dirs, path).is_ok()
        {
            desired.of(path.clone());
        }
    }
    Ok(())
}

pub(super) fn all(inputs: &Inputs<'_>, desired: DesiredFiles) -> Vec<Decision> {
    let decide = |(path, wanted): (PathBuf, DesiredFile)| {
        let verdict = match &wanted.trouble {
            Some(trouble) => Verdict::Broken(format!("left as it is: {trouble}")),
            None => match one(
                inputs,
                &path,
                &wanted,
                inputs.history.files.get(&path).unwrap_or(&FileHistory::default()),
            ) {
                Ok(decisions) => return decisions,
                Err(error) => Verdict::Warn(format!("left as it is: {error:#}")),
            },
        };
        vec![Decision { path, tool: wanted.tool, old: None, new: None, verdict }]
    };
    desired.files.into_iter().filter(|(path, _)| !inputs.setup.managed.has(path)).flat_map(decide).collect()
}

/// At most two decisions: what is done, and what more would be done if the file were not the user's.
fn one(
    inputs: &Inputs<'_>,
    path: &Path,
    wanted: &DesiredFile,
    history: &FileHistory,
) -> Result<Vec<Decision>> {
    // Reading a pipe or a device might never end.
    anyhow::ensure!(path.is_file() || !path.exists(), "it is not a plain file");
    let old = read_if_present(path)?;
    let version = |replacing| Version::of(inputs, path, old.as_deref(), wanted, history, replacing);
    let (done, full) = (version(inputs.setup.replace_files)?, version(true)?);
    let decision = |old: &Option<Vec<u8>>, new: &Option<Vec<u8>>, verdict| {
        (old != new).then(|| Decision {
            path: path.to_owned(),
            tool: wanted.tool,
            old: old.clone(),
            new: new.clone(),
            verdict,
        })
    };
    let keys = super::git::lines_to_add(&done.role);
    let verdict = match (state::obstacle(path), &wanted.block) {
        (None, _) => Verdict::Write(done.role),
        (Some(_), Some((body, _))) if done.only_block && has_lines(old.as_deref(), body) => {
            return Ok(Vec::new());
        }
        (Some(why), Some((body, _))) => Verdict::Warn(
            format!("{why}, so it is left as it is\nAdd this to it:\n{body}\n{keys}").trim_end().to_owned(),
        ),
        (Some(why), None) if !keys.is_empty() => {
            Verdict::Warn(format!("{why}, so it is left as it is\nAdd this to it:\n{}", keys.trim_end()))
        }
        (Some(why), None) => Verdict::Warn(format!("{why}, so it is left as it is")),
    };
    let kept = decision(&done.bytes, &full.bytes, Verdict::Theirs);
    Ok(decision(&old, &done.bytes, verdict).into_iter().chain(kept).collect())
}

/// Empty unless `path` is a plain file that can be read.
pub(super) fn contents(path: &Path) -> Vec<u8> {
    if path.is_file() { std::fs::read(path).unwrap_or_default() } else { Vec::new() }
}

/// Whether the user has added `body` by hand.
fn has_lines(text: Option<&[u8]>, body: &str) -> bool {
    let text = String::from_utf8_lossy(text.unwrap_or_default());
    body.lines().all(|wanted| text.lines().any(|line| line.trim() == wanted.trim()))
}

/// The file as it is desired.
struct Version {
    bytes: Option<Vec<u8>>,
    role: Role,
    only_block: bool,
}

impl Version {
    fn of(
        inputs: &Inputs<'_>,
        path: &Path,
        old: Option<&[u8]>,
        wanted: &DesiredFile,
        history: &FileHistory,
        replacing: bool,
    ) -> Result<Self> {
        let is_ours = history.placed(&FileState::of(old));
        let holds_only_our_block = old.is_some_and(|old| {
            block::remove(old).is_empty() && (block::is_in(old) || history.wrote(&FileState::of(Some(old))))
        });
        let (mut bytes, role) = match &wanted.whole {
            Some(whole)
                if replacing || is_ours || holds_only_our_block || !(path.exists() || path.is_symlink()) =>
            {
                (
                    Some(whole.clone()),
                    Some(Role::Placed { tool: wanted.tool.map(|id| lasting_id(&inputs.setup.catalog, id)) }),
                )
            }
            _ if wanted.start.is_some() => (wanted.start.clone(), None),
            None if is_ours && wanted.block.is_none() && wanted.keys.is_empty() => {
                (inputs.setup.ledger.recall(path, history.displaced())?, Some(Role::Restored))
            }
            _ => (old.map(<[u8]>::to_vec), None),
        };
        let mut changes = Vec::new();
        if !wanted.keys.is_empty() {
            let replacing = replacing || role.is_some();
            bytes = Some(with_keys(bytes.unwrap_or_default(), wanted, history, replacing, &mut changes)?);
        }
        if let Some((body, position)) = &wanted.block {
            let text = bytes.unwrap_or_default();
            let add = |text: &[u8]| match &wanted.layout {
                Some(layout) => layout.apply(text, body),
                None => block::add(text, body, *position),
            };
            let mut with_block = add(&text);
            if with_block.is_err() && replacing {
                with_block = add(&block::cut(&text));
            }
            bytes = Some(with_block.unwrap_or(text));
        } else if wanted.loses_block {
            bytes = bytes.as_deref().map(block::remove);
            // A shell that refuses its rc file complains of an empty one too.
            let was_made = history.0.first().is_some_and(|change| change.before == FileState::Absent);
            if wanted.layout.is_some() && holds_only_our_block && was_made {
                bytes = None;
            }
        }
        let only_block = role.is_none() && changes.is_empty();
        Ok(Self { bytes, only_block, role: role.unwrap_or(Role::Edited { keys: changes }) })
    }
}

fn with_keys(
    mut text: Vec<u8>,
    wanted: &DesiredFile,
    history: &FileHistory,
    replacing: bool,
    changes: &mut Vec<KeyChange>,
) -> Result<Vec<u8>> {
    for DesiredKey { syntax, name, value, insists } in &wanted.keys {
        let before = syntax.get(&text, name)?;
        let is_free = before.as_ref().is_none_or(|before| history.set(name, before));
        if before.as_ref() != Some(value) && (is_free || replacing || *insists) {
            text = syntax.set(&text, name, Some(value))?;
            changes.push(KeyChange { syntax: *syntax, key: name.clone(), before, after: value.clone() });
        }
    }
    // A theme's colours go with the theme. A git identity stays.
    history.without_keys(text, |key| {
        key.syntax == Syntax::Json && wanted.keys.iter().all(|it| it.name != key.key)
    })
}
