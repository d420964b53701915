//! Finding a service's programs, and the variables that its dependencies lend it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::instance::{Instance, Runner, unknown};
use crate::base::version;
use crate::catalog::Manager;
use crate::catalog::service::Named;
use crate::host::Command;

impl Instance<'_> {
    /// The folder that botstrap itself put the program in.
    pub(super) fn own_install(&self) -> Option<PathBuf> {
        let mut folders = self.service.installed_in.iter().map(|folder| self.host.dirs.data.join(folder));
        let folder = folders.find(|it| it.is_dir());
        folder.map(inside_lone_folder).or_else(|| self.service.project.clone())
    }

    pub(super) fn install_part(&self, part: &str) -> Result<PathBuf> {
        let (root, bin) = match self.own_install() {
            Some(root) => (root.clone(), Some(root.join("bin")).filter(|bin| bin.is_dir()).unwrap_or(root)),
            None => {
                let name = self.service.programs.keys().next();
                let program =
                    self.named_program(name.context("`${install…}` needs a downloaded program")?)?;
                let bin = program.parent().unwrap_or(&program);
                (bin.parent().unwrap_or(bin).to_owned(), bin.to_owned())
            }
        };
        Ok(match part {
            "" => root,
            "bin" => bin,
            "config" => ["conf", "etc"]
                .iter()
                .map(|name| root.join(name))
                .find(|it| it.is_dir() && !root.join(part).exists())
                .unwrap_or(root.join(part)),
            other => root.join(other),
        })
    }

    fn own_folders(&self) -> Vec<PathBuf> {
        let installed = self.own_install().into_iter().flat_map(|root| [root.join("bin"), root]);
        let matching = |pattern: &String| {
            let pattern = self.host.dirs.expand(pattern);
            let mut found: Vec<PathBuf> =
                glob::glob(&pattern.to_string_lossy()).into_iter().flatten().flatten().collect();
            found.sort_by(|a, b| version::compare(&b.to_string_lossy(), &a.to_string_lossy()));
            found
        };
        installed
            .chain(self.service.search.iter().flat_map(matching))
            .filter(|folder| folder.is_dir())
            .collect()
    }

    /// The variables from runtimes and dependencies. `PATH` is always among them.
    pub(super) fn inherited(&self) -> Result<&Named<String>> {
        if let Some(known) = self.inherited.get() {
            return Ok(known);
        }
        let (mut variables, mut path) = (Named::new(), self.own_folders());
        let mut lent = vec![self.runtime_variables()?];
        for dependency in self.service.depends_on.iter().filter_map(|it| self.other(&it.name).ok()?) {
            if !dependency.service.runs() {
                lent.push(dependency.fill_all(&dependency.service.exports)?);
            }
            path.extend(dependency.own_folders());
        }
        for (name, value) in lent.into_iter().flatten() {
            match name.as_str() {
                "PATH" => path.extend(std::env::split_paths(&value)),
                _ => drop(variables.insert(name, value)),
            }
        }
        path.extend(self.host.search_path());
        variables.insert("PATH".to_owned(), std::env::join_paths(path)?.to_string_lossy().into_owned());
        Ok(self.inherited.get_or_init(|| variables))
    }

    fn runtime_variables(&self) -> Result<Named<String>> {
        let runtimes = &self.service.runtimes;
        if runtimes.is_empty() {
            return Ok(Named::new());
        }
        let ask = Command::new(Manager::Mise.name()).args(["env", "--json"]).args(runtimes.iter());
        let variables =
            self.output_of(ask.dir(&self.host.dirs.home)).and_then(|it| Ok(serde_json::from_str(&it)?));
        variables.with_context(|| format!("cannot find {}", runtimes.join(", ")))
    }

    pub(super) fn find_program(&self, name: &str, from: &Path) -> Result<PathBuf> {
        which::which_in(name, self.inherited()?.get("PATH"), from).map_err(|_| {
            anyhow!("the program `{name}` is not installed\nhelp: run `botstrap add {}`", self.name)
        })
    }

    pub(super) fn named_program(&self, name: &str) -> Result<PathBuf> {
        let choices = self.service.programs.get(name);
        let choices = choices.ok_or_else(|| unknown("program", name, self.service.programs.keys()))?;
        let found = choices.iter().map(|choice| self.find_program(choice, &self.data.root));
        found.reduce(Result::or).with_context(|| format!("`programs` lists nothing for `{name}`"))?
    }

    /// How the native server differs from the image that it runs in place of.
    pub fn difference_from_image(&self) -> Option<String> {
        let replaced = self.service.in_place_of.as_ref()?;
        if self.runner() != Runner::Command {
            return None;
        }
        let ask = self.launch(&replaced.ask).ok()?.command().dir("/");
        let found = self.output_of(ask).ok()?.trim().to_owned();
        let is_same = found.split_once(' ').is_some_and(|(product, version)| {
            let is_under = |wanted: &String| format!("{version}.").starts_with(&format!("{wanted}."));
            product == replaced.product && replaced.version.as_ref().is_none_or(is_under)
        });
        (!is_same).then(|| format!("{} runs {found} in place of {}", self.name, replaced.image))
    }

    /// Why the server's own programs cannot run here.
    pub(super) fn missing_program(&self) -> Option<anyhow::Error> {
        let first = self.service.command.as_ref().and_then(|command| command.words.first());
        let plain = first.filter(|word| !word.contains(['$', '/']));
        let named = self.service.programs.keys().map(|name| self.named_program(name));
        named.chain(plain.map(|word| self.find_program(word, &self.data.root))).find_map(Result::err)
    }
}

/// Most archives wrap their contents in one folder.
fn inside_lone_folder(root: PathBuf) -> PathBuf {
    let names = root.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let visible: Vec<_> = names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).take(2).collect();
    match &visible[..] {
        [only] if only != "bin" && root.join(only).is_dir() => root.join(only),
        _ => root,
    }
}
