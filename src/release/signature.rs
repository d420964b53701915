//! The minisign signature over a release's checksums.

use anyhow::{Context, Result, anyhow, ensure};
use minisign_verify::{Error, PublicKey, Signature};

use crate::base::{Checksum, digest};
use crate::host::Env;

pub const FILE: &str = "SHA256SUMS.minisig";
const KEY_VARIABLE: &str = "BOTSTRAP_RELEASE_KEY";

/// The key that a release must be signed with, if there is one.
pub fn key(env: &Env) -> Result<Option<PublicKey>> {
    let key = first_key(option_env!("BOTSTRAP_BUILT_FOR_KEY"), env);
    key.map(|key| PublicKey::from_base64(key).ok().context("the release key is no minisign public key"))
        .transpose()
}

/// The environment can give a key to a binary that has none, and can never replace one.
fn first_key<'a>(built_in: Option<&'a str>, env: &'a Env) -> Option<&'a str> {
    [built_in, env.get(KEY_VARIABLE)].into_iter().flatten().map(str::trim).find(|key| !key.is_empty())
}

/// `version` is the release's `VERSION` file. It must be among the signed checksums, or an old release
/// could pass for a new one.
pub fn check(key: &PublicKey, signature: &[u8], checksums: &[u8], version: &[u8]) -> Result<()> {
    let signature = Signature::decode(&String::from_utf8_lossy(signature));
    let signature =
        signature.ok().with_context(|| format!("the release's {FILE} is no minisign signature"))?;
    key.verify(checksums, &signature, true).map_err(|error| match error {
        Error::UnexpectedKeyId => anyhow!("the release's signature was made with another key"),
        _ => anyhow!("the release's SHA256SUMS does not match its signature"),
    })?;
    let signed = Checksum::listed(&String::from_utf8_lossy(checksums), "VERSION");
    ensure!(
        signed.is_some_and(|it| it.to_string() == digest(version)),
        "the release's VERSION is not the one under its signature"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_environment_never_replaces_a_built_in_key() {
        let (given, empty) =
            (Env::from_iter([(KEY_VARIABLE, "given")]), Env::from_iter([(KEY_VARIABLE, "")]));
        assert_eq!(first_key(Some("built in"), &given), Some("built in"));
        assert_eq!(first_key(Some("built in"), &empty), Some("built in"));
        assert_eq!(first_key(Some(""), &given), Some("given"));
        assert_eq!(first_key(None, &empty), None);
    }
}
