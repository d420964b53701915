//! The first page of `--help`, with the commands in groups.

use clap::Command;

/// The everyday ones come first. A test fails for a command that has no group.
const GROUPS: [(&str, &[&str]); 5] = [
    ("Every day", &["install", "add", "remove", "search", "plan", "update", "doctor", "undo"]),
    ("This machine", &["list", "outdated", "history", "reconfigure", "dotfiles", "service"]),
    ("Other machines and teams", &["import", "export", "lock", "bundle", "registry"]),
    ("Projects", &["run", "env", "create"]),
    ("botstrap itself", &["self-update", "uninstall", "completions", "version"]),
];
const EXAMPLES: &str = "  botstrap                       Pick tools; nothing changes until you confirm
  botstrap install --preset web  Install a starting point, with no questions
  botstrap help COMMAND          Show a command's own options";

pub(super) fn grouped(parser: Command) -> Command {
    let (header, literal) = (*parser.get_styles().get_header(), *parser.get_styles().get_literal());
    let mut rest: Vec<&Command> = parser.get_subcommands().filter(|it| !it.is_hide_set()).collect();
    let width = rest.iter().map(|it| it.get_name().len()).max().unwrap_or(0);
    let mut groups = Vec::new();
    for (title, names) in GROUPS {
        let take = |name: &&str| Some(rest.remove(rest.iter().position(|it| it.get_name() == *name)?));
        groups.push((title, names.iter().filter_map(take).collect()));
    }
    groups.push(("Other commands", rest));
    let mut page = format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{EXAMPLES}\n");
    for (title, commands) in groups.into_iter().filter(|(_, commands)| !commands.is_empty()) {
        page += &format!("\n{header}{title}:{header:#}\n");
        for command in commands {
            let (name, about) = (command.get_name(), command.get_about().cloned().unwrap_or_default());
            page += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
        }
    }
    parser.help_template(format!("{page}\n{header}Common options:{header:#}\n{{options}}"))
}
