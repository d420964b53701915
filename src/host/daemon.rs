//! Processes that outlive botstrap.
