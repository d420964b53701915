//! `service …`: what the subcommands share, and those that only look.

mod lifecycle;
pub(super) mod migrations;
mod requests;

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Map, Value};

use super::{Consent, Context, Mode, Session, Task, inputs};
use crate::base::{bad_input, did_you_mean};
use crate::catalog::ToolId;
use crate::catalog::service::Named;
use crate::host::daemon;
use crate::service::{self, Instance, Status};

/// It takes no run lock: each service has its own, and a supervisor runs for as long as its service.
pub type Change<'a> = Task<'a, Plan, Done>;

#[derive(Clone)]
pub struct Plan {
    pub verb: String,
    pub names: Vec<String>,
    /// What the user must be told first.
    pub warning: Option<String>,
}

#[derive(serde::Serialize)]
#[serde(untagged)]
pub enum Done {
    Services { ok: bool, services: Vec<Status> },
    Backup { backup: PathBuf },
    Restore { backup: PathBuf, replaced: Option<PathBuf> },
    Action { result: Value },
    Config { settings: Map<String, Value> },
}

fn change<'a>(verb: &str, names: Vec<String>, work: impl FnOnce() -> Result<Done> + 'a) -> Change<'a> {
    Task::planned(Plan { verb: verb.to_owned(), names, warning: None }, work).without_lock()
}

impl Change<'_> {
    fn after_warning(mut self, warning: Option<String>) -> Self {
        let consent = if warning.is_some() { Consent::Informed("Go on?") } else { Consent::Implied };
        self.request.warning = warning;
        self.with_consent(consent)
    }
}

/// What makes a supervisor read the catalogue that this command has read.
fn supervisor_options(cx: &Context) -> Result<Vec<String>> {
    Ok(inputs::base_root(cx)?.map(|root| format!("--root={}", root.display())).into_iter().collect())
}

pub struct Services<'a> {
    cx: &'a Context,
    session: Session,
    supervisor_options: Vec<String>,
}

impl<'a> Services<'a> {
    /// For `list` and `status`, which work also where no service can run.
    pub fn to_list(cx: &'a Context) -> Result<Self> {
        let session = Session::open(cx)?;
        // This gives later commands the folders that tools add to `PATH`.
        session.setup()?;
        Ok(Self { cx, session, supervisor_options: supervisor_options(cx)? })
    }

    pub fn to_manage(cx: &'a Context) -> Result<Self> {
        let services = Self::to_list(cx)?;
        daemon::check_supported(&cx.host)?;
        Ok(services)
    }

    fn instance(&self, id: ToolId) -> Result<Instance<'_>> {
        Instance::open(&self.cx.host, &self.session.catalog, id)
    }

    pub fn named(&self, name: &str) -> Result<Instance<'_>> {
        let catalog = &self.session.catalog;
        let Some(id) = service::find(catalog, name) else {
            let hint = did_you_mean(name, service::all(catalog).map(|id| catalog.tools[id].name.as_str()));
            return Err(bad_input(format!("unknown service `{name}`{hint}")));
        };
        let parts = self.parts_of(name);
        if !parts.is_empty() {
            let names: Vec<&str> = parts.iter().map(|&id| catalog.tools[id].name.as_str()).collect();
            return Err(bad_input(format!(
                "{name} is a project; name one of its services: {}",
                names.join(", ")
            )));
        }
        let instance = self.instance(id)?;
        if !instance.service.runs() {
            return Err(bad_input(format!("{name} has nothing to run: it serves only as a dependency")));
        }
        Ok(instance)
    }

    fn parts_of(&self, project: &str) -> Vec<ToolId> {
        let tools = self.session.catalog.tools.iter().map(|tool| tool.service.as_ref()?.part_of.as_deref());
        (0..).zip(tools).filter(|(_, part_of)| *part_of == Some(project)).map(|(id, _)| id).collect()
    }

    pub fn all(&self) -> Result<Vec<Instance<'_>>> {
        service::all(&self.session.catalog).map(|id| self.instance(id)).collect()
    }

    /// A project's name stands for its services. With no `names`, those that are selected or running.
    pub fn named_or_added(&self, names: &[String]) -> Result<Vec<Instance<'_>>> {
        let catalog = &self.session.catalog;
        let project_of = |id: ToolId| catalog.tools[id].service.as_ref()?.part_of.as_ref();
        let mut added = Vec::new();
        for name in names {
            let parts = self.parts_of(name);
            if parts.is_empty() {
                added.push(self.named(name)?);
            }
            added.extend(parts.into_iter().map(|id| self.instance(id)).collect::<Result<Vec<_>>>()?);
        }
        if names.is_empty() {
            let selected = self.session.selection.tools(catalog);
            let chosen_as = |id| project_of(id).and_then(|name| catalog.meant_by(name)).unwrap_or(id);
            added = self.all()?;
            added.retain(|it| selected.contains(&chosen_as(it.id)) || it.run_dir.is_supervised());
        }
        Ok(added)
    }

    /// The data of services that the catalogue no longer has.
    pub fn left_over_data(&self) -> Result<Vec<String>> {
        let (all, mut names) = (self.all()?, service::kept_data(&self.cx.host));
        names.retain(|name| all.iter().all(|instance| instance.data_name() != *name));
        Ok(names)
    }

    /// A dry run runs no command of a registry that nobody has accepted.
    fn may_run(&self, instance: &Instance<'_>) -> bool {
        let label = self.session.catalog.tools[instance.id].origin.label.as_ref();
        let is_new = self.session.teams.pending.iter().any(|it| Some(&it.registry.name) == label);
        !(is_new && self.cx.mode == Mode::DryRun)
    }

    /// Runs the health checks now.
    pub fn status(&self, names: &[String]) -> Result<Vec<Status>> {
        let status = |it: &Instance<'_>| if self.may_run(it) { it.examined_status() } else { it.status() };
        Ok(self.named_or_added(names)?.iter().map(status).collect())
    }

    /// The connection variables that a shell can name.
    pub fn env(&self, names: &[String]) -> Result<Named<String>> {
        let (mut variables, user) = (Named::new(), &self.cx.user);
        for mut instance in self.named_or_added(names)? {
            for (name, value) in instance.connection()? {
                let is_plain = name.starts_with(|c: char| !c.is_ascii_digit())
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
                if !is_plain {
                    user.warn(&format!("left out `{name}`, which a shell cannot name"));
                } else if variables.insert(name.clone(), value.clone()).is_some_and(|old| old != value) {
                    user.warn(&format!(
                        "several services set {name}; this is the value of {}",
                        instance.name
                    ));
                }
            }
        }
        Ok(variables)
    }
}
