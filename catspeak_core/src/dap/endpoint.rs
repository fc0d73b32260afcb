//! How a client finds a server, and proves that it is the same user's.
//!
//! A debugger can run any code, and any process or web page on the machine can open a loopback
//! port. So a server writes its port and a random token into a file that only its user can read,
//! and a connection's first line must be that token. The server holds a lock on the file, so a
//! file with no lock is one that a crash has left behind.

use std::fs::{DirBuilder, File};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use super::FOLDER_VARIABLE;
use crate::report::{Error, Result};

const TOKEN_BYTES: usize = 32;
const EXTENSION: &str = ".endpoint";
const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// A server's answers to the right token.
pub(super) const WELCOME: &[u8; 1] = b"+";
pub(super) const BUSY: &[u8; 1] = b"-";

#[derive(Clone)]
pub(super) struct Endpoint {
    pub name: String,
    pub process: u32,
    pub port: u16,
    token: String,
}

pub(super) fn folder_or_default(given: Option<&Path>) -> Result<PathBuf> {
    let variable = || std::env::var_os(FOLDER_VARIABLE).filter(|it| !it.is_empty());
    let at_home = || Some(std::env::home_dir()?.join(".catspeak").join("debug"));
    (given.map(Path::to_owned).or_else(|| variable().map(PathBuf::from)).or_else(at_home))
        .ok_or_else(|| Error::usage(format!("there is no home folder, so set `{FOLDER_VARIABLE}`")))
}

impl Endpoint {
    pub fn new(name: &str, port: u16) -> io::Result<Self> {
        let mut bytes = [0; TOKEN_BYTES];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        let token = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self { name: name.to_owned(), process: std::process::id(), port, token })
    }

    /// The file is removed when it is dropped. On Unix, `tempfile` makes it for its owner alone.
    pub fn publish(&self, folder: &Path) -> io::Result<NamedTempFile> {
        let mut folders = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
        folders.recursive(true).create(folder)?;
        let mut file = tempfile::Builder::new().prefix("").suffix(EXTENSION).tempfile_in(folder)?;
        let Self { name, process, port, token } = self;
        // A client passes over a file until its line has ended. On Windows, even the holder of a
        // shared lock cannot write, so there the lock comes last.
        let line = json!({ "name": name, "process": process, "port": port, "token": token });
        if cfg!(unix) {
            file.as_file().lock_shared()?;
        }
        file.write_all(format!("{line}\n").as_bytes())?;
        if !cfg!(unix) {
            file.as_file().lock_shared()?;
        }
        Ok(file)
    }

    /// The servers that are running. It removes the files of the others.
    pub fn all_in(folder: &Path) -> Vec<Self> {
        let files = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let files = files.filter(|file| file.to_string_lossy().ends_with(EXTENSION));
        let mut all: Vec<_> = files.filter_map(|file| Self::read(&file)).collect();
        all.sort_by_key(|endpoint| endpoint.process);
        all
    }

    fn read(path: &Path) -> Option<Self> {
        let (file, mut text) = (File::open(path).ok()?, String::new());
        (&file).take(1 << 16).read_to_string(&mut text).ok()?;
        let fields: Value = serde_json::from_str(text.strip_suffix('\n')?).ok()?;
        if file.try_lock().is_ok() {
            _ = std::fs::remove_file(path);
            return None;
        }
        Some(Self {
            name: fields["name"].as_str()?.to_owned(),
            process: fields["process"].as_u64()?.try_into().ok()?,
            port: fields["port"].as_u64()?.try_into().ok()?,
            token: fields["token"].as_str()?.to_owned(),
        })
    }

    pub fn connect(&self) -> Result<TcpStream> {
        let shake_hands = || -> io::Result<_> {
            let (mut stream, mut answer) =
                (TcpStream::connect((Ipv4Addr::LOCALHOST, self.port))?, [0]);
            stream.set_nodelay(true)?;
            stream.set_read_timeout(Some(HANDSHAKE_TIME))?;
            stream.write_all(format!("{}\n", self.token).as_bytes())?;
            stream.read_exact(&mut answer)?;
            stream.set_read_timeout(None)?;
            Ok((stream, answer))
        };
        match shake_hands() {
            Ok((stream, answer)) if answer == *WELCOME => Ok(stream),
            Ok(_) => Err(Error::usage(format!("`{}` has a debugger already", self.name))),
            Err(error) => Err(Error::usage(format!("cannot attach to `{}`: {error}", self.name))),
        }
    }

    /// Reads a connection's first line, and tells whether it is the token.
    pub fn admits(&self, mut stream: &TcpStream) -> bool {
        let mut shown = [0; 2 * TOKEN_BYTES + 1];
        let is_read = stream.set_read_timeout(Some(HANDSHAKE_TIME)).is_ok()
            && stream.read_exact(&mut shown).is_ok()
            && stream.set_read_timeout(None).is_ok();
        // The time that this takes does not tell how much was right.
        let pairs = self.token.bytes().chain([b'\n']).zip(shown);
        is_read && pairs.fold(0, |wrong, (a, b)| std::hint::black_box(wrong | (a ^ b))) == 0
    }
}
