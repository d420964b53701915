use anyhow::{Context, Result};
use serde_json::json;

use super::{App, Exit, summary};
use crate::base::{bad_input, count, printable};
use crate::catalog::Key;
use crate::host::RunLock;
use crate::run::configure::FileChange;
use crate::run::{Journal, Report, undo};
use crate::service;

#[derive(Default, clap::Args)]
pub struct Args {
    /// Also delete the selection, the journal, logs and backups, but no only copy of a file of yours
    #[arg(long)]
    pub purge: bool,
    /// Also delete botstrap's own program
    #[arg(long)]
    pub remove_checkout: bool,
}

/// Reads no registry, so that it works when a registry is what is broken.
pub(super) fn run(app: &App, args: Args) -> Result<Exit> {
    let App { host, console, options, .. } = app;
    if !(options.dry_run || options.unattended() || host.terminal.interactive()) {
        return Err(bad_input(
            "there is no terminal to ask on\nhelp: pass --yes to uninstall, or --dry-run to look",
        ));
    }
    let journal = || Journal::open(&host.dirs, &app.command_line);
    let traces = undo::traces(host, &journal()?)?;
    let changes = [traces.shown(), deletions(app, &args)?].concat();
    let listed =
        changes.iter().map(|change| format!("{} ({})", host.dirs.pretty(&change.path), change.summary));
    let listed =
        printable(&listed.chain(traces.notes.iter().cloned()).map(|line| line + "\n").collect::<String>());
    if options.dry_run {
        let document = || {
            let report = Report { notes: traces.notes.clone(), ..Report::default() };
            let mut document = summary::document(Key::of(&host.platform), &report);
            let entry = |it: &FileChange| json!({"path": it.path.to_string_lossy(), "summary": it.summary, "diff": it.diff});
            document["changes"] = changes.iter().map(entry).collect();
            document
        };
        console.result(document, || format!("{listed}Nothing was changed."));
        return Ok(Exit::Ok);
    }
    host.interrupt.listen()?;
    if !options.unattended()
        && !console.confirm(host, &format!("{listed}Tools stay, and services stop. Uninstall?"))
    {
        console.say("Nothing was changed.");
        return Ok(Exit::Interrupted);
    }

    let lock = RunLock::acquire(host, |waiting| console.warn(waiting))?;
    let (journal, mut report) = (journal()?, Report::default());
    service::retire_all(host)?;
    undo::traces(host, &journal)?.apply(host, &journal, &mut report);
    // What the generated shell files have cached is of no use without them.
    let _ = std::fs::remove_dir_all(host.dirs.cache.join("shell"));
    // Windows cannot delete the lock's file while it is held.
    let _held = cfg!(unix).then_some(lock);
    if args.purge && report.ok() {
        let kept = undo::purge(&host.dirs, &journal)?;
        let names: Vec<String> = kept.iter().map(|backup| host.dirs.pretty(backup)).collect();
        report.notes.extend(
            (!names.is_empty())
                .then(|| format!("Kept, as the only copies of files of yours:\n{}", names.join("\n"))),
        );
    }
    let data = service::kept_data(host);
    report.notes.extend((!data.is_empty()).then(|| {
        format!(
            "The data of {} stays in {}.",
            data.join(", "),
            host.dirs.pretty(&host.dirs.data.join("services"))
        )
    }));
    if args.remove_checkout && report.ok() {
        let program = own_program()?;
        self_replace::self_delete().with_context(|| format!("cannot delete {}", program.display()))?;
        report.files.push(program);
    }
    conclude(app, &report);
    Ok(summary::exit(&report))
}

fn own_program() -> Result<std::path::PathBuf> {
    std::env::current_exe().context("cannot find botstrap's own file")
}

fn deletions(app: &App, args: &Args) -> Result<Vec<FileChange>> {
    let dirs = &app.host.dirs;
    let folders = [&dirs.config, &dirs.state, &dirs.cache].into_iter().filter(|it| args.purge && it.exists());
    let program = args.remove_checkout.then(own_program).transpose()?;
    Ok(folders.chain(&program).map(|path| FileChange::new(path, "delete", None, None)).collect())
}

fn conclude(app: &App, report: &Report) {
    let console = &app.console;
    report.problems.iter().for_each(|problem| console.error(problem));
    let verdict = if report.ok() { "Done" } else { "Not complete" };
    console
        .say(&format!("{verdict}: {} restored or removed. Tools stay.", count(report.files.len(), "file")));
    let files = report.files.iter().filter(|_| app.options.verbose).map(|path| app.host.dirs.pretty(path));
    for line in files.chain(report.notes.iter().cloned()) {
        console.say(&format!("  - {}", printable(&line).replace('\n', "\n    ")));
    }
    console.json(|| summary::document(Key::of(&app.host.platform), report));
}
