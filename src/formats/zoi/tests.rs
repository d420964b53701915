use proptest::prelude::*;

use super::dependency::Dependency;
use super::*;
use crate::base::{Arch, Manager, Os, Platform};
use crate::catalog::download::Installer;
use crate::catalog::{Method, Stored};
use crate::testing::seeded;

fn read_on(os: Os, fields: &str) -> (Result<Package, Problem>, Vec<String>) {
    let platform = Platform::generic(os, (os == Os::Linux).then_some(Manager::Apt), Arch::Aarch64);
    let (file, mut warnings) = ("x.pkg.yaml", Vec::new());
    let package = yaml::parse(file, &format!("name: x\n{fields}"))
        .and_then(|root| formats::read(file, &root, &platform, None, &mut warnings).unwrap());
    (package, warnings.into_iter().map(|warning| warning.to_string()).collect())
}

fn tools(os: Os, fields: &str) -> Vec<Tool> {
    read_on(os, fields).0.unwrap().tools
}

#[test]
fn a_dependency_is_split_whatever_its_name_holds() {
    for (written, parts) in [
        ("base", "zoi|base||"),
        ("base:adds a thing", "zoi|base||adds a thing"),
        ("zoi:@main/gems/rails@7", "zoi|@main/gems/rails|7|"),
        ("npm:@scope/cli@^1.2:Use it: now", "npm|@scope/cli|^1.2|Use it: now"),
        ("native:g++>=12", "native|g++|>=12|"),
        ("script:http://127.0.0.1:80/a?b=c:An SDK", "script|http://127.0.0.1:80/a?b=c||An SDK"),
    ] {
        let Dependency { manager, package, constraint, description } = written.to_owned().try_into().unwrap();
        assert_eq!(
            [manager, package, constraint.unwrap_or_default(), description.unwrap_or_default()].join("|"),
            parts
        );
    }
    for refused in ["", "native:", "native:--force", "cargo:a'b", "cargo:a@$(id)", "zoi:../x"] {
        assert!(Dependency::try_from(refused.to_owned()).is_err(), "{refused}");
    }
}

#[test]
fn binary_types_and_placeholders_follow_the_platform() {
    let fields = "installation: [{type: binary, url: 'https://a.test/{platform}', platforms: [linux, macos-arm64, windows], binary_types: [AppImage, dmg, msi]}]";
    for (os, name, installer) in [
        (Os::Linux, "linux-arm64.appimage", None),
        (Os::Darwin, "macos-arm64.dmg", Some(Installer::Dmg)),
        (Os::Windows, "windows-arm64.msi", Some(Installer::Msi)),
    ] {
        let Method::Stored(stored) =
            tools(os, fields)[0].install.get(crate::catalog::Key::All)[0].method.clone()
        else {
            panic!()
        };
        let Stored::Download(download) = *stored else { panic!() };
        assert_eq!(download.url.on(Arch::Aarch64).unwrap(), format!("https://a.test/{name}"));
        assert_eq!(download.installer, installer);
    }
}

#[test]
fn a_package_for_another_platform_brings_no_dependencies() {
    let fields = "installation: [{type: binary, url: 'https://a.test/x', platforms: [linux-amd64, freebsd]}]\ndependencies: {runtime: ['native:a']}";
    let [tool] = &tools(Os::Linux, fields)[..] else { panic!() };
    assert!(tool.install.get(crate::catalog::Key::All).is_empty() && tool.requires.is_empty());
}

#[test]
fn a_manager_of_another_system_is_left_out_even_if_botstrap_lacks_it() {
    let fields = "type: collection\ndependencies: {runtime: ['choco:a', 'macports:a', 'pkg_add:a', 'xbps:a', 'apt:a']}";
    assert_eq!(tools(Os::Linux, fields)[0].requires.0, ["apt-a"]);
    let [_, choco] = &tools(Os::Windows, fields)[..] else { panic!() };
    assert_eq!(choco.notices.0, ["botstrap cannot install through choco"]);
}

#[test]
fn a_manager_waits_for_the_package_that_brings_it() {
    let tools = tools(
        Os::Linux,
        "type: collection\ndependencies: {runtime: ['npm:cli>=2', 'zoi:node', 'dnf:a', 'apt:b']}",
    );
    assert_eq!(tools[0].requires.0, ["npm-cli-2", "node", "apt-b"]);
    assert_eq!(tools[1].requires.0, ["node"]);
    assert_eq!(
        tools[1].install.get(crate::catalog::Key::All)[0].packages().unwrap().min_version.as_deref(),
        Some("2")
    );
}

#[test]
fn a_package_that_systems_name_differently_is_the_built_in_tool() {
    let fields =
        "type: collection\ndependencies: {runtime: ['native:docker', 'native:docker-compose', 'apt:docker']}";
    assert_eq!(tools(Os::Linux, fields)[0].requires.0, ["docker", "apt-docker"]);
}

#[test]
fn an_update_asks_for_the_newest_unless_a_version_is_pinned() {
    for (dependency, command) in [
        ("pnpm:a", "pnpm add --global 'a@latest'"),
        ("bun:a@1.2.3", "bun add --global 'a@1.2.3'"),
        ("pipx:a", "pipx install --force --pip-args=--upgrade 'a'"),
    ] {
        let tools =
            tools(Os::Linux, &format!("type: collection\ndependencies: {{runtime: ['{dependency}']}}"));
        assert!(
            matches!(&tools[1].update.get(crate::catalog::Key::All)[0].method, Method::Snippet(text) if text == command)
        );
    }
}

#[test]
fn a_service_takes_the_entry_for_its_platform() {
    let fields = "type: service\nversion: 5.7\nservice:
  - {platforms: [linux], start: ['{name} --v {version}'], stop: [halt]}
  - {platforms: [all], docker: [{type: compose, file: 'https://a.test/{version}.yml'}]}";
    assert_eq!(tools(Os::Linux, fields)[0].service.as_ref().unwrap().start.0, ["x --v 5.7"]);
    assert_eq!(
        tools(Os::Darwin, fields)[0].service.as_ref().unwrap().compose.as_deref(),
        Some("https://a.test/5.7.yml")
    );
}

#[test]
fn an_extension_lists_its_repositories() {
    let text = "name: Corp\ntype: extension\nextension:\n  type: zoi\n  changes: [{type: repo-git, add: a.git}, {type: repo-add, add: test}, {type: registry-repo, add: b.git}, {type: project, add: c}]";
    let mut warnings = Vec::new();
    let read = extension("x", &yaml::parse("x", text).unwrap(), &mut warnings).unwrap().unwrap();
    assert_eq!((&*read.name, &read.registries.join(" ")[..]), ("corp", "a.git b.git"));
    assert!(warnings[0].message.contains("`repo-add` is not acted on"));
    assert!(warnings[1].message.contains("`project` is not acted on"));
}

#[test]
fn what_is_not_acted_on_is_reported() {
    for (fields, warning) in [
        (
            "type: collection\ndependencies: {runtime: ['xbps:a']}",
            ":3: botstrap cannot install through `xbps`",
        ),
        ("type: collection\ndependencies: {runtime: ['cargo:a<2']}", "the version `<2` of a is not acted on"),
        ("type: collection\ndependencies: {build: [a]}", "`build` is not acted on"),
        ("type: collection\nmaintainer: {key: abc}", "`key` is not acted on"),
        (
            "installation: [{type: source, url: a, checksums: 'https://a.test'}]",
            "`checksums` is not acted on",
        ),
    ] {
        let (package, warnings) = read_on(Os::Linux, fields);
        assert!(package.is_ok() && warnings.len() == 1 && warnings[0].contains(warning), "{warnings:?}");
    }
}

#[test]
fn what_cannot_work_is_refused_on_every_platform() {
    for (fields, cause) in [
        ("installation: [{type: source, url: a, tag: b, branch: c, platforms: [windows]}]", "not both"),
        ("installation: [{type: binary, url: '{git}/a'}]", "`git` is needed"),
        ("version: '{git}'\ngit: https://a.test/b/c", "GitHub, GitLab or Codeberg"),
        ("version: ../1", "not a version"),
        ("updater: source", "`installation` lacks"),
        ("type: app", "needs `app`"),
        ("bins: [../x]\ninstallation: [{type: binary, url: 'https://a.test/x'}]", "outside"),
    ] {
        let problem = read_on(Os::Linux, fields).0.err().unwrap();
        assert!(problem.message.contains(cause) && problem.line.is_some(), "{problem}");
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_dependency_is_refused_or_gives_well_named_tools(
        text in "((zoi|npm|native|cargo|script|go):)?[a-c@/]{0,3}[a-c0-9@/:>=<^~.'$ é-]{0,8}",
    ) {
        let fields = format!("type: collection\ndependencies: {{runtime: [{}]}}", serde_json::json!(text));
        for tool in read_on(Os::Linux, &fields).0.iter().flat_map(|package| &package.tools) {
            prop_assert!(!tool.name.is_empty() && tool.name == tool_name(&tool.name));
            prop_assert!(tool.install.sources().all(|source| source.validate().is_ok()));
        }
    }
}
