use super::Env;
use crate::base::{Arch, Os, Platform};

pub fn detect(env: &Env) -> Platform {
    let arch = Arch::from_name(std::env::consts::ARCH);
    if cfg!(any(windows, target_os = "macos")) {
        return Platform::generic(if cfg!(windows) { Os::Windows } else { Os::Darwin }, None, arch);
    }
    let release = ["/etc/os-release", "/usr/lib/os-release"].iter().find_map(|path| std::fs::read(path).ok());
    let has = |program: &str| which::which_in(program, env.get_os("PATH"), "/").is_ok();
    Platform::linux(&String::from_utf8_lossy(&release.unwrap_or_default()), arch, has)
}

/// The system's name and release, for people. Slow, since it may start programs.
pub fn describe_system() -> String {
    let info = os_info::get();
    format!("{} {}", info.os_type(), info.version())
}
