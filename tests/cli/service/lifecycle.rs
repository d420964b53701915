use serde_json::json;

use super::{Site, listener};
use crate::support::eventually;

/// Healthy once it has made the file `up`.
fn server(script: &str, more: &str) -> String {
    format!("{{command: '{script}; touch up; exec sleep 600', health: [{{command: test -e up}}], {more}}}")
}

#[test]
fn start_returns_once_healthy_and_after_the_dependencies() {
    let site = Site::with(&[
        ("app", &server("echo app >> ~/started", "depends_on: [{name: db, critical: true}]")),
        ("db", &server("sleep 0.3; echo db >> ~/started", "")),
    ]);
    site.service("start app --dry-run").exits(0).says("would start db\nwould start app");
    assert!(!site.has("started"));
    site.service("start app").exits(0);
    assert_eq!(site.read("started"), "db\napp\n");
    site.service("start").exits(0).says("app is already running");

    site.service("stop db").exits(0).says("app has stopped\ndb has stopped");
    assert_eq!(site.service("status --json").exits(0).json()["services"][0]["status"], "stopped");
}

#[test]
fn a_failed_start_shows_the_log_and_stops_only_what_needs_it() {
    let site = Site::with(&[
        ("broken", "{command: 'echo no such table; exit 3', health: [{command: 'false'}]}"),
        ("app", &server("true", "depends_on: [{name: broken}]")),
        ("other", &server("true", "")),
    ]);
    let ran = site.service("start --json").exits(1).says("exited with status 3").says("| no such table");
    let ran = ran.says("app needs broken, which did not start");
    let statuses: Vec<_> =
        ran.json()["services"].as_array().unwrap().iter().map(|it| it["status"].clone()).collect();
    assert_eq!(statuses, ["failed", "stopped", "running"]);
    site.service("logs broken -n 2").exits(0).says("no such table");
    site.service("start brokn").exits(2).says("did you mean `broken`?");
}

#[test]
fn a_server_that_never_answers_is_ended() {
    let site = Site::with(&[(
        "mute",
        "{command: [sleep, '600'], health: [{command: 'echo not yet >&2; false', interval: 1, timeout: 1, retries: 1}]}",
    )]);
    site.service("start").exits(1).says("not healthy within 2 s");
    assert_eq!(
        (&site.status("mute")["status"], &site.status("mute")["pid"]),
        (&json!("failed"), &json!(null))
    );
}

#[test]
fn a_crash_is_followed_by_restarts_at_growing_intervals() {
    let site = Site::with(&[("db", &server("rm -f up; test ! -e ~/sick || exit 7", ""))]);
    site.service("start").exits(0);
    site.write("sick", "");
    assert!(site.signal("KILL", &site.status("db")["pid"]));
    eventually("a longer wait", || site.service("logs db").stdout.contains("status 7; next try in 1.0 s"));
    site.service("logs db").says("ended by signal 9; next try in 0.5 s");
    std::fs::remove_file(site.home.join("sick")).unwrap();
    eventually("recovery", || site.status("db")["status"] == "running");
}

#[test]
fn doctor_and_status_fail_on_a_sick_service_but_not_on_a_stopped_one() {
    let site = Site::with(&[("db", &server("true", ""))]);
    site.run(&["doctor"]).exits(0);
    site.service("start").exits(0);
    site.run(&["doctor"]).exits(0);
    std::fs::remove_file(site.path("db", "up")).unwrap();
    site.service("status").exits(1).says("unhealthy");
    site.run(&["doctor"]).exits(1).says("its service is unhealthy");
}

#[test]
fn a_taken_port_is_named_with_the_way_out() {
    let (_holder, port) = listener();
    let site = Site::with(&[(
        "db",
        &server("echo ${ports.PORT} > port", &format!("ports: {{PORT: {{port: {port}}}}}")),
    )]);
    site.service("start")
        .exits(1)
        .says(&format!("port {port} is already in use"))
        .says("config db PORT=NUMBER");
    site.service("config db PORT=0").exits(2);
    site.service("config db PROT=1").exits(2).says("did you mean `PORT`?");
    let free = listener().1;
    site.service(&format!("config db PORT={free}")).exits(0);
    site.service("start").exits(0);
    assert_eq!(site.file("db", "port"), format!("{free}\n"));
    site.service("env").exits(0).says(&format!("export DB_HOST=127.0.0.1\nexport DB_PORT={free}\n"));
}

#[test]
fn a_setting_stays_text_in_a_script_and_in_env() {
    let more = "vars: {MOTTO: plain}, connection: {MOTTO: '${vars.MOTTO}'}";
    let site = Site::with(&[("db", &server(r#"printf %s ${vars.MOTTO} "${vars.MOTTO}" > said"#, more))]);
    let motto = r#"it's "$(touch ~/run)" `touch ~/run` ${vars.MOTTO} \"#;
    site.run(&["service", "config", "db", &format!("MOTTO={motto}")]).exits(0);
    site.service("start").exits(0);
    assert_eq!(site.file("db", "said"), motto.repeat(2));
    let script = format!("{}printf %s \"$MOTTO\"", site.service("env db").stdout);
    assert_eq!(site.program("sh").args(["-c", &script]).output().unwrap().stdout, motto.as_bytes());
    assert!(!site.has("run"));
}

#[test]
fn start_and_stop_commands_drive_a_server_that_goes_to_the_background() {
    let site = Site::with(&[(
        "db",
        "{start: ['sleep 600 &', 'echo $! > ~/pid'], stop: 'kill $(cat ~/pid); touch ~/stopped'}",
    )]);
    site.service("start").exits(0);
    eventually("its process", || site.read("pid").ends_with('\n'));
    assert_eq!(site.status("db")["status"], "running");
    site.service("stop").exits(0);
    assert!(site.has("stopped"));
    site.service("backup db").exits(1).says("does not say where it keeps its data");
}

#[cfg(target_os = "linux")]
mod on_linux {
    use super::*;
    use crate::service::is_running;

    const SCATTERING: &str = "(env -i setsid sleep 600 & echo $! > ~/escaped); \
                              (trap \"\" TERM; exec sleep 600) & echo $! > ~/stubborn";

    #[test]
    fn stop_ends_the_whole_tree_also_when_the_supervisor_was_killed() {
        let site = Site::with(&[("db", &server(SCATTERING, "stop_timeout: 1"))]);
        for kill_supervisor in [false, true] {
            site.service("start").exits(0);
            let pids = [site.status("db")["pid"].to_string(), site.read("escaped"), site.read("stubborn")];
            assert!(pids.iter().all(|pid| is_running(pid.trim())));
            if kill_supervisor {
                let record: serde_json::Value =
                    serde_json::from_str(&site.read(".local/state/botstrap/services/db/run.json")).unwrap();
                site.signal("KILL", &record["supervisor"]["pid"]);
                eventually("the failure", || site.status("db")["status"] == "failed");
            }
            site.service("stop").exits(0).says("db has stopped");
            assert!(!pids.iter().any(|pid| is_running(pid.trim())), "{pids:?}");
            std::fs::remove_file(site.path("db", "up")).unwrap();
        }
    }

    #[test]
    fn the_end_of_a_background_server_is_noticed_between_two_checks() {
        let site = Site::with(&[(
            "db",
            "{start: ['sleep 600 &', 'echo $! > ~/pid'], health: [{command: test -s ~/pid, interval: 3600}]}",
        )]);
        site.service("start").exits(0);
        assert!(site.signal("KILL", site.read("pid").trim()));
        eventually("the restart", || site.service("logs db").stdout.contains("its processes have ended"));
    }

    #[test]
    fn stop_spares_a_stranger_that_has_the_process_id() {
        let site = Site::with(&[("db", &server("true", ""))]);
        site.service("start").exits(0);
        let path = ".local/state/botstrap/services/db/run.json";
        let mut record: serde_json::Value = serde_json::from_str(&site.read(path)).unwrap();
        site.service("stop").exits(0);
        let mut stranger = site.program("sleep").arg("600").spawn().unwrap();
        for place in ["/supervisor/pid", "/tree/leader/pid", "/tree/known/0/pid"] {
            *record.pointer_mut(place).unwrap() = json!(stranger.id());
        }
        site.write(path, record.to_string());
        let (status, stopped) = (site.status("db"), site.service("stop db"));
        let was_spared = is_running(stranger.id());
        stranger.kill().and_then(|()| stranger.wait()).unwrap();
        assert!(was_spared);
        assert_eq!(status["status"], "stopped");
        stopped.exits(0).says("was not running");
    }

    #[test]
    fn enable_writes_units_whose_command_runs_the_service() {
        let site =
            Site::with(&[("app", &server("true", "depends_on: [{name: db}]")), ("db", &server("true", ""))]);
        site.stand_in("systemctl", "echo \"$@\" >> ~/systemctl");
        site.service("enable app").exits(0);
        assert!(site.read("systemctl").contains("--user daemon-reload"));
        assert!(
            site.read(".config/systemd/user/default.target.wants/botstrap-app.service")
                .contains("After=botstrap-db.service")
        );

        let unit = site.read(".config/systemd/user/botstrap-db.service");
        let command = unit.lines().find_map(|line| line.strip_prefix("ExecStart=")).unwrap();
        let mut supervisor = site
            .program("sh")
            .args(["-c", &format!("exec {command}")])
            .env_remove("BOTSTRAP_ROOT")
            .spawn()
            .unwrap();
        eventually("the start", || site.status("db")["status"] == "running");
        let pid = site.status("db")["pid"].clone();
        site.signal("TERM", supervisor.id());
        assert!(supervisor.wait().unwrap().success());
        assert!(!is_running(pid));

        site.service("disable").exits(0);
        assert!(!site.has(".config/systemd"));
    }
}
