//! The commands that install, plan, update, check and list tools.

use anyhow::Result;
use serde_json::json;

use super::console::Tone;
use super::show::{ShowPlan, ShowReport};
use super::{App, Exit, summary};
use crate::base::{bad_input, printable};
use crate::catalog::Key;
use crate::ops::doctor::{self, Diagnosis};
use crate::ops::install;
use crate::ops::search::CATALOGUE;
use crate::ops::self_update::{self, Request, Verdict};
use crate::ops::{self, Context, Mode, User};
use crate::release::VERSION;
use crate::run::Status;
use crate::ui::terminal::{self, prompts};

#[derive(clap::Args, Default)]
pub struct InstallArgs {
    /// Take the versions from the lock beside the preset, which `botstrap lock` writes
    #[arg(long)]
    locked: bool,
    /// Install from a folder that `botstrap bundle` filled, without a network; implies --yes
    #[arg(long, value_name = "DIR")]
    bundle: Option<std::path::PathBuf>,
}

impl InstallArgs {
    fn applied_to(&self, cx: Context) -> Result<Context> {
        match &self.bundle {
            Some(folder) => ops::bundle::with_bundle(cx, folder),
            None if self.locked => ops::lock::with_lock(cx),
            None => Ok(cx),
        }
    }
}

#[derive(clap::Args)]
pub struct PlanArgs {
    #[command(flatten)]
    install: InstallArgs,
    /// Plan `add` for these tools or package files, in place of `install`
    #[arg(value_name = "NAME|FILE|URL", conflicts_with = "InstallArgs")]
    names: Vec<String>,
    /// Resolve for another platform, running nothing and taking every tool as absent
    #[arg(long, value_name = "KEY")]
    platform: Option<String>,
    /// The processor for --platform [default: this machine's]
    #[arg(long, requires = "platform", value_parser = ["x86_64", "aarch64", "amd64", "arm64"])]
    arch: Option<String>,
}

#[derive(clap::Args)]
pub struct UpdateArgs {
    /// Upgrade the selected tools, or only those named
    #[arg(long)]
    tools: bool,
    /// Upgrade botstrap itself
    #[arg(long = "self")]
    itself: bool,
    /// Upgrade the tools, then botstrap
    #[arg(long)]
    all: bool,
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

pub(super) fn install(app: &App) -> Result<Exit> {
    install_with(app, &InstallArgs::default())
}

pub(super) fn install_with(app: &App, args: &InstallArgs) -> Result<Exit> {
    let cx = args.applied_to(app.context())?;
    if cx.mode != Mode::Attended {
        return app.carry_out(install::request(&cx)?);
    }
    if !cx.can_ask() {
        return Err(bad_input(
            "there is no terminal for the picker\n\
             help: pass --yes for the saved or default selection, or --preset FILE",
        ));
    }
    let mut session = install::open(&cx)?;
    if !app.host.terminal.dumb {
        let Some(report) = terminal::pick_and_install(session)? else { return Ok(app.declined()) };
        for outcome in report.outcomes.iter().filter(|outcome| outcome.status != Status::Present) {
            app.inform(&summary::brief_line(app, outcome));
        }
        Ok(report.show(app))
    } else if prompts::pick(&mut session, |preview| preview.text(app, true))? {
        app.carry_out(install::picked(session))
    } else {
        Ok(app.declined())
    }
}

pub(super) fn plan(app: &App, args: PlanArgs) -> Result<Exit> {
    let mut app = app.clone();
    app.options.dry_run = true;
    let cx = ops::plan::on_platform(app.context(), args.platform.as_deref(), args.arch.as_deref())?;
    if args.names.is_empty() {
        app.carry_out(install::request(&args.install.applied_to(cx)?)?)
    } else {
        app.carry_out(ops::add::request(&cx, &args.names)?)
    }
}

pub(super) fn update(app: &App, args: UpdateArgs) -> Result<Exit> {
    let (mut tools, mut itself) = (args.tools || args.all || !args.names.is_empty(), args.itself || args.all);
    if !tools && !itself && app.host.terminal.interactive() && !app.options.unattended() {
        let options = [
            ("tools", "the selected tools"),
            ("self", "botstrap itself"),
            ("all", "the tools, then botstrap"),
        ];
        let options = options.map(|(name, what)| (name.to_owned(), what.to_owned()));
        let Some(choice) = app.choose("Update", &options)? else { return Ok(Exit::Interrupted) };
        (tools, itself) = (choice != 1, choice != 0);
    }
    if tools {
        app.carry_out(ops::update::request(&app.context(), &args.names, itself)?)
    } else {
        self_update(app, false)
    }
}

pub(super) fn self_update(app: &App, allow_downgrade: bool) -> Result<Exit> {
    match self_update::request(&app.context(), allow_downgrade)? {
        Request::Stay(verdict) => Ok(verdict.show(app)),
        Request::Replace(update) => app.carry_out(update),
    }
}

impl ShowPlan for Verdict {
    fn text(&self, _: &App, _: bool) -> String {
        self.message.clone()
    }

    fn conclude(&self, app: &App) -> Exit {
        let tool = json!({
            "name": "botstrap", "status": self.status, "key": null,
            "version": self.version, "previous_version": VERSION, "reason": self.message,
        });
        app.conclude(true, json!({"platform": Key::of(&app.host.platform), "tools": [tool]}))
    }
}

impl ShowReport for Verdict {
    fn show(&self, app: &App) -> Exit {
        app.inform(&self.message);
        self.conclude(app)
    }
}

pub(super) fn doctor(app: &App, fix: bool) -> Result<Exit> {
    if fix {
        return app.carry_out(doctor::fix(&app.context())?);
    }
    let Diagnosis { report, has_selection, missing_prerequisites } = doctor::check(&app.context())?;
    if app.options.verbose {
        app.inform(&app.paint(Tone::Strong, &crate::host::describe_system()));
    }
    for outcome in &report.outcomes {
        let line = summary::line(app, outcome);
        if app.options.quiet && outcome.status.is_failure() { app.err(&line) } else { app.inform(&line) }
    }
    app.inform(&format!("\n{}.", summary::tally(&report.outcomes)));
    report.problems.iter().for_each(|problem| app.error(problem));
    for note in &report.notes {
        app.warn(note);
    }
    if has_selection && !missing_prerequisites.is_empty() {
        let names = missing_prerequisites.join(", ");
        app.inform(&format!("Prerequisites come with `install`, and not with `add`: {names}."));
    }
    if report.outcomes.iter().any(|outcome| outcome.status == Status::Missing) {
        app.inform(if has_selection {
            "`botstrap doctor --fix` installs what is missing."
        } else {
            "Nothing is saved on this machine yet; `botstrap install` sets it up."
        });
    }
    Ok(summary::conclude(app, &report))
}

pub(super) fn list(app: &App) -> Result<Exit> {
    let tools = ops::list::tools(&app.context())?;
    let mut lines = Vec::new();
    for group in tools.chunk_by(|one, next| one.heading == next.heading) {
        lines.push(app.paint(Tone::Strong, &group[0].heading));
        for tool in group {
            let state = if tool.present {
                app.paint(Tone::Good, &format!("present {:10}", tool.version.as_deref().unwrap_or("")))
            } else {
                format!("{:18}", "-")
            };
            let origin = tool.origin.as_ref().map(|label| format!(" [{label}]")).unwrap_or_default();
            let about = format!("{}{origin}", tool.description.lines().next().unwrap_or_default());
            let (tick, name) = (if tool.selected { 'x' } else { ' ' }, printable(&tool.name));
            lines.push(format!("  [{tick}] {name:20} {state} {}", app.paint(Tone::Faint, &about)));
        }
    }
    lines.push("[x] is selected.".to_owned());
    Ok(app.answer(true, json!({"platform": Key::of(&app.host.platform), "tools": tools}), &lines.join("\n")))
}

pub(super) fn search(app: &App, words: &[String]) -> Result<Exit> {
    let hits = ops::search::tools(&app.context(), words)?;
    let width = hits.iter().map(|hit| hit.name.len()).max().unwrap_or(0).min(32);
    let mut lines = Vec::new();
    for source in hits.chunk_by(|one, next| (one.source == CATALOGUE) == (next.source == CATALOGUE)) {
        let is_catalogue = source[0].source == CATALOGUE;
        let heading = if is_catalogue { "In the catalogue" } else { "Packages for this machine" };
        lines.push(app.paint(Tone::Strong, heading));
        for hit in source {
            let (tick, name) = (if hit.selected { 'x' } else { ' ' }, printable(&hit.name));
            let about = app.paint(Tone::Faint, &printable(&hit.description));
            lines.push(format!("  [{tick}] {name:width$}  {about}"));
        }
    }
    lines.push(match hits.first() {
        Some(best) => format!("`botstrap add {}` installs the first.", printable(&best.name)),
        None => {
            "Nothing matches. `botstrap add SOURCE:NAME` takes any package, such as npm:semver.".to_owned()
        }
    });
    Ok(app.answer(true, json!({"platform": Key::of(&app.host.platform), "tools": hits}), &lines.join("\n")))
}
