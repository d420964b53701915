//! A frame as escape sequences. crossterm's own would name even the 16 basic colours by their
//! 256-colour codes, which a 16-colour terminal does not know.

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

const MODIFIERS: [(Modifier, &str); 4] =
    [(Modifier::BOLD, ";1"), (Modifier::DIM, ";2"), (Modifier::UNDERLINED, ";4"), (Modifier::REVERSED, ";7")];
const BASIC: [Color; 6] = [Color::Red, Color::Green, Color::Yellow, Color::Blue, Color::Magenta, Color::Cyan];

/// What turns `shown` into `next`; nothing if they are alike.
pub(super) fn changes(shown: Option<&Buffer>, next: &Buffer) -> String {
    let (mut text, blank) = (String::new(), Buffer::empty(next.area));
    let shown = shown.filter(|shown| shown.area == next.area).unwrap_or_else(|| {
        text.push_str("\x1b[0m\x1b[2J");
        &blank
    });
    let (mut at, mut pen) = (None, None);
    for (x, y, cell) in shown.diff_iter(next) {
        if at != Some((x, y)) {
            text += &format!("\x1b[{};{}H", y + 1, x + 1);
        }
        if pen.replace((cell.fg, cell.bg, cell.modifier)) != pen {
            text += &rendition(cell);
        }
        text += cell.symbol();
        // Terminals differ on wide characters, so the next cell is placed afresh.
        at = (cell.symbol().width() == 1).then_some((x + 1, y));
    }
    // As one update, on terminals that know of them.
    if text.is_empty() { text } else { format!("\x1b[?2026h{text}\x1b[0m\x1b[?2026l") }
}

fn rendition(cell: &Cell) -> String {
    let modifiers: String = MODIFIERS
        .iter()
        .filter(|(modifier, _)| cell.modifier.contains(*modifier))
        .map(|(_, code)| *code)
        .collect();
    format!("\x1b[0{modifiers}{}{}m", colour(cell.fg, 3), colour(cell.bg, 4))
}

fn colour(colour: Color, layer: u8) -> String {
    match colour {
        Color::Rgb(r, g, b) => format!(";{layer}8;2;{r};{g};{b}"),
        Color::Indexed(index) => format!(";{layer}8;5;{index}"),
        _ => BASIC
            .iter()
            .position(|basic| *basic == colour)
            .map(|index| format!(";{layer}{}", index + 1))
            .unwrap_or_default(),
    }
}
