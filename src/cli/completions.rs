//! `completions` and `man`, both made from the argument parser.

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::{App, Cli, Exit};

pub(super) fn run(app: &App, shell: clap_complete::Shell) -> Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "botstrap", &mut script);
    app.out(String::from_utf8_lossy(&script).trim_end());
    Ok(Exit::Ok)
}

/// One page, in which each command has a part of its own.
pub(super) fn man(app: &App) -> Result<Exit> {
    let (whole, mut page) = (Man::new(Cli::command()), Vec::new());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_options_section(&mut page)?;
    let mut rest = Roff::new();
    rest.control("SH", ["COMMANDS"]);
    let mut commands = Cli::command().disable_help_subcommand(true);
    commands.build();
    describe_commands(&mut rest, &commands, "botstrap");
    rest.control("SH", ["EXIT STATUS"]).text([roman(
        "0 if everything asked for holds; 1 if a tool or a check failed; \
         2 for bad usage or bad input, with nothing changed; 130 if interrupted.",
    )]);
    rest.to_writer(&mut page)?;
    whole.render_version_section(&mut page)?;
    app.out(String::from_utf8_lossy(&page).trim_end());
    Ok(Exit::Ok)
}

fn describe_commands(page: &mut Roff, parent: &clap::Command, parent_name: &str) {
    for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
        let name = format!("{parent_name} {}", command.get_name());
        // The common options are described once, above.
        let is_common = |arg: &clap::Arg| arg.is_global_set() || arg.get_id() == "help";
        let alone = command.clone().mut_args(|arg| if is_common(&arg) { arg.hide(true) } else { arg });
        let help = alone.bin_name(&name).term_width(72).render_help().to_string();
        page.control("SS", [name.as_str()])
            .control("nf", [])
            .text([roman(help.trim_end())])
            .control("fi", []);
        describe_commands(page, command, &name);
    }
}
