//! A snapshot of every screen.

use insta::assert_snapshot;

use super::*;
use crate::base::Manager;
use crate::host::{PackagePhase, PackageProgress};
use crate::ops::starting_points::StartingPoint;
use crate::plan::Offer;
use crate::run::Recovery;
use crate::selection::Layer;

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
    assert_snapshot!(screen(&mut after("\r\t\t\t \t ")));
}

#[test]
fn review() {
    let mut picker = after("\t \r\r");
    propose(&mut picker);
    assert_snapshot!(screen(&mut picker));
    press(&mut picker, "G");
    assert_snapshot!("review_at_its_end", screen(&mut picker));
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
fn review_with_package_lists() {
    let mut picker = after("\t \r\r");
    propose(&mut picker);
    assert!(screen(&mut picker).contains("? finder"));
    let offers = ["finder", "pager"].map(|name| ((Manager::Apt, name.into()), Offer::Version("1.0".into())));
    picker.choices.learn(Facts { offers: offers.into_iter().collect(), ..picker.choices.facts().clone() });
    propose(&mut picker);
    assert_snapshot!(screen(&mut picker));
}

#[test]
fn starting_points() {
    let mut picker = picker();
    let presets = [
        ("logs", "For reading logs", "BOTSTRAP_CORE_TOOLS=conch,finder\nBOTSTRAP_EXTRAS=viewer"),
        ("small", "Only a shell", "BOTSTRAP_CORE_TOOLS=conch"),
    ];
    let point = |(name, about, text): (&str, &str, &str)| StartingPoint {
        name: name.into(),
        about: about.into(),
        layer: Layer::preset(name, text).unwrap(),
    };
    picker.choices.starting_points = presets.map(point).into();
    press(&mut picker, "pj");
    assert_snapshot!(screen(&mut picker));
}

#[test]
fn failures_with_one_cause() {
    let (mut watch, choices) = (running(), after("\t ").choices);
    let reasons = [
        ("finder", "apt failed: exit status 100 (E: Temporary failure resolving 'mirror.example')"),
        ("pager", "cannot fetch https://example.org/pager: cannot reach example.org: timed out"),
    ];
    let tools = reasons.map(|(name, reason)| {
        let step = choices.step(choices.catalog.find(name).unwrap());
        let outcome = Outcome::of(&choices.catalog, choices.facts(), &step);
        watch.apply(
            Event::Finished(&Outcome { status: Status::Failed, reason: Some(reason.into()), ..outcome }),
            NOW,
        );
        step.tool
    });
    assert_eq!(watch.ask_about(tools[0]), None);
    assert_snapshot!(text(&frame((80, 24), |frame| watch.draw(frame, NOW))));
    watch.key(Key::Char('r'));
    assert_eq!(watch.ask_about(tools[1]), Some(Recovery::Retry));
    assert_eq!(watch.ask_about(catalog().find("kanji").unwrap()), None);
}

#[test]
fn transaction() {
    let (mut watch, catalog) = (running(), catalog());
    let tools = &["finder", "pager"].map(|name| catalog.find(name).unwrap());
    watch.apply(Event::Doing { tools, what: "installing with apt" }, NOW);
    let mut after = |package, phase, fraction, seconds| {
        let progress = PackageProgress { package, phase, fraction };
        let now = NOW + Duration::from_secs(seconds);
        watch.apply(Event::Package { tools, tool: catalog.find(package), progress }, now);
        text(&frame((80, 24), |frame| watch.draw(frame, now)))
    };
    assert!(after("finder", PackagePhase::Fetching, 0.0, 0).contains(" 33%  2/6"));
    after("pager", PackagePhase::Fetching, 0.2, 0);
    after("finder", PackagePhase::Unpacking, 0.4, 0);
    assert_snapshot!(after("libfind1", PackagePhase::Unpacking, 0.5, 0));
    let later = after("libfind1", PackagePhase::SettingUp, 0.9, 5);
    assert!(later.contains("fetched pager") && !later.contains("fetching"), "{later}");
}

#[test]
fn review_that_is_not_ready_or_cannot_be_planned() {
    let mut picker = after("\r\r");
    assert_snapshot!("review_not_ready", screen(&mut picker));
    picker.review.show(Err("cannot read ~/.conchrc: permission denied".into()));
    assert_snapshot!("review_of_an_error", screen(&mut picker));
}

#[test]
fn run_that_is_stopping() {
    let mut watch = running();
    watch.stopping = true;
    assert_snapshot!(text(&frame((80, 24), |frame| watch.draw(frame, NOW))));
}

#[test]
fn menu() {
    let screen = text(&frame((80, 24), |frame| chooser().draw(frame)));
    // Without the header, which has the version.
    assert_snapshot!(screen.split_once('\n').unwrap().1);
}
