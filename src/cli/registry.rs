use std::path::{Path, PathBuf};

use anyhow::Result;
use indexmap::IndexSet;
use serde_json::json;

use super::{App, Exit, team};
use crate::base::{Problem, count};
use crate::catalog::Origin;
use crate::formats::{Loader, registry};
use crate::ops::inputs;
use crate::team::InUse;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Validate files or folders in any format that botstrap reads; with none, the registry in use
    Check { paths: Vec<PathBuf> },
    /// Print the registry format's JSON Schema
    Schema,
    #[command(flatten)]
    Team(team::Command),
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    match args.command {
        Command::Check { paths } => check(app, &paths),
        Command::Team(command) => team::run(app, command),
        Command::Schema => {
            app.console.out(&format!("{:#}", registry::json_schema()));
            Ok(Exit::Ok)
        }
    }
}

fn check(app: &App, paths: &[PathBuf]) -> Result<Exit> {
    let mut loader = Loader::for_platform(&app.host.platform);
    let mut errors = Vec::new();
    if paths.is_empty() {
        let teams = InUse::accepted(&app.host.dirs)?;
        if let Err(error) = inputs::load_catalog(&app.context(), &mut loader, &teams, &[]) {
            errors.push(error.downcast::<Problem>()?);
        }
    } else {
        // The files may require tools of the registry that they will be laid over.
        loader.add_base(inputs::base_root(&app.context())?.as_deref())?;
        loader.forget_history();
        errors.extend(paths.iter().flat_map(|path| check_path(&mut loader, path)));
        if errors.is_empty() {
            errors.extend(loader.finish().err());
        }
    }
    // A file that another depends on is read for each of them.
    loader.warnings = loader.warnings.into_iter().collect::<IndexSet<_>>().into_iter().collect();
    let console = &app.console;
    console.warn_of(&loader.warnings);
    errors.iter().for_each(|error| console.error(&error.to_string()));
    console.say(&format!(
        "{} checked: {}, {}.",
        count(loader.files_read, "file"),
        count(errors.len(), "error"),
        count(loader.warnings.len(), "warning")
    ));
    let entries = |problems: &[Problem]| -> Vec<_> {
        problems
            .iter()
            .map(|problem| json!({"file": problem.file, "line": problem.line, "message": problem.message}))
            .collect()
    };
    console.json(|| json!({"schema": 1, "ok": errors.is_empty(), "errors": entries(&errors), "warnings": entries(&loader.warnings)}));
    Ok(if errors.is_empty() { Exit::Ok } else { Exit::BadInput })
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
    let mut errors = loader.add_what_fits(path, &Origin::default());
    if errors.is_empty() && loader.files_read == before {
        errors.push(Problem::in_file(&name, "holds no registry or package file"));
    }
    errors
}
