//! A status, a preview and an exit status say what is so.

use super::{Site, configuration, download, formula, snippet, status};
use crate::dotfiles::source;
use crate::downloads::{output_of, program};
use crate::support::server::{Reply, sha256};
use crate::support::tool;

const WAYS_BACK: [&str; 2] = ["remove a", "undo"];

#[test]
fn a_tool_that_is_only_a_file_fails_when_the_file_cannot_be_placed() {
    for entry in ["configs/absent -> ~/.rc", "configs/broken.j2 -> ~/.rc", "configs/rc -> ~/a-file/rc"] {
        let site = Site::with(&[configuration("a", entry), snippet("b", &[])]);
        source(&site, "broken.j2", "{% for %}");
        source(&site, "rc", "placed\n");
        site.write("a-file", "");
        assert_eq!(site.json("install").statuses(), "a:failed b:installed", "{entry}");
        assert_eq!(status(&site.json("add a").exits(1), "a"), "failed", "{entry}");
        assert_ne!(status(&site.json("doctor").exits(1), "a"), "present", "{entry}");
        site.json("doctor --fix").exits(1);
    }
}

#[test]
fn doctor_fix_ends_with_doctors_verdict_on_a_service() {
    let site = Site::with(&[]);
    let health = format!("test ! -e {}/sick", site.home.display());
    let service = format!("service: {{command: [sleep, '600'], health: [{{command: {health}}}]}}");
    site.declare(&[snippet("db", &[&service])]);
    site.json("add db").exits(0);
    site.text("service start db").exits(0);
    site.write("sick", "");
    site.json("doctor").exits(1);
    assert_eq!(site.json("doctor --fix").exits(1).json()["ok"], false);
}

#[test]
fn doctor_fix_ends_with_doctors_verdict_on_a_tool_that_cannot_be_had() {
    let site = Site::with(&[formula("a", "unheard-of"), tool("b", &["install: {windows: 'true'}"])]);
    site.json("install").exits(0);
    let fixed = site.json("doctor --fix");
    assert_eq!(fixed.code, site.json("doctor").code, "{fixed:?}");
}

#[test]
fn what_an_installer_put_out_of_reach_is_not_called_removed() {
    for command in WAYS_BACK {
        let install = "install: {all: {download: {url: 'https://example.test/get', installer: script}}}";
        let site = Site::with(&[tool("a", &[install, "path: ~/.vendor/bin", "verify: vendored"])]);
        let script = "mkdir -p ~/.vendor/bin; cd ~/.vendor/bin; echo 'echo 1.0' >vendored; chmod +x vendored";
        site.server.file("https://example.test/get", script);
        site.json("add a").exits(0);
        let ran = site.json(command);
        assert_eq!(status(&ran, "a") == "removed", !site.has(".vendor/bin/vendored"), "{ran:?}");
        assert!(!ran.stdout.contains("another installer"), "{ran:?}");
    }
}

#[test]
fn an_uninstall_that_succeeds_and_does_nothing_is_not_called_removed() {
    for command in WAYS_BACK {
        let site = Site::with(&[tool("a", &["uninstall: {all: 'true'}"])]);
        site.json("add a").exits(0);
        assert_ne!(status(&site.json(command), "a"), "removed", "{command}");
    }
}

#[test]
fn a_package_that_outlives_its_managers_success_is_not_called_removed() {
    for command in WAYS_BACK {
        let site = Site::with(&[formula("a", "one")]);
        site.json("add a").exits(0);
        site.shell("mv ../stand-ins/brew ../real-brew");
        site.stand_in("brew", "[ \"$1\" = uninstall ] || exec ~/../real-brew \"$@\"");
        assert_eq!(status(&site.json(command).exits(1), "a"), "failed", "{command}");
    }
}

#[test]
fn a_tool_whose_package_stays_for_another_is_not_called_removed() {
    let site = Site::with(&[formula("a", "shared"), formula("b", "shared")]);
    site.json("add a b").exits(0);
    assert_eq!(site.json("remove a").exits(0).statuses(), "a:skipped");
    assert_eq!(site.json("doctor").exits(0).statuses(), "b:present");
}

#[test]
fn a_removal_that_failed_is_finished_later() {
    for command in ["remove a b", "undo"] {
        let uninstall = "uninstall: {all: 'test ! -e ~/stuck && rm ~/b.installed'}";
        let site = Site::with(&[formula("a", "one"), tool("b", &[uninstall])]);
        site.json("add a b").exits(0);
        site.brew.switch("stuck/one", true);
        site.write("stuck", "");
        let failed = site.json(command).exits(1);
        assert_eq!([status(&failed, "a"), status(&failed, "b")], ["failed"; 2], "{command}");
        site.brew.switch("stuck/one", false);
        site.shell("rm stuck");
        let finished = site.json(command).exits(0);
        assert_eq!([status(&finished, "a"), status(&finished, "b")], ["removed"; 2], "{command}");
        assert!(site.brew.installed().is_empty() && !site.has("b.installed"), "{command}");
    }
}

#[test]
fn a_download_is_not_called_the_newest_when_a_release_was_declined() {
    let fields =
        "url: 'https://example.test/a-{version}', version: '1.0', latest: 'https://example.test/latest'";
    let site = Site::with(&[download("a", &format!("{fields}, sha256: {}", sha256(program("1.0"))))]);
    for version in ["1.0", "2.0"] {
        site.server.file(&format!("https://example.test/a-{version}"), program(version));
    }
    site.server.file("https://example.test/latest", "2.0");
    site.json("add a").exits(0);
    assert_eq!(site.json("update --tools").exits(0).says("2.0").statuses(), "a:skipped");
    let text = site.text("update --tools").exits(0).says("2.0");
    assert!(!format!("{text:?}").contains("already the newest"), "{text:?}");
    assert_eq!(output_of(&site, "a"), "1.0");
}

#[test]
fn a_package_is_not_called_the_newest_when_the_lists_cannot_be_had() {
    let site = Site::with(&[formula("a", "one")]);
    site.json("add a").exits(0);
    site.brew.switch("offline", true);
    let outcome = site.json("update --tools").exits(1).tool("a");
    assert_eq!(outcome["status"], "failed");
    assert!(outcome["reason"].to_string().contains("Fetching"), "{outcome}");
}

#[test]
fn a_package_is_not_called_unavailable_when_the_lists_cannot_be_had() {
    let site = Site::with(&[formula("a", "only-in-newer-lists"), formula("b", "one")]);
    site.brew.switch("offline", true);
    let ran = site.json("install").exits(1);
    assert_eq!(ran.statuses(), "a:failed b:installed");
    assert!(ran.tool("a")["reason"].to_string().contains("Fetching"), "{ran:?}");
}

#[test]
fn a_prerequisite_that_cannot_be_had_fails() {
    let site = Site::with(&[snippet("b", &[])]);
    site.registry("prerequisites.yaml", &format!("tools:\n{}", formula("a", "unheard-of")));
    assert_eq!(status(&site.json("install").exits(1), "a"), "failed");
}

#[test]
fn update_takes_the_most_exact_key_whichever_key_installed() {
    let site = Site::with(&[snippet("a", &["update: {all: touch ~/by-all, linux: touch ~/by-linux}"])]);
    site.json("add a").exits(0);
    assert_eq!(site.json("update --tools --dry-run").exits(0).tool("a")["key"], "linux");
    assert_eq!(site.json("update --tools").exits(0).tool("a")["key"], "linux");
    assert!(site.has("by-linux") && !site.has("by-all"));
}

#[test]
fn plan_and_dry_run_refuse_what_add_refuses() {
    let site = Site::with(&[]);
    let group = "groups:\n  - name: Editor kind\n    select: single\n    items:\n";
    site.registry("optional.yaml", &format!("{group}{}{}", snippet("a", &[]), snippet("b", &[])));
    let header = "repo: team/tools\ndescription: d\n";
    site.write(
        "app.pkg.yaml",
        format!("name: app\n{header}type: app\napp: [{{platforms: [all], appCreate: 'true'}}]\n"),
    );
    site.text("registry check app.pkg.yaml").exits(0);
    for names in ["a b", "unknown", "./app.pkg.yaml", "./absent.pkg.yaml"] {
        let refusal = site.json(&format!("add {names}")).exits(2).json()["error"].clone();
        for preview in [format!("plan {names}"), format!("add {names} --dry-run")] {
            assert_eq!(site.json(&preview).exits(2).json()["error"], refusal, "{preview}");
        }
    }
}

#[test]
fn a_dry_run_refuses_what_the_command_refuses() {
    let site = Site::with(&[snippet("a", &[]), snippet("b", &["requires: [a]"]), formula("c", "one")]);
    site.registry("prerequisites.yaml", &format!("tools:\n{}", snippet("first", &[])));
    site.json("install").exits(0);
    site.shell("mkdir $SHELF/users; echo dependent >$SHELF/users/one");
    site.write("bad.env", "BOTSTRAP_CORE_TOOLS=unknown\n");
    let before = site.snapshot();
    let commands = [
        "remove a",
        "remove first",
        "remove c",
        "remove unknown",
        "update --tools unknown",
        "install --preset bad.env",
        "registry remove unknown",
        "service start unknown",
    ];
    for command in commands {
        let refusal = site.json(command).exits(2).json()["error"].clone();
        assert_eq!(site.json(&format!("{command} --dry-run")).exits(2).json()["error"], refusal, "{command}");
    }
    site.json("plan --preset bad.env").exits(2);
    assert_eq!(site.snapshot(), before);
}

#[test]
fn the_preview_of_a_removal_does_not_read_as_an_install() {
    let site = Site::with(&[snippet("by-snippet", &[]), formula("by-package", "one")]);
    site.json("install").exits(0);
    for command in ["remove by-snippet by-package", "undo"] {
        let preview = site.text(&format!("{command} --dry-run")).exits(0);
        for name in ["by-snippet", "by-package"] {
            let mut lines = preview.stdout.lines().chain(preview.stderr.lines());
            let row = lines.find(|line| line.split(' ').any(|word| word == name)).expect(name);
            let says_so = row.contains("remov") || row.contains("uninstall");
            assert!(says_so && !row.starts_with('+'), "{command}: {row}");
        }
    }
}

#[test]
fn a_tool_that_is_only_a_file_is_removed_with_that_file_or_not_at_all() {
    let site = Site::with(&[configuration("a", "configs/a -> ~/.a")]);
    source(&site, "a", "x");
    site.json("add a").exits(0);
    site.shell("chmod 444 .a");
    for command in ["undo --dry-run", "uninstall --dry-run", "remove a --dry-run", "remove a"] {
        site.json(command).exits(1).says("read-only");
    }
    site.shell("chmod 644 .a");
    let unticked = site.write("none.env", "BOTSTRAP_CORE_TOOLS=none");
    site.json(&format!("install --preset {unticked}")).exits(0);
    assert_eq!(status(&site.json("remove a").exits(0), "a"), "removed");
    assert!(!site.has(".a"));
}

#[test]
fn a_snippet_that_goes_on_without_sudo_and_then_fails_has_failed() {
    let site = Site::with(&[snippet("a", &["install: {all: sh ~/installer}"])]);
    site.write(
        "installer",
        "echo 'sudo: botstrap was started with --no-sudo'; echo 'checksum mismatch'; exit 7",
    );
    assert_eq!(status(&site.json("add a --no-sudo").exits(1), "a"), "failed");
}

#[test]
fn the_newest_is_claimed_only_after_asking() {
    let pinned = format!("url: 'https://example.test/a', sha256: {}", sha256(program("1.0")));
    let listed = |version| {
        let fields = "url: 'https://example.test/b-{version}', latest: 'https://example.test/latest'";
        download("b", &format!("{fields}, version: '{version}'"))
    };
    let built =
        tool("c", &["verify: c", "install: {all: {build: {folder: ~/c, commands: 'cp c {store}/bin'}}}"]);
    let site = Site::with(&[download("a", &pinned), listed("1.0"), built.clone()]);
    for (route, body) in [("a", program("1.0")), ("b-1.0", program("1.0")), ("b-2.0", program("2.0"))] {
        site.server.file(&format!("example.test/{route}"), body);
    }
    site.server.file("example.test/latest", "2.0");
    site.write("c/c", program("1.0"));
    site.json("add a b c").exits(0);
    site.write("c/c", program("3.0"));
    site.shell("touch -d tomorrow c/c");
    let ran = site.json("update --tools").exits(0);
    assert_eq!(ran.statuses(), "a:present b:updated c:updated");
    assert_eq!(ran.tool("a")["reason"], "at the version that the registry names");

    site.declare(&[download("a", &pinned), listed("2.0"), built]);
    site.server.route("example.test/latest", [Reply::status(404)]);
    assert_eq!(site.json("update --tools").exits(1).statuses(), "a:present b:failed c:present");
}

#[test]
fn of_a_list_the_source_that_installed_is_the_one_that_updates() {
    let sources = "{package: one, min_version: '2'}, {download: {url: 'https://example.test/x', arch: {}}}, \
                   {download: {url: 'https://example.test/a'}}";
    let site = Site::with(&[tool("a", &["verify: a", &format!("install: {{linux-brew: [{sources}]}}")])]);
    site.brew.install_by_hand("one");
    site.server.file("example.test/a", program("2.0"));
    site.json("add a").exits(0);
    site.server.file("example.test/a", program("3.0"));
    assert_eq!(site.json("update --tools").exits(0).statuses(), "a:updated");
    assert_eq!(output_of(&site, "a"), "3.0");
}
