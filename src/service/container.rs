//! Services that run in docker or podman.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::instance::Instance;
use super::launch::Launch;
use crate::base::{MAX_INPUT_BYTES, digest};
use crate::catalog::service::reference::literal;
use crate::catalog::service::{Container, ENGINES, Mount, Named, Procedure};
use crate::host::daemon::{self, Account};
use crate::host::{Command, files, http};

const PROCEDURE_LABEL: &str = "botstrap.procedure-of";

impl Instance<'_> {
    fn engine(&self) -> Result<&'static str> {
        match self.engine.get() {
            Some(engine) => Ok(engine),
            None => daemon::engine(self.host).map(|engine| *self.engine.get_or_init(|| engine)),
        }
    }

    /// Users who share an engine must not share a container.
    fn container_name(&self) -> String {
        let name = self.name.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
        format!("botstrap-{name}-{}", &digest(self.data.root.as_os_str().as_encoded_bytes())[..8])
    }

    /// The option that joins the network which this user's containers with a host name share.
    fn join_network(&self) -> Result<Option<String>> {
        if self.service.network.host_name.is_none() {
            return Ok(None);
        }
        let name = format!("botstrap-{}", &digest(self.host.dirs.data.as_os_str().as_encoded_bytes())[..8]);
        let exists = || self.ask_engine(&["network", "inspect", &name]).is_ok();
        // Another service may be making it at the same moment.
        if !exists()
            && let Err(error) = self.ask_engine(&["network", "create", &name])
            && !exists()
        {
            return Err(error.context(format!("cannot create the network {name}")));
        }
        Ok(Some(format!("--network={name}")))
    }

    fn ask_engine(&self, args: &[&str]) -> Result<String> {
        Ok(self.output_of(Command::new(self.engine()?).args(args))?.trim().to_owned())
    }

    pub(super) fn container_is_running(&self) -> bool {
        let name = self.container_name();
        let state = self.ask_engine(&["container", "inspect", "--format", "{{.State.Running}}", &name]);
        state.is_ok_and(|running| running == "true")
    }

    fn image<'i>(&self, choices: &'i [String]) -> Result<&'i str> {
        let engine = self.engine()?;
        let has = |image: &&String| {
            self.ask_engine(&["image", "inspect", "--format", "{{.Id}}", "--", image]).is_ok()
        };
        if let Some(image) = choices.iter().find(has) {
            return Ok(image);
        }
        self.ask_engine(&["info"]).with_context(|| format!("{engine} does not answer"))?;
        bail!("{engine} has no image {}\nhelp: run `botstrap add {}`", choices.join(" or "), self.name)
    }

    /// `run`, with what the server's container and a procedure's have in common.
    fn run_words(&self, mounts: &[Mount], environment: &Named<String>) -> Result<Vec<String>> {
        let mut words = Launch::of([self.engine()?, "run", "--rm", "--pull=never"]).words;
        // By name only, since anyone can read a process's arguments.
        words.extend(environment.keys().map(|name| format!("--env={name}")));
        for mount in mounts {
            let from = match &mount.service {
                None => self.fill(&mount.from)?,
                Some(name) => match self.other(name)?.filter(|other| other.data.files().exists()) {
                    Some(other) => other.fill(&mount.from)?,
                    None => continue,
                },
            };
            if !std::fs::exists(&from)? {
                files::create_dir_all(&from).with_context(|| format!("cannot create {from}"))?;
            }
            // `z` lets the container in where SELinux is enforced.
            let options = if mount.read_only { "ro,z" } else { "z" };
            words.push(format!("--volume={from}:{}:{options}", mount.to));
        }
        let as_user = self.service.container.as_ref().is_some_and(|container| container.as_user);
        if as_user && let Some(Account { user: user @ 1.., group }) = Account::current() {
            let is_rootless = self.ask_engine(&["info"]).is_ok_and(|info| {
                info.lines().any(|line| ["rootless: true", "rootless"].contains(&line.trim()))
            });
            // The first engine, when it is rootless, runs a container's root as the user anyway.
            if !is_rootless {
                words.push(format!("--user={user}:{group}"));
            } else if self.engine()? != ENGINES[0] {
                words.extend(["--userns=keep-id".to_owned(), format!("--user={user}:{group}")]);
            }
        }
        Ok(words)
    }

    /// The command that is the server, and the one that stops it.
    pub(super) fn container_launches(&self, container: &Container) -> Result<(Launch, Launch)> {
        let (name, image) = (self.container_name(), self.image(&container.image)?);
        let environment = self.fill_all(&container.environment)?;
        let mounts = match self.service.part_of {
            Some(_) => self.with_volumes_of(image, container.mounts.clone())?,
            None => container.mounts.clone(),
        };
        let mut words = self.run_words(&mounts, &environment)?;
        words.push(format!("--name={name}"));
        let network = &self.service.network;
        words.extend(self.join_network()?);
        words.extend(network.host_name.as_ref().map(|name| format!("--network-alias={name}")));
        for (port, written) in self.service.ports.iter().filter(|(port, _)| !network.tls.contains_key(*port))
        {
            let inside = written.inside.unwrap_or(written.port);
            let address = self.service.addresses.get(port).copied().unwrap_or([127, 0, 0, 1].into());
            words
                .push(format!("--publish={}:{inside}", std::net::SocketAddr::new(address, self.port(port)?)));
        }
        words.extend(container.shared_memory_mb.map(|size| format!("--shm-size={size}m")));
        words.extend(container.entrypoint.as_ref().map(|entrypoint| format!("--entrypoint={entrypoint}")));
        words.extend(["--".to_owned(), image.to_owned()]);
        words.extend(container.args.iter().map(|word| self.fill(word)).collect::<Result<Vec<_>>>()?);
        let stop = Launch::of([self.engine()?, "stop", "-t", &self.stop_seconds().to_string(), &name]);
        Ok((Launch { words, environment, dir: None }, stop))
    }

    /// Compose keeps the volumes that an image declares, and fills a new volume with what the image has there.
    fn with_volumes_of(&self, image: &str, mut mounts: Vec<Mount>) -> Result<Vec<Mount>> {
        let declared =
            self.ask_engine(&["image", "inspect", "--format", "{{json .Config.Volumes}}", "--", image])?;
        let declared: Option<Named<serde_json::Value>> = serde_json::from_str(&declared).unwrap_or_default();
        for to in declared.unwrap_or_default().into_keys() {
            if mounts.iter().all(|mount| Path::new(&mount.to) != Path::new(&to)) {
                let from = literal(&self.data.files().join(Mount::folder_for(&to)).to_string_lossy());
                mounts.push(Mount { from, to, ..Mount::default() });
            }
        }
        if self.service.command.is_some() {
            return Ok(mounts);
        }
        let name = self.container_name();
        for mount in &mounts {
            let folder = PathBuf::from(self.fill(&mount.from)?);
            if folder.starts_with(self.data.files())
                && std::fs::read_dir(&folder).map_or(!folder.exists(), |mut it| it.next().is_none())
            {
                files::create_dir_all(&folder)?;
                // The second engine would show an empty volume there until the first start.
                let whole = (self.engine()? != ENGINES[0]).then_some("--image-volume=ignore");
                let create = ["create", "--name", &name, "--entrypoint=never-run"].into_iter().chain(whole);
                self.ask_engine(&Vec::from_iter(create.chain(["--", image])))?;
                // The image may have nothing there.
                let _ =
                    self.ask_engine(&["cp", &format!("{name}:{}/.", mount.to), &folder.to_string_lossy()]);
                self.remove_container();
                // The image may run as any user. The folders above this one are private.
                files::set_mode(&folder, 0o777)?;
            }
        }
        Ok(mounts)
    }

    /// Ends the procedures that outlived a botstrap which was killed.
    pub(super) fn remove_procedures(&self) {
        let filter = format!("label={PROCEDURE_LABEL}={}", self.container_name());
        let left = self.ask_engine(&["ps", "--all", "--quiet", "--filter", &filter]).unwrap_or_default();
        left.lines().for_each(|id| drop(self.ask_engine(&["rm", "--force", id])));
    }

    /// Clears away a container that a crash of the machine left.
    pub(super) fn remove_container(&self) {
        let _ = self.ask_engine(&["rm", "--force", "--volumes", &self.container_name()]);
    }

    /// Copies the stopped service's files into `folder`. The engine can read what a container has
    /// made under ids that are not the user's.
    pub(super) fn copy_through_engine(&self, folder: &Path) -> Result<PathBuf> {
        let images = self.service.container.as_ref().map_or(&[][..], |container| &container.image);
        let (name, copy) = (self.container_name(), folder.join("copy"));
        let volume = format!("--volume={}:/botstrap-files:ro,z", self.data.files().display());
        self.remove_container();
        let image = self.image(images)?;
        self.ask_engine(&["create", "--name", &name, "--entrypoint=never-run", &volume, image])?;
        let copied = self.ask_engine(&["cp", &format!("{name}:/botstrap-files"), &copy.to_string_lossy()]);
        self.remove_container();
        copied.map(|_| copy)
    }

    /// In the running container, or in a new one if the procedure names an image.
    pub(super) fn launch_in_container(
        &self,
        procedure: &Procedure,
        inner: Vec<String>,
        mut environment: Named<String>,
    ) -> Result<Launch> {
        environment.shift_remove("PATH");
        let mut inner = inner.into_iter();
        let mut words;
        if procedure.image.is_empty() {
            words = Launch::of([self.engine()?, "exec", "--interactive"]).words;
            words.extend(environment.keys().map(|name| format!("--env={name}")));
            words.push(self.container_name());
        } else {
            let image = self.image(&procedure.image)?;
            words = self.run_words(&procedure.mounts, &environment)?;
            words.extend(if procedure.offline {
                Some("--network=none".to_owned())
            } else {
                self.join_network()?
            });
            words.push(format!("--label={PROCEDURE_LABEL}={}", self.container_name()));
            words.extend(inner.next().map(|entrypoint| format!("--entrypoint={entrypoint}")));
            words.extend(["--interactive", "--", image].map(str::to_owned));
        }
        words.extend(inner);
        Ok(Launch { words, environment, dir: None })
    }

    /// Compose with `args`, on a copy of the file that is fetched once.
    pub(super) fn compose(&self, args: &[&str]) -> Result<Launch> {
        let source = self.service.compose.as_deref().unwrap_or_default();
        let mut file = self.host.dirs.expand(source);
        if source.contains("://") {
            file = self.data.files().join(format!("compose-{}.yaml", &digest(source.as_bytes())[..8]));
            if !file.exists() {
                let text = http::get(self.host, source, MAX_INPUT_BYTES, &self.run_dir.log())?;
                files::write_atomic(&file, &text, None)?;
            }
        }
        let engine = self.engine()?;
        let apart = format!("{engine}-compose");
        let is_apart = self.host.which(&apart).is_some() && self.ask_engine(&["compose", "version"]).is_err();
        let program: &[&str] = if is_apart { &[&apart] } else { &[engine, "compose"] };
        let options = ["-p", &self.container_name(), "-f", &file.to_string_lossy()];
        let environment = self.fill_all(&self.service.environment)?;
        Ok(Launch { environment, ..Launch::of([program, &options, args].concat()) })
    }
}
