use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::{Site, URL, archive, large, program};
use crate::support::server::{Reply, Server, sha256};

const BARE: &str = "https://example.test/demo";

fn pinned(url: &str, body: impl AsRef<[u8]>) -> Site {
    Site::new(&format!("url: '{url}', sha256: {}", sha256(body)))
}

#[test]
fn the_mirror_holds_across_redirects() {
    let site = pinned(URL, archive("1"));
    site.server.route(URL, [Reply::redirect("https://cdn.example.test/a/b?token=1")]);
    site.server.route("https://cdn.example.test/a/b?token=1", [Reply::redirect("c")]);
    site.server.file("https://cdn.example.test/a/c", archive("1"));
    assert_eq!(site.add().exits(0).statuses(), "demo:installed");
    assert_eq!(site.says(), "1");
}

#[test]
fn a_redirect_loop_ends() {
    let site = pinned(URL, "");
    site.server.route(URL, [Reply::redirect(URL)]);
    site.refuses("redirects more than 10 times");
}

#[test]
fn passing_failures_are_retried_and_retry_after_is_heeded() {
    let site = pinned(URL, archive("1"));
    site.server.route(
        URL,
        [Reply::status(503), Reply::status(429).header("Retry-After", "2"), Reply::ok(archive("1"))],
    );
    site.add().exits(0).says("trying again in 2.0 s");
    assert_eq!(site.server.hits(URL), 3);
}

#[test]
fn lasting_failures_are_named_after_a_bounded_number_of_tries() {
    let in_a_year = Reply::status(429).header("Retry-After", "Fri, 01 Jan 2100 00:00:00 GMT");
    for (reply, cause, tries) in [
        (Reply::status(404), "404 Not Found", 1),
        (Reply::status(403), "403 Forbidden", 2),
        (Reply::status(502).header("Retry-After", "0"), "502 Bad Gateway", 4),
        (in_a_year, "it asks to wait", 1),
        (Reply::ok(archive("1")).cut_after(20).ignoring_ranges(), "cut short", 4),
    ] {
        let site = pinned(URL, archive("1"));
        site.server.route(URL, [reply]);
        site.refuses(cause);
        assert_eq!(site.server.hits(URL), tries, "{cause}");
    }
}

#[test]
fn a_cut_download_is_resumed_for_as_long_as_it_advances() {
    let site = pinned(BARE, large("1"));
    site.server.route(BARE, [Reply::ok(large("1")).cut_after(50_000)]);
    site.add().exits(0);
    let requests = site.server.requests_for(BARE);
    assert_eq!((requests.len(), &*requests[6].headers["range"]), (7, "bytes=300000-"));
}

#[test]
fn halves_of_two_files_are_never_joined() {
    let site = Site::new(&format!("url: '{BARE}'"));
    site.server.route(BARE, [Reply::ok(large("1")).cut_after(1000), Reply::ok(large("2"))]);
    site.add().exits(0);
    assert_eq!(site.says(), "2");
}

#[test]
fn a_stall_and_a_trickle_are_given_up() {
    for reply in [Reply::ok(large("1")).stall_after(0), Reply::ok(large("1")).throttled(20).ignoring_ranges()]
    {
        let mut site = pinned(BARE, large("1"));
        site.machine.set("BOTSTRAP_NETWORK_TIMEOUT", "1");
        site.server.route(BARE, [reply]);
        site.refuses("stalled");
    }
}

#[test]
fn an_interrupt_ends_a_download_and_the_next_run_goes_on_from_there() {
    let mut site = pinned(BARE, large("1"));
    site.machine.set("BOTSTRAP_NETWORK_TIMEOUT", "600");
    site.server.route(BARE, [Reply::ok(large("1")).stall_after(5000), Reply::ok(large("1"))]);
    let mut child = site
        .machine
        .command(&["add", "demo", "--yes", "--quiet"])
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    let cache = site.machine.home.join(".cache/botstrap/downloads/demo");
    crate::support::eventually("a part arrives", || {
        cache
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .any(|file| file.metadata().is_ok_and(|it| it.len() == 5000))
    });
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    site.add().exits(0);
    assert_eq!(site.server.requests_for(BARE)[1].headers["range"], "bytes=5000-");
}

#[test]
fn an_html_page_is_named_with_or_without_a_checksum() {
    for site in [pinned(URL, archive("1")), Site::new(&format!("url: '{URL}'"))] {
        site.server.file(URL, "<!DOCTYPE html>\n<title>Guest Wi-Fi</title>");
        site.refuses("HTML page");
    }
    let site = Site::new(&format!("url: '{URL}'"));
    site.server.file(URL, r#"{"error": "quota"}"#);
    site.refuses("not an archive");
}

#[test]
fn plain_http_goes_through_the_proxy_and_only_with_a_pin() {
    let (url, proxy) = ("http://example.test/demo", Server::start());
    proxy.file("/demo", program("1"));
    let mut site = Site::new(&format!("url: '{url}'"));
    site.machine.set("http_proxy", proxy.mirror().replace("//", "//user:secret@"));
    site.refuses("plain http");
    assert!(proxy.requests().is_empty());

    site.declare(&format!("url: '{url}', sha256: {}", sha256(program("1"))));
    site.add().exits(0);
    let first = &proxy.requests()[0];
    assert_eq!([&first.method, &first.path], ["GET", url]);
    assert_eq!(first.headers["proxy-authorization"], "Basic dXNlcjpzZWNyZXQ=");
}

#[test]
fn a_redirect_cannot_step_down_to_plain_http() {
    let mut site = Site::new(&format!("url: '{BARE}'"));
    site.machine.set("http_proxy", site.server.mirror());
    site.server.route(BARE, [Reply::redirect("http://example.test/demo")]);
    site.refuses("plain http");
}

#[test]
fn https_goes_through_the_proxy() {
    let mut site = Site::new(&format!("url: '{BARE}'"));
    site.machine.env.remove("BOTSTRAP_MIRROR");
    site.machine.set("HTTPS_PROXY", site.server.mirror());
    site.refuses("through the proxy");
    let first = &site.server.requests()[0];
    assert_eq!([&first.method, &first.path], ["CONNECT", "example.test:443"]);
}

#[cfg(target_os = "linux")]
#[test]
#[expect(deprecated, reason = "the product uses ring too")]
fn a_company_ca_is_trusted_once_the_system_has_it() {
    use std::io::{BufRead, BufReader, Write};

    use rustls::pki_types::pem::PemObject;
    use rustls::pki_types::{CertificateDer, PrivateKeyDer};

    let fixture = |name| format!("{}/tests/fixtures/tls/{name}", env!("CARGO_MANIFEST_DIR"));
    let chain = vec![CertificateDer::from_pem_file(fixture("loopback.pem")).unwrap()];
    let key = PrivateKeyDer::from_pem_file(fixture("loopback-key.pem")).unwrap();
    let config = std::sync::Arc::new(
        rustls::ServerConfig::builder().with_no_client_auth().with_single_cert(chain, key).unwrap(),
    );
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let mut site = Site::new(&format!("url: '{BARE}'"));
    site.machine.set("BOTSTRAP_MIRROR", format!("https://{}", listener.local_addr().unwrap()));
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let mut stream =
                rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), socket);
            BufReader::new(&mut stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .for_each(drop);
            let _ = write!(
                stream,
                "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{}",
                program("1").len(),
                program("1")
            );
        }
    });
    site.refuses("is not trusted");
    site.machine.set("SSL_CERT_FILE", fixture("ca.pem"));
    site.add().exits(0);
}
