use super::{Site, platform, program};
use crate::support::server::{Reply, tar_gz};

#[test]
fn a_binary_is_installed_updated_and_removed() {
    let site = Site::new();
    let write = |version: &str| {
        let file = format!("https://example.test/{version}/widget-{}.AppImage", platform());
        site.server.file(&file, program(version));
        let url = "https://example.test/{version}/{name}-{platform}.AppImage";
        let method =
            format!("{{type: binary, url: '{url}', platforms: [{}], binary_types: [appimage]}}", platform());
        site.package("widget", &format!("version: {version}\nbins: [widget, wd]\ninstallation: [{method}]"))
    };
    assert_eq!(site.add(&write("1.9")).exits(0).statuses(), "widget:installed");
    assert_eq!(site.update().exits(0).statuses(), "widget:present");
    write("1.10");
    assert_eq!(site.update().exits(0).statuses(), "widget:updated");
    assert_eq!([site.says("widget"), site.says("wd")], ["1.10", "1.10"]);
    site.machine.run(&["doctor"]).exits(0);
    std::fs::remove_file(site.machine.home.join(".local/bin/wd")).unwrap();
    site.machine.run(&["doctor"]).exits(1);
    site.remove_without_a_trace("widget");
}

#[test]
fn an_archive_is_preferred_to_a_build_and_gives_its_binary_path() {
    let site = Site::new();
    site.server.file(
        "https://example.test/widget.tgz",
        tar_gz(&[("w/widget", "text"), ("w/bin/run", &program("packed"))]),
    );
    let fields = "installation:
  - {type: source, url: 'https://example.test/widget.git', platforms: [all], commands: [make]}
  - {type: binary, url: 'https://example.test/widget.exe', platforms: [windows]}
  - type: com_binary
    url: https://example.test/widget.{platformComExt}
    platforms: [linux, macos]
    platformComExt: {linux: tgz, macos: tgz, windows: zip}
    binary_path: bin/run";
    site.add(&site.package("widget", fields)).exits(0);
    assert_eq!(site.says("widget"), "packed");
    site.remove_without_a_trace("widget");
}

#[test]
fn a_script_is_run_again_for_a_new_version_and_its_commands_are_removed() {
    let site = Site::new();
    for version in ["1", "2"] {
        let script =
            format!("printf '{}' > ~/.local/bin/widget && chmod +x ~/.local/bin/widget", program(version));
        site.server.file(&format!("https://example.test/{version}/install.sh"), script);
    }
    let write = |version| {
        let method =
            "{type: script, url: 'https://example.test/{version}/install.{platformExt}', platforms: [all]}";
        site.package("widget", &format!("version: {version}\ninstallation: [{method}]"))
    };
    site.add(&write(1)).exits(0);
    write(2);
    site.update().exits(0);
    assert_eq!(site.says("widget"), "2");
    site.remove_without_a_trace("widget");
}

const BUILD: &str = r#"commands: ["chmod +x main.sh", "mv main.sh {store}/widget"]"#;

#[test]
fn a_tag_is_built_in_a_home_with_spaces() {
    let mut site = Site::new();
    site.machine.home.push("a $b 'c");
    std::fs::create_dir(&site.machine.home).unwrap();
    site.machine.set("HOME", site.machine.home.clone());
    let git = site.commit("tagged", "git tag v1.0");
    site.commit("later", "true");
    let method = format!("{{type: source, url: '{{git}}', platforms: [all], tag: 'v{{version}}', {BUILD}}}");
    site.add(&site.package("widget", &format!("version: 1.0\ngit: {git}\ninstallation: [{method}]")))
        .exits(0);
    assert_eq!(site.says("widget"), "tagged");
    assert_eq!(site.update().exits(0).tool("widget")["status"], "present");
    site.remove_without_a_trace("widget");
}

#[test]
fn the_updater_builds_a_branch_and_a_failed_build_leaves_the_old_version() {
    let site = Site::new();
    let git = site.commit("built", "git checkout -qb next");
    let url = site.server.file("widget", program("prebuilt"));
    let source = format!("{{type: source, url: '{git}', platforms: [all], branch: next, {BUILD}}}");
    let fields = format!(
        "updater: source\ninstallation: [{source}, {{type: binary, url: '{url}', platforms: [all]}}]"
    );
    site.add(&site.package("widget", &fields)).exits(0);
    assert_eq!(site.says("widget"), "prebuilt");
    site.update().exits(0);
    assert_eq!(site.says("widget"), "built");
    site.commit(
        "broken",
        "git mv main.sh moved.sh && git -c user.name=Test -c user.email=test@example.test commit -qm move",
    );
    site.update().exits(1);
    assert_eq!(site.says("widget"), "built");
}

fn versioned(site: &Site, fields: &str) -> String {
    for version in ["1.2", "v1.2", "2.0-beta"] {
        site.server.file(&format!("https://example.test/{version}/widget"), program(version));
    }
    let method = "{type: binary, url: 'https://example.test/{version}/widget', platforms: [all]}";
    site.package("widget", &format!("{fields}\ninstallation: [{method}]"))
}

#[test]
fn a_version_comes_from_a_url_or_from_any_of_the_forges() {
    let url = "https://example.test/version";
    let from_url = format!("version: {url}");
    let forge = |host| format!("version: '{{git}}'\ngit: https://{host}/owner/widget.git");
    for (fields, route, reply, version) in [
        (from_url.clone(), url, Reply::ok("1.2\n"), "1.2"),
        (from_url.clone(), url, Reply::ok(r#"{"versions": {"stable": "1.2"}}"#), "1.2"),
        (from_url, url, Reply::ok(r#"{"latest": {"production": {"tag": "v1.2"}}}"#), "v1.2"),
        (
            forge("github.com"),
            "https://github.com/owner/widget/releases/latest",
            Reply::redirect("/owner/widget/releases/tag/v1.2"),
            "v1.2",
        ),
        (
            forge("gitlab.com"),
            "https://gitlab.com/api/v4/projects/owner%2Fwidget/releases",
            Reply::ok(r#"[{"tag_name": "v1.2"}]"#),
            "v1.2",
        ),
        (
            forge("codeberg.org"),
            "https://codeberg.org/api/v1/repos/owner/widget/releases/latest",
            Reply::ok(r#"{"tag_name": "1.2"}"#),
            "1.2",
        ),
    ] {
        let site = Site::new();
        site.server.route(route, [reply]);
        let hook = r#"post_install: [{platforms: [all], commands: ["echo 'is {version}' > ~/hook"]}]"#;
        site.add(&versioned(&site, &format!("{fields}\n{hook}"))).exits(0);
        assert_eq!(
            [site.says("widget"), site.machine.read("hook")],
            [version.to_owned(), format!("is {version}\n")]
        );
    }
}

#[test]
fn a_channel_is_chosen_once_and_kept() {
    let mut site = Site::new();
    let url = site.server.file("channels", r#"{"versions": {"beta": "2.0-beta"}}"#);
    let package = versioned(&site, &format!("versions: {{stable: 1.2, beta: '{url}'}}"));
    site.machine.set("BOTSTRAP_CHANNEL", "nightly");
    site.add(&package).exits(1).says("no channel `nightly`");
    site.machine.set("BOTSTRAP_CHANNEL", "beta");
    site.add(&package).exits(0);
    site.machine.env.remove("BOTSTRAP_CHANNEL");
    site.update().exits(0);
    assert_eq!(site.says("widget"), "2.0-beta");
    site.machine.set("BOTSTRAP_CHANNEL", "stable");
    site.update().exits(0);
    assert_eq!(site.says("widget"), "1.2");
}

#[test]
fn a_version_that_is_a_command_goes_nowhere() {
    let site = Site::new();
    let url = site.server.file("version", "1; touch ~/ran");
    let hook = "post_install: [{platforms: [all], commands: ['echo {version}']}]";
    site.add(&versioned(&site, &format!("version: {url}\n{hook}"))).exits(1).says("is not a version");
    assert_eq!((site.machine.has("ran"), site.server.requests().len()), (false, 1));
}

#[test]
fn defaults_and_placeholders_are_zois() {
    let site = Site::new();
    let packed =
        "{type: com_binary, url: '{website}/w-{version}.{platformComExt}', platformComExt: {macos: tgz}}";
    let fields = format!(
        "website: https://example.test\nversion: 9\nversions: {{stable: 1.2}}\ninstallation: [{packed}]\n\
         dependencies: {{runtime: ['cargo:helper@{{version}}']}}"
    );
    let package = site.package("widget", &fields);
    for (platform, ending) in [("linux-apt", "tar.zst"), ("darwin", "tgz"), ("windows", "zip")] {
        site.machine
            .run(&["plan", &package, "--platform", platform])
            .exits(0)
            .says(&format!("https://example.test/w-1.2.{ending}"))
            .says("helper@1.2");
    }
    let script =
        "type: script\nversion: 3\nscript: [{platforms: [all], install: ['echo {name} {version} > ~/ran']}]";
    site.add(&site.package("chore", script)).exits(0);
    assert_eq!(site.machine.read("ran"), "chore 3\n");
}

#[test]
fn a_tag_loses_its_v_within_a_file_name() {
    let site = Site::new();
    let latest = Reply::redirect("/owner/widget/releases/tag/v1.2");
    site.server.route("https://github.com/owner/widget/releases/latest", [latest]);
    site.server.file("https://example.test/widget-1.2", program("bare"));
    let fields = "version: '{git}'\ngit: https://github.com/owner/widget
installation: [{type: binary, url: 'https://example.test/widget-{version}'}]";
    site.add(&site.package("widget", fields)).exits(0);
    assert_eq!(site.says("widget"), "bare");
}
