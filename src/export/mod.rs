//! A selection as a preset, a Dockerfile, a playbook and the like.
