//! The `BOTSTRAP_*` names that mean something besides a group.

pub const PREFIX: &str = "BOTSTRAP_";
pub const CORE_TOOLS: &str = "BOTSTRAP_CORE_TOOLS";
/// Takes any tool, from any group or from none.
pub const PACKAGES: &str = "BOTSTRAP_PACKAGES";
pub const EDITOR: &str = "BOTSTRAP_EDITOR";
pub const GIT_NAME: &str = "BOTSTRAP_GIT_NAME";
pub const GIT_EMAIL: &str = "BOTSTRAP_GIT_EMAIL";
pub const GIT_IDENTITY: [&str; 2] = [GIT_NAME, GIT_EMAIL];
pub const GIT_ALIASES: &str = "BOTSTRAP_GIT_ALIASES";
pub const LOGIN_SHELL: &str = "BOTSTRAP_LOGIN_SHELL";
pub const OS_TUNE: &str = "BOTSTRAP_OS_TUNE";
pub const OS_TUNE_SKIP: &str = "BOTSTRAP_OS_TUNE_SKIP";
pub const OS_TUNE_UTF8: &str = "BOTSTRAP_OS_TUNE_UTF8";
pub const TAKE_OVER: &str = "BOTSTRAP_TAKE_OVER";
pub const DOTFILES: &str = "BOTSTRAP_DOTFILES";
pub const REGISTRIES: &str = "BOTSTRAP_REGISTRIES";

/// Saved with the selection.
pub const SETTINGS: [&str; 10] = [
    GIT_NAME,
    GIT_EMAIL,
    GIT_ALIASES,
    LOGIN_SHELL,
    OS_TUNE,
    OS_TUNE_SKIP,
    OS_TUNE_UTF8,
    TAKE_OVER,
    DOTFILES,
    REGISTRIES,
];

/// Read from the environment or set for steps, and never saved.
pub const RUNTIME: [&str; 18] = [
    "BOTSTRAP_ROOT",
    "BOTSTRAP_APP",
    "BOTSTRAP_OS",
    "BOTSTRAP_DISTRO",
    "BOTSTRAP_PKG",
    "BOTSTRAP_MIRROR",
    "BOTSTRAP_RELEASE_URL",
    "BOTSTRAP_LOG_COLOR",
    "BOTSTRAP_UNSAFE_IO",
    "BOTSTRAP_PREFETCH",
    "BOTSTRAP_NETWORK_TIMEOUT",
    "BOTSTRAP_CHANNEL",
    "BOTSTRAP_STORE",
    "BOTSTRAP_SCRIPT",
    "BOTSTRAP_STEP",
    "BOTSTRAP_SHIM_WAY",
    "BOTSTRAP_SHIM_PROGRAM",
    "BOTSTRAP_SHIM_KEEP",
];

/// `AI Agent Tools` becomes `ai_agent_tools`.
pub fn snake_case(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

pub fn for_group(id: &str) -> String {
    format!("{PREFIX}{}", snake_case(id).to_uppercase())
}

pub fn is_reserved(variable: &str) -> bool {
    variable == CORE_TOOLS || SETTINGS.contains(&variable) || RUNTIME.contains(&variable)
}
