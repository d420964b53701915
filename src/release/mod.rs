//! botstrap's own releases.
