//! Random keys at random sizes.

use proptest::prelude::*;
use proptest::sample::select;
use ratatui::layout::Position;

use super::*;
use crate::testing::seeded;

fn any_key() -> impl Strategy<Value = Key> {
    use Key::*;
    let named =
        vec![Esc, Tab, BackTab, Up, Down, Left, Right, PageUp, PageDown, Home, End, Backspace, Delete, F1];
    let letters =
        || select("  //anjkhlgGJKsxyrfc?19eé漢\u{301}\u{200d}👩\u{fe0f}\u{7}".chars().collect::<Vec<_>>());
    let at = || (0..90u16, 0..30u16).prop_map(|(x, y)| Position::new(x, y));
    prop_oneof![
        2 => Just(Enter),
        4 => select(named),
        8 => letters().prop_map(Char),
        1 => letters().prop_map(Pasted),
        1 => select(vec!['u', 'w', 'k', 'a', 'e', 'd']).prop_map(Ctrl),
        2 => at().prop_map(Click),
        1 => prop_oneof![at().prop_map(WheelUp), at().prop_map(WheelDown)],
    ]
}

/// A key, and the size of the frame after it, unless the next key comes first.
fn any_steps() -> impl Strategy<Value = Vec<(Key, Option<(u16, u16)>)>> {
    let size =
        prop_oneof![1 => (0..34u16, 0..10u16), 4 => (30..90u16, 8..26u16), 1 => (125..140u16, 8..40u16)];
    proptest::collection::vec((any_key(), proptest::option::of(size)), 0..60)
}

/// No control character reaches the terminal, and each of our own glyphs has an ASCII form.
fn check(mut frame: Buffer) {
    Look { depth: Depth::Sixteen, unicode: false }.apply(&mut frame, None);
    let is_ours = |c: char| ('\u{2000}'..'\u{2900}').contains(&c) && c != '\u{200d}' || c == '·';
    let text = text(&frame);
    assert!(!text.chars().any(|c| is_ours(c) || (c.is_control() && c != '\n')), "{text}");
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_picker_never_panics_and_its_selection_stays_valid(steps in any_steps()) {
        let mut picker = picker();
        for (key, size) in steps {
            match picker.key(key) {
                Some(Request::Propose) => propose(&mut picker),
                Some(Request::SavePreset { path, .. }) => picker.review.ask_before_replacing(&path),
                _ => {}
            }
            if let Some(size) = size { check(frame(size, |frame| picker.draw(frame))); }
            picker.tools_to_probe(4);
        }
        let (catalog, selection) = (&picker.choices.catalog, picker.choices.selection());
        // The page refuses such an address when it is left.
        prop_assume!(selection.dotfiles().is_ok());
        let preset = crate::selection::Layer::preset("preset", &selection.to_preset()).unwrap();
        let read_back = Selection::defaults(catalog).with_layers(catalog, &[preset], &mut Vec::new()).unwrap();
        prop_assert_eq!(read_back.tools(catalog), selection.tools(catalog));
        let mut planned: Vec<_> = plan(&picker.choices).steps.iter().map(|step| step.tool).collect();
        planned.sort_unstable();
        prop_assert_eq!(picker.choices.wanted().collect::<Vec<_>>(), planned);
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_run_and_the_menu_never_panic(steps in any_steps(), started: bool) {
        let mut watch = if started { running() } else { Watch::new(catalog()) };
        let mut chooser = chooser();
        for (key, size) in steps {
            match watch.key(key) {
                Some(RunRequest::ReadLog(_)) => watch.show_log("log".into(), "a 漢\x1b[2J line\n".repeat(40)),
                _ if key == Key::Tab => _ = watch.ask_about(2),
                _ => {}
            }
            prop_assert!(!matches!(chooser.key(key), Some(Chosen::This(2..))));
            if let Some(size) = size {
                check(frame(size, |frame| watch.draw(frame, NOW)));
                check(frame(size, |frame| chooser.draw(frame)));
            }
        }
    }
}
