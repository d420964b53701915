//! Starts, watches, stops and backs up local services.
