use anyhow::{Result, bail};

use super::run::{find_steps, run_steps};
use super::{App, Exit};
use crate::project::Kind;

#[derive(clap::Args)]
pub struct Args {
    /// The environment's `cmd`; without it, choose from a list
    name: Option<String>,
}

pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let Some((found, steps)) = find_steps(app, Kind::Environment, args.name)? else {
        return Ok(Exit::Interrupted);
    };
    if !app.options.dry_run {
        app.host.interrupt.listen()?;
        let missing = found.missing(&app.host)?;
        if !missing.is_empty() {
            let causes: Vec<String> =
                missing.iter().map(|it| format!("{} (`{}` fails)", it.name, it.check)).collect();
            let names: Vec<&str> = missing.iter().map(|it| it.name.as_str()).collect();
            bail!("the project needs {}\nhelp: try `botstrap add {}`", causes.join(", "), names.join(" "));
        }
    }
    run_steps(app, &steps, found.folder())
}
