use std::collections::HashSet;

use ratatui::style::{Color, Modifier};

use super::*;

fn painted(keys: &str, depth: Depth) -> Buffer {
    let mut picker = after(keys);
    let mut frame = frame((80, 24), |frame| picker.draw(frame));
    Look { depth, unicode: true }.apply(&mut frame, picker.theme());
    frame
}

fn colours(frame: &Buffer) -> HashSet<Color> {
    frame.content.iter().flat_map(|cell| [cell.fg, cell.bg]).collect()
}

/// The ratio that WCAG defines.
fn contrast(one: Color, other: Color) -> f64 {
    let luminance = |colour| {
        let Color::Rgb(r, g, b) = colour else { panic!("{colour} is not RGB") };
        let [r, g, b] = [r, g, b].map(|part| ((f64::from(part) / 255.0 + 0.055) / 1.055).powf(2.4));
        0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05
    };
    let ratio = luminance(one) / luminance(other);
    ratio.max(1.0 / ratio)
}

#[test]
fn without_a_theme_every_colour_reads_on_white_and_on_dark_grey() {
    for cell in painted("\t ", Depth::True).content.iter().filter(|cell| cell.fg != Color::Reset) {
        for ground in [Color::Rgb(255, 255, 255), Color::Rgb(30, 30, 30)] {
            let ground = if cell.bg == Color::Reset { ground } else { cell.bg };
            assert!(contrast(cell.fg, ground) >= 3.0, "{cell:?} on {ground}");
        }
    }
}

#[test]
fn the_theme_under_the_cursor_recolours_the_ground_too_and_a_chosen_one_stays() {
    let ground = |keys| painted(keys, Depth::True)[(0, 0)].bg;
    assert_eq!(ground("G"), Color::Rgb(0xfa, 0xfa, 0xfa));
    assert_eq!(ground("Gk"), Color::Rgb(0x10, 0x10, 0x10));
    assert_eq!(ground("Gkg"), Color::Reset);
    assert_eq!(ground("Gk g"), Color::Rgb(0x10, 0x10, 0x10));
    assert!(!colours(&painted("G", Depth::True)).contains(&Color::Reset));
    assert_eq!(painted("Gk", Depth::Indexed)[(0, 0)].bg, Color::Indexed(233));
}

#[test]
fn with_sixteen_colours_a_theme_is_its_nearest_hue() {
    let badge = |keys| painted(keys, Depth::Sixteen)[(2, 0)].fg;
    assert_eq!([badge(""), badge("Gk"), badge("G")], [Color::Cyan, Color::Red, Color::Green]);
    assert!(painted("G", Depth::Sixteen).content.iter().all(|cell| cell.bg == Color::Reset));
}

#[test]
fn without_colour_the_cursor_still_shows() {
    let frame = painted("G", Depth::None);
    assert_eq!(colours(&frame), HashSet::from([Color::Reset]));
    assert!(
        frame.content.iter().any(|cell| cell.symbol() == "▸" && cell.modifier.contains(Modifier::REVERSED))
    );
}

#[test]
fn every_built_in_theme_has_a_palette_that_the_ui_can_use() {
    let catalog = Catalog::built_in();
    let themes = &catalog.groups.iter().find(|group| group.id == "theme").unwrap().members;
    for name in themes.iter().map(|&id| &catalog.tools[id].name) {
        let bytes = catalog.assets.read(&format!("configs/themes/{name}/palette.yaml")).unwrap().unwrap();
        let file = crate::base::yaml::parse(name, &String::from_utf8(bytes).unwrap()).unwrap();
        assert!(Palette::from_names(|colour| file.get(colour)?.text()).is_some(), "{name}");
    }
}

#[test]
fn without_colour_a_caret_shows_in_the_cursors_row() {
    let frame = painted("\r", Depth::None);
    let is_reversed = |x: &u16| frame[(*x, 3)].modifier.contains(Modifier::REVERSED);
    assert_eq!((1..79).filter(|x| !is_reversed(x)).collect::<Vec<_>>(), [18]);
}
