//! The stand-in for Homebrew: a package manager that needs no root.

use std::fs;
use std::path::{Path, PathBuf};

use super::Machine;

/// The stand-in's state, as `tests/stand-ins/shelf.sh` describes it. Snippets find it in `$SHELF`.
pub struct Brew {
    folder: PathBuf,
}

impl Brew {
    /// Puts `brew` on the machine's `PATH`.
    pub fn on(machine: &mut Machine) -> Self {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stand-ins/brew");
        std::os::unix::fs::symlink(script, machine.scratch("stand-ins/brew")).unwrap();
        let folder = machine.scratch("shelf");
        for part in ["offered", "installed", "broken", "stuck"] {
            fs::create_dir_all(folder.join(part)).unwrap();
        }
        machine.set("SHELF", &folder);
        Self { folder }
    }

    /// The installed packages in order, separated by spaces.
    pub fn installed(&self) -> String {
        let entries = fs::read_dir(self.folder.join("installed")).unwrap();
        let mut names: Vec<_> = entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names.join(" ")
    }

    /// A file of the stand-in's state, such as `installed/NAME`.
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.join(file)
    }

    /// Makes or deletes one of the files that cause failures, such as `broken/NAME`.
    pub fn switch(&self, file: &str, on: bool) {
        if on {
            fs::write(self.path(file), "").unwrap();
        } else if self.path(file).exists() {
            fs::remove_file(self.path(file)).unwrap();
        }
    }

    pub fn install_by_hand(&self, name: &str) {
        fs::copy(self.path("offered").join(name), self.path("installed").join(name)).unwrap();
    }

    pub fn offer(&self, name: &str, version: &str) {
        fs::write(self.folder.join("offered").join(name), format!("{version}\n")).unwrap();
    }
}
