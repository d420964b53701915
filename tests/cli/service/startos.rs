//! With a stand-in for the engine, which runs a container's command here. The system tests use podman.
//! What a container would have at `/data` is at `$DATA`.

use serde_json::{Value, json};

use super::{Site, listener};
use crate::support::Ran;

const ENGINE: &str = r#"echo "$*" >> ~/engine
verb=$1; shift
case $verb in
  run) while [ "$1" != -- ]; do
         case $1 in --entrypoint=*) program=${1#*=} ;; --name=*) echo $$ > ~/"${1#*=}" ;;
           --volume=*:/data:*) DATA=${1#*=}; export DATA=${DATA%%:*} ;; esac; shift
       done
       shift 2; exec "$program" "$@" ;;
  exec) shift 2; exec "$@" ;;
  container) test -e ~/"$4" && echo true ;;
  stop) kill "$(cat ~/"$3")"; rm ~/"$3" ;;
  compose) case $5 in up) touch ~/composed ;; stop) rm ~/composed ;; ps) ls ~/composed ;; esac ;;
esac"#;

pub(super) fn site() -> Site {
    let site = Site::empty();
    with_engine(&site);
    site
}

fn with_engine(site: &Site) {
    site.stand_in("docker", ENGINE);
    site.stand_in("podman", "exit 1");
}

pub(super) fn script(text: &str) -> Value {
    json!({"type": "docker", "image": "main", "entrypoint": "sh", "args": ["-c", text], "io-format": "yaml"})
}

impl Site {
    pub(super) fn add_manifest(&self, id: &str, fields: Value) -> Ran {
        let mut manifest = json!({
            "id": id, "title": id, "version": "1.2.0", "volumes": {"main": {"type": "data"}},
            "main": {"type": "docker", "image": "main", "entrypoint": "sleep", "args": ["600"], "mounts": {"main": "/data"}},
        });
        manifest.as_object_mut().unwrap().extend(fields.as_object().cloned().unwrap());
        self.run(&["add", &self.write(&format!("{id}/manifest.json"), format!("{manifest:#}"))])
    }
}

#[test]
fn the_container_gets_its_volumes_and_its_ports_on_loopback() {
    let (site, port) = (site(), listener().1);
    site.add_manifest("files", json!({})).exits(0);
    site.write("pages/assets/theme/style.css", "");
    let fields = json!({
        "main": {"type": "docker", "image": "main", "entrypoint": "sleep", "args": ["600"], "sigterm-timeout": "2m",
                 "mounts": {"main": "/data", "theme": "/theme", "files": "/mnt/files"}},
        "volumes": {"main": {"type": "data"}, "theme": {"type": "assets"},
                    "files": {"type": "pointer", "package-id": "files", "volume-id": "main", "path": "/public", "readonly": true}},
        "interfaces": {"web": {"tor-config": {"port-mapping": {"80": "80"}}, "lan-config": {"443": {"ssl": true, "internal": 80}}}},
        "health-checks": {"up": script("true")},
        "dependencies": {"files": {"version": "^1.1", "requirement": {"type": "required"}}},
        "alerts": {"install": "Mind the install", "start": "Mind the start", "stop": "Mind the stop",
                   "restore": "Mind the restore", "uninstall": "Mind the removal"},
    });
    site.add_manifest("pages", fields).exits(0).says("config pages onion=on");
    site.service("config pages").says("web=8080");
    site.service(&format!("config pages web={port}")).exits(0);
    site.service("start pages").exits(0).says("files is running").says("Mind the start");
    site.service("backup pages").exits(0);
    site.service("restore pages").exits(0).says("Mind the restore");
    site.service("stop pages").exits(0).says("Mind the stop");
    for part in [
        format!("--volume={}:/data:z", site.path("pages", "main").display()),
        format!("--volume={}/pages/assets/theme:/theme:ro,z", site.home.display()),
        format!("--volume={}:/mnt/files:ro,z", site.path("files", "main/public").display()),
        format!("--publish=127.0.0.1:{port}:80 --entrypoint=sleep -- start9/pages/main:1.2.0 600"),
        "--network-alias=pages.embassy".to_owned(),
        "stop -t 120".to_owned(),
    ] {
        assert!(site.read("engine").contains(&part), "no {part} in {}", site.read("engine"));
    }
    site.run(&["plan", "pages/manifest.json", "--platform", "linux-apt"]).says("Mind the install");
    site.run(&["remove", "--yes", "pages"]).says("Mind the removal");
}

#[test]
fn a_dependency_counts_by_its_range_and_its_requirement() {
    let site = site();
    site.add_manifest("node", json!({})).exits(0);
    let needs = |name: &str, range: &str, kind: &str| json!({"dependencies": {name: {"version": range, "requirement": {"type": kind}}}});
    site.add_manifest("strict", needs("node", ">=2 <3", "required"))
        .exits(2)
        .says("strict needs node >=2 <3, but node is 1.2.0");
    site.add_manifest("needy", needs("absent", "*", "required")).exits(1).says("add its manifest first");

    site.add_manifest("usual", needs("other", "*", "opt-out")).exits(0);
    site.service("start usual").exits(1).says("usual needs other, which is not installed").says("other=off");
    site.service("config usual other=off").exits(0);
    site.service("start usual").exits(0);

    site.add_manifest("spare", needs("node", "^2", "opt-in")).exits(0);
    site.service("start spare").exits(0);
    site.service("config spare node=on").exits(0);
    site.service("restart spare").exits(2).says("but node is 1.2.0");
}

#[test]
fn a_checks_exit_status_is_its_grade() {
    let site = site();
    let mut check = script("echo block 7 of 9 >&2; exit $(cat ~/status)");
    check["inject"] = json!(true);
    site.write("status", "143");
    site.add_manifest("node", json!({"health-checks": {"synced": check}})).exits(0);
    site.service("start").exits(0);
    for (status, result, overall) in [
        ("59", "disabled", "running"),
        ("60", "starting", "unhealthy"),
        ("61", "loading", "unhealthy"),
        ("1", "failed", "unhealthy"),
    ] {
        site.write("status", status);
        let found = site.status("node");
        assert_eq!(found["health"], json!([{"name": "synced", "result": result, "message": "block 7 of 9"}]));
        assert_eq!(found["status"], overall);
    }
}

#[test]
fn actions_and_config_speak_their_format() {
    let site = site();
    let reset = json!({
        "warning": "This forgets the password", "allowed-statuses": ["stopped"],
        "input-spec": {"user": {"type": "string", "nullable": false}},
        "implementation": script("echo 'message: Done'; sed s/^user/value/"),
    });
    let fields = json!({
        "actions": {"reset": reset, "scripted": {"implementation": {"type": "script"}}},
        "config": {"get": script("cat ~/config"), "set": script("cat > ~/given")},
    });
    site.add_manifest("app", fields).exits(0).says("the action `scripted` has `type: script`");
    site.service("action app").exits(0).says("reset user=VALUE");
    site.service("action app scripted").exits(1).says("only StartOS can run");
    site.service("action app reset --yes").exits(2).says("needs the input user");
    site.service("action app reset user=ann").exits(2).says("This forgets the password").says("--yes");
    assert_eq!(site.service("action app reset user=ann --yes").exits(0).stdout, "Done\nann\n");

    site.write("config", "spec: {}\nconfig: {name: old, rpc: {threads: 1, on: true}}");
    assert_eq!(site.service("config app --json").json()["config"]["rpc"]["threads"], 1);
    site.service("config app rpc.threads=4 name=5").exits(0);
    assert_eq!(site.read("given"), "name: '5'\nrpc:\n  threads: 4\n  on: true\n");

    site.service("start").exits(0);
    site.service("action app reset user=ann --yes").exits(1).says("only while app is stopped");
}

#[test]
fn toml_is_read_and_a_flaw_has_its_line() {
    let site = site();
    let manifest = "id = 'app'\ntitle = 'App'\nversion = '1.0'\n[main]\ntype = 'docker'\nimage = 'main'\nentrypoint = 'run'\n\
                    mounts = { main = '/data' }\n[volumes.main]\ntype = 'data'\n\
                    [backup.create]\ntype = 'docker'\nimage = 'compat'\nsystem = true\nentrypoint = 'compat'\n";
    site.run(&["registry", "check", &site.write("manifest.toml", manifest)])
        .exits(0)
        .says("the system image `compat`");
    for (from, to, message) in [
        ("'1.0'", "'1.0-beta'", ":3: `1.0-beta` is not a version"),
        ("'app'", "'../app'", ":1: the name `../app`"),
        ("{ main =", "{ mian =", ":8: the volume `mian` is not in `volumes`"),
    ] {
        site.run(&["registry", "check", &site.write("manifest.toml", manifest.replace(from, to))])
            .exits(2)
            .says(message);
    }
}

#[test]
fn a_container_stands_in_for_a_missing_program_and_keeps_its_data() {
    let site = Site::with(&[(
        "db",
        "{command: [db-server], container: {image: 'db:1', entrypoint: sleep, args: ['600']}}",
    )]);
    with_engine(&site);
    site.service("start").exits(0);
    site.stand_in("db-server", "touch ~/native");
    site.service("restart").exits(0);
    assert_eq!(site.read("engine").matches("-- db:1 600").count(), 2);
    assert!(!site.has("native"));
}

#[test]
fn compose_is_brought_up_and_stopped() {
    let server = crate::support::server::Server::start();
    let site =
        Site::with(&[("stack", &format!("{{compose: '{}'}}", server.file("/compose.yml", "services: {}")))]);
    with_engine(&site);
    site.service("start").exits(0);
    site.service("restart").exits(0);
    assert!(site.has("composed"));
    site.service("stop").exits(0);
    assert_eq!((site.has("composed"), server.hits("/compose.yml")), (false, 1));
}

#[test]
fn a_dependency_is_configured_only_if_the_correction_passes_the_check() {
    let site = site();
    site.write("config", "config: {mode: slow, password: hunter2}");
    let config =
        json!({"get": script("cat ~/config"), "set": script("{ echo config:; sed 's/^/  /'; } > ~/config")});
    site.add_manifest("node", json!({"config": config})).exits(0);
    let rules = json!({
        "check": script("grep -q 'mode: fast' || { echo it is too slow >&2; exit 1; }"),
        "auto-configure": script("sed s/slow/$(cat ~/correction)/"),
    });
    let node = json!({"version": "*", "requirement": {"type": "required"}, "config": rules});
    site.add_manifest("wallet", json!({"dependencies": {"node": node}}))
        .exits(0)
        .says("may change the configuration of node");

    site.write("correction", "medium");
    site.service("start wallet")
        .exits(1)
        .says("wallet does not accept the configuration of node: it is too slow");
    assert!(site.read("config").contains("slow"));
    site.write("correction", "fast");
    site.service("start wallet")
        .exits(0)
        .says("has set mode in the configuration of node")
        .says("node has restarted");
    assert_eq!(site.read("config"), "config:\n  mode: fast\n  password: hunter2\n");
    assert!(site.read("engine").contains(":/data:ro,z --network=none "));
    site.service("config node mode=slow")
        .exits(0)
        .says("wallet does not accept this configuration: it is too slow");
}

#[test]
fn each_package_gets_a_tls_port_of_its_own_and_tor_only_on_request() {
    let (site, (_taken, wanted)) = (site(), listener());
    let mut ports = Vec::new();
    for name in ["one", "two"] {
        let lan = json!({wanted.to_string(): {"ssl": true, "internal": 80}});
        let web = json!({"lan-config": lan, "tor-config": {"port-mapping": {"80": "80"}}});
        site.add_manifest(name, json!({"interfaces": {"web": web}, "health-checks": {"up": script("true")}}))
            .exits(0);
        site.service(&format!("config {name} web={}", listener().1)).exits(0);
        site.service(&format!("start {name}")).exits(0).says("with TLS: localhost:");
        site.service(&format!("stop {name}")).exits(0);
        ports.push(site.status(name)["ports"]["web-tls"].as_u64().unwrap());
    }
    assert!(ports[0] > wanted.into() && ports[1] > ports[0], "{wanted} {ports:?}");

    site.stand_in("tor", "touch ~/tor-ran; echo bad option; exit 1");
    site.service("start one").exits(0);
    assert!(!site.has("tor-ran"));
    site.service("config one onion=yes").exits(2).says("on or off");
    site.service("config one onion=on").exits(0);
    site.service("restart one").exits(1).says("tor has ended").says("bad option");
}

#[test]
fn what_cannot_be_used_is_named_and_another_processor_is_refused() {
    let site = site();
    let rules = json!({"check": {"type": "script"}, "auto-configure": {"type": "script"}});
    let optional = |config| json!({"version": "*", "requirement": {"type": "opt-in"}, "config": config});
    let fields = json!({
        "migrations": {"from": {"soon": script("true")}, "to": {"*": {"type": "docker", "image": "main"}}},
        "dependencies": {"new": optional(rules), "old": optional(json!([{"rule": "a?"}]))},
        "hardware-requirements": {"ram": 1024},
    });
    site.add_manifest("app", fields)
        .exits(0)
        .says("`soon` is not a version range")
        .says("the migration to `*` has no `entrypoint`")
        .says("`config.check` for new has `type: script`")
        .says("`dependencies.old.config` is left out")
        .says("`hardware-requirements.ram` is not checked");
    site.add_manifest("rare", json!({"hardware-requirements": {"arch": ["riscv64"]}}))
        .exits(2)
        .says("rare runs only on riscv64");
}
