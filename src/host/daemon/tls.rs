//! TLS in front of a plain loopback port.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

use crate::host::tasks::{Listener, RUNTIME};

const HANDSHAKE_LIMIT: Duration = Duration::from_secs(30);
/// An `accept` that fails, as for want of descriptors, would fail again at once.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

/// Answers on `port`, and passes each connection's bytes on to the port `to`. `chain` and `key` are PEM.
pub fn serve(port: u16, to: u16, chain: &str, key: &str) -> Result<Listener> {
    let chain = CertificateDer::pem_slice_iter(chain.as_bytes()).collect::<Result<_, _>>()?;
    #[expect(deprecated, reason = "ring lacks post-quantum key exchange, which loopback does not need")]
    let config = ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, PrivateKeyDer::from_pem_slice(key.as_bytes())?)?;
    let acceptor = TlsAcceptor::from(Arc::new(config));
    let listener = RUNTIME.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)));
    let listener = listener.with_context(|| format!("cannot listen on port {port}"))?;
    Ok(Listener(RUNTIME.spawn(async move {
        loop {
            match listener.accept().await {
                Ok((client, _)) => drop(tokio::spawn(pass_on(acceptor.clone(), client, to))),
                Err(_) => tokio::time::sleep(PAUSE_AFTER_ERROR).await,
            }
        }
    })))
}

async fn pass_on(acceptor: TlsAcceptor, client: TcpStream, to: u16) -> std::io::Result<()> {
    client.set_nodelay(true)?;
    let mut client = tokio::time::timeout(HANDSHAKE_LIMIT, acceptor.accept(client)).await??;
    let mut server = TcpStream::connect((Ipv4Addr::LOCALHOST, to)).await?;
    server.set_nodelay(true)?;
    tokio::io::copy_bidirectional(&mut client, &mut server).await.map(drop)
}
