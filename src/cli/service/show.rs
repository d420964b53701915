//! What the service commands print.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use serde_json::{Value, json};

use crate::base::{count, printable, scrub_urls, sh_quote, yaml};
use crate::catalog::service::{Action, Named};
use crate::cli::console::{Tone, public};
use crate::cli::{App, Exit};
use crate::ops::service::{Change, Done, Services};
use crate::ops::{self, Ending, User};
use crate::service::{self, Instance, Phase, Status};

pub(super) fn change(app: &App, change: Change<'_>) -> Result<Exit> {
    let ending = ops::gate(&app.context(), change, |plan| {
        app.warn(plan.warning.as_deref().unwrap_or_default().trim());
    });
    Ok(match ending? {
        Ending::Planned(plan) => {
            for name in &plan.names {
                app.inform(&format!("would {} {name}", plan.verb));
            }
            app.conclude(true, json!({"dry_run": true, "action": plan.verb, "names": plan.names}))
        }
        Ending::Declined => app.declined(),
        Ending::Done(done) => {
            let fields = serde_json::to_value(&done).unwrap_or_default();
            match done {
                Done::Services { ok, .. } => app.conclude(ok, fields),
                Done::Backup { backup } => app.answer(true, fields, &backup.display().to_string()),
                Done::Action { result } if result.get("message").is_some() => {
                    let parts = [&result["message"], &result["value"]].into_iter().filter(|it| !it.is_null());
                    app.answer(true, fields, &lines(parts.map(plain)))
                }
                Done::Action { result } => app.answer(true, fields, &plain(&result)),
                Done::Restore { .. } | Done::Config { .. } => app.conclude(true, fields),
            }
        }
    })
}

pub(super) fn list(app: &App, services: &Services<'_>) -> Result<Exit> {
    let (all, added, left_over) =
        (services.all()?, services.named_or_added(&[])?, services.left_over_data()?);
    let width = all.iter().map(|instance| instance.name.len()).max().unwrap_or(0);
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    for instance in &all {
        let (status, is_added) = (instance.status(), added.iter().any(|it| it.id == instance.id));
        rows.push(row(app, &status, width, if is_added { vec![] } else { vec!["not added".to_owned()] }));
        let mut entry = json!(status);
        entry["added"] = json!(is_added);
        entries.push(entry);
    }
    rows.extend(left_over.iter().map(|name| printable(&format!("{name}: only its data is left"))));
    let text = if rows.is_empty() { "The catalogue has no services." } else { &lines(rows) };
    Ok(app.answer(true, json!({"services": entries, "left_over_data": left_over}), text))
}

pub(super) fn status(app: &App, statuses: &[Status]) -> Exit {
    let width = statuses.iter().map(|status| status.name.len()).max().unwrap_or(0);
    let describe = |status: &Status| {
        let mut facts = Vec::from_iter(status.pid.map(|pid| format!("process {pid}")));
        if status.restarts > 0 {
            facts.push(count(status.restarts as usize, "restart"));
        }
        let mut details: Vec<String> = status.health.iter().map(ToString::to_string).collect();
        // A failing check is the reason, and is listed anyway.
        if status.health.iter().all(|finding| finding.passes()) {
            details.splice(..0, status.reason.clone());
        }
        details.extend(status.further_addresses(&app.host.dirs));
        details.push(format!("data: {}", app.host.dirs.pretty(&status.data)));
        format!("{}\n  {}", row(app, status, width, facts), public(&lines(details)).replace('\n', "\n  "))
    };
    let none = "You have added no service; `botstrap service list` shows the catalogue's.";
    let text = if statuses.is_empty() { none } else { &lines(statuses.iter().map(describe)) };
    app.answer(!statuses.iter().any(Status::is_failure), json!({"services": statuses}), text)
}

fn row(app: &App, status: &Status, width: usize, further: Vec<String>) -> String {
    let tone = match status.status {
        _ if status.is_failure() => Tone::Bad,
        Phase::Running => Tone::Good,
        _ => Tone::Faint,
    };
    let phase = app.paint(tone, &format!("{:10}", status.status));
    let mut facts: Vec<String> = status.ports.values().map(|port| format!("port {port}")).collect();
    if status.enabled {
        facts.push("starts at login".to_owned());
    }
    format!("{:width$}  {phase} {}", status.name, [facts, further].concat().join(", ")).trim_end().to_owned()
}

pub(super) fn logs(app: &App, instance: &Instance<'_>, count: usize, follow: bool) -> Exit {
    let run_dir = &instance.run_dir;
    let (text, mut position) = run_dir.read_log(0);
    let last: Vec<String> = service::last_lines(&text, count).into_iter().map(scrub_urls).collect();
    if app.options.json || !last.is_empty() {
        app.answer(true, json!({"log": run_dir.log_path(), "lines": last}), &last.join("\n"));
    }
    while follow && app.host.interrupt.sleep(Duration::from_millis(200)).is_ok() {
        let (more, reached) = run_dir.read_log(position);
        position = reached;
        if std::io::stdout().write_all(scrub_urls(&more).as_bytes()).is_err() {
            return Exit::Ok;
        }
    }
    if follow { Exit::Interrupted } else { Exit::Ok }
}

/// Printing credentials is what this is for, so nothing is hidden.
pub(super) fn env(app: &App, variables: &Named<String>) -> Exit {
    let exports = variables.iter().map(|(name, value)| format!("export {name}={}", sh_quote(value)));
    app.answer(true, json!({"env": variables}), &lines(exports))
}

pub(super) fn actions(app: &App, instance: &Instance<'_>) -> Exit {
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    for (name, Action { description, warning, when, inputs, run }) in &instance.service.actions {
        entries.push(json!({
            "name": name, "description": description, "warning": warning, "when": when,
            "inputs": inputs.0, "unsupported": run.unsupported,
        }));
        let inputs: String = inputs.iter().map(|input| format!(" {input}=VALUE")).collect();
        rows.push(printable(&format!("{name}{inputs}\n  {}", description.trim())));
    }
    let text = if rows.is_empty() { format!("{} has no actions.", instance.name) } else { lines(rows) };
    app.answer(true, json!({"actions": entries}), &text)
}

pub(super) fn config(app: &App, services: &Services<'_>, name: &str) -> Result<Exit> {
    let mut instance = services.named(name)?;
    let (settings, config) = (instance.own_settings(), services.own_config(&mut instance));
    if let Err(error) = &config {
        app.error(&format!("cannot get its own configuration: {error:#}"));
    }
    let (ok, config) = (config.is_ok(), config.ok().flatten());
    let rows = settings.iter().map(|(key, value)| format!("{key}={}", plain(value)));
    let text = lines(rows.chain(config.iter().map(plain)));
    Ok(app.answer(ok, json!({"settings": settings, "config": config}), &text))
}

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(lines).join("\n")
}

/// Text as it is, and anything else as YAML.
fn plain(value: &Value) -> String {
    let text = value.as_str().map_or_else(|| yaml::from_json(value).unwrap_or_default(), str::to_owned);
    printable(text.trim_end())
}
