//! `registry check`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use indexmap::IndexSet;

use crate::base::Problem;
use crate::catalog::Origin;
use crate::formats::Loader;
use crate::ops::{Context, inputs};
use crate::team::Store;

pub struct Checked {
    pub files: usize,
    pub errors: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

/// With no `paths`, checks the registry in use.
pub fn check(cx: &Context, paths: &[PathBuf]) -> Result<Checked> {
    let (mut loader, mut errors) = (Loader::for_platform(&cx.host.platform), Vec::new());
    if paths.is_empty() {
        if let Err(error) = inputs::load_catalog(cx, &mut loader, &Store::open(&cx.host.dirs)?, &[], &[]) {
            errors.push(error.downcast::<Problem>()?);
        }
    } else {
        // The files may require tools of the registry that they will be laid over.
        loader.add_base(inputs::base_root(cx)?.as_deref())?;
        loader.reset_counts_and_warnings();
        loader.variables.extend(cx.host.env.variables());
        errors.extend(paths.iter().flat_map(|path| check_path(&mut loader, path)));
        if errors.is_empty() {
            errors.extend(loader.finish().err());
        }
    }
    // A file that others depend on is read once for each of them.
    let warnings = IndexSet::<_>::from_iter(loader.warnings).into_iter().collect();
    Ok(Checked { files: loader.files_read, errors, warnings })
}

fn check_path(loader: &mut Loader, path: &Path) -> Vec<Problem> {
    let name = path.display().to_string();
    if !path.exists() {
        return vec![Problem::in_file(&name, "no such file or folder")];
    }
    if !path.is_dir() {
        return loader.add_file(path, &Origin::default()).err().into_iter().collect();
    }
    let before = loader.files_read;
    let mut errors = loader.add_recognised_files(path, &Origin::default());
    if errors.is_empty() && loader.files_read == before {
        errors.push(Problem::in_file(&name, "holds no registry or package file"));
    }
    errors
}
