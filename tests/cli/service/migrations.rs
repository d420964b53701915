//! A StartOS package's migrations, with the stand-in for the engine.

use serde_json::{Value, json};

use super::Site;
use super::startos::{script, site};
use crate::support::Ran;

/// A migration that notes its name and its input in the data.
fn noting(name: &str) -> Value {
    script(&format!("echo {name} $(cat) >> $DATA/steps; echo 'configured: true'"))
}

impl Site {
    fn add_version(&self, version: &str, migrations: Value) -> Ran {
        let (checks, actions) =
            (json!({"up": script("true")}), json!({"look": {"implementation": script("true")}}));
        let fields = json!({"version": version, "migrations": migrations, "health-checks": checks, "actions": actions});
        self.add_manifest("app", fields)
    }

    fn steps(&self) -> String {
        self.file("app", "main/steps")
    }

    fn with_data(version: &str, migrations: Value) -> Self {
        let site = site();
        site.add_version(version, migrations).exits(0);
        site.service("action app look").exits(0);
        std::fs::write(site.path("app", "main/steps"), "start\n").unwrap();
        site
    }
}

#[test]
fn the_newer_version_migrates_in_both_directions_and_the_older_where_it_does_not() {
    let first = || json!({"from": {"*": noting("first-from")}, "to": {"*": noting("first-to")}});
    let site = Site::with_data("1.0.0", first());
    let from = json!({"<1": noting("too-old"), "^1": noting("second-from"), "*": noting("too-late")});
    site.add_version("2.0.0", json!({"from": from, "to": {"<2": noting("second-to")}}))
        .exits(0)
        .says("migrated app from 1.0.0 to 2.0.0");
    site.add_version("1.0.0", first()).exits(0).says("from 2.0.0 to 1.0.0");
    site.add_version("3.0.0", json!(null)).exits(0);
    site.add_version("3.0.0.0", first()).exits(0);
    assert_eq!(site.steps(), "start\nsecond-from 1.0.0\nsecond-to 1.0.0\nfirst-to 3.0.0\n");
    assert_eq!(site.status("app")["status"], "stopped");
}

#[test]
fn a_failed_migration_leaves_the_data_and_keeps_the_new_version_from_it() {
    let site = Site::with_data("1.0.0", json!(null));
    let risky = script("echo half >> $DATA/steps; test -e ~/mended || { echo no room >&2; exit 1; }");
    site.add_version("2.0.0", json!({"from": {"*": risky}}))
        .exits(1)
        .says("no room")
        .says("as 1.0.0 left it");
    site.service("action app look").exits(1).says("awaits its migration");
    site.service("start app").exits(1).says("no room");
    assert_eq!(site.steps(), "start\n");
    site.write("mended", "");
    site.service("start app").exits(0).says("migrated app");
    assert_eq!(site.steps(), "start\nhalf\n");

    // The latest backup is of 1.0.0, so it is migrated as the service comes back.
    std::fs::write(site.path("app", "main/steps"), "later\n").unwrap();
    site.service("restore app").exits(0);
    assert_eq!(site.steps(), "start\nhalf\n");
}

#[test]
fn a_migration_whose_botstrap_was_killed_is_taken_back() {
    let site = Site::with_data("1.0.0", json!(null));
    let fatal = script("echo half >> $DATA/steps; kill -9 $PPID");
    site.add_version("2.0.0", json!({"from": {"*": fatal}}));
    assert_eq!(site.steps(), "start\nhalf\n");
    site.add_version("1.0.0", json!(null)).exits(0).says("was cut short");
    assert_eq!(site.steps(), "start\n");
}

#[test]
fn data_from_the_first_release_is_of_the_manifest_that_was_added() {
    let site = site();
    site.add_version("1.0.0", json!(null)).exits(0);
    let current = ".local/share/botstrap/services/startos.app/current";
    site.write(&format!("{current}/files/main/steps"), "start\n");
    site.write(
        &format!("{current}/state.json"),
        r#"{"secrets": {}, "contained": true, "initialised": true, "steps_done": 0, "steps_digest": null,
            "unfinished": null, "hooks_done": [], "format": 1}"#,
    );
    site.write(
        &format!("{current}/../settings.json"),
        r#"{"vars": {}, "ports": {}, "dependencies": {}, "format": 1}"#,
    );
    site.add_version("2.0.0", json!({"from": {"*": noting("from")}})).exits(0);
    assert_eq!(site.steps(), "start\nfrom 1.0.0\n");

    site.add_version("3.0.0", json!({"from": {"*": {"type": "script"}}}))
        .exits(0)
        .says("app 3.0.0 gets the data of 2.0.0 unmigrated")
        .says("a backup of that data is");
    site.service("action app look").exits(0);
}
