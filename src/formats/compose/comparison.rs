//! Holds the reader to the real `docker-compose config`, on files that the repository does not keep.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::definition::Definition;
use super::fields::{self, Source};
use super::{Inputs, Project};
use crate::base::yaml;

/// One line for each fact that botstrap reads.
type Facts = BTreeSet<String>;

#[test]
#[ignore = "needs docker-compose, and the whole paths of Compose files in FILES, one a line"]
#[expect(clippy::disallowed_methods, reason = "a test starts the other program itself")]
fn files_are_read_as_docker_compose_reads_them() {
    let (files, mut differing) = (std::env::var("FILES").unwrap(), 0);
    for file in files.lines().map(Path::new) {
        let variables = ["PATH", "HOME"].map(|name| (name.to_owned(), std::env::var(name).unwrap()));
        let mut config = Command::new("docker-compose");
        config.args(["config", "--format", "json"]).env_clear().envs(variables.clone());
        let said = config.current_dir(file.parent().unwrap()).output().unwrap();
        let ours = yaml::parse("file", &std::fs::read_to_string(file).unwrap())
            .and_then(|root| Project::read(file, &root, &Inputs::live(variables), &mut Vec::new()));
        let (same, verdict) = match (ours, serde_json::from_slice::<Value>(&said.stdout)) {
            (Ok(ours), Ok(theirs)) => {
                let (count, ours, theirs) = (ours.services.len(), our_facts(&ours), their_facts(&theirs));
                ours.difference(&theirs).for_each(|fact| println!("  only botstrap: {fact}"));
                theirs.difference(&ours).for_each(|fact| println!("  only Compose:  {fact}"));
                (ours == theirs, format!("{count} services, {} facts", theirs.len()))
            }
            (Err(ours), theirs) => (theirs.is_err(), format!("botstrap refuses it: {ours}")),
            (_, Err(_)) => (false, format!("Compose refuses it: {}", String::from_utf8_lossy(&said.stderr))),
        };
        println!("{} {}: {verdict}", if same { "same" } else { "DIFFERENT" }, file.display());
        differing += usize::from(!same);
    }
    assert_eq!(differing, 0);
}

fn our_facts(project: &Project) -> Facts {
    let of_service = |it: &Definition| {
        let mut facts = vec![
            json!(["image", it.image, it.is_built, it.on_host_network]),
            json!(["command", it.entrypoint, it.command]),
            json!(["health", it.health.test, it.health.times, it.health.is_disabled]),
            json!(["stop", it.stop_signal, it.stop_seconds]),
        ];
        facts.extend(it.environment.iter().map(|(name, value)| json!(["variable", name, value])));
        for port in &it.ports {
            let outside = port.outside.map(|it| it.to_string());
            facts.push(json!(["port", port.address, outside, port.inside, port.is_tcp]));
        }
        let (volumes, _) = it.mounts.split_at(it.mounts.len() - it.granted.len());
        for mount in volumes {
            let source = match &mount.source {
                Source::Volume(name) => json!(name),
                Source::Path(path) => json!(path),
                _ => Value::Null,
            };
            facts.push(json!(["volume", source, mount.target, mount.read_only]));
        }
        facts.extend(it.granted.iter().map(|(section, name, target)| json!([section, name, target])));
        for (name, wait) in &it.depends_on {
            facts.push(json!(["needs", name, wait.for_completion, wait.is_optional]));
        }
        facts.iter().map(|fact| format!("{} {fact}", it.name)).collect::<Vec<_>>()
    };
    project.services.iter().flat_map(of_service).chain([json!(project.name).to_string()]).collect()
}

fn their_facts(project: &Value) -> Facts {
    let entries = |map: &Value| map.as_object().cloned().unwrap_or_default();
    let items = |list: &Value| list.as_array().cloned().unwrap_or_default();
    let seconds =
        |time: &Value| Some(fields::seconds(&yaml::parse("time", time.as_str()?).unwrap()).unwrap());
    let mut all = Facts::from([project["name"].to_string()]);
    for (service, it) in entries(&project["services"]) {
        let check = &it["healthcheck"];
        let [interval, timeout, start] =
            ["interval", "timeout", "start_period"].map(|it| seconds(&check[it]));
        let signal = it["stop_signal"].as_str().map(|it| it.trim_start_matches("SIG"));
        let mut facts = vec![
            json!(["image", it["image"], !it["build"].is_null(), it["network_mode"] == "host"]),
            json!(["command", it["entrypoint"], items(&it["command"])]),
            json!([
                "health",
                items(&check["test"]),
                [interval, timeout, check["retries"], start],
                check["disable"] == true
            ]),
            json!(["stop", signal, seconds(&it["stop_grace_period"])]),
        ];
        let variables = entries(&it["environment"]).into_iter().filter(|(_, value)| !value.is_null());
        facts.extend(variables.map(|(name, value)| json!(["variable", name, value])));
        for port in items(&it["ports"]) {
            facts.push(json!([
                "port",
                port["host_ip"],
                port["published"],
                port["target"],
                port["protocol"] == "tcp"
            ]));
        }
        for mount in items(&it["volumes"]) {
            // A closing slash names the same folder.
            let source = mount["source"].as_str().map(|it| Path::new(it).components().as_path().to_owned());
            facts.push(json!(["volume", source, mount["target"], mount["read_only"] == true]));
        }
        for section in ["secrets", "configs"] {
            facts.extend(items(&it[section]).iter().map(|it| json!([section, it["source"], it["target"]])));
        }
        for (name, wait) in entries(&it["depends_on"]) {
            let for_completion = wait["condition"] == "service_completed_successfully";
            facts.push(json!(["needs", name, for_completion, wait["required"] == false]));
        }
        // Its output is itself a Compose file, with each `$` doubled.
        all.extend(facts.iter().map(|fact| format!("{service} {fact}").replace("$$", "$")));
    }
    all
}
