//! Reading, layering and checking registries, and the built-in one.

use crate::support::{Machine, tool};

#[test]
fn a_broken_registry_is_refused_with_file_line_and_cause() {
    let core = |tools: &[String]| format!("tools:\n{}", tools.concat());
    for (file, text, message) in [
        ("core.yaml", core(&[tool("a", &[]), tool("a", &[])]), "core.yaml:3: duplicate tool `a`"),
        ("core.yaml", core(&[tool("Big", &[])]), "core.yaml:2: the name `Big`"),
        (
            "core.yaml",
            core(&[tool("a", &["install: [x]"])]),
            "core.yaml:3: `install`: expected a map, found a list",
        ),
        (
            "core.yaml",
            core(&[tool("a", &["install: {linux: {package: -oEvil}}"])]),
            "core.yaml:3: `linux`: `-oEvil` is not a package name",
        ),
        ("core.yaml", core(&[tool("a", &["install: {all: {pakage: a}}"])]), "did you mean `package`?"),
        (
            "core.yaml",
            core(&[tool("base", &[]), tool("b", &["requires: bsae"])]),
            "core.yaml:3: `b` requires the unknown tool `bsae`; did you mean `base`?",
        ),
        ("core.yaml", core(&[tool("a", &["requires: b"]), tool("b", &["requires: a"])]), "a -> b -> a"),
        ("core.yaml", "schema_version: 2\ntools: 3".into(), "core.yaml:1: `schema_version` 2 is newer"),
        (
            "core.yaml",
            "tools:\n  - name: a\n    description: d\n".into(),
            "core.yaml:2: missing field `install`",
        ),
        ("core.yaml", "tools:\n\t- name: a\n".into(), "core.yaml:2: a tab"),
        ("core.yaml", "groups: []".into(), "missing field `tools`"),
        (
            "optional.yaml",
            "groups:\n  - {name: Git name, select: single, items: []}".into(),
            "optional.yaml:2: the group id `git_name` collides",
        ),
        (
            "optional.yaml",
            "groups:\n  - {name: G, select: many, items: []}".into(),
            "expected `single` or `multiple`, found `many`",
        ),
    ] {
        let machine = Machine::new();
        machine.registry(file, &text);
        machine.run(&["install", "--yes"]).exits(2).says(message);
        let path = machine.root.join("registry").join(file);
        let mut checker = Machine::built_in();
        for path in [&path, &machine.root] {
            checker.run(&["registry", "check", path.to_str().unwrap()]).exits(2).says(message);
        }
        checker.set("BOTSTRAP_ROOT", &machine.root).run(&["registry", "check"]).exits(2).says(message);
        assert!(machine.snapshot().is_empty());
    }
}

#[test]
fn an_unknown_field_is_only_a_warning() {
    let machine = Machine::with_core(&[tool("a", &["post_instal: x"])]);
    machine
        .run(&["install", "--yes"])
        .exits(0)
        .says("core.yaml:3: unknown field `post_instal`; did you mean `post_install`?");
}

#[test]
fn a_root_needs_its_registry_folder() {
    Machine::new().run(&["list", "--root", "nowhere"]).exits(2).says("nowhere/registry");
}

#[test]
fn the_users_own_files_replace_in_place_and_add_at_the_end() {
    let machine = Machine::with_core(&[tool("a", &[]), tool("b", &[])]);
    let mine = [tool("new", &[]), tool("a", &["post_install: echo mine >> ~/order"])].concat();
    machine.write(".config/botstrap/registry/core.yaml", format!("tools:\n{mine}"));
    machine.run(&["install", "--yes"]).exits(0);
    assert_eq!(machine.read("order"), "a\nmine\nb\nnew\n");
}

#[test]
fn the_built_in_files_are_clean_and_fit_the_schema() {
    let machine = Machine::built_in();
    machine.run(&["registry", "check"]).exits(0).says("0 errors, 0 warnings");
    let schema = jsonschema::validator_for(&machine.run(&["registry", "schema"]).exits(0).json()).unwrap();
    let as_json = |text: &str| {
        let mut value: serde_yaml::Value = serde_yaml::from_str(text).unwrap();
        value.apply_merge().unwrap();
        serde_json::to_value(value).unwrap()
    };
    let registry = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("registry");
    let groups = std::fs::read_dir(registry.join("optional")).unwrap().map(|entry| entry.unwrap().path());
    for file in groups.chain(["prerequisites.yaml", "core.yaml"].map(|name| registry.join(name))) {
        let text = &std::fs::read_to_string(file).unwrap();
        let errors: Vec<String> = schema.iter_errors(&as_json(text)).map(|error| error.to_string()).collect();
        assert_eq!(errors, [""; 0]);
    }
    for wrong in [
        "tools: [{name: a}]",
        "tools: [{name: a, description: d}]",
        "tools: [{name: a, description: d, install: {linux: {pakage: a}}}]",
        "tool: []",
    ] {
        assert!(!schema.is_valid(&as_json(wrong)), "{wrong}");
    }
}

#[test]
fn every_built_in_tool_has_a_key_on_every_platform() {
    let machine = Machine::built_in();
    let core = "zsh starship zoxide fzf bat eza ripgrep fd neovim mise docker gh lazygit git-delta curlie zellij btop \
                fastfetch age sops fira-code-nerd-font yq gum";
    let several = "BOTSTRAP_LANGUAGES=node,python,ruby,go,rust,java,elixir,php
        BOTSTRAP_DATABASES=postgresql,mysql,redis,sqlite
        BOTSTRAP_AI_TOOLS=claude-code,openclaw,codex,gemini,ollama
        BOTSTRAP_OPTIONAL_APPS=1password-cli,tailscale,ngrok,postman";
    let singles = [
        ("cursor", "catppuccin"),
        ("vscode", "tokyo-night"),
        ("zed", "gruvbox"),
        ("neovim", "nord"),
        ("none", "rose-pine"),
    ];
    for (editor, theme) in singles {
        let preset =
            machine.write("all.env", format!("{several}\nBOTSTRAP_EDITOR={editor}\nBOTSTRAP_THEME={theme}"));
        for platform in ["darwin", "linux-apt", "linux-dnf", "linux-pacman", "windows"] {
            let ran = machine
                .run(&["plan", "--platform", platform, "--arch", "x86_64", "--preset", &preset, "--json"])
                .exits(0);
            assert!(ran.statuses().replace(":planned", "").replace(":skipped", "").contains(core));
            for tool in ran.json()["tools"].as_array().unwrap() {
                let expected = (platform, tool["name"].as_str()) != ("windows", Some("zsh"));
                assert_eq!(
                    tool["key"].is_string() && tool["status"] == "planned",
                    expected,
                    "{platform}: {tool}"
                );
            }
        }
    }
}
