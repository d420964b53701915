//! A run as it happens, outside the full-screen UI: a bar on a terminal, plain lines elsewhere.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossterm::cursor::MoveToColumn;
use crossterm::terminal::{Clear, ClearType};
use indicatif::{HumanBytes, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::{Tone, public};
use super::package_lines::PackageLines;
use super::{App, summary};
use crate::base::{Tail, scrub_urls};
use crate::catalog::{Catalog, ToolId};
use crate::host::{Activity, TerminalOwner, locked};
use crate::ops::{User, some_names};
use crate::run::{Event, Observer, Outcome, Phase, Status};
use crate::ui::Completion;

const FOLDED_LINES: usize = 100;
const TICK: Duration = Duration::from_millis(120);

pub(super) struct Progress {
    app: App,
    catalog: Arc<Catalog>,
    /// Hidden unless `has_bar`.
    bar: ProgressBar,
    has_bar: bool,
    completion: Mutex<Completion>,
    package_lines: Mutex<PackageLines>,
    /// On GitHub Actions: each tool's output, held until it can be printed as one folded group.
    folded: Option<Mutex<HashMap<ToolId, Tail>>>,
}

impl Progress {
    pub fn start(app: &App, catalog: &Arc<Catalog>) -> Arc<Self> {
        let (terminal, options) = (&app.host.terminal, &app.options);
        let has_bar = terminal.stderr && !terminal.dumb && !options.quiet && !options.verbose;
        let style = ProgressStyle::with_template("{spinner} [{bar:20}] {prefix} {wide_msg}");
        let style = style.expect("a valid template").progress_chars("=> ").tick_chars("-\\|/ ");
        let bar = ProgressBar::with_draw_target(Some(100), ProgressDrawTarget::hidden()).with_style(style);
        let folded = (app.host.env.get("GITHUB_ACTIONS") == Some("true")).then(Mutex::default);
        let (app, catalog, (completion, package_lines)) = (app.clone(), catalog.clone(), Default::default());
        let progress = Arc::new(Self { app, catalog, bar, has_bar, completion, package_lines, folded });
        progress.claim();
        terminal.set_owner(Some(progress.clone()));
        progress
    }

    fn say(&self, text: &str) {
        self.bar.suspend(|| self.app.inform(&scrub_urls(text)));
    }

    fn show(&self, message: &str) {
        self.bar.set_message(public(message));
    }

    fn say_step(&self, line: &str) {
        self.say(&self.app.paint(Tone::Faint, &format!("> {line}")));
    }

    fn move_bar(&self, event: Event<'_>) {
        let mut completion = locked(&self.completion);
        completion.apply(event);
        self.bar.set_position(completion.percent());
        self.bar.set_prefix(completion.count());
    }

    fn end_transaction(&self, tool: ToolId) {
        if let Some(line) = locked(&self.package_lines).end(tool) {
            self.say_step(&line);
        }
    }

    fn names(&self, tools: &[ToolId]) -> String {
        some_names(tools.iter().map(|&id| self.catalog.tools[id].name.as_str()), 4)
    }

    fn activity(&self, tools: &[ToolId], activity: Activity<'_>) {
        match (activity, &self.folded) {
            (Activity::Notice(text), _) => self.bar.suspend(|| self.app.err(&public(text))),
            (Activity::Download { done, total }, _) => {
                let of = total.map(|total| format!(" of {}", HumanBytes(total))).unwrap_or_default();
                self.show(&format!("{}: {}{of}", self.names(tools), HumanBytes(done)));
            }
            (Activity::Output(bytes), Some(folded)) => {
                if let Some(&tool) = tools.first() {
                    locked(folded).entry(tool).or_default().push(bytes);
                }
            }
            (Activity::Output(bytes), None) if self.app.options.verbose => {
                self.app.err(public(&String::from_utf8_lossy(bytes)).trim_end());
            }
            (Activity::Output(_), None) | (Activity::Package(_), _) => {}
        }
    }

    fn finished(&self, outcome: &Outcome) {
        let line = summary::brief_line(&self.app, outcome);
        self.end_transaction(outcome.tool);
        let Some(folded) = &self.folded else { return self.say(&line) };
        match locked(folded).remove(&outcome.tool) {
            Some(output) => {
                // The `|` keeps a step's output from being read as a workflow command.
                let quote = |line: &String| format!("| {}\n", line.replace("##[", "## ["));
                let lines: String = output.lines(FOLDED_LINES).iter().map(quote).collect();
                self.say(&format!("::group::{line}\n{lines}::endgroup::"));
            }
            None => self.say(&line),
        }
        if outcome.status == Status::Failed {
            let message = format!("{}: {}", outcome.name, outcome.reason.as_deref().unwrap_or("failed"));
            let escaped = public(&message).replace('%', "%25").replace('\n', "%0A");
            let annotation = format!("::error title=botstrap::{escaped}");
            if self.app.options.quiet { self.app.err(&annotation) } else { self.say(&annotation) }
        }
    }
}

impl Observer for Progress {
    fn finish(&self) {
        self.app.host.terminal.set_owner(None);
        self.bar.finish_and_clear();
    }

    fn event(&self, event: Event<'_>) {
        if self.has_bar && !matches!(event, Event::Phase(_) | Event::Activity { .. }) {
            self.move_bar(event);
        }
        match event {
            Event::Phase(Phase::Survey) => self.show("looking at what is installed"),
            Event::Phase(Phase::Act) => {}
            Event::Package { progress, .. } if self.has_bar => {
                self.show(&format!("{} {}", progress.phase.verb(), progress.package));
            }
            Event::Package { tools, progress, .. } => {
                if let Some(line) = locked(&self.package_lines).advance(tools, progress) {
                    self.say_step(&line);
                }
            }
            Event::Phase(Phase::Configure) => self.show("configuring"),
            Event::Phase(Phase::Verify) => self.show("verifying"),
            Event::Planned(plan) => {
                self.bar.suspend(|| plan.warnings.iter().for_each(|warning| self.app.warn(warning)));
            }
            Event::Doing { tools, what } => {
                let line = format!("{}: {what}", self.names(tools));
                if self.has_bar {
                    self.show(&line);
                } else {
                    tools.iter().for_each(|&tool| self.end_transaction(tool));
                    self.say_step(&line);
                }
            }
            Event::Activity { tools, activity } => self.activity(tools, activity),
            Event::Finished(outcome) => self.finished(outcome),
            Event::Warning(warning) => self.bar.suspend(|| self.app.warn(warning)),
        }
    }
}

/// Not the bar's `suspend`, which would block the borrower's own events for as long as it runs.
impl TerminalOwner for Progress {
    fn release(&self) {
        if self.has_bar {
            self.bar.disable_steady_tick();
            self.bar.set_draw_target(ProgressDrawTarget::hidden());
            let _ = crossterm::execute!(std::io::stderr(), MoveToColumn(0), Clear(ClearType::CurrentLine));
        }
    }

    fn claim(&self) {
        if self.has_bar {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.bar.enable_steady_tick(TICK);
        }
    }
}
