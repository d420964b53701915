//! Migrations, rules for dependencies, and hardware. A flaw in these is a warning: release 0.1 did not
//! read them, and a manifest that it accepted must still load.

use serde::de::DeserializeOwned;

use super::Reader;
use super::manifest::{self, Hardware, Implementation, Rules};
use crate::base::Arch;
use crate::base::yaml::{Located, Value};
use crate::catalog::service::{ConfigRules, Migration, Migrations, Named, Procedure, Range};

impl Reader<'_> {
    fn section<T: Default + DeserializeOwned>(&self, keys: &[&str]) -> T {
        let node = keys.iter().try_fold(self.input.root, |node, key| node.get(key));
        let Some(node) = node.filter(|node| node.value != Value::Null) else { return T::default() };
        let read = node.read(self.input.file, &mut self.input.warnings.borrow_mut());
        read.unwrap_or_else(|flaw| {
            let message = format!("{}; `{}` is left out", flaw.message, keys.join("."));
            self.input.warn(flaw.line.unwrap_or(node.line), message);
            T::default()
        })
    }

    /// For a procedure that runs while the service is stopped. One with `inject` has no container to go into
    /// then, so it gets a new one like the main one.
    fn standalone(&self, written: &Located<Implementation>, what: &str, otherwise: &str) -> Procedure {
        let (line, mut value) = (written.line, written.value.clone());
        if value.inject {
            (value.inject, value.system, value.image) =
                (false, false, self.manifest.main.value.image.clone());
            value.mounts.clear();
        }
        self.procedure(&Located { line, value }, what, otherwise).unwrap_or_else(|flaw| {
            self.input.warn(flaw.line.unwrap_or(line), format!("{}; {otherwise}", flaw.message));
            Procedure { unsupported: Some(flaw.message), ..Procedure::default() }
        })
    }

    pub(super) fn migrations(&self) -> Migrations {
        let manifest::Migrations { from, to } = self.section(&["migrations"]);
        let [from, to] = [(from, "from"), (to, "to")].map(|(written, way)| {
            let mut all = Vec::new();
            for (range, procedure) in written {
                let what = format!("the migration {way} `{range}`");
                match Range::try_from(range) {
                    Ok(range) => {
                        let run =
                            self.standalone(&procedure, &what, "the data is backed up, and not migrated");
                        all.push(Migration { range, run });
                    }
                    Err(why) => self.input.warn(procedure.line, format!("{why}; its migration is left out")),
                }
            }
            all
        });
        Migrations { from, to }
    }

    pub(super) fn config_rules(&self, notices: &mut Vec<String>) -> Named<ConfigRules> {
        let mut all = Named::new();
        for name in self.manifest.dependencies.keys() {
            let Rules { check, auto_configure } = self.section(&["dependencies", name, "config"]);
            let read = |written: Option<Located<Implementation>>, key: &str| {
                let mut procedure =
                    self.standalone(&written?, &format!("`{key}` for {name}"), "it is not run");
                // As in StartOS, these only look.
                procedure.offline = true;
                procedure.mounts.iter_mut().for_each(|mount| mount.read_only = true);
                Some(procedure).filter(|it| it.unsupported.is_none())
            };
            let (check, auto_configure) =
                (read(check, "config.check"), read(auto_configure, "config.auto-configure"));
            let Some(check) = check else { continue };
            if auto_configure.is_some() {
                notices.push(format!("When it starts, it may change the configuration of {name}."));
            }
            all.insert(name.clone(), ConfigRules { check, auto_configure });
        }
        all
    }

    /// Why it cannot run on this processor.
    pub(super) fn hardware_obstacle(&self) -> Option<String> {
        let Hardware { arch, ram, device } = self.section(&["hardware-requirements"]);
        self.input.warn_if_given(&ram, "`hardware-requirements.ram` is not checked");
        self.input.warn_if_given(&device, "`hardware-requirements.device` is not checked");
        let (id, own, wanted) = (&self.manifest.id.value, self.input.platform.arch, arch?);
        let fits = wanted.is_empty() || wanted.iter().any(|name| Arch::from_name(name) == own);
        (!fits).then(|| format!("{id} runs only on {}, not on {}", wanted.join(" and "), own.name()))
    }
}
