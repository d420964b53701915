//! The reader for StartOS manifests.

mod image;
mod interfaces;
mod manifest;
mod sections;

use std::path::Path;

use self::manifest::{Implementation, Kind, Manifest, Requirement, VolumeKind};
use crate::base::Problem;
use crate::base::version::Version;
use crate::base::yaml::{List, Located};
use crate::catalog::service::{
    Action, Alerts, Check, Container, Dependency, Mount, Named, Need, Probe, Procedure, Service,
};
use crate::catalog::{Origin, Tool};
use crate::formats::tools::absent_dependency;
use crate::formats::{Input, Package};

const UNUSABLE: &str = "it cannot be used";
const CHECK_TIMEOUT: u32 = 30;
const STOP_TIMEOUT: u32 = 30;
const TIME_UNITS: [(&str, f64); 5] = [("ms", 0.001), ("", 1.0), ("s", 1.0), ("m", 60.0), ("h", 3600.0)];

/// `None` if `input` is not in this format.
pub(super) fn read(input: &Input<'_>) -> Option<Result<Package, Problem>> {
    let has = |key: &&str| input.root.get(key).is_some();
    let telling = ["id", "title", "main", "wrapper-repo", "health-checks", "interfaces", "release-notes"];
    if telling.into_iter().filter(has).count() < 2 {
        return None;
    }
    let manifest = input.root.read(input.file, &mut input.warnings.borrow_mut());
    Some(manifest.and_then(|manifest: Manifest| {
        let known = input.warnings.borrow().len();
        let package = Reader { input, manifest: &manifest }.package();
        input.warnings.borrow_mut()[known..].sort_by_key(|warning| warning.line);
        package
    }))
}

struct Reader<'a> {
    input: &'a Input<'a>,
    manifest: &'a Manifest,
}

impl Reader<'_> {
    fn package(&self) -> Result<Package, Problem> {
        let Manifest { id, version, title, description, alerts, assets, .. } = self.manifest;
        self.input.check_name(id.line, &id.value)?;
        version.value.parse::<Version>().map_err(|why| self.input.problem(version.line, why))?;
        let mut notices: Vec<String> = alerts.install.iter().map(|alert| alert.trim().to_owned()).collect();
        let (depends_on, config_rules) = (self.dependencies(&mut notices)?, self.config_rules(&mut notices));
        let service = Service { depends_on, config_rules, ..self.service()? };
        if !service.network.onions.is_empty() {
            let request = format!("botstrap service config {} onion=on", id.value);
            notices.push(format!("It gets no onion address unless you run `{request}`."));
        }
        let required = service.depends_on.iter().filter(|dependency| dependency.need == Need::Required);
        let required: Vec<String> = required.map(|dependency| dependency.name.clone()).collect();
        let images = service.container.as_ref().map_or(&[][..], |container| &container.image);
        let installer = image::installer(images, self.input, assets.docker_images.as_deref());
        let mut note = format!("Start it with `botstrap service start {}`.", id.value);
        let instructions = assets.instructions.as_deref().unwrap_or("INSTRUCTIONS.md");
        if let Some(file) =
            self.input.folder.map(|folder| folder.join(instructions)).filter(|it| it.is_file())
        {
            note += &format!(" Its instructions: {}", file.display());
        }
        let tool = Tool {
            name: id.value.clone(),
            description: description.short.as_ref().unwrap_or(title).trim().to_owned(),
            requires: List(required.clone()),
            notices: List(notices),
            note: Some(note),
            not_installable: self.hardware_obstacle(),
            service: Some(Box::new(service)),
            origin: Origin { line: id.line, ..Origin::default() },
            follows_its_file: true,
            ..installer
        };
        let absent = required.iter().map(|name| absent_dependency(name, "add its manifest first"));
        Ok(Package { tools: [tool].into_iter().chain(absent).collect(), redirect: None })
    }

    fn dependencies(&self, notices: &mut Vec<String>) -> Result<Vec<Dependency>, Problem> {
        let (own, mut all) = (&self.manifest.id.value, Vec::new());
        for (name, Located { line, value }) in &self.manifest.dependencies {
            self.input.check_name(*line, name)?;
            let Requirement { need, how } = &value.requirement;
            if *need == Need::OptOut {
                let how = how.as_ref().map(|how| format!(" ({})", how.trim())).unwrap_or_default();
                notices.push(format!("It needs {name} {} to start, unless you run `botstrap service config {own} {name}=off`{how}.", value.version));
            }
            all.push(Dependency {
                name: name.clone(),
                version: Some(value.version.clone()),
                need: *need,
                critical: value.critical,
            });
        }
        Ok(all)
    }

    fn service(&self) -> Result<Service, Problem> {
        let manifest = self.manifest;
        let Manifest { config, backup, .. } = manifest;
        let manifest::Alerts { start, stop, restore, uninstall, .. } = manifest.alerts.clone();
        let (ports, network) = self.network();
        let mut service = Service {
            version: Some(manifest.version.value.trim().to_owned()),
            data_name: Some(format!("startos.{}", manifest.id.value)),
            ports,
            network,
            migrations: Some(self.migrations()),
            paths: self.volumes()?,
            config_get: self.optional(&config.get, "`config.get`", UNUSABLE)?,
            config_set: self.optional(&config.set, "`config.set`", UNUSABLE)?,
            alerts: Alerts { start, stop, restore, uninstall },
            ..Service::default()
        };
        self.main(&mut service)?;
        for (name, written) in &manifest.health_checks {
            let procedure =
                self.procedure(written, &format!("the health check `{name}`"), "it is left out")?;
            if procedure.unsupported.is_none() {
                let times = [Some(15), Some(CHECK_TIMEOUT), Some(2), None];
                service.health.push(Check {
                    name: Some(written.value.name.clone().unwrap_or(name.clone())),
                    success: written.value.success_message.clone(),
                    graded: true,
                    ..Check::new(Probe::Command(Box::new(procedure)), times)
                });
            }
        }
        let instead = "a copy of the volumes takes its place";
        let create = self.optional(&backup.create, "`backup.create`", instead)?;
        let restore = self.optional(&backup.restore, "`backup.restore`", instead)?;
        // Both or neither: a procedure cannot read a plain copy, nor the other way round.
        if [&create, &restore].iter().all(|it| it.as_ref().is_some_and(|it| it.unsupported.is_none())) {
            (service.backup, service.restore) = (create, restore);
        }
        for (name, action) in &manifest.actions {
            let is_needed =
                |input: &Named<serde_json::Value>| input.get("nullable").is_some_and(|it| it == "false");
            let inputs =
                action.input_spec.iter().filter(|(_, input)| is_needed(input)).map(|(name, _)| name.clone());
            let run = self.procedure(&action.implementation, &format!("the action `{name}`"), UNUSABLE)?;
            let action = Action {
                description: action.description.clone().or(action.name.clone()).unwrap_or_default(),
                warning: action.warning.clone(),
                when: action.allowed_statuses.clone(),
                inputs: List(inputs.collect()),
                run,
            };
            service.actions.insert(name.clone(), action);
        }
        if let Some(run) = self.optional(&manifest.properties, "`properties`", UNUSABLE)?
            && run.unsupported.is_none()
        {
            let description = "Show the service's properties".to_owned();
            let action = Action { description, run, ..Action::default() };
            service.actions.entry("properties".to_owned()).or_insert(action);
        }
        Ok(service)
    }

    fn main(&self, service: &mut Service) -> Result<(), Problem> {
        let written = &self.manifest.main;
        if written.value.inject {
            return Err(self.input.problem(written.line, "`main` cannot have `inject`"));
        }
        let mut main = self.procedure(written, "`main`", "the service cannot start")?;
        if main.unsupported.is_some() {
            service.command = Some(main);
            return Ok(());
        }
        if written.value.gpu_acceleration {
            self.input.warn(written.line, "`gpu-acceleration` is not supported");
        }
        service.stop_timeout = Some(match &written.value.sigterm_timeout {
            Some(Located { line, value }) => seconds(value)
                .ok_or_else(|| self.input.problem(*line, format!("`{value}` is not a time such as `30s`")))?,
            None => STOP_TIMEOUT,
        });
        service.container = Some(Container {
            entrypoint: Some(main.words.remove(0)),
            image: main.image,
            args: main.words,
            mounts: main.mounts,
            shared_memory_mb: written.value.shm_size_mb,
            ..Container::default()
        });
        Ok(())
    }

    /// The volumes that lie in the service's own folder.
    fn volumes(&self) -> Result<Named<String>, Problem> {
        let mut paths = Named::new();
        for (name, Located { line, value: volume }) in &self.manifest.volumes {
            self.input.check_name(*line, &name.to_lowercase())?;
            if volume.kind != VolumeKind::Pointer {
                paths.insert(name.clone(), name.clone());
            }
        }
        Ok(paths)
    }

    fn mount(&self, name: &str, Located { line, value: to }: &Located<String>) -> Result<Mount, Problem> {
        let own = Mount { from: format!("${{paths.{name}}}"), to: to.clone(), ..Mount::default() };
        let Some(Located { value: volume, line: defined }) = self.manifest.volumes.get(name) else {
            return match name {
                "BACKUP" => Ok(Mount { from: "${backup}".to_owned(), ..own }),
                _ => Err(self.input.problem(*line, format!("the volume `{name}` is not in `volumes`"))),
            };
        };
        Ok(match volume.kind {
            VolumeKind::Data => Mount { read_only: volume.readonly, ..own },
            VolumeKind::Certificate => Mount { read_only: true, ..own },
            VolumeKind::Assets => {
                let assets = self.manifest.assets.assets.as_deref().unwrap_or("assets");
                let folder = self.input.folder.map(|folder| folder.join(assets).join(name));
                let from = folder.filter(|it| it.is_dir()).map_or(own.from, |it| it.display().to_string());
                Mount { from, read_only: true, ..own }
            }
            VolumeKind::Pointer => {
                let within = volume.path.as_deref().unwrap_or_default().trim_start_matches('/');
                let leaves =
                    Path::new(within).components().any(|part| part == std::path::Component::ParentDir);
                let (Some(package), Some(theirs), false) = (&volume.package_id, &volume.volume_id, leaves)
                else {
                    return Err(self.input.problem(
                        *defined,
                        "a pointer needs `package-id`, `volume-id`, and a `path` within that volume",
                    ));
                };
                Mount {
                    from: format!("${{paths.{theirs}}}/{within}"),
                    service: Some(package.clone()),
                    read_only: volume.readonly,
                    ..own
                }
            }
        })
    }

    fn optional(
        &self,
        written: &Option<Located<Implementation>>,
        what: &str,
        otherwise: &str,
    ) -> Result<Option<Procedure>, Problem> {
        written.as_ref().map(|written| self.procedure(written, what, otherwise)).transpose()
    }

    /// `otherwise` says what follows if botstrap cannot run it.
    fn procedure(
        &self,
        written: &Located<Implementation>,
        what: &str,
        otherwise: &str,
    ) -> Result<Procedure, Problem> {
        let Located { line, value: it } = written;
        let image = it.image.as_deref().unwrap_or_default();
        let obstacle = match it.kind {
            Kind::Script => Some(format!("{what} has `type: script`, which only StartOS can run")),
            Kind::Docker if it.system && !it.inject => {
                Some(format!("{what} needs the system image `{image}`, which only StartOS has"))
            }
            Kind::Docker => None,
        };
        if let Some(reason) = obstacle {
            self.input.warn(*line, format!("{reason}; {otherwise}"));
            return Ok(Procedure { unsupported: Some(reason), ..Procedure::default() });
        }
        let entrypoint = it
            .entrypoint
            .clone()
            .ok_or_else(|| self.input.problem(*line, format!("{what} has no `entrypoint`")))?;
        let mut procedure =
            Procedure { format: it.io_format, ..Procedure::of_words([&[entrypoint], &it.args[..]].concat()) };
        if !it.inject {
            let Manifest { id, version, main, .. } = self.manifest;
            procedure.image = List(
                image::names(&id.value, image, version.value.trim())
                    .map_err(|why| self.input.problem(*line, why))?,
            );
            let mounts = if it.mounts.is_empty() { &main.value.mounts } else { &it.mounts };
            procedure.mounts =
                mounts.iter().map(|(name, to)| self.mount(name, to)).collect::<Result<_, _>>()?;
        }
        Ok(procedure)
    }
}

fn seconds(time: &str) -> Option<u32> {
    let (number, unit) = time.split_at(time.find(|c: char| c.is_alphabetic()).unwrap_or(time.len()));
    let (_, factor) = TIME_UNITS.iter().find(|(name, _)| *name == unit)?;
    Some((number.trim().parse::<f64>().ok()? * factor).ceil() as u32)
}
