//! What the `redis` and `valkey` images do with their arguments.

use crate::base::Problem;
use crate::catalog::service::reference::literal;
use crate::catalog::service::{Operation, PathContent};
use crate::formats::compose::fields::split_words;
use crate::formats::compose::native::{Native, Password};

/// Every option goes into a file, since anyone can read a process's arguments.
pub fn translate(native: &mut Native<'_, '_>, mut arguments: Vec<String>) -> Result<(), Problem> {
    if native.server.product == "Valkey" {
        let extra = native.setting(&["VALKEY_EXTRA_FLAGS"])?.unwrap_or_default();
        arguments.extend(extra.split_whitespace().map(str::to_owned));
    }
    // As in the image. Which machines can connect is settled by `bind`.
    let (mut config, mut password) = ("protected-mode no\n".to_owned(), String::new());
    for (name, mut values) in directives(native, &arguments)? {
        match native.option(&name, values.first().map_or("", String::as_str))? {
            None => continue,
            Some(given) => values.iter_mut().take(1).for_each(|first| first.clone_from(&given)),
        }
        if name == "requirepass" {
            let [given] = &values[..] else {
                return Err(native
                    .it
                    .definition
                    .problem("`requirepass` takes one password; quote it, or set its variable"));
            };
            password = given.clone();
        }
        let values: String = values.iter().map(|value| format!(" {}", quoted(value))).collect();
        config.push_str(&format!("{}{values}\n", quoted(&name)));
    }
    native.conceal(&password);
    let (password, addresses) = (Password::of(&password), native.listen().join(" "));
    let in_container = format!("{config}port {}\n", native.inner_port);
    native.container.environment.insert("SERVICE_CONFIG".to_owned(), literal(&in_container));
    let start = r#"printf %s "$SERVICE_CONFIG" >/tmp/redis.conf && exec redis-server /tmp/redis.conf"#;
    native.container.args = ["sh", "-c", start].map(str::to_owned).into();
    let content = format!("{}bind {addresses}\nport ${{ports.PORT}}\n", literal(&config));
    let path = "${paths.tmp}/redis.conf".to_owned();
    native.it.service.prepare.push(Operation::WriteFile(PathContent { path, content }));
    native.keep_data_at(&native.server.data);
    native.set("SERVICE_PASSWORD", &password.text);
    let login = if password.text.is_empty() { String::new() } else { format!(":{}@", password.in_url) };
    native.connect_by([
        ("REDIS_HOST", "127.0.0.1".to_owned()),
        ("REDIS_PORT", "${ports.PORT}".to_owned()),
        ("REDISCLI_AUTH", password.text),
        ("REDIS_URL", format!("redis://{login}127.0.0.1:${{ports.PORT}}")),
    ]);
    Ok(())
}

/// Those of the configuration file, which is the first argument if there is one, and then the options.
fn directives(
    native: &mut Native<'_, '_>,
    arguments: &[String],
) -> Result<Vec<(String, Vec<String>)>, Problem> {
    let (definition, mut found) = (native.it.definition, Vec::<(String, Vec<String>)>::new());
    let mut words = arguments.iter().peekable();
    if let Some(path) = words.next_if(|word| !word.starts_with("--")) {
        let text =
            native.text_at(path)?.ok_or_else(|| definition.problem("its configuration file is not there"))?;
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'))
        {
            let wrong =
                || definition.problem(format!("line {number} of its configuration file has an open quote"));
            if let Some((name, values)) = split_words(line).ok_or_else(wrong)?.split_first() {
                found.push((name.to_lowercase(), values.to_vec()));
            }
        }
    }
    while let Some(word) = words.next() {
        // One argument may hold both the option and its values.
        let mut values: Vec<String> =
            word.trim_start_matches('-').split_whitespace().map(str::to_owned).collect();
        let name = if values.is_empty() { String::new() } else { values.remove(0).to_lowercase() };
        if values.is_empty() && name == "requirepass" {
            values.extend(words.next().cloned());
        }
        values.extend(std::iter::from_fn(|| words.next_if(|word| !word.starts_with("--")).cloned()));
        if values.is_empty() && name == "save" {
            values.push(String::new());
        }
        found.push((name, values));
    }
    Ok(found)
}

fn quoted(text: &str) -> String {
    let escaped = |byte: u8| match byte {
        b' '..=b'~' if !br#""\"#.contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    format!("\"{}\"", text.bytes().map(escaped).collect::<String>())
}
