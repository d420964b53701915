use super::Site;
use crate::support::server::tar_gz;

#[test]
fn a_collection_is_what_it_requires_and_undo_takes_it_all_back() {
    let site = Site::new();
    site.binary("base", "");
    let package =
        site.package("bundle", "type: collection\ndependencies: {runtime: {required: ['zoi:base']}}");
    assert_eq!(site.add(&package).exits(0).statuses(), "base:installed bundle:installed");
    site.machine.run(&["undo", "--yes"]).exits(0);
    assert!(!site.machine.has(".local/bin/base"));
}

#[test]
fn a_config_runs_beside_its_file_and_again_only_for_a_new_version() {
    let site = Site::new();
    let write = |version: &str| {
        std::fs::write(site.machine.scratch("settings.toml"), version).unwrap();
        let config = "{platforms: [all], install: ['cp ./settings.toml ~/{name}.toml'], uninstall: ['rm ~/{name}.toml']}";
        site.package("widget", &format!("type: config\nversion: {version}\nconfig: [{config}]"))
    };
    site.add(&write("1")).exits(0);
    site.machine.write("widget.toml", "edited");
    site.update().exits(0);
    assert_eq!(site.machine.read("widget.toml"), "edited");
    write("2");
    site.update().exits(0);
    assert_eq!(site.machine.read("widget.toml"), "2");
    site.remove_without_a_trace("widget");
}

#[test]
fn a_library_goes_under_the_users_prefix_with_its_pc_file() {
    let site = Site::new();
    let files = [
        ("w/lib/libwidget.so.1", "shared"),
        ("w/libwidget.a", "static"),
        ("w/include/widget/api.h", "header"),
    ];
    let url = site.server.file("widget.tar.gz", tar_gz(&files));
    let fields = format!(
        "type: library\nversion: 1.2.0\ninstallation: [{{type: com_binary, url: '{url}', platforms: [all]}}]
pkg_config: {{description: Widgets, libs: -L/usr/local/lib -lwidget, cflags: -I/usr/local/include/widget}}"
    );
    site.add(&site.package("widget", &fields)).exits(0);
    let placed = ["lib/libwidget.so.1", "lib/libwidget.a", "include/widget/api.h"];
    assert_eq!(
        placed.map(|path| site.machine.read(&format!(".local/{path}"))),
        ["shared", "static", "header"]
    );
    let pc = site.machine.read(".local/lib/pkgconfig/widget.pc");
    for line in [
        &format!("prefix={}/.local\n", site.machine.home.display()),
        "Version: 1.2.0\n",
        "-L${prefix}/lib -lwidget\n",
    ] {
        assert!(pc.contains(line), "{pc}");
    }
    site.remove_without_a_trace("widget");
    assert!(!site.machine.has(".local/include"));
}

const TEMPLATE: &str = r#"type: app
dependencies: {runtime: [scaffold]}
app:
  - platforms: [all]
    appCreate: mkdir ${appName}
    commands: ["cd {appName} && scaffold > made-by", "echo 'name: {appName}' > \"${appName}/about\""]"#;

#[test]
fn an_app_is_created_with_its_dependencies_and_its_name_stays_text() {
    let site = Site::new();
    site.binary("scaffold", "");
    let (template, name) = (site.package("starter", TEMPLATE), "My $(touch ran) 'app\"");
    site.add(&template).exits(2).says("botstrap create");
    site.machine.run(&["create", &template, name, "--dry-run"]).exits(0).says("mkdir");
    assert!(!site.machine.has(name) && !site.machine.has(".local/bin/scaffold"));

    site.machine.run(&["create", &template, name]).exits(0);
    assert_eq!(site.machine.read(&format!("{name}/made-by")), "scaffold\n");
    assert_eq!(site.machine.read(&format!("{name}/about")), format!("name: {name}\n"));
    assert!(!site.machine.has("ran"));
    site.machine.run(&["create", &template, name]).exits(2).says("not an empty folder");
}

#[test]
fn no_app_is_created_when_a_dependency_fails_or_from_what_is_no_template() {
    let site = Site::new();
    site.machine
        .run(&["create", &site.package("starter", TEMPLATE), "blog"])
        .exits(1)
        .says("was not created");
    site.machine.run(&["create", &site.binary("widget", ""), "blog"]).exits(2).says("no app template");
    assert!(!site.machine.has("blog"));
}

#[test]
fn registry_check_reports_what_is_not_acted_on_and_refuses_with_a_line() {
    let site = Site::new();
    let check = |fields| site.machine.run(&["registry", "check", &site.binary("widget", fields)]);
    check("pkg_config: {libs: -lx}").exits(0).says("widget.pkg.yaml:5: `pkg_config` is not acted on");
    check("licence: MIT").exits(0).says("did you mean `license`");
    check("dependencies:\n  runtime:\n    - native:-oops").exits(2).says("widget.pkg.yaml:7");
}

#[test]
fn an_extension_brings_a_registry_with_nested_packages_and_takes_it_away() {
    let site = Site::new();
    let nested = site.machine.scratch("repository/team/tools");
    std::fs::create_dir_all(&nested).unwrap();
    std::fs::rename(site.binary("widget", ""), nested.join("widget.pkg.yaml")).unwrap();
    let changes = format!("[{{type: repo-git, add: '{}'}}]", site.commit("packages", "true"));
    let extension =
        site.package("corp", &format!("type: extension\nextension: {{type: zoi, changes: {changes}}}"));
    site.add(&extension).exits(2).says("botstrap registry add");

    site.machine.run(&["registry", "add", &extension, "--yes"]).exits(0);
    assert_eq!(site.add("@team/tools/widget").exits(0).statuses(), "widget:installed");
    site.machine.run(&["remove", "widget", "--yes"]).exits(0);
    site.machine.run(&["registry", "remove", "corp", "--yes"]).exits(0);
    site.add("widget").exits(2).says("unknown tool");
}

#[test]
fn a_service_is_installed_started_and_stopped_by_its_commands() {
    let site = Site::new();
    let service = "{platforms: [all], start: ['{name} > ~/started'], stop: ['rm ~/started']}";
    site.add(&site.binary("widget", &format!("type: service\nservice: [{service}]"))).exits(0);
    site.machine.run(&["service", "start", "widget"]).exits(0);
    crate::support::eventually("it starts", || site.machine.read("started") == "widget\n");
    site.machine.run(&["service", "stop", "widget"]).exits(0);
    assert!(!site.machine.has("started"));
    site.machine.run(&["remove", "widget", "--yes"]).exits(0);
    assert!(!site.machine.has(".local/bin/widget"));
}
