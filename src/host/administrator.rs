//! Root on Windows. Consent covers one process, so a second botstrap is started with it, and runs every
//! command that needs it. That one connects to us and listens nowhere, so nothing else can instruct it.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use serde::{Deserialize, Serialize};

use super::output::Printed;
use super::tasks::background;
use super::{Command, CommandError, Host, Log, locked};
use crate::base::digest;

/// It fails if the user says no.
const START: &str = "Start-Process -Verb RunAs -WindowStyle Hidden -ErrorAction Stop \
                     -FilePath $env:BOTSTRAP_PROGRAM -ArgumentList $env:BOTSTRAP_ARGUMENTS";
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Serialize, Deserialize)]
struct Request {
    program: OsString,
    args: Vec<OsString>,
    timeout: Duration,
}

/// The exit status and the output, or why there is none.
type Reply = Result<(i32, String), String>;

/// The command did not run or did not end. The administrator may be another account, which lacks the program.
#[derive(Debug, thiserror::Error)]
#[error("as administrator, {0}")]
pub struct AdministratorError(String);

impl AdministratorError {
    pub fn never_started(&self) -> bool {
        self.0.starts_with("cannot start") || self.0.ends_with("is not on PATH")
    }
}

impl Host {
    /// Asks for consent, unless that has been given.
    pub(super) fn start_administrator(&self) -> Result<()> {
        let mut connection = locked(&self.administrator);
        if connection.is_some() {
            return Ok(());
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let mut random = [0; 32];
        getrandom::fill(&mut random).map_err(|error| anyhow!("{error}"))?;
        let token = digest(&random);
        let start = Command::script(START)
            .env("BOTSTRAP_PROGRAM", std::env::current_exe()?)
            .env("BOTSTRAP_ARGUMENTS", format!("administrator {} {token}", listener.local_addr()?.port()));
        if self.run(&start, &Log::default()).is_err_and(|error| error.is::<CommandError>()) {
            return Err(anyhow!("Windows did not grant it; agree to its prompt, or pass --no-sudo"));
        }
        let is_ours = move |stream: &TcpStream| {
            let (mut stream, mut greeting) = (stream, vec![0; token.len()]);
            stream.set_read_timeout(Some(Duration::from_secs(5))).is_ok()
                && stream.read_exact(&mut greeting).is_ok()
                && greeting == token.as_bytes()
                && stream.set_read_timeout(None).is_ok()
        };
        let accepted = background(move || listener.incoming().map_while(Result::ok).find(is_ours));
        *connection = self.interrupt.wait_within(PATIENCE, accepted)?.flatten();
        ensure!(connection.is_some(), "botstrap did not start as administrator");
        Ok(())
    }

    /// Returns the exit status. After an interrupt the command still finishes, as a transaction should.
    pub(super) fn run_as_administrator(
        &self,
        command: &Command,
        printed: &Printed,
        log: &Log,
    ) -> Result<i32> {
        let connection = locked(&self.administrator);
        let mut stream = connection.as_ref().context("needs root")?.try_clone()?;
        let Command { program, args, timeout, .. } = command.clone();
        writeln!(stream, "{}", serde_json::to_string(&Request { program, args, timeout })?)?;
        let line = self.interrupt.wait_for(move || BufReader::new(stream).lines().next())?;
        let reply: Reply = serde_json::from_str(&line.context("the administrator's botstrap has ended")??)?;
        let (code, said) = reply.map_err(AdministratorError)?;
        printed.log(said.as_bytes(), &[], log);
        Ok(code)
    }

    /// Runs commands for the botstrap that listens on `port`, until that one ends.
    pub fn serve_as_administrator(&self, port: u16, token: &str) -> Result<()> {
        ensure!(self.is_windows(), "this is for Windows only");
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
        stream.write_all(token.as_bytes())?;
        for line in BufReader::new(stream.try_clone()?).lines() {
            let Request { program, args, timeout } = serde_json::from_str(&line?)?;
            let command = Command::new(program).args(args).timeout(timeout).capture();
            let reply: Reply = match self.run_unchecked(&command, &Log::default()) {
                Ok(output) => Ok((output.code, output.stdout + &output.tail.join("\n"))),
                Err(error) => Err(format!("{error:#}")),
            };
            writeln!(stream, "{}", serde_json::to_string(&reply)?)?;
        }
        Ok(())
    }
}
