//! A transaction's progress as plain lines: about ten of them, however many packages it has.

use std::collections::HashSet;

use indexmap::IndexMap;

use crate::catalog::ToolId;
use crate::host::PackageProgress;
use crate::ops::some_names;

const LINES: f64 = 10.0;
const NAMES: usize = 6;

#[derive(Default)]
pub(super) struct PackageLines {
    tools: Vec<ToolId>,
    fraction: f64,
    /// The tenth of the work in which the last line was given.
    told: Option<u8>,
    seen: HashSet<(&'static str, String)>,
    /// The packages since the last line, by verb.
    untold: IndexMap<&'static str, Vec<String>>,
    latest: String,
}

impl PackageLines {
    /// Returns a line if one is due.
    pub fn advance(&mut self, tools: &[ToolId], progress: PackageProgress<'_>) -> Option<String> {
        if self.tools != tools || progress.fraction < self.fraction {
            *self = Self { tools: tools.to_vec(), ..Self::default() };
        }
        let (verb, tenth) = (progress.phase.verb(), (progress.fraction * LINES) as u8);
        (self.fraction, self.latest) = (progress.fraction, format!("{verb} {}", progress.package));
        if self.seen.insert((verb, progress.package.to_owned())) {
            self.untold.entry(verb).or_default().push(progress.package.to_owned());
        }
        (self.told.replace(tenth) != Some(tenth)).then(|| self.line())
    }

    /// The line for what is still untold, if `tool` was in the transaction, which is then over.
    pub fn end(&mut self, tool: ToolId) -> Option<String> {
        let mut ended = self.tools.contains(&tool).then(|| std::mem::take(self))?;
        (!ended.untold.is_empty()).then(|| ended.line())
    }

    fn line(&mut self) -> String {
        let part = |(verb, names): (_, Vec<String>)| {
            format!("{verb} {}", some_names(names.iter().map(String::as_str), NAMES))
        };
        let parts: Vec<String> = self.untold.drain(..).map(part).collect();
        let what = if parts.is_empty() { self.latest.clone() } else { parts.join("; ") };
        format!("{:3.0}% {what}", self.fraction * 100.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::PackagePhase::{Fetching, SettingUp, Unpacking};

    fn lines(packages: usize) -> Vec<String> {
        let (mut lines, mut told) = (PackageLines::default(), Vec::new());
        for step in 0..3 * packages {
            let (package, phase) =
                (&format!("p{}", step % packages), [Fetching, Unpacking, SettingUp][step / packages]);
            let progress = PackageProgress { package, phase, fraction: step as f64 / (3 * packages) as f64 };
            // apt says most things twice.
            told.extend([progress; 2].into_iter().filter_map(|progress| lines.advance(&[1], progress)));
            assert_eq!(lines.end(2), None);
        }
        told.extend(lines.end(1));
        told
    }

    #[test]
    fn a_small_transaction_has_a_line_for_each_step() {
        assert_eq!(lines(1), ["  0% fetching p0", " 33% unpacking p0", " 67% setting up p0"]);
    }

    #[test]
    fn a_large_one_has_a_line_for_each_tenth() {
        let lines = lines(500);
        assert_eq!(lines.len(), 11);
        assert_eq!(lines[1], " 10% fetching p1, p2, p3, p4, p5, p6 and 144 more");
        assert!(lines[4].contains("; unpacking p0") && lines[10].starts_with("100% setting up"), "{lines:?}");
    }
}
