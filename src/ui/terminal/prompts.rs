//! The picker as numbered questions, for a terminal that cannot move its cursor.

use std::collections::HashSet;

use anyhow::Result;

use super::inputs;
use crate::base::did_you_mean;
use crate::catalog::Select;
use crate::catalog::variables::{DOTFILES, GIT_EMAIL, GIT_NAME};
use crate::ops::{Session, User};
use crate::run::{Job, Preview};
use crate::ui::{Choices, Item, Tick};

/// One line of a list that can be ticked.
struct Entry {
    tick: Tick,
    name: String,
    about: String,
}

/// What the user typed at a list.
enum Edit {
    Done,
    Every(bool),
    Toggle(Vec<usize>),
}

/// Leaves the selection in `session`, and returns whether it was confirmed.
pub fn pick(session: &mut Session, describe: impl Fn(&Preview) -> String) -> Result<bool> {
    session.cx.host.interrupt.listen()?;
    let user = &*session.cx.user;
    let mut choices = inputs::choices(session);
    choices.identity = inputs::identity(&session.cx.host);
    user.show("Type numbers or names to tick and untick, `all` or `none`. Enter goes on, and q quits.");
    if tools(user, &mut choices).and_then(|()| settings(user, &mut choices)).is_none() {
        return Ok(false);
    }
    session.selection = choices.selection().clone();
    let preview = session.preview(&Job::install(&session.catalog, &session.selection))?;
    user.show(&format!("\n{}", describe(&preview)));
    Ok(yes_or_no(user, "Install?", true) == Some(true))
}

fn tools(user: &dyn User, choices: &mut Choices) -> Option<()> {
    let mut asked = HashSet::new();
    while let Some(index) = choices.groups().into_iter().find(|group| !asked.contains(group)) {
        let (group, items): (_, Vec<Item>) = (choices.group(index), choices.items(index).collect());
        let entry = |&item: &Item| {
            let tool = choices.tool(item.tool);
            let origin = tool.origin.label.iter().map(|label| format!(" @{label}"));
            let obstacle = choices.obstacle(item.tool).map(|reason| format!(" ({reason})"));
            let about = tool.description.clone() + &origin.chain(obstacle).collect::<String>();
            Entry { tick: choices.tick(item), name: tool.name.clone(), about }
        };
        let is_single = group.select == Select::Single;
        let title = format!("{}{}", group.name, if is_single { " (pick one)" } else { "" });
        match edit(user, &title, &items.iter().map(entry).collect::<Vec<_>>())? {
            Edit::Done => drop(asked.insert(index)),
            Edit::Every(true) if is_single => user.show("This group takes one tool."),
            Edit::Every(on) => choices.set(&items, on),
            Edit::Toggle(rows) => {
                for notice in rows.into_iter().filter_map(|row| choices.toggle(items[row])) {
                    user.show(&notice);
                }
            }
        }
    }
    Some(())
}

fn settings(user: &dyn User, choices: &mut Choices) -> Option<()> {
    user.show("");
    for (label, variable) in [("Git name", GIT_NAME), ("Git email", GIT_EMAIL)] {
        let answer = user.ask(&format!("{label} [{}]:", choices.git(variable)))?;
        if !answer.is_empty() {
            choices.set_git(variable, &answer);
        }
    }
    loop {
        let answer = user.ask(&format!(
            "Your dotfiles: a git URL, owner/repo, a folder or none [{}]:",
            choices.git(DOTFILES)
        ))?;
        if !answer.is_empty() {
            choices.set_git(DOTFILES, &answer);
        }
        let Err(why) = choices.selection().dotfiles() else { break };
        user.show(&why);
    }
    for shell in choices.offered_shells() {
        let (question, was) =
            (format!("Make {} your login shell?", choices.tool(shell).name), choices.is_login_shell(shell));
        if yes_or_no(user, &question, was)? != was {
            choices.toggle_login_shell(shell);
        }
    }
    while !choices.catalog.aliases.is_empty() {
        let entries = choices.catalog.aliases.iter().zip(choices.aliases()).map(|(alias, on)| Entry {
            tick: if on { Tick::Chosen } else { Tick::Off },
            name: alias.name.clone(),
            about: alias.description.clone(),
        });
        match edit(user, "Git aliases", &entries.collect::<Vec<_>>())? {
            Edit::Done => break,
            Edit::Every(on) => choices.set_aliases(|_, _| on),
            Edit::Toggle(rows) => rows.into_iter().for_each(|row| choices.toggle_alias(row)),
        }
    }
    Some(())
}

fn edit(user: &dyn User, title: &str, entries: &[Entry]) -> Option<Edit> {
    user.show(&format!("\n{title}"));
    for (number, Entry { tick, name, about }) in (1..).zip(entries) {
        let mark = match tick {
            Tick::Off => ' ',
            Tick::Chosen => 'x',
            Tick::RequiredBy(_) => '+',
        };
        user.show(&format!("{number:3} [{mark}] {name:20} {about}").replace('\n', " "));
    }
    let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
    loop {
        let answer = user.ask("Tick or untick, or Enter to go on:")?;
        let words = answer.split([',', ' ']).filter(|word| !word.is_empty());
        match (answer.as_str(), words.map(|word| position(word, &names)).collect()) {
            ("", _) => return Some(Edit::Done),
            (_, Ok(rows)) => return Some(Edit::Toggle(rows)),
            ("q", _) => return None,
            ("all" | "none", _) => return Some(Edit::Every(answer == "all")),
            (_, Err(complaint)) => user.show(&complaint),
        }
    }
}

pub(super) fn choose(user: &dyn User, title: &str, options: &[(String, String)]) -> Option<usize> {
    user.show(title);
    for (number, (name, description)) in (1..).zip(options) {
        user.show(&format!("{number:3}  {name:12} {description}").replace('\n', " "));
    }
    let names: Vec<&str> = options.iter().map(|(name, _)| name.as_str()).collect();
    loop {
        let answer = user.ask("A number, or q to quit [1]:").filter(|answer| answer != "q")?;
        match position(if answer.is_empty() { "1" } else { &answer }, &names) {
            Ok(index) => return Some(index),
            Err(complaint) => user.show(&complaint),
        }
    }
}

/// The line that a number or a name stands for.
fn position(word: &str, names: &[&str]) -> Result<usize, String> {
    let by_number =
        word.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).filter(|&row| row < names.len());
    by_number.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(word))).ok_or_else(|| {
        let hint = did_you_mean(word, names.iter().copied());
        format!("`{word}` is neither a name nor a number from 1 to {}{hint}", names.len())
    })
}

fn yes_or_no(user: &dyn User, question: &str, default: bool) -> Option<bool> {
    let choices = if default { "Y/n" } else { "y/N" };
    loop {
        match user.ask(&format!("{question} [{choices}]"))?.to_lowercase().as_str() {
            "" => return Some(default),
            "y" | "yes" => return Some(true),
            "n" | "no" => return Some(false),
            "q" => return None,
            _ => user.show("Type y or n."),
        }
    }
}
