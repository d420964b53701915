use super::{Site, listener};
use crate::support::Ran;
use crate::support::eventually;
use crate::support::server::{Reply, Server, sha256, tar_gz};

const IDLE: &str = "command: [sleep, '600']\nhealth_check: {type: process, process_name: sleep}";

fn indented(name: &str, fields: &str) -> String {
    fields.lines().fold(format!("{name}:\n"), |text, line| format!("{text}  {line}\n"))
}

impl Site {
    /// Adds a first-party block, which needs no source.
    fn add_block(&self, name: &str, fields: &str) -> Ran {
        self.write("code/readme", "");
        self.run(&[
            "add",
            &self.write(&format!("{name}.yml"), indented(name, &format!("path: code\n{fields}"))),
        ])
    }
}

#[test]
fn a_release_is_checked_unpacked_and_run_under_each_of_its_names() {
    let (mut site, server) = (Site::empty(), Server::start());
    site.set("BOTSTRAP_MIRROR", server.mirror());
    let archive = tar_gz(&[
        ("kv/bin/kv", "#!/bin/sh\ncat \"$1\" > seen; exec sleep 600\n"),
        ("kv/config/kv.conf", "size=1\n"),
    ]);
    server.file(
        &format!("/github.com/acme/kv/releases/download/v2.0/kv-v2.0-{}.tar.gz", std::env::consts::ARCH),
        archive.clone(),
    );
    let block = |digest: &str| {
        let fields = format!(
            "sources:\n  scoop: {{name: kv}}\n  github-releases:\n    repo: acme/kv\n    version: '2'\n    sha256: {digest}\n    \
             archive_pattern: kv-{{version}}-{{arch}}.tar.gz\n    after_install: ['echo built=yes >> config/kv.conf']\n\
             tool_versions: [{{alias: '2', version: v2.0}}]\nmocker: {{images: [keyvalue, {{name: library/kv}}]}}\n\
             init: [{{copy: {{from: '${{install.config}}/kv.conf', to: '${{paths.config}}/kv.conf'}}}}]\n\
             command: [{{exec: {{binary: '${{install.bin}}/kv', args: ['${{paths.config}}/kv.conf']}}}}]\n\
             health_check: {{type: command, command: test -s seen}}"
        );
        site.write("kv.yml", indented("stackie.kv", &fields))
    };
    site.run(&["add", &block(&sha256("another file"))]).exits(1);
    site.run(&["add", &block(&sha256(&archive))]).exits(0).says("Docker API emulation is not available");
    site.service("start library/kv").exits(0).says("kv is running");
    assert_eq!(site.file("stackie.kv", "seen"), "size=1\nbuilt=yes\n");
    site.service("stop keyvalue").exits(0).says("kv has stopped");
}

#[test]
fn every_operation_runs_once() {
    let site = Site::empty();
    site.write("code/templates/a.conf", "gc=logs/gc.log\nheap=1\n");
    let init = r#"paths: {data: /var/lib/app}
vars: {HEAP: $2g}
init:
  - ensure_dir: ${paths.data}/sub
  - copy_dir: {from: "${install.root}/templates", to: "${paths.data}/conf"}
  - copy: {from: "${paths.data}/conf/a.conf", to: "${paths.data}/a.conf"}
  - replace_in_file: {path: "${paths.data}/a.conf", pattern: '^(heap)=\d$', replacement: "${1}=${vars.HEAP}"}
  - write_file: {path: "${paths.data}/sub/x.tmp", content: "${uuid()}"}
  - remove: ${paths.data}/sub/*.tmp
  - run: {binary: sh, args: [-c, echo ran >> a.conf], working_dir: "${paths.data}"}
  - run: {binary: "false", unless_exists: "${paths.data}/sub"}
  - if:
      exists: ${paths.data}/sub/x.tmp
      then: [{run: {binary: "false"}}]
      else: [{append_file: {path: "${paths.data}/a.conf", content: "else\n"}}]
  - {posix: "echo legacy >> ${paths.data}/a.conf", windows: exit 1}
"#;
    site.add_block("app", &format!("{init}{IDLE}")).exits(0);
    site.service("start").exits(0);
    site.service("restart").exits(0);
    assert_eq!(site.file("app", "var/lib/app/a.conf"), "gc=logs/gc.log\nheap=$2g\nran\nelse\nlegacy\n");
}

#[test]
fn an_init_that_was_cut_short_goes_on_without_trusting_its_half_made_guard() {
    let site = Site::empty();
    let init = r#"init:
  - append_file: {path: count, content: x}
  - if:
      not_exists: ${paths.data}/VERSION
      then:
        - write_file: {path: "${paths.data}/VERSION", content: "1"}
        - posix: test -e ~/go || sleep 600
        - write_file: {path: "${paths.data}/tables", content: made}
"#;
    site.add_block("app", &format!("{init}{IDLE}")).exits(0);
    let mut starting =
        site.command(&["service", "start"]).stderr(std::process::Stdio::null()).spawn().unwrap();
    eventually("the guard", || site.file("app", "data/VERSION") == "1");
    site.signal("INT", starting.id());
    assert_eq!(starting.wait().unwrap().code(), Some(130));
    site.write("go", "");
    site.service("start").exits(0);
    assert_eq!([site.file("app", "count"), site.file("app", "data/tables")], ["x", "made"]);
}

#[test]
fn file_operations_stay_within_the_blocks_folders_and_allow() {
    let site = Site::empty();
    site.write("shared/kept", "");
    let write = |path: &str| format!("init: [{{write_file: {{path: '{path}', content: x}}}}]\n{IDLE}");
    site.add_block("out", &write("${env(HOME)}/shared/made")).exits(0);
    site.service("start out").exits(1).says("outside the sandbox");
    site.add_block("wipe", &format!("init: [{{remove: '${{env(HOME)}}/shared/*'}}]\n{IDLE}")).exits(0);
    site.service("start wipe").exits(1).says("outside the sandbox");
    assert!(site.has("shared/kept") && !site.has("shared/made"));

    let allow = "allow: {permissions: [{path: ~/shared, mode: rw}]}\n";
    site.add_block("in", &format!("{allow}{}", write("${env(HOME)}/shared/made"))).exits(0);
    site.service("start in").exits(0);
    assert!(site.has("shared/made"));
}

#[test]
fn the_process_gets_only_allowed_variables_and_writes_only_where_it_may() {
    let mut site = Site::empty();
    site.set("API_KEY", "given").set("PRIVATE", "hidden");
    let fields = "allowed_env: [API_KEY]\nenvironment: {KEY: '${env(API_KEY)}'}\n\
                  command: {posix: 'touch ~/escaped; echo $KEY-$PRIVATE > ${paths.data}/seen; exec sleep 600'}\n\
                  health_check: {type: command, command: [test, -s, '${paths.data}/seen']}";
    site.add_block("app", fields).exits(0);
    let ran = site.service("start").exits(0);
    assert_eq!(site.file("app", "data/seen"), "given-\n");
    assert_eq!(site.has("escaped"), ran.stderr.contains("no Landlock"));
    site.add_block("greedy", "command: [echo, '${env(PRIVATE)}']")
        .exits(2)
        .says("greedy.yml:3: `PRIVATE` is not in `allowed_env`");
}

#[test]
fn blocks_beside_it_lend_their_ports_and_variables() {
    let (site, port) = (Site::empty(), listener().1);
    site.write(
        "db.yml",
        indented("db", &format!("path: code\nserves: {{SQL: {{port: {port}, type: db}}}}\n{IDLE}")),
    );
    site.write("sdk.yml", indented("sdk", "path: code\ntool: true\ntool_env: {SDK: {linux: '${install_path}/x', macos: '${install_path}/x'}}"));
    let fields = "depends_on: [sdk]\nconsumes: {named: db, typed: {port_type: db}}\n\
                  command: echo ${consumes.named.SQL} ${consumes.typed} $SDK > ${paths.data}/seen; exec sleep 600\n\
                  health_check: {type: command, command: 'test -s ${paths.data}/seen'}";
    site.add_block("app", fields).exits(0);
    site.service("start app").exits(0).says("db is running");
    assert_eq!(site.file("app", "data/seen"), format!("{port} {port} {}/code/x\n", site.home.display()));
    site.service("start sdk").exits(2).says("only as a dependency");
    site.add_block("lonely", &format!("depends_on: [stackie.absent]\n{IDLE}"))
        .exits(1)
        .says("add its block first");
}

#[test]
fn a_block_that_others_depend_on_is_warned_of_once() {
    let site = Site::empty();
    site.write("blocks/code/readme", "");
    site.write("blocks/base.yml", indented("base", &format!("path: code\n{IDLE}\ncolour: red")));
    site.write("blocks/top.yml", indented("top", &format!("path: code\n{IDLE}\ndepends_on: [base]")));
    let checked = site.run(&["registry", "check", "blocks"]).exits(0);
    assert_eq!(checked.stderr.matches("colour").count(), 1, "{}", checked.stderr);
}

#[test]
fn tools_come_from_mise() {
    let site = Site::empty();
    site.stand_in("mise", r#"case "$*" in "where java@21") ;; "env --json java@21") echo '{"JAVA_HOME": "/jdk"}' ;; *) exit 1 ;; esac"#);
    let fields = "tools: [{java: '21'}]\ninit: [{write_file: {path: seen, content: '${env(JAVA_HOME)}'}}]\n";
    site.add_block("app", &format!("{fields}{IDLE}")).exits(0).says("java-21");
    site.service("start").exits(0);
    assert_eq!(site.file("app", "seen"), "/jdk");
}

#[test]
fn http_and_tcp_checks_ask_the_port() {
    let (site, server) = (Site::empty(), Server::start());
    let url = server.route("/health", [Reply::status(503), Reply::ok("up"), Reply::status(500)]);
    site.add_block(
        "web",
        &format!("command: sleep 600\nhealth_check: {{type: http, url: '{url}', interval: 600}}"),
    )
    .exits(0);
    site.service("start web").exits(0);
    assert_eq!(server.hits("/health"), 2);
    site.service("status web").exits(1).says("answers 500");

    let (holder, port) = listener();
    site.add_block("raw", &format!("command: sleep 600\nhealth_check: {{type: tcp, port: {port}}}")).exits(0);
    site.service("start raw").exits(0);
    drop(holder);
    eventually("the closed port", || site.status("raw")["status"] == "unhealthy");
}

#[test]
fn hooks_run_once_in_their_order() {
    let (site, server) = (Site::empty(), Server::start());
    site.write("scripts/b.sh", "echo b >> $TRAIL");
    site.write("scripts/a.sh", "echo a >> $TRAIL");
    site.stand_in("psql", "echo $PGUSER $(cat) >> $TRAIL");
    let url = server.file("/seed.sql", "select 1;");
    let hooks = format!(
        "vars: {{USER: keeper}}\nenvironment: {{TRAIL: '${{paths.data}}/trail'}}\ndefault_hooks:\n  after_init:\n    \
         - {{handler: sql, source: web, source_config: {{url: '{url}'}}, order: 4}}\n    \
         - {{handler: shell, content: exit 1, continue_on_error: true, order: 3}}\n    \
         - {{handler: shell, source: {{type: local, path: scripts}}, files: ['*.sh'], order: 2}}\n    \
         - {{handler: write_file, path: '${{paths.data}}/trail', content: \"file\\n\", order: 1}}\n"
    );
    site.add_block("app", &format!("{hooks}{IDLE}")).exits(0);
    site.service("start").exits(0);
    site.service("restart").exits(0);
    assert_eq!(site.file("app", "data/trail"), "file\na\nb\nkeeper select 1;\n");
}

#[test]
fn platforms_and_licences_show_in_the_plan() {
    let site = Site::empty();
    let fields = "sources: {brew: {name: sdk}, scoop: {name: sdk}}\ntool: true\nplatforms: {windows: false}\ntool_license: {name: Odd-1.0}";
    let file = site.write("sdk.yml", indented("stackie.sdk", fields));
    assert_eq!(site.run(&["plan", "--platform", "windows", "--json", &file]).statuses(), "sdk:skipped");
    site.run(&["plan", "--platform", "darwin", &file]).exits(0).says("accepts the licence Odd-1.0");
}

#[test]
fn a_flawed_block_is_refused_with_its_line() {
    let site = Site::empty();
    for (fields, message) in [
        (
            "command: [run, '${vars.NAEM}']\nvars: {NAME: x}",
            ":3: `NAEM` is not in `vars`; did you mean `NAME`?",
        ),
        ("command: run\nserves: {PORT: {port: 70000}}", ":4: `port`"),
        ("command: run\npaths: {data: ../../up}", ":4: `../../up` leaves"),
        ("command: run\ninit: [{ensure_dir: a, remove: b}]", ":4: a step needs exactly one"),
        ("command: run\nhealth_check: {type: tcp}", ":4: this health check needs `port`"),
        ("command: run\nallow: {permissions: [{path: /a, mode: all}]}", ":4: `all` is not a mode"),
        ("vars: {}", ":1: a block needs a `command`"),
    ] {
        let file = site.write(
            "bad.yml",
            indented("stackie.bad", &format!("sources: {{brew: {{name: bad}}}}\n{fields}")),
        );
        site.run(&["registry", "check", &file]).exits(2).says(&format!("bad.yml{message}"));
    }
    let file =
        site.write("cdn.yml", indented("stackie.cdn", "sources: {supercache: {name: cdn}}\ncommand: run"));
    site.run(&["registry", "check", &file]).exits(0).says("cdn.yml:2: Stackie's CDN");
}
