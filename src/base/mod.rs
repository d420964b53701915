//! What every layer uses: platform types, versions, URLs, placeholders, and text from outside.

mod checksum;
mod decode;
mod managers;
pub mod placeholder;
mod platform;
mod printable;
mod problem;
mod read;
mod setting;
mod suggest;
pub mod toml;
mod url;
pub mod version;
pub mod yaml;

pub use checksum::Checksum;
pub use decode::{MAX_INPUT_BYTES, decode};
pub use managers::Manager;
pub(crate) use managers::with_managers;
pub use platform::{Arch, Os, Platform, RootAccess};
pub use printable::{Tail, printable};
pub use problem::{BadInput, Problem, bad_input};
pub use read::{entries, read_if_present, read_text, walk};
pub use setting::SettingValue;
pub use suggest::{did_you_mean, did_you_mean_if_close, near_miss};
pub use url::{Url, scrub_urls};
pub use version::split_version;

/// Quotes `text` so that `sh` reads it back as one word, unchanged.
pub fn sh_quote(text: &str) -> String {
    let safe = |c: char| c.is_ascii_alphanumeric() || "_-.,/:@+=".contains(c);
    if !text.is_empty() && text.chars().all(safe) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// The same for PowerShell, which ends a quoted text at a curly quote too.
pub fn powershell_quote(text: &str) -> String {
    let doubled = |c: char| std::iter::repeat_n(c, if "'‘’‚‛".contains(c) { 2 } else { 1 });
    format!("'{}'", text.chars().flat_map(doubled).collect::<String>())
}

/// The SHA-256 of `bytes`, in hex.
pub fn digest(bytes: &[u8]) -> String {
    use sha2::Digest;
    hex(&sha2::Sha256::digest(bytes))
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// `1 tool`, `2 tools`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
