use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Procedure;

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(try_from = "Written")]
#[schemars(with = "Written")]
pub struct Check {
    pub name: Option<String>,
    pub probe: Probe,
    pub interval: Duration,
    pub timeout: Duration,
    /// Failures in a row that make a running service unhealthy.
    pub retries: u32,
    pub start_period: Duration,
    /// What a pass means, for people.
    pub success: Option<String>,
    /// The exit status may also say disabled (59), starting (60) or loading (61), and 143 passes.
    pub graded: bool,
}

#[derive(Debug, Clone)]
pub enum Probe {
    Command(Box<Procedure>),
    Http(String),
    Tcp(String),
    Process(String),
}

impl Check {
    /// With the settings that a file gave, in seconds.
    pub fn new(probe: Probe, [interval, timeout, retries, start_period]: [Option<u32>; 4]) -> Self {
        Self {
            name: None,
            probe,
            interval: Duration::from_secs(interval.unwrap_or(30).max(1).into()),
            timeout: Duration::from_secs(timeout.unwrap_or(5).max(1).into()),
            retries: retries.unwrap_or(3).max(1),
            start_period: Duration::from_secs(start_period.unwrap_or(0).into()),
            success: None,
            graded: false,
        }
    }

    /// How long a starting service has to pass.
    pub fn patience(&self) -> Duration {
        self.start_period.saturating_add(self.interval.saturating_mul(self.retries))
    }
}

/// Exactly one of `command`, `http`, `tcp` and `process`. Times are in seconds.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, rename = "WrittenCheck")]
struct Written {
    name: Option<String>,
    command: Option<Procedure>,
    /// A loopback URL that answers below 400.
    http: Option<String>,
    /// A loopback port that accepts a connection.
    #[schemars(extend("type" = ["string", "integer"]))]
    tcp: Option<String>,
    /// The name of one of the service's processes.
    process: Option<String>,
    interval: Option<u32>,
    timeout: Option<u32>,
    retries: Option<u32>,
    start_period: Option<u32>,
}

impl TryFrom<Written> for Check {
    type Error = &'static str;

    fn try_from(it: Written) -> Result<Self, Self::Error> {
        let command = it.command.map(|command| Probe::Command(Box::new(command)));
        let probes =
            [command, it.http.map(Probe::Http), it.tcp.map(Probe::Tcp), it.process.map(Probe::Process)];
        let mut given = probes.into_iter().flatten();
        let (Some(probe), None) = (given.next(), given.next()) else {
            return Err("a check needs exactly one of `command`, `http`, `tcp` and `process`");
        };
        let times = [it.interval, it.timeout, it.retries, it.start_period];
        Ok(Self { name: it.name, ..Self::new(probe, times) })
    }
}
