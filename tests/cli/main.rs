//! Drives the real binary with a temporary home, small registries and loopback servers.

// The registries here are written in bash.
#![cfg(unix)]

#[path = "../support/mod.rs"]
mod support;

mod agents;
#[cfg(all(target_os = "linux", debug_assertions))]
mod any_tool;
#[cfg(all(target_os = "linux", debug_assertions))]
mod app_sources;
#[cfg(all(target_os = "linux", debug_assertions))]
mod bundle;
mod dotfiles;
mod downloads;
mod export;
#[cfg(target_os = "linux")]
mod faults;
mod git;
#[cfg(all(target_os = "linux", debug_assertions))]
mod import;
mod input;
mod install;
mod layers;
mod lived_in;
#[cfg(all(target_os = "linux", debug_assertions))]
mod lock;
#[cfg(all(target_os = "linux", debug_assertions))]
mod macos;
mod manual;
#[cfg(target_os = "linux")]
mod model;
mod own_dotfiles;
mod predecessor;
mod presentation;
mod processes;
mod project;
mod registry;
#[cfg(target_os = "linux")]
mod released;
#[cfg(target_os = "linux")]
mod secrets;
mod selection;
mod self_update;
mod service;
mod shells;
mod team;
mod ui;
mod undo;
mod update;
#[cfg(all(target_os = "linux", debug_assertions))]
mod versions;
#[cfg(all(target_os = "linux", debug_assertions))]
mod windows;
mod zoi;
