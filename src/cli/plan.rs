use anyhow::Result;
use serde_json::json;

use super::console::Tone;
use super::packages::{self, Request};
use super::{App, Exit, Session, add, summary};
use crate::base::{Arch, Family, Os, Platform, RootAccess, bad_input, did_you_mean, printable};
use crate::catalog::{Key, Method};
use crate::plan::{self, Action, Facts, Intent, Resolver, Step};
use crate::run::{self, Job, Outcome, Preview, Report};

#[derive(clap::Args)]
pub struct Args {
    /// Plan `add` for these tools or package files, in place of `install`
    #[arg(value_name = "NAME|FILE|URL")]
    names: Vec<String>,
    /// Resolve for another platform, running nothing and taking every tool as absent
    #[arg(long, value_name = "KEY")]
    platform: Option<String>,
    /// The processor for --platform [default: this machine's]
    #[arg(long, requires = "platform", value_parser = ["x86_64", "aarch64", "amd64", "arm64"])]
    arch: Option<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let arch = args.arch.as_deref().map_or(app.host.platform.arch, Arch::from_name);
    let other = args.platform.as_deref().map(|name| platform_named(name, arch)).transpose()?;
    let platform = other.as_ref().map_or(&app.host.platform, |(_, platform)| platform);
    let Request { mut session, tools, .. } = packages::request(app, platform, &args.names)?;
    let mut job = Job::install(&session.catalog, &session.selection);
    if !tools.is_empty() {
        add::select(&mut session, &tools)?;
        job.wanted = tools;
    }
    let Some((key, platform)) = other else { return show(&session, &run::preview(&session.setup()?, &job)?) };
    let facts = Facts::blank(
        platform,
        if app.options.no_sudo { RootAccess::Declined } else { RootAccess::Possible },
        key,
    );
    let plan = Resolver {
        catalog: &session.catalog,
        selection: &session.selection,
        facts: &facts,
        intent: Intent::Install,
    }
    .plan(&job.wanted);
    let files = match facts.platform.os {
        Os::Windows => {
            run::configure::system::tuning_for_a_new_machine(&session.catalog, &session.selection)?
        }
        Os::Darwin | Os::Linux => Vec::new(),
    };
    show_as(&session, key, &Preview { plan, facts, files })
}

fn platform_named(name: &str, arch: Arch) -> Result<(Key, Platform)> {
    let keys = Key::EVERY.into_iter().filter(|key| *key != Key::All);
    let Some(key) = keys.clone().find(|key| key.name() == name) else {
        let names: Vec<&str> = keys.map(Key::name).collect();
        let hint = did_you_mean(name, names.iter().copied());
        return Err(bad_input(format!(
            "unknown platform `{name}`{hint}\nhelp: the keys are {}",
            names.join(", ")
        )));
    };
    let (os, family) = match key {
        Key::Darwin => (Os::Darwin, None),
        Key::Windows | Key::WindowsScoop => (Os::Windows, None),
        Key::LinuxApt => (Os::Linux, Some(Family::Apt)),
        Key::LinuxDnf => (Os::Linux, Some(Family::Dnf)),
        Key::LinuxPacman => (Os::Linux, Some(Family::Pacman)),
        Key::Linux | Key::LinuxBrew | Key::All => (Os::Linux, None),
    };
    Ok((key, Platform::generic(os, family, arch)))
}

pub(super) fn show(session: &Session, preview: &Preview) -> Result<Exit> {
    show_as(session, Key::of(&preview.facts.platform), preview)
}

fn show_as(session: &Session, key: Key, preview: &Preview) -> Result<Exit> {
    let report = Report { outcomes: outcomes(session, preview), ..Report::default() };
    let document = || {
        let mut document = summary::document(key, &report);
        for (index, step) in
            preview.plan.steps.iter().enumerate().filter(|(_, step)| step.action.changes_the_machine())
        {
            let tool = &mut document["tools"][index];
            tool["source"] = json!(plan::describe(step, &preview.facts.platform));
            tool["root"] = json!(step.root);
            if step.assumed {
                tool["assumed"] = json!(true);
            }
            if let Some(Method::Stored(stored)) = step.source.as_ref().map(|source| &source.method) {
                tool["verified"] = json!(stored.is_verified(&preview.facts.platform));
            }
        }
        let files = preview.files.iter().map(
            |file| json!({"path": file.path.to_string_lossy(), "summary": file.summary, "diff": file.diff}),
        );
        document["changes"] = files.collect();
        document["warnings"] = json!(preview.plan.warnings);
        document
    };
    session.app.console.result(document, || format!("{} Nothing was changed.", text(session, preview)));
    Ok(summary::exit(&report))
}

fn outcomes(session: &Session, preview: &Preview) -> Vec<Outcome> {
    preview.plan.steps.iter().map(|step| Outcome::of(&session.catalog, &preview.facts, step)).collect()
}

pub(super) fn text(session: &Session, preview: &Preview) -> String {
    let App { console, host, .. } = &session.app;
    let (platform, outcomes) = (&preview.facts.platform, outcomes(session, preview));
    let mut lines =
        vec![console.paint(
            Tone::Strong,
            &format!("Plan for {} ({})", Key::of(platform).name(), platform.arch.name()),
        )];
    for (step, outcome) in preview.plan.steps.iter().zip(&outcomes) {
        lines.extend(step_lines(session, platform, step, outcome));
    }
    for file in &preview.files {
        lines.push(format!(
            "\n{} {}",
            console.paint(Tone::Strong, &host.dirs.pretty(&file.path)),
            printable(&format!("({})", file.summary))
        ));
        lines.extend(file.diff.lines().map(|line| match line.as_bytes().first() {
            Some(b'+') => console.paint(Tone::Good, line),
            Some(b'-') => console.paint(Tone::Bad, line),
            _ => console.paint(Tone::Faint, line),
        }));
    }
    lines.push(String::new());
    lines.extend(
        preview.plan.warnings.iter().map(|warning| console.paint(Tone::Caution, &format!("Note: {warning}"))),
    );
    if preview.plan.steps.iter().any(|step| step.assumed && step.action == Action::Install) {
        lines.push("[assumed]: the package lists were not read; a real run refreshes them and may choose another source.".to_owned());
    }
    lines.push(format!("{}.", summary::tally(&outcomes)));
    lines.join("\n")
}

fn step_lines(session: &Session, platform: &Platform, step: &Step, outcome: &Outcome) -> Vec<String> {
    let (console, tool) = (&session.app.console, &session.catalog.tools[step.tool]);
    let mut lines = Vec::new();
    let mut below = Vec::new();
    if step.action.changes_the_machine() {
        let how = plan::describe(step, platform);
        let (inline, rest) = if how.contains('\n') { ("", how.as_str()) } else { (how.as_str(), "") };
        let marks = [(step.root, " [root]"), (step.assumed, " [assumed]")]
            .map(|(set, mark)| if set { mark } else { "" });
        let text = printable(&format!(
            "{:20} {:13} {inline}{}",
            tool.name,
            step.key.map_or("", Key::name),
            marks.concat()
        ));
        lines.push(format!("{} {}", console.badge(outcome.status), text.trim_end()));
        below.extend(
            rest.lines().map(str::to_owned).chain(step.reason.iter().map(|reason| format!("since {reason}"))),
        );
        below.extend(tool.about.iter().filter(|_| step.action == Action::Install).map(|it| printable(it)));
    } else {
        lines.push(summary::line(console, outcome));
    }
    let hook = match step.action {
        Action::Install | Action::Keep => tool.post_install_on(platform.os).map(|hook| ("then", hook)),
        Action::Remove => tool.pre_uninstall_on(platform.os).map(|hook| ("first", hook)),
        _ => None,
    };
    below
        .extend(hook.iter().flat_map(|(when, hook)| hook.lines().map(move |line| format!("{when}: {line}"))));
    lines.extend(below.iter().map(|line| format!("{:14}{}", "", console.paint(Tone::Faint, line))));
    lines
}
