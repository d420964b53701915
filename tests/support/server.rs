//! A web server on a loopback port, which can fail in the ways that real ones do.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

/// A route is a path, or an `https://` URL as it is asked of [`Server::mirror`]. Any other is 404.
/// A query is ignored unless a route has it.
/// The server is also an HTTP proxy, which answers every request from its own routes.
pub struct Server {
    address: SocketAddr,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    routes: Mutex<HashMap<String, VecDeque<Reply>>>,
    log: Mutex<Vec<Request>>,
    stopped: AtomicBool,
}

#[derive(Debug, Clone)]
pub struct Request {
    pub method: String,
    pub path: String,
    /// By lowercase name.
    pub headers: HashMap<String, String>,
}

#[derive(Clone, Default)]
pub struct Reply {
    status: u16,
    headers: Vec<(String, String)>,
    body: Arc<Vec<u8>>,
    /// How much of the body is sent, and whether the connection then stays open.
    stop: Option<(usize, bool)>,
    bytes_per_second: Option<usize>,
    ignores_ranges: bool,
}

impl Reply {
    /// A file with an `ETag`, which can be fetched in part.
    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        let body = body.into();
        let etag = format!("\"{}\"", sha256(&body));
        Self { body: Arc::new(body), ..Self::status(200) }.header("ETag", &etag)
    }

    pub fn status(status: u16) -> Self {
        Self { status, ..Self::default() }
    }

    pub fn redirect(to: &str) -> Self {
        Self::status(302).header("Location", to)
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers.push((name.to_owned(), value.to_owned()));
        self
    }

    pub fn cut_after(self, bytes: usize) -> Self {
        Self { stop: Some((bytes, false)), ..self }
    }

    pub fn stall_after(self, bytes: usize) -> Self {
        Self { stop: Some((bytes, true)), ..self }
    }

    pub fn throttled(self, bytes_per_second: usize) -> Self {
        Self { bytes_per_second: Some(bytes_per_second), ..self }
    }

    pub fn ignoring_ranges(self) -> Self {
        Self { ignores_ranges: true, ..self }
    }

    fn send(&self, request: &Request, mut stream: &TcpStream) -> io::Result<()> {
        let is_same_file = |etag| self.headers.iter().any(|(_, value)| value == etag);
        let start = (request.headers.get("range"))
            .filter(|_| self.status == 200 && !self.ignores_ranges)
            .filter(|_| request.headers.get("if-range").is_none_or(is_same_file))
            .and_then(|range| range.strip_circumfix("bytes=", '-')?.parse::<usize>().ok());
        let length = self.body.len();
        let (status, range, body) = match start {
            Some(start) if start >= length => (416, String::new(), &[][..]),
            Some(start) => (
                206,
                format!("Content-Range: bytes {start}-{}/{length}\r\n", length - 1),
                &self.body[start..],
            ),
            None => (self.status, String::new(), &self.body[..]),
        };
        let headers: String =
            self.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let head =
            format!("HTTP/1.1 {status} Status\r\nConnection: close\r\nContent-Length: {}\r\n", body.len());
        stream.write_all(format!("{head}{range}{headers}\r\n").as_bytes())?;
        let body = &body[..self.stop.map_or(body.len(), |(bytes, _)| bytes.min(body.len()))];
        for piece in body.chunks(self.bytes_per_second.map_or(usize::MAX, |rate| rate.div_ceil(20))) {
            stream.write_all(piece)?;
            if self.bytes_per_second.is_some() {
                std::thread::sleep(Duration::from_millis(50));
            }
        }
        if self.stop.is_some_and(|(_, stays_open)| stays_open) {
            stream.read_to_end(&mut Vec::new())?;
        }
        Ok(())
    }
}

impl Server {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { address: listener.local_addr().unwrap(), shared: Arc::default() };
        let shared = Arc::clone(&server.shared);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !shared.stopped.load(Ordering::SeqCst))
            {
                let shared = Arc::clone(&shared);
                std::thread::spawn(move || shared.serve(&stream));
            }
        });
        server
    }

    /// The value for `BOTSTRAP_MIRROR`, or for a proxy variable.
    pub fn mirror(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn url(&self, route: &str) -> String {
        format!("{}{}", self.mirror(), path_of(route))
    }

    /// Serves `body` at `route`, and returns its URL.
    pub fn file(&self, route: &str, body: impl Into<Vec<u8>>) -> String {
        self.route(route, [Reply::ok(body)])
    }

    /// Gives `replies` in turn, the last one for good, and returns the route's URL.
    pub fn route(&self, route: &str, replies: impl IntoIterator<Item = Reply>) -> String {
        self.shared.routes.lock().unwrap().insert(path_of(route), replies.into_iter().collect());
        self.url(route)
    }

    pub fn requests(&self) -> Vec<Request> {
        self.shared.log.lock().unwrap().clone()
    }

    pub fn requests_for(&self, route: &str) -> Vec<Request> {
        self.requests().into_iter().filter(|request| request.path == path_of(route)).collect()
    }

    pub fn hits(&self, route: &str) -> usize {
        self.requests_for(route).len()
    }

    /// Blocks until `route` has been asked for.
    pub fn wait_for(&self, route: &str) {
        let started = Instant::now();
        while self.hits(route) == 0 {
            assert!(started.elapsed() < Duration::from_secs(60), "nobody asked for {route}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

impl Shared {
    fn serve(&self, mut stream: &TcpStream) -> io::Result<()> {
        let mut lines =
            BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let Some(first) = lines.next() else { return Ok(()) };
        let mut words = first.split(' ').map(str::to_owned);
        let header =
            |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
        let request = Request {
            method: words.next().unwrap_or_default(),
            path: words.next().unwrap_or_default(),
            headers: lines.filter_map(header).collect(),
        };
        self.log.lock().unwrap().push(request.clone());
        if request.method == "CONNECT" {
            stream.write_all(b"HTTP/1.1 200 Connected\r\n\r\n")?;
            // What follows is a TLS handshake, which cannot be answered here.
            return stream.peek(&mut [0]).map(drop);
        }
        let mut routes = self.routes.lock().unwrap();
        // A proxy is asked for the whole URL.
        let path = match request.path.strip_prefix("http://") {
            Some(url) => &url[url.find('/').unwrap_or(url.len())..],
            None => &request.path,
        };
        let route = if routes.contains_key(path) { path } else { path.split('?').next().unwrap_or_default() };
        let reply = match routes.get_mut(route) {
            Some(replies) if replies.len() > 1 => replies.pop_front(),
            replies => replies.and_then(|replies| replies.front().cloned()),
        };
        drop(routes);
        reply.unwrap_or(Reply::status(404)).send(&request, stream)
    }
}

fn path_of(route: &str) -> String {
    format!("/{}", route.trim_start_matches("https://").trim_start_matches('/'))
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A gzipped tar of these paths and contents. A file that starts with `#!` is executable.
pub fn tar_gz(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    for (path, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(if content.starts_with("#!") { 0o755 } else { 0o644 });
        archive.append_data(&mut header, path, content.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap().finish().unwrap()
}
