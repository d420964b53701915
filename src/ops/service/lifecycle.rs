//! start, stop, restart, enable, disable and supervise.

use std::collections::HashMap;
use std::slice::from_ref;

use anyhow::{Result, bail, ensure};

use super::{Change, Done, Services, change};
use crate::base::{bad_input, did_you_mean};
use crate::catalog::ToolId;
use crate::ops::Context;
use crate::service::{self, Instance, Status, start_order};

impl Services<'_> {
    fn with_dependencies(&self, wanted: &[Instance<'_>]) -> Result<Vec<Instance<'_>>> {
        if wanted.is_empty() {
            let help = "help: see `botstrap service list`, then `botstrap add NAME`";
            return Err(bad_input(format!("you have added no service\n{help}")));
        }
        start_order(wanted)?.into_iter().map(|id| self.instance(id)).collect()
    }

    /// One failure stops only what needs it.
    pub fn start(&self, names: &[String], restart: bool) -> Result<Change<'_>> {
        let wanted = self.named_or_added(names)?;
        let mut order = self.with_dependencies(&wanted)?;
        Ok(change("start", names_of(&order), move || {
            for instance in order.iter().rev() {
                if restart && wanted.iter().any(|it| it.id == instance.id) {
                    service::stop(&self.cx.host, instance.name)?;
                }
            }
            let mut failures = HashMap::new();
            for instance in &mut order {
                if let Err(error) = self.start_one(instance, &failures) {
                    self.cx.host.interrupt.check()?;
                    self.cx.user.error(&format!("{error:#}"));
                    failures.insert(instance.id, format!("{error:#}"));
                }
            }
            let status = |instance: &Instance<'_>| {
                let status = instance.status();
                Status { reason: failures.get(&instance.id).cloned().or(status.reason), ..status }
            };
            Ok(Done::Services { ok: failures.is_empty(), services: order.iter().map(status).collect() })
        }))
    }

    fn start_one(&self, instance: &mut Instance<'_>, failures: &HashMap<ToolId, String>) -> Result<()> {
        let (name, user) = (instance.name, &self.cx.user);
        if let Some(id) = start_order(from_ref(instance))?.into_iter().find(|id| failures.contains_key(id)) {
            bail!("{name} needs {}, which did not start", self.session.catalog.tools[id].name);
        }
        if let Some(alert) = &instance.service.alerts.start
            && !instance.run_dir.is_supervised()
        {
            user.warn(alert.trim());
        }
        if let Some(migrated) = instance.migrate()? {
            user.say(&migrated.remark);
        }
        if !instance.run_dir.is_supervised() {
            self.configure_dependencies(instance)?;
        }
        let already = if instance.start(&self.supervisor_options)? { "" } else { "already " };
        let status = instance.status();
        let ports: Vec<_> = status.ports.values().map(|it| format!("127.0.0.1:{it}")).collect();
        let on = if ports.is_empty() { "" } else { " on " };
        user.say(&format!("{name} is {already}running{on}{}", ports.join(", ")));
        for line in status.further_addresses(&self.cx.host.dirs) {
            user.say(&format!("  {line}"));
        }
        for caution in instance.cautions() {
            user.warn(&caution);
        }
        Ok(())
    }

    /// They are running by now, so one whose configuration changes is restarted.
    fn configure_dependencies(&self, instance: &mut Instance<'_>) -> Result<()> {
        let (own, user) = (instance.name, &self.cx.user);
        for mut dependency in instance.dependencies_with_rules()? {
            let other = dependency.name;
            if let Some(why) = dependency.why_config_is_unknown() {
                user.warn(&format!("{own} cannot check the configuration of {other}: {why}"));
                continue;
            }
            let changed = instance.auto_configure(&mut dependency)?;
            if !changed.is_empty() {
                user.say(&format!("{own} has set {} in the configuration of {other}", changed.join(", ")));
                if service::stop(&self.cx.host, other)? {
                    dependency.start(&self.supervisor_options)?;
                    user.say(&format!("{other} has restarted"));
                }
            }
        }
        Ok(())
    }

    pub fn stop(&self, names: &[String], delete_data: bool) -> Result<Change<'_>> {
        let (host, kept) = (&self.cx.host, service::kept_data(&self.cx.host));
        // What the catalogue has dropped can still be stopped, and its data deleted.
        let is_dropped = |name: &String| {
            (kept.contains(name) || service::ever_started(host).contains(name))
                && self.named_or_added(from_ref(name)).is_err()
        };
        let (dropped, known): (Vec<String>, Vec<String>) = names.iter().cloned().partition(is_dropped);
        let wanted =
            if known.is_empty() && !dropped.is_empty() { Vec::new() } else { self.named_or_added(&known)? };
        let mut to_delete = Vec::new();
        if delete_data {
            to_delete.extend(indexmap::IndexSet::<_>::from_iter(
                wanted.iter().map(Instance::data_name).chain(dropped.clone()),
            ));
        }
        // Of a project, some services may never have started.
        if to_delete.iter().any(|name| kept.contains(name)) {
            let is_of_a_named_project = |data: &String| {
                wanted.iter().any(|it| {
                    it.data_name() == *data
                        && it.service.part_of.as_ref().is_some_and(|project| names.contains(project))
                })
            };
            to_delete.retain(|data| kept.contains(data) || !is_of_a_named_project(data));
        }
        if let Some(name) = to_delete.iter().find(|name| !kept.contains(name)) {
            let hint = did_you_mean(name, kept.iter().map(String::as_str).filter(|it| it.contains(name)));
            return Err(bad_input(format!("there is no data of `{name}`{hint}")));
        }
        let order = self.with_dependents(wanted);
        let names = [names_of(&order), dropped].concat();
        let warning = format!("this deletes the data and the backups of {}", to_delete.join(", "));
        let verb = if delete_data { "stop, and delete the data of," } else { "stop" };
        let stop = change(verb, names.clone(), move || self.stop_all(&order, &names, &to_delete));
        Ok(if delete_data { stop.after_warning(Some(warning)) } else { stop })
    }

    /// Deletes no data unless every service has stopped.
    fn stop_all(&self, order: &[Instance<'_>], names: &[String], to_delete: &[String]) -> Result<Done> {
        let (Context { host, user, .. }, mut ok) = (self.cx, true);
        let running = order.iter().filter(|instance| instance.run_dir.is_supervised());
        for alert in running.filter_map(|instance| instance.service.alerts.stop.as_ref()) {
            user.warn(alert.trim());
        }
        for name in names {
            match service::stop(host, name) {
                Ok(true) => user.say(&format!("{name} has stopped")),
                Ok(false) => user.say(&format!("{name} was not running")),
                Err(error) => {
                    host.interrupt.check()?;
                    user.error(&format!("{name}: {error:#}"));
                    ok = false;
                }
            }
        }
        if ok {
            for name in to_delete {
                if let Some((user, _)) = service::data_in_use(host).iter().find(|(_, data)| data == name) {
                    bail!(
                        "{user} is running on the data of {name}\nhelp: run `botstrap service stop {user}`"
                    );
                }
                service::delete_data(host, name)?;
                ensure!(!service::kept_data(host).contains(name), "the data of {name} is still there");
                user.say(&format!("deleted the data of {name}"));
            }
        }
        Ok(done(ok, order))
    }

    /// `wanted` and the running services that cannot go on without them, each before what it needs.
    fn with_dependents<'a>(&self, mut wanted: Vec<Instance<'a>>) -> Vec<Instance<'a>> {
        let (mut next, mut left_running) = (0, Vec::new());
        while let Some(instance) = wanted.get(next) {
            let name = instance.name;
            for (other, is_critical) in instance.dependents() {
                if !is_critical {
                    left_running.push((other.name, name));
                } else if wanted.iter().all(|it| it.id != other.id) {
                    wanted.push(other);
                }
            }
            next += 1;
        }
        for (other, name) in
            left_running.iter().filter(|(other, _)| wanted.iter().all(|it| it.name != *other))
        {
            self.cx.user.warn(&format!("{other} keeps running, and needs {name}"));
        }
        // A service has more dependencies than any one of its dependencies has.
        wanted
            .sort_by_cached_key(|it| std::cmp::Reverse(start_order(from_ref(it)).map_or(0, |all| all.len())));
        wanted
    }

    pub fn enable(&self, names: &[String]) -> Result<Change<'_>> {
        let mut order = self.with_dependencies(&self.named_or_added(names)?)?;
        Ok(change("enable", names_of(&order), move || {
            let (Context { host, user, .. }, mut is_managed) = (self.cx, true);
            for instance in &mut order {
                let (file, is_read) = instance.enable(&self.supervisor_options)?;
                user.say(&format!("{} will start at login: {}", instance.name, host.dirs.pretty(&file)));
                is_managed &= is_read;
            }
            if !is_managed {
                user.warn("systemd is not running for you here, so nothing reads that yet; `botstrap service start` works without it");
            }
            Ok(done(true, &order))
        }))
    }

    pub fn disable(&self, names: &[String]) -> Result<Change<'_>> {
        let wanted = self.named_or_added(names)?;
        Ok(change("disable", names_of(&wanted), move || {
            for name in names_of(&wanted) {
                let was_enabled = service::disable(&self.cx.host, &name)?;
                let state = if was_enabled { "will not start at login" } else { "was not enabled" };
                self.cx.user.say(&format!("{name} {state}"));
            }
            Ok(done(true, &wanted))
        }))
    }

    pub fn supervise(&self, name: &str) -> Result<Change<'_>> {
        let instance = self.named(name)?;
        Ok(change("supervise", vec![name.into()], move || Ok(done(service::supervise(instance)?, &[]))))
    }
}

fn done(ok: bool, instances: &[Instance<'_>]) -> Done {
    Done::Services { ok, services: instances.iter().map(Instance::status).collect() }
}

fn names_of(instances: &[Instance<'_>]) -> Vec<String> {
    instances.iter().map(|instance| instance.name.to_owned()).collect()
}
