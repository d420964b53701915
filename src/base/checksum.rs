//! Digests, and the files in which publishers list them.

use std::fmt;

const SHA256_DIGITS: usize = 64;
const SHA512_DIGITS: usize = 128;

/// A SHA-256 or SHA-512 digest in lowercase hex. Its length tells which.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Checksum(String);

impl Checksum {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let hex = text.strip_prefix("sha256:").or(text.strip_prefix("sha512:")).unwrap_or(text);
        let is_digest = [SHA256_DIGITS, SHA512_DIGITS].contains(&hex.len())
            && hex.bytes().all(|it| it.is_ascii_hexdigit());
        is_digest.then(|| Self(hex.to_lowercase()))
    }

    /// The digest of `file` in a listing: `sha256sum` lines, BSD lines, or one digest alone.
    pub fn listed(listing: &str, file: &str) -> Option<Self> {
        let listing = listing.trim_start_matches('\u{feff}');
        let entries = listing.lines().filter_map(|line| {
            let line = line.trim();
            let (digest, name) = match line.split_once(" (").and_then(|(_, rest)| rest.rsplit_once(") = ")) {
                Some((name, digest)) => (digest, name),
                None => line.split_once([' ', '\t']).unwrap_or((line, "")),
            };
            Some((Self::parse(digest)?, name.trim().trim_start_matches('*').trim_start_matches("./")))
        });
        let entries: Vec<_> = entries.collect();
        let exact = entries.iter().find(|(_, name)| *name == file);
        let in_a_folder = || entries.iter().find(|(_, name)| name.rsplit(['/', '\\']).next() == Some(file));
        let alone = || entries.first().filter(|(_, name)| entries.len() == 1 && ["", "-"].contains(name));
        exact.or_else(in_a_folder).or_else(alone).map(|(checksum, _)| checksum.clone())
    }

    /// A digest that was just computed.
    pub fn from_bytes(digest: &[u8]) -> Self {
        Self(super::hex(digest))
    }

    pub fn algorithm(&self) -> &'static str {
        if self.0.len() == SHA256_DIGITS { "sha256" } else { "sha512" }
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_style_of_listing_gives_the_digest_of_the_named_file() {
        let (ours, other) = ("AB".repeat(32), "c".repeat(64));
        for listing in [
            format!("{other}  a.tgz.sig\r\n{ours}  a.tgz\r\n"),
            format!("{other}  extra-a.tgz\n{ours} *./dist/a.tgz"),
            format!("SHA256 (b.tgz) = {other}\nSHA256 (a.tgz) = {ours}\n"),
            format!("\u{feff}{ours}\n"),
        ] {
            assert_eq!(Checksum::listed(&listing, "a.tgz"), Some(Checksum("ab".repeat(32))), "{listing}");
        }
        for listing in [format!("{other}  b.tgz"), format!("{other}\n{ours}"), "<html>".to_owned()] {
            assert_eq!(Checksum::listed(&listing, "a.tgz"), None, "{listing}");
        }
    }
}
