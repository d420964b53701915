//! Turns what apt reports into the progress of a whole change, which may take several transactions.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::host::{Activity, Command, Host, Log, PackagePhase, PackageProgress, locked};

/// The share of the bar that fetching takes.
const FETCHING: f64 = 0.4;

#[derive(Clone)]
pub(super) struct Progress {
    log: Log,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    fetched: f64,
    set_up: f64,
}

impl Progress {
    pub fn new(log: &Log) -> Self {
        Self { log: log.clone(), state: Arc::default() }
    }

    /// `command` and its log, reporting dpkg's work as the `part` of the whole.
    pub fn follow(&self, host: &Host, command: Command, part: Range<f64>) -> (Command, Log) {
        // The status channel counts the files that it fetches, and only the output names them.
        let progress = self.clone();
        let log = self.log.also_heard_by(move |activity| {
            if let Activity::Output(bytes) = activity {
                for package in String::from_utf8_lossy(bytes).lines().filter_map(fetched_package) {
                    progress.tell(package, PackagePhase::Fetching, |_| {});
                }
            }
        });
        if !host.may_run_anything_as_root() {
            return (command, log);
        }
        let progress = self.clone();
        let command = command.args(["-o", "APT::Status-Fd=3"]);
        (command.status_channel(move |line| progress.read(line, &part)), log)
    }

    /// For files that are fetched apart from a transaction.
    pub fn fetching(&self, package: &str, fraction: f64) {
        self.tell(package, PackagePhase::Fetching, |state| state.fetched = state.fetched.max(fraction));
    }

    fn read(&self, line: &str, part: &Range<f64>) {
        let is_whole = *part == (0.0..1.0);
        match status(line) {
            Some((None, fraction)) if is_whole => locked(&self.state).fetched = fraction,
            Some((Some((package, phase)), fraction)) => self.tell(package, phase, |state| {
                state.set_up = state.set_up.max(part.start + (part.end - part.start) * fraction);
                if part.end >= 1.0 {
                    state.fetched = 1.0;
                }
            }),
            _ => {}
        }
    }

    fn tell(&self, package: &str, phase: PackagePhase, advance: impl FnOnce(&mut State)) {
        // Held while telling, so that two threads cannot move the bar backwards.
        let mut state = locked(&self.state);
        advance(&mut state);
        let share = if phase == PackagePhase::Removing { 0.0 } else { FETCHING };
        let fraction = share * state.fetched + (1.0 - share) * state.set_up;
        self.log.package(PackageProgress { package, phase, fraction });
    }
}

/// A line of the status channel: what dpkg is at, if it has begun, and the fraction done.
fn status(line: &str) -> Option<(Option<(&str, PackagePhase)>, f64)> {
    let fields: Vec<&str> = line.split(':').collect();
    // A package's name may carry its processor after a colon.
    let (at, percent) = (2..fields.len()).find_map(|at| Some((at, fields[at].parse::<f64>().ok()?)))?;
    let fraction = (percent / 100.0).clamp(0.0, 1.0);
    let phase = match (fields[0], fields.get(at + 1).and_then(|text| text.split(' ').next())) {
        ("dlstatus", _) => return Some((None, fraction)),
        ("pmstatus", Some("Unpacking")) => PackagePhase::Unpacking,
        ("pmstatus", Some("Configuring" | "Installed")) => PackagePhase::SettingUp,
        ("pmstatus", Some("Removing" | "Removed")) => PackagePhase::Removing,
        _ => return None,
    };
    Some((Some((fields[1], phase)), fraction))
}

/// The package of `Get:1 SITE SUITE ARCH NAME ARCH VERSION [SIZE]`. A flat repository has no first ARCH.
fn fetched_package(line: &str) -> Option<&str> {
    let (described, _size) = line.strip_prefix("Get:")?.rsplit_once(" [")?;
    let words: Vec<&str> = described.split_whitespace().collect();
    match words[..] {
        [_, _, _, _, name, _, _] | [_, _, _, name, _] => Some(name),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn status_lines_give_the_package_its_phase_and_the_fraction() {
        let unpacking = Some(("libc6", PackagePhase::Unpacking));
        assert_eq!(status("pmstatus:libc6:i386:25.0000:Unpacking libc6 (i386)"), Some((unpacking, 0.25)));
        let setting_up = Some(("0ad", PackagePhase::SettingUp));
        assert_eq!(status("pmstatus:0ad:50.0000:Configuring 0ad (amd64)"), Some((setting_up, 0.5)));
        assert_eq!(status("dlstatus:3:75.0000:Retrieving file 3 of 4"), Some((None, 0.75)));
        assert_eq!(status("pmstatus:dpkg-exec:0.0000:Running dpkg"), None);
        assert_eq!(status("pmerror:jq:10.0000:Unpacking failed"), None);
        let get = "Get:2 http://mirror.example/debian trixie/main amd64 jq amd64 1.7.1-6 [78.9 kB]";
        assert_eq!(fetched_package(get), Some("jq"));
        assert_eq!(fetched_package("Get:1 file:/repo ./ one 1.0 [602 B]"), Some("one"));
    }
}
