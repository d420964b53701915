//! A Compose service whose image the system's own server stands in for.

use std::collections::HashSet;
use std::net::IpAddr;
use std::path::Path;

use super::container;
use super::definition::Definition;
use super::fields::{Source, split_words};
use super::image::Image;
use super::servers::Server;
use super::translation::Translation;
use super::variables::Variables;
use crate::base::yaml::List;
use crate::base::{Problem, sh_quote};
use crate::catalog::Tool;
use crate::catalog::service::reference::literal;
use crate::catalog::service::{
    Branch, Check, Container, Mount, Named, Operation, PathContent, Probe, Procedure, Replaced, Sandbox,
};

const INIT_FOLDER: &str = "/docker-entrypoint-initdb.d";
const GENERATED: &str = "${vars.PASSWORD}";

/// What the code for one kind of server fills in.
pub struct Native<'a, 'b> {
    pub it: &'a mut Translation<'b>,
    pub server: &'static Server,
    pub image: &'a Image<'a>,
    /// The port that the server would have within its container.
    pub inner_port: u16,
    /// For the server's script.
    pub environment: Named<String>,
    /// For the image, where no native server can be installed.
    pub container: Container,
    /// The variables and the paths in the container that were acted on.
    used: HashSet<String>,
}

/// A password, as it is written into a variable and into a URL.
#[derive(Clone)]
pub struct Password {
    pub text: String,
    pub in_url: String,
}

impl Password {
    pub fn of(text: &str) -> Self {
        Self { text: literal(text), in_url: in_url(text) }
    }
}

pub fn in_url(text: &str) -> String {
    const ESCAPED: percent_encoding::AsciiSet =
        percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    percent_encoding::utf8_percent_encode(text, &ESCAPED).to_string()
}

/// Words for a script to read back into an array.
pub fn quoted(words: &[String]) -> String {
    literal(&words.iter().map(|word| sh_quote(word)).collect::<Vec<_>>().join(" "))
}

/// The server's arguments, unless the service runs something else.
pub fn arguments(server: &Server, definition: &Definition) -> Option<Vec<String>> {
    let mut words: Vec<String> =
        definition.entrypoint.iter().flatten().chain(&definition.command).cloned().collect();
    if let [shell, flag, script] = &words[..]
        && ["sh", "bash"].contains(&base_name(shell))
        && flag == "-c"
    {
        words = one_command(script, definition)?;
    }
    let skipped =
        words.iter().take_while(|it| ["exec", "docker-entrypoint.sh"].contains(&base_name(it))).count();
    match words[skipped..].split_first() {
        None => Some(Vec::new()),
        Some((program, rest)) if server.commands.iter().any(|it| it == base_name(program)) => {
            Some(rest.to_vec())
        }
        Some((first, _)) if first.starts_with('-') || first.ends_with(".conf") => {
            Some(words[skipped..].to_vec())
        }
        _ => None,
    }
}

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The words of a script that is one command, with the service's variables filled in.
fn one_command(script: &str, definition: &Definition) -> Option<Vec<String>> {
    const VALUE: char = '\u{2}';
    let known = |name: &str| definition.environment.get(name).cloned();
    let (mut marked, mut values, mut quote) = (String::new(), Vec::new(), None);
    let mut rest = script.trim().chars();
    while let Some(c) = rest.next() {
        match (c, quote) {
            ('\'' | '"', None) => quote = Some(c),
            _ if quote == Some(c) => quote = None,
            (_, Some('\'')) => {}
            ('`' | VALUE, _) | (';' | '&' | '|' | '<' | '>' | '(' | '\n', None) => return None,
            ('$', _) if rest.as_str().starts_with('(') => return None,
            ('$', _) => {
                let (value, length) = Variables::new(&known).reference(rest.as_str(), 0).ok()?;
                values.push(value);
                marked.push(VALUE);
                rest = rest.as_str()[length..].chars();
                continue;
            }
            ('\\', _) => {
                marked.extend([c, rest.next()?]);
                continue;
            }
            _ => {}
        }
        marked.push(c);
    }
    let mut values = values.into_iter();
    let mut fill = |c: char| if c == VALUE { values.next().unwrap_or_default() } else { c.to_string() };
    Some(split_words(&marked)?.iter().map(|word| word.chars().map(&mut fill).collect()).collect())
}

/// Returns the tools that the service needs and the catalogue lacks.
pub fn translate(
    it: &mut Translation<'_>,
    server: &'static Server,
    image: &Image<'_>,
    arguments: Vec<String>,
) -> Result<Vec<Tool>, Problem> {
    it.require(&server.tool);
    it.service.paths.insert("data".to_owned(), "data".to_owned());
    it.service.programs = server.programs.clone();
    it.service.search = server.search(image);
    it.service.unprivileged = true;
    it.service.stop_timeout = Some(60);
    it.service.sandbox = Some(Sandbox { write: server.writes.clone(), ..Sandbox::default() });
    let mut environment = it.environment();
    let container = Container {
        image: List(vec![image.written.to_owned(), image.qualified(), server.fallback_image.clone()]),
        environment: environment
            .iter()
            .filter(|it| !it.0.ends_with("_FILE"))
            .map(|(a, b)| (a.clone(), b.clone()))
            .collect(),
        mounts: vec![Mount { from: "${paths.data}".to_owned(), to: server.data.clone(), ..Mount::default() }],
        health: container::health(it).into_iter().collect(),
        shared_memory_mb: it.definition.shared_memory_mb,
        as_user: true,
        ..Container::default()
    };
    // The servers' scripts take their own settings from variables with this prefix.
    environment.retain(|name, _| !name.starts_with("SERVICE_"));
    let mut native =
        Native { it, server, image, inner_port: server.port, environment, container, used: HashSet::new() };
    server.kind.translate(&mut native, arguments)?;
    native.finish();
    Ok(server.own_tool.iter().cloned().collect())
}

impl Native<'_, '_> {
    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        self.environment.insert(name.to_owned(), value.into());
    }

    /// The first of the image's variables that is set, itself or through a file named by `NAME_FILE`.
    pub fn setting(&mut self, names: &[&str]) -> Result<Option<String>, Problem> {
        let (definition, mut found) = (self.it.definition, None);
        for name in names {
            let (indirect, mut value) =
                (format!("{name}_FILE"), definition.variable(name).map(str::to_owned));
            if let (None, Some(path)) = (&value, definition.variable(&indirect)) {
                let missing = || definition.problem(format!("{indirect} names a file that is not there"));
                let text = self.text_at(path)?.ok_or_else(missing)?.trim_end_matches('\n').to_owned();
                self.set(name, literal(&text));
                self.container.environment.insert((*name).to_owned(), literal(&text));
                value = Some(text);
            }
            self.used.extend([(*name).to_owned(), indirect]);
            found = found.or(value.filter(|value| !value.is_empty()));
        }
        Ok(found)
    }

    /// Like [`Self::setting`], for the name of a user or of a database.
    pub fn name(&mut self, names: &[&str]) -> Result<Option<String>, Problem> {
        let name = self.setting(names)?;
        if name.as_ref().is_some_and(|name| name.contains(char::is_control)) {
            return Err(self.it.definition.problem(format!("{} cannot hold a control character", names[0])));
        }
        Ok(name)
    }

    pub fn text_at(&mut self, path: &str) -> Result<Option<String>, Problem> {
        self.used.insert(path.to_owned());
        self.it.mounted_text(path)
    }

    /// Keeps `password` out of the service's log.
    pub fn conceal(&mut self, password: &str) {
        let passwords = &mut self.it.service.passwords;
        passwords.insert(format!("environment.{}", passwords.len()), password.to_owned());
    }

    pub fn generated_password(&mut self) -> Password {
        self.it.service.secrets = List(vec!["PASSWORD".to_owned()]);
        Password { text: GENERATED.to_owned(), in_url: GENERATED.to_owned() }
    }

    /// The value that the native server gets for one of its options, if it gets the option.
    pub fn option(&mut self, name: &str, value: &str) -> Result<Option<String>, Problem> {
        let key = name.to_lowercase().replace('_', "-");
        if key == "port" {
            let port = value.parse().ok().filter(|&port| port != 0);
            self.inner_port =
                port.ok_or_else(|| self.it.definition.problem("the server's port is not a port"))?;
            return Ok(None);
        }
        let is_path = value.starts_with('/') && !key.contains("pass") && !key.contains("auth");
        match self.it.definition.source_of(value) {
            _ if self.server.reserved.contains(&key) => {}
            _ if !is_path => return Ok(Some(value.to_owned())),
            Some(Source::Path(path)) => {
                self.used.insert(value.to_owned());
                return Ok(Some(path.to_string_lossy().into_owned()));
            }
            _ => {}
        }
        self.it.unused.insert(format!("the option {name}"));
        Ok(None)
    }

    /// Publishes the server's port, and returns the addresses that it is to listen on.
    pub fn listen(&mut self) -> Vec<String> {
        self.it.serve("PORT", self.inner_port, Some("db".to_owned()));
        self.it.name_unserved_ports();
        self.set("SERVICE_INNER_PORT", self.inner_port.to_string());
        match self.it.service.addresses.get("PORT") {
            Some(address @ IpAddr::V4(_)) if address.is_unspecified() => vec![address.to_string()],
            // Botstrap's own checks and `service env` use loopback.
            other => ["127.0.0.1".to_owned()].into_iter().chain(other.map(IpAddr::to_string)).collect(),
        }
    }

    /// As in Docker, the data goes with the named volume at `folder`, and otherwise with the service.
    pub fn keep_data_at(&mut self, folder: &str) {
        let definition = self.it.definition;
        let is_near =
            |target: &str| Path::new(folder).starts_with(target) || Path::new(target).starts_with(folder);
        let mut label = None;
        for mount in definition.mounts.iter().filter(|mount| is_near(&mount.target)) {
            match &mount.source {
                Source::Volume(name) => _ = label.get_or_insert(name),
                Source::Path(path)
                    if Path::new(folder).starts_with(&mount.target) || mount.target == self.server.data =>
                {
                    let path = path.display();
                    self.it.remarks.push(format!(
                        "its data is kept in botstrap's folder; {path} is neither read nor changed"
                    ));
                }
                Source::Anonymous => {}
                _ => continue,
            }
            self.used.insert(mount.target.clone());
        }
        self.it.keep_data_as(self.server.kind.name(), label);
    }

    /// Sets the server up unless its data has `marker`, with the image's init scripts.
    pub fn initialise_unless(&mut self, marker: &str) {
        let (mut sources, mut steps) = (Vec::new(), Vec::new());
        for mount in &self.it.definition.mounts {
            let Ok(name) = Path::new(&mount.target).strip_prefix(INIT_FOLDER) else { continue };
            let name = name.to_string_lossy().into_owned();
            match &mount.source {
                Source::Path(path) => {
                    let path = path.to_string_lossy().into_owned();
                    self.it
                        .tool
                        .notices
                        .0
                        .push(format!("At its first start, the init scripts of {path} run on this machine"));
                    let (from, to) = (literal(&path), mount.target.clone());
                    self.container.mounts.push(Mount { from, to, read_only: true, ..Mount::default() });
                    sources.extend([path, name]);
                }
                Source::Text(text) => {
                    self.it
                        .tool
                        .notices
                        .0
                        .push(format!("At its first start, the init script {name} runs on this machine"));
                    let path = format!("${{paths.tmp}}/init/{}", literal(&name));
                    steps.push(Operation::WriteFile(PathContent { path, content: literal(text) }));
                }
                _ => continue,
            }
            self.used.insert(mount.target.clone());
        }
        self.set("SERVICE_INIT_SOURCES", quoted(&sources));
        steps.push(Operation::Run(Box::new(self.step("initialise"))));
        let not_exists = Some(format!("${{paths.data}}/{marker}"));
        self.it.service.init.push(Operation::If(Branch { not_exists, then: steps, ..Branch::default() }));
    }

    /// One function of the server's script, with the variables that are set so far.
    pub fn step(&self, function: &str) -> Procedure {
        let mut environment = self.environment.clone();
        let own = [("DATA", "${paths.data}"), ("TMP", "${paths.tmp}"), ("PORT", "${ports.PORT}")];
        environment.extend(own.map(|(name, value)| (format!("SERVICE_{name}"), value.to_owned())));
        for name in self.server.programs.keys() {
            environment.insert(format!("SERVICE_{}", name.to_uppercase()), format!("${{programs.{name}}}"));
        }
        environment.insert("SERVICE_HOST_NAME".to_owned(), literal(&self.it.definition.name));
        let (common, own) = (include_str!("servers/common.sh"), self.server.kind.script());
        Procedure {
            environment,
            ..Procedure::of_script(format!("step={function}\n{common}\n{own}\n\"$step\""))
        }
    }

    /// The file's own health check, unless that needs a file of the container.
    fn file_check(&mut self) -> Option<Check> {
        let script = self.it.health_test()?.map_or_else(
            |script| script,
            |words| words.iter().map(|it| sh_quote(it)).collect::<Vec<_>>().join(" "),
        );
        let script = ["/usr/local/bin/", "/usr/bin/", "/bin/"]
            .iter()
            .fold(script.trim(), |it, bin| it.trim_prefix(bin));
        let mut words = script.split([' ', '"', '\'', '(', '<', '=']);
        if script.starts_with('/') || words.any(|word| self.it.definition.source_of(word).is_some()) {
            self.it.unused.insert("`healthcheck`, which needs a file of the container".to_owned());
            return None;
        }
        self.it.tool.notices.0.push("The file's health check runs on this machine".to_owned());
        let mut procedure = self.step("check_as_the_file_says");
        procedure.environment.insert("SERVICE_CHECK".to_owned(), literal(script));
        Some(self.it.health_check(procedure))
    }

    fn finish(mut self) {
        let (definition, server) = (self.it.definition, self.server);
        let probe = Probe::Command(Box::new(self.step("is_ready")));
        let ready =
            Check { name: Some("ready".to_owned()), ..Check::new(probe, [Some(10), None, None, Some(30)]) };
        self.it.service.health = [ready].into_iter().chain(self.file_check()).collect();
        self.it.service.command = Some(self.step("serve"));
        self.it.service.in_place_of = Some(Replaced {
            image: self.image.written.to_owned(),
            product: server.product.clone(),
            version: self.image.version().map(str::to_owned),
            ask: self.step("print_version"),
        });
        for mount in &definition.mounts {
            if !self.used.iter().any(|path| Path::new(path).starts_with(&mount.target)) {
                self.it.unused.insert(format!("what is mounted at {}", mount.target));
            }
        }
        for name in definition.environment.keys().filter(|name| !self.used.contains(*name)) {
            if server.prefixes.iter().any(|prefix| name.starts_with(prefix)) {
                self.it
                    .remarks
                    .push(format!("{name} does not change the server; only scripts and checks get it"));
            }
        }
        self.it.unused.extend(definition.shared_memory_mb.map(|_| "`shm_size`".to_owned()));
        if self.container.health.is_empty() {
            let probe = Probe::Tcp("${ports.PORT}".to_owned());
            self.container.health.push(Check::new(probe, [None; 4]));
        }
        self.it.service.container = Some(self.container);
    }

    /// What `service env` prints.
    pub fn connect_by<const N: usize>(&mut self, variables: [(&str, String); N]) {
        let given = variables.into_iter().filter(|(_, value)| !value.is_empty());
        self.it.service.connection = given.map(|(name, value)| (name.to_owned(), value)).collect();
    }
}
