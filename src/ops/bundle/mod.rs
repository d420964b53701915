//! `bundle`, which packs a preset into a folder, and `install --bundle`, which needs no network.

mod choose;
mod fill;
mod folder;
mod open;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

pub use open::{Copies, with_bundle};

use super::{Consent, Context, Operation};
use choose::Chosen;

/// What a bundle holds.
#[derive(Clone)]
pub struct Packing {
    pub out: PathBuf,
    /// The machines that it is for.
    pub system: String,
    /// Each tool, with how it will be installed.
    pub tools: Vec<(String, String)>,
    /// The tools that cannot be bundled, with the reason.
    pub left_out: BTreeMap<String, String>,
}

pub struct Packed {
    pub packing: Packing,
    pub files: usize,
    pub bytes: u64,
}

pub fn request(cx: &Context, out: &Path) -> Result<Operation<'static, Chosen, Packing, Packed>> {
    folder::check_may_fill(out)?;
    let chosen = Chosen::of(cx, out)?;
    for warning in chosen.warnings() {
        cx.user.warn(&warning);
    }
    let operation = Operation::new(chosen, |chosen| Ok(chosen.packing.clone()), fill::fill);
    Ok(operation.with_consent(Consent::Informed("Make the bundle?")).without_lock())
}
