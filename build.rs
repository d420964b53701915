//! Parses the built-in registry, which would otherwise be most of each command's start-up time.

#![allow(dead_code, reason = "the program uses the rest of its YAML reader")]

use std::collections::BTreeMap;
use std::path::Path;

#[path = "src/base/yaml/node.rs"]
mod node;
#[path = "src/base/yaml/parse.rs"]
mod parse;
#[path = "src/base/problem.rs"]
mod problem;

use node::{Node, Value};

/// Stands in for the program's module of this name.
mod base {
    pub use super::problem::Problem;
    pub const MAX_INPUT_BYTES: u64 = 16 << 20;
}

/// The registry is public, so its errors have nothing to hide.
fn scrub_urls(text: &str) -> String {
    text.to_owned()
}

fn main() -> anyhow::Result<()> {
    // Both folders are compiled in, and cargo cannot see that by itself.
    println!("cargo::rerun-if-changed=registry");
    println!("cargo::rerun-if-changed=configs");
    let mut parsed = BTreeMap::<String, Vec<u8>>::new();
    for entry in walkdir::WalkDir::new("registry") {
        let file = entry?.path().to_string_lossy().replace('\\', "/");
        if file.ends_with(".yaml") {
            let root = parse::parse(&file, &std::fs::read_to_string(&file)?)?;
            parsed.insert(file, postcard::to_vec(&root)?);
        }
    }
    let output = Path::new(&std::env::var("OUT_DIR")?).join("registry.postcard");
    Ok(std::fs::write(output, postcard::to_vec(&parsed)?)?)
}
