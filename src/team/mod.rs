//! Team registries, pinned to what the user accepted.
