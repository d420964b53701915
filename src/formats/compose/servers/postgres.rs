//! What the `postgres` image does with its variables and arguments.

use crate::base::Problem;
use crate::catalog::service::Operation;
use crate::catalog::service::reference::literal;
use crate::formats::compose::fields::split_words;
use crate::formats::compose::native::{Native, Password, in_url, quoted};

const METHODS: [&str; 4] = ["scram-sha-256", "md5", "password", "trust"];
/// The short options that stand for a setting.
const SHORT: [(&str, &str); 6] = [
    ("-p", "port"),
    ("-N", "max_connections"),
    ("-B", "shared_buffers"),
    ("-h", "listen_addresses"),
    ("-D", "data_directory"),
    ("-k", "unix_socket_directories"),
];

pub fn translate(native: &mut Native<'_, '_>, arguments: Vec<String>) -> Result<(), Problem> {
    let definition = native.it.definition;
    let user = native.name(&["POSTGRES_USER"])?.unwrap_or("postgres".to_owned());
    let database = native.name(&["POSTGRES_DB"])?.unwrap_or(user.clone());
    let method = native.setting(&["POSTGRES_HOST_AUTH_METHOD"])?.unwrap_or(METHODS[0].to_owned());
    if !METHODS.contains(&method.as_str()) {
        return Err(
            definition.problem(format!("POSTGRES_HOST_AUTH_METHOD must be one of {}", METHODS.join(", ")))
        );
    }
    let password = match native.setting(&["POSTGRES_PASSWORD"])? {
        Some(text) => {
            native.conceal(&text);
            Password::of(&text)
        }
        None if method == "trust" => Password::of(""),
        None => {
            native.it.remarks.push("it has no POSTGRES_PASSWORD, so it gets a generated one".to_owned());
            native.generated_password()
        }
    };
    let init_options = split_words(&native.setting(&["POSTGRES_INITDB_ARGS"])?.unwrap_or_default());
    let init_options =
        init_options.ok_or_else(|| definition.problem("POSTGRES_INITDB_ARGS has an open quote"))?;
    if let Some(port) = definition.variable("PGPORT") {
        native.option("port", port)?;
    }
    let options = options(native, &arguments)?;
    let addresses = native.listen().join(",");
    let in_container = [("POSTGRES_PASSWORD", password.text.clone()), ("PGDATA", native.server.data.clone())];
    native.container.environment.extend(in_container.map(|(name, value)| (name.to_owned(), value)));
    native.container.args = arguments.iter().map(|word| literal(word)).collect();
    native.keep_data_at(definition.variable("PGDATA").unwrap_or(&native.server.data));
    native.set("POSTGRES_USER", literal(&user));
    native.set("POSTGRES_DB", literal(&database));
    native.set("POSTGRES_PASSWORD", &password.text);
    native.set("POSTGRES_HOST_AUTH_METHOD", method);
    native.set("SERVICE_ADDRESSES", addresses);
    native.set("SERVICE_OPTIONS", quoted(&options));
    native.set("SERVICE_INIT_OPTIONS", quoted(&init_options));
    native.initialise_unless("PG_VERSION");
    native.it.service.prepare = vec![Operation::Run(Box::new(native.step("update_account")))];
    native.it.service.stop_signal = Some("INT".to_owned());
    let login = format!("{}:{}", in_url(&user), password.in_url);
    let url = format!(
        "postgresql://{}@127.0.0.1:${{ports.PORT}}/{}",
        login.trim_end_matches(':'),
        in_url(&database)
    );
    native.connect_by([
        ("PGHOST", "127.0.0.1".to_owned()),
        ("PGPORT", "${ports.PORT}".to_owned()),
        ("PGUSER", literal(&user)),
        ("PGPASSWORD", password.text),
        ("PGDATABASE", literal(&database)),
        ("POSTGRES_URL", url),
    ]);
    Ok(())
}

fn options(native: &mut Native<'_, '_>, arguments: &[String]) -> Result<Vec<String>, Problem> {
    let (mut options, mut words) = (Vec::new(), arguments.iter());
    while let Some(word) = words.next() {
        let (flag, attached) = word.split_at_checked(2).unwrap_or((word, ""));
        let short = SHORT.iter().find(|it| it.0 == flag).map(|it| it.1);
        if short.is_none() && flag != "-c" && flag != "--" {
            options.push(word.clone());
            continue;
        }
        let text =
            if attached.is_empty() { words.next().map_or("", String::as_str) } else { attached.trim_start() };
        let (name, value) = short.map(|name| (name, text)).or(text.split_once('=')).unwrap_or((text, ""));
        options.extend(native.option(name, value)?.map(|value| format!("--{name}={value}")));
    }
    Ok(options)
}
