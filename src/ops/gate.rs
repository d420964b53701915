//! The one place that decides whether a command goes ahead: dry run, confirmation and the lock.

use std::sync::Arc;

use anyhow::Result;

use super::Context;
use crate::base::bad_input;
use crate::host::RunLock;
use crate::run::dotfiles::Approval;

/// A request that has been read and checked, and has changed nothing yet.
pub struct Operation<'a, Request, Plan, Report> {
    pub request: Request,
    /// What would happen. Changes nothing.
    plan: fn(&Request) -> Result<Plan>,
    /// Another run may have changed the machine between the request and the lock.
    apply: Box<dyn FnOnce(Request) -> Result<Report> + 'a>,
    consent: Consent,
    takes_lock: bool,
}

/// An operation whose request is its plan already.
pub type Task<'a, Plan, Report> = Operation<'a, Plan, Plan, Report>;

impl<'a, Request, Plan, Report> Operation<'a, Request, Plan, Report> {
    /// It asks nothing, and no other botstrap may change the machine meanwhile.
    pub(super) fn new(
        request: Request,
        plan: fn(&Request) -> Result<Plan>,
        apply: impl FnOnce(Request) -> Result<Report> + 'a,
    ) -> Self {
        Self { request, plan, apply: Box::new(apply), consent: Consent::Implied, takes_lock: true }
    }

    pub(super) fn with_consent(self, consent: Consent) -> Self {
        Self { consent, ..self }
    }

    pub(super) fn without_lock(self) -> Self {
        Self { takes_lock: false, ..self }
    }

    /// For a caller that has passed the gate.
    pub(super) fn apply(self) -> Result<Report> {
        (self.apply)(self.request)
    }
}

impl<'a, Plan: Clone, Report> Task<'a, Plan, Report> {
    pub(super) fn planned(plan: Plan, work: impl FnOnce() -> Result<Report> + 'a) -> Self {
        Self::new(plan, |plan| Ok(plan.clone()), |_| work())
    }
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

    /// A preset skips the question about the scripts of dotfiles, but only `--yes` answers it.
    pub(super) fn approval(&self) -> Approval {
        let user = self.user.clone();
        if self.said_yes {
            Approval::Given
        } else if self.can_ask() {
            Approval::Asked {
                ask: Arc::new(move |question| user.confirm(question)),
                accepted: Arc::default(),
            }
        } else {
            Approval::Withheld
        }
    }

    pub(super) fn lock(&self) -> Result<RunLock> {
        RunLock::acquire(&self.host, |waiting| self.user.warn(waiting))
    }
}

/// Carries out `operation` if it may go ahead. `show` gets the plan that the user should see first.
pub fn gate<Request, Plan, Report>(
    cx: &Context,
    operation: Operation<'_, Request, Plan, Report>,
    show: impl FnOnce(&Plan),
) -> Result<Ending<Plan, Report>> {
    cx.host.interrupt.listen()?;
    let plan = || (operation.plan)(&operation.request);
    if cx.mode == Mode::DryRun {
        return plan().map(Ending::Planned);
    }
    match operation.consent {
        Consent::Asked(question) | Consent::Informed(question) | Consent::Required { question, .. }
            if cx.can_ask() =>
        {
            show(&plan()?);
            if !cx.user.confirm(question) {
                return Ok(Ending::Declined);
            }
        }
        Consent::Informed(_) => show(&plan()?),
        Consent::Required { refusal, .. } if cx.mode == Mode::Attended => return Err(bad_input(refusal)),
        Consent::Implied | Consent::Asked(_) | Consent::Required { .. } => {}
    }
    let _lock = if operation.takes_lock { Some(cx.lock()?) } else { None };
    operation.apply().map(Ending::Done)
}
