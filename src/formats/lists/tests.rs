use proptest::prelude::*;

use super::*;
use crate::base::{Arch, Platform};
use crate::formats::Loader;

const LINUX: Reader = Reader { os: Os::Linux, distribution: None };

/// Each entry as `LINE:TOOL`, with `-` for none and `*` where something is left out of it.
fn imported(reader: Reader, file: &str, text: &str) -> String {
    let mut loader = Loader::for_platform(&Platform::generic(reader.os, None, Arch::X86_64));
    loader.add_base(None).unwrap();
    let catalog = loader.finish().unwrap();
    let entries = reader.read(file, text).unwrap().expect("a list");
    let all = Matcher::new(&catalog).all(entries.into_iter().map(|entry| (file.to_owned(), entry)));
    let shown = |it: &Imported| match (&it.tool, &it.reason) {
        (Some(tool), reason) => format!("{}:{tool}{}", it.line, if reason.is_some() { "*" } else { "" }),
        (None, reason) => reason.as_ref().map(|_| format!("{}:-", it.line)).expect("a reason"),
    };
    all.iter().map(shown).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_brewfile_as_people_write_it() {
    let text = r#"tap "acme/tools", "https://me:secret@example.test/tap.git"
cask_args appdir: "~/Apps"
brew 'ripgrep' # finds "things"
brew("acme/tools/anvil")
brew "python@3.12"
brew "python@3.11"
brew "unheard-of@2",
  args: ["with-x", "if y"]
cask "visual-studio-code"
mas "It's #1", id: 1_234_567
vscode "acme.helper"
brew "--force"
brew "a#{b}"
"#;
    let all = "1:- 2:- 3:ripgrep 4:brew:acme/tools/anvil 5:python@3.12 6:- 7:brew:unheard-of@2* 9:vscode \
               10:mas:1234567 11:vscode:acme.helper 12:- 13:-";
    assert_eq!(imported(LINUX, "list", text), all);
    assert!(!format!("{:?}", LINUX.read("list", text)).contains("secret"));
}

#[test]
fn tests_of_the_system_are_decided_and_other_ruby_is_reported() {
    let text = r#"if OS.mac?
  brew "bat"
elsif ENV["X"]
  brew "eza"
else
  brew "fd"
end
unless OS.mac?
  brew "fzf"
end
brew "gh" if OS.linux?
brew "gum", link: false unless OS.linux?
%w[a b].each do |name|
  brew "jq"
end
brew "yq"; system "id"
brew "zsh"
"#;
    let linux = "2:- 3:- 4:- 6:- 9:fzf 11:gh 12:- 13:- 14:- 16:- 17:zsh";
    assert_eq!(imported(LINUX, "Brewfile", text), linux);
    let mac = "2:bat 3:- 4:- 6:- 9:- 11:- 12:gum* 13:- 14:- 16:- 17:zsh";
    assert_eq!(imported(Reader { os: Os::Darwin, ..LINUX }, "Brewfile", text), mac);
}

#[test]
fn a_return_ends_a_brewfile_and_a_here_document_holds_no_entries() {
    let text = "puts <<~TEXT\nbrew 'wget'\nTEXT\nbrew 'fd'\nif OS.linux?\nreturn\nend\nbrew 'jq'\nENV['PAT'] = 's3cret'";
    assert_eq!(imported(LINUX, "Brewfile", text), "1:- 4:fd 8:- 9:-");
    assert!(!format!("{:?}", LINUX.read("Brewfile", text)).contains("s3cret"));
}

#[test]
fn mises_files_keep_their_versions() {
    let config = "[env]\nTOKEN = 'secret'\n[tools]\nnode = '22'\npython = ['3.12', '3.11']\n'npm:left-pad' = 'latest'\n\
                  unheard = { version = '1.2', postinstall = 'x' }\nruby = { version = '3', os = ['macos'] }\n";
    assert_eq!(
        imported(LINUX, "-", config),
        "1:- 4:node@22 5:python@3.12* 6:npm:left-pad 7:mise:unheard@1.2* 8:-"
    );
    let versions = "nodejs 20.11.0 # now\r\ngolang 1.22\r\nruby system\r\nrust ref:main\r\n";
    assert_eq!(imported(LINUX, "-", versions), "1:node@20.11.0 2:go@1.22 3:- 4:-");
}

#[test]
fn lists_of_apt_and_pacman() {
    let aptfile = "fd-find\n\n# why\nlibunheard=1.2\n:repo:deb http://example.test stable main\n";
    assert_eq!(imported(LINUX, "Aptfile", aptfile), "1:fd 4:apt:libunheard* 5:-");
    let selections = "libunheard:amd64\t\tinstall\nzsh\thold\nold\tdeinstall\n";
    assert_eq!(imported(LINUX, "-", selections), "1:apt:libunheard 2:zsh 3:-");
    assert_eq!(imported(LINUX, "-", "github-cli 2.1.0-1\nunheard 1:3.0-2\n"), "1:gh 2:pacman:unheard");
    assert_eq!(imported(LINUX, "pkglist.txt", "unheard\n"), "1:pacman:unheard");
}

#[test]
fn exports_of_winget_and_scoop_and_a_devcontainer() {
    let winget = r#"{"Sources": [{"Packages": [{"PackageIdentifier": "git.git"},
        {"PackageIdentifier": "Acme.Anvil"}]},
        {"Packages": [{"PackageIdentifier": "9N0"}], "SourceDetails": {"Name": "msstore"}}]}"#;
    assert_eq!(imported(LINUX, "-", winget), "1:git 2:winget:Acme.Anvil 3:-");
    let scoop = r#"{"buckets": [{"Name": "extras"}],
        "apps": [{"Name": "anvil", "Source": "extras", "Version": "1"}, {"Name": "fzf", "Source": "main"}]}"#;
    assert_eq!(imported(LINUX, "-", scoop), "1:- 2:scoop:extras/anvil 2:fzf");
    let container = r#"// ours
        {"image": "debian", "features": {
          "example.test/features/node:1": {"version": "20"}, /* why */
          "example.test/features/github-cli:1": {},
          "example.test/features/unheard:2": {},
        }, "customizations": {"vscode": {"extensions": ["acme.helper"]}}}"#;
    assert_eq!(imported(LINUX, "-", container), "2:- 3:node@20 4:gh 5:- 6:vscode:acme.helper");
}

#[test]
fn a_namesake_is_not_taken_for_the_catalogues_tool_and_a_guess_is_told() {
    assert_eq!(imported(LINUX, "Aptfile", "slack\nyq\ngradle\n"), "1:apt:slack 2:apt:yq 3:gradle*");
    let text = "cask 'gemini'\ncask 'docker'\nbrew 'acme/tap/tree'\nbrew 'hashicorp/tap/terraform'\n";
    assert_eq!(imported(LINUX, "-", text), "1:cask:gemini 2:docker 3:tree* 4:terraform");
    assert_eq!(imported(LINUX, "-", "cask 'alacritty'\n"), "1:alacritty*");
}

#[test]
fn lists_that_look_alike_are_told_apart() {
    let two_a_line = "libone3 libtwo2\nlibthree libfour-1\n";
    assert_eq!(
        imported(LINUX, "Aptfile", two_a_line),
        "1:apt:libone3 1:apt:libtwo2 2:apt:libthree 2:apt:libfour-1"
    );
    assert_eq!(imported(LINUX, "laptop-pkglist.txt", "unheard\n"), "1:pacman:unheard");
    assert_eq!(imported(LINUX, "brew-leaves.txt", "fd\nunheard\n"), "1:fd 2:brew:unheard");
    assert_eq!(imported(LINUX, ".tool-versions", "unheard nightly\n"), "1:mise:unheard@nightly");
    let with_a_task = "[tools]\nnode = '22'\n[tasks.a]\nrun = \'\'\'\nnpm \"install\"\n\'\'\'\n";
    assert_eq!(imported(LINUX, "-", with_a_task), "2:node@22 3:-");
    assert_eq!(imported(LINUX, "-", "tools.each { |it| brew it }\nbrew 'fd'\n"), "1:- 2:fd");
}

#[test]
fn ruby_around_an_entry_is_not_passed_over() {
    let text = r#"if OS.mac?
  x = if y
  end
  brew "bat"
end
names.each { |name|
  brew "eza"
}
brew "fd" if not OS.mac?
mas "App", note: "v22", id: 456
return unless OS.mac?
brew "fzf"
"#;
    assert_eq!(imported(LINUX, "-", text), "2:- 4:- 6:- 7:- 9:fd 10:mas:456 12:-");
}

#[test]
fn a_secret_in_ruby_is_not_repeated() {
    let text = "ENV['API_TOKEN'] = 'hunter2'\nbrew 'fd', env: {PASSWORD: \"hunter2\"}\n";
    assert_eq!(imported(LINUX, "-", text), "1:- 2:fd*");
    assert!(!format!("{:?}", LINUX.read("-", text)).contains("hunter2"));
}

#[test]
fn no_version_option_or_lone_item_is_lost_in_silence() {
    assert_eq!(imported(LINUX, "Aptfile", "git=1:2.39-1\nnodejs=18.19.0+dfsg-6\n"), "1:git* 2:node@18.19.0*");
    let winget =
        r#"{"Sources": [{"Packages": {"PackageIdentifier": "A.B", "InitialOverrideArguments": "/x"}}]}"#;
    assert_eq!(imported(LINUX, "-", winget), "1:winget:A.B*");
    assert_eq!(imported(LINUX, "-", r#"{"features": {"a/java:1": {"installMaven": true}}}"#), "1:java*");
    assert_eq!(imported(LINUX, "-", r#"{"features": ["a/go:1"]}"#), "1:go");
    assert_eq!(LINUX.read("-", r#"{"Sources": []}"#), Ok(None));
}

#[test]
fn other_files_are_no_lists() {
    for text in
        ["", "name: tool\nversion: 1\n", "Dear reader, this is prose.\n", "{\"name\": \"x\"}", "A=b\nC=d\n"]
    {
        assert_eq!(LINUX.read("file", text), Ok(None), "{text}");
    }
    assert_eq!(LINUX.read("file", "{\n\"apps\": [").unwrap_err().line, Some(2));
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn no_text_makes_a_reader_panic(text in r#"(brew |mas |if |end|else|\[tools\]|[\n "'#,(){}\[\]\\:=é1a-])*"#) {
        let _ = LINUX.read("file", &text);
    }

    #[test]
    fn no_line_hides_the_entry_below_it(before in r#"[ "'#,(){}\[\]\\:é1a-]{0,12}"#, quote in "[\"']") {
        let entries = brewfile::read(&format!("{before}\nbrew {quote}last{quote} # {before}\n"), Os::Linux);
        prop_assert_eq!(entries.last(), Some(&Entry::package(2, Manager::Brew, "last")));
    }
}
