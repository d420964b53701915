use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::Site;

const DB: &str = "{command: [sleep, '600'], health: [{command: 'true'}], secrets: PASSWORD, \
                  connection: {PASSWORD: '${vars.PASSWORD}'}, init: [{write_file: {path: value, content: first}}]}";

fn started() -> Site {
    let site = Site::with(&[("db", DB), ("other", DB)]);
    site.stand_in("systemctl", "exit 1");
    site.service("start db").exits(0);
    site
}

#[test]
fn a_password_is_made_once_and_kept_private() {
    let site = started();
    let password = |name: &str| {
        site.service(&format!("env {name} --json")).json()["env"]["PASSWORD"].as_str().unwrap().to_owned()
    };
    let first = password("db");
    site.service("restart db").exits(0);
    assert_eq!((first.len(), &first), (32, &password("db")));
    assert_ne!(first, password("other"));
    let holders: Vec<_> = site
        .snapshot()
        .into_iter()
        .filter(|(_, bytes)| String::from_utf8_lossy(bytes).contains(&first))
        .collect();
    assert_eq!(holders.len(), 1);
    assert_eq!(site.home.join(&holders[0].0).metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn restore_keeps_what_it_replaces_and_can_bring_that_back() {
    let site = started();
    site.service("backup db").exits(0);
    fs::write(site.path("db", "value"), "second").unwrap();
    let replaced = site.service("restore db --json").exits(0).json()["replaced"].clone();
    assert_eq!(
        (site.file("db", "value").as_str(), site.status("db")["status"].as_str()),
        ("first", Some("running"))
    );
    site.run(&["service", "restore", "db", replaced.as_str().unwrap()]).exits(0);
    assert_eq!(site.file("db", "value"), "second");
}

#[test]
fn a_bad_backup_is_refused_before_anything_stops() {
    let site = started();
    site.service("backup other").exits(1).says("no data yet");
    site.service("backup db whole.tar.gz").exits(0);
    site.service("backup db whole.tar.gz").exits(2).says("exists already");
    let whole = fs::read(site.home.join("whole.tar.gz")).unwrap();
    site.write("cut.tar.gz", &whole[..whole.len() - 4]);
    site.write("text.tar.gz", "hello");
    let pid = site.status("db")["pid"].clone();
    site.service("restore db cut.tar.gz").exits(2).says("damaged");
    site.service("restore db text.tar.gz").exits(2).says("not a backup");
    site.service("restore other whole.tar.gz").exits(2).says("it is a backup of db");
    assert_eq!((site.file("db", "value").as_str(), &site.status("db")["pid"]), ("first", &pid));
}

#[test]
fn a_dry_run_accepts_and_refuses_what_the_real_command_does() {
    let site = started();
    site.service("backup db whole.tar.gz").exits(0);
    let whole = fs::read(site.home.join("whole.tar.gz")).unwrap();
    site.write("cut.tar.gz", &whole[..whole.len() - 4]);
    site.write("input.yaml", "size: 1");
    site.service("stop").exits(0);
    for (words, status, message) in [
        ("backup other", 1, "no data yet"),
        ("backup db whole.tar.gz", 2, "exists already"),
        ("backup db absent/new.tar.gz", 1, "cannot write"),
        ("backup db input.yaml/new.tar.gz", 1, "cannot write"),
        ("restore db absent.tar.gz", 2, "cannot restore db"),
        ("restore db cut.tar.gz", 2, "damaged"),
        ("restore other whole.tar.gz", 2, "it is a backup of db"),
        ("config db SIZE=1", 2, "unknown setting"),
        ("config db PASSWORD=mine", 2, "is generated"),
        ("config db --file input.yaml", 2, "takes no configuration file"),
        ("backup db", 0, ""),
        ("restore db whole.tar.gz", 0, ""),
    ] {
        let before = site.snapshot();
        site.service(&format!("{words} --dry-run")).exits(status).says(message);
        assert!(site.snapshot() == before, "a dry run of `{words}` changed a file");
        site.service(words).exits(status).says(message);
    }
}

#[test]
fn the_report_of_a_change_hides_only_the_credentials_that_were_set() {
    let vars =
        "vars: {API_TOKEN: unset, ADMIN_PASSWORD: stock, KEYSPACE: a, BYPASS: a, TOKEN_TTL: a, PEER: a}";
    let site = Site::with(&[("db", &format!("{{command: [sleep, '600'], {vars}}}"))]);
    let set = "API_TOKEN=mine KEYSPACE=shop BYPASS=on TOKEN_TTL=60 PEER=redis://me:mine@localhost/1";
    assert_eq!(
        site.service(&format!("config db {set} --json")).exits(0).json()["settings"],
        serde_json::json!({
            "API_TOKEN": "(hidden)", "ADMIN_PASSWORD": "stock", "KEYSPACE": "shop", "BYPASS": "on",
            "TOKEN_TTL": "60", "PEER": "redis://localhost/1",
        })
    );
    site.service("config db").says("API_TOKEN=mine");
}

#[test]
fn a_failed_restore_procedure_leaves_the_data_as_it_was() {
    let site = Site::with(&[(
        "db",
        &DB.replacen('{', "{backup: 'cp value ${backup}', restore: 'echo no room >&2; false', ", 1),
    )]);
    site.service("start").exits(0);
    site.service("backup db").exits(0);
    site.service("restore db").exits(1).says("no room").says("as it was");
    assert_eq!(
        (site.file("db", "value").as_str(), site.status("db")["status"].as_str()),
        ("first", Some("running"))
    );
}

#[test]
fn data_outlives_its_tool_and_goes_only_by_its_flag() {
    for words in [&["remove", "--yes", "db"][..], &["undo", "--yes"], &["uninstall", "--purge", "--yes"]] {
        let site = Site::with(&[("db", DB)]);
        site.stand_in("systemctl", "exit 1");
        site.service("start").exits(0);
        site.service("enable").exits(0);
        site.run(words).exits(0);
        let status = site.status("db");
        assert_eq!(
            (status["status"].as_str(), status["enabled"].as_bool()),
            (Some("stopped"), Some(false)),
            "{words:?}"
        );
        assert_eq!(site.file("db", "value"), "first", "{words:?}");
    }
    let site = started();
    site.service("stop --delete-data").exits(2);
    site.service("stop other --delete-data").exits(2).says("no data of `other`");
    site.service("stop db --delete-data --dry-run").exits(0);
    assert_eq!(site.file("db", "value"), "first");
    site.registry("core.yaml", "tools: []");
    site.service("list").says("db: only its data is left");
    site.service("stop db --delete-data").exits(0).says("db has stopped");
    assert!(!site.has(".local/share/botstrap/services/db"));
}

#[test]
fn the_first_stored_format_is_read_and_a_newer_one_is_refused() {
    let site = Site::with(&[("db", DB)]);
    let state = ".local/share/botstrap/services/db/current/state.json";
    site.write(
        state,
        r#"{"format": 1, "secrets": {"PASSWORD": "old"}, "contained": false, "initialised": true}"#,
    );
    site.service("start").exits(0);
    site.service("env").says("PASSWORD=old");
    assert_eq!(site.file("db", "value"), "");
    site.service("stop").exits(0);
    site.write(state, r#"{"format": 2}"#);
    site.service("start db").exits(1).says("from a newer botstrap");
    assert_eq!(site.read(state), r#"{"format": 2}"#);
}

#[test]
fn a_variable_stays_text_in_every_script() {
    let note = |place: &str| format!(r#"printf %s "$(printf %s ${{vars.V}})" > {place}"#);
    let [init, hook, server, health, action, stop] =
        ["init", "hook", "server", "health", "action", "stop"].map(note);
    let site = Site::with(&[(
        "db",
        &format!(
            "{{vars: {{V: x}}, init: [{{run: '{init}'}}], command: '{server}; exec sleep 600', stop: ['{stop}'], \
             hooks: [{{when: before_start, handler: shell, content: '{hook}'}}], \
             health: [{{command: '{health}; test -s server'}}], actions: {{note: {{run: '{action}'}}}}}}"
        ),
    )]);
    let value = r#"a  *; touch ~/ran; $(touch ~/ran) ' ""#;
    site.run(&["service", "config", "db", &format!("V={value}")]).exits(0);
    for command in ["start", "action db note", "stop"] {
        site.service(command).exits(0);
    }
    for place in ["init", "hook", "server", "health", "action", "stop"] {
        assert_eq!(site.file("db", place), value, "{place}");
    }
    assert!(!site.has("ran"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_password_is_in_no_arguments_log_or_open_file() {
    use std::os::unix::fs::PermissionsExt;

    let site = Site::with(&[(
        "db",
        "{vars: {WORD: x}, command: ': ${vars.WORD}; touch up; sleep 600; :', stop: [': ${vars.WORD}'], \
         health: [{command: test -e up}], sandbox: {write: ['~/shared']}, \
         init: [{write_file: {path: '${env(HOME)}/shared/conf', content: '${vars.WORD}'}}], \
         actions: {lost: {run: {words: [echo, '${vars.WORD}'], dir: absent}}}}",
    )]);
    site.service("config db WORD=hunter2").exits(0);
    site.service("start").exits(0);
    let arguments = std::fs::read_to_string(format!("/proc/{}/cmdline", site.status("db")["pid"])).unwrap();
    assert!(arguments.contains("sleep 600") && !arguments.contains("hunter2"), "{arguments}");
    site.service("action db lost").exits(1).says("`echo` failed: it cannot be started");
    site.service("stop").exits(0);
    let log = std::fs::read_to_string(site.status("db")["log"].as_str().unwrap()).unwrap();
    assert!(log.contains("stopped") && !log.contains("hunter2"), "{log}");
    assert_eq!(site.read("shared/conf"), "hunter2");
    assert_eq!(site.home.join("shared/conf").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
