//! With a stand-in for the engine, and a block as the server. The system tests use the real servers.

use super::{Site, listener};
use crate::support::{Ran, eventually};

const ENGINE: &str = r#"case $1 in
  run) echo "$* $TOKEN" >> ~/engine; echo $$ > ~/container; exec sleep 600 ;;
  pull) touch ~/pulled ;;
  image) test -e ~/pulled && echo 0123 ;;
  container) test -e ~/container && echo true ;;
  stop) kill "$(cat ~/container)"; rm ~/container ;;
esac"#;

const BLOCK: &str = r#"queue:
  path: .
  mocker: {images: [acme/queue]}
  vars: {PASSWORD: default}
  environment: {QUEUE_PASSWORD: "${vars.PASSWORD}"}
  command: {posix: 'printf "%s\n" "${vars.PASSWORD}" >> "${paths.data}/starts"; exec sleep 600'}
  health_check: {type: process, process_name: sleep}
"#;

impl Site {
    fn without_engine() -> Self {
        let site = Self::empty();
        ["docker", "podman"].iter().for_each(|engine| site.stand_in(engine, "exit 1"));
        site.run(&["add", &site.write("blocks/queue.yml", BLOCK)]).exits(0);
        site
    }

    fn add_project(&self, folder: &str, text: &str) -> Ran {
        self.run(&["add", &self.write(&format!("{folder}/compose.yaml"), text)])
    }
}

#[test]
fn a_block_runs_for_its_image_and_each_project_keeps_its_data() {
    let site = Site::without_engine();
    let file = "services: {jobs: {image: 'acme/queue:2', environment: [QUEUE_PASSWORD], user: me}}";
    for (folder, password) in [("a/shop", "s3cret ${vars.X} $(id)"), ("b/shop", "other")] {
        site.write(&format!("{folder}/.env"), format!("QUEUE_PASSWORD='{password}'"));
        site.add_project(folder, file).exits(0).says("jobs: not honoured: `user`");
    }
    // The kept copy needs nothing of the project's folder.
    site.write("a/shop/.env", "not an env file");
    site.service("start shop shop-2").exits(0);
    assert_eq!(site.file("shop.jobs", "data/starts"), "s3cret ${vars.X} $(id)\n");
    assert_eq!(site.file("shop-2.jobs", "data/starts"), "other\n");
    site.service("logs shop").exits(2).says("name one of its services: shop.jobs");
    for words in ["export ansible", "export cloud-init", "service config shop.jobs", "history --json"] {
        let ran = site.run(&words.split(' ').collect::<Vec<_>>()).exits(0);
        assert!(!format!("{}{}", ran.stdout, ran.stderr).contains("s3cret"), "{words}");
    }
    let preset = site.run(&["export", "preset"]).exits(0).says("left out the Compose project shop-2");
    assert!(preset.stdout.contains("BOTSTRAP_PACKAGES=queue\n"), "{}", preset.stdout);

    let starts = site.path("shop-2.jobs", "data/starts");
    site.run(&["undo", "--yes"]).exits(0);
    site.service("stop shop-2.jobs").exits(0).says("was not running");
    site.add_project("b/shop", file).exits(0);
    site.service("start shop-2").exits(0);
    eventually("a second start", || std::fs::read_to_string(&starts).unwrap() == "other\nother\n");
}

#[test]
fn an_update_takes_in_a_changed_file_and_stops_what_it_has_dropped() {
    let site = Site::without_engine();
    site.add_project("shop", "services: {old: {image: acme/queue}}").exits(0);
    site.service("start shop").exits(0);
    let old = site.path("shop.old", "data/starts");
    site.write(
        "shop/compose.override.yaml",
        "services: {old: {profiles: [never]}, new: {image: acme/queue}}",
    );
    site.run(&["update", "--tools", "shop"])
        .exits(0)
        .says("old: left out, unless COMPOSE_PROFILES has never");
    site.service("stop shop.old").exits(0).says("was not running");
    site.service("start shop").exits(0).says("shop.new is running");
    assert!(old.exists());
}

#[test]
fn another_image_needs_an_engine_and_listens_on_loopback_unless_asked() {
    let (site, ports) = (Site::without_engine(), [listener(), listener()].map(|it| it.1));
    let file = format!(
        "services:\n  web:\n    image: acme/web\n    ports: ['{}:80', '0.0.0.0:{}:81']\n    \
         environment: {{TOKEN: s3cret, DOCKER_HOST: x}}\n    volumes: ['files:/srv', './conf:/conf:ro']\n    \
         healthcheck: {{test: [CMD, 'true']}}\n    depends_on: [app]\n  app: {{build: .}}\nvolumes: {{files: }}",
        ports[0], ports[1]
    );
    let refused = site.add_project("shop", &file).exits(2).says("none of its services can run here");
    refused
        .says("web: left out: botstrap has no native server for acme/web")
        .says("botstrap builds no images");

    site.stand_in("docker", ENGINE);
    let added = site.add_project("shop", &file).exits(0).says("not honoured: the variable DOCKER_HOST");
    added.says("it starts without app").says("It listens on 0.0.0.0");
    site.service("start shop").exits(0);
    let run = site.read("engine");
    let published = format!("--publish=127.0.0.1:{}:80 --publish=0.0.0.0:{}:81", ports[0], ports[1]);
    for part in
        [&published, "--env=TOKEN ", "/volume-files:/srv:z", "/shop/conf:/conf:ro", "-- acme/web s3cret"]
    {
        assert!(run.contains(part), "{part} in {run}");
    }
}

#[test]
fn a_wrong_file_changes_nothing_and_shows_no_value() {
    let site = Site::empty();
    for (services, why) in [
        ("a: {image: redis, environment: 'PASSWORD=s3cret'}", "`environment`: expected a map or a list"),
        ("a: {image: redis, command: 'x \"s3cret'}", "whose quotes are closed"),
        ("a: {image: redis, environment: {A: 's3cret${'}}", "write `$$`"),
        ("a: {image: 'redis:${TAG:?}'}", "the variable TAG needs a value"),
        ("a: {image: redis, ports: ['99999:1']}", "expected ports"),
        ("a: {image: redis, volumes: ['v:/data']}", "`v` is not among the file's `volumes`"),
        ("a: {image: redis, depends_on: [b]}", "unknown service `b`"),
        ("a: {image: redis, depends_on: [b]}, b: {image: redis, depends_on: [a]}", "cycle"),
        ("a: {extends: a}", "in a loop"),
        ("a: {image: '--privileged'}", "not the name of an image"),
    ] {
        let ran = site.add_project("shop", &format!("services: {{{services}}}")).exits(2).says(why);
        assert!(!ran.stderr.contains("s3cret") && !site.has(".config/botstrap"), "{services}");
    }
}

#[test]
fn an_update_keeps_the_variables_and_an_undo_stops_the_service_that_it_takes_away() {
    let site = Site::without_engine();
    let one = "one: {image: acme/queue, environment: {QUEUE_PASSWORD: '${WORD:-usual}'}}";
    let mut add = site.command(&["add", &site.write("shop/compose.yaml", format!("services: {{{one}}}"))]);
    Ran::from(add.env("WORD", "chosen").output().unwrap()).exits(0);
    site.write("shop/compose.yaml", format!("services: {{{one}, two: {{image: acme/queue}}}}"));
    site.run(&["update", "--tools", "shop"]).exits(0);
    site.service("start shop").exits(0);
    assert_eq!(site.file("shop.one", "data/starts"), "chosen\n");
    site.run(&["undo", "--yes"]).exits(0);
    site.service("stop shop.two").exits(0).says("was not running");
}

#[test]
fn deleting_a_projects_data_passes_over_only_its_own_services_that_have_none() {
    let site = Site::without_engine();
    site.add_project("shop", "services: {one: {image: acme/queue}, two: {image: acme/queue}}").exits(0);
    site.service("start shop.one").exits(0);
    let starts = site.path("shop.one", "data/starts");
    site.service("stop shop queue --delete-data").exits(2).says("no data of `stackie.queue`");
    assert!(starts.exists());
    site.service("stop shop --delete-data").exits(0);
    assert!(!starts.exists());
}
