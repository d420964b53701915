//! A snapshot of every screen.

use insta::assert_snapshot;

use super::*;

#[test]
fn first_frame() {
    let mut picker = picker();
    picker.choices.learn(unprobed());
    assert_snapshot!(screen(&mut picker));
}

#[test]
fn tools_with_a_requirement() {
    assert_snapshot!(screen(&mut after("\t ")));
}

#[test]
fn tools_on_a_large_terminal() {
    assert_snapshot!(text(&frame((200, 60), |frame| after("\t jj k").draw(frame))));
}

#[test]
fn tools_on_a_small_ascii_terminal() {
    let mut frame = frame((50, 12), |frame| after("jjj").draw(frame));
    Look { depth: Depth::None, unicode: false }.apply(&mut frame, None);
    assert_snapshot!(text(&frame));
}

#[test]
fn search() {
    assert_snapshot!(screen(&mut after("/er")));
}

#[test]
fn help() {
    assert_snapshot!(screen(&mut after("?")));
}

#[test]
fn settings() {
    assert_snapshot!(screen(&mut after("\r\t\t \t ")));
}

#[test]
fn review() {
    let mut picker = after("\t \r\r");
    propose(&mut picker);
    assert_snapshot!(text(&frame((80, 34), |frame| picker.draw(frame))));
    press(&mut picker, "s");
    assert_snapshot!("preset", screen(&mut picker));
}

#[test]
fn run_failure_and_log() {
    let mut watch = running();
    let screen = |watch: &mut Watch| text(&frame((80, 24), |frame| watch.draw(frame, NOW)));
    assert_snapshot!("running", screen(&mut watch));
    watch.ask_about(catalog().find("kanji").unwrap());
    assert_snapshot!("failure", screen(&mut watch));
    assert_eq!(watch.key(Key::Char('l')), Some(RunRequest::ReadLog("/logs/kanji.log".into())));
    watch.show_log("kanji.log".into(), (1..=30).map(|line| format!("line {line}\n")).collect());
    assert_snapshot!("log", screen(&mut watch));
}

#[test]
fn menu() {
    let screen = text(&frame((80, 24), |frame| chooser().draw(frame)));
    // Without the header, which has the version.
    assert_snapshot!(screen.split_once('\n').unwrap().1);
}
