//! Compares what is wanted in a file, what botstrap last wrote there, and what is there now.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use indexmap::IndexMap;

use super::scene::Scene;
use crate::dotfiles::Syntax;
use crate::dotfiles::block::{self, Position};
use crate::host::files;
use crate::run::journal::{self, FileHistory, KeyChange, Role, State};

#[derive(Default)]
pub(super) struct Wishes {
    files: IndexMap<PathBuf, Wish>,
    /// The path under which each real file was first wished for.
    by_real_path: HashMap<PathBuf, PathBuf>,
}

/// All that is wanted of one file.
#[derive(Default)]
pub(super) struct Wish {
    pub whole: Option<Vec<u8>>,
    pub tool: Option<String>,
    pub block: Option<(String, Position)>,
    /// The block now belongs in another file.
    pub loses_block: bool,
    pub keys: Vec<Key>,
    /// Why it cannot be worked out.
    pub trouble: Option<String>,
}

pub(super) struct Key {
    pub syntax: Syntax,
    pub name: String,
    pub value: String,
    /// It was asked for by name, and so replaces the user's own value.
    pub insists: bool,
}

pub(super) struct Decision {
    pub path: PathBuf,
    pub old: Option<Vec<u8>>,
    pub new: Option<Vec<u8>>,
    pub verdict: Verdict,
}

pub(super) enum Verdict {
    Write(Role),
    /// The user made or edited what would be replaced.
    Theirs,
    Warn(String),
}

impl Wishes {
    /// Paths that are links to one file share one wish.
    pub fn of(&mut self, path: PathBuf) -> &mut Wish {
        let real = dunce::canonicalize(&path).unwrap_or_else(|_| files::follow_links(&path));
        let first = self.by_real_path.entry(real).or_insert(path);
        self.files.entry(first.clone()).or_default()
    }
}

pub(super) fn all(scene: &Scene<'_>, mut wishes: Wishes) -> Vec<Decision> {
    let (histories, none) = (scene.past.files(), FileHistory::default());
    let catalog = &scene.setup.catalog;
    let staying = scene.selection.tools(catalog);
    let leaving: Vec<_> =
        scene.setup.selection.tools(catalog).into_iter().filter(|id| !staying.contains(id)).collect();
    // A tool that is only unticked, or broken for now, keeps its files.
    let may_retire =
        |tool: &String| scene.works(tool) || leaving.iter().any(|&id| catalog.tools[id].name == *tool);
    for (path, history) in &histories {
        if matches!(history.role(), Some(Role::Placed { tool }) if tool.as_ref().is_none_or(may_retire)) {
            wishes.of(path.clone());
        }
    }
    let decide = |(path, wish): (PathBuf, Wish)| {
        one(scene, &path, &wish, histories.get(&path).unwrap_or(&none)).unwrap_or_else(|error| {
            let verdict = Verdict::Warn(format!("left as it is: {error:#}"));
            vec![Decision { path, old: None, new: None, verdict }]
        })
    };
    wishes.files.into_iter().flat_map(decide).collect()
}

/// At most two decisions: what is done, and what more would be done if the file were not the user's.
fn one(scene: &Scene<'_>, path: &Path, wish: &Wish, history: &FileHistory<'_>) -> Result<Vec<Decision>> {
    if let Some(trouble) = &wish.trouble {
        anyhow::bail!("{trouble}");
    }
    // Reading a pipe or a device might never end.
    anyhow::ensure!(path.is_file() || !path.exists(), "it is not a plain file");
    let old = files::read_if_present(path)?;
    let version = |replacing| Version::of(scene, path, old.as_deref(), wish, history, replacing);
    let (done, full) = (version(scene.setup.replace_files)?, version(true)?);
    let decision = |old: &Option<Vec<u8>>, new: &Option<Vec<u8>>, verdict| {
        (old != new).then(|| Decision { path: path.to_owned(), old: old.clone(), new: new.clone(), verdict })
    };
    let verdict = match (journal::obstacle(path), &wish.block) {
        (None, _) => Verdict::Write(done.role),
        (Some(_), Some((body, _))) if done.only_block && has_lines(old.as_deref(), body) => {
            return Ok(Vec::new());
        }
        (Some(why), Some((body, _))) => {
            Verdict::Warn(format!("{why}, so it is left as it is\nAdd this to it:\n{body}"))
        }
        (Some(why), None) => Verdict::Warn(format!("{why}, so it is left as it is")),
    };
    let kept = decision(&done.bytes, &full.bytes, Verdict::Theirs);
    Ok(decision(&old, &done.bytes, verdict).into_iter().chain(kept).collect())
}

/// Whether the user has added `body` by hand.
fn has_lines(text: Option<&[u8]>, body: &str) -> bool {
    let text = String::from_utf8_lossy(text.unwrap_or_default());
    body.lines().all(|wanted| text.lines().any(|line| line.trim() == wanted.trim()))
}

/// The file with a wish carried out.
struct Version {
    bytes: Option<Vec<u8>>,
    role: Role,
    only_block: bool,
}

impl Version {
    fn of(
        scene: &Scene<'_>,
        path: &Path,
        old: Option<&[u8]>,
        wish: &Wish,
        history: &FileHistory<'_>,
        replacing: bool,
    ) -> Result<Self> {
        let is_ours = history.placed(&State::of(old));
        let holds_only_our_block = old.is_some_and(|old| block::is_in(old) && block::remove(old).is_empty());
        let (mut bytes, role) = match &wish.whole {
            Some(whole)
                if replacing || is_ours || holds_only_our_block || !(path.exists() || path.is_symlink()) =>
            {
                (Some(whole.clone()), Some(Role::Placed { tool: wish.tool.clone() }))
            }
            None if is_ours && wish.block.is_none() && wish.keys.is_empty() => {
                (scene.setup.journal.recall(path, history.displaced())?, Some(Role::Restored))
            }
            _ => (old.map(<[u8]>::to_vec), None),
        };
        let mut changes = Vec::new();
        if !wish.keys.is_empty() {
            let replacing = replacing || role.is_some();
            bytes = Some(with_keys(bytes.unwrap_or_default(), wish, history, replacing, &mut changes)?);
        }
        if let Some((body, position)) = &wish.block {
            let text = bytes.unwrap_or_default();
            let anew = || block::add(&block::cut(&text), body, *position).ok().filter(|_| replacing);
            bytes = Some(block::add(&text, body, *position).ok().or_else(anew).unwrap_or(text));
        } else if wish.loses_block {
            bytes = bytes.as_deref().map(block::remove);
        }
        let only_block = role.is_none() && changes.is_empty();
        Ok(Self { bytes, only_block, role: role.unwrap_or(Role::Edited { keys: changes }) })
    }
}

fn with_keys(
    mut text: Vec<u8>,
    wish: &Wish,
    history: &FileHistory<'_>,
    replacing: bool,
    changes: &mut Vec<KeyChange>,
) -> Result<Vec<u8>> {
    for Key { syntax, name, value, insists } in &wish.keys {
        let before = syntax.get(&text, name)?;
        let is_free = before.as_ref().is_none_or(|before| history.set(name, before));
        if before.as_ref() != Some(value) && (is_free || replacing || *insists) {
            text = syntax.set(&text, name, Some(value))?;
            changes.push(KeyChange { syntax: *syntax, key: name.clone(), before, after: value.clone() });
        }
    }
    // A theme's colours go with the theme. A git identity stays.
    history
        .without_keys(text, |key| key.syntax == Syntax::Json && wish.keys.iter().all(|it| it.name != key.key))
}
