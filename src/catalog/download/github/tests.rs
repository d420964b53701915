use super::*;
use crate::base::{Arch, Os, Platform};

const LINUX: (Os, Arch, bool) = (Os::Linux, Arch::X86_64, false);
const LINUX_ARM: (Os, Arch, bool) = (Os::Linux, Arch::Aarch64, false);
const ALPINE: (Os, Arch, bool) = (Os::Linux, Arch::X86_64, true);
const MAC: (Os, Arch, bool) = (Os::Darwin, Arch::Aarch64, false);
const INTEL_MAC: (Os, Arch, bool) = (Os::Darwin, Arch::X86_64, false);
const WINDOWS: (Os, Arch, bool) = (Os::Windows, Arch::X86_64, false);

/// What is picked from version 1.2.0 of `name`: one file, several or none.
fn picked_of(name: &str, files: &str, (os, arch, has_musl): (Os, Arch, bool)) -> String {
    let platform = Platform { has_musl, ..Platform::generic(os, None, arch) };
    let mut files: Vec<&str> = files.split_whitespace().collect();
    let sought = Sought { platform: &platform, names: &[name], version: "1.2.0" };
    let picked = pick(&files, sought);
    files.reverse();
    assert_eq!(pick(&files, sought), picked, "the order must not matter");
    match picked {
        Pick::One(file) => file.to_owned(),
        Pick::Unclear(files) => files.join(" or "),
        Pick::Nothing => String::new(),
    }
}

fn picked(files: &str, platform: (Os, Arch, bool)) -> String {
    picked_of("t", files, platform)
}

#[test]
fn each_spelling_of_a_platform_is_picked_there_and_on_no_other_system() {
    let spellings = [
        (LINUX, "t_1.2.0_Linux_x86_64.tar.gz t-x86_64-unknown-linux-gnu.tar.xz t.linux.amd64 t-linux64.gz"),
        (LINUX, "t_Linux-64bit.tgz t-ubuntu-22.04.zip t-linux-x86-64 t-1.2.0-x86_64.AppImage t-linuxamd64"),
        (LINUX_ARM, "t-aarch64-linux.zip t_linux_arm64v8 t-linux-aarch_64.zip t_Linux-ARM64.tar.bz2"),
        (
            MAC,
            "t-aarch64-apple-darwin.zip t_macOS_arm64 t-osx-arm.zip t-macos-14-arm64 t-mac-apple-silicon.zip",
        ),
        (INTEL_MAC, "t_darwin_all.tar.gz t-macos-universal2.zip t-mac-intel.zip t-osx-x64 t-macos"),
        (WINDOWS, "t.exe t-win64.zip t-win32-x64.zip t-x86_64-pc-windows-msvc.zip t_amd64.exe.zip"),
    ];
    for (platform, files) in spellings {
        for file in files.split(' ') {
            assert_eq!(picked(file, platform), file);
            for other in [LINUX, LINUX_ARM, MAC, WINDOWS].into_iter().filter(|it| it.0 != platform.0) {
                assert_eq!(picked(file, other), "", "{other:?}");
            }
        }
    }
}

#[test]
fn nothing_is_better_than_another_system_or_what_is_no_program() {
    let files = "t-freebsd-amd64 t-aarch64-linux-android.tar.gz t-linux-386 t-linux-arm t-linux-armv7 t-linux-x86 \
        t-linux-ppc64le t-linux-riscv64 t-linux-s390x t-arm-unknown-linux-gnueabihf.tgz t-linux-32-bit \
        t-linux-loong64 t-linux-mips64 t-wasm32-wasi.zip t-aarch64-apple-ios.zip t-windows-386.exe \
        t-linux-amd64.deb t-1.2.0-1.x86_64.rpm t-x86_64.pkg.tar.zst t-darwin-arm64.dmg t-macos.pkg t-x64.msi \
        t-setup.exe TSetup.exe t-linux-amd64.sig t-linux-amd64.tar.gz.sha256 t-linux-arm64.sbom.json t-windows-x64.7z \
        t-linux-amd64-debug.tar.gz t-macos.dSYM.zip t-1.2.0.tar.gz t-src.zip install.sh SHA256SUMS t.1.gz.asc";
    for platform in [LINUX, LINUX_ARM, ALPINE, MAC, INTEL_MAC, WINDOWS] {
        assert_eq!(picked(files, platform), "", "{platform:?}");
    }
}

#[test]
fn the_c_library_decides() {
    let (gnu, musl) = ("t-x86_64-unknown-linux-gnu.tgz", "t-x86_64-unknown-linux-musl.tgz");
    assert_eq!(picked(&format!("{gnu} {musl}"), LINUX), gnu);
    assert_eq!(picked(&format!("{gnu} {musl} t-linux-x64"), ALPINE), musl);
    assert_eq!(picked(musl, LINUX), musl);
    assert_eq!(picked(gnu, ALPINE), "");
    assert_eq!(picked("t-linux-x64 t-linux-x64-static", ALPINE), "t-linux-x64-static");
}

#[test]
fn x86_64_is_the_last_resort_where_it_is_emulated() {
    assert_eq!(picked("t-darwin-amd64 t-darwin-universal t-darwin-arm64", MAC), "t-darwin-arm64");
    assert_eq!(picked("t-darwin-amd64 t-darwin-universal", MAC), "t-darwin-universal");
    assert_eq!(picked("t-darwin-amd64", MAC), "t-darwin-amd64");
    assert_eq!(picked("t-darwin-arm64", INTEL_MAC), "");
    assert_eq!(picked("t-linux-amd64 t-linux", LINUX_ARM), "");
}

#[test]
fn the_plain_edition_wins_and_equals_are_listed() {
    assert_eq!(
        picked("t_extended_linux_amd64.tgz t_linux_amd64.zip t-lsp_linux_amd64", LINUX),
        "t_linux_amd64.zip"
    );
    assert_eq!(picked("u-linux-x64-baseline.zip u-linux-x64.zip u-linux-x64.tgz", LINUX), "u-linux-x64.tgz");
    assert_eq!(picked("t-linux-amd64v3 t-linux-amd64.gz t-linux-armv7hl", LINUX), "t-linux-amd64.gz");
    assert_eq!(picked("t-cli-linux t-server-linux", LINUX), "t-cli-linux");
    assert_eq!(
        picked("t-client-linux t-server-linux t-server-linux.gz", LINUX),
        "t-server-linux.gz or t-client-linux"
    );
    assert_eq!(picked("t-8.1-linux t-8.2-linux", LINUX), "t-8.1-linux or t-8.2-linux");
}

#[test]
fn a_programs_own_name_says_nothing_of_its_platform() {
    let files = "win-debug_linux_amd64 win_debug_darwin_arm64";
    assert_eq!(picked_of("win-debug", files, LINUX), "win-debug_linux_amd64");
    assert_eq!(picked_of("win-debug", files, WINDOWS), "");
    assert_eq!(picked("t-linux-sandbox-aarch64-apple-darwin", LINUX_ARM), "");
}

#[test]
fn a_file_that_names_no_system_is_taken_where_no_other_does() {
    assert_eq!(picked("t t.exe t-macos t-1.2.0.tar.gz", LINUX), "t");
    assert_eq!(picked("t t.exe t-macos", MAC), "t-macos");
    assert_eq!(picked("t t_linux_amd64.tgz", LINUX), "t_linux_amd64.tgz");
    assert_eq!(picked("t.amd64 t.arm64 t-1.2.0.tar.gz", LINUX_ARM), "t.arm64");
    assert_eq!(picked("t.amd64 t.arm64 t-1.2.0.tar.gz", MAC), "");
}

#[test]
fn a_command_is_the_name_before_the_version_and_the_platform() {
    for (file, command) in [
        ("yq_linux_amd64.gz", "yq"),
        ("git-sizer-v1.2.0-x86_64-apple-darwin", "git-sizer"),
        ("k9s.Linux.x86_64", "k9s"),
        ("age-keygen.exe", "age-keygen"),
        ("mac-tool-darwin-arm64", "mac-tool"),
        ("linux-amd64", ""),
    ] {
        assert_eq!(command_in(file, &["mac-tool"]), command);
    }
}

#[test]
fn checksum_files_are_the_files_own_and_then_the_lists() {
    let files = "t-linux t-linux.tgz t-linux.sha256 t-linux.tgz.sha256 t-macos.sha256 t_1.2.0_checksums.txt \
        SHA256SUMS SHA256SUMS.sig checksums.txt.pem checksums-windows.txt notes.txt";
    let platform = Platform::generic(Os::Linux, None, Arch::X86_64);
    let sought = Sought { platform: &platform, names: &["t"], version: "1.2.0" };
    let found = checksum_files(&files.split_whitespace().collect::<Vec<_>>(), "t-linux.tgz", sought);
    assert_eq!(found, ["t-linux.tgz.sha256", "t_1.2.0_checksums.txt", "SHA256SUMS"]);
}

#[test]
fn a_tag_gives_its_version() {
    for tag in ["1.7.1", "v1.7.1", "jq-1.7.1", "k9s/v1.7.1", "@scope/tool@1.7.1", "v.1.7.1"] {
        assert_eq!(version_in_tag(tag, None), Some("1.7.1"));
    }
    assert_eq!(version_in_tag("go1.22", None), Some("go1.22"));
    assert_eq!(version_in_tag("lib-v2", Some("cli-v{version}")), None);
    assert!(is_within("1.2.3", "v1.2") && is_within("1.2", "1.2") && !is_within("1.20.0", "1.2"));
}
