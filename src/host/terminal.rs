use std::io::{IsTerminal, stderr, stdin, stdout};
use std::sync::{Arc, Mutex};

use super::{Env, locked};

/// Whoever is drawing on the terminal, and can step aside.
pub trait TerminalOwner: Send + Sync {
    /// Puts the terminal in its ordinary state, until [`Self::claim`].
    fn release(&self);

    fn claim(&self);
}

/// What the standard streams are connected to, and what may be drawn there.
pub struct Terminal {
    pub stdin: bool,
    pub stdout: bool,
    pub stderr: bool,
    /// No cursor movement: `TERM=dumb`.
    pub dumb: bool,
    pub colour: bool,
    pub unicode: bool,
    owner: Mutex<Option<Arc<dyn TerminalOwner>>>,
    borrowed: Mutex<()>,
}

impl Terminal {
    pub fn detect(env: &Env) -> Self {
        let term = env.get("TERM").unwrap_or(if cfg!(windows) { "windows" } else { "dumb" });
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].iter().find_map(|name| env.get(name)).unwrap_or("C");
        let utf8 = cfg!(windows) || locale.to_lowercase().replace('-', "").contains("utf8");
        let dumb = term == "dumb" || !enable_escape_codes();
        Self {
            stdin: stdin().is_terminal(),
            stdout: stdout().is_terminal(),
            stderr: stderr().is_terminal(),
            dumb,
            colour: !dumb && env.get("NO_COLOR").is_none() && env.switch("BOTSTRAP_LOG_COLOR") != Some(false),
            unicode: utf8 && !dumb && term != "linux",
            owner: Mutex::default(),
            borrowed: Mutex::default(),
        }
    }

    /// Whether someone can see a question and answer it. Questions go to standard error.
    pub fn interactive(&self) -> bool {
        self.stdin && self.stderr
    }

    pub fn set_owner(&self, owner: Option<Arc<dyn TerminalOwner>>) {
        *locked(&self.owner) = owner;
    }

    /// Runs `work` with the terminal to itself.
    pub fn borrow<T>(&self, work: impl FnOnce() -> T) -> T {
        let _one_at_a_time = locked(&self.borrowed);
        let Some(owner) = locked(&self.owner).clone() else { return work() };
        owner.release();
        let result = work();
        owner.claim();
        result
    }
}

/// The classic console of Windows prints them as text until it is told otherwise. False if it cannot be.
fn enable_escape_codes() -> bool {
    cfg_select! {
        windows => crossterm::ansi_support::supports_ansi(),
        _ => true,
    }
}
