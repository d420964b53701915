//! A secret is planted in every place that takes a URL or a variable, and every command is run.
//! It must be in no output, in no log, and in no file that others can read.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::downloads::program;
use crate::support::brew::Brew;
use crate::support::server::{Reply, Server, sha256};
use crate::support::tree::{Entry, Tree};
use crate::support::{BINARY, Machine, Ran, tool};

/// Every planted secret starts with this, and goes on with the name of its place.
const MARK: &str = "s3cret";
const MODES: [&str; 3] = ["", "--json", "--verbose"];

/// The commands that change nothing. `service env` and `service config NAME` are not among them: printing
/// credentials is what they are for.
const LOOKING: [&str; 17] = [
    "plan",
    "plan --platform darwin",
    "list",
    "doctor",
    "history",
    "registry list",
    "registry check",
    "service list",
    "service status",
    "export preset",
    "export dockerfile",
    "export devcontainer",
    "export cloud-init",
    "export ansible",
    "export script",
    "completions bash",
    "version",
];
const CHANGING: [&str; 5] =
    ["install", "update --tools", "update --self", "doctor --fix", "registry refresh"];

/// Whether the group or the world can reach and read `path`, which is inside `top`.
pub fn readable_by_others(top: &Path, path: &Path) -> bool {
    let mode = |path: &Path| top.join(path).symlink_metadata().unwrap().permissions().mode();
    let mut folders = path.ancestors().skip(1).filter(|folder| !folder.is_empty());
    mode(path) & 0o044 != 0 && folders.all(|folder| mode(folder) & 0o011 != 0)
}

/// `url` with a secret user name, password and query.
fn with_secrets(url: &str, place: &str) -> String {
    format!("{}?private_token={MARK}-{place}-query&sig={MARK}-{place}-sig", with_password(url, place))
}

fn with_password(url: &str, place: &str) -> String {
    url.replacen("://", &format!("://{MARK}-{place}-user:p%40{MARK}-{place}-password@"), 1)
}

/// `url` with a token as its user name, and no password.
fn with_token(url: &str, place: &str) -> String {
    url.replacen("://", &format!("://{MARK}-{place}-token@"), 1)
}

const FORMS: [fn(&str, &str) -> String; 2] = [with_secrets, with_token];

/// A machine that is searched for secrets after each command.
struct Watched {
    machine: Machine,
    server: Server,
    program: PathBuf,
    mode: &'static str,
    secrets: Vec<String>,
    /// The files in which the test itself put a secret.
    planted: Vec<String>,
    /// For each place where a secret was found, the command and the line.
    leaks: BTreeMap<String, String>,
}

/// Plays `scenario` on a fresh machine for each kind of output.
#[track_caller]
fn watch(scenario: impl Fn(&mut Watched)) {
    let mut leaks = BTreeMap::new();
    for mode in MODES {
        let (mut machine, server) = (Machine::new(), Server::start());
        let temporary = machine.home.join("tmp");
        fs::create_dir(&temporary).unwrap();
        machine.set("BOTSTRAP_MIRROR", server.mirror()).set("TMPDIR", temporary);
        machine.stand_in("systemctl", "exit 1");
        let secrets = vec![MARK.to_owned()];
        let program = BINARY.into();
        let mut watched = Watched { machine, server, program, mode, secrets, planted: Vec::new(), leaks };
        scenario(&mut watched);
        leaks = std::mem::take(&mut watched.leaks);
    }
    let found: Vec<_> = leaks.iter().map(|(place, line)| format!("{place}: {line}")).collect();
    assert!(found.is_empty(), "secrets were found in:\n{}", found.join("\n"));
}

impl Watched {
    fn declare(&self, tools: &[String]) {
        self.machine.registry("core.yaml", &format!("tools:\n{}", tools.concat()));
    }

    fn plant(&mut self, path: &str, text: &str) {
        self.machine.write(path, text);
        self.planted.push(path.to_owned());
    }

    fn look(&mut self, command: &str) -> Ran {
        let words: Vec<_> = command.split(' ').chain([self.mode]).filter(|word| !word.is_empty()).collect();
        let ran = Ran::from(self.machine.program(&self.program).args(words).output().unwrap());
        assert!(matches!(ran.code, Some(0..=2)) && !ran.stderr.contains("Usage:"), "{command}: {ran:?}");
        let is_plain = |word: &&str| !word.contains(['/', '=']) && !word.starts_with('-');
        let name = command.split(' ').take(2).take_while(is_plain).collect::<Vec<_>>().join(" ");
        self.search(&format!("the output of `{name}`"), &format!("{}\n{}", ran.stdout, ran.stderr));
        self.search_files();
        ran
    }

    /// Runs `command` as a dry run, and then for real.
    fn change(&mut self, command: &str) -> Ran {
        self.look(&format!("{command} --yes --dry-run"));
        self.look(&format!("{command} --yes"))
    }

    /// Runs every command that needs no argument, and ends by taking everything back.
    fn run_every_command(&mut self, tools: &str) {
        for command in CHANGING {
            self.change(command);
        }
        for command in LOOKING {
            self.look(command);
        }
        for command in [&format!("remove {tools}"), "undo", "undo", "uninstall"] {
            self.change(command);
        }
        self.look("history");
        self.change("uninstall --purge");
    }

    fn search_files(&mut self) {
        let home = self.machine.home.clone();
        for (path, entry) in Tree::of(&home).0 {
            let name = path.to_string_lossy().into_owned();
            self.search("the name of a file", &name);
            let Entry::File { bytes, .. } = entry else { continue };
            let is_log = name.contains("/logs/") || name.contains(".log");
            if !self.planted.contains(&name) && (is_log || readable_by_others(&home, &path)) {
                let file = if is_log { path.file_name().unwrap().to_string_lossy() } else { name.into() };
                self.search(&format!("the file {file}"), &String::from_utf8_lossy(&bytes));
            }
        }
    }

    fn search(&mut self, place: &str, text: &str) {
        if let Some(line) = text.lines().find(|line| self.secrets.iter().any(|secret| line.contains(secret)))
        {
            self.leaks.entry(place.to_owned()).or_insert_with(|| line.trim().chars().take(240).collect());
        }
    }

    /// Asserts that the secret of `place` reached the server, so that hiding it has not broken it.
    #[track_caller]
    fn was_sent(&self, place: &str) {
        let token = format!("{MARK}-{place}-query");
        assert!(self.server.requests().iter().any(|it| it.path.contains(&token)), "{place} was not sent");
    }

    /// A git repository with a registry and a program, served as `/tools.git`. Returns its URL.
    fn serve_repository(&self, registry: &str) -> String {
        let folder = self.machine.scratch("repository");
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("core.yaml"), registry).unwrap();
        fs::write(folder.join("main.sh"), program("1.0")).unwrap();
        let script = "git init -q -b main --template= && git add . && \
                      git -c user.name=Test -c user.email=test@example.test commit -qm first && git update-server-info";
        Ran::from(self.machine.program("sh").args(["-c", script]).current_dir(&folder).output().unwrap())
            .exits(0);
        for (path, entry) in Tree::of(&folder.join(".git")).0 {
            if let Entry::File { bytes, .. } = entry {
                self.server.file(&format!("tools.git/{}", path.display()), bytes);
            }
        }
        self.server.url("tools.git")
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        if self.machine.has(".local/share/botstrap/services") {
            self.machine.run(&["service", "stop"]);
        }
    }
}

/// A tool with this source, which works while its command is linked.
fn from_source(name: &str, source: &Value) -> String {
    tool(name, &[&format!("verify: test -e ~/.local/bin/{name}"), &format!("install: {{all: {source}}}")])
}

fn registry_of(name: &str) -> String {
    format!("tools:\n{}", tool(name, &[]))
}

#[test]
fn in_the_urls_of_a_download() {
    watch(|it| {
        let signed = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/signed");
        let [body, signature, key] =
            ["program", "program.sig", "signer.asc"].map(|it| fs::read(signed.join(it)).unwrap());
        let fields = [
            ("checksums", sha256(&body).into_bytes()),
            ("latest", b"1.0".to_vec()),
            ("url", body),
            ("signature", signature),
            ("keys", key),
        ];
        for (field, body) in &fields {
            it.server.file(&format!("https://example.test/{field}"), body.clone());
        }
        it.server.file("https://example.test/nonsense", "what? no");
        let moved = with_secrets(&it.server.url("absent"), "redirect");
        it.server.route("https://example.test/moved", [Reply::redirect(&moved)]);
        // The tool's download has every URL, and the one in `wrong` is given this path.
        let entry = |name: &str, form: fn(&str, &str) -> String, wrong: &str, path: &str| {
            let mut download = json!({});
            for (field, _) in &fields {
                let path = if *field == wrong { path } else { field };
                download[field] = form(&format!("https://example.test/{path}"), field).into();
            }
            from_source(name, &json!({"download": download}))
        };
        let mut tools = vec![entry("good", with_secrets, "", ""), entry("also-good", with_token, "", "")];
        for (field, _) in &fields {
            tools.push(entry(&format!("absent-{field}"), with_secrets, field, "absent"));
            tools.push(entry(&format!("wrong-{field}"), with_secrets, field, "nonsense"));
        }
        tools.push(entry("moved", with_token, "url", "moved"));
        it.declare(&tools);
        it.change("add good also-good").exits(0);
        it.change("add absent-url wrong-checksums moved").exits(1);
        fields.iter().for_each(|(field, _)| it.was_sent(field));
        it.machine.write("all.env", format!("BOTSTRAP_CORE_TOOLS={}\n", tools_in(&tools)));
        it.change("install --preset all.env").exits(1);
        it.run_every_command("good also-good");
    });
}

/// The names of these registry entries, separated by commas.
fn tools_in(entries: &[String]) -> String {
    let name = |entry: &String| entry.split_once("name: ").unwrap().1.split(',').next().unwrap().to_owned();
    entries.iter().map(name).collect::<Vec<_>>().join(",")
}

#[test]
fn in_the_urls_of_a_build_and_a_tap() {
    watch(|it| {
        let brew = Brew::on(&mut it.machine);
        brew.offer("tapped", "1.0");
        let (good, absent) = (it.serve_repository(""), it.server.url("absent.git"));
        let build = |name: &str, url: String| {
            let commands = [format!("install main.sh {{store}}/{name}")];
            from_source(name, &json!({"build": {"git": url, "commands": commands}}))
        };
        let tap = json!({"package": "tapped", "repository": {"name": "team/tap", "url": with_password(&good, "tap")}});
        it.declare(&[
            tool(
                "tapped",
                &["verify: cat $SHELF/installed/tapped", &format!("install: {{linux-brew: {tap}}}")],
            ),
            build("by-password", with_password(&good, "build")),
            build("by-token", with_token(&good, "build")),
            build("absent", with_secrets(&absent, "build")),
            build("also-absent", with_token(&absent, "build")),
        ]);
        it.change("add tapped by-password by-token").exits(0);
        it.change("add absent also-absent").exits(1);
        it.run_every_command("tapped by-password by-token");
    });
}

#[test]
fn in_the_source_of_a_team_registry() {
    watch(|it| {
        let (file, repository) =
            ("https://example.test/core.yaml", it.serve_repository(&registry_of("from-git")));
        it.server.file(file, registry_of("from-file"));
        it.server.file("https://example.test/broken.yaml", "tools: [{");
        let sources = [
            with_secrets(file, "registry"),
            with_token(file, "registry"),
            with_password(&repository, "git"),
            with_token(&repository, "git"),
        ];
        for (number, source) in sources.iter().enumerate() {
            it.change(&format!("registry add team{number} {source}")).exits(0);
        }
        it.was_sent("registry");
        let bad_sources = [
            with_secrets("https://example.test/absent.yaml", "registry"),
            with_secrets("https://example.test/broken.yaml", "registry"),
            with_secrets("http://example.test/unpinned.yaml", "registry"),
            with_secrets("https://[no-address/core.yaml", "registry"),
            format!("{}#sha256:{}", sources[0], sha256("another file")),
            format!("{}#no-such-branch", sources[2]),
            with_secrets(&it.server.url("absent.git"), "git"),
            with_token(&it.server.url("absent.git"), "git"),
        ];
        for source in bad_sources {
            it.look(&format!("registry add bad {source} --yes")).exits(2);
        }
        it.server.route(file, [Reply::status(404)]);
        it.look("registry refresh --yes").exits(2);
        it.server.file(file, registry_of("from-file") + "# Changed.\n");
        it.change("add from-file from-git").exits(0);
        it.change("registry remove team1").exits(0);
        it.run_every_command("from-file");
    });
}

#[test]
fn in_the_url_of_a_preset_and_of_its_registries() {
    watch(|it| {
        it.server.file("https://example.test/core.yaml", registry_of("deploy"));
        let named = with_secrets("https://example.test/core.yaml", "named");
        let presets = [
            (
                "team",
                format!("BOTSTRAP_REGISTRIES='beside=core.yaml,named={named}'\nBOTSTRAP_CORE_TOOLS=deploy\n"),
            ),
            ("typo", "BOTSTRAP_CORE_TOOLS=deplyo\n".to_owned()),
            ("swapped", format!("BOTSTRAP_REGISTRIES='named={}'\n", named.replace("core", "other"))),
            ("nameless", format!("BOTSTRAP_REGISTRIES='{named}'\n")),
        ];
        for (name, text) in presets {
            it.server.file(&format!("https://example.test/{name}.env"), text);
        }
        let preset = with_secrets("https://example.test/team.env", "preset");
        for command in ["plan", "export preset", "export dockerfile"] {
            it.look(&format!("{command} --preset {preset}")).exits(0);
        }
        it.change(&format!("install --preset {preset}")).exits(0);
        it.was_sent("preset");
        it.was_sent("named");
        for name in ["absent", "typo", "swapped", "nameless"] {
            for form in FORMS {
                let preset = form(&format!("https://example.test/{name}.env"), "preset");
                it.look(&format!("install --preset={preset}")).exits(2);
            }
        }
        it.machine.set("BOTSTRAP_REGISTRIES", format!("extra={}", named.replace("named", "variable")));
        it.run_every_command("deploy");
    });
}

#[test]
fn in_the_url_of_a_package_file() {
    watch(|it| {
        it.server.file("https://example.test/program", program("1.0"));
        for (name, path) in [("first", "program"), ("second", "program"), ("lost", "absent")] {
            let methods = format!("[{{type: binary, url: 'https://example.test/{path}', platforms: [all]}}]");
            let text =
                format!("name: {name}\nrepo: t/t\ndescription: d\nlicence: x\ninstallation: {methods}\n");
            it.server.file(&format!("https://example.test/{name}.pkg.yaml"), text);
        }
        it.server.file("https://example.test/broken.pkg.yaml", "name: [");
        let url = |form: fn(&str, &str) -> String, name| {
            form(&format!("https://example.test/{name}.pkg.yaml"), "package")
        };
        for (form, name) in FORMS.into_iter().zip(["first", "second"]) {
            it.look(&format!("plan {}", url(form, name))).exits(0);
            it.change(&format!("add {}", url(form, name))).exits(0);
            for (name, code) in [("lost", 1), ("broken", 2), ("absent", 2)] {
                it.look(&format!("add {} --yes", url(form, name))).exits(code);
            }
            for command in ["remove", "update --tools", "registry check"] {
                it.look(&format!("{command} {} --dry-run", url(form, name)));
            }
            it.look(&format!("create {} app", url(form, name))).exits(2);
        }
        it.was_sent("package");
        it.run_every_command("first");
    });
}

#[test]
fn in_the_mirror_the_release_url_and_the_environment() {
    watch(|it| {
        // A program in cargo's folder does not update itself.
        it.program = it.machine.scratch("botstrap");
        assert!(it.machine.program("cp").arg(BINARY).arg(&it.program).status().unwrap().success());
        let release = "https://example.test/release";
        it.server.file(&format!("{release}/VERSION"), env!("CARGO_PKG_VERSION"));
        let sums = ["amd64", "arm64"].map(|arch| format!("{}  botstrap-linux-{arch}\n", sha256(arch)));
        it.server.file(&format!("{release}/SHA256SUMS"), sums.concat());
        it.server.file("https://example.test/good", program("1.0"));
        it.declare(&[
            from_source("good", &json!({"download": {"url": "https://example.test/good"}})),
            from_source(
                "absent",
                &json!({"download": {"url": "https://github.com/o/r/releases/download/v{version}/r"}}),
            ),
            tool("failing", &["install: {all: 'false'}"]),
        ]);
        for name in ["GITHUB_TOKEN", "GH_TOKEN", "NPM_TOKEN", "AWS_SECRET_ACCESS_KEY", "BOTSTRAP_TOKEN"] {
            it.machine.set(name, format!("{MARK}-{name}"));
        }
        let mirror = it.server.mirror();
        for form in [with_secrets, with_token, with_password] {
            it.machine.set("BOTSTRAP_RELEASE_URL", form(release, "release"));
            for mirror in ["http://example.test", "https://[no-address", &mirror] {
                it.machine.set("BOTSTRAP_MIRROR", form(mirror, "mirror"));
                it.look("add absent --yes");
                it.look("self-update");
            }
            it.look("export dockerfile").exits(0);
        }
        it.change("add good").exits(0);
        it.change("add absent failing").exits(1);
        it.change("self-update").exits(0);
        // A newer release whose files are absent.
        it.server.file(&format!("{release}/VERSION"), "999.0.0");
        it.change("self-update").exits(1);
        it.run_every_command("good");
    });
}

#[test]
fn in_the_proxy_variables() {
    watch(|it| {
        it.machine.env.remove("BOTSTRAP_MIRROR");
        it.server.file("good", program("1.0"));
        let plain = |path| json!({"download": {"url": format!("http://example.test/{path}"), "sha256": sha256(program("1.0"))}});
        it.declare(&[
            from_source("good", &plain("good")),
            from_source("absent", &plain("absent")),
            tool("failing", &["install: {all: 'false'}", "root: true"]),
        ]);
        let proxy = it.server.mirror();
        let use_proxy = |it: &mut Watched, url: String| {
            for name in ["http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"] {
                it.machine.set(name, &url);
            }
        };
        for bad in [proxy.replace("http", "socks5"), "http://[no-address".to_owned()] {
            for form in FORMS {
                use_proxy(it, form(&bad, "proxy"));
                assert_ne!(it.look("add good --yes").code, Some(0));
            }
        }
        use_proxy(it, with_password(&proxy, "proxy"));
        it.change("add good").exits(0);
        assert!(it.server.requests()[0].headers.contains_key("proxy-authorization"));
        it.change("add absent failing").exits(1);
        it.look("registry add team https://example.test/core.yaml").exits(2);
        it.run_every_command("good");
    });
}

#[test]
fn in_a_services_variables_and_generated_password() {
    watch(|it| {
        let both = "${vars.PASSWORD}:${vars.API_TOKEN}";
        let service = |name: &str, field: &str, value: Value| {
            let mut service = json!({
                "vars": {"API_TOKEN": "unset"},
                "secrets": ["PASSWORD"],
                "environment": {"BOTH": both},
                "connection": {"PASSWORD": "${vars.PASSWORD}"},
                "init": [{"write_file": {"path": "credentials", "content": both}}],
                "command": ["sh", "-c", "exec sleep 600", both],
                "health": [{"command": format!("test ! -e {}/sick && : {both}", it.machine.home.display())}],
                "actions": {"fail": {"inputs": ["KEY"], "run": ["false", both]}},
            });
            service[field] = value;
            tool(name, &[&format!("service: {service}")])
        };
        it.declare(&[
            service("good", "version", json!("1.0")),
            service("bad-init", "init", json!([{"run": format!("false {both}")}])),
            service("bad-command", "command", json!(["no-such-program", both])),
        ]);
        it.change("install").exits(0);
        for (name, code) in [("good", 0), ("bad-init", 1), ("bad-command", 1)] {
            let variables = it.machine.run(&["service", "env", name, "--json"]).exits(0).json();
            it.secrets.push(variables["env"]["PASSWORD"].as_str().unwrap().to_owned());
            it.change(&format!("service config {name} API_TOKEN={MARK}-variable")).exits(0);
            it.change(&format!("service start {name}")).exits(code);
            it.look(&format!("service logs {name}"));
        }
        it.look("service action good").exits(0);
        it.change(&format!("service action good fail KEY={MARK}-input")).exits(1);
        it.change("service backup good").exits(0);
        it.look("service backup good copy.tar.gz").exits(0);
        assert!(!readable_by_others(&it.machine.home, Path::new("copy.tar.gz")));
        for command in ["restore", "restart", "enable", "disable"] {
            it.change(&format!("service {command} good"));
        }
        it.machine.write("sick", "");
        it.look("service status good").exits(1);
        it.run_every_command("good");
    });
}

#[test]
fn in_hidden_files_beside_registries() {
    watch(|it| {
        let secret = |place: &str| format!("TOKEN={MARK}-{place}\n");
        it.machine.registry(".env", &secret("root"));
        for (folder, name) in [(".config/botstrap", "own"), ("team", "teams")] {
            it.machine.write(&format!("{folder}/registry/core.yaml"), registry_of(name));
            for file in [".env", "registry/.env", "registry/.secrets/token", "registry/.git/config"] {
                it.plant(&format!("{folder}/{file}"), &secret(&format!("{name}/{file}")));
            }
        }
        it.change("registry add team ./team").exits(0);
        it.change("add own teams").exits(0);
        it.run_every_command("own teams");
    });
}

#[test]
fn in_a_hidden_file_of_a_registry_that_is_pinned_anew() {
    let mut machine = Machine::new();
    machine.write("team/registry/core.yaml", registry_of("teams"));
    machine.run(&["registry", "add", "team", "./team"]).exits(0);
    machine.write("team/registry/.env", format!("TOKEN={MARK}\n"));
    let offered = machine.run(&["registry", "refresh", "--dry-run", "--json"]).exits(0).json();
    let pin = offered["registries"][0]["pin"].as_str().unwrap();
    machine.set("BOTSTRAP_REGISTRIES", format!("team=./team#{pin}"));
    let ran = machine.run(&["plan"]).exits(0).says("registry/.env (added)");
    assert!(!ran.stderr.contains(MARK) && !ran.stdout.contains(MARK), "{}", ran.stderr);
}

/// Anyone on the machine can read a command line. Root needs no sudo, so root runs this as another user.
#[cfg(target_os = "linux")]
#[test]
fn a_proxys_password_reaches_steps_under_sudo_but_no_command_line() {
    use std::os::unix::process::CommandExt;

    let package =
        tool("package", &["install: {linux-apt: &it {package: package}, linux-dnf: *it, linux-pacman: *it}"]);
    let snippet =
        tool("snippet", &["install: {all: 'xargs -0 record </proc/$$/cmdline; sudo record snippet'}"]);
    let mut machine = Machine::with_core(&[package, snippet]);
    let (home, proxy) = (machine.home.display().to_string(), with_password("http://127.0.0.1:9", "proxy"));
    machine.set("https_proxy", &proxy);
    let record = format!(r#"echo "$0 $*" >>{home}/arguments"#);
    // Like the real one, it drops the variable unless it is told to keep it.
    machine.stand_in(
        "sudo",
        &format!(
            r#"{record}; shift
            case $1 in --preserve-env=*https_proxy*) shift ;; *) unset https_proxy ;; esac
            UNDER_SUDO=yes exec "$@""#
        ),
    );
    machine.stand_in("apt-cache", r"printf 'package:\n  Candidate: 1.0\n'");
    for step in ["record", "apt-get", "dnf", "pacman"] {
        let received = format!(r#"[ -z "$UNDER_SUDO" ] || echo "${{0##*/}} $https_proxy" >>{home}/received"#);
        machine.stand_in(step, &format!("{record}; {received}"));
    }
    // The build folder may be closed to that user.
    fs::copy(BINARY, machine.scratch("botstrap")).unwrap();
    let mut add = machine.program(machine.scratch("botstrap"));
    if nix::unistd::geteuid().is_root() {
        let mut chown = machine.program("chown");
        assert!(chown.args(["-R", "65534:65534", ".."]).status().unwrap().success());
        add.uid(65534).gid(65534);
    }
    let ran = Ran::from(add.args(["add", "--yes", "package", "snippet"]).output().unwrap());

    let (arguments, received) = (machine.read("arguments"), machine.read("received"));
    let (by_snippet, by_manager): (Vec<_>, Vec<_>) =
        received.lines().partition(|it| it.starts_with("record"));
    assert!(!by_snippet.is_empty() && !by_manager.is_empty(), "{arguments}{}", ran.stderr);
    assert!(received.lines().all(|line| line.ends_with(&proxy)), "{received}");
    assert!(!arguments.contains(MARK), "{arguments}");
}
