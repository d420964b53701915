//! What the `mysql` and `mariadb` images do with their variables and arguments.

use crate::base::Problem;
use crate::catalog::service::reference::literal;
use crate::catalog::service::{Operation, PathContent};
use crate::formats::compose::native::{Native, Password, in_url, quoted};

pub fn translate(native: &mut Native<'_, '_>, arguments: Vec<String>) -> Result<(), Problem> {
    let database = native.name(&["MARIADB_DATABASE", "MYSQL_DATABASE"])?;
    let user = native.name(&["MARIADB_USER", "MYSQL_USER"])?.filter(|user| user != "root");
    let account = user.clone().zip(native.setting(&["MARIADB_PASSWORD", "MYSQL_PASSWORD"])?);
    if user.is_some() && account.is_none() {
        native.it.remarks.push("its user has no password, and so is not created".to_owned());
    }
    let (root, root_in_sql) = root_password(native)?;
    let root_host = native.name(&["MARIADB_ROOT_HOST", "MYSQL_ROOT_HOST"])?.unwrap_or("%".to_owned());
    // The time zone tables are never loaded.
    native.setting(&["MARIADB_INITDB_SKIP_TZINFO", "MYSQL_INITDB_SKIP_TZINFO"])?;

    // The server runs this before it accepts a connection.
    let mut sql =
        vec!["SET SESSION sql_mode = '', sql_log_bin = 0".to_owned(), "SET NAMES utf8mb4".to_owned()];
    for host in ["localhost", &root_host] {
        let root = format!("'root'@{}", text(host));
        sql.extend(account_statements(&root, &root_in_sql));
        sql.push(format!("GRANT ALL ON *.* TO {root} WITH GRANT OPTION"));
    }
    sql.extend(database.iter().map(|name| format!("CREATE DATABASE IF NOT EXISTS {}", identifier(name))));
    if let Some((name, password)) = &account {
        native.conceal(password);
        let user = format!("{}@'%'", text(name));
        sql.extend(account_statements(&user, &text(password)));
        // In a grant, these are wildcards.
        let pattern = database.as_ref().map(|name| name.replace('_', r"\_").replace('%', r"\%"));
        sql.extend(pattern.map(|pattern| format!("GRANT ALL ON {}.* TO {user}", identifier(&pattern))));
    }
    let content = sql.iter().map(|statement| format!("{statement};\n")).collect();
    let accounts =
        Operation::WriteFile(PathContent { path: "${paths.tmp}/accounts.sql".to_owned(), content });
    native.it.service.prepare.push(accounts.clone());

    if let Some(port) = native.setting(&["MYSQL_TCP_PORT"])? {
        native.option("port", &port)?;
    }
    let options = options(native, &arguments)?;
    let addresses = native.listen().join(",");
    native.container.args = arguments.iter().map(|word| literal(word)).collect();
    native.container.environment.insert("MYSQL_ROOT_PASSWORD".to_owned(), root.text.clone());
    native.keep_data_at(&native.server.data);
    native.set("SERVICE_ADDRESSES", addresses);
    native.set("SERVICE_OPTIONS", quoted(&options));
    native.set("SERVICE_ROOT_PASSWORD", &root.text);
    let database = database.unwrap_or_default();
    native.set("SERVICE_DATABASE", literal(&database));
    native.initialise_unless("mysql");
    if let Some(Operation::If(branch)) = native.it.service.init.first_mut() {
        branch.then.insert(0, accounts);
    }
    let (user, password) = account.map_or(("root".to_owned(), root), |(user, it)| (user, Password::of(&it)));
    let url = format!(
        "mysql://{}:{}@127.0.0.1:${{ports.PORT}}/{}",
        in_url(&user),
        password.in_url,
        in_url(&database)
    );
    native.connect_by([
        ("MYSQL_HOST", "127.0.0.1".to_owned()),
        ("MYSQL_TCP_PORT", "${ports.PORT}".to_owned()),
        ("MYSQL_USER", literal(&user)),
        ("MYSQL_PWD", password.text),
        ("MYSQL_DATABASE", literal(&database)),
        ("MYSQL_URL", url),
    ]);
    Ok(())
}

/// With its form in SQL.
fn root_password(native: &mut Native<'_, '_>) -> Result<(Password, String), Problem> {
    let written = native.setting(&["MARIADB_ROOT_PASSWORD", "MYSQL_ROOT_PASSWORD"])?;
    let is_random =
        native.setting(&["MARIADB_RANDOM_ROOT_PASSWORD", "MYSQL_RANDOM_ROOT_PASSWORD"])?.is_some();
    let may_be_empty =
        native.setting(&["MARIADB_ALLOW_EMPTY_ROOT_PASSWORD", "MYSQL_ALLOW_EMPTY_PASSWORD"])?;
    if !is_random && let Some(password) = written.or(may_be_empty.map(|_| String::new())) {
        if password != "root" {
            native.conceal(&password);
        }
        return Ok((Password::of(&password), text(&password)));
    } else if !is_random {
        native.it.remarks.push("it has no MYSQL_ROOT_PASSWORD, so root gets a generated one".to_owned());
    }
    let generated = native.generated_password();
    let in_sql = format!("'{}'", generated.text);
    Ok((generated, in_sql))
}

fn account_statements(account: &str, password: &str) -> [String; 2] {
    ["CREATE USER IF NOT EXISTS", "ALTER USER"]
        .map(|verb| format!("{verb} {account} IDENTIFIED BY {password}"))
}

/// On one line, since the server splits an init file by lines.
fn text(value: &str) -> String {
    let escaped = value.replace('\\', r"\\").replace('\'', "''").replace('\n', r"\n").replace('\r', r"\r");
    literal(&format!("'{escaped}'"))
}

fn identifier(name: &str) -> String {
    literal(&format!("`{}`", name.replace('`', "``")))
}

/// With `--loose-`, a server warns of an option that only the other kind has, and starts.
fn options(native: &mut Native<'_, '_>, arguments: &[String]) -> Result<Vec<String>, Problem> {
    let (mut options, mut words) = (Vec::new(), arguments.iter().peekable());
    while let Some(word) = words.next() {
        let Some(option) = word.strip_prefix("--").or((word == "-P").then_some("port")) else {
            options.push(word.clone());
            continue;
        };
        let option = option.trim_start_matches("loose-");
        let (name, value) = match option.split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (option, words.next_if(|next| !next.starts_with('-')).map(String::as_str)),
        };
        options.extend(native.option(name, value.unwrap_or_default())?.map(|given| match value {
            Some(_) => format!("--loose-{name}={given}"),
            None => format!("--loose-{name}"),
        }));
    }
    Ok(options)
}
