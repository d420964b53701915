//! Asking this machine's own ports, never through a proxy or a mirror.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::base::Url;

const AT_ONCE: Duration = Duration::from_millis(300);

pub fn connect(port: u16, timeout: Duration) -> io::Result<TcpStream> {
    let to = |address: SocketAddr| TcpStream::connect_timeout(&address, timeout);
    to((Ipv4Addr::LOCALHOST, port).into())
        .or_else(|error| to((Ipv6Addr::LOCALHOST, port).into()).map_err(|_| error))
}

pub fn is_taken(port: u16) -> bool {
    match TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map(drop) {
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => true,
        // Outside Linux, a bind succeeds beside a listener on every address.
        _ => !cfg!(target_os = "linux") && connect(port, AT_ONCE).is_ok(),
    }
}

/// Whether something listens on `port` beyond loopback. Known on Linux only.
pub fn is_exposed(port: u16) -> bool {
    const LISTENING: &str = "0A";
    let exposed = |line: &str| {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let address = fields.get(1).and_then(|local| local.strip_suffix(&format!(":{port:04X}")));
        // Each 32 bits are written backwards, so 127.x.x.x ends in 7F.
        let is_loopback = |address: &str| address.ends_with("7F") || address == format!("{:032X}", 1 << 24);
        fields.get(3) == Some(&LISTENING) && address.is_some_and(|address| !is_loopback(address))
    };
    let tables =
        ["/proc/net/tcp", "/proc/net/tcp6"].map(|path| std::fs::read_to_string(path).unwrap_or_default());
    tables.iter().flat_map(|table| table.lines()).any(exposed)
}

/// The status that a GET of `url` is answered with.
pub fn http_status(url: &str, timeout: Duration) -> Result<u16> {
    let url = Url::new(url);
    let parsed = url::Url::parse(url.expose()).with_context(|| format!("`{url}` is not a URL"))?;
    let host = parsed.host_str().unwrap_or_default();
    let is_here = ["localhost", "127.0.0.1", "0.0.0.0", "[::1]"].contains(&host);
    ensure!(parsed.scheme() == "http" && is_here, "only http://localhost can be checked, not {url}");
    let port = parsed.port().unwrap_or(80);
    let target = &parsed[url::Position::BeforePath..url::Position::AfterQuery];
    let config = ureq::Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
    let agent = config.timeout_global(Some(timeout)).build().new_agent();
    let get = |ip: &str| {
        agent.get(format!("http://{ip}:{port}{target}")).header("Host", format!("{host}:{port}")).call()
    };
    match get("127.0.0.1") {
        Err(ureq::Error::Io(error)) => Ok(get("[::1]").or(Err(error))?.status().as_u16()),
        answer => Ok(answer.context("no HTTP answer")?.status().as_u16()),
    }
}
