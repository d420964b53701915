//! `botstrap service …`

mod lifecycle;
mod requests;
mod show;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::{Value, json};

use super::{App, Exit, Session};
use crate::base::{bad_input, did_you_mean};
use crate::catalog::ToolId;
use crate::host::daemon;
use crate::service::{self, Instance};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(clap::Args)]
struct Names {
    /// The default is every service that you have added
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show every service in the catalogue
    List,
    /// Start services after their dependencies, and wait until they are healthy
    Start(Names),
    /// Stop services; their data stays
    Stop {
        #[command(flatten)]
        names: Names,
        /// Also delete their data, backups included, for good
        #[arg(long, requires = "names")]
        delete_data: bool,
    },
    /// Stop services and start them again
    Restart(Names),
    /// Run the health checks now; exits 1 if a service is failing
    Status(Names),
    /// Print the end of a service's log
    Logs {
        name: String,
        /// How many lines
        #[arg(short = 'n', long, default_value_t = 100)]
        lines: usize,
        /// Go on printing as the log grows
        #[arg(short, long, conflicts_with = "json")]
        follow: bool,
    },
    /// Print connection variables, for `eval "$(botstrap service env)"`
    Env(Names),
    /// Start services, and their dependencies, at every login
    Enable(Names),
    /// No longer start services at login
    Disable(Names),
    /// Save a service's data in an archive; a running service pauses for it
    Backup {
        name: String,
        /// A new file, or a folder; the default is beside the data
        to: Option<PathBuf>,
    },
    /// Put a backup in place of a service's data, which is kept
    Restore {
        name: String,
        /// A backup, or a folder that a restore kept; the default is the latest backup
        from: Option<PathBuf>,
    },
    /// Run one of a service's actions, or list them
    Action {
        name: String,
        action: Option<String>,
        #[command(flatten)]
        input: requests::Input,
    },
    /// Show a service's settings, or change them
    Config {
        name: String,
        #[command(flatten)]
        input: requests::Input,
    },
    /// Run a service in the foreground, as its unit does
    #[command(hide = true)]
    Supervise { name: String },
    /// Become a service's program, within its sandbox
    #[command(hide = true)]
    Confined {
        #[arg(last = true, required = true)]
        words: Vec<OsString>,
    },
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let command = args.command.unwrap_or(Command::List);
    if let Command::Confined { words } = &command {
        match daemon::run_confined(&app.host.env, words)? {}
    }
    let session = Session::open(&app.context())?;
    // This gives later commands the folders that tools add to `PATH`.
    session.setup()?;
    let services = Services { app, session: &session };
    if !matches!(command, Command::List | Command::Status(_)) {
        daemon::check_supported(&app.host)?;
    }
    match command {
        Command::List | Command::Confined { .. } => services.list(),
        Command::Status(Names { names }) => services.status(&names),
        Command::Logs { name, lines, follow } => services.logs(&name, lines, follow),
        Command::Env(Names { names }) => services.env(&names),
        Command::Start(Names { names }) => services.start(&names, false),
        Command::Restart(Names { names }) => services.start(&names, true),
        Command::Stop { names, delete_data } => services.stop(&names.names, delete_data),
        Command::Enable(Names { names }) => services.enable(&names),
        Command::Disable(Names { names }) => services.disable(&names),
        Command::Backup { name, to } => services.backup(&name, to.as_deref()),
        Command::Restore { name, from } => services.restore(&name, from),
        Command::Action { name, action, input } => services.action(&name, action.as_deref(), &input),
        Command::Config { name, input } => services.config(&name, &input),
        Command::Supervise { name } => service::supervise(services.open(&name)?)
            .map(|has_run| if has_run { Exit::Ok } else { Exit::Failed }),
    }
}

struct Services<'a> {
    app: &'a App,
    session: &'a Session,
}

impl<'a> Services<'a> {
    fn instance(&self, id: ToolId) -> Result<Instance<'a>> {
        Instance::open(&self.app.host, &self.session.catalog, id)
    }

    fn open(&self, name: &str) -> Result<Instance<'a>> {
        let catalog = &self.session.catalog;
        let known = || service::all(catalog).map(|id| catalog.tools[id].name.as_str());
        let id = service::find(catalog, name);
        let instance = self.instance(id.ok_or_else(|| {
            bad_input(format!("unknown service `{name}`{}", did_you_mean(name, known())))
        })?)?;
        if !instance.service.runs() {
            return Err(bad_input(format!("{name} has nothing to run: it serves only as a dependency")));
        }
        Ok(instance)
    }

    /// The services that are selected or running.
    fn added(&self) -> Result<Vec<Instance<'a>>> {
        let Session { catalog, selection, .. } = self.session;
        let selected = selection.tools(catalog);
        let mut added = service::all(catalog).map(|id| self.instance(id)).collect::<Result<Vec<_>>>()?;
        added.retain(|instance| selected.contains(&instance.id) || instance.post.is_occupied());
        Ok(added)
    }

    fn named_or_added(&self, names: &[String]) -> Result<Vec<Instance<'a>>> {
        if names.is_empty() { self.added() } else { names.iter().map(|name| self.open(name)).collect() }
    }

    /// What makes a supervisor read the catalogue that this command has read.
    fn supervisor_options(&self) -> Vec<String> {
        let App { host, options, .. } = self.app;
        let from_env = host
            .env
            .get_os("BOTSTRAP_ROOT")
            .map(Path::new)
            .filter(|root| !root.starts_with(&host.dirs.cache));
        let given = options.root.as_deref().or(from_env);
        let root = given.and_then(|root| std::path::absolute(root).ok());
        root.map(|root| format!("--root={}", root.display())).into_iter().collect()
    }

    /// Under `--dry-run`, says what would be done, and is true.
    fn only_rehearses(&self, verb: &str, names: &[&str]) -> bool {
        if self.app.options.dry_run {
            names.iter().for_each(|name| self.app.console.say(&format!("would {verb} {name}")));
            self.app
                .console
                .json(|| document(true, json!({"dry_run": true, "action": verb, "names": names})));
        }
        self.app.options.dry_run
    }

    /// Shows `warning`, and asks whether to go on where someone can answer.
    fn agreed(&self, warning: &str) -> bool {
        let App { host, console, options, .. } = self.app;
        console.warn(warning.trim());
        let agreed = options.unattended() || !host.terminal.interactive() || console.confirm(host, "Go on?");
        if !agreed {
            console.say("Nothing was changed.");
        }
        agreed
    }
}

fn document(ok: bool, fields: Value) -> Value {
    let mut document = json!({"schema": 1, "ok": ok});
    for (name, value) in fields.as_object().into_iter().flatten() {
        document[name] = value.clone();
    }
    document
}
