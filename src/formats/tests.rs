use proptest::prelude::*;

use super::*;
use crate::catalog::*;
use crate::testing::{debian, seeded};

const SAMPLE: &str = "schema_version: 1
x-base: &base {description: d, category: c}
tools:
  - <<: *base
    name: one
    install:
      linux-apt: [{package: [a, b], min_version: 1.10, links: {a: b}}, {npm: a}]
      all: |
        echo one
    verify: true
  - name: two
    description: \"d\"
    requires: [one]
    install: {linux: {download: {url: 'https://example.com/{version}.tar.gz', version: '1'}}}
groups:
  - {name: More, select: single, items: [{name: three, description: d, install: {}}]}
";

/// Foreign formats, so that their readers meet damaged input too.
const PACKAGES: [&str; 3] = [
    "name: p\nversion: 1.0\ndescription: d\nmaintainer: {name: m, email: m@example.com}\ninstallation:\n  - type: binary\n    url: https://example.com/{version}/{platform}\n    platforms: [all]\ndependencies:\n  runtime:\n    required: [native:a, 'npm:@b/c@1:why']\n",
    "name: stackie.p\nsources:\n  - type: system\n    package: p\ncommand: [p, --port, '${serves.main}']\n",
    "id: p\ntitle: P\nversion: 1.0.0\nmain: {type: docker, image: main, entrypoint: e, args: [], mounts: {}}\nvolumes: {}\ninterfaces: {}\ndependencies:\n  q: {version: '^1.2 || <0.5', requirement: {type: required}}\n",
];

impl Catalog {
    /// A catalogue from the texts of a core and an optional file.
    pub fn from_yaml(core: &str, optional: &str) -> Self {
        let mut loader = Loader::for_platform(&debian());
        loader.add_text("core.yaml", core, &Origin::default()).unwrap();
        loader.add_text("optional.yaml", optional, &Origin::default()).unwrap();
        loader.finish().unwrap()
    }

    pub fn built_in() -> Self {
        let mut loader = Loader::for_platform(&debian());
        loader.add_base(None).unwrap();
        loader.finish().unwrap()
    }
}

fn load(text: &str) -> Result<Catalog, crate::base::Problem> {
    let mut loader = Loader::for_platform(&debian());
    loader.add_text("team.yaml", text, &Origin::default())?;
    loader.finish()
}

fn damaged() -> impl Strategy<Value = String> {
    let junk = prop::sample::select(vec![
        "",
        "\n",
        "\t",
        "  ",
        ": ",
        "- ",
        "[",
        "}",
        "'",
        "\"",
        "*base",
        "&base ",
        "<<: ",
        "~",
        "!",
        "é",
        "{",
        "@",
        ":",
        "$",
        "999999999999999999999",
    ]);
    let edits = prop::collection::vec((any::<prop::sample::Index>(), 0..12usize, junk), 1..4);
    (prop::sample::select([&[SAMPLE][..], &PACKAGES].concat()), edits).prop_map(|(sample, edits)| {
        let mut chars: Vec<char> = sample.chars().collect();
        for (at, length, junk) in edits {
            let start = at.index(chars.len());
            chars.splice(start..(start + length).min(chars.len()), junk.chars());
        }
        chars.into_iter().collect()
    })
}

proptest! {
    #![proptest_config(seeded(1024))]

    #[test]
    fn a_damaged_file_loads_or_is_refused_at_a_real_line(text in damaged()) {
        if let Err(problem) = load(&text) {
            prop_assert_eq!(problem.file, "team.yaml");
            prop_assert!(problem.line.is_none_or(|line| (1..=text.lines().count() + 1).contains(&(line as usize))));
        }
    }
}

#[test]
fn the_sample_loads_whole() {
    let catalog = load(SAMPLE).unwrap();
    assert_eq!(catalog.names().collect::<Vec<_>>(), ["one", "two", "three"]);
    assert_eq!(catalog.groups[1].variable, "BOTSTRAP_MORE");
    assert_eq!(catalog.tools[0].verify.as_deref(), Some("true"));
}

#[test]
fn a_long_chain_of_requirements_needs_no_deep_stack() {
    let entry =
        |n: usize| format!("{{name: t{n}, description: d, install: {{}}, requires: t{}}},\n", (n + 1) % 5000);
    let error = load(&format!("tools: [{}]", (0..5000).map(entry).collect::<String>())).unwrap_err();
    assert!(error.message.starts_with("`requires` forms a cycle: t0 -> t1 -> "));
}

#[test]
fn windows_verifies_with_its_own_command_or_without_bash() {
    let verify = |fields: &str| {
        let catalog =
            load(&format!("tools: [{{name: t, description: d, install: {{}}, {fields}}}]")).unwrap();
        catalog.tools[0].verify_on(crate::base::Os::Windows)
    };
    assert_eq!(verify("verify: a, verify_windows: b").as_deref(), Some("b"));
    assert_eq!(verify("verify: bash -c 't --version'").as_deref(), Some("t --version"));
}
