//! Arguments in, text and JSON out. What a command does is decided in [`crate::ops`].

mod bundle;
mod completions;
mod console;
mod export;
mod help;
mod history;
mod lock;
mod menu;
mod outdated;
mod package_lines;
mod plan;
mod progress;
mod project;
mod registry;
mod service;
mod show;
mod summary;
mod tools;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use serde_json::{Value, json};

use crate::base::{BadInput, Problem, scrub_urls};
use crate::catalog::Key;
use crate::host::{Env, Host, Interrupted};
use crate::ops::{self, Context, Mode, User};
use crate::project::Kind;

/// Sets up a developer's or a coding agent's machine.
#[derive(Parser)]
#[command(name = "botstrap", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    options: Options,
}

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Common options")]
struct Options {
    /// Skip the picker and every question
    #[arg(short, long, global = true)]
    yes: bool,
    /// Take the selection from an env file, an https URL or a starting point (minimal, web, python, cloud, agent), and ask nothing
    #[arg(long, global = true, value_name = "FILE")]
    preset: Option<PathBuf>,
    /// Show what would happen, and change nothing
    #[arg(long, global = true)]
    dry_run: bool,
    /// Print one JSON document on standard output, and all else on standard error
    #[arg(long, global = true)]
    json: bool,
    /// Use DIR/registry and DIR/configs in place of the built-in ones
    #[arg(long, global = true, value_name = "DIR")]
    root: Option<PathBuf>,
    /// How many things may happen at once; 1 runs strictly one tool at a time
    #[arg(short, long, global = true, value_name = "N", default_value_t = 16, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: u16,
    /// Never ask for root, and skip what needs it
    #[arg(long, global = true)]
    no_sudo: bool,
    /// Replace config files that you made or edited, after a backup
    #[arg(long, global = true)]
    replace_files: bool,
    /// Show each step's output, and fold nothing in a plan or a summary
    #[arg(short, long, global = true, conflicts_with = "quiet")]
    verbose: bool,
    /// Show only failures and warnings
    #[arg(short, long, global = true)]
    quiet: bool,
}

impl Options {
    /// Whether every question is answered in advance.
    fn unattended(&self) -> bool {
        self.yes || self.preset.is_some()
    }
}

#[derive(Subcommand)]
enum Command {
    /// Pick tools, then install, configure and verify them
    Install(tools::InstallArgs),
    /// Open the picker on the selection; unticking never uninstalls
    Reconfigure,
    /// Add tools or package files to the selection, and install them
    Add {
        /// Tools or their commands, any package as SOURCE:NAME (apt:sl, github:owner/repo), lists such as a Brewfile, or package files and their URLs
        #[arg(required = true, value_name = "NAME|FILE|URL")]
        names: Vec<String>,
    },
    /// Take tools out of the selection, and uninstall them
    Remove {
        #[arg(required = true, value_name = "NAME")]
        names: Vec<String>,
    },
    /// Show what install would do
    Plan(tools::PlanArgs),
    /// Upgrade the selected tools, botstrap itself, or both
    Update(tools::UpdateArgs),
    /// Show which of the selected tools have a newer version, changing nothing
    Outdated {
        /// Only these tools
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },
    /// Upgrade botstrap itself
    SelfUpdate {
        /// Install the release even if it is older than this copy
        #[arg(long)]
        allow_downgrade: bool,
    },
    /// Verify the prerequisites and every selected tool
    Doctor {
        /// Install what is missing, and put configuration back
        #[arg(long)]
        fix: bool,
    },
    /// Show the catalogue, with what is selected and what is present
    List,
    /// Find a tool in the catalogue, or a package for this machine
    Search {
        #[arg(required = true, value_name = "WORD")]
        words: Vec<String>,
    },
    /// Print a Brewfile, another list or this machine as a preset
    Import {
        /// A file, a URL, or - for standard input
        #[arg(value_name = "FILE")]
        files: Vec<String>,
    },
    /// Fix the versions of a preset's tools in a lock file beside it
    Lock(lock::Args),
    /// Pack a preset's tools into a folder from which they install without a network
    Bundle(bundle::Args),
    /// List past runs
    History,
    /// Revert the last run
    Undo {
        /// Revert files and the selection, and leave the tools installed
        #[arg(long)]
        keep_tools: bool,
    },
    /// Remove botstrap's own traces; tools stay
    Uninstall {
        /// Also delete the selection, the journal, logs and backups, but no file of yours
        #[arg(long)]
        purge: bool,
        /// Also delete botstrap's own program
        #[arg(long)]
        remove_checkout: bool,
    },
    /// Check registry files, and manage team registries
    #[command(subcommand)]
    Registry(registry::Command),
    /// Print the selection as a preset, a Dockerfile and more
    Export(export::Args),
    /// Start, stop and back up local services
    Service {
        #[command(subcommand)]
        command: Option<service::Command>,
    },
    /// Run a command from the project's zoi.yaml
    Run {
        /// The command's `cmd`; without it, choose from a list
        name: Option<String>,
        /// Added to the end of the command; put `--` before options
        arguments: Vec<String>,
    },
    /// Set up an environment from the project's zoi.yaml
    Env {
        /// The environment's `cmd`; without it, choose from a list
        name: Option<String>,
    },
    /// Create an app from a template package
    Create {
        /// An app template from the catalogue, or its package file or URL
        #[arg(value_name = "NAME|FILE|URL")]
        template: String,
        /// The name of the new app
        app: String,
    },
    /// Print a completion script
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    #[command(hide = true)]
    Man,
    /// Run the commands of another botstrap that need an administrator
    #[command(hide = true)]
    Administrator { port: u16, token: String },
    /// Print the version
    Version,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Ok,
    Failed,
    BadInput,
    Interrupted,
    /// The status of a project's own command, passed on.
    Passed(u8),
}

impl From<Exit> for std::process::ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(match exit {
            Exit::Ok => 0,
            Exit::Failed => 1,
            Exit::BadInput => 2,
            Exit::Interrupted => 130,
            Exit::Passed(status) => status,
        })
    }
}

/// What every command starts with.
#[derive(Clone)]
struct App {
    host: Arc<Host>,
    options: Options,
    /// Standard output takes one document at most.
    has_printed_json: Arc<AtomicBool>,
    /// The command as typed, for the journal.
    command_line: String,
}

pub fn main(args: impl IntoIterator<Item = OsString>, env: Env) -> Exit {
    let args: Vec<OsString> = args.into_iter().collect();
    let plain = env.get("NO_COLOR").is_some() || env.switch("BOTSTRAP_LOG_COLOR") == Some(false);
    let parser = help::grouped(Cli::command()).color(if plain {
        clap::ColorChoice::Never
    } else {
        clap::ColorChoice::Auto
    });
    let parsed = parser.try_get_matches_from(&args).and_then(|matches| Cli::from_arg_matches(&matches));
    let Cli { command, options } = match parsed {
        Ok(cli) => cli,
        Err(error) => {
            // The message may repeat an argument that holds a secret.
            let message = error.render().to_string();
            let _ = match scrub_urls(&message) {
                scrubbed if scrubbed == message => error.print(),
                scrubbed => std::io::stderr().write_all(scrubbed.as_bytes()),
            };
            return if error.use_stderr() { Exit::BadInput } else { Exit::Ok };
        }
    };
    let host = match Host::detect(env, options.no_sudo) {
        Ok(host) => host,
        Err(error) => {
            eprintln!("error: {error:#}");
            return Exit::BadInput;
        }
    };
    let words: Vec<_> = args.iter().skip(1).map(|arg| scrub_urls(&arg.to_string_lossy())).collect();
    let app = App { host, options, has_printed_json: Arc::default(), command_line: words.join(" ") };
    dispatch(&app, command).unwrap_or_else(|error| app.fail(&error))
}

fn dispatch(app: &App, command: Option<Command>) -> Result<Exit> {
    let Some(command) = command else { return without_a_command(app) };
    match command {
        Command::Install(args) => tools::install_with(app, &args),
        Command::Reconfigure => tools::install(app),
        Command::Bundle(args) => bundle::run(app, &args),
        Command::Lock(args) => lock::run(app, args),
        Command::Add { names } => app.carry_out(ops::add::request(&app.context(), &names)?),
        Command::Remove { names } => app.carry_out(ops::remove::request(&app.context(), &names)?),
        Command::Plan(args) => tools::plan(app, args),
        Command::Update(args) => tools::update(app, args),
        Command::Outdated { names } => outdated::run(app, &names),
        Command::SelfUpdate { allow_downgrade } => tools::self_update(app, allow_downgrade),
        Command::Doctor { fix } => tools::doctor(app, fix),
        Command::List => tools::list(app),
        Command::Search { words } => tools::search(app, &words),
        Command::Import { files } => export::import(app, &files),
        Command::History => history::list(app),
        Command::Undo { keep_tools } => history::undo(app, keep_tools),
        Command::Uninstall { purge, remove_checkout } => {
            app.carry_out(ops::uninstall::Uninstall { cx: app.context(), purge, remove_checkout }.request())
        }
        Command::Registry(command) => registry::run(app, command),
        Command::Export(args) => export::run(app, args),
        Command::Service { command } => service::run(app, command.unwrap_or(service::Command::List)),
        Command::Run { name, arguments } => project::run(app, Kind::Command, name, &arguments),
        Command::Env { name } => project::run(app, Kind::Environment, name, &[]),
        Command::Create { template, app: name } => project::create(app, &template, &name),
        Command::Completions { shell } => completions::run(app, shell),
        Command::Man => completions::man(app),
        Command::Administrator { port, token } => {
            app.host.serve_as_administrator(port, &token).map(|()| Exit::Ok)
        }
        Command::Version => {
            let version = env!("CARGO_PKG_VERSION");
            Ok(app.answer(true, json!({"version": version}), &format!("botstrap {version}")))
        }
    }
}

fn without_a_command(app: &App) -> Result<Exit> {
    if app.options.unattended() {
        tools::install(app)
    } else if !app.host.terminal.interactive() {
        app.err(help::grouped(Cli::command()).render_help().to_string().trim_end());
        Ok(Exit::BadInput)
    } else if crate::selection::saved::read(&app.host.dirs.home, &app.host.dirs.config)?
        .iter()
        .all(|it| it.is_the_shell_botstraps)
    {
        tools::install(app)
    } else {
        menu::run(app)
    }
}

impl App {
    fn context(&self) -> Context {
        let options = &self.options;
        let mode = if options.unattended() { Mode::Unattended } else { Mode::Attended };
        Context {
            host: self.host.clone(),
            user: Arc::new(self.clone()),
            mode: if options.dry_run { Mode::DryRun } else { mode },
            said_yes: options.yes,
            command_line: self.command_line.clone(),
            preset: options.preset.clone(),
            root: options.root.clone(),
            jobs: options.jobs.into(),
            no_sudo: options.no_sudo,
            replace_files: options.replace_files,
            other_platform: None,
            locked: None,
        }
    }

    /// Prints the JSON document of `fields`, under `--json`, and gives the status that `ok` stands for.
    fn conclude(&self, ok: bool, fields: Value) -> Exit {
        let mut document = json!({"schema": 1, "ok": ok});
        for (name, value) in fields.as_object().into_iter().flatten() {
            document[name] = value.clone();
        }
        if self.options.json && !self.has_printed_json.swap(true, Ordering::SeqCst) {
            self.out(&format!("{document:#}"));
        }
        if ok { Exit::Ok } else { Exit::Failed }
    }

    /// Like [`Self::conclude`], with the `text` that stands for the document without `--json`.
    fn answer(&self, ok: bool, fields: Value, text: &str) -> Exit {
        if !self.options.json {
            self.out(text);
        }
        self.conclude(ok, fields)
    }

    /// Reports `error`, and gives the status that it stands for.
    fn fail(&self, error: &anyhow::Error) -> Exit {
        let message = scrub_urls(&format!("{error:#}"));
        self.error(&message);
        if let Some(command) = error.downcast_ref::<crate::host::CommandError>() {
            self.err(&scrub_urls(&summary::command_details(command)));
        }
        self.conclude(
            false,
            json!({"platform": Key::of(&self.host.platform), "tools": [], "error": message}),
        );
        if error.chain().any(|cause| cause.is::<Interrupted>()) || self.host.interrupt.is_raised() {
            Exit::Interrupted
        } else if error.chain().any(|cause| cause.is::<BadInput>() || cause.is::<Problem>()) {
            Exit::BadInput
        } else {
            Exit::Failed
        }
    }
}
