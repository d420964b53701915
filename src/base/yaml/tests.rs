use super::*;

#[derive(Debug, serde::Deserialize)]
struct Entry {
    version: String,
    #[serde(default)]
    names: List,
}

fn read(text: &str) -> (Result<Vec<Located<Entry>>, String>, Vec<String>) {
    let mut warnings = Vec::new();
    let result = from_str("f", text, &mut warnings).map_err(|problem| problem.to_string());
    (result, warnings.iter().map(ToString::to_string).collect())
}

fn error(text: &str) -> String {
    read(text).0.unwrap_err()
}

#[test]
fn scalars_keep_their_spelling() {
    let entries = read("- version: 1.10\n  names: [true, 0x1F, 007, 1e3]\n").0.unwrap();
    assert_eq!(entries[0].value.version, "1.10");
    assert_eq!(*entries[0].value.names, ["true", "0x1F", "007", "1e3"]);
}

#[test]
fn own_keys_win_over_merged_ones() {
    let entries = read("- &base {version: 1, names: a}\n- <<: *base\n  version: 2\n").0.unwrap();
    let Located { line, value } = &entries[1];
    assert_eq!((*line, value.version.as_str(), value.names[0].as_str()), (2, "2", "a"));
}

#[test]
fn errors_name_the_line_and_the_cause() {
    assert_eq!(error("- version: 1\n  version: 2\n"), "f:2: duplicate key `version`");
    assert_eq!(error("- version: 1\n- version: [2]\n"), "f:2: `version`: expected text, found a list");
    assert_eq!(error("- version: 1\n\n- names: a\n"), "f:3: missing field `version`");
    assert_eq!(error("- version: 1\n\tnames: a\n"), "f:2: a tab is used for indentation; YAML needs spaces");
    assert!(error("- version:\u{a0}1\n  names: a\n").starts_with("f:1: a no-break space"));
    assert!(error("```yaml\n- version: 1\n```").starts_with("f:1: a Markdown code fence"));
    assert!(error("- version: ! grep x\n").contains("quote text that starts with `!`"));
}

#[test]
fn an_unknown_field_is_a_warning_with_the_nearest_name() {
    let (result, warnings) = read("- version: 1\n  nmaes: a\n  x-anchor: b\n");
    assert!(result.is_ok());
    assert_eq!(warnings, ["f:2: unknown field `nmaes`; did you mean `names`?"]);
}

#[test]
fn excess_is_refused() {
    assert!(error(&"[".repeat(1_000_000)).contains("nested too deeply"));
    assert!(error(&format!("{}x", "- ".repeat(200))).contains("nested too deeply"));
    assert!(error(&format!("[{}]", "1,".repeat(1_100_000))).contains("too many values"));
    let bomb: String =
        (1..12).map(|n| format!("- &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9))).collect();
    assert!(error(&format!("- &a0 x\n{bomb}")).contains("aliases"));
    let wide = format!("- &a {}\n{}", "x".repeat(1 << 20), "- *a\n".repeat(40));
    assert!(error(&wide).contains("aliases"));
}

#[test]
fn a_struct_can_be_written_as_its_main_field() {
    #[derive(serde::Deserialize)]
    struct Port {
        #[serde(alias = "$text")]
        number: u16,
    }
    let read = |text| from_str("f", text, &mut Vec::new()).map(|it: Port| it.number).map_err(|it| it.message);
    assert_eq!([read("80"), read("number: 80")], [Ok(80), Ok(80)]);
    assert_eq!(read("[80]").unwrap_err(), "expected text or a map, found a list");
    assert_eq!(read("$text: 80").unwrap_err(), "missing field `number`");
}
