//! The other services that a service needs.

use anyhow::{Context, Result, bail};

use super::instance::{Instance, unknown};
use crate::base::bad_input;
use crate::catalog::ToolId;
use crate::catalog::service::{Consumed, Dependency, Need};

/// `wanted` and all that they need, each after what it needs.
pub fn start_order(wanted: &[Instance<'_>]) -> Result<Vec<ToolId>> {
    let mut order = Vec::new();
    wanted.iter().try_for_each(|instance| instance.visit(&mut Vec::new(), &mut order))?;
    Ok(order)
}

impl<'a> Instance<'a> {
    pub(super) fn needs(&self, dependency: &Dependency) -> bool {
        let switched = self.settings.dependencies.get(&dependency.name).copied();
        dependency.need == Need::Required || switched.unwrap_or(dependency.need == Need::OptOut)
    }

    pub(super) fn needed(&self) -> impl Iterator<Item = &Dependency> {
        self.service.depends_on.iter().filter(|dependency| self.needs(dependency))
    }

    /// Why a dependency that is in the catalogue has the wrong version.
    pub(super) fn version_conflict(&self, dependency: &Dependency) -> Option<String> {
        let (range, name) = (dependency.version.as_ref()?, &dependency.name);
        let found = self.catalog.tools[super::find(self.catalog, name)?].service.as_ref()?.version.as_deref();
        let is_met =
            range.allows_all() || found.and_then(|it| it.parse().ok()).is_some_and(|it| range.allows(it));
        let found = found.map_or("has no known version".to_owned(), |version| format!("is {version}"));
        (!is_met).then(|| format!("{} needs {name} {range}, but {name} {found}", self.name))
    }

    /// The services that must be healthy before this one starts.
    pub(super) fn direct_dependencies(&self) -> Result<Vec<Self>> {
        let mut found = Vec::new();
        for dependency in self.needed() {
            let (own, name) = (self.name, &dependency.name);
            let way_out = match dependency.need {
                Need::Required => String::new(),
                _ => format!(", or do without it: `botstrap service config {own} {name}=off`"),
            };
            if let Some(conflict) = self.version_conflict(dependency) {
                return Err(bad_input(format!("{conflict}\nhelp: add a version in that range{way_out}")));
            }
            match self.other(name)? {
                Some(other) => found.push(other),
                // A plain tool, which has nothing to start.
                None if self.catalog.find(name).is_some_and(|id| !self.catalog.tools[id].hidden) => {}
                None => bail!(
                    "{own} needs {name}, which is not installed\nhelp: `botstrap add` its file{way_out}"
                ),
            }
        }
        for (name, consumed) in &self.service.consumes {
            found.push(self.provider(name, consumed)?);
        }
        found.retain(|other| other.service.runs());
        Ok(found)
    }

    /// Adds this service to `order`, after what it needs. `path` is the services that lead here.
    fn visit(&self, path: &mut Vec<&'a str>, order: &mut Vec<ToolId>) -> Result<()> {
        if path.contains(&self.name) {
            let cycle = format!("{} -> {}", path.join(" -> "), self.name);
            return Err(bad_input(format!("the services form a cycle: {cycle}")));
        } else if !order.contains(&self.id) {
            path.push(self.name);
            self.direct_dependencies()?.iter().try_for_each(|other| other.visit(path, order))?;
            path.pop();
            order.push(self.id);
        }
        Ok(())
    }

    /// The running services that need this one, each with whether it cannot go on without it.
    pub fn dependents(&self) -> Vec<(Self, bool)> {
        let dependent = |other: Self| {
            other.direct_dependencies().ok()?.iter().find(|needed| needed.id == self.id)?;
            let is_us = |it: &Dependency| super::find(self.catalog, &it.name) == Some(self.id);
            let is_critical = other.service.depends_on.iter().any(|it| it.critical && is_us(it));
            Some((other, is_critical))
        };
        self.others().filter(|other| other.run_dir.is_supervised()).filter_map(dependent).collect()
    }

    pub(super) fn others(&self) -> impl Iterator<Item = Self> {
        let ids = super::all(self.catalog).filter(|&id| id != self.id);
        ids.filter_map(|id| Self::open(self.host, self.catalog, id).ok())
    }

    /// By name; or by the type of its port, among the dependencies and then among what the user has.
    fn provider(&self, name: &str, consumed: &Consumed) -> Result<Self> {
        let own = self.name;
        if let Some(service) = &consumed.service {
            return self
                .other(service)?
                .with_context(|| format!("{own} consumes {service}, which is not installed"));
        }
        let kind = consumed.kind.as_deref().unwrap_or(name);
        let serves = |other: &Self| {
            other.id != self.id && other.service.ports.values().any(|it| it.kind.as_deref() == Some(kind))
        };
        let declared = self.service.depends_on.iter().filter_map(|it| self.other(&it.name).ok()?);
        let mut candidates: Vec<Self> = declared.filter(serves).collect();
        if candidates.is_empty() {
            candidates = self.others().filter(serves).collect();
            let is_added = |other: &Self| self.catalog.tools[other.id].origin.label.is_some();
            if candidates.iter().any(is_added) {
                candidates.retain(is_added);
            } else {
                candidates.retain(|other| other.data.current().exists() || other.missing_program().is_none());
            }
        }
        let names: Vec<&str> = candidates.iter().map(|other| other.name).collect();
        match candidates.pop() {
            Some(only) if candidates.is_empty() => Ok(only),
            Some(_) => bail!(
                "{own} consumes a `{kind}` port, and {} each serve one\nhelp: name one in `consumes`",
                names.join(" and ")
            ),
            None => bail!("{own} consumes a `{kind}` port, and no installed service has one"),
        }
    }

    pub(super) fn consumed_port(&self, name: &str, port: Option<&str>) -> Result<u16> {
        let consumed = self.service.consumes.get(name);
        let consumed =
            consumed.ok_or_else(|| unknown("consumed service", name, self.service.consumes.keys()))?;
        let provider = self.provider(name, consumed)?;
        let mut fitting = provider
            .service
            .ports
            .iter()
            .filter(|(_, it)| consumed.kind.is_none() || it.kind == consumed.kind);
        let port = port.or(fitting.next().map(|(name, _)| name.as_str()));
        provider
            .port(port.with_context(|| format!("{} serves no port that `{name}` could mean", provider.name))?)
    }
}
