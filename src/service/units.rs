//! Starting a service at login: a systemd user unit, or a launchd agent.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::data::{Cannot, remove_tree};
use super::instance::Instance;
use crate::base::Os;
use crate::host::{Command, Host, Log, daemon, files};

/// What a supervisor needs in order to find the same files and programs as this command.
const KEPT_VARIABLES: [&str; 7] = [
    "HOME",
    "PATH",
    "XDG_CONFIG_HOME",
    "XDG_DATA_HOME",
    "XDG_STATE_HOME",
    "XDG_CACHE_HOME",
    "BOTSTRAP_MIRROR",
];

fn path(host: &Host, name: &str) -> PathBuf {
    match host.platform.os {
        Os::Darwin => host.dirs.home.join(format!("Library/LaunchAgents/botstrap.{name}.plist")),
        _ => host.dirs.xdg_config.join(format!("systemd/user/botstrap-{name}.service")),
    }
}

/// The link that `systemctl enable` would make. Making it here works before systemd runs, as in an image.
fn link(host: &Host, name: &str) -> PathBuf {
    path(host, name).with_file_name(format!("default.target.wants/botstrap-{name}.service"))
}

pub fn is_enabled(host: &Host, name: &str) -> bool {
    path(host, name).exists()
}

/// Whether systemd is there to read the change.
fn reload(host: &Host) -> bool {
    let command =
        Command::new("systemctl").args(["--user", "daemon-reload"]).timeout(Duration::from_secs(30));
    host.platform.os != Os::Linux || host.run(&command, &Log::default()).is_ok()
}

impl Instance<'_> {
    /// Returns the file written, and whether a service manager is there to read it.
    pub fn enable(&mut self, options: &[String]) -> Result<(PathBuf, bool)> {
        let host = self.host;
        let _lock = self.run_dir.lock(host)?;
        self.make_secrets()?;
        let program = daemon::own_program(host)?.to_string_lossy().into_owned();
        let unit = Unit {
            name: self.name,
            words: [&[&program, "service", "supervise", self.name].map(str::to_owned)[..], options].concat(),
            variables: KEPT_VARIABLES
                .into_iter()
                .filter_map(|name| Some((name, host.env.get(name)?)))
                .collect(),
            after: self.direct_dependencies()?.iter().map(|other| other.name).collect(),
            stop_seconds: self.stop_seconds() + 30,
        };
        let file = path(host, self.name);
        let text = if host.platform.os == Os::Darwin { unit.for_launchd() } else { unit.for_systemd() };
        // Private, since a mirror's or a registry's address may hold a token.
        files::write_atomic(&file, text.as_bytes(), Some(0o600)).cannot("write", &file)?;
        if host.platform.os == Os::Linux {
            files::link_atomic(&file, &link(host, self.name))?;
        }
        Ok((file, reload(host)))
    }
}

/// False if it was not enabled.
pub fn disable(host: &Host, name: &str) -> Result<bool> {
    let was_enabled = is_enabled(host, name);
    if was_enabled {
        remove_tree(&link(host, name))?;
        remove_tree(&path(host, name))?;
        // They go only if they are empty.
        let _ = link(host, name).ancestors().skip(1).take(3).try_for_each(files::remove_empty_dir);
        reload(host);
    }
    Ok(was_enabled)
}

struct Unit<'a> {
    name: &'a str,
    words: Vec<String>,
    variables: Vec<(&'a str, &'a str)>,
    after: Vec<&'a str>,
    stop_seconds: u64,
}

impl Unit<'_> {
    fn for_systemd(&self) -> String {
        let quote = |text: &str| {
            format!(
                "\"{}\"",
                text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace('%', "%%")
            )
        };
        let words = self.words.iter().enumerate();
        // Variables are expanded in the arguments, but not in the program's path.
        let command: Vec<String> = words
            .map(|(place, word)| quote(&word.replace('$', if place == 0 { "$" } else { "$$" })))
            .collect();
        let after = |name| format!("Wants=botstrap-{name}.service\nAfter=botstrap-{name}.service\n");
        let after: String = self.after.iter().map(after).collect();
        let variable =
            |(name, value): &(&str, &str)| format!("Environment={}\n", quote(&format!("{name}={value}")));
        let variables: String = self.variables.iter().map(variable).collect();
        format!(
            "# Written by `botstrap service enable`, and removed by `botstrap service disable`.\n\
             [Unit]\nDescription={} (botstrap)\n{after}\n\
             [Service]\nExecStart={}\n{variables}Restart=on-failure\nRestartSec=30\nKillMode=mixed\nTimeoutStopSec={}\n\n\
             [Install]\nWantedBy=default.target\n",
            self.name,
            command.join(" "),
            self.stop_seconds
        )
    }

    fn for_launchd(&self) -> String {
        let string = |text: &str| {
            format!(
                "<string>{}</string>",
                text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
            )
        };
        let words: String = self.words.iter().map(|word| format!("    {}\n", string(word))).collect();
        let variables: String = self
            .variables
            .iter()
            .map(|(name, value)| format!("    <key>{name}</key>{}\n", string(value)))
            .collect();
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n  \
             <key>Label</key>{}\n  \
             <key>ProgramArguments</key>\n  <array>\n{words}  </array>\n  \
             <key>EnvironmentVariables</key>\n  <dict>\n{variables}  </dict>\n  \
             <key>RunAtLoad</key><true/>\n  \
             <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>\n  \
             <key>ThrottleInterval</key><integer>30</integer>\n  \
             <key>ExitTimeOut</key><integer>{}</integer>\n</dict>\n</plist>\n",
            string(&format!("botstrap.{}", self.name)),
            self.stop_seconds
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_paths_stay_text_in_both_formats() {
        let words = vec!["/a b/50%/botstrap".to_owned(), "--root=/x\"$y&<".to_owned()];
        let unit = Unit {
            name: "app",
            words,
            variables: vec![("HOME", "/h\n%u")],
            after: vec!["db"],
            stop_seconds: 40,
        };
        let systemd = unit.for_systemd();
        assert!(systemd.contains(r#"ExecStart="/a b/50%%/botstrap" "--root=/x\"$$y&<""#), "{systemd}");
        assert!(systemd.contains(r#"Environment="HOME=/h\n%%u""#), "{systemd}");
        assert!(systemd.contains("After=botstrap-db.service\n"), "{systemd}");
        assert!(unit.for_launchd().contains("<string>--root=/x\"$y&amp;&lt;</string>"));
    }
}
