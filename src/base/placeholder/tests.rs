use super::*;

#[test]
fn only_known_names_are_filled_and_only_once() {
    let values = [("a", "{b}"), ("b", "2")];
    assert_eq!(fill("{a} ${b} {c} ${X:-${b}} {{b}} {b", &values), "{b} 2 {c} ${X:-2} {2} {b");
    assert_eq!(unknown("{a}/{c}", &["a"]), Some("c"));
}

#[test]
fn only_an_inert_public_value_is_written_in_place() {
    assert_eq!(Script::fill("ls '{x}'", Shell::Posix, &[("x", "/a/b-1.0")]).text, "ls '/a/b-1.0'");
    let secret = |_| Ok::<_, ()>(Some(Value::Secret("hunter2".to_owned())));
    let script = Script::try_fill("a {x} '{x}' <<'E'\n{x}\nE", Shell::Posix, secret).unwrap();
    assert!(!script.text.contains("hunter2"), "{}", script.text);
}

#[test]
fn powershell_gets_a_variable_in_any_quotes() {
    let script = Script::fill(r#"cp {x}\a "it's {x}\b" 'it''s {x}' 'c'"#, Shell::PowerShell, &[("x", "a")]);
    assert_eq!(
        script.text.replace("_BOTSTRAP_VALUE_", "V"),
        r#"cp ${env:V1}\a "it's ${env:V2}\b" ('it''s ' + $env:V3 + '') 'c'"#
    );
}

proptest::proptest! {
    #[test]
    fn no_script_however_broken_holds_the_value(text in r#"(\{x\}|<<|E|[-'"`$()\\#é \n])*"#) {
        for shell in [Shell::Posix, Shell::PowerShell] {
            proptest::prop_assert!(!Script::fill(&text, shell, &[("x", "v;")]).text.contains("v;"));
        }
    }
}

#[cfg(unix)]
#[allow(clippy::disallowed_methods, clippy::disallowed_types)]
mod in_real_shells {
    use super::*;

    fn printed(shell: &str, text: &str, value: &str) -> String {
        let secret = |found: Placeholder<'_>| (found.name == "x").then(|| Value::Secret(value.to_owned()));
        let script = Script::try_fill(text, Shell::Posix, |found| Ok::<_, ()>(secret(found))).unwrap();
        let mut command = std::process::Command::new(shell);
        let output = command.args(["-c", &script.text]).envs(script.variables).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    #[test]
    fn a_value_arrives_whole_wherever_it_stands() {
        let scripts = [
            ("printf '[%s]' {x} a${x}b", "[@][a@b]"),
            (r#"printf '[%s]' "it's {x}" 'a "{x}"' \"{x} "\{x}""#, r#"[it's @][a "@"]["@][\@]"#),
            (r#"printf '[%s]' "$(printf '<%s>' {x} "{x}" '{x}') '{x}'""#, "[<@><@><@> '@']"),
            (r#"printf '[%s]' "`printf '<%s>' {x} '{x}'`" "${NONE:-{x}}""#, "[<@><@>][@]"),
            ("# it's {x}\ncase a in a) v={x};; esac; printf %s \"$v\" '{x}'", "@@"),
            (r#"printf %s "$(case a in a) printf %s '{x}';; esac)'{x}'""#, "@'@'"),
            (r#"printf %s "${NONE:-"it's"}" '{x}'"#, "it's@"),
            ("cat <<E\nit's {x} \"{x}\" $(printf %s {x} '{x}')\nE\nprintf %s '{x}'", "it's @ \"@\" @@\n@"),
            ("cat <<-'E F'; cat <<\\G\n\t$a `b` \\{x}\\\n\tE F\n'{x}'\nG", "$a `b` \\@\\\n'@'\n"),
        ];
        let values =
            ["plain", "", "a  b", "*", "it's \"so\" \\", "$(echo ran) `echo ran`;echo ran", "a\nE\nb"];
        for shell in ["bash", "sh"] {
            for (text, expected) in scripts {
                for value in values {
                    assert_eq!(printed(shell, text, value), expected.replace('@', value), "{shell}: {text}");
                }
            }
            assert_eq!(printed(shell, "echo $((({x} + 1) << 1))\necho '{x}'", "2"), "6\n2\n");
        }
        assert_eq!(printed("bash", r"cat <<< {x}; printf %s $'\'{x}\t'", "a b"), "a b\n'a b\t");
    }
}
