//! An operation whose plan is known as soon as its request has been checked.

use anyhow::Result;

use super::{Consent, Operation};

pub struct Task<'a, P, R> {
    pub plan: P,
    pub(super) consent: Consent,
    pub(super) takes_lock: bool,
    work: Box<dyn FnOnce() -> Result<R> + 'a>,
}

impl<'a, P, R> Task<'a, P, R> {
    /// It asks nothing, and takes no lock.
    pub(super) fn new(plan: P, work: impl FnOnce() -> Result<R> + 'a) -> Self {
        Self { plan, consent: Consent::Implied, takes_lock: false, work: Box::new(work) }
    }

    pub(super) fn locked(self, consent: Consent) -> Self {
        Self { consent, takes_lock: true, ..self }
    }
}

impl<P: Clone, R> Operation for Task<'_, P, R> {
    type Plan = P;
    type Report = R;

    fn plan(&self) -> Result<P> {
        Ok(self.plan.clone())
    }

    fn consent(&self) -> Consent {
        self.consent
    }

    fn takes_lock(&self) -> bool {
        self.takes_lock
    }

    fn apply(self) -> Result<R> {
        (self.work)()
    }
}
