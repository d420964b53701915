//! `github:owner/repo` against a loopback server that answers as GitHub does.

use serde_json::{Value, json};

use super::{output_of, program};
use crate::support::server::{Reply, Server, sha256, tar_gz};
use crate::support::{Machine, Ran};

const TOOL: &str = "github:acme/demo";
const API: &str = "https://api.github.com/repos/acme/demo/releases";
const WEB: &str = "https://github.com/acme/demo/releases";
const FILE: &str = "demo_linux_amd64.tar.gz";

struct GitHub {
    machine: Machine,
    server: Server,
}

impl GitHub {
    fn new() -> Self {
        let mut github = Self { machine: Machine::new(), server: Server::start() };
        github.machine.set("BOTSTRAP_MIRROR", github.server.mirror()).set("BOTSTRAP_TEST_ARCH", "x86_64");
        github
    }

    /// Serves `files`, and returns the API's account of them, which has no digests.
    fn upload(&self, tag: &str, files: &[(&str, Vec<u8>)]) -> Value {
        let asset = |(name, body): &(&str, Vec<u8>)| {
            let url = format!("{WEB}/download/{tag}/{name}");
            self.server.file(&url, body.clone());
            json!({"name": name, "browser_download_url": url, "digest": null})
        };
        json!({"tag_name": tag, "assets": files.iter().map(asset).collect::<Vec<_>>()})
    }

    fn announce(&self, release: &Value) {
        self.server.file(&format!("{API}/latest"), release.to_string());
        self.server
            .file(&format!("{API}/tags/{}", release["tag_name"].as_str().unwrap()), release.to_string());
    }

    /// Makes `files`, with their digests, the latest release.
    fn publish(&self, tag: &str, files: &[(&str, Vec<u8>)]) -> Value {
        let mut release = self.upload(tag, files);
        for (index, (_, body)) in files.iter().enumerate() {
            release["assets"][index]["digest"] = json!(format!("sha256:{}", sha256(body)));
        }
        self.announce(&release);
        release
    }

    fn publish_demo(&self, tag: &str) -> Value {
        self.publish(tag, &[(FILE, archive(tag)), ("demo_darwin_amd64.tar.gz", archive("for a Mac"))])
    }

    fn run(&self, args: &[&str]) -> Ran {
        self.machine.run(&[args, &["--json"]].concat())
    }

    fn add(&self, name: &str) -> Ran {
        self.run(&["add", name, "--yes"])
    }

    fn update(&self) -> Value {
        self.run(&["update", "--tools"]).exits(0).tool(TOOL)
    }

    fn says(&self) -> String {
        output_of(&self.machine, "demo")
    }

    fn commands(&self) -> Vec<String> {
        let linked = self.machine.snapshot().into_keys();
        linked.filter_map(|path| Some(path.strip_prefix(".local/bin").ok()?.display().to_string())).collect()
    }

    #[track_caller]
    fn refuses(&self, name: &str, cause: &str) -> Ran {
        let ran = self.add(name).exits(1).says(cause);
        assert!(
            self.commands().is_empty() && !self.machine.has(".local/share/botstrap/tools/github+acme+demo")
        );
        ran
    }

    fn declare(&self, fields: &str) {
        let entry = format!("{{name: demo, description: A demo, category: test, verify: demo, {fields}}}");
        self.machine.registry("core.yaml", &format!("tools:\n  - {entry}\n"));
    }
}

fn archive(text: &str) -> Vec<u8> {
    tar_gz(&[("top/README.md", "a manual"), ("top/install.sh", &program("no")), ("top/demo", &program(text))])
}

/// The header of a Linux program for the processor `machine`.
fn elf(machine: char) -> String {
    format!("\x7fELF\x02\x01\x01{}\x02\0{machine}{}", "\0".repeat(9), "\0".repeat(45))
}

fn used_up() -> Reply {
    // 1 January 2100, 12:34 UTC.
    Reply::status(403).header("X-RateLimit-Remaining", "0").header("X-RateLimit-Reset", "4102490040")
}

#[test]
fn a_release_is_added_updated_repaired_and_removed() {
    let github = GitHub::new();
    github.publish_demo("v1.0.0");
    github.run(&["plan", TOOL]).exits(0).says("the latest release of github.com/acme/demo");
    assert!(github.server.requests().is_empty());

    let added = github.add(TOOL).exits(0).tool(TOOL);
    assert_eq!((&added["version"], &added["notes"]), (&json!("1.0.0"), &Value::Null));
    assert_eq!((github.says(), github.commands()), ("v1.0.0".to_owned(), vec!["demo".to_owned()]));
    let asked = github.server.requests().len();
    for args in [&["add", TOOL, "--yes"][..], &["install", "--yes"], &["plan"], &["list"], &["doctor"]] {
        github.run(args).exits(0).says(TOOL);
    }
    assert_eq!(github.server.requests().len(), asked);

    assert_eq!(github.update()["status"], "present");
    github.publish_demo("v1.1.0");
    assert_eq!(github.update()["previous_version"], "1.0.0");
    github.publish_demo("v1.0.1");
    assert_eq!(github.update()["status"], "skipped");
    assert_eq!(github.says(), "v1.1.0");

    github.publish_demo("v1.1.0");
    std::fs::remove_file(github.machine.home.join(".local/bin/demo")).unwrap();
    assert_eq!(github.run(&["doctor"]).exits(1).tool(TOOL)["status"], "missing");
    github.run(&["doctor", "--fix", "--yes"]).exits(0);
    assert_eq!(github.says(), "v1.1.0");

    github.run(&["remove", TOOL, "--yes"]).exits(0);
    assert!(github.commands().is_empty() && !github.machine.has(".local/share/botstrap/tools"));
}

#[test]
fn undo_takes_a_release_away() {
    let github = GitHub::new();
    github.publish_demo("v1.0.0");
    github.add(TOOL).exits(0);
    assert_eq!(github.run(&["undo", "--yes"]).exits(0).tool(TOOL)["status"], "removed");
    assert!(github.commands().is_empty() && !github.machine.has(".local/share/botstrap/tools"));
}

#[test]
fn a_version_is_that_one_or_the_newest_under_it_and_updates_keep_to_it() {
    let github = GitHub::new();
    let list = |tags: &[&str]| {
        let mut releases: Vec<Value> = tags.iter().map(|tag| github.publish_demo(tag)).collect();
        releases[0]["prerelease"] = json!(true);
        github.server.file(API, json!(releases).to_string());
    };
    list(&["v1.2.11-rc1", "v1.2.9", "1.2.10", "chart-1.2.50", "v1.20.0"]);
    github.refuses("github:acme/demo@3", "GitHub has no release 3 of acme/demo");
    github.add("github:acme/demo@1.2").exits(0);
    assert_eq!(github.says(), "1.2.10");
    list(&["v1.2.12-rc1", "v1.2.11", "v2.0.0"]);
    assert_eq!(github.update()["version"], "1.2.11");

    for (asked, tag) in [("1.2.9", "v1.2.9"), ("v1.2.10", "1.2.10")] {
        github.add(&format!("{TOOL}@{asked}")).exits(0);
        assert_eq!((github.update()["status"].as_str(), github.says().as_str()), (Some("present"), tag));
    }
    github.add("github:acme/demo@4").exits(1);
    assert_eq!(github.says(), "1.2.10");
    github.run(&["remove", TOOL, "--yes"]).exits(0);
    assert!(github.commands().is_empty());
}

#[test]
fn a_file_is_held_to_its_digest_or_its_checksum_file_and_is_otherwise_reported() {
    let github = GitHub::new();
    github.publish_demo("v1.0.0");
    github.server.file(&format!("{WEB}/download/v1.0.0/{FILE}"), archive("changed"));
    github.refuses(TOOL, "wrong checksum");

    let with = |name: &str, listing: String| {
        github.announce(&github.upload("v1.0.0", &[(FILE, archive("1")), (name, listing.into())]));
    };
    with("checksums.txt", format!("{}  {FILE}\n", sha256("other")));
    github.refuses(TOOL, "wrong checksum");
    with(&format!("{FILE}.sha256"), sha256("other"));
    github.refuses(TOOL, "wrong checksum");
    github.server.route(&format!("{WEB}/download/v1.0.0/{FILE}.sha256"), [Reply::status(404)]);
    github.refuses(TOOL, "no checksum can be had");

    with("SHA256SUMS", format!("{}  {FILE}\n", sha256(archive("1"))));
    assert_eq!(github.add(TOOL).exits(0).tool(TOOL)["notes"], Value::Null);
    github.run(&["remove", TOOL, "--yes"]).exits(0);
    with("SHA256SUMS", format!("{}  another.zip\n", sha256("other")));
    github.machine.run(&["add", TOOL, "--yes"]).exits(0).says("demo_linux_amd64.tar.gz is unverified");
}

#[test]
fn an_unclear_choice_is_listed_and_a_pattern_settles_it() {
    let github = GitHub::new();
    let files = ["client-linux-amd64", "server-linux-amd64", "server-linux-arm64"];
    github.publish("v1.0.0", &files.map(|name| (name, program(name).into())));
    github.refuses(TOOL, "could be any of client-linux-amd64, server-linux-amd64").says("file: ");
    github.declare("install: {all: {download: {github: acme/demo, file: 'agent-*'}}}");
    github.refuses("demo", "has no file like `agent-*`");
    github.declare("install: {all: {download: {github: acme/demo, file: 'server-*'}}}");
    github.add("demo").exits(0);
    assert_eq!(github.says(), "server-linux-amd64");
}

#[test]
fn nothing_for_another_system_is_linked() {
    let github = GitHub::new();
    github.refuses(TOOL, "GitHub has no release of acme/demo");
    github.publish(
        "v1.0.0",
        &[("demo-darwin-amd64.tar.gz", archive("1")), ("demo-1.0.0.tar.gz", archive("1"))],
    );
    github.refuses(TOOL, "release v1.0.0 of acme/demo has no program for linux x86_64; it has demo-");
    github.publish("v1.0.0", &[(FILE, tar_gz(&[("demo", &elf('(')), ("complete.bash", &program("no"))]))]);
    github.refuses(TOOL, "demo is a program for another processor");
    github.publish("v1.0.0", &[("demo", b"some notes".to_vec())]);
    github.refuses(TOOL, "demo has no program for linux x86_64");
}

#[test]
fn commands_are_named_without_their_platform_and_the_users_own_stay() {
    let github = GitHub::new();
    let native = elf('>');
    let files = ["dm_linux_amd64", "dm-keygen", "wasm-opt", "ls", "libdm.so", "helpers/worker"]
        .map(|name| (name, &*native));
    github.publish("v1.0.0", &[(FILE, tar_gz(&files))]);
    github.add(TOOL).exits(0).says("its ls is not linked");
    assert_eq!(github.commands(), ["dm", "dm-keygen", "wasm-opt"]);

    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, program("bare").as_bytes()).unwrap();
    github.publish("v2.0.0", &[("demo-v2.0.0-linux-x64.gz", packed.finish().unwrap())]);
    github.machine.write(".local/bin/demo", "mine");
    github.run(&["update", "--tools"]).exits(1).says("is in the way");
    assert_eq!(github.machine.read(".local/bin/demo"), "mine");
    std::fs::remove_file(github.machine.home.join(".local/bin/demo")).unwrap();
    github.update();
    assert_eq!((github.says(), github.commands()), ("bare".to_owned(), vec!["demo".to_owned()]));

    let other = github.upload("v1", &[("demo-linux", program("other").into())]);
    github.server.file("https://api.github.com/repos/acme/other/releases/latest", other.to_string());
    github.add("github:acme/other").exits(1).says("run `botstrap remove github:acme/demo` first");
}

#[test]
fn a_launcher_in_bin_is_linked_and_its_batch_file_is_not() {
    let github = GitHub::new();
    let files =
        tar_gz(&[("top/bin/dm", &program("1")), ("top/bin/dm.bat", "@java"), ("top/lib/dm.jar", "PK")]);
    github.publish("v1.0.0", &[("demo-1.0.0.tgz", files)]);
    github.add(TOOL).exits(0);
    assert_eq!(github.commands(), ["dm"]);
}

#[test]
fn an_arm64_mac_is_told_that_it_gets_an_x86_64_build() {
    let mut github = GitHub::new();
    github.machine.set("BOTSTRAP_TEST_OS", "darwin").set("BOTSTRAP_TEST_ARCH", "aarch64");
    let header = [0xcf, 0xfa, 0xed, 0xfe, 7, 0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 0];
    github.publish("v1.0.0", &[("demo-macos-x64", header.to_vec())]);
    github.add(TOOL).exits(0).says("needs Rosetta 2");
}

#[test]
fn a_rate_limit_is_waited_out_or_gone_round_or_explained() {
    let mut github = GitHub::new();
    let release = github.publish_demo("v1.0.0");
    let latest = format!("{API}/latest");
    github.server.route(&latest, [used_up()]);
    github.refuses(TOOL, "the rate limit is used up until 12:34 UTC").says("GITHUB_TOKEN");
    assert_eq!(github.server.hits(&latest), 1);

    github.server.route(&format!("{WEB}/latest"), [Reply::redirect(&format!("{WEB}/tag/v1.0.0"))]);
    let page = |digest: String| {
        let row = format!(
            r#"<a href="/acme/demo/releases/download/v1.0.0/{FILE}">x</a><clipboard-copy value="sha256:{digest}">"#
        );
        github.server.file(&format!("{WEB}/expanded_assets/v1.0.0"), row);
    };
    page(sha256("other"));
    github.refuses(TOOL, "wrong checksum");
    page(sha256(archive("v1.0.0")));
    github.add(TOOL).exits(0);
    assert_eq!(github.says(), "v1.0.0");

    github = GitHub::new();
    github.publish_demo("v1.0.0");
    github
        .server
        .route(&latest, [Reply::status(429).header("Retry-After", "1"), Reply::ok(release.to_string())]);
    github.add(TOOL).exits(0);
    assert_eq!(github.server.hits(&latest), 2);
}

#[test]
fn a_token_reaches_no_mirror_and_no_file() {
    let mut github = GitHub::new();
    github.machine.set("GITHUB_TOKEN", "s3cret-one").set("GH_TOKEN", "s3cret-two");
    github.server.route(&format!("{API}/latest"), [used_up()]);
    let failed = github.refuses(TOOL, "never sent to a mirror");
    github.publish_demo("v1.0.0");
    let added = github.add(TOOL).exits(0);
    let files = github.machine.snapshot().into_values().map(|it| String::from_utf8_lossy(&it).into_owned());
    let seen = format!("{:?}{failed:?}{added:?}{}", github.server.requests(), files.collect::<String>());
    assert!(!seen.contains("s3cret"));
}

#[test]
fn an_entry_names_its_programs_and_its_tags() {
    let github = GitHub::new();
    let files = tar_gz(&[("bin/demo_linux_amd64", &program("cli")), ("bin/extra", &program("no"))]);
    let releases = [github.publish("cli-v1.0.0", &[(FILE, files)]), github.publish_demo("lib-v9.0.0")];
    github.server.file(API, json!(releases).to_string());
    github.declare("install: {all: {download: {github: acme/demo, tag: 'cli-v{version}', bin: demo}}}");
    assert_eq!(github.add("demo").exits(0).tool("demo")["version"], "1.0.0");
    assert_eq!((github.says(), github.commands()), ("cli".to_owned(), vec!["demo".to_owned()]));

    for (fields, cause) in [
        ("github: ../demo", "`github` is `owner/repo`"),
        ("github: acme/demo, url: 'https://example.test/a'", "`url` cannot go with `github`"),
        ("bin: demo", "`url` or `github` is needed"),
    ] {
        github.declare(&format!("install: {{all: {{download: {{{fields}}}}}}}"));
        github.run(&["plan"]).exits(2).says(cause);
    }
}

#[test]
fn a_release_with_no_file_for_this_system_gives_way() {
    let github = GitHub::new();
    github.publish("v1.0.0", &[("demo_darwin_amd64.tar.gz", archive("for a Mac"))]);
    github.declare("from: 'github:acme/demo'");
    assert_eq!(github.add("demo").exits(0).says("has no program for linux").statuses(), "demo:skipped");

    github.server.file("https://example.org/demo", program("the second"));
    let second = "{download: {url: 'https://example.org/demo'}}";
    github.declare(&format!("install: {{all: [{{download: {{github: acme/demo}}}}, {second}]}}"));
    assert_eq!(github.add("demo").exits(0).statuses(), "demo:installed");
    assert_eq!(github.says(), "the second");
    github.run(&["remove", "demo"]).exits(0);
    assert!(github.commands().is_empty());
}

#[test]
fn a_file_that_names_no_platform_is_taken_and_locked_only_where_its_programs_run() {
    let github = GitHub::new();
    let for_arm = tar_gz(&[("demo", &elf('(')), ("install.sh", &program("no"))]);
    github.publish("v1.0.0", &[("demo.tar.gz", for_arm)]);
    github.declare("from: 'github:acme/demo'");
    assert_eq!(github.add("demo").exits(0).says("demo is a program for another").statuses(), "demo:skipped");

    github.publish("v1.0.0", &[(FILE, tar_gz(&[("demo", &elf('('))]))]);
    assert_eq!(github.add("demo").exits(1).statuses(), "demo:failed");

    github.publish("v1.0.0", &[("demo.tar.gz", tar_gz(&[("demo.jar", "data"), ("install.bat", "@echo")]))]);
    assert_eq!(github.add("demo").exits(1).statuses(), "demo:failed");
    github.publish("v1.0.0", &[("demo.tar.gz", archive("cut short")[..60].to_vec())]);
    github.machine.write("team.env", "BOTSTRAP_CORE_TOOLS=demo\n");
    github.run(&["lock", "--preset", "team.env"]).exits(1).says("cannot unpack demo.tar.gz");

    let locked_for = |files: &[(&str, &str)]| {
        github.publish("v1.0.0", &[("demo.tar.gz", tar_gz(files))]);
        let _ = std::fs::remove_file(github.machine.home.join("team.lock"));
        github.machine.write("team.env", "BOTSTRAP_CORE_TOOLS=demo\n");
        github.run(&["lock", "--preset", "team.env"]).exits(0);
        let lock: Value = serde_json::from_str(&github.machine.read("team.lock")).unwrap();
        let downloads = lock["tools"]["demo"]["downloads"].as_object().unwrap().values();
        Vec::from_iter(downloads.flat_map(|it| it["files"].as_object().unwrap().keys().cloned())).join(" ")
    };
    assert_eq!(locked_for(&[("demo", &elf('>')), ("scripts/build", &program("no"))]), "linux-x86_64");
    github.declare("install: {all: {download: {github: acme/demo, bin: {demo: run.sh}}}}");
    assert_eq!(
        locked_for(&[("run.sh", &program("a script")), ("helper", &elf('('))]),
        "darwin-aarch64 darwin-x86_64 linux-aarch64 linux-x86_64"
    );
}

#[test]
fn a_tag_is_met_only_by_an_install_of_that_tag() {
    let github = GitHub::new();
    github.publish_demo("nightly");
    github.publish_demo("v2.0.0-rc1");
    github.publish_demo("v1.0.0");
    github.add(TOOL).exits(0);
    for (pin, says) in [("nightly", "nightly"), ("2.0.0-rc1", "v2.0.0-rc1")] {
        assert_eq!(github.add(&format!("{TOOL}@{pin}")).exits(0).tool(TOOL)["status"], "installed");
        assert_eq!(github.says(), says);
        github.run(&["doctor"]).exits(0);
    }
}
