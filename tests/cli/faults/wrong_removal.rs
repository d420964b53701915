//! Only what botstrap installed is uninstalled, and only once no selected tool needs it.

use super::{Site, download, formula, snippet, status};
use crate::dotfiles::source;
use crate::downloads::{output_of, program};
use crate::support::tool;

const WAYS_BACK: [&str; 2] = ["remove a", "undo"];

#[test]
fn a_snippets_tool_installed_by_hand_after_a_failure_stays() {
    for command in WAYS_BACK {
        let site = Site::with(&[snippet("a", &["install: {all: 'false'}"])]);
        site.json("add a").exits(1);
        site.write("a.installed", "by hand");
        assert_ne!(status(&site.json(command).exits(0), "a"), "removed", "{command}");
        assert_eq!(site.read("a.installed"), "by hand", "{command}");
    }
}

#[test]
fn a_package_installed_by_hand_after_a_failure_stays() {
    for command in WAYS_BACK {
        let site = Site::with(&[formula("a", "one,two")]);
        site.brew.switch("broken/one", true);
        site.json("add a").exits(1);
        site.brew.install_by_hand("one");
        site.json(command).exits(0);
        assert_eq!(site.brew.installed(), "one", "{command} must take only what the failed run left");
    }
}

#[test]
fn a_program_installed_by_hand_after_a_failed_download_stays() {
    for command in WAYS_BACK {
        let site = Site::with(&[download("a", "url: 'https://example.test/absent'")]);
        site.json("add a").exits(1);
        site.write(".local/bin/a", program("mine"));
        site.shell("chmod +x .local/bin/a");
        assert_ne!(status(&site.json(command).exits(0), "a"), "removed", "{command}");
        assert_eq!(output_of(&site, "a"), "mine", "{command}");
    }
}

#[test]
fn what_was_there_before_stays() {
    for command in ["remove a b", "undo"] {
        let site = Site::with(&[formula("a", "one"), snippet("b", &[])]);
        site.brew.install_by_hand("one");
        site.write("b.installed", "by hand");
        assert_eq!(site.json("add a b").exits(0).statuses(), "a:present b:present");
        assert!(!site.json(command).exits(0).statuses().contains("removed"), "{command}");
        assert_eq!([site.brew.installed(), site.read("b.installed")], ["one", "by hand"], "{command}");
    }
}

#[test]
fn a_tool_installed_by_hand_after_its_removal_stays() {
    let site = Site::with(&[formula("a", "one"), snippet("b", &[])]);
    site.json("add a b").exits(0);
    site.json("remove a b").exits(0);
    site.brew.install_by_hand("one");
    site.write("b.installed", "by hand");
    site.json("undo").exits(0);
    site.json("undo").exits(0);
    assert_eq!([site.brew.installed(), site.read("b.installed")], ["one", "by hand"]);
}

/// `a` is in core, where it makes `~/a.installed`, and in optional, where it makes `~/extra`.
fn with_namesakes() -> Site {
    let site = Site::with(&[snippet("a", &[])]);
    let extra = ["install: {all: touch ~/extra}", "uninstall: {all: rm ~/extra}", "verify: test -e ~/extra"];
    let group = "groups:\n  - name: Extra\n    select: multiple\n    items:\n";
    site.registry("optional.yaml", &format!("{group}{}", tool("a", &extra)));
    site.write("extra.env", "BOTSTRAP_CORE_TOOLS=none\nBOTSTRAP_EXTRA=a\n");
    site.write("both.env", "BOTSTRAP_CORE_TOOLS=a\nBOTSTRAP_EXTRA=a\n");
    site
}

#[test]
fn a_tool_is_not_taken_for_its_namesake_in_another_file() {
    for command in WAYS_BACK {
        let site = with_namesakes();
        site.write("a.installed", "by hand");
        site.json("install --preset extra.env").exits(0);
        site.json(command).exits(0);
        assert_eq!((site.read("a.installed").as_str(), site.has("extra")), ("by hand", false), "{command}");
    }
}

#[test]
fn namesakes_are_undone_each_with_its_own_run() {
    let site = with_namesakes();
    site.json("add a").exits(0);
    site.json("install --preset both.env").exits(0);
    site.json("undo").exits(0);
    assert_eq!((site.has("a.installed"), site.has("extra")), (true, false));
    site.json("undo").exits(0);
    assert!(!site.has("a.installed"));
}

#[test]
fn namesakes_of_one_run_are_both_undone() {
    let site = with_namesakes();
    site.json("install --preset both.env").exits(0);
    assert_eq!(site.json("undo").exits(0).statuses(), "a:removed a:removed");
    assert!(!site.has("a.installed") && !site.has("extra"));
}

#[test]
fn a_shared_package_goes_with_the_last_tool_that_needs_it() {
    // With only the shared package, `b` is found present and installs nothing.
    for (packages, left) in [("shared", "shared"), ("two,shared", "shared two")] {
        let site = Site::with(&[formula("a", "one,shared"), formula("b", packages)]);
        site.json("add a").exits(0);
        site.json("add b").exits(0);
        site.json("remove a").exits(0);
        assert_eq!(site.brew.installed(), left);
        site.json("doctor").exits(0);
        assert_eq!(site.json("remove b").exits(0).statuses(), "b:removed");
        assert_eq!(site.brew.installed(), "");
    }
}

#[test]
fn a_shared_package_goes_when_its_tools_leave_together() {
    for command in ["remove a b", "undo"] {
        let site = Site::with(&[formula("a", "one,shared"), formula("b", "two,shared")]);
        site.json("add a b").exits(0);
        site.json(command).exits(0);
        assert_eq!(site.brew.installed(), "", "{command}");
    }
}

#[test]
fn undo_leaves_a_package_that_an_earlier_selected_tool_needs() {
    let site = Site::with(&[formula("a", "one,shared"), formula("b", "shared")]);
    site.brew.switch("broken/shared", true);
    site.json("add b").exits(1);
    site.brew.switch("broken/shared", false);
    site.json("add a").exits(0);
    site.json("undo").exits(0);
    assert_eq!(site.brew.installed(), "shared");
    assert_eq!(site.json("doctor").exits(0).statuses(), "b:present");
}

#[test]
fn a_package_that_a_requirement_of_a_selected_tool_needs_stays() {
    let site =
        Site::with(&[formula("a", "one,shared"), formula("b", "shared"), snippet("c", &["requires: [b]"])]);
    site.json("add a").exits(0);
    site.json("add c").exits(0);
    site.json("remove a").exits(0);
    assert_eq!(site.brew.installed(), "shared");
}

#[test]
fn a_shared_file_goes_with_the_last_tool_that_needs_it() {
    for (first, second) in [("a", "b"), ("b", "a")] {
        let site = Site::with(&["a", "b"].map(|name| snippet(name, &["configure: configs/rc -> ~/.rc"])));
        source(&site, "rc", "placed\n");
        site.json("add a").exits(0);
        site.json("add b").exits(0);
        site.json(&format!("remove {first}")).exits(0);
        assert_eq!(site.read(".rc"), "placed\n", "without {first}");
        site.json(&format!("remove {second}")).exits(0);
        assert!(!site.has(".rc"), "without {first} and {second}");
    }
}

#[test]
fn a_tap_goes_with_the_last_tool_that_needs_it_unless_it_is_the_users() {
    let tapped = |name, package: &str| {
        let install =
            format!("install: {{linux-brew: {{package: {package}, repository: {{name: team/tap}}}}}}");
        tool(name, &[&install, &format!("verify: cat $SHELF/installed/{package}")])
    };
    for before in ["", "team/tap\n"] {
        let site = Site::with(&[tapped("a", "one"), tapped("b", "two")]);
        site.shell(&format!("mkdir $SHELF/repositories; printf '{before}' >$SHELF/repositories/taps"));
        site.json("add a").exits(0);
        site.json("add b").exits(0);
        site.json("remove a").exits(0);
        assert_eq!(site.shell("brew tap"), "team/tap\n");
        site.json("remove b").exits(0);
        assert_eq!(site.shell("brew tap"), before);
    }
}

#[test]
fn a_typed_uninstall_spares_what_is_the_users_or_anothers() {
    let all =
        formula("a", "one,two,shared") + "        uninstall: {linux-brew: {package: [one, two, shared]}}\n";
    let site = Site::with(&[all, formula("b", "shared")]);
    site.brew.install_by_hand("two");
    site.json("add b").exits(0);
    site.json("add a").exits(0);
    site.json("undo").exits(0);
    assert_eq!(site.brew.installed(), "shared two");
}

#[test]
fn a_package_is_needed_under_any_spelling() {
    let site = Site::with(&[formula("a", "one"), formula("b", "one").replace("[one]", "[vendor/tap/one]")]);
    site.json("add a").exits(0);
    site.json("add b").exits(0);
    site.json("remove a").exits(0);
    assert_eq!(site.brew.installed(), "one");
}

#[test]
fn undo_takes_the_folders_that_it_made_for_a_download_and_no_others() {
    let site = Site::with(&[download("a", "url: 'https://example.test/a'")]);
    site.server.file("example.test/a", program("1.0"));
    site.shell("mkdir -p .local/share");
    site.json("add a").exits(0);
    site.json("undo").exits(0);
    assert_eq!(site.shell("find .local -path .local/state -prune -o -print"), ".local\n.local/share\n");
}
