use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::{files, locked};
use crate::base::scrub_urls;

/// Keeps a step that prints without end from filling the disk.
const MAX_LOG_BYTES: u64 = 4 << 30;

/// What a step is doing right now.
#[derive(Debug, Clone, Copy)]
pub enum Activity<'a> {
    /// Raw output, which may hold anything.
    Output(&'a [u8]),
    /// Something the user should see at once, such as a wait for a lock.
    Notice(&'a str),
    Download {
        done: u64,
        total: Option<u64>,
    },
    Package(PackageProgress<'a>),
}

/// Where a package manager's transaction is.
#[derive(Debug, Clone, Copy)]
pub struct PackageProgress<'a> {
    pub package: &'a str,
    pub phase: PackagePhase,
    /// How much of the whole transaction is done, from 0 to 1.
    pub fraction: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PackagePhase {
    Fetching,
    Unpacking,
    SettingUp,
    Removing,
}

impl PackagePhase {
    pub fn verb(self) -> &'static str {
        match self {
            Self::Fetching => "fetching",
            Self::Unpacking => "unpacking",
            Self::SettingUp => "setting up",
            Self::Removing => "removing",
        }
    }
}

type Listener = dyn Fn(Activity<'_>) + Send + Sync;

/// Where a step's output goes: a file, made at the first write, and a listener.
/// The default discards everything.
#[derive(Clone, Default)]
pub struct Log {
    file: Option<Arc<LogFile>>,
    listener: Option<Arc<Listener>>,
}

struct LogFile {
    path: PathBuf,
    open: Mutex<Option<(File, u64)>>,
}

impl Log {
    pub fn to_file(path: PathBuf) -> Self {
        Self { file: Some(Arc::new(LogFile { path, open: Mutex::default() })), listener: None }
    }

    pub fn with_listener(self, listener: impl Fn(Activity<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// The same log, with one more listener.
    pub fn also_heard_by(&self, listener: impl Fn(Activity<'_>) + Send + Sync + 'static) -> Self {
        let first = self.clone();
        self.clone().with_listener(move |activity| {
            first.tell(activity);
            listener(activity);
        })
    }

    /// The file, once it exists.
    pub fn path(&self) -> Option<&Path> {
        self.file.as_ref().map(|file| file.path.as_path()).filter(|path| path.exists())
    }

    pub fn output(&self, bytes: &[u8]) {
        self.write(bytes);
        self.tell(Activity::Output(bytes));
    }

    pub fn line(&self, text: &str) {
        self.output(format!("{}\n", scrub_urls(text)).as_bytes());
    }

    pub fn notice(&self, text: &str) {
        let text = scrub_urls(text);
        self.write(format!("{text}\n").as_bytes());
        self.tell(Activity::Notice(&text));
    }

    pub fn download(&self, done: u64, total: Option<u64>) {
        self.tell(Activity::Download { done, total });
    }

    pub fn package(&self, progress: PackageProgress<'_>) {
        self.tell(Activity::Package(progress));
    }

    fn tell(&self, activity: Activity<'_>) {
        if let Some(listener) = &self.listener {
            listener(activity);
        }
    }

    /// A log that cannot be written must not stop the step that it describes.
    fn write(&self, bytes: &[u8]) {
        let Some(log) = &self.file else { return };
        let mut open = locked(&log.open);
        if open.is_none() {
            *open = files::open_private_append(&log.path).ok().map(|file| (file, 0));
        }
        if let Some((file, written)) = open.as_mut().filter(|(_, written)| *written < MAX_LOG_BYTES) {
            *written += bytes.len() as u64;
            let _ = file.write_all(bytes);
            if *written >= MAX_LOG_BYTES {
                let _ = file.write_all(b"\n[the log is full; further output is dropped]\n");
            }
        }
    }
}
