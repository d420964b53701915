use std::fs;

use super::*;
use crate::host::Env;

fn home() -> (tempfile::TempDir, Dirs) {
    let home = tempfile::tempdir().unwrap();
    let env: Env = [("HOME", home.path()), ("USERPROFILE", home.path())].into_iter().collect();
    (home, Dirs::from_env(&env).unwrap())
}

#[test]
fn a_run_that_changes_nothing_leaves_no_entry() {
    let (_home, dirs) = home();
    let path = dirs.home.join("file");
    assert!(Journal::open(&dirs, "first").unwrap().write_file(&path, b"one").unwrap());
    let written = fs::read(file_in(&dirs)).unwrap();
    assert!(!Journal::open(&dirs, "second").unwrap().write_file(&path, b"one").unwrap());
    assert_eq!(fs::read(file_in(&dirs)).unwrap(), written);
}

#[test]
fn a_journal_cut_at_any_byte_opens_and_is_mended() {
    let (_home, dirs) = home();
    let removed = || vec![Record::Removed { tool: "a".to_owned() }];
    Journal::open(&dirs, "first").unwrap().record(removed()).unwrap();
    let whole = fs::read(file_in(&dirs)).unwrap();
    for length in 0..whole.len() {
        fs::write(file_in(&dirs), &whole[..length]).unwrap();
        Journal::open(&dirs, "second").unwrap().record(removed()).unwrap();
        let past = Journal::open(&dirs, "").unwrap().past();
        assert!(past.damaged_lines.is_empty() && matches!(past.records[0], Record::Format { version: 1 }));
        assert_eq!(past.last_standing_run().unwrap().command, "second");
    }
}

#[test]
fn two_journals_opened_together_number_their_runs_apart() {
    let (_home, dirs) = home();
    for journal in [Journal::open(&dirs, "").unwrap(), Journal::open(&dirs, "").unwrap()] {
        journal.record(vec![Record::Removed { tool: "a".to_owned() }]).unwrap();
    }
    let past = Journal::open(&dirs, "").unwrap().past();
    assert_eq!(past.runs().iter().map(|run| run.id).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn a_damaged_backup_is_not_given_out() {
    let (_home, dirs) = home();
    let (journal, path) = (Journal::open(&dirs, "").unwrap(), dirs.home.join("file"));
    fs::write(&path, "mine").unwrap();
    let state = journal.back_up(&path).unwrap();
    assert_eq!(journal.recall(&path, &state).unwrap().unwrap(), b"mine");
    fs::write(&files::walk(&journal.backups())[0], "mi").unwrap();
    assert!(journal.recall(&path, &state).unwrap_err().to_string().contains("damaged"));
}

#[test]
fn a_url_is_recorded_without_its_secrets() {
    assert_eq!(
        without_credentials("install --preset=https://me:word@example.org/@team/a.env?token=1 -y"),
        "install --preset=https://example.org/@team/a.env -y"
    );
}
