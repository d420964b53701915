//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::base::{Arch, Manager, Os, Platform};

/// The same cases on every run, unless `PROPTEST_CASES` or `PROPTEST_RNG_SEED` ask for others.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0xB07), failure_persistence: None, ..Config::default() }
}

pub fn debian() -> Platform {
    Platform::generic(Os::Linux, Some(Manager::Apt), Arch::X86_64)
}
