//! What a Compose file reads besides itself.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::{Problem, read_text};

/// Records every variable and file that is asked for. The record is kept with the Compose file, so
/// that it means the same in any shell, at login, and after the project's folder has gone.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Inputs {
    /// See [`super::Project::id`].
    pub id: String,
    /// The project's name in the catalogue.
    pub name: String,
    pub has_engine: bool,
    variables: RefCell<BTreeMap<String, String>>,
    files: RefCell<BTreeMap<String, String>>,
    /// The user's environment. Without it, only the record answers.
    #[serde(skip)]
    live: Option<BTreeMap<String, String>>,
}

impl Inputs {
    pub fn live(environment: impl IntoIterator<Item = (String, String)>) -> Self {
        Self { live: Some(environment.into_iter().collect()), ..Self::default() }
    }

    pub fn into_variables(self) -> impl Iterator<Item = (String, String)> {
        self.variables.into_inner().into_iter()
    }

    pub(super) fn variable(&self, name: &str) -> Option<String> {
        if let Some(value) = self.live.as_ref().and_then(|all| all.get(name)) {
            self.variables.borrow_mut().insert(name.to_owned(), value.clone());
        }
        self.variables.borrow().get(name).cloned()
    }

    pub(super) fn file(&self, path: &Path) -> Result<Option<String>, Problem> {
        let name = path.display().to_string();
        // A Python environment is often a folder called `.env`.
        if self.live.is_some()
            && !path.is_dir()
            && let Some(text) = read_text(path)?
        {
            self.files.borrow_mut().insert(name.clone(), text);
        }
        Ok(self.files.borrow().get(&name).cloned())
    }
}
