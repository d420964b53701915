//! Where a request really goes: the mirror, the proxy, and whom to trust.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Proxy, ProxyProtocol};
use url::{Position, Url};

use crate::host::Env;

const STALL_LIMIT: Duration = Duration::from_secs(20);

pub(super) fn stall_limit(env: &Env) -> Result<Duration> {
    let Some(text) = env.get("BOTSTRAP_NETWORK_TIMEOUT") else { return Ok(STALL_LIMIT) };
    let seconds = text.trim().parse::<u16>().ok().filter(|&seconds| seconds > 0);
    let seconds = seconds.context("BOTSTRAP_NETWORK_TIMEOUT is not a number of seconds")?;
    Ok(Duration::from_secs(seconds.into()))
}

pub fn mirrored(env: &Env, url: Url) -> Result<Url> {
    let (Some(mirror), "https") = (env.get("BOTSTRAP_MIRROR"), url.scheme()) else { return Ok(url) };
    let mirror = Url::parse(mirror.trim()).context("BOTSTRAP_MIRROR is not a URL")?;
    if mirror.origin() == url.origin() && url.path().starts_with(mirror.path()) {
        return Ok(url);
    }
    let place = &url[Position::BeforeHost..Position::AfterQuery];
    Ok(Url::parse(&format!("{}/{place}", mirror.as_str().trim_end_matches('/')))?)
}

pub(super) fn check_scheme(url: &Url, pinned: bool) -> Result<()> {
    match url.scheme() {
        "https" => Ok(()),
        "http" if pinned || is_loopback(url) => Ok(()),
        "http" => bail!(
            "plain http to {} is refused without a pinned checksum; use https",
            url.host_str().unwrap_or_default()
        ),
        other => bail!("`{other}:` is not supported; use https"),
    }
}

pub fn is_web(place: &str) -> bool {
    place.starts_with("https://") || place.starts_with("http://")
}

pub fn is_loopback(url: &Url) -> bool {
    url.host_str() == Some("localhost") || address(url).is_some_and(|address| address.is_loopback())
}

fn address(url: &Url) -> Option<IpAddr> {
    url.host_str()?.trim_matches(['[', ']']).parse().ok()
}

pub(super) fn agent(env: &Env, url: &Url, stall_limit: Duration) -> Result<Agent> {
    let proxy = proxy_for(env, url)?;
    let is_secure =
        url.scheme() == "https" || proxy.as_ref().is_some_and(|it| it.protocol() == ProxyProtocol::Https);
    #[expect(deprecated, reason = "ring lacks post-quantum key exchange, but is small and builds anywhere")]
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .root_certs(if is_secure { roots() } else { RootCerts::WebPki });
    let config = Agent::config_builder()
        .user_agent(concat!("botstrap/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(proxy)
        .tls_config(tls.build())
        .timeout_connect(Some(stall_limit))
        .timeout_per_read(Some(stall_limit))
        .timeout_per_write(Some(stall_limit));
    Ok(config.build().new_agent())
}

/// A bare machine has no roots until its first packages are in, so finding none is not remembered.
#[cfg(target_os = "linux")]
fn roots() -> RootCerts {
    static SYSTEM: std::sync::OnceLock<RootCerts> = std::sync::OnceLock::new();
    if let Some(roots) = SYSTEM.get() {
        return roots.clone();
    }
    let found = rustls_native_certs::load_native_certs().certs;
    let certs: Vec<_> = found.iter().map(|der| ureq::tls::Certificate::from_der(der).to_owned()).collect();
    if certs.is_empty() {
        return RootCerts::WebPki;
    }
    SYSTEM.get_or_init(|| RootCerts::Specific(Arc::new(certs))).clone()
}

#[cfg(not(target_os = "linux"))]
fn roots() -> RootCerts {
    RootCerts::PlatformVerifier
}

fn proxy_for(env: &Env, url: &Url) -> Result<Option<Proxy>> {
    let either_case = |name: &str| env.get(name).or_else(|| env.get(&name.to_uppercase()));
    let names = [&format!("{}_proxy", url.scheme()), "all_proxy"];
    let Some((name, value)) = names.into_iter().find_map(|name| Some((name, either_case(name)?))) else {
        return Ok(None);
    };
    let exceptions = either_case("no_proxy").unwrap_or_default();
    if is_loopback(url) || exceptions.split([',', ' ']).any(|exception| covers(exception, url)) {
        return Ok(None);
    }
    // The value may hold a password, so no message shows it.
    let proxy = Proxy::new(value.trim()).ok().with_context(|| format!("{name} is not a proxy's URL"))?;
    if !matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) {
        bail!("{name} names a SOCKS proxy, which is not supported; set https_proxy to an HTTP proxy");
    }
    Ok(Some(proxy))
}

/// Whether an entry of `NO_PROXY` covers `url`: `*`, a domain, `host:port`, an address or a network.
fn covers(exception: &str, url: &Url) -> bool {
    if let (Some((network, bits)), Some(address)) = (exception.split_once('/'), address(url)) {
        let number = |address| match address {
            IpAddr::V4(v4) => u128::from(v4.to_bits()) << 96,
            IpAddr::V6(v6) => v6.to_bits(),
        };
        return network.parse().ok().zip(bits.parse().ok()).is_some_and(|(network, bits): (IpAddr, u32)| {
            network.is_ipv4() == address.is_ipv4()
                && (number(network) ^ number(address)).leading_zeros() >= bits
        });
    }
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let port = format!(":{}", url.port_or_known_default().unwrap_or_default());
    let domain = exception.trim_suffix(&port).trim_start_matches(['*', '.']).to_lowercase();
    exception == "*" || (!domain.is_empty() && (host == domain || host.ends_with(&format!(".{domain}"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(text: &str) -> Url {
        Url::parse(text).unwrap()
    }

    #[test]
    fn the_mirror_takes_https_once() {
        let env = Env::from_iter([("BOTSTRAP_MIRROR", "https://mirror.example/cache/")]);
        let once = mirrored(&env, url("https://user:secret@a.example/b/c?d=e")).unwrap();
        assert_eq!(once.as_str(), "https://mirror.example/cache/a.example/b/c?d=e");
        assert_eq!(mirrored(&env, once.clone()).unwrap(), once);
    }

    #[test]
    fn plain_http_needs_loopback_or_a_pin() {
        for allowed in ["http://127.0.0.1:1/a", "http://[::1]/a", "http://localhost/a"] {
            assert!(check_scheme(&url(allowed), false).is_ok(), "{allowed}");
        }
        for refused in ["http://localhost.example/a", "http://127.0.0.1@a.example/", "file:///etc/passwd"] {
            assert!(check_scheme(&url(refused), false).is_err(), "{refused}");
        }
        assert!(check_scheme(&url("http://a.example/"), true).is_ok());
    }

    #[test]
    fn no_proxy_takes_domains_ports_and_networks() {
        let exceptions = "corp.example, .Lab.example,one.example:8443,192.0.2.0/25";
        let env = Env::from_iter([("HTTPS_PROXY", "proxy.example:3128"), ("no_proxy", exceptions)]);
        let is_direct = |host: &str| proxy_for(&env, &url(&format!("https://{host}/"))).unwrap().is_none();
        for host in
            ["corp.example", "a.corp.example", "lab.example", "one.example:8443", "192.0.2.9", "localhost"]
        {
            assert!(is_direct(host), "{host}");
        }
        for host in ["notcorp.example", "one.example", "192.0.2.200"] {
            assert!(!is_direct(host), "{host}");
        }
    }
}
