//! Files as people and their editors save them, and files past the limits.

use crate::selection::{machine, planned};
use crate::support::Machine;

/// `text` with a BOM, with CRLF, in UTF-16 of both orders, and in Windows-1252.
fn as_editors_save(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.chars().map(|c| c as u8).collect(),
    ]
}

#[test]
fn a_preset_means_the_same_however_it_was_saved_or_typed() {
    let machine = machine();
    let typed = "# Zoë's\n export botstrap_core_tools = \"B, a\" # two\n\nBOTSTRAP_LANGUAGES='Go',\nBOTSTRAP_THEME=None\n";
    for bytes in as_editors_save(typed) {
        assert_eq!(planned(&machine, &["--preset", &machine.write("p.env", bytes)]), "a b go");
    }
}

#[test]
fn a_registry_means_the_same_however_it_was_saved() {
    let text = "tools:\n  - name: a\n    description: Rosé\n    category: c\n    install:\n      all: |\n        cd\n        touch made\n    verify: test -e ~/made\n";
    for bytes in as_editors_save(text) {
        let machine = Machine::new();
        std::fs::write(machine.root.join("registry/core.yaml"), bytes).unwrap();
        machine.run(&["install", "--yes"]).exits(0);
        assert_eq!(machine.run(&["list", "--json"]).exits(0).tool("a")["description"], "Rosé");
    }
}

#[test]
fn input_past_the_limits_is_refused_under_a_cap_on_memory() {
    let machine = Machine::new();
    let bomb: String = (1..30).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    let capped = |args: &str| {
        let script = format!("ulimit -v 500000 2>/dev/null; exec {} {args}", crate::support::BINARY);
        crate::support::Ran::from(machine.program("sh").args(["-c", &script]).output().unwrap())
    };
    for (text, cause) in [
        ("#".repeat(17 << 20), "the limit is 16 MiB"),
        (format!("tools: {}", "[".repeat(4 << 20)), "the limit is 128 levels"),
        (format!("tools: {}{}", "[".repeat(130), "]".repeat(130)), "the limit is 128 levels"),
        (format!("tools: [{}]", "1,".repeat(7 << 20)), "too many values"),
        (format!("a0: &a0 x\n{bomb}"), "aliases"),
    ] {
        machine.registry("core.yaml", &text);
        capped("plan").exits(2).says("core.yaml").says(cause);
    }
    machine.registry("core.yaml", "");
    capped("plan --preset /dev/zero").exits(2).says("the limit is 16 MiB");
}
