//! Variables and env files are held to what `docker compose config` gives.

use std::path::Path;

use super::variables::{Variables, read_env_file};
use super::*;
use crate::base::yaml;
use crate::catalog::service::{Operation, Service, reference};

fn known(name: &str) -> Option<String> {
    [("SET", "x"), ("EMPTY", "")].iter().find(|it| it.0 == name).map(|it| it.1.to_owned())
}

fn project(folder: &Path, text: &str, inputs: &Inputs) -> Project {
    let root = yaml::parse("compose.yaml", text).unwrap();
    Project::read(&folder.join("compose.yaml"), &root, inputs, &mut Vec::new()).unwrap()
}

/// The one service with these fields, and the warnings.
fn translated(fields: &str) -> (Service, String) {
    let inputs = Inputs::default();
    let project = project(Path::new("/shop"), &format!("services: {{s: {{{fields}}}}}"), &inputs);
    let (mut package, warnings) = project.package(&inputs, &[], Os::Linux).unwrap();
    let warnings: Vec<_> = warnings.into_iter().map(|it| it.message).collect();
    (*package.tools.remove(1).service.unwrap(), warnings.join("\n"))
}

fn prepared_file(service: &Service) -> String {
    let Operation::WriteFile(file) = &service.prepare[0] else { panic!("{:?}", service.prepare) };
    let value = |it| Ok::<_, ()>(if it == reference::Reference::Dollar { "$" } else { "?" }.to_owned());
    reference::fill(&file.content, value).unwrap()
}

#[test]
fn variables_take_defaults_and_alternatives() {
    let text = "$SET ${SET}y $$SET ${EMPTY:-a}${EMPTY-b}${NO-c} ${SET:+d}${EMPTY:+e}${EMPTY+f} ${NO:-${NO:-$SET}} 5$ $1";
    assert_eq!(Variables::new(&known).fill(text).unwrap(), "x xy $SET ac df x 5$ $1");
    for wrong in ["${", "${}", "${SET:}", "${SET/a}", "${NO?}", "${EMPTY:?}", &"${NO:-".repeat(9999)] {
        assert!(Variables::new(&known).fill(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn an_env_file_has_quotes_comments_and_references() {
    let text =
        "# note\r\nexport A=a#b c # note\nB='$A \\n'\nC=\"$A\\t\\$A \\\"\nd\" # note\nD: $NO\nSET\nNO\n";
    let (found, with_unset) = read_env_file("f", text, &known).unwrap();
    let found: Vec<_> = found.iter().map(|(name, value)| format!("{name}={value}")).collect();
    assert_eq!(found, ["A=a#b c", "B=$A \\n", "C=a#b c\t$A \"\nd", "D=", "SET=x"]);
    assert_eq!(with_unset, [6]);
}

#[test]
fn files_are_laid_over_one_another_and_the_record_gives_the_same() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        (".env", "A=file\nB=file"),
        (
            "base.yml",
            "services: {base: {image: redis, env_file: vars, ports: ['1-2:3-4'], environment: {D: base}}}",
        ),
        ("vars", "C=$B\nD=vars"),
        ("other.yml", "services: {other: {image: postgres}}"),
        ("compose.override.yml", "services: {s: {ports: ['[::1]:5:6/udp'], command: a 'b c' #d\n}}"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let text = "include: [other.yml]\nservices: {s: {extends: {file: base.yml, service: base}, environment: [A, E]}}";
    let live = Inputs::live([("A", "shell"), ("UNUSED", "private")].map(|(a, b)| (a.into(), b.into())));
    let first = project(folder.path(), text, &live).services;
    let service = &first[1];
    assert_eq!(format!("{:?}", service.environment), r#"{"C": "file", "D": "base", "A": "shell"}"#);
    let ports: Vec<_> = service.ports.iter().map(|it| (it.outside.unwrap(), it.inside, it.is_tcp)).collect();
    assert_eq!(ports, [(1, 3, true), (2, 4, true), (5, 6, false)]);
    assert_eq!(service.command, ["a", "b c"]);

    let (record, path) = (serde_json::to_string(&live).unwrap(), folder.path().to_owned());
    assert!(!record.contains("private"));
    drop(folder);
    let again = project(&path, text, &serde_json::from_str(&record).unwrap()).services;
    assert_eq!(format!("{again:?}"), format!("{first:?}"));
}

#[test]
fn an_override_file_can_drop_and_replace() {
    let folder = tempfile::tempdir().unwrap();
    let overriding = "services:\n  gone: !reset\n  s:\n    ports: !override ['3:4']\n    command: !reset []\n    \
                      environment: {A: !reset null, B: !override 1.10}\n    depends_on: {gone: !reset null}";
    std::fs::write(folder.path().join("compose.override.yaml"), overriding).unwrap();
    let text = "services: {gone: {image: redis}, s: {image: redis, ports: ['1:2'], command: a, \
                environment: [A=a, B=b, C=c], links: ['gone:alias']}}";
    let [service] = &project(folder.path(), text, &Inputs::live([])).services[..] else { panic!() };
    assert_eq!(service.ports.iter().map(|it| it.inside).collect::<Vec<_>>(), [4]);
    assert_eq!(format!("{:?}", service.environment), r#"{"C": "c", "B": "1.10"}"#);
    assert!(service.command.is_empty() && service.depends_on.is_empty());
}

#[test]
fn values_stay_text_in_sql() {
    let (service, _) = translated(
        r#"image: mariadb, environment: {MYSQL_DATABASE: "a`_b", MYSQL_USER: "o'n", MYSQL_PASSWORD: "\\';\n$${vars.X}"}"#,
    );
    let sql = prepared_file(&service);
    assert!(sql.contains(r"ALTER USER 'o''n'@'%' IDENTIFIED BY '\\'';\n${vars.X}';"), "{sql}");
    assert!(sql.contains(r"GRANT ALL ON `a``\_b`.* TO 'o''n'@'%';"), "{sql}");
}

#[test]
fn redis_gets_its_options_in_a_file_and_stays_on_loopback() {
    let (service, warnings) = translated(
        r#"image: "valkey/valkey:8", environment: {P: "a\"\nb"}, ports: ["1:7000", "2:6379"],
           command: [sh, -c, 'valkey-server --port 7000 --bind 0.0.0.0 --save "" --requirepass "$$P"']"#,
    );
    let config =
        "protected-mode no\n\"save\" \"\"\n\"requirepass\" \"a\\x22\\x0ab\"\nbind 127.0.0.1\nport ?\n";
    assert_eq!((prepared_file(&service).as_str(), service.ports["PORT"].port), (config, 1));
    assert_eq!(warnings, "s: not honoured: the option bind, the port 2:6379");
}

/// A change here would leave stored data behind.
#[test]
fn the_name_of_the_data_stays() {
    let (service, warnings) =
        translated("image: docker.io/library/postgres, volumes: ['./pg:/var/lib/postgresql']");
    let folder = &crate::base::digest(b"/shop")[..8];
    assert_eq!(service.data_name.unwrap(), format!("compose.shop-{folder}.postgres.service.s"));
    assert!(warnings.contains("is neither read nor changed"), "{warnings}");
}

#[test]
fn a_variable_of_the_file_never_reaches_the_servers_script_as_its_own() {
    let (service, _) = translated("image: redis, environment: {SERVICE_OPTIONS: '$$(id)'}");
    let outside_a_container = crate::catalog::service::Service { container: None, ..service };
    assert!(!format!("{outside_a_container:?}").contains("(id)"));
}
