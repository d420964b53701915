use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use include_dir::{Dir, include_dir};

use crate::base::{Problem, read_if_present, walk};

static BUILT_IN: [(&str, Dir<'_>); 2] = [
    ("registry", include_dir!("$CARGO_MANIFEST_DIR/registry")),
    ("configs", include_dir!("$CARGO_MANIFEST_DIR/configs")),
];

/// The files under `registry/` and `configs/`: in folders, the first of which wins, or compiled in.
/// Paths are relative to the root, with `/` between their parts.
#[derive(Debug, Clone, Default)]
pub struct Assets {
    folders: Vec<PathBuf>,
    built_in: bool,
}

impl Assets {
    pub fn built_in() -> Self {
        Self { folders: Vec::new(), built_in: true }
    }

    /// These assets, with those in `folder` laid over them.
    pub fn under(mut self, folder: &Path) -> Self {
        self.folders.insert(0, folder.to_owned());
        self
    }

    /// The folder that stands in for the compiled-in files, under `--root`.
    pub fn root(&self) -> Option<&Path> {
        if self.built_in { None } else { self.folders.last().map(PathBuf::as_path) }
    }

    pub fn read(&self, path: &str) -> Result<Option<Vec<u8>>, Problem> {
        if !Path::new(path).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Problem::in_file(path, "must be a path inside the registry's own folder"));
        }
        for file in self.folders.iter().map(|folder| folder.join(path)).filter(|file| !file.is_dir()) {
            let unreadable =
                |error| Problem::in_file(&file.display().to_string(), format!("cannot be read: {error}"));
            if let Some(bytes) = read_if_present(&file).map_err(unreadable)? {
                return Ok(Some(bytes));
            }
        }
        let (top, inside) = path.split_once('/').unwrap_or_default();
        let dir = BUILT_IN.iter().find(|(name, _)| self.built_in && *name == top);
        Ok(dir.and_then(|(_, dir)| dir.get_file(inside)).map(|file| file.contents().to_vec()))
    }

    /// The path of every file below `folder`, sorted.
    pub fn files_in(&self, folder: &str) -> Vec<String> {
        let mut found = BTreeSet::new();
        if self.built_in {
            BUILT_IN.iter().for_each(|(top, dir)| add_compiled(top, dir, &mut found));
        }
        let prefix = format!("{}/", folder.trim_end_matches('/'));
        found.retain(|name| name.starts_with(&prefix));
        for root in &self.folders {
            let files = walk(&root.join(folder));
            found.extend(files.iter().filter_map(|file| file.strip_prefix(root).ok()).map(slashed));
        }
        found.into_iter().collect()
    }
}

fn add_compiled(top: &str, dir: &Dir<'_>, found: &mut BTreeSet<String>) {
    found.extend(dir.files().map(|file| format!("{top}/{}", slashed(file.path()))));
    for inner in dir.dirs() {
        add_compiled(top, inner, found);
    }
}

fn slashed(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
