//! A rule of sudo or doas that allows one program, such as the package manager, and not everything.

use std::ffi::OsString;
use std::path::Path;

use super::spawn::{Isolation, isolate, program};
use crate::base::Tail;

/// No rule keeps this variable by its name.
const PROBE_VARIABLE: &str = "BOTSTRAP_PROBE";

pub(super) struct Rule {
    /// The program, as the rule names it.
    pub program: OsString,
    /// sudo's `SETENV`.
    pub keeps_variables: bool,
    pub needs_no_password: bool,
}

impl Rule {
    /// The rule that lets `path` run now, without a question. Only trying tells: a listing does not
    /// say whether it takes a password, and doas has none.
    pub fn find(sudo: &Path, path: &Path) -> Option<Self> {
        let works = |words: &[OsString], isolation| try_without_password(sudo, words, isolation).is_ok();
        let probe = probes(sudo, path).into_iter().find(|probe| works(probe, Isolation::Background))?;
        let with_variable = [&[format!("--preserve-env={PROBE_VARIABLE}").into()], &probe[..]].concat();
        Some(Self {
            keeps_variables: is_sudo(sudo) && works(&with_variable, Isolation::Background),
            needs_no_password: works(&probe, Isolation::NoTerminal),
            program: probe[0].clone(),
        })
    }
}

pub(super) fn is_sudo(program: &Path) -> bool {
    program.ends_with("sudo")
}

/// A harmless call of `program`.
pub(super) fn probe_of(program: impl Into<OsString>) -> Vec<OsString> {
    vec![program.into(), "--version".into()]
}

/// doas compares a command as it is typed, so its rule may have the path or the bare name.
pub(super) fn probes(sudo: &Path, path: &Path) -> Vec<Vec<OsString>> {
    let mut probes = vec![probe_of(path)];
    if !is_sudo(sudo) {
        probes.extend(path.file_name().map(probe_of));
    }
    probes
}

/// The error is what sudo or doas said.
pub(super) fn try_without_password(
    sudo: &Path,
    words: &[OsString],
    isolation: Isolation,
) -> Result<(), String> {
    let attempt = program(sudo, [&["-n".into()], words].concat()).env(PROBE_VARIABLE, "1");
    let attempt = attempt.stdin_null().stdout_null().stderr_capture();
    let output = isolate(&attempt, isolation).run().map_err(|error| error.to_string())?;
    let mut said = Tail::default();
    said.push(&output.stderr);
    if output.status.success() { Ok(()) } else { Err(said.lines(1).concat()) }
}
