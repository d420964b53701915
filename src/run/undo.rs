//! Reverts the last run.
