//! Components draw with the roles below, in Unicode. [`Look::apply`] then turns the frame into the
//! colours and characters that the terminal has.

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier, Style};

pub(super) const PLAIN: Style = Style::new();
pub(super) const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub(super) const ACCENT: Style = Style::new().fg(Color::Cyan);
pub(super) const TITLE: Style = ACCENT.add_modifier(Modifier::BOLD);
pub(super) const GOOD: Style = Style::new().fg(Color::Green);
pub(super) const CAUTION: Style = Style::new().fg(Color::Yellow);
pub(super) const BAD: Style = Style::new().fg(Color::Red);
pub(super) const TAG: Style = Style::new().fg(Color::Magenta);
pub(super) const FAINT: Style = Style::new().fg(Color::DarkGray);
pub(super) const BORDER: Style = Style::new().fg(Color::Gray);
pub(super) const CURSOR: Style = Style::new().bg(Color::Blue);
pub(super) const BADGE: Style = STRONG.bg(Color::Cyan);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    None,
    Sixteen,
    Indexed,
    True,
}

/// What the terminal can show.
#[derive(Debug, Clone, Copy)]
pub struct Look {
    pub depth: Depth,
    pub unicode: bool,
}

/// A theme's colours.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Palette {
    /// Background and foreground. A theme brings its own, so that it reads the same on any terminal.
    ground: Option<(Rgb, Rgb)>,
    accent: Rgb,
    green: Rgb,
    yellow: Rgb,
    red: Rgb,
    magenta: Rgb,
}

impl Palette {
    /// Mid tones, which stand out from black and from white.
    const OWN: Self = Self {
        ground: None,
        accent: Rgb([0x3d, 0x84, 0xf0]),
        green: Rgb([0x1c, 0x96, 0x58]),
        yellow: Rgb([0xc2, 0x78, 0x0e]),
        red: Rgb([0xe5, 0x48, 0x4d]),
        magenta: Rgb([0xab, 0x62, 0xe0]),
    };

    /// From a theme's `#rrggbb` colours by name. `None` if one that the UI needs is missing.
    pub fn from_names<'a>(named: impl Fn(&str) -> Option<&'a str>) -> Option<Self> {
        let colour = |name| named(name).and_then(Rgb::parse);
        Some(Self {
            ground: Some((colour("background")?, colour("foreground")?)),
            accent: colour("accent").or_else(|| colour("blue"))?,
            green: colour("green")?,
            yellow: colour("yellow")?,
            red: colour("red")?,
            magenta: colour("magenta")?,
        })
    }

    fn foreground(&self, role: Color) -> Option<Rgb> {
        let between =
            |share, own| Some(self.ground.map_or(Rgb(own), |(back, fore)| back.towards(fore, share)));
        match role {
            Color::Cyan => Some(self.accent),
            Color::Green => Some(self.green),
            Color::Yellow => Some(self.yellow),
            Color::Red => Some(self.red),
            Color::Magenta => Some(self.magenta),
            Color::DarkGray => between(62, [0x80, 0x84, 0x8c]),
            Color::Gray => between(28, [0x6c, 0x70, 0x78]),
            _ => self.ground.map(|(_, fore)| fore),
        }
    }

    fn colours(&self, fg: Color, bg: Color) -> (Option<Rgb>, Option<Rgb>) {
        match (bg, self.ground) {
            (Color::Reset, ground) => (self.foreground(fg), ground.map(|(back, _)| back)),
            (_, None) => (Some(Rgb([0xff; 3])), Some(Rgb([0x24, 0x5c, 0xc8]))),
            (Color::Cyan, Some((back, _))) => (Some(back), Some(self.accent)),
            (_, Some((back, _))) => {
                let fg = if fg == Color::DarkGray { Color::Reset } else { fg };
                (self.foreground(fg), Some(back.towards(self.accent, 22)))
            }
        }
    }
}

impl Look {
    pub fn apply(self, frame: &mut Buffer, theme: Option<&Palette>) {
        let palette = theme.unwrap_or(&Palette::OWN);
        let shown = |rgb: Option<Rgb>| match rgb {
            None => Color::Reset,
            Some(Rgb([r, g, b])) if self.depth == Depth::True => Color::Rgb(r, g, b),
            Some(rgb) => Color::Indexed(rgb.nearest_of_256()),
        };
        let basic_accent = theme.map_or(Color::Cyan, |theme| theme.accent.nearest_hue());
        // Most cells are like their neighbour.
        let (mut last_roles, mut colours) = (None, Default::default());
        for cell in &mut frame.content {
            if !self.unicode {
                to_ascii(cell);
            }
            if matches!(self.depth, Depth::None | Depth::Sixteen) {
                self.apply_basic(cell, basic_accent);
                continue;
            }
            let roles = (cell.fg, cell.bg);
            if last_roles.replace(roles) != Some(roles) {
                let (fg, bg) = palette.colours(cell.fg, cell.bg);
                colours = (shown(fg), shown(bg));
            }
            (cell.fg, cell.bg) = colours;
        }
    }

    /// The terminal's own colours on its own ground, which its user has made readable.
    fn apply_basic(self, cell: &mut Cell, accent: Color) {
        let (fg, modifier) = match (cell.fg, cell.bg) {
            (_, Color::Cyan) => (accent, Modifier::REVERSED),
            (_, Color::Blue) => (Color::Reset, Modifier::REVERSED),
            (Color::DarkGray | Color::Gray, _) => (Color::Reset, Modifier::DIM),
            (Color::Cyan, _) => (accent, Modifier::empty()),
            (other, _) => (other, Modifier::empty()),
        };
        (cell.fg, cell.bg) = (if self.depth == Depth::None { Color::Reset } else { fg }, Color::Reset);
        // A caret, which is reversed, must still show in the reversed row of the cursor.
        cell.modifier ^= modifier;
    }
}

fn to_ascii(cell: &mut Cell) {
    let plain = match cell.symbol() {
        "─" | "·" | "╴" | "╶" => '-',
        "│" | "╷" | "╵" | "⠋" | "⠼" => '|',
        "╭" | "╮" | "╰" | "╯" | "├" | "┤" | "┼" => '+',
        "━" | "┃" | "█" => '#',
        "✓" | "●" => '*',
        "✗" => 'x',
        "…" => '~',
        "▸" | "›" | "→" => '>',
        "←" => '<',
        "↑" => '^',
        "↓" => 'v',
        "⠙" | "⠴" => '/',
        "⠹" | "⠦" => '-',
        "⠸" | "⠇" => '\\',
        _ => return,
    };
    cell.set_char(plain);
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Rgb([u8; 3]);

impl Rgb {
    fn parse(text: &str) -> Option<Self> {
        let digits = Some(text.trim_prefix('#')).filter(|digits| digits.len() == 6)?;
        let [_, r, g, b] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
        Some(Self([r, g, b]))
    }

    fn towards(self, other: Self, percent: u16) -> Self {
        let mix = |i: usize| (u16::from(self.0[i]) * (100 - percent) + u16::from(other.0[i]) * percent) / 100;
        Self(std::array::from_fn(|i| mix(i) as u8))
    }

    /// The closer of the nearest in xterm's colour cube and the nearest in its grey ramp.
    fn nearest_of_256(self) -> u8 {
        const LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
        let steps = self
            .0
            .map(|part| (0..6).min_by_key(|&i: &u8| LEVELS[usize::from(i)].abs_diff(part)).unwrap_or(0));
        let mean = self.0.iter().map(|&part| u16::from(part)).sum::<u16>() / 3;
        let grey = (mean.saturating_sub(3) / 10).min(23) as u8;
        let distance =
            |other: [u8; 3]| (0..3).map(|i| u32::from(self.0[i].abs_diff(other[i])).pow(2)).sum::<u32>();
        // The cube is coarse, and would turn a warm grey pink.
        let is_greyish = distance([mean as u8; 3]) < 1000;
        if is_greyish || distance([8 + 10 * grey; 3]) < distance(steps.map(|step| LEVELS[usize::from(step)]))
        {
            232 + grey
        } else {
            16 + 36 * steps[0] + 6 * steps[1] + steps[2]
        }
    }

    fn nearest_hue(self) -> Color {
        let [r, g, b] = self.0.map(f32::from);
        let degrees = (3f32.sqrt() * (g - b)).atan2(2.0 * r - g - b).to_degrees().rem_euclid(360.0);
        let wheel = [Color::Red, Color::Yellow, Color::Green, Color::Cyan, Color::Blue, Color::Magenta];
        wheel[((degrees + 36.0) / 60.0) as usize % 6]
    }
}
