//! list, status, logs and env.

use std::time::Duration;

use anyhow::Result;
use serde_json::json;

use super::{Services, document};
use crate::base::{printable, sh_quote};
use crate::catalog::service::Named;
use crate::cli::Exit;
use crate::cli::console::Tone;
use crate::service::{self, Instance, Phase, Status};

impl Services<'_> {
    pub(super) fn list(&self) -> Result<Exit> {
        let catalog = &self.session.catalog;
        let all = service::all(catalog).map(|id| self.instance(id)).collect::<Result<Vec<_>>>()?;
        let added = self.added()?;
        let is_added = |instance: &Instance<'_>| added.iter().any(|it| it.id == instance.id);
        let mut left_over = service::kept_data(&self.app.host);
        left_over.retain(|name| all.iter().all(|instance| instance.data_name() != *name));
        let entry = |instance: &Instance<'_>| {
            let mut entry = json!(instance.status());
            entry["added"] = json!(is_added(instance));
            entry
        };
        let text = || {
            let width = all.iter().map(|instance| instance.name.len()).max().unwrap_or(0);
            let line = |instance: &Instance<'_>| {
                self.line(&instance.status(), width, &[(!is_added(instance)).then(|| "not added".to_owned())])
            };
            let kept = left_over.iter().map(|name| printable(&format!("{name}: only its data is left")));
            let lines: Vec<String> = all.iter().map(line).chain(kept).collect();
            if lines.is_empty() { "The catalogue has no services.".to_owned() } else { lines.join("\n") }
        };
        let fields =
            || json!({"services": all.iter().map(entry).collect::<Vec<_>>(), "left_over_data": left_over});
        self.app.console.result(|| document(true, fields()), text);
        Ok(Exit::Ok)
    }

    pub(super) fn status(&self, names: &[String]) -> Result<Exit> {
        let statuses: Vec<Status> =
            self.named_or_added(names)?.iter().map(Instance::examined_status).collect();
        let is_ok = !statuses.iter().any(Status::is_failure);
        let width = statuses.iter().map(|status| status.name.len()).max().unwrap_or(0);
        let describe = |status: &Status| {
            let restarts =
                (status.restarts > 0).then(|| crate::base::count(status.restarts as usize, "restart"));
            let head = self.line(status, width, &[status.pid.map(|pid| format!("process {pid}")), restarts]);
            let reason = status
                .reason
                .iter()
                .filter(|_| status.health.iter().all(|finding| finding.passes()))
                .cloned();
            let data = format!("data: {}", self.app.host.dirs.pretty(&status.data));
            let details = reason.chain(status.health.iter().map(ToString::to_string)).chain([data]);
            details
                .fold(head, |text, detail| format!("{text}\n  {}", printable(&detail).replace('\n', "\n  ")))
        };
        let text = || match statuses.is_empty() {
            true => "You have added no service; `botstrap service list` shows the catalogue's.".to_owned(),
            false => statuses.iter().map(describe).collect::<Vec<_>>().join("\n"),
        };
        self.app.console.result(|| document(is_ok, json!({"services": statuses})), text);
        Ok(if is_ok { Exit::Ok } else { Exit::Failed })
    }

    fn line(&self, status: &Status, width: usize, further: &[Option<String>]) -> String {
        let tone = match status.status {
            _ if status.is_failure() => Tone::Bad,
            Phase::Running => Tone::Good,
            _ => Tone::Faint,
        };
        let phase = self.app.console.paint(tone, &format!("{:10}", status.status.name()));
        let facts: Vec<String> = (status.ports.values().map(|port| format!("port {port}")))
            .chain(status.enabled.then(|| "starts at login".to_owned()))
            .chain(further.iter().flatten().cloned())
            .collect();
        format!("{:width$}  {phase} {}", status.name, facts.join(", ")).trim_end().to_owned()
    }

    pub(super) fn logs(&self, name: &str, count: usize, follow: bool) -> Result<Exit> {
        let (post, console) = (self.open(name)?.post, &self.app.console);
        let (text, mut position) = post.read_log(0);
        let lines = service::last_lines(&text, count);
        if self.app.options.json || !lines.is_empty() {
            console.result(
                || document(true, json!({"log": post.log_path(), "lines": lines})),
                || lines.join("\n"),
            );
        }
        while follow && self.app.host.interrupt.sleep(Duration::from_millis(200)).is_ok() {
            let (more, reached) = post.read_log(if post.log_length() < position { 0 } else { position });
            position = reached;
            let mut stdout = std::io::stdout();
            if std::io::Write::write_all(&mut stdout, more.as_bytes()).is_err() {
                return Ok(Exit::Ok);
            }
        }
        Ok(if follow { Exit::Interrupted } else { Exit::Ok })
    }

    pub(super) fn env(&self, names: &[String]) -> Result<Exit> {
        let mut variables = Named::new();
        for mut instance in self.named_or_added(names)? {
            for (name, value) in instance.connection()? {
                let is_plain = name.starts_with(|c: char| !c.is_ascii_digit())
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
                if !is_plain {
                    self.app.console.warn(&format!("left out `{name}`, which a shell cannot name"));
                } else if variables
                    .insert(name.clone(), value.clone())
                    .is_some_and(|earlier| earlier != value)
                {
                    self.app.console.warn(&format!(
                        "several services set {name}; this is the value of {}",
                        instance.name
                    ));
                }
            }
        }
        let lines = variables.iter().map(|(name, value)| format!("export {name}={}", sh_quote(value)));
        self.app
            .console
            .result(|| document(true, json!({"env": variables})), || lines.collect::<Vec<_>>().join("\n"));
        Ok(Exit::Ok)
    }
}
