//! `botstrap service …`

mod show;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;

use super::{App, Exit};
use crate::host::daemon;
use crate::ops::service::Services;
use crate::service::Assignment;

#[derive(clap::Args)]
pub struct Names {
    /// The default is every service that you have added
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

#[derive(clap::Args)]
pub struct Input {
    /// Dots in a key lead into nested maps
    #[arg(value_name = "KEY=VALUE", value_parser = assignment)]
    assignments: Vec<Assignment>,
    /// The whole input, as a YAML, JSON or TOML file
    #[arg(long)]
    file: Option<PathBuf>,
}

fn assignment(text: &str) -> Result<Assignment, &'static str> {
    let (key, value) = text.split_once('=').filter(|(key, _)| !key.is_empty()).ok_or("expected KEY=VALUE")?;
    Ok((key.to_owned(), value.to_owned()))
}

#[derive(clap::Subcommand)]
pub enum Command {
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
        input: Input,
    },
    /// Show a service's settings, or change them
    Config {
        name: String,
        #[command(flatten)]
        input: Input,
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

pub(super) fn run(app: &App, command: Command) -> Result<Exit> {
    let cx = app.context();
    let services = match &command {
        Command::Confined { words } => match daemon::run_confined(&app.host.env, words)? {},
        Command::List | Command::Status(_) => Services::to_list(&cx)?,
        _ => Services::to_manage(&cx)?,
    };
    let change = match command {
        Command::List | Command::Confined { .. } => return show::list(app, &services),
        Command::Status(Names { names }) => return Ok(show::status(app, &services.status(&names)?)),
        Command::Logs { name, lines, follow } => {
            return Ok(show::logs(app, &services.named(&name)?, lines, follow));
        }
        Command::Env(Names { names }) => return Ok(show::env(app, &services.env(&names)?)),
        Command::Action { name, action: None, .. } => return Ok(show::actions(app, &services.named(&name)?)),
        Command::Config { name, input } if input.assignments.is_empty() && input.file.is_none() => {
            return show::config(app, &services, &name);
        }
        Command::Start(Names { names }) => services.start(&names, false),
        Command::Restart(Names { names }) => services.start(&names, true),
        Command::Stop { names, delete_data } => services.stop(&names.names, delete_data),
        Command::Enable(Names { names }) => services.enable(&names),
        Command::Disable(Names { names }) => services.disable(&names),
        Command::Backup { name, to } => services.backup(&name, to),
        Command::Restore { name, from } => services.restore(&name, from),
        Command::Action { name, action: Some(action), input } => {
            services.action(&name, &action, &input.assignments, input.file.as_deref())
        }
        Command::Config { name, input } => {
            services.configure(&name, &input.assignments, input.file.as_deref())
        }
        Command::Supervise { name } => services.supervise(&name),
    };
    show::change(app, change?)
}
