//! Starts, watches, stops and backs up local services.
//!
//! Each running service has a [`supervisor`] process of its own. Commands learn of it, and ask it to
//! stop, through its [`run_dir`].

mod actions;
mod allowed_paths;
mod authority;
mod backup;
mod config;
mod container;
mod control;
mod data;
mod dependencies;
mod dependency_rules;
mod health;
mod hooks;
mod instance;
mod launch;
mod migrations;
mod onion;
mod programs;
mod run_dir;
mod setup;
mod supervisor;
mod tls;
mod units;

pub use actions::parse;
use anyhow::{Context, Result, anyhow};
pub use config::{Assignment, assign};
pub use control::{Status, stop};
pub use data::{delete_data, kept_data};
pub use dependencies::start_order;
pub use instance::Instance;
pub use run_dir::{Phase, data_in_use, ever_started, last_lines};
pub use supervisor::supervise;
pub use units::disable;

use crate::base::bad_input;
use crate::catalog::{Catalog, Tool, ToolId};
use crate::host::{CommandError, Host};

/// The tool that a service's name stands for. A package's service comes first even if it is hidden,
/// since two services of one name could not both run.
pub fn find(catalog: &Catalog, name: &str) -> Option<ToolId> {
    let is_added = |tool: &Tool| tool.origin.is_package && tool.service.is_some() && tool.name == name;
    catalog.tools.iter().position(is_added).or_else(|| catalog.meant_by(name))
}

/// Every tool that has a service which can run.
pub fn all(catalog: &Catalog) -> impl Iterator<Item = ToolId> {
    (0..catalog.tools.len()).filter(|&id| can_run(catalog, id))
}

fn can_run(catalog: &Catalog, id: ToolId) -> bool {
    let tool = &catalog.tools[id];
    tool.service.as_ref().is_some_and(|service| service.runs()) && find(catalog, &tool.name) == Some(id)
}

/// What is wrong with the service of `tool`. Having none, or a stopped one, is nothing wrong.
pub fn trouble(host: &Host, catalog: &Catalog, tool: ToolId) -> Option<String> {
    if !can_run(catalog, tool) {
        return None;
    }
    let status = match Instance::open(host, catalog, tool) {
        Ok(instance) => instance.examined_status(),
        Err(error) => return Some(format!("{error:#}")),
    };
    let reason = status.reason.as_deref().and_then(|reason| reason.lines().next()).unwrap_or("see its log");
    status.is_failure().then(|| format!("its service is {}: {reason}", status.status))
}

/// Refuses `tool` if the catalogue has a service that it needs, but in a version outside its range.
pub fn check_versions(host: &Host, catalog: &Catalog, tool: ToolId) -> Result<()> {
    if catalog.tools[tool].service.is_none() {
        return Ok(());
    }
    let instance = Instance::open(host, catalog, tool)?;
    let conflict = instance.needed().find_map(|dependency| instance.version_conflict(dependency));
    conflict.map_or(Ok(()), |why| Err(bad_input(why)))
}

/// Stops and disables the service of a tool that is about to go. Its data stays.
pub fn retire(host: &Host, tool: &str) -> Result<()> {
    disable(host, tool)
        .and_then(|_| stop(host, tool))
        .map(drop)
        .with_context(|| format!("cannot stop {tool}"))
}

/// [`retire`], for every service that was ever started or enabled.
pub fn retire_all(host: &Host) -> Result<()> {
    ever_started(host).iter().try_for_each(|name| retire(host, name))
}

/// Puts the last output of a failed command into its error, and keeps out its arguments, which may be secret.
fn explain(error: anyhow::Error) -> anyhow::Error {
    if let Some(failed) = error.downcast_ref::<CommandError>() {
        let tail: String = failed.tail.iter().map(|line| format!("\n  | {line}")).collect();
        anyhow!("{}{tail}", failed.ending)
    } else {
        without_arguments(error)
    }
}

fn without_arguments(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<std::io::Error>() {
        Some(cause) => anyhow!("it cannot be started: {cause}"),
        None => error,
    }
}
