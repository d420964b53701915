//! What several failures have in common, read from what the programs said.

use indexmap::IndexSet;

use super::{Outcome, Status};

/// What the resolver and the batch put before a failed refresh's own reason.
const LISTS: &str = "; its lists could not all be fetched";
/// Missing lists explain only a failure to find a package.
const NOT_FOUND: [&str; 8] = [
    "unable to locate package",
    "no installation candidate",
    "cannot tell whether",
    "no match for argument",
    "unable to find a match",
    "no such package",
    "no provider of",
    "not found",
];
/// A program names its trouble near the end. Earlier lines may be about a try that then worked.
const LAST_LINES: usize = 6;

/// A trouble of the machine's, which is no fault of any one tool.
#[derive(Debug, PartialEq, Eq)]
pub struct Cause {
    pub name: &'static str,
    pub remedy: &'static str,
    /// In lower case.
    phrases: &'static [&'static str],
}

/// The first that fits is taken.
static CAUSES: [Cause; 6] = [
    Cause {
        name: "the disk is full",
        remedy: "Free some space.",
        phrases: &["no space left on device", "don't have enough free space", "not enough space on the disk"],
    },
    Cause {
        name: "root could not be had",
        remedy: "Run on a terminal as a user who may use sudo, or pass --no-sudo to skip what needs root.",
        phrases: &["needs root, but ", "needs root, and neither"],
    },
    Cause {
        name: "the package manager is busy",
        remedy: "Wait until the other installation or update has ended.",
        phrases: &["gave up waiting for ", "could not get lock", "unable to lock database"],
    },
    Cause {
        name: "a certificate is not trusted",
        remedy: "Check the clock, and add your company's CA to the system's certificate store.",
        phrases: &[
            "the certificate of ",
            "certificate verification failed",
            "certificate verify failed",
            "ssl certificate problem",
            "unable to get local issuer certificate",
        ],
    },
    Cause {
        name: "a server's rate limit is used up",
        remedy: "Wait a while. For GitHub, a token in GITHUB_TOKEN raises the limit.",
        phrases: &["the rate limit is used up", "the server answered 429", "api rate limit exceeded"],
    },
    Cause {
        name: "the network could not be reached",
        remedy: "Check the connection. Behind a proxy, set https_proxy and http_proxy.",
        phrases: &[
            "cannot reach ",
            "temporary failure resolving",
            "temporary failure in name resolution",
            "could not resolve host",
            "could not resolve proxy",
            "could not resolve '",
            "couldn't resolve host",
            "could not connect to ",
            "unable to connect to ",
            "failed to connect to ",
            "network is unreachable",
            "getaddrinfo enotfound",
            "getaddrinfo eai_again",
        ],
    },
];

impl Cause {
    pub fn of(outcome: &Outcome) -> Option<&'static Self> {
        Some(recognise(outcome)?.0)
    }
}

/// The cause, and the words that show it.
fn recognise(outcome: &Outcome) -> Option<(&'static Cause, &str)> {
    let (Status::Failed, Some(whole)) = (outcome.status, &outcome.reason) else { return None };
    let own = whole.split(LISTS).next().unwrap_or(whole);
    let lacks_lists = NOT_FOUND.iter().any(|phrase| own.to_ascii_lowercase().contains(phrase));
    let tail = outcome.failure.iter().flat_map(|command| command.tail.iter().rev().take(LAST_LINES));
    let said = [if lacks_lists { whole } else { own }].into_iter().chain(tail.map(String::as_str));
    let said: Vec<(&str, String)> = said.map(|text| (text, text.to_ascii_lowercase())).collect();
    CAUSES.iter().find_map(|cause| {
        said.iter().find_map(|(text, lower)| {
            let start = cause.phrases.iter().filter_map(|phrase| lower.find(phrase)).min()?;
            Some((cause, clause(&text[start..])))
        })
    })
}

/// The start of `text`, up to where its sentence or a bracket around it ends.
fn clause(text: &str) -> &str {
    let mut depth = 0;
    let closes = text.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth < 0
    });
    let ends = [": exit status", " (os error", "\n"].iter().filter_map(|end| text.find(end));
    text[..ends.chain(closes).min().unwrap_or(text.len())].trim_end()
}

/// The tools that failed for one cause, or in the very same way.
#[derive(Debug)]
pub struct Trouble<'a> {
    pub cause: Option<&'static Cause>,
    /// Never empty.
    pub outcomes: Vec<&'a Outcome>,
}

impl<'a> Trouble<'a> {
    /// In the order of each one's first tool.
    pub fn among(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Vec<Self> {
        let mut troubles: Vec<Self> = Vec::new();
        let command = |outcome: &'a Outcome| outcome.failure.as_ref().map(|it| &it.command);
        for outcome in outcomes.into_iter().filter(|outcome| outcome.status == Status::Failed) {
            let cause = Cause::of(outcome);
            let is_alike =
                |other: &'a Outcome| other.reason == outcome.reason && command(other) == command(outcome);
            match troubles
                .iter_mut()
                .find(|it| it.cause == cause && (cause.is_some() || is_alike(it.outcomes[0])))
            {
                Some(trouble) => trouble.outcomes.push(outcome),
                None => troubles.push(Self { cause, outcomes: vec![outcome] }),
            }
        }
        troubles
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.outcomes.iter().map(|outcome| outcome.name.as_str())
    }

    /// The cause's name, or else the reason that the tools share.
    pub fn title(&self) -> &'a str {
        self.cause.map(|cause| cause.name).or(self.outcomes[0].reason.as_deref()).unwrap_or_default()
    }

    /// The programs' own words for the cause, each once.
    pub fn evidence(&self) -> impl Iterator<Item = &'a str> {
        let words = self.outcomes.iter().filter_map(|outcome| Some(recognise(outcome)?.1));
        words.collect::<IndexSet<_>>().into_iter()
    }
}
