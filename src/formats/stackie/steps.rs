//! A block's commands, operations, checks and hooks.

use serde::Deserialize;

use super::Reader;
use super::block::{self, CheckKind, Command, HealthCheck, Hooks, Init, Run, SourceField, SourceKind};
use crate::base::yaml::{self, List, Located};
use crate::base::{Os, Problem};
use crate::catalog::service::{
    Branch, Check, Handler, Hook, HookSource, Moment, Operation, Probe, Procedure,
};

fn procedure(run: &Run) -> Procedure {
    let words = [std::slice::from_ref(&run.binary), &run.args].concat();
    Procedure { environment: run.env.clone(), dir: run.working_dir.clone(), ..Procedure::of_words(words) }
}

impl Reader<'_> {
    fn script(&self, written: &block::Operation) -> Option<Procedure> {
        let script = if self.input.platform.os == Os::Windows { &written.windows } else { &written.posix };
        written.text.clone().or(script.clone()).map(Procedure::of_script)
    }

    /// What runs, and the operations that come before it.
    pub(super) fn command(
        &self,
        Located { line, value }: &Located<Command>,
    ) -> Result<(Procedure, Vec<Operation>), Problem> {
        let lone = |written: &block::Operation| {
            let given = written.exec.as_ref().map(procedure).or_else(|| self.script(written));
            if given.is_none() && (written.posix.is_some() || written.windows.is_some()) {
                let unsupported = Some("it has no command for this system".to_owned());
                return Some(Procedure { unsupported, ..Procedure::default() });
            }
            given
        };
        let mut before = &[][..];
        let main = match value {
            Command::Text(script) if script.trim().is_empty() => None,
            Command::Text(script) => Some(Procedure::of_script(script.clone())),
            Command::Map(written) => lone(written),
            Command::List(steps) => match steps.split_last() {
                Some((last, others)) if last.value.text.is_none() => {
                    before = others;
                    lone(&last.value)
                }
                Some(_) => steps
                    .iter()
                    .map(|it| it.value.text.clone())
                    .collect::<Option<_>>()
                    .map(Procedure::of_words),
                None => None,
            },
        };
        let wrong = || {
            self.input.problem(*line, "a command is a text, a list of words, `posix` and `windows` scripts, or steps that end in `exec`")
        };
        Ok((main.ok_or_else(wrong)?, self.operations(before)?))
    }

    pub(super) fn init(&self, init: &Init) -> Result<Vec<Operation>, Problem> {
        match init {
            Init::List(steps) => self.operations(steps),
            Init::Map(only) => self.operations(std::slice::from_ref(only)),
        }
    }

    fn operations(&self, steps: &[Located<block::Operation>]) -> Result<Vec<Operation>, Problem> {
        steps.iter().filter_map(|step| self.operation(step.line, &step.value).transpose()).collect()
    }

    /// `None` for a script that is for another system.
    fn operation(&self, line: u32, it: &block::Operation) -> Result<Option<Operation>, Problem> {
        if it.exec.is_some() {
            return Err(self.input.problem(line, "`exec` can only be the last step of `command`"));
        } else if it.text.is_some() || it.posix.is_some() || it.windows.is_some() {
            return Ok(self.script(it).map(|script| Operation::Run(Box::new(script))));
        }
        let pattern = it.replace_in_file.iter().map(|it| &it.pattern).find(|pattern| !pattern.contains("${"));
        if let Some(Err(error)) = pattern.map(|pattern| regex_lite::Regex::new(pattern)) {
            return Err(self.input.problem(line, format!("`pattern` is not a regular expression: {error}")));
        }
        let steps = |inner: &Option<Vec<_>>, outer: &Option<Vec<_>>| {
            self.operations(inner.as_deref().or(outer.as_deref()).unwrap_or_default())
        };
        let branch = |branch: &block::Branch| {
            Ok::<_, Problem>(Operation::If(Branch {
                exists: branch.exists.clone(),
                not_exists: branch.not_exists.clone(),
                then: steps(&branch.then, &it.then)?,
                otherwise: steps(&branch.otherwise, &it.otherwise)?,
            }))
        };
        let operation = Operation::one_of([
            it.ensure_dir.clone().map(Operation::EnsureDir),
            it.copy.clone().map(Operation::Copy),
            it.copy_dir.clone().map(Operation::CopyDir),
            it.write_file.clone().map(Operation::WriteFile),
            it.append_file.clone().map(Operation::AppendFile),
            it.replace_in_file.clone().map(Operation::ReplaceInFile),
            it.remove.clone().map(Operation::Remove),
            it.run.as_ref().map(|run| Operation::Run(Box::new(procedure(run)))),
            it.branch.as_ref().map(branch).transpose()?,
        ]);
        let operation = operation.map_err(|why| self.input.problem(line, why))?;
        let not_exists =
            it.run.as_ref().and_then(|run| run.unless_exists.clone()).or(it.unless_exists.clone());
        if not_exists.is_none() {
            return Ok(Some(operation));
        }
        Ok(Some(Operation::If(Branch { not_exists, then: vec![operation], ..Branch::default() })))
    }

    pub(super) fn check(&self, Located { line, value: it }: &Located<HealthCheck>) -> Result<Check, Problem> {
        let (field, probe) = match it.kind {
            CheckKind::Command => {
                let command = it.command.as_ref().map(|command| self.command(command)).transpose()?;
                ("command", command.map(|(command, _)| Probe::Command(Box::new(command))))
            }
            CheckKind::Http => ("url", it.url.clone().map(Probe::Http)),
            CheckKind::Tcp => ("port", it.port.clone().map(Probe::Tcp)),
            CheckKind::Process => ("process_name", it.process_name.clone().map(Probe::Process)),
        };
        let mut probe =
            probe.ok_or_else(|| self.input.problem(*line, format!("this health check needs `{field}`")))?;
        if let Probe::Http(url) = &probe
            && let Some(rest) = url.strip_prefix("https://")
        {
            self.input.warn(*line, "an https check only tests that its port is open");
            let address = rest.split('/').next().unwrap_or(rest);
            probe = Probe::Tcp(address.rsplit_once(':').map_or("443", |(_, port)| port).to_owned());
        }
        Ok(Check::new(probe, [it.interval, it.timeout, it.retries, it.start_period]))
    }

    pub(super) fn hooks(&self, hooks: &Hooks) -> Result<Vec<Hook>, Problem> {
        let mut all = Vec::new();
        for (mut when, written) in [
            (Moment::BeforeInit, &hooks.before_init),
            (Moment::AfterInit, &hooks.after_init),
            (Moment::BeforeStart, &hooks.before_start),
            (Moment::AfterStart, &hooks.after_start),
        ] {
            let mut written: Vec<_> = written.iter().collect();
            written.sort_by_key(|hook| hook.value.order);
            for Located { line, value: hook } in written {
                // A file is wanted before the server starts, and SQL or a script may need the server.
                if when == Moment::AfterInit && hook.handler != Handler::WriteFile {
                    when = Moment::FirstHealthy;
                }
                all.push(self.hook(when, hook).map_err(|why| self.input.problem(*line, why))?);
            }
        }
        Ok(all)
    }

    fn hook(&self, when: Moment, hook: &block::Hook) -> Result<Hook, &'static str> {
        let (kind, config) = match &hook.source {
            Some(SourceField::Map(source)) => (None, Some(source)),
            Some(SourceField::Text(kind)) => (Some(*kind), hook.source_config.as_ref()),
            None => (None, hook.source_config.as_ref()),
        };
        let url = || config.and_then(|it| it.url.clone()).ok_or("this source needs a `url`").map(Some);
        let mut source =
            HookSource { reference: config.and_then(|it| it.reference.clone()), ..HookSource::default() };
        match kind.or(config.and_then(|it| it.kind)).unwrap_or(SourceKind::None) {
            SourceKind::Git => source.git = url()?,
            SourceKind::Web => source.web = url()?,
            SourceKind::Local => {
                let path = config.and_then(|it| it.path.as_ref()).ok_or("this source needs a `path`")?;
                source.local = Some(self.beside(path));
            }
            SourceKind::None if hook.content.is_none() => return Err("a hook needs a `source` or `content`"),
            SourceKind::None => {}
        }
        if hook.handler == Handler::WriteFile && hook.path.is_none() {
            return Err("a `write_file` hook needs a `path`");
        }
        let block::Hook { handler, continue_on_error, timeout_secs: timeout, .. } = *hook;
        let (files, path, content) = (hook.files.clone(), hook.path.clone(), hook.content.clone());
        Ok(Hook { when, handler, source, files, path, content, continue_on_error, timeout })
    }
}

/// The client for the server that `clues` speak of, set to connect as the block's `vars` say.
pub(super) fn sql_client(clues: &str, block: &block::Block, port: Option<&String>) -> Option<Procedure> {
    #[derive(Deserialize)]
    struct Client {
        servers: List,
        client: String,
    }
    let clients: Vec<Client> = yaml::table(include_str!("sql-clients.yaml"));
    let fitting = clients.iter().find(|it| it.servers.iter().any(|server| clues.contains(server)));
    let vars = [
        ("USER", "SQL_USER"),
        ("PASSWORD", "SQL_PASSWORD"),
        ("DATABASE", "SQL_DATABASE"),
        ("DB", "SQL_DATABASE"),
    ];
    let given = vars.into_iter().filter(|(var, _)| block.vars.contains_key(*var));
    let environment = (given.map(|(var, variable)| (variable.to_owned(), format!("${{vars.{var}}}"))))
        .chain(port.map(|port| ("SQL_PORT".to_owned(), format!("${{ports.{port}}}"))));
    fitting
        .or(clients.first())
        .map(|it| Procedure { environment: environment.collect(), ..Procedure::of_script(it.client.clone()) })
}
