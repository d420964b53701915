use super::Env;
use crate::base::{Arch, Os, Platform};

pub fn detect(env: &Env) -> Platform {
    // Lets the tests take the other systems' decisions on Linux. A release build has no such switches.
    let pretended = if cfg!(debug_assertions) { env.get("BOTSTRAP_TEST_ARCH") } else { None };
    let arch = Arch::from_name(pretended.unwrap_or(std::env::consts::ARCH));
    if cfg!(debug_assertions)
        && let Some(os) =
            [Os::Darwin, Os::Windows].into_iter().find(|os| env.get("BOTSTRAP_TEST_OS") == Some(os.name()))
    {
        return Platform::generic(os, None, arch);
    }
    if cfg!(any(windows, target_os = "macos")) {
        return Platform::generic(if cfg!(windows) { Os::Windows } else { Os::Darwin }, None, arch);
    }
    let release = ["/etc/os-release", "/usr/lib/os-release"].iter().find_map(|path| std::fs::read(path).ok());
    let has = |program: &str| which::which_in(program, env.get_os("PATH"), "/").is_ok();
    let platform = Platform::linux(&String::from_utf8_lossy(&release.unwrap_or_default()), arch, has);
    Platform { has_musl: shell_uses_musl().unwrap_or(platform.has_musl), ..platform }
}

/// A program names its loader near its start. Either library may be installed beside the system's own.
fn shell_uses_musl() -> Option<bool> {
    let mut start = [0; 2048];
    std::io::Read::read_exact(&mut std::fs::File::open("/bin/sh").ok()?, &mut start).ok()?;
    let start = String::from_utf8_lossy(&start);
    start.contains("/ld-").then(|| start.contains("/ld-musl"))
}

/// The system's name and release, for people. Slow, since it may start programs.
pub fn describe_system() -> String {
    let info = os_info::get();
    format!("{} {}", info.os_type(), info.version())
}
