//! start, stop, restart, enable and disable.

use std::collections::HashMap;

use anyhow::{Result, anyhow};
use serde_json::json;

use super::{Services, document};
use crate::base::{bad_input, did_you_mean};
use crate::catalog::ToolId;
use crate::cli::Exit;
use crate::host::Interrupted;
use crate::service::{self, Instance, Status};

impl<'a> Services<'a> {
    /// `wanted` and all that they need, each after what it needs.
    fn with_dependencies(&self, wanted: &[Instance<'a>]) -> Result<Vec<Instance<'a>>> {
        if wanted.is_empty() {
            return Err(bad_input(
                "you have added no service\nhelp: see `botstrap service list`, then `botstrap add NAME`",
            ));
        }
        let mut order = indexmap::IndexSet::new();
        for instance in wanted {
            order.extend(instance.dependencies()?.into_iter().chain([instance.id]));
        }
        order.into_iter().map(|id| self.instance(id)).collect()
    }

    /// One failure stops only what needs it.
    pub(super) fn start(&self, names: &[String], afresh: bool) -> Result<Exit> {
        let (host, console) = (&self.app.host, &self.app.console);
        let wanted = self.named_or_added(names)?;
        let mut order = self.with_dependencies(&wanted)?;
        if self.only_rehearses("start", &names_of(&order)) {
            return Ok(Exit::Ok);
        }
        for instance in
            order.iter().rev().filter(|instance| afresh && wanted.iter().any(|it| it.id == instance.id))
        {
            service::stop(host, instance.name)?;
        }
        let mut failures: HashMap<ToolId, String> = HashMap::new();
        for instance in &mut order {
            let name = instance.name;
            let started = match instance.dependencies()?.into_iter().find(|id| failures.contains_key(id)) {
                Some(id) => {
                    Err(anyhow!("{name} needs {}, which did not start", self.session.catalog.tools[id].name))
                }
                None => {
                    instance
                        .service
                        .alerts
                        .start
                        .iter()
                        .filter(|_| !instance.post.is_occupied())
                        .for_each(|alert| console.warn(alert.trim()));
                    instance.start(&self.supervisor_options())
                }
            };
            match started {
                Ok(is_new) => {
                    let ports: Vec<String> =
                        instance.status().ports.values().map(|port| format!("127.0.0.1:{port}")).collect();
                    let place =
                        if ports.is_empty() { String::new() } else { format!(" on {}", ports.join(", ")) };
                    console.say(&format!("{name} is {}running{place}", if is_new { "" } else { "already " }));
                    instance.cautions().iter().for_each(|caution| console.warn(caution));
                }
                Err(_) if host.interrupt.is_raised() => return Err(Interrupted.into()),
                Err(error) => {
                    console.error(&format!("{error:#}"));
                    failures.insert(instance.id, format!("{error:#}"));
                }
            }
        }
        let status = |instance: &Instance<'_>| {
            let status = instance.status();
            Status { reason: failures.get(&instance.id).cloned().or(status.reason), ..status }
        };
        console.json(|| {
            document(failures.is_empty(), json!({"services": order.iter().map(status).collect::<Vec<_>>()}))
        });
        Ok(if failures.is_empty() { Exit::Ok } else { Exit::Failed })
    }

    pub(super) fn stop(&self, names: &[String], delete_data: bool) -> Result<Exit> {
        let (host, console) = (&self.app.host, &self.app.console);
        // What the catalogue has dropped can still be stopped, and its data deleted.
        let is_forgotten = |name: &String| {
            let has_traces =
                service::kept_data(host).contains(name) || service::ever_started(host).contains(name);
            has_traces && self.open(name).is_err()
        };
        let (forgotten, known): (Vec<String>, Vec<String>) = names.iter().cloned().partition(is_forgotten);
        let wanted =
            if known.is_empty() && !forgotten.is_empty() { Vec::new() } else { self.named_or_added(&known)? };
        let mut doomed: Vec<String> =
            wanted.iter().map(Instance::data_name).chain(forgotten.clone()).collect();
        doomed.retain(|_| delete_data);
        let kept = service::kept_data(host);
        if let Some(name) = doomed.iter().find(|name| !kept.contains(name)) {
            let hint = did_you_mean(name, kept.iter().map(String::as_str).filter(|it| it.contains(name)));
            return Err(bad_input(format!("there is no data of `{name}`{hint}")));
        }
        let order = self.with_dependents(wanted);
        let all_names = [names_of(&order), forgotten.iter().map(String::as_str).collect()].concat();
        if self.only_rehearses(if delete_data { "stop, and delete the data of," } else { "stop" }, &all_names)
        {
            return Ok(Exit::Ok);
        } else if !doomed.is_empty()
            && !self.agreed(&format!("this deletes the data and the backups of {}", doomed.join(", ")))
        {
            return Ok(Exit::Interrupted);
        }
        for instance in order.iter().filter(|instance| instance.post.is_occupied()) {
            instance.service.alerts.stop.iter().for_each(|alert| console.warn(alert.trim()));
        }
        let mut is_ok = true;
        for name in all_names {
            match service::stop(host, name) {
                Ok(ran) => {
                    console.say(&format!("{name} {}", if ran { "has stopped" } else { "was not running" }))
                }
                Err(error) => {
                    host.interrupt.check()?;
                    console.error(&format!("{name}: {error:#}"));
                    is_ok = false;
                }
            }
        }
        for name in doomed.iter().filter(|_| is_ok) {
            service::delete_data(host, name)?;
            console.say(&format!("deleted the data of {name}"));
        }
        self.report(is_ok, &order)
    }

    /// `wanted` and the running services that cannot go on without them, each before what it needs.
    fn with_dependents(&self, mut wanted: Vec<Instance<'a>>) -> Vec<Instance<'a>> {
        let (mut next, mut bereft) = (0, Vec::new());
        while let Some(instance) = wanted.get(next) {
            let name = instance.name;
            for (other, is_critical) in instance.dependents() {
                if !is_critical {
                    bereft.push((other.name, name));
                } else if wanted.iter().all(|it| it.id != other.id) {
                    wanted.push(other);
                }
            }
            next += 1;
        }
        for (other, name) in bereft.into_iter().filter(|(other, _)| !names_of(&wanted).contains(other)) {
            self.app.console.warn(&format!("{other} keeps running, and needs {name}"));
        }
        // A service has more dependencies than any one of its dependencies has.
        wanted.sort_by_cached_key(|instance| {
            std::cmp::Reverse(instance.dependencies().map_or(0, |all| all.len()))
        });
        wanted
    }

    pub(super) fn enable(&self, names: &[String]) -> Result<Exit> {
        let (host, console) = (&self.app.host, &self.app.console);
        let mut order = self.with_dependencies(&self.named_or_added(names)?)?;
        if self.only_rehearses("enable", &names_of(&order)) {
            return Ok(Exit::Ok);
        }
        let mut is_managed = true;
        for instance in &mut order {
            let (file, is_read) = instance.enable(&self.supervisor_options())?;
            console.say(&format!("{} will start at login: {}", instance.name, host.dirs.pretty(&file)));
            is_managed &= is_read;
        }
        if !is_managed {
            console.warn("systemd is not running for you here, so nothing reads that yet; `botstrap service start` works without it");
        }
        self.report(true, &order)
    }

    pub(super) fn disable(&self, names: &[String]) -> Result<Exit> {
        let wanted = self.named_or_added(names)?;
        if self.only_rehearses("disable", &names_of(&wanted)) {
            return Ok(Exit::Ok);
        }
        for name in names_of(&wanted) {
            let was_enabled = service::disable(&self.app.host, name)?;
            self.app.console.say(&format!(
                "{name} {}",
                if was_enabled { "will not start at login" } else { "was not enabled" }
            ));
        }
        self.report(true, &wanted)
    }

    fn report(&self, is_ok: bool, instances: &[Instance<'_>]) -> Result<Exit> {
        let statuses = || instances.iter().map(Instance::status).collect::<Vec<_>>();
        self.app.console.json(|| document(is_ok, json!({"services": statuses()})));
        Ok(if is_ok { Exit::Ok } else { Exit::Failed })
    }
}

fn names_of<'a>(instances: &[Instance<'a>]) -> Vec<&'a str> {
    instances.iter().map(|instance| instance.name).collect()
}
