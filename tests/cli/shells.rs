//! Homes whose rc files are already in use, under the real bash. `tests/system/cases` has the other shells.

use std::fs;

use crate::support::{Machine, Ran, tool};

const INSTALL: [&str; 2] = ["install", "--yes"];
const GUARD: &str = "case $- in\n    *i*) ;;\n      *) return;;\nesac\n";
const PROFILE: &str = ".config/powershell/Microsoft.PowerShell_profile.ps1";

/// A machine with the tool `name`, whose hook runs at each prompt, reads an unset variable, and wraps `cd`.
fn with_hook(name: &str, bashrc: &str) -> Machine {
    let shell = format!("shell: {{init: {{bash: {name} init}}, cache: true, aliases: {{short: echo ours}}}}");
    let machine = Machine::with_core(&[tool(name, &[&shell])]);
    machine.stand_in(
        name,
        r#"echo 'false; cd() { echo wrapped; }; PROMPT_COMMAND="echo hooked$UNSET_BY_ALL;$PROMPT_COMMAND"'"#,
    );
    machine.write(".bashrc", bashrc);
    machine
}

/// What a new bash prints at its first prompt and for `line`.
fn typed(machine: &Machine, options: &str, line: &str) -> Ran {
    let script = format!(
        "echo \"$0\" | setsid bash {options} 2>errors; grep '^bash: ' errors | grep -v 'job control\\|process group' >&2"
    );
    let script = if cfg!(target_os = "linux") { script } else { script.replace("setsid ", "") };
    let ran: Ran = machine.program("sh").args(["-c", &script, line]).output().unwrap().into();
    assert_eq!(ran.stderr, "");
    ran
}

fn notes(machine: &Machine, command: &[&str]) -> String {
    let ran = machine.run(&[command, &["--json"]].concat()).exits(0);
    let notes = ran.json()["notes"].as_array().cloned().unwrap_or_default();
    let notes = notes.iter().map(|note| note.as_str().unwrap());
    notes.filter(|note| !note.starts_with("Open a new shell")).collect::<Vec<_>>().join("\n")
}

#[test]
fn the_users_lines_neither_lose_to_the_hooks_nor_break_them() {
    let cases = [
        ("short() { echo mine; }\n", "short", "mine"),
        ("alias short='echo mine'\n", "short", "mine"),
        ("cd() { echo mine; }\n", "cd", "mine"),
        ("alias eval=false unset=false command=false\n", "short; alias eval", "ours\nalias eval"),
        ("PROMPT_COMMAND='echo mine'\n", "", "hooked\nmine"),
        ("PROMPT_COMMAND=('echo mine' 'echo too')\n", "", "hooked\nmine"),
        ("set -eu -o pipefail -o noclobber\n", "[[ $- == *e*u* ]] && echo strict", "strict"),
        ("echo one\n\n# The rest is old.\nreturn\nPROMPT_COMMAND=\n", "", "one\nhooked"),
        ("if false; then\nreturn\nfi\nPROMPT_COMMAND=\n", "", "hooked"),
        ("alias again='cd;\nexec bash'\n", "alias again", "cd;\nexec bash"),
        ("f() {\necho mine\nreturn\necho old\n}\n", "f", "mine"),
        ("true\nreturn\nif true; then # old\nPROMPT_COMMAND=\nfi\n", "", "hooked"),
        ("ble-attach() { echo \"has $PROMPT_COMMAND\"; }\n\n# Last.\nble-attach\n", "", "has echo hooked"),
    ];
    for (lines, line, expected) in cases {
        let before = format!("{GUARD}{lines}");
        let machine = with_hook("hooked", &before);
        assert_eq!(notes(&machine, &INSTALL), "", "{lines}");
        typed(&machine, "-i", line).says("hooked\n").says(expected);
        assert_eq!(machine.run(&["plan", "--json"]).json()["changes"], serde_json::json!([]), "{lines}");
        machine.run(&["uninstall", "--yes"]).exits(0);
        assert_eq!(machine.read(".bashrc"), before);
    }
}

#[test]
fn a_function_added_below_the_block_replaces_ours() {
    let machine = with_hook("hooked", "");
    machine.run(&INSTALL).exits(0);
    let edited = machine.read(".bashrc") + "short() { echo mine; }\n";
    machine.write(".bashrc", &edited);
    typed(&machine, "-i", "short").says("mine");
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.read(".bashrc"), edited);
}

#[test]
fn the_hooks_outlast_a_profile_that_loads_bashrc_first() {
    let machine = with_hook("hooked", "");
    machine
        .write(".bash_profile", "PATH=$HOME/../stand-ins:$PATH\n. ~/.bashrc\nPROMPT_COMMAND='echo mine'\n");
    machine.run(&INSTALL).exits(0);
    typed(&machine, "-il", "").says("hooked\nmine");
}

#[test]
fn the_users_lines_find_the_tools_and_their_own_folders_come_first() {
    let machine = Machine::new();
    machine.write(".bashrc", "#!/bin/bash\necho \"early $PATH\"\nPATH=/mine:$PATH\n");
    machine.run(&INSTALL).exits(0);
    let bin = machine.home.join(".local/bin").display().to_string();
    typed(&machine, "-i", "echo $PATH").says(&format!("early {bin}:")).says(&format!("/mine:{bin}:"));
    assert!(machine.read(".bashrc").starts_with("#!/bin/bash\n# >>> botstrap PATH"));
}

#[test]
fn a_line_that_undoes_the_hooks_is_named_and_the_next_run_moves_them_below_it() {
    let machine = with_hook("hooked", "");
    machine.run(&INSTALL).exits(0);
    machine.write(".bashrc", machine.read(".bashrc") + "PROMPT_COMMAND='history -a'\n");
    machine.run(&["doctor"]).exits(0).says("hook of hooked is not live: it is undone by ~/.bashrc, line 4");
    assert_eq!(notes(&machine, &INSTALL), "");
    typed(&machine, "-i", "").says("hooked");
}

#[test]
fn a_hook_that_fails_or_is_not_reached_is_a_note() {
    let machine = with_hook("hooked", "true\n[ -n \"$WANTED\" ] || return\n");
    assert!(notes(&machine, &INSTALL).contains("block is not reached; see ~/.bashrc, line 5"));
    machine.write(".bashrc", "");
    machine.stand_in("hooked", "exit 1");
    assert!(notes(&machine, &INSTALL).contains("the hook of hooked is not live: it fails"));
}

#[test]
fn a_copy_that_hides_the_verified_one_is_named_with_its_line() {
    let install = "install: {all: 'mkdir -p ~/.local/bin; cp /bin/sh ~/.local/bin/dm'}";
    let machine = Machine::with_core(&[tool("demo", &[install, "bins: dm", "verify: dm -c true"])]);
    machine.write(".bashrc", "true\n");
    assert_eq!(notes(&machine, &INSTALL), "");
    fs::create_dir(machine.home.join("old")).unwrap();
    std::os::unix::fs::symlink("/bin/sh", machine.home.join("old/dm")).unwrap();
    machine.write(".more", "\nexport PATH=\"$HOME/old:$PATH\"\n");
    machine.write(".bashrc", machine.read(".bashrc") + ". ~/.more\n");
    for command in [&INSTALL[..], &["doctor"]] {
        assert_eq!(
            notes(&machine, command),
            "In a new bash, `dm` is ~/old/dm, not the verified ~/.local/bin/dm. \
             Remove that copy, or change ~/.more, line 2."
        );
    }
}

#[test]
fn a_rerun_opens_the_shell_once_unless_it_changes_the_machine() {
    let install = "install: {all: 'mkdir -p ~/.local/bin; cp /bin/sh ~/.local/bin/dm; cat ~/.next >~/.more'}";
    let machine = Machine::with_core(&[tool("demo", &[install, "bins: dm", "verify: dm -c true"])]);
    machine.write(".bashrc", "echo >>~/opened; . ~/.more\n");
    machine.write(".next", "");
    assert_eq!([notes(&machine, &INSTALL), notes(&machine, &INSTALL)], ["", ""]);
    assert_eq!(machine.read("opened"), "\n\n");

    fs::create_dir(machine.home.join("old")).unwrap();
    fs::rename(machine.home.join(".local/bin/dm"), machine.home.join("old/dm")).unwrap();
    machine.write(".next", "export PATH=\"$HOME/old:$PATH\"\n");
    assert!(notes(&machine, &INSTALL).contains("`dm` is ~/old/dm"));
}

#[test]
fn a_rerun_that_has_work_lets_the_rc_file_finish() {
    let install = "install: {all: 'mkdir -p ~/.local/bin; cp /bin/sh ~/.local/bin/dm'}";
    let waits = "verify: 'until test -e ~/opened; do sleep 0.05; done; bash --version'";
    let machine = Machine::with_core(&[
        tool("demo", &[install, "bins: dm", "verify: dm -c true"]),
        tool("waits", &[waits]),
    ]);
    machine.write("opened", "");
    machine.write(".bashrc", "echo begun >>~/opened; sleep 0.5; echo ended >>~/opened\n");
    machine.run(&INSTALL).exits(0);
    for file in ["opened", ".local/bin/dm"] {
        fs::remove_file(machine.home.join(file)).unwrap();
    }
    machine.run(&INSTALL).exits(0);
    assert_eq!(machine.read("opened"), "begun\nended\nbegun\nended\n");
}

#[test]
fn only_a_real_run_opens_the_shell_and_shows_nothing_of_it() {
    let machine = with_hook("hooked", "touch ~/opened; echo noise; echo noise >&2; read -r answer\n");
    for command in [&["plan"][..], &["install", "--yes", "--dry-run"], &["doctor"]] {
        machine.run(command);
    }
    assert!(!machine.has("opened"));
    let ran = machine.run(&INSTALL).exits(0);
    assert!(machine.has("opened") && !(ran.stdout + &ran.stderr).contains("noise"));
}

#[test]
fn a_shell_that_never_starts_is_a_note() {
    let machine = with_hook("hooked", "while :; do sleep 1; done\n");
    assert!(notes(&machine, &INSTALL).contains("A new bash could not be checked: timed out"));
}

#[test]
fn the_users_own_prompt_stays_and_a_stock_one_does_not() {
    let stock = [
        r"PS1='${debian_chroot:+($debian_chroot)}\u@\h:\w\$ '",
        r"PS1='[\u@\h \W]\$ '",
        r#"PS1="(work) $PS1""#,
        "# PS1='old'",
    ];
    for line in stock {
        let machine = with_hook("starship", line);
        assert_eq!(notes(&machine, &INSTALL), "", "{line}");
        typed(&machine, "-i", "").says("hooked");
    }
    for line in ["export PS1='mine> '", "OSH_THEME=font", ". ~/.prompt"] {
        let machine = with_hook("starship", line);
        machine.write(".prompt", "PS1='mine> '\n");
        machine
            .run(&["plan"])
            .says("Your own prompt stays in charge in bash (~/.")
            .says("To switch to starship");
        assert!(notes(&machine, &INSTALL).starts_with("Your own prompt stays in charge"), "{line}");
        assert!(!typed(&machine, "-i", "").stdout.contains("hooked"));

        machine.write(".bashrc", machine.read(".bashrc").replace(line, ""));
        assert_eq!(notes(&machine, &INSTALL), "");
        typed(&machine, "-i", "").says("hooked");
    }
}

#[test]
fn a_hook_gives_way_to_the_users_own_command() {
    for (name, line) in
        [("zoxide", "z() { :; }"), ("bat", "function bat { :; }"), ("fzf", "bind -x '\"\\C-r\": hstr'")]
    {
        let machine = with_hook(name, line);
        assert!(notes(&machine, &INSTALL).contains(&format!("To switch to {name}")));
        assert!(!typed(&machine, "-i", "").stdout.contains("hooked"));
    }
}

#[test]
fn a_signed_profile_is_left_alone_and_loses_a_block_below_its_signature() {
    let signature = "# SIG # Begin signature block\r\n# QUJD\r\n# SIG # End signature block\r\n";
    let wide: Vec<u8> =
        format!("\u{feff}$a = 1\r\n{signature}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let machine = Machine::new();
    machine.write(PROFILE, &wide);
    machine.run(&["plan"]).says("is signed");
    assert!(notes(&machine, &INSTALL).contains("sign it again:\nif (Test-Path"));
    assert_eq!(fs::read(machine.home.join(PROFILE)).unwrap(), wide);

    machine.write(PROFILE, "");
    machine.run(&INSTALL).exits(0);
    let block = machine.read(PROFILE);
    machine.write(PROFILE, format!("{block}{signature}"));
    assert_eq!(notes(&machine, &INSTALL), "");
    assert_eq!(machine.read(PROFILE), format!("{block}{signature}"));
    machine.write(PROFILE, format!("{signature}{block}"));
    machine.run(&INSTALL).exits(0).says("is signed");
    assert_eq!(machine.read(PROFILE), signature);
}

/// Other systems have an empty registry, so the policy is the default unless the tuning sets it.
#[test]
fn a_profile_that_the_execution_policy_would_refuse_is_not_written() {
    let mut machine = Machine::new();
    let configs = concat!(env!("CARGO_MANIFEST_DIR"), "/configs/");
    for file in ["shell/shells.yaml", "windows/tuning.yaml"] {
        let text = fs::read_to_string(format!("{configs}{file}")).unwrap();
        let text = text.replace("{documents}", "~").replace("os == \"windows\"", "'true'");
        crate::dotfiles::source(&machine, file, text);
    }
    machine.stand_in("pwsh", "true");
    let [old, new] =
        ["WindowsPowerShell", "PowerShell"].map(|it| format!("{it}/Microsoft.PowerShell_profile.ps1"));
    machine.run(&INSTALL).exits(0);
    assert!(machine.has(&old));
    machine.set("BOTSTRAP_OS_TUNE", "0");
    for _ in 0..2 {
        machine.run(&INSTALL).exits(0).says("execution policy Restricted").says("Set-ExecutionPolicy");
        assert!(!machine.has(&old) && machine.has(&new));
    }
}

#[test]
fn the_copy_behind_a_version_managers_shim_is_the_same_program() {
    let manager = tool("manager", &["path: ~/manager/shims", "shell: {init: {bash: manager init}}"]);
    let machine = Machine::with_core(&[manager, tool("lang", &["verify: lang --version"])]);
    machine.stand_in("manager", "echo 'PATH=~/manager/1.0:$PATH'");
    for folder in ["shims", "1.0"] {
        let program = machine.write(&format!("manager/{folder}/lang"), "#!/bin/sh\n");
        fs::set_permissions(program, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    }
    assert_eq!(notes(&machine, &INSTALL), "");
    typed(&machine, "-i", "command -v lang").says("manager/1.0/lang");
}

#[test]
fn a_block_under_the_users_condition_stays_there_and_leaves_no_empty_branch() {
    for (more, stays) in [("", true), ("true\n", false)] {
        let machine = with_hook("hooked", "");
        machine.run(&INSTALL).exits(0);
        let wrapped = format!("if [ -z \"$PLAIN\" ]; then\n{}{more}fi\n", machine.read(".bashrc"));
        machine.write(".bashrc", format!("{wrapped}PROMPT_COMMAND='echo mine'\n"));
        assert!(notes(&machine, &INSTALL).contains("it is undone by"));
        assert!(machine.read(".bashrc").contains(&wrapped));
        let ran = machine.run(&["uninstall", "--yes"]).exits(0);
        assert_eq!((ran.stdout + &ran.stderr).contains("all of an `if`"), stays);
        assert_eq!(machine.read(".bashrc").contains("botstrap"), stays);
        typed(&machine, "-i", "").says("mine");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_daemon_that_an_rc_file_starts_does_not_outlive_the_check() {
    let daemon =
        "setsid sh -c 'echo $$ >~/pid; exec sleep 100' >/dev/null 2>&1 &\nuntil [ -s ~/pid ]; do :; done\n";
    let machine = with_hook("hooked", daemon);
    assert_eq!(notes(&machine, &INSTALL), "");
    // One that has ended has no variables, even before it is collected.
    let variables = fs::read(format!("/proc/{}/environ", machine.read("pid").trim())).unwrap_or_default();
    assert_eq!(String::from_utf8_lossy(&variables), "");
}
