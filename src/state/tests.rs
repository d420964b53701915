use std::fs;

use super::*;
use crate::host::Env;
use crate::plan::EffectState;

fn home() -> (tempfile::TempDir, Dirs) {
    let home = tempfile::tempdir().unwrap();
    let env: Env = [("HOME", home.path()), ("USERPROFILE", home.path())].into_iter().collect();
    (home, Dirs::from_env(&env).unwrap())
}

#[test]
fn a_run_that_changes_nothing_leaves_no_entry() {
    let (_home, dirs) = home();
    let path = dirs.home.join("file");
    assert!(Ledger::open(&dirs, "first").unwrap().put(&path, Some(b"one"), None, Role::Saved).unwrap());
    let written = fs::read(file_in(&dirs)).unwrap();
    assert!(!Ledger::open(&dirs, "second").unwrap().put(&path, Some(b"one"), None, Role::Saved).unwrap());
    assert_eq!(fs::read(file_in(&dirs)).unwrap(), written);
}

#[test]
fn a_ledger_cut_at_any_byte_opens_and_is_mended() {
    let (_home, dirs) = home();
    let removed = || vec![Record::Removed { tool: "a".to_owned() }];
    Ledger::open(&dirs, "first").unwrap().record(removed()).unwrap();
    let whole = fs::read(file_in(&dirs)).unwrap();
    for length in 0..whole.len() {
        fs::write(file_in(&dirs), &whole[..length]).unwrap();
        Ledger::open(&dirs, "second").unwrap().record(removed()).unwrap();
        let past = Ledger::open(&dirs, "").unwrap().history();
        assert!(past.damaged_lines.is_empty() && past.version == record::VERSION);
        assert_eq!(past.last_standing_run().unwrap().command, "second");
    }
}

#[test]
fn two_ledgers_opened_together_number_their_runs_apart() {
    let (_home, dirs) = home();
    for ledger in [Ledger::open(&dirs, "").unwrap(), Ledger::open(&dirs, "").unwrap()] {
        ledger.record(vec![Record::Removed { tool: "a".to_owned() }]).unwrap();
    }
    let past = Ledger::open(&dirs, "").unwrap().history();
    assert_eq!(past.runs.iter().map(|run| run.id).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn a_damaged_backup_is_not_given_out() {
    let (_home, dirs) = home();
    let (ledger, path) = (Ledger::open(&dirs, "").unwrap(), dirs.home.join("file"));
    fs::write(&path, "mine").unwrap();
    let state = ledger.back_up(&path).unwrap();
    assert_eq!(ledger.recall(&path, &state).unwrap().unwrap(), b"mine");
    fs::write(&crate::base::walk(&ledger.backups())[0], "mi").unwrap();
    assert!(ledger.recall(&path, &state).unwrap_err().to_string().contains("damaged"));
}

#[test]
fn a_url_is_recorded_without_its_secrets() {
    let (_home, dirs) = home();
    let ledger =
        Ledger::open(&dirs, "install --preset=https://me:word@example.org/@team/a.env?token=1 -y").unwrap();
    ledger.record(vec![Record::Removed { tool: "a".to_owned() }]).unwrap();
    assert_eq!(ledger.history().runs[0].command, "install --preset=https://example.org/@team/a.env -y");
}

#[test]
fn in_format_1_an_install_that_its_run_went_on_without_has_failed() {
    let installing = |tool: &str| {
        format!(r#"{{"record":"installing","receipt":{{"tool":"{tool}","key":"all","how":"snippet"}}}}"#)
    };
    let lines = [
        r#"{"record":"format","version":1}"#.to_owned(),
        r#"{"record":"run","id":1,"time":"","command":""}"#.to_owned(),
        installing("failed"),
        installing("worked"),
        r#"{"record":"installed","tool":"worked"}"#.to_owned(),
        installing("killed"),
    ];
    let history = parse(&home().1, (lines.join("\n") + "\n").as_bytes()).unwrap();
    let states: Vec<_> = history.effects.iter().map(|effect| effect.state).collect();
    assert_eq!(states, [EffectState::Failed, EffectState::Done, EffectState::Begun]);
}
