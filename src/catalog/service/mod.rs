//! A tool's local service, whichever format described it. Texts may hold `${…}`: see [`reference`].

mod health;
mod network;
mod operation;
mod procedure;
mod range;
pub mod reference;

use std::net::IpAddr;
use std::path::PathBuf;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

pub use health::{Check, Probe};
pub use network::Network;
pub use operation::{Branch, FromTo, Handler, Hook, HookSource, Moment, Operation, PathContent, Replacement};
pub use procedure::{Format, Mount, Procedure};
pub use range::Range;

use crate::base::yaml::List;

/// The programs that run containers.
pub const ENGINES: [&str; 2] = ["docker", "podman"];
/// Starts the name of each Compose service's data.
pub const COMPOSE_DATA: &str = "compose.";

/// Names with their values, in the order written.
pub type Named<T> = IndexMap<String, T>;

/// It runs by `command`, `start`, `compose` or `container`: the first that is given and can run here.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Service {
    /// The server, which stays in the foreground.
    pub command: Option<Procedure>,
    /// Shell commands that start the server, which may go to the background.
    pub start: List,
    /// Shell commands that stop what `start` started.
    pub stop: List,
    /// The URL or the path of a Compose file.
    pub compose: Option<String>,
    pub container: Option<Container>,
    /// What a dependent's version range is held against.
    pub version: Option<String>,
    /// `${vars.NAME}`, which `service config` can change.
    pub vars: Named<String>,
    /// Further `${vars.NAME}`, each generated once and kept private.
    pub secrets: List,
    /// `${ports.NAME}`, which `service config` can change.
    pub ports: Named<Port>,
    /// `${paths.NAME}`: places within the service's own folder.
    pub paths: Named<String>,
    /// `${programs.NAME}`: the first of these programs that is installed.
    pub programs: Named<List>,
    /// Further folders that hold its programs. `*` is allowed, and the newest version comes first.
    pub search: List,
    /// Tools that mise puts in its environment, each as `name@version`.
    pub runtimes: List,
    /// Variables for the server and for each of its commands.
    pub environment: Named<String>,
    /// What `service env` prints.
    pub connection: Named<String>,
    /// The user's variables that `${env(NAME)}` may read, besides the harmless ones.
    pub allowed_env: List,
    pub depends_on: Vec<Dependency>,
    /// `${consumes.NAME}`: a port of another service.
    pub consumes: Named<Consumed>,
    /// Run once, before the first start.
    pub init: Vec<Operation>,
    /// Run before every start.
    pub prepare: Vec<Operation>,
    pub hooks: Vec<Hook>,
    /// A client that runs the SQL on its standard input, for hooks.
    pub sql: Option<Procedure>,
    pub health: Vec<Check>,
    /// The signal that asks the server to end, without `SIG`. The default is `TERM`.
    pub stop_signal: Option<String>,
    /// Seconds that the server may take to end.
    pub stop_timeout: Option<u32>,
    /// Confines the server's writes and its environment.
    pub sandbox: Option<Sandbox>,
    /// When root starts the service, it runs under an unprivileged account.
    pub unprivileged: bool,
    pub actions: Named<Action>,
    /// Prints the service's own configuration.
    pub config_get: Option<Procedure>,
    /// Takes the service's own configuration on standard input.
    pub config_set: Option<Procedure>,
    /// Writes a backup into `${backup}`. Without it, the service's folder is copied.
    pub backup: Option<Procedure>,
    /// Reads back what `backup` wrote.
    pub restore: Option<Procedure>,
    pub alerts: Alerts,
    #[serde(skip)]
    pub network: Network,
    /// What it asks of the configuration of each of these dependencies.
    #[serde(skip)]
    pub config_rules: Named<ConfigRules>,
    /// With these, even if there is none yet, botstrap notes which `version` the data is of.
    #[serde(skip)]
    pub migrations: Option<Migrations>,
    /// Names the data folder where the tool's name could also be another service's.
    #[serde(skip)]
    pub data_name: Option<String>,
    /// Where botstrap may have put the program, from its data folder.
    #[serde(skip)]
    pub installed_in: Vec<PathBuf>,
    /// The folder of the user's own code that the service runs in.
    #[serde(skip)]
    pub project: Option<PathBuf>,
    /// Variables that the services which depend on this one get.
    #[serde(skip)]
    pub exports: Named<String>,
    /// The tool of the project that it belongs to, and whose name stands for all its services.
    #[serde(skip)]
    pub part_of: Option<String>,
    /// Further `${vars.NAME}`, taken as they are. They are never shown, and are masked in the log.
    #[serde(skip)]
    pub passwords: Named<String>,
    /// The ports that are to listen elsewhere than on 127.0.0.1.
    #[serde(skip)]
    pub addresses: Named<IpAddr>,
    /// The container images that it can stand in for.
    #[serde(skip)]
    pub images: List,
    #[serde(skip)]
    pub in_place_of: Option<Replaced>,
}

/// The image that a native server runs in place of.
#[derive(Debug, Clone)]
pub struct Replaced {
    pub image: String,
    pub product: String,
    /// What the image's tag says, such as `16` or `8.4`.
    pub version: Option<String>,
    /// Prints the native server's product and version.
    pub ask: Procedure,
}

pub fn names_a_credential(name: &str) -> bool {
    const ENDINGS: [&str; 9] =
        ["PASSWORD", "PASSWD", "PASSPHRASE", "SECRET", "TOKEN", "APIKEY", "_KEY", "_PASS", "_PWD"];
    let words = format!("_{}", name.to_uppercase().replace(['-', '.'], "_"));
    ENDINGS.iter().any(|ending| words.ends_with(ending))
}

impl Service {
    /// False for a service that only lends its files and variables to others.
    pub fn runs(&self) -> bool {
        self.command.is_some() || !self.start.is_empty() || self.compose.is_some() || self.container.is_some()
    }

    /// `NAME_HOST`, and a variable for each port.
    pub fn address_variables(&self, name: &str) -> Named<String> {
        let variable = |part: &str| {
            format!("{name}_{part}").to_uppercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        };
        let ports = self.ports.keys().map(|port| {
            let part =
                if port.to_uppercase().contains("PORT") { port.clone() } else { format!("{port}_PORT") };
            (variable(&part), format!("${{ports.{port}}}"))
        });
        if self.ports.is_empty() {
            return Named::new();
        }
        [(variable("HOST"), "127.0.0.1".to_owned())].into_iter().chain(ports).collect()
    }
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Port {
    /// The default number on loopback.
    pub port: u16,
    /// What is served there, such as `db` or `web`.
    #[serde(rename = "type")]
    pub kind: Option<String>,
    /// The number within the container. The default is `port`.
    pub inside: Option<u16>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Container {
    /// The first of these images that the engine has.
    pub image: List,
    pub entrypoint: Option<String>,
    #[serde(default)]
    pub args: Vec<String>,
    #[serde(default)]
    pub environment: Named<String>,
    #[serde(default)]
    pub mounts: Vec<Mount>,
    /// Checks in place of the service's own. Commands run within the container.
    #[serde(default)]
    pub health: Vec<Check>,
    /// Runs with the user's ids, so that its files are the user's.
    #[serde(default)]
    pub as_user: bool,
    pub shared_memory_mb: Option<u32>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Dependency {
    pub name: String,
    #[schemars(with = "Option<String>")]
    pub version: Option<Range>,
    #[serde(default)]
    pub need: Need,
    /// Stopping the dependency stops this service too.
    #[serde(default)]
    pub critical: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Need {
    #[default]
    Required,
    /// Needed until `service config` switches it off.
    OptOut,
    /// Needed once `service config` switches it on.
    OptIn,
}

/// Each procedure takes the dependency's configuration on standard input.
#[derive(Debug, Clone)]
pub struct ConfigRules {
    /// Fails, and says why, unless the configuration will do.
    pub check: Procedure,
    /// Prints one that will.
    pub auto_configure: Option<Procedure>,
}

/// In each list, the first whose range holds the other version counts. It takes that version as its input.
#[derive(Debug, Clone, Default)]
pub struct Migrations {
    pub from: Vec<Migration>,
    pub to: Vec<Migration>,
}

#[derive(Debug, Clone)]
pub struct Migration {
    pub range: Range,
    pub run: Procedure,
}

/// Picks a port by its service, by its type, or by both.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Consumed {
    pub service: Option<String>,
    #[serde(rename = "type")]
    pub kind: Option<String>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Sandbox {
    /// Places to write besides the service's own folders.
    pub write: List,
    /// Further places that file operations may copy from.
    pub read: List,
    /// Leaves out the shared memory and the program's folder, which are otherwise writable.
    pub strict: bool,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Action {
    #[serde(default)]
    pub description: String,
    /// Must be confirmed before the action runs.
    pub warning: Option<String>,
    /// The default is any status.
    #[serde(default)]
    pub when: Vec<Status>,
    /// The inputs that must be given.
    #[serde(default)]
    pub inputs: List,
    pub run: Procedure,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, serde::Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Running,
    Stopped,
}

/// What the user is told at each moment.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Alerts {
    pub start: Option<String>,
    pub stop: Option<String>,
    pub restore: Option<String>,
    pub uninstall: Option<String>,
}
