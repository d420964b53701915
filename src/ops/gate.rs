//! The one place that decides whether a command goes ahead: dry run, confirmation and the lock.

use anyhow::Result;

use super::Context;
use crate::base::bad_input;
use crate::host::RunLock;

/// A request that has been read and checked, and has changed nothing yet.
pub trait Operation {
    type Plan;
    type Report;

    /// Whether no other botstrap may change the machine meanwhile.
    const TAKES_LOCK: bool = true;

    /// For an operation where that depends on the request.
    fn takes_lock(&self) -> bool {
        Self::TAKES_LOCK
    }

    /// What would happen. Changes nothing.
    fn plan(&self) -> Result<Self::Plan>;

    fn consent(&self) -> Consent {
        Consent::Implied
    }

    /// Another run may have changed the machine between the request and the lock.
    fn apply(self) -> Result<Self::Report>;
}

#[derive(Clone, Copy)]
pub enum Consent {
    /// Typing the command was enough.
    Implied,
    /// Where someone can answer, the plan is shown and this is asked.
    Asked(&'static str),
    /// The same, and the plan is shown also where nobody is asked.
    Informed(&'static str),
    /// Like [`Self::Asked`], but with no terminal and no `--yes` the command is refused.
    Required { question: &'static str, refusal: &'static str },
}

pub enum Ending<P, R> {
    /// A dry run.
    Planned(P),
    Declined,
    Done(R),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    DryRun,
    /// Every question is answered in advance.
    Unattended,
    Attended,
}

impl Context {
    /// Whether a question would be answered by a person.
    pub fn can_ask(&self) -> bool {
        self.mode == Mode::Attended && self.host.terminal.interactive()
    }
}

/// Carries out `operation` if it may go ahead. `show` gets the plan that the user should see first.
pub fn gate<O: Operation>(
    cx: &Context,
    operation: O,
    show: impl FnOnce(&O::Plan),
) -> Result<Ending<O::Plan, O::Report>> {
    cx.host.interrupt.listen()?;
    if cx.mode == Mode::DryRun {
        return operation.plan().map(Ending::Planned);
    }
    match operation.consent() {
        Consent::Asked(question) | Consent::Informed(question) | Consent::Required { question, .. }
            if cx.can_ask() =>
        {
            show(&operation.plan()?);
            if !cx.user.confirm(question) {
                return Ok(Ending::Declined);
            }
        }
        Consent::Informed(_) => show(&operation.plan()?),
        Consent::Required { refusal, .. } if cx.mode == Mode::Attended => return Err(bad_input(refusal)),
        Consent::Implied | Consent::Asked(_) | Consent::Required { .. } => {}
    }
    let warn = |waiting: &str| cx.user.warn(waiting);
    let _lock = if operation.takes_lock() { Some(RunLock::acquire(&cx.host, warn)?) } else { None };
    operation.apply().map(Ending::Done)
}
