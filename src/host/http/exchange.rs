//! One request and its answer. The socket is read on a thread of its own, so that the caller can
//! act on an interrupt at once, even while a name is being resolved.

use std::io::ErrorKind::{ConnectionAborted, ConnectionReset, UnexpectedEof};
use std::io::Read;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use jiff::Timestamp;
use tokio::sync::mpsc::{self, Receiver, Sender};
use ureq::http::StatusCode;
use url::Url;

use super::retry::Failure;
use super::route;
use super::token::Token;
use crate::host::tasks::{RUNTIME, background};
use crate::host::{Host, Interrupt};

const MAX_REDIRECTS: usize = 10;
const CHUNK_BYTES: usize = 64 << 10;
/// A server that sends less than this within the stall limit has stalled.
const LEAST_PROGRESS: usize = 1024;

pub(super) struct Request<'a> {
    pub url: &'a str,
    pub pinned: bool,
    /// Where to go on from, and the `ETag` of the part before it.
    pub resume: Option<(u64, Option<String>)>,
    /// Accepts a redirect as the answer.
    pub stop_at: Option<fn(&str) -> bool>,
    pub token: Option<Token<'a>>,
}

pub(super) struct Response {
    pub status: u16,
    /// Where in the file the body starts.
    pub offset: u64,
    pub length: Option<u64>,
    pub etag: Option<String>,
    pub location: Option<String>,
    retry_after: Option<Duration>,
    /// When a quota that is used up starts afresh.
    quota_resets: Option<Timestamp>,
    connection: Connection,
    /// Ends with an empty chunk.
    chunks: Receiver<Result<Vec<u8>, ureq::Error>>,
}

struct Connection {
    interrupt: Interrupt,
    stall_limit: Duration,
    /// When progress was last made, and the bytes since.
    progress: (Instant, usize),
    /// The host, and the proxy if there is one, for messages.
    peer: String,
}

impl<'a> Request<'a> {
    pub fn new(url: &'a str) -> Self {
        Self { url, pinned: false, resume: None, stop_at: None, token: None }
    }

    /// Follows redirects itself, so that the mirror, the proxy and the rule on http hold for each.
    pub fn send(&self, host: &Host) -> Result<Response, Failure> {
        let mut url = Url::parse(self.url).context("it is not a URL")?;
        let mut token = self.token;
        for _ in 0..=MAX_REDIRECTS {
            url = route::mirrored(&host.env, url)?;
            route::check_scheme(&url, self.pinned)?;
            token = token.and_then(|token| token.kept_for(&url));
            let response = self.send_once(host, &url, token)?;
            let Some(location) = &response.location else { return Ok(response) };
            if self.stop_at.is_some_and(|wanted| wanted(location)) {
                return Ok(response);
            }
            url = url.join(location).context("the server redirects to something that is not a URL")?;
        }
        Err(anyhow!("the server redirects more than {MAX_REDIRECTS} times").into())
    }

    fn send_once(&self, host: &Host, url: &Url, token: Option<Token<'_>>) -> Result<Response, Failure> {
        let stall_limit = route::stall_limit(&host.env)?;
        let agent = route::agent(&host.env, url, stall_limit)?;
        let through = agent.config().proxy().map(|proxy| format!(" through the proxy {}", proxy.host()));
        let peer = format!("{}{}", url.host_str().unwrap_or_default(), through.unwrap_or_default());
        let mut request = agent.get(url.as_str());
        if let Some(token) = token {
            request = request.header("Authorization", token.authorization());
        }
        if let Some((offset, etag)) = &self.resume {
            request = request.header("Range", format!("bytes={offset}-"));
            if let Some(etag) = etag {
                request = request.header("If-Range", etag);
            }
        }
        let interrupt = host.interrupt.clone();
        let mut connection = Connection { interrupt, stall_limit, progress: (Instant::now(), 0), peer };
        let (head, body) = connection.wait(background(|| request.call()))?.into_parts();
        connection.progress.0 = Instant::now();
        let (sender, chunks) = mpsc::channel(4);
        RUNTIME.spawn_blocking(move || relay(body.into_reader(), &sender));
        let (status, headers) = (head.status.as_u16(), head.headers);
        let header = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
        let is_redirect = (300..400).contains(&status);
        let range_start = || header("content-range")?.strip_prefix("bytes ")?.split('-').next()?.parse().ok();
        Ok(Response {
            status,
            offset: if status == 206 { range_start().unwrap_or(u64::MAX) } else { 0 },
            length: header("content-length").and_then(|length| length.parse().ok()),
            etag: header("etag").filter(|etag| !etag.starts_with("W/")).map(str::to_owned),
            location: if is_redirect { header("location").map(str::to_owned) } else { None },
            retry_after: header("retry-after").and_then(parse_retry_after),
            quota_resets: match (header("x-ratelimit-remaining"), header("x-ratelimit-reset").map(str::parse))
            {
                (Some("0"), Some(Ok(seconds))) => Timestamp::from_second(seconds).ok(),
                _ => None,
            },
            connection,
            chunks,
        })
    }
}

/// Ends early, and closes the connection, once nobody listens.
fn relay(mut body: impl Read, sender: &Sender<Result<Vec<u8>, ureq::Error>>) {
    let mut buffer = vec![0; CHUNK_BYTES];
    loop {
        let chunk = body.read(&mut buffer).map(|length| buffer[..length].to_vec());
        let is_last = chunk.as_ref().map_or(true, Vec::is_empty);
        if sender.blocking_send(chunk.map_err(Into::into)).is_err() || is_last {
            return;
        }
    }
}

fn parse_retry_after(value: &str) -> Option<Duration> {
    value.trim().parse().map(Duration::from_secs).ok().or_else(|| {
        let then = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(value).ok()?;
        Timestamp::now().duration_until(then).try_into().ok()
    })
}

impl Response {
    pub fn success(self) -> Result<Self, Failure> {
        let name = StatusCode::from_u16(self.status).ok().and_then(|status| status.canonical_reason());
        let cause = format!("the server answered {} {}", self.status, name.unwrap_or("(an unknown status)"));
        let failure = match self.status {
            200 | 203 | 206 => return Ok(self),
            403 | 429 if let Some(then) = self.quota_resets => {
                let minutes = Timestamp::now().duration_until(then).as_mins().max(0) + 1;
                let cause = format!(
                    "the rate limit is used up until {} UTC, in {minutes} min",
                    then.strftime("%H:%M")
                );
                if self.retry_after.is_some() { Failure::persistent(cause) } else { anyhow!(cause).into() }
            }
            403 => Failure::persistent(format!("{cause}, which may be a rate limit")),
            429 => Failure::transient(format!("{cause}, a rate limit")),
            408 | 500..600 => Failure::transient(cause),
            _ => anyhow!(cause).into(),
        };
        Err(Failure { retry_after: self.retry_after, status: Some(self.status), ..failure })
    }

    /// The next piece of the body, or `None` at its end.
    pub fn chunk(&mut self) -> Result<Option<Vec<u8>>, Failure> {
        let next = async { self.chunks.recv().await.unwrap_or(Err(ureq::Error::Io(UnexpectedEof.into()))) };
        let chunk = self.connection.wait(next)?;
        let progress = &mut self.connection.progress;
        progress.1 += chunk.len();
        if progress.1 >= LEAST_PROGRESS {
            *progress = (Instant::now(), 0);
        }
        Ok(if chunk.is_empty() { None } else { Some(chunk) })
    }
}

impl Connection {
    fn wait<T>(&self, event: impl Future<Output = Result<T, ureq::Error>>) -> Result<T, Failure> {
        let left = self.stall_limit.saturating_sub(self.progress.0.elapsed());
        let result = self.interrupt.wait_within(left, event).map_err(anyhow::Error::from)?;
        result.ok_or_else(|| self.stalled())?.map_err(|error| self.explain(error))
    }

    fn stalled(&self) -> Failure {
        let seconds = self.stall_limit.as_secs();
        Failure::persistent(format!(
            "the connection to {} stalled and timed out after {seconds} s",
            self.peer
        ))
    }

    fn explain(&self, error: ureq::Error) -> Failure {
        let peer = &self.peer;
        let tls = match &error {
            ureq::Error::Rustls(error) => Some(error),
            ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
            _ => None,
        };
        match (tls, &error) {
            (Some(tls @ rustls::Error::InvalidCertificate(_)), _) => anyhow!(
                "the certificate of {peer} is not trusted ({tls})\n\
                 help: add your company's CA to the system's certificate store"
            )
            .into(),
            (_, ureq::Error::Timeout(_)) => self.stalled(),
            (_, ureq::Error::Io(io))
                if [UnexpectedEof, ConnectionReset, ConnectionAborted].contains(&io.kind()) =>
            {
                Failure::transient(format!("the connection to {peer} was cut short"))
            }
            (_, ureq::Error::Io(io)) => Failure::transient(format!("cannot reach {peer}: {io}")),
            _ => Failure::persistent(format!("cannot reach {peer}: {error}")),
        }
    }
}
