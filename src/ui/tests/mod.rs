//! A small catalogue, a machine to go with it, and frames as text.

mod colours;
mod keys;
mod random;
mod screens;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::*;
use crate::base::RootAccess;
use crate::catalog::{self, Catalog, GitAlias};
use crate::host::Activity;
use crate::plan::{Facts, Intent, Plan, Presence, Resolver};
use crate::run::{self, Event, Outcome, Phase, Preview, Status};
use crate::selection::Selection;
use crate::state::FileChange;
use crate::testing::debian;

const CORE: &str = r#"
tools:
  - {name: conch, description: A shell, category: shell, verify: v, install: {linux-apt: {package: conch}}}
  - {name: finder, description: Finds files fast, category: files, verify: v, install: {linux-apt: {package: finder}}}
  - {name: kanji, description: "漢字を検索する道具です、とても速い、とても便利", category: text, verify: v, install: {all: get kanji}}
  - {name: dock, description: Tidies the Dock, category: desktop, verify: v, install: {darwin: get dock}}
  - {name: elsewhere, description: Not listed, category: desktop, verify: v, only: [darwin], install: {all: get it}}
"#;
const OPTIONAL: &str = r#"
groups:
  - name: Extras
    id: extras
    select: multiple
    items:
      - name: viewer
        description: "Shows \e[31mlogs"
        requires: [pager]
        verify: v
        install: {all: "fetch viewer\nsudo place viewer"}
        post_install: viewer --init
        notices: [Listens on a port]
      - {name: pager, description: Pages through text, verify: v, install: {linux-apt: {package: pager}}}
      - name: store
        description: Keeps data
        verify: v
        install: {all: get store}
        choices: [{name: engine, select: single, required: true, options: [disk, memory]}]
      - {name: disk, description: On disk, hidden: true, verify: v, install: {all: get disk}}
      - {name: memory, description: In memory, hidden: true, verify: v, install: {all: get memory}}
  - name: Theme
    id: theme
    select: single
    items:
      - {name: dusk, description: Dark and red, install: {all: {configure: true}}}
      - {name: dawn, description: Light and green, install: {all: {configure: true}}}
"#;

fn catalog() -> Arc<Catalog> {
    let mut catalog = Catalog::from_yaml(CORE, OPTIONAL);
    catalog.aliases = [("st", "status --short", "Short status"), ("co", "checkout", "Check out")]
        .map(|(name, command, about)| GitAlias {
            name: name.into(),
            command: command.into(),
            description: about.into(),
        })
        .into();
    let pager = catalog.find("pager").unwrap();
    catalog.tools[pager].origin.label = Some("acme".into());
    Arc::new(catalog)
}

fn unprobed() -> Facts {
    Facts::blank(debian(), RootAccess::Possible, catalog::Key::Distribution(crate::base::Manager::Apt))
}

/// Only conch is installed.
fn probed(catalog: &Catalog) -> Facts {
    let presence = |(id, name)| {
        let present = name == "conch";
        (id, Presence { present, version: present.then(|| "5.9".into()), reason: None })
    };
    Facts { presence: catalog.names().enumerate().map(presence).collect(), ..unprobed() }
}

fn palette(background: &str, foreground: &str, accent: &str) -> Palette {
    let named = |name: &str| match name {
        "background" => Some(background),
        "foreground" => Some(foreground),
        _ => Some(accent),
    };
    Palette::from_names(named).unwrap()
}

fn picker_on(catalog: Arc<Catalog>, selection: Selection) -> Picker {
    let id = |name| catalog.find(name).unwrap();
    let mut choices = Choices::new(catalog.clone(), selection, probed(&catalog));
    choices.shells = vec![id("conch")];
    choices.identity = Identity::from([(catalog::variables::GIT_NAME, "Git User".into())]);
    let themes = [
        (id("dusk"), palette("#101010", "#eeeeee", "#ff4040")),
        (id("dawn"), palette("#fafafa", "#202020", "#108020")),
    ];
    Picker::new(choices, HashMap::from(themes))
}

fn picker() -> Picker {
    let catalog = catalog();
    picker_on(catalog.clone(), Selection::defaults(&catalog))
}

fn after(keys: &str) -> Picker {
    let mut picker = picker();
    press(&mut picker, keys);
    picker
}

/// `\r`, `\t` and `\x1b` are Enter, Tab and Esc. Returns the last request.
fn press(picker: &mut Picker, keys: &str) -> Option<Request> {
    keys.chars().map(key).filter_map(|key| picker.key(key)).last()
}

fn key(c: char) -> Key {
    match c {
        '\r' => Key::Enter,
        '\t' => Key::Tab,
        '\x1b' => Key::Esc,
        '\x08' => Key::Backspace,
        '\x15' => Key::Ctrl('u'),
        c => Key::Char(c),
    }
}

fn plan(choices: &Choices) -> Plan {
    let (catalog, selection) = (&*choices.catalog, choices.selection());
    Resolver { catalog, selection, facts: choices.facts(), intent: Intent::Install }
        .plan(&run::everything(catalog, selection))
}

fn propose(picker: &mut Picker) {
    let diff = "@@ -1,2 +1,2 @@\n # mine\n-old line\n+new line\n".into();
    let files = vec![FileChange { path: "~/.conchrc".into(), summary: "edit".into(), diff }];
    let (catalog, facts) = (picker.choices.catalog.clone(), picker.choices.facts().clone());
    let preview = Preview {
        package_bytes: (!facts.offers.is_empty()).then_some(3 << 20),
        catalog,
        key: catalog::Key::of(&debian()),
        plan: plan(&picker.choices),
        facts,
        files,
        problems: Vec::new(),
    };
    picker.review.show(Ok(preview));
}

/// A run with one tool present, one downloading, one failed, one printing, and the rest waiting.
fn running() -> Watch {
    let picker = after("\t ");
    let (choices, plan) = (&picker.choices, plan(&picker.choices));
    let mut watch = Watch::new(choices.catalog.clone());
    let id = |name| choices.catalog.find(name).unwrap();
    let outcome = |name| Outcome::of(&choices.catalog, choices.facts(), &choices.step(id(name)));
    let failed = Outcome {
        status: Status::Failed,
        reason: Some("install failed: exit status 3".into()),
        log: Some("/logs/kanji.log".into()),
        ..outcome("kanji")
    };
    let (finder, kanji, pager) = (&[id("finder")], &[id("kanji")], &[id("pager")]);
    let events = [
        Event::Planned(&plan),
        Event::Phase(Phase::Act),
        Event::Finished(&outcome("conch")),
        Event::Doing { tools: finder, what: "installing with apt" },
        Event::Activity {
            tools: finder,
            activity: Activity::Output(b"$ apt-get install finder\n\x1b[2J10%\r60%"),
        },
        Event::Doing { tools: kanji, what: "running its install snippet" },
        Event::Activity { tools: kanji, activity: Activity::Output(b"$ get kanji\nno route\n") },
        Event::Finished(&failed),
        Event::Doing { tools: pager, what: "downloading" },
        Event::Activity {
            tools: pager,
            activity: Activity::Download { done: 1 << 20, total: Some(4 << 20) },
        },
    ];
    for (second, event) in (0..).zip(events) {
        watch.apply(event, Duration::from_secs(second));
    }
    watch
}

const NOW: Duration = Duration::from_secs(12);

fn chooser() -> Chooser {
    let options = [("First", "the usual one"), ("Second", "the other one")];
    Chooser::new("Which one?", &options.map(|(name, about)| (name.into(), about.into())), true)
}

fn frame((columns, rows): (u16, u16), draw: impl FnOnce(&mut Buffer)) -> Buffer {
    let mut frame = Buffer::empty(Rect::new(0, 0, columns, rows));
    draw(&mut frame);
    frame
}

fn text(frame: &Buffer) -> String {
    let line = |y| {
        let (mut line, mut x) = (String::new(), 0);
        while let Some(cell) = frame.cell((x, y)) {
            line += cell.symbol();
            x += cell.symbol().width().max(1) as u16;
        }
        format!("{}\n", line.trim_end())
    };
    (0..frame.area.height).map(line).collect()
}

fn screen(picker: &mut Picker) -> String {
    text(&frame((80, 24), |frame| picker.draw(frame)))
}
