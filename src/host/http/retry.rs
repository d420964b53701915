//! Which failures are worth another try, and how many.

use std::time::Duration;

use anyhow::{Result, anyhow};

use crate::base::{Url, scrub_urls};
use crate::host::{Host, Interrupted, Log};

/// Failures in a row, after which a request is given up. Some count for two.
const FAILURE_BUDGET: u32 = 4;
/// Also for a download that gets further each time.
const MAX_TRIES: u32 = 20;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

pub(super) struct Failure {
    pub error: anyhow::Error,
    /// How much of [`FAILURE_BUDGET`] it uses up.
    pub weight: u32,
    pub retry_after: Option<Duration>,
    /// The length of the file so far.
    pub received: u64,
    pub status: Option<u16>,
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct GivenUp {
    message: String,
    status: Option<u16>,
}

/// The status of the answer that made a request fail, if there was one.
pub fn status_of(error: &anyhow::Error) -> Option<u16> {
    error.downcast_ref::<GivenUp>()?.status
}

impl Failure {
    /// One that may well be gone in a moment.
    pub fn transient(cause: impl Into<String>) -> Self {
        Self { weight: 1, ..anyhow!(cause.into()).into() }
    }

    /// One that is slow to find or likely to stay, and gets a single further try.
    pub fn persistent(cause: impl Into<String>) -> Self {
        Self { weight: FAILURE_BUDGET / 2, ..Self::transient(cause) }
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self { error, weight: FAILURE_BUDGET, retry_after: None, received: 0, status: None }
    }
}

pub(super) fn with_retries<T>(
    host: &Host,
    url: &str,
    log: &Log,
    mut attempt: impl FnMut() -> Result<T, Failure>,
) -> Result<T> {
    let url = Url::new(url);
    log.line(&format!("GET {url}"));
    let (mut tries, mut used, mut furthest) = (0, 0, 0);
    loop {
        host.interrupt.check()?;
        let Failure { error, weight, retry_after, received, status } = match attempt() {
            Ok(value) => return Ok(value),
            Err(failure) if failure.error.is::<Interrupted>() => return Err(failure.error),
            Err(failure) => failure,
        };
        tries += 1;
        used = weight + if received > furthest && furthest > 0 { 0 } else { used };
        furthest = furthest.max(received);
        let pause = retry_after.unwrap_or(FIRST_PAUSE * (1 << (used - 1)));
        if used >= FAILURE_BUDGET || tries >= MAX_TRIES || pause > LONGEST_PAUSE {
            let detail = match tries {
                _ if pause > LONGEST_PAUSE => format!("; it asks to wait {} s", pause.as_secs()),
                1 => String::new(),
                _ => format!(" ({tries} tries)"),
            };
            let message = format!("cannot fetch {url}: {}{detail}", scrub_urls(&format!("{error:#}")));
            return Err(GivenUp { message, status }.into());
        }
        let message = format!("{error:#}; trying again in {:.1} s", pause.as_secs_f32());
        if pause > Duration::from_secs(1) {
            log.notice(&message)
        } else {
            log.line(&message)
        }
        host.interrupt.sleep(pause)?;
    }
}
