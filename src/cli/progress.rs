//! A run as it happens, outside the full-screen UI: a bar on a terminal, plain lines elsewhere.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::console::Tone;
use super::{App, summary};
use crate::base::{Tail, printable};
use crate::catalog::{Catalog, ToolId};
use crate::host::{Activity, TerminalOwner, locked};
use crate::run::{Event, Observer, Outcome, Phase, Status};

const FOLDED_LINES: usize = 100;

pub(super) struct Progress {
    app: App,
    catalog: Arc<Catalog>,
    bar: Option<ProgressBar>,
    /// On GitHub Actions: each tool's output, held until it can be printed as one folded group.
    folded: Option<Mutex<HashMap<ToolId, Tail>>>,
}

impl Progress {
    pub fn start(app: &App, catalog: &Arc<Catalog>) -> Arc<Self> {
        let (terminal, options) = (&app.host.terminal, &app.options);
        let bar = (terminal.stderr && !terminal.dumb && !options.quiet && !options.verbose).then(|| {
            let style = ProgressStyle::with_template("{spinner} [{bar:20}] {pos}/{len} {wide_msg}")
                .expect("a valid template");
            let bar = ProgressBar::new(1).with_style(style.progress_chars("=> ").tick_chars("-\\|/ "));
            bar.enable_steady_tick(Duration::from_millis(120));
            bar
        });
        let folded = (app.host.env.get("GITHUB_ACTIONS") == Some("true")).then(Mutex::default);
        let progress = Arc::new(Self { app: app.clone(), catalog: Arc::clone(catalog), bar, folded });
        terminal.set_owner(Some(progress.clone()));
        progress
    }

    fn above_the_bar(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    fn say(&self, text: &str) {
        self.above_the_bar(|| self.app.console.say(text));
    }

    fn show(&self, message: &str) {
        self.bar.iter().for_each(|bar| bar.set_message(printable(message)));
    }

    fn names(&self, tools: &[ToolId]) -> String {
        let names: Vec<&str> = tools.iter().take(4).map(|&id| self.catalog.tools[id].name.as_str()).collect();
        match tools.len() - names.len() {
            0 => names.join(", "),
            more => format!("{} and {more} more", names.join(", ")),
        }
    }

    fn activity(&self, tools: &[ToolId], activity: Activity<'_>) {
        match (activity, &self.folded) {
            (Activity::Notice(text), _) => self.above_the_bar(|| self.app.console.err(&printable(text))),
            (Activity::Download { done, total }, _) => {
                let of = total.map(|total| format!(" of {}", HumanBytes(total))).unwrap_or_default();
                self.show(&format!("{}: {}{of}", self.names(tools), HumanBytes(done)));
            }
            (Activity::Output(bytes), Some(folded)) => {
                tools
                    .first()
                    .into_iter()
                    .for_each(|tool| locked(folded).entry(*tool).or_default().push(bytes));
            }
            (Activity::Output(bytes), None) if self.app.options.verbose => {
                self.app.console.err(printable(&String::from_utf8_lossy(bytes)).trim_end());
            }
            (Activity::Output(_), None) => {}
        }
    }

    fn finished(&self, outcome: &Outcome) {
        let line = summary::line(&self.app.console, outcome);
        self.bar.iter().for_each(|bar| bar.inc(1));
        let Some(folded) = &self.folded else { return self.say(&line) };
        match locked(folded).remove(&outcome.tool) {
            // The bar in front keeps a step's output from being read as a workflow command.
            Some(output) => {
                let lines: String = output
                    .lines(FOLDED_LINES)
                    .iter()
                    .map(|line| format!("| {}\n", line.replace("##[", "## [")))
                    .collect();
                self.say(&format!("::group::{line}\n{lines}::endgroup::"));
            }
            None => self.say(&line),
        }
        if outcome.status == Status::Failed {
            let message = format!("{}: {}", outcome.name, outcome.reason.as_deref().unwrap_or("failed"));
            let annotation = format!(
                "::error title=botstrap::{}",
                printable(&message).replace('%', "%25").replace('\n', "%0A")
            );
            if self.app.options.quiet { self.app.console.err(&annotation) } else { self.say(&annotation) }
        }
    }
}

impl Observer for Progress {
    fn finish(&self) {
        self.app.host.terminal.set_owner(None);
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }

    fn event(&self, event: Event<'_>) {
        let console = &self.app.console;
        match event {
            Event::Phase(Phase::Survey) => self.show("looking at what is installed"),
            Event::Phase(Phase::Act) => {}
            Event::Phase(Phase::Configure) => self.show("configuring"),
            Event::Phase(Phase::Verify) => self.show("verifying"),
            Event::Planned(plan) => {
                self.bar.iter().for_each(|bar| bar.set_length(plan.steps.len() as u64));
                self.above_the_bar(|| plan.warnings.iter().for_each(|warning| console.warn(warning)));
            }
            Event::Doing { tools, what } if self.bar.is_some() => {
                self.show(&format!("{}: {what}", self.names(tools)))
            }
            Event::Doing { tools, what } => {
                console.say(&console.paint(Tone::Faint, &format!("> {}: {what}", self.names(tools))))
            }
            Event::Activity { tools, activity } => self.activity(tools, activity),
            Event::Finished(outcome) => self.finished(outcome),
            Event::Warning(warning) => self.above_the_bar(|| console.warn(warning)),
        }
    }
}

impl TerminalOwner for Progress {
    fn lend(&self, borrower: &mut dyn FnMut()) {
        let Some(bar) = &self.bar else { return borrower() };
        // Not `suspend`, which would block the borrower's own events for as long as it runs.
        bar.disable_steady_tick();
        bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        let _ = crossterm::execute!(
            std::io::stderr(),
            crossterm::cursor::MoveToColumn(0),
            crossterm::terminal::Clear(crossterm::terminal::ClearType::CurrentLine)
        );
        borrower();
        bar.set_draw_target(indicatif::ProgressDrawTarget::stderr());
        bar.enable_steady_tick(Duration::from_millis(120));
    }
}
