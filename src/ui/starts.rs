//! The dialog that ticks the tools of a named preset.

use ratatui::buffer::Buffer;

use super::draw::{self, span};
use super::look::{ACCENT, FAINT, PLAIN, STRONG};
use super::{Choices, Hint, Key, List, Reaction, Row};
use crate::base::count;
use crate::selection::Selection;

const COLUMNS: usize = 72;
const TOOL_ROWS: usize = 4;
pub(super) const HINTS: [Hint; 5] = [
    Hint::new("enter", "tick these tools; so does a second click").button("take", Key::Enter),
    Hint { keys: "↑↓  j k", ..Hint::MOVE }.button("move", Key::Down),
    Hint::new("esc  p", "keep the ticks as they are").button("back", Key::Esc),
    Hint::HELP,
    Hint::QUIT,
];

struct Start {
    name: String,
    about: String,
    selection: Selection,
    tools: Vec<String>,
}

pub(super) struct Starts {
    starts: Vec<Start>,
    list: List<usize>,
}

impl Starts {
    /// The smallest comes first, and the last leads back to what the picker opened on.
    pub fn open(choices: &Choices) -> Self {
        let start = |name: &str, about: &str, selection: Selection| {
            let tools = selection.tools(&choices.catalog).into_iter().map(|id| choices.tool(id).name.clone());
            Start { name: name.to_owned(), about: about.to_owned(), tools: tools.collect(), selection }
        };
        let presets = choices.starting_points.iter();
        let mut starts: Vec<Start> = presets
            .filter_map(|it| Some(start(&it.name, &it.about, choices.with_preset(&it.layer)?)))
            .collect();
        starts.sort_by_key(|start| start.tools.len());
        starts.push(start("reset", "What was ticked when the picker opened", choices.with_initial_tools()));
        Self { list: List { rows: (0..starts.len()).map(Row::Entry).collect(), ..List::default() }, starts }
    }

    /// Any reaction but `Stay` closes it.
    pub fn key(&mut self, key: Key, choices: &mut Choices) -> Reaction {
        let is_clicked_again =
            matches!(key, Key::Click(at) if self.list.pager.row_at(at) == self.list.current());
        if key == Key::Enter || key == Key::Char(' ') || is_clicked_again {
            let start = &self.starts[self.list.cursor];
            choices.restore(start.selection.clone());
            return Reaction::Tell(format!("{}: {} ticked", start.name, count(start.tools.len(), "tool")));
        }
        if matches!(key, Key::Esc | Key::Char('p')) {
            return Reaction::Back;
        }
        self.list.step(key);
        Reaction::Stay
    }

    pub fn draw(&mut self, frame: &mut Buffer) {
        let rows = self.starts.len().min(usize::from(frame.area.height).saturating_sub(TOOL_ROWS + 7).max(1));
        let inside = draw::dialog(
            frame,
            (COLUMNS, rows + TOOL_ROWS + 3),
            "Start from",
            "you can change it afterwards",
        );
        let (list, below) = draw::split_top(inside, rows as u16);
        let (names, columns) =
            (draw::widest(self.starts.iter().map(|it| &it.name)).min(20) + 2, inside.width.into());
        self.list.draw(frame, list, |row| {
            let Start { name, about, tools, .. } = &self.starts[row];
            let left = [draw::column(vec![span(name, STRONG)], names), vec![span(about, PLAIN)]].concat();
            draw::spread(left, vec![span(count(tools.len(), "tool"), ACCENT)], columns)
        });
        let tools = draw::hanging(vec![], &self.starts[self.list.cursor].tools.join(", "), FAINT, columns);
        draw::put_lines(frame, draw::split_top(below, 1).1, tools);
    }
}
