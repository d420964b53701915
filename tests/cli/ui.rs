//! The picker, driven through a real pseudo-terminal.

use crate::support::{Machine, tool};

/// Core has alpha and beta. Among the extras, gamma requires delta.
fn machine() -> Machine {
    let machine = Machine::with_core(&[tool("alpha", &[]), tool("beta", &[])]);
    let items = [tool("gamma", &["requires: [delta]"]), tool("delta", &[])].concat();
    machine.registry(
        "optional.yaml",
        &format!("groups:\n  - name: Extras\n    id: extras\n    select: multiple\n    items:\n{items}"),
    );
    machine
}

const CORE: &str = ".config/botstrap/core-tools.env";
const OPTIONAL: &str = ".config/botstrap/optional-selections.env";

#[test]
fn untick_tick_confirm_then_reconfigure_with_a_requirement() {
    let machine = machine();
    let mut pty = machine.on_terminal(&["install"]);
    pty.shows("[✓] alpha").press(" ").shows("[ ] alpha");
    pty.press("j ").shows("[ ] beta").press(" ").shows("[✓] beta");
    pty.confirm().exits(0).shows("Done: 1 installed");
    assert_eq!(machine.read("order"), "beta\n");
    assert!(machine.read(CORE).contains("BOTSTRAP_CORE_TOOLS=beta\n"));

    let mut pty = machine.on_terminal(&["reconfigure"]);
    pty.shows("[ ] alpha").shows("✓ present").toggle("gamma").shows("[+] delta  for gamma");
    pty.confirm().exits(0).shows("Done: 2 installed, 1 present");
    assert_eq!(machine.read("order"), "beta\ndelta\ngamma\n");
    assert!(machine.read(OPTIONAL).contains("BOTSTRAP_EXTRAS=gamma\n"));
}
