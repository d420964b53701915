//! What keys do to the selection.

use super::*;
use crate::catalog::variables::{CORE_TOOLS, GIT_ALIASES, GIT_EMAIL, GIT_NAME, LOGIN_SHELL};
use crate::run::Recovery;

const EXTRAS: &str = "BOTSTRAP_EXTRAS";

fn value_after(keys: &str, variable: &str) -> String {
    after(keys).choices.selection().get(variable).unwrap_or_default().to_owned()
}

#[test]
fn enter_alone_accepts_the_defaults_but_confirms_only_a_review_that_was_shown() {
    let mut picker = picker();
    assert_eq!(press(&mut picker, "\r\r\r\r"), Some(Request::Propose));
    assert!(!screen(&mut picker).contains("enter install"));
    propose(&mut picker);
    assert_eq!(press(&mut picker, "\r"), None);
    assert!(screen(&mut picker).contains("enter install"));
    assert_eq!(press(&mut picker, "\r"), Some(Request::Install));
    assert!(!picker.choices.is_edited());
}

#[test]
fn a_review_that_failed_or_is_out_of_date_cannot_be_confirmed() {
    let mut picker = after("\r\r");
    propose(&mut picker);
    screen(&mut picker);
    assert_eq!(press(&mut picker, "\x1b\r\r"), Some(Request::Propose));
    picker.review.show(Err("a template is broken".into()));
    assert!(screen(&mut picker).contains("a template is broken"));
    assert_eq!(press(&mut picker, "\r"), None);
}

#[test]
fn a_requirement_is_ticked_but_not_saved_and_stays_while_it_is_required() {
    assert_eq!(value_after("\t ", EXTRAS), "viewer");
    let mut picker = after("\t j  ");
    assert!(screen(&mut picker).contains("pager stays: viewer requires it"));
    press(&mut picker, "k ");
    assert!(screen(&mut picker).contains("[ ] pager"));
}

#[test]
fn all_and_none_act_on_one_group_and_keep_what_is_not_listed() {
    let catalog = catalog();
    let mut selection = Selection::defaults(&catalog);
    selection.set(EXTRAS, "pager,dropped");
    let mut picker = picker_on(catalog, selection);
    press(&mut picker, "n\ta");
    assert_eq!(picker.choices.selection().get(CORE_TOOLS), Some("elsewhere"));
    assert_eq!(picker.choices.selection().get(EXTRAS), Some("viewer,pager,store,dropped"));
}

#[test]
fn a_single_group_holds_one_tool_or_none() {
    assert_eq!(value_after("G k ", "BOTSTRAP_THEME"), "dusk");
    assert_eq!(value_after("G  a", "BOTSTRAP_THEME"), "");
}

#[test]
fn a_tools_own_choice_is_offered_only_while_it_is_wanted() {
    let mut picker = picker();
    assert!(!screen(&mut picker).contains("store: engine"));
    press(&mut picker, "\tjj G");
    assert!(screen(&mut picker).contains("(●) disk"));
    press(&mut picker, "  ");
    assert_eq!(picker.choices.selection().get("BOTSTRAP_STORE_ENGINE"), Some("memory"));
    press(&mut picker, "/store\r \x1b");
    assert!(!screen(&mut picker).contains("store: engine"));
}

#[test]
fn search_is_fuzzy_over_names_and_descriptions() {
    assert_eq!(value_after("/vwr ", EXTRAS), "viewer");
    assert_eq!(value_after("/THROUGH\r ", EXTRAS), "pager");
    assert_eq!(value_after("/nothing-like-it\r a", EXTRAS), "");
}

#[test]
fn a_space_between_two_words_of_a_search_ticks_nothing() {
    let mut picker = after("/keeps data");
    assert!(!picker.choices.is_edited());
    assert!(screen(&mut picker).contains("/keeps data"));
}

#[test]
fn a_paste_is_never_a_command() {
    let mut picker = picker();
    assert_eq!("n q\r\r".chars().find_map(|c| picker.key(Key::Pasted(c))), None);
    assert!(!picker.choices.is_edited());
}

#[test]
fn the_git_identity_is_saved_only_where_it_differs_from_gits() {
    assert_eq!(value_after("\rx\x08", GIT_NAME), "");
    assert_eq!(value_after("\r\x15Zoë \"q?\" $(x)", GIT_NAME), "Zoë \"q?\" $(x)");
    assert_eq!(value_after("\r!\rme@example.org", GIT_EMAIL), "me@example.org");
}

#[test]
fn the_login_shell_is_off_until_ticked_and_goes_with_its_tool() {
    assert_eq!(value_after("\r\r", LOGIN_SHELL), "");
    assert_eq!(value_after("\r\t\t\t ", LOGIN_SHELL), "conch");
    assert_eq!(value_after("\r\t\t\t \x1b ", LOGIN_SHELL), "");
}

#[test]
fn a_bad_address_of_dotfiles_holds_up_the_review_until_it_is_mended() {
    let mut picker = after("\r\t\tdots\t");
    assert_eq!(press(&mut picker, "\r"), None);
    assert!(screen(&mut picker).contains("`dots` is no git URL"));
    assert_eq!(press(&mut picker, "\x15me/dots\r"), Some(Request::Propose));
    assert_eq!(picker.choices.selection().get(crate::catalog::variables::DOTFILES), Some("me/dots"));
}

#[test]
fn going_back_loses_nothing() {
    let mut picker = after("\t \r!\t\t\t\t \r");
    let edited = picker.choices.selection().clone();
    assert_eq!((edited.get(GIT_NAME), edited.get(GIT_ALIASES)), (Some("Git User!"), Some("co")));
    assert_eq!(press(&mut picker, "\x1b\x1b\x1b"), None);
    assert!(screen(&mut picker).contains("▸[✓] viewer"));
    assert_eq!(press(&mut picker, "\r\r"), Some(Request::Propose));
    assert_eq!(*picker.choices.selection(), edited);
}

#[test]
fn what_is_in_view_is_probed_first_and_nothing_unwanted_beyond_it() {
    let mut picker = picker();
    picker.choices.learn(unprobed());
    press(&mut picker, "G");
    frame((40, 8), |frame| picker.draw(frame));
    let names: Vec<&str> =
        picker.tools_to_probe(9).into_iter().map(|id| &*picker.choices.tool(id).name).collect();
    assert_eq!(names, ["dawn", "dusk", "dawn", "conch", "finder", "kanji", "dock"]);
}

#[test]
fn a_failure_is_answered_once_and_only_after_it_was_shown() {
    let mut watch = running();
    watch.ask_about(catalog().find("kanji").unwrap());
    assert_eq!(watch.key(Key::Enter), None);
    frame((80, 24), |frame| watch.draw(frame, NOW));
    assert_eq!(watch.key(Key::Char('r')), Some(RunRequest::Answer(Recovery::Retry)));
    assert_eq!(watch.key(Key::Char('r')), None);
}

#[test]
fn a_login_shell_that_was_not_offered_survives_other_ticks() {
    let catalog = catalog();
    let mut selection = Selection::empty(&catalog);
    selection.set(LOGIN_SHELL, "conch");
    let mut picker = picker_on(catalog, selection);
    press(&mut picker, "j ");
    assert_eq!(picker.choices.selection().get(LOGIN_SHELL), Some("conch"));
}
