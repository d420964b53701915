//! The user's files: what botstrap puts in them, and what it leaves alone.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Machine, tool};

const INSTALL: [&str; 2] = ["install", "--yes"];

/// Tools of these names that only leave a mark, with the real `configs/` and the real themes.
pub fn with_configs(names: &[&str]) -> Machine {
    let machine = Machine::with_core(&names.iter().map(|name| tool(name, &[])).collect::<Vec<_>>());
    let project = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    symlink(project.join("configs"), machine.root.join("configs")).unwrap();
    machine.registry(
        "optional.yaml",
        &fs::read_to_string(project.join("registry/optional/05-theme.yaml")).unwrap(),
    );
    machine
}

/// A machine whose one tool maps `configs/a.conf` to `~/.a.conf`.
pub fn with_mapping() -> Machine {
    let machine = Machine::with_core(&[tool("a", &["configure: configs/a.conf -> ~/.a.conf"])]);
    source(&machine, "a.conf", "ours\n");
    machine
}

pub fn source(machine: &Machine, name: &str, contents: impl AsRef<[u8]>) {
    let path = machine.root.join("configs").join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
}

fn bash(machine: &Machine, arguments: &[&str]) -> (String, String) {
    let output = machine.program("bash").args(arguments).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    let errors =
        stderr.lines().filter(|line| !line.contains("job control") && !line.contains("process group"));
    (String::from_utf8_lossy(&output.stdout).into_owned(), errors.collect())
}

fn mode(machine: &Machine, path: &str) -> u32 {
    fs::metadata(machine.home.join(path)).unwrap().permissions().mode() & 0o777
}

#[test]
fn only_the_block_changes_in_an_odd_rc_file_and_uninstall_restores_it() {
    let odd: [&[u8]; 5] =
        [b"", b"no newline", b"a\r\nb\r\n", b"caf\xE9\n\xFF", b"# >>> botstrap >>>\n. ~/mine\n"];
    for contents in odd {
        let machine = Machine::new();
        let rc = machine.write(".bashrc", contents);
        machine.run(&INSTALL).exits(0);
        let text = machine.read(".bashrc");
        assert!(text.contains(&*String::from_utf8_lossy(contents)) && text.contains("init.bash"));
        machine.run(&["uninstall", "--yes"]).exits(0);
        assert_eq!(fs::read(&rc).unwrap(), contents);
    }
}

#[test]
fn a_linked_rc_file_keeps_its_link_and_its_mode() {
    let machine = Machine::new();
    let real = machine.write("dotfiles/bashrc", "mine\n");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    for name in [".bashrc", ".bash_profile"] {
        symlink("dotfiles/bashrc", machine.home.join(name)).unwrap();
    }
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.read("dotfiles/bashrc").matches(">>> botstrap >>>").count(), 1);
    machine.run(&["uninstall", "--yes"]).exits(0);
    assert!(machine.home.join(".bashrc").is_symlink());
    assert_eq!(
        (machine.read("dotfiles/bashrc").as_str(), mode(&machine, "dotfiles/bashrc")),
        ("mine\n", 0o640)
    );
}

#[test]
fn a_read_only_rc_file_gets_a_warning_with_the_line_to_add() {
    let machine = Machine::new();
    let line = "[ ! -r ~/.config/botstrap/shell/init.bash ] || . ~/.config/botstrap/shell/init.bash";
    let install = |contents: &str| {
        let _ = fs::remove_file(machine.home.join(".bashrc"));
        fs::set_permissions(machine.write(".bashrc", contents), fs::Permissions::from_mode(0o444)).unwrap();
        let ran = machine.run(&INSTALL).exits(0);
        assert_eq!((machine.read(".bashrc").as_str(), mode(&machine, ".bashrc")), (contents, 0o444));
        ran.stderr
    };
    let warned = install("mine\n");
    assert!(warned.contains("read-only") && warned.contains(line), "{warned}");
    assert!(!install(line).contains("read-only"));
}

#[test]
fn an_rc_file_that_is_not_a_file_is_left_alone() {
    let machine = Machine::new();
    assert!(machine.program("mkfifo").arg(".bashrc").status().unwrap().success());
    machine.run(&INSTALL).exits(0).says("not a plain file");
    assert!(!machine.home.join(".bashrc").is_file());
}

#[test]
fn the_files_are_those_that_each_program_really_reads() {
    let mut machine = with_configs(&[]);
    let home = machine.home.clone();
    ["zsh", "fish", "pwsh"].iter().for_each(|shell| machine.stand_in(shell, "true"));
    machine.write(".bash_login", "");
    machine.set("ZDOTDIR", home.join("z")).set("XDG_CONFIG_HOME", home.join("it's xdg"));
    machine.set("GIT_CONFIG_GLOBAL", home.join("g/config")).run(&INSTALL).exits(0);
    let profile = "it's xdg/powershell/Microsoft.PowerShell_profile.ps1";
    for file in ["z/.zshrc", "z/.zshenv", "it's xdg/fish/config.fish", profile, "g/config", ".bash_login"] {
        assert!(machine.read(file).contains(">>> botstrap"), "{file}");
    }
    for file in [".zshrc", ".zshenv", ".gitconfig", ".config", ".bash_profile", ".profile"] {
        assert!(!machine.has(file), "{file}");
    }
    assert!(bash(&machine, &["-lc", "echo $PATH"]).0.contains("/home/.local/bin:"));
}

#[test]
fn zsh_is_asked_for_a_zdotdir_that_only_it_knows() {
    let machine = Machine::new();
    machine.stand_in("zsh", "echo noise; echo ~/z");
    machine.write(".zshenv", "ZDOTDIR=~/z\n");
    machine.run(&INSTALL).exits(0);
    assert!(machine.has("z/.zshrc") && !machine.has(".zshrc") && machine.read(".zshenv").contains("env.sh"));
}

#[test]
fn path_is_set_before_an_rc_file_returns_early() {
    let machine = Machine::with_core(&[tool("a", &["path: ~/a bin"])]);
    machine.write(".bashrc", "case $- in\n    *i*) ;;\n      *) return;;\nesac\n");
    machine.run(&INSTALL).exits(0);
    let (path, errors) = bash(&machine, &["-euc", ". ~/.bashrc || true; . ~/.profile; echo $PATH"]);
    assert!(path.starts_with(&format!("{0}/.local/bin:{0}/a bin:", machine.home.display())), "{path}");
    assert_eq!((path.matches("a bin").count(), errors.as_str()), (1, ""));
    assert!(machine.read(".bashrc").starts_with("# >>> botstrap"));
}

#[test]
fn a_hook_is_cached_until_its_program_changes_and_is_silent_once_it_is_gone() {
    let shell = "shell: {init: {bash: hooked init}, cache: true, aliases: {mine: echo ours, h: hooked}, env: {H: it's}}";
    let machine = Machine::with_core(&[tool("hooked", &[shell])]);
    machine.write(".bashrc", "alias mine='echo mine'\n");
    machine.stand_in("hooked", "echo >>~/calls; echo said=one");
    machine.run(&INSTALL).exits(0);
    assert!(!machine.has(".cache"));
    machine.write("calls", "");
    let start = || bash(&machine, &["--rcfile", ".bashrc", "-ic", "echo $said $H; mine"]);
    let (first, second) = (start(), start());
    assert_eq!((first.0.as_str(), first.1.as_str()), ("one it's\nmine\n", ""));
    assert_eq!((second, machine.read("calls").len()), (first, 1));

    // Package managers give an upgraded program the time at which it was built.
    machine.stand_in("hooked", "echo said=two");
    let program = machine.scratch("stand-ins/hooked");
    fs::File::open(&program).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(start().0, "two it's\nmine\n");
    fs::remove_file(program).unwrap();
    assert_eq!(start(), ("\nmine\n".to_owned(), String::new()));
}

#[test]
fn configure_copies_files_and_folders_fills_templates_and_notes_the_rest() {
    let configure = "configure: [configs/raw -> ~/raw, configs/dir -> ~/dir, configs/raw -> ~/in/, \
                     configs/gone -> ~/gone, configs/../registry -> ~/out, Go to File -> Settings]";
    let machine = Machine::with_core(&[tool("a", &[configure])]);
    source(&machine, "raw", b"{{ os }}\r\n\xFF");
    source(&machine, "dir/sub/names.j2", "{{ tools | join }}\n");
    machine.run(&INSTALL).exits(0).says("configs/gone is missing").says("a: Go to File -> Settings");
    for copy in ["raw", "in/raw"] {
        assert_eq!(fs::read(machine.home.join(copy)).unwrap(), b"{{ os }}\r\n\xFF");
    }
    assert_eq!(machine.read("dir/sub/names"), "a\n");
    assert!(!machine.has("gone") && !machine.has("out"));
}

#[test]
fn a_placed_rc_file_gets_the_block_too() {
    let machine = Machine::with_core(&[tool("a", &["configure: configs/rc -> ~/.bashrc"])]);
    source(&machine, "rc", "team\n");
    machine.run(&INSTALL).exits(0);
    assert!(machine.read(".bashrc").contains("\nteam\n\n# >>> botstrap"));
    assert_eq!(machine.run(&["plan", "--json"]).json()["changes"], serde_json::json!([]));
}

#[test]
fn the_users_own_file_stays_until_they_ask_and_is_then_backed_up() {
    let machine = with_mapping();
    machine.write(".a.conf", "theirs\n");
    machine.run(&INSTALL).exits(0).says("~/.a.conf").says("--replace-files");
    assert_eq!(machine.read(".a.conf"), "theirs\n");
    machine.run(&["plan"]).says("yours; left as it is").says("-theirs\n+ours");

    machine.run(&["install", "--yes", "--replace-files"]).exits(0);
    assert_eq!(machine.read(".a.conf"), "ours\n");
    let backup = machine.snapshot().into_iter().find(|(_, bytes)| bytes == b"theirs\n").unwrap().0;
    assert_eq!(mode(&machine, backup.to_str().unwrap()), 0o600);
    assert_eq!(mode(&machine, ".local/state/botstrap"), 0o700);
    assert_eq!(mode(&machine, ".local/state/botstrap/journal.jsonl"), 0o600);
    machine.run(&["uninstall", "--yes"]).exits(0);
    assert_eq!(machine.read(".a.conf"), "theirs\n");
}

#[test]
fn our_file_follows_its_source_until_the_user_edits_it() {
    let machine = with_mapping();
    machine.run(&INSTALL).exits(0);
    source(&machine, "a.conf", "newer\n");
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.read(".a.conf"), "newer\n");
    machine.write(".a.conf", "edited\n");
    machine.run(&INSTALL).exits(0);
    machine.run(&["uninstall", "--yes"]).exits(0).says("~/.a.conf stays");
    assert_eq!(machine.read(".a.conf"), "edited\n");
}

#[test]
fn unticking_keeps_a_tools_file_and_removing_takes_it() {
    let mut machine = with_mapping();
    machine.run(&INSTALL).exits(0);
    machine.set("BOTSTRAP_CORE_TOOLS", "none").run(&INSTALL).exits(0);
    assert!(machine.has(".a.conf"));
    machine.run(&["add", "a"]).exits(0);
    machine.run(&["remove", "a"]).exits(0);
    assert!(!machine.has(".a.conf"));
}

#[test]
fn editor_settings_keep_their_comments_and_the_users_values() {
    let mut machine = with_configs(&["vscode", "zed"]);
    let folder = if cfg!(target_os = "macos") { "Library/Application Support" } else { ".config" };
    let path = format!("{folder}/Code/User/settings.json");
    let kept = "{\r\n\t// mine\r\n\t\"files.insertFinalNewline\": false, /* why */\r\n\t\"a\": [1,],\r\n";
    machine.write(&path, format!("{kept}}}"));
    machine.write(".config/zed/settings.json", "{ broken");
    machine.set("BOTSTRAP_THEME", "nord").run(&INSTALL).exits(0).says("zed/settings.json: left as it is");
    assert!(machine.read(&path).starts_with(kept) && machine.read(&path).contains("#2e3440"));
    assert_eq!(machine.read(".config/zed/settings.json"), "{ broken");

    machine.set("BOTSTRAP_THEME", "gruvbox").run(&INSTALL).exits(0);
    assert!(machine.read(&path).contains("#282828") && !machine.read(&path).contains("#2e3440"));
    machine.run(&["uninstall", "--yes"]).exits(0);
    assert_eq!(machine.read(&path), format!("{kept}}}"));

    machine.run(&INSTALL).exits(0);
    machine.write(&path, machine.read(&path).replace("// mine", "// later"));
    machine.run(&["uninstall", "--yes"]).exits(0);
    assert_eq!(machine.read(&path), format!("{kept}}}").replace("// mine", "// later"));
}

#[test]
fn each_theme_reaches_every_tool_and_none_leaves_their_looks_alone() {
    let mut machine = with_configs(&["starship", "bat", "git-delta", "zellij", "neovim", "zed"]);
    let coloured = ["starship.toml", "botstrap/gitconfig", "zellij/config.kdl", "zed/themes/botstrap.json"];
    let reds = [
        ("catppuccin", "#f38ba8"),
        ("tokyo-night", "#f7768e"),
        ("gruvbox", "#fb4934"),
        ("nord", "#bf616a"),
        ("rose-pine", "#eb6f92"),
    ];
    for (theme, red) in reds {
        let ran = machine.set("BOTSTRAP_THEME", theme).run(&["install", "--yes", "--json"]).exits(0);
        assert_eq!(ran.tool(theme)["status"], "installed");
        for file in coloured {
            assert!(machine.read(&format!(".config/{file}")).contains(red), "{theme} in {file}");
        }
        toml::from_str::<toml::Table>(&machine.read(".config/starship.toml")).unwrap();
        serde_json::from_str::<serde_json::Value>(&machine.read(".config/zed/themes/botstrap.json")).unwrap();
        assert!(machine.read(".config/nvim/lua/plugins/theme.lua").contains(&theme[..4]));
    }
    fs::remove_file(machine.home.join(".config/botstrap/theme")).unwrap();
    assert_eq!(machine.run(&["doctor", "--json"]).exits(1).tool("rose-pine")["status"], "missing");

    machine.set("BOTSTRAP_THEME", "none").run(&INSTALL).exits(0);
    for file in ["starship.toml", "bat", "zellij", "zed/themes"] {
        assert!(!machine.has(&format!(".config/{file}")), "{file}");
    }
    assert!(!machine.read(".config/zed/settings.json").contains("theme"));
}

#[test]
fn the_editor_starter_is_placed_only_where_there_is_no_config() {
    let machine = with_configs(&["neovim"]);
    machine.write(".config/nvim/init.vim", "mine");
    machine.run(&["install", "--yes", "--replace-files"]).exits(0);
    assert!(!machine.has(".config/nvim/init.lua") && !machine.has(".config/nvim/lua"));
    fs::remove_file(machine.home.join(".config/nvim/init.vim")).unwrap();
    machine.run(&INSTALL).exits(0);
    machine.write(".config/nvim/lazy-lock.json", "{}");
    machine.run(&INSTALL).exits(0);
    assert!(machine.read(".config/nvim/init.lua").contains("LazyVim"));

    fs::remove_dir_all(machine.home.join(".config/nvim")).unwrap();
    machine.write(".config/nvim/init.lua", "another config");
    machine.run(&INSTALL).exits(0);
    assert!(!machine.has(".config/nvim/lua"));
}

#[test]
fn a_starter_file_that_the_user_replaced_does_not_come_back() {
    let mut machine = with_configs(&["neovim"]);
    machine.set("BOTSTRAP_THEME", "nord").run(&INSTALL).exits(0);
    fs::remove_file(machine.home.join(".config/nvim/init.lua")).unwrap();
    machine.write(".config/nvim/init.vim", "mine");
    machine.set("BOTSTRAP_THEME", "gruvbox").run(&INSTALL).exits(0);
    assert!(!machine.has(".config/nvim/init.lua"));
    assert!(machine.read(".config/nvim/lua/plugins/theme.lua").contains("gruvbox"));
}

#[test]
fn agents_and_git_hear_only_of_tools_that_work() {
    let mut machine = with_configs(&[]);
    let tools = [tool("good", &[]), tool("git-delta", &["install: {all: 'false'}"])];
    machine.registry("core.yaml", &format!("tools:\n{}", tools.concat()));
    machine.set("BOTSTRAP_GIT_ALIASES", "st").run(&INSTALL).exits(1);
    let (agents, git) =
        (machine.read(".config/botstrap/agent/AGENTS.md"), machine.read(".config/botstrap/gitconfig"));
    assert!(agents.contains("`good`") && !agents.contains("delta"), "{agents}");
    assert!(git.contains("st = status") && !git.contains("co =") && !git.contains("delta"), "{git}");
}

#[test]
fn a_given_git_name_takes_effect_as_text_and_a_later_change_stays() {
    let machine = Machine::new();
    machine.write(".gitconfig", "[user]\n\tname = Old # me\n");
    let preset = machine.write("preset.env", "BOTSTRAP_GIT_NAME='A \"B\" $(touch ~/ran) \\ \n[core]'\n");
    machine.run(&["install", "--preset", &preset]).exits(0);
    assert_eq!(
        machine.read(".gitconfig"),
        "[user]\n\tname = \"A \\\"B\\\" $(touch ~/ran) \\\\ \\n[core]\" # me\n"
    );
    let sourced =
        bash(&machine, &["-c", ". .config/botstrap/optional-selections.env; echo \"$BOTSTRAP_GIT_NAME\""]);
    assert!(sourced.0 == "A \"B\" $(touch ~/ran) \\ \n[core]\n" && !machine.has("ran"));

    machine.write(".gitconfig", "[user]\n\tname = Later\n");
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.read(".gitconfig"), "[user]\n\tname = Later\n");
}

#[test]
fn a_plan_shows_the_very_changes_and_a_third_run_changes_no_byte() {
    let mut machine = with_configs(&["starship", "neovim", "cursor", "git-delta"]);
    machine.write(".bashrc", "mine");
    machine.set("BOTSTRAP_THEME", "nord").set("BOTSTRAP_GIT_EMAIL", "a@example.org");
    let before = machine.snapshot();
    let planned = machine.run(&["plan", "--json"]).exits(0).json();
    assert_eq!(machine.snapshot(), before);
    let paths: Vec<_> = planned["changes"].as_array().unwrap().iter().map(|change| &change["path"]).collect();
    assert_eq!(
        machine.run(&["install", "--yes", "--json"]).exits(0).json()["files"],
        serde_json::json!(paths)
    );
    let once = machine.snapshot();
    for _ in 0..2 {
        machine.run(&INSTALL).exits(0);
        assert_eq!(machine.snapshot(), once);
    }
}

#[test]
fn the_login_shell_is_offered_and_not_assumed() {
    let machine = Machine::with_core(&[tool("othersh", &["shell: {login: true}"])]);
    machine.stand_in("chsh", "touch ~/changed");
    machine.run(&INSTALL).exits(0).says("BOTSTRAP_LOGIN_SHELL=othersh");
    assert!(!machine.has("changed"));
}

#[test]
fn a_misspelt_login_shell_changes_nothing() {
    let mut machine = Machine::with_core(&[tool("othersh", &["shell: {login: true}"])]);
    machine.set("BOTSTRAP_LOGIN_SHELL", "otherhs").run(&INSTALL).exits(2).says("did you mean `othersh`");
    assert!(machine.snapshot().is_empty());
    for known in ["othersh", "sh", "/bin/sh", "none"] {
        machine.set("BOTSTRAP_LOGIN_SHELL", known).run(&["plan"]).exits(0);
    }
}
