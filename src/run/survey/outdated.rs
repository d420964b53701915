//! What is newer than what is installed. Each manager is asked once, and all of them side by side.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use super::Survey;
use super::packages::QUERY_LIMIT;
use crate::base::scrub_urls;
use crate::catalog::{Key, Manager, Method, Source, Stored, ToolId};
use crate::host::{Host, Log, tasks};
use crate::plan::{Action, Intent, Step};
use crate::run::report::Failure;
use crate::sources::{self, Context, Newer, store};

/// How one installed tool stands. Its serialized form is an entry of `outdated --json`.
#[derive(Serialize)]
pub struct Comparison {
    pub name: String,
    key: Option<Key>,
    pub source: Option<&'static str>,
    pub version: Option<String>,
    /// Set only if it is newer.
    pub latest: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pin: Option<String>,
    /// With `latest`, why `update` would not take it. Without, why it cannot be told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Default)]
pub struct Outdated {
    pub newer: Vec<Comparison>,
    pub unknown: Vec<Comparison>,
    pub current: Vec<Comparison>,
    /// The managers that answered from lists which they keep on the machine, and which may be old.
    pub from_lists: Vec<&'static str>,
}

enum Question {
    Packages(Manager, HashMap<String, String>),
    Stored(String, Box<Stored>),
}

/// A manager's package, or a tool in the store.
type Subject = (Option<Manager>, String);
type Answers = Vec<(Subject, Result<Option<String>, String>)>;

impl Survey {
    /// Changes nothing and never asks for a password.
    pub fn outdated(&mut self, tools: &[ToolId]) -> Outdated {
        let steps = self.plan(Intent::Update, tools).steps;
        let sources: Vec<_> = steps.iter().map(|step| self.installed_from(step)).collect();
        let (questions, host) = (self.questions(&steps, &sources), self.setup.host.clone());
        let mut outdated = Outdated::default();
        for question in &questions {
            if let Question::Packages(manager, _) = question
                && (manager.traits().key.is_some() || !sources::manager(*manager).lists_are_fresh(&host))
            {
                outdated.from_lists.push(manager.prefix());
            }
        }
        let answers = tasks::overlap(self.setup.jobs, questions, move |question| question.ask(&host));
        let answers: HashMap<_, _> = answers.into_iter().flatten().collect();
        for (step, source) in steps.iter().zip(sources) {
            let Some(found) = self.compare(step, source, &answers) else { continue };
            match found {
                Comparison { latest: Some(_), .. } => outdated.newer.push(found),
                Comparison { reason: Some(_), .. } => outdated.unknown.push(found),
                _ => outdated.current.push(found),
            }
        }
        outdated
    }

    /// The sources that `step`'s tool may have come from, likeliest first.
    fn possible_sources(&self, step: &Step) -> Vec<(Key, Source)> {
        let (tool, resolver) = (&self.setup.catalog.tools[step.tool], self.resolver(Intent::Update));
        let others = [&tool.install, &tool.update].into_iter().flat_map(|map| resolver.candidates(map));
        step.key.zip(step.source.clone()).into_iter().chain(others).collect()
    }

    fn installed_from(&self, step: &Step) -> Option<(Key, Source)> {
        let holds = |source: &Source| match source.managed() {
            Some((manager, packages)) => self.facts.has(manager, &packages.names[0], None),
            None => matches!(source.method, Method::Stored(_)) && self.facts.stored.contains(&step.tool),
        };
        self.possible_sources(step).into_iter().find(|(_, it)| self.facts.is_present(step.tool) && holds(it))
    }

    fn questions(&self, steps: &[Step], sources: &[Option<(Key, Source)>]) -> Vec<Question> {
        let (mut packages, mut stored) = (BTreeMap::<_, HashMap<_, _>>::new(), Vec::new());
        for (step, (_, source)) in
            steps.iter().zip(sources).filter_map(|(step, it)| Some((step, it.as_ref()?)))
        {
            if let Method::Stored(source) = &source.method {
                stored
                    .push(Question::Stored(self.setup.catalog.tools[step.tool].name.clone(), source.clone()));
            } else if let Some((manager, listed)) = source.managed() {
                let name = &listed.names[0];
                let version = self.facts.installed_version(manager, name).unwrap_or_default();
                packages.entry(manager).or_default().insert(name.clone(), version.to_owned());
            }
        }
        packages
            .into_iter()
            .map(|(manager, names)| Question::Packages(manager, names))
            .chain(stored)
            .collect()
    }

    /// `None` for a tool that is absent, or that has no program of its own.
    fn compare(
        &self,
        step: &Step,
        source: Option<(Key, Source)>,
        answers: &HashMap<Subject, Result<Option<String>, String>>,
    ) -> Option<Comparison> {
        let tool = &self.setup.catalog.tools[step.tool];
        let mut found = Comparison {
            name: tool.name.clone(),
            key: step.key,
            source: None,
            version: self.facts.presence.get(&step.tool).and_then(|it| it.version.clone()),
            latest: None,
            pin: tool.pin.as_ref().map(ToString::to_string),
            reason: None,
        };
        let Some((key, source)) = source else {
            return Some(Comparison { reason: Some(self.why_unknown(step)?), ..found });
        };
        let (subject, version) = match source.managed() {
            Some((manager, packages)) => {
                let name = &packages.names[0];
                (
                    (Some(manager), name.clone()),
                    self.facts.installed_version(manager, name).map(str::to_owned),
                )
            }
            None => ((None, tool.name.clone()), store::version(&self.setup.host, &tool.name)),
        };
        (found.key, found.source) = (Some(key), Some(subject.0.map_or("download", Manager::prefix)));
        found.version = version.or(found.version);
        match answers.get(&subject)? {
            Err(reason) => found.reason = Some(reason.clone()),
            Ok(Some(latest)) if source.only_at.as_ref().is_none_or(|pin| pin.accepts(latest)) => {
                found.latest = Some(latest.clone());
                found.reason = if step.action == Action::Update { None } else { step.reason.clone() };
            }
            Ok(_) => {}
        }
        Some(found)
    }

    fn why_unknown(&self, step: &Step) -> Option<String> {
        let sources = self.possible_sources(step);
        let mut managers = sources.iter().filter_map(|(_, source)| source.managed());
        if let Some(reason) = managers.find_map(|(manager, _)| self.facts.unanswered.get(&manager)) {
            return Some(reason.clone());
        }
        match sources.first().map(|(_, source)| &source.method) {
            _ if !self.facts.is_present(step.tool) => None,
            Some(Method::Configure | Method::Collection) => None,
            Some(Method::Snippet(_)) => Some("a snippet cannot be asked for its newest version".to_owned()),
            _ => Some("it came from another installer".to_owned()),
        }
    }
}

impl Question {
    fn ask(self, host: &Host) -> Answers {
        let cx = Context { host, log: &Log::default(), time_limit: QUERY_LIMIT };
        let in_words = |error| scrub_urls(&Failure::from(error).reason);
        match self {
            Self::Stored(tool, source) => {
                let answer: Newer = store::newer(&cx, &tool, &source);
                vec![((None, tool), answer.map_err(in_words))]
            }
            Self::Packages(manager, installed) => {
                let blamed = |error: anyhow::Error| in_words(error.context(manager.name()));
                match sources::manager(manager).newer(&cx, &installed).map_err(blamed) {
                    Ok(answers) => answers
                        .into_iter()
                        .map(|(name, it)| ((Some(manager), name), it.map_err(blamed)))
                        .collect(),
                    Err(why) => {
                        installed.into_keys().map(|name| ((Some(manager), name), Err(why.clone()))).collect()
                    }
                }
            }
        }
    }
}
