//! Whether a service answers.

use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use serde::Serialize;

use super::instance::{Instance, Runner};
use crate::catalog::service::{Check, Probe};
use crate::host::Log;
use crate::host::daemon::{Tree, loopback};

const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Healthy,
    Disabled,
    Starting,
    Loading,
    Failed,
}

#[derive(Debug, Clone, Serialize)]
pub struct Finding {
    pub name: String,
    pub result: Grade,
    pub message: Option<String>,
}

impl Finding {
    pub fn passes(&self) -> bool {
        matches!(self.result, Grade::Healthy | Grade::Disabled)
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.name, format!("{:?}", self.result).to_lowercase())?;
        self.message.as_ref().map_or(Ok(()), |message| write!(f, " ({message})"))
    }
}

impl Instance<'_> {
    pub(super) fn checks(&self) -> &[Check] {
        match &self.service.container {
            Some(container) if !container.health.is_empty() && self.runner() == Runner::Container => {
                &container.health
            }
            _ => &self.service.health,
        }
    }

    pub(super) fn patience(&self) -> Duration {
        let longest = self.checks().iter().map(|check| check.patience().saturating_add(check.timeout)).max();
        longest.unwrap_or(DEFAULT_PATIENCE)
    }

    /// Runs every check now.
    pub(super) fn examine(&self, tree: &Tree) -> Vec<Finding> {
        let absence = match self.runner() {
            Runner::Container if !self.container_is_running() => Some("it is not running".to_owned()),
            Runner::Compose => self.compose_has_containers().err().map(|error| format!("{error:#}")),
            _ => None,
        };
        if absence.is_some() {
            return vec![Finding { name: "container".to_owned(), result: Grade::Failed, message: absence }];
        }
        let finding = |check: &Check| {
            let kind = match check.probe {
                Probe::Command(_) => "command",
                Probe::Http(_) => "http",
                Probe::Tcp(_) => "tcp",
                Probe::Process(_) => "process",
            };
            let (result, message) =
                self.probe(check, tree).unwrap_or_else(|error| (Grade::Failed, Some(format!("{error:#}"))));
            Finding { name: check.name.clone().unwrap_or(kind.to_owned()), result, message }
        };
        self.checks().iter().map(finding).collect()
    }

    fn compose_has_containers(&self) -> Result<()> {
        let listed = self.host.run(&self.compose(&["ps", "-q"])?.command().capture(), &Log::default())?;
        ensure!(!listed.stdout.trim().is_empty(), "none of its containers is running");
        Ok(())
    }

    fn probe(&self, check: &Check, tree: &Tree) -> Result<(Grade, Option<String>)> {
        match &check.probe {
            Probe::Command(procedure) => {
                let command = self.launch(procedure)?.command().timeout(check.timeout).capture();
                let output =
                    self.host.run_unchecked(&command, &Log::default()).map_err(super::without_arguments)?;
                let grade = match (output.code, check.graded) {
                    (0, _) | (143, true) => return Ok((Grade::Healthy, check.success.clone())),
                    (59, true) => Grade::Disabled,
                    (60, true) => Grade::Starting,
                    (61, true) => Grade::Loading,
                    _ => Grade::Failed,
                };
                let printed = output.stdout.lines().last().map(crate::base::printable);
                let mut said = Some(output.tail.join(" ")).filter(|said| !said.is_empty()).or(printed);
                if grade == Grade::Failed && said.is_none() {
                    said = Some(format!("exit status {}", output.code));
                }
                return Ok((grade, said.as_deref().map(self.masker())));
            }
            Probe::Http(url) => {
                let (shown, url) = (self.fill_public(url)?, self.fill(url)?);
                let status = loopback::http_status(&url, check.timeout)
                    .map_err(|error| anyhow!("{shown}: {}", format!("{error:#}").replace(&url, &shown)))?;
                ensure!(status < 400, "{shown} answers {status}");
            }
            Probe::Tcp(port) => {
                let port = self.fill(port)?;
                let number = port.trim().parse().ok().with_context(|| format!("`{port}` is not a port"))?;
                loopback::connect(number, check.timeout).with_context(|| format!("port {number}"))?;
            }
            Probe::Process(name) => {
                let name = self.fill(name)?;
                ensure!(tree.has_process_named(&name), "the service has no process named {name}");
            }
        }
        Ok((Grade::Healthy, check.success.clone()))
    }

    /// For a service without checks: whether its ports are open, which most servers do last.
    pub(super) fn ports_are_open(&self) -> bool {
        self.ports().values().all(|&port| loopback::connect(port, Duration::from_millis(200)).is_ok())
    }
}

/// What is wrong, if anything is.
pub fn problem_in(findings: &[Finding]) -> Option<String> {
    let wrong: Vec<String> =
        findings.iter().filter(|finding| !finding.passes()).map(Finding::to_string).collect();
    (!wrong.is_empty()).then(|| wrong.join("; "))
}
