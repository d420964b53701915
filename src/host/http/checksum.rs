//! The digests of files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256, Sha512};

use crate::base::Checksum;
use crate::host::Interrupt;

impl Checksum {
    /// The SHA-256 of the file at `path`.
    pub fn of(path: &Path, interrupt: &Interrupt) -> Result<Self> {
        hash::<Sha256>(path, interrupt)
    }

    pub fn check(&self, path: &Path, interrupt: &Interrupt) -> Result<()> {
        let hash = if self.algorithm() == "sha256" { hash::<Sha256> } else { hash::<Sha512> };
        let found = hash(path, interrupt)?;
        ensure!(found == *self, "wrong checksum: expected {} {self}, found {found}", self.algorithm());
        Ok(())
    }
}

fn hash<D: Digest>(path: &Path, interrupt: &Interrupt) -> Result<Checksum> {
    let cannot_read = || format!("cannot read {}", path.display());
    let mut file = File::open(path).with_context(cannot_read)?;
    let (mut hasher, mut buffer) = (D::new(), vec![0; 256 << 10]);
    while let length @ 1.. = file.read(&mut buffer).with_context(cannot_read)? {
        interrupt.check()?;
        hasher.update(&buffer[..length]);
    }
    Ok(Checksum::from_bytes(&hasher.finalize()))
}
