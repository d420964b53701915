//! Checks a detached OpenPGP signature.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use pgp::composed::{Deserializable, DetachedSignature, SignedPublicKey};
use pgp::crypto::hash::HashAlgorithm;
use pgp::packet::{Signature, SignatureType};
use pgp::types::{KeyDetails, VerifyingKey};

use crate::base::Url;
use crate::host::http;
use crate::sources::Context;

const MAX_BYTES: u64 = 1 << 20;
const KEY_SERVER: &str = "https://keys.openpgp.org/vks/v1/by-fingerprint";

/// Passes if the signature at `url` was made over `file` by one of `keys`.
pub(super) fn check(cx: &Context<'_>, file: &Path, url: &str, keys: &[String]) -> Result<()> {
    ensure!(!keys.is_empty(), "the signature cannot be checked: no key is given");
    let bytes = http::get(cx.host, url, MAX_BYTES, cx.log).context("the signature cannot be had")?;
    let url = Url::new(url);
    let signatures: Vec<DetachedSignature> = parse(&bytes);
    ensure!(!signatures.is_empty(), "{url} is not an OpenPGP signature");
    let mut causes = Vec::new();
    for key in keys {
        match load(cx, key) {
            Ok(found)
                if found.iter().any(|key| signatures.iter().any(|it| is_by(key, &it.signature, file))) =>
            {
                cx.log.line("the signature is good");
                return Ok(());
            }
            Ok(_) => causes.push("it does not match the file and the key, or the key is revoked".to_owned()),
            Err(error) => causes.push(format!("{error:#}")),
        }
        cx.host.interrupt.check()?;
    }
    causes.dedup();
    bail!("the signature {url} is not accepted: {}", causes.join("; "))
}

/// Reads armoured and binary data alike.
fn parse<T: Deserializable>(bytes: &[u8]) -> Vec<T> {
    T::from_reader_many(bytes).map(|(items, _)| items.map_while(Result::ok).collect()).unwrap_or_default()
}

fn load(cx: &Context<'_>, key: &str) -> Result<Vec<SignedPublicKey>> {
    let fingerprint = key.trim().trim_start_matches("0x").replace(' ', "").to_uppercase();
    let is_fingerprint =
        [40, 64].contains(&fingerprint.len()) && fingerprint.bytes().all(|it| it.is_ascii_hexdigit());
    let bytes = match key.trim() {
        armoured if armoured.starts_with("-----BEGIN") => armoured.as_bytes().to_vec(),
        _ if is_fingerprint => http::get(cx.host, &format!("{KEY_SERVER}/{fingerprint}"), MAX_BYTES, cx.log)?,
        url => http::get(cx.host, url, MAX_BYTES, cx.log)?,
    };
    let mut keys: Vec<SignedPublicKey> = parse(&bytes);
    ensure!(!keys.is_empty(), "the key is not an OpenPGP public key");
    // The key server is only a place to look; the fingerprint is what is trusted.
    keys.retain(|key| {
        !is_fingerprint || crate::base::hex(key.fingerprint().as_bytes()).eq_ignore_ascii_case(&fingerprint)
    });
    ensure!(!keys.is_empty(), "the key server's key does not have the fingerprint {fingerprint}");
    Ok(keys)
}

fn is_by(key: &SignedPublicKey, signature: &Signature, file: &Path) -> bool {
    let is_over_data = matches!(signature.typ(), Some(SignatureType::Binary | SignatureType::Text));
    let is_weak = matches!(
        signature.hash_alg(),
        Some(HashAlgorithm::Md5 | HashAlgorithm::Sha1 | HashAlgorithm::Ripemd160)
    );
    if !is_over_data || is_weak || !key.details.revocation_signatures.is_empty() {
        return false;
    }
    let mut subkeys = key.public_subkeys.iter().filter(|subkey| {
        let is_revoked = subkey.signatures.iter().any(|it| it.typ() == Some(SignatureType::SubkeyRevocation));
        let may_sign = subkey.signatures.iter().any(|it| it.key_flags().sign());
        may_sign && !is_revoked && subkey.verify_bindings(&key.primary_key).is_ok()
    });
    verifies(&key.primary_key, signature, file)
        || subkeys.any(|subkey| verifies(&subkey.key, signature, file))
}

fn verifies(key: &impl VerifyingKey, signature: &Signature, file: &Path) -> bool {
    File::open(file).is_ok_and(|file| signature.verify(key, BufReader::new(file)).is_ok())
}
