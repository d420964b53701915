//! Unpacks archives safely.
