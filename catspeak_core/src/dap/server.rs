//! The part of a debugger that is inside the program: the listener, and the engine's hook.

use std::io::{self, BufReader, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, TryLockError, mpsc};
use std::time::Duration;

use serde_json::Value;
use tempfile::NamedTempFile;

use super::endpoint::{BUSY, Endpoint, WELCOME, folder_or_default};
use super::session::Session;
use super::{DebugHost, DebugOptions, wire};
use crate::report::{Error, Result};
use crate::vm::{Context, DebugWaker};

/// Connections beyond these, which have not shown a token yet, are closed at once.
const MOST_STRANGERS: usize = 16;
/// A client that reads nothing for so long has gone, and must not hold up the game.
const WRITE_TIME: Duration = Duration::from_secs(10);
/// An editor that restarts its debugger connects again before the old connection has been closed.
const HANDOVER_TIME: Duration = Duration::from_secs(1);

/// Lets one editor at a time debug an engine, through `catspeak dap`.
///
/// It listens on a loopback port, and takes only a client that shows the token from a file that
/// only this user can read. Until a client attaches, the engine has no debugger.
///
/// ```no_run
/// # use catspeak_core::{DebugOptions, DebugServer, Engine};
/// let mut engine = Engine::new();
/// let server = DebugServer::listen("My game", DebugOptions::default(), ())?;
/// loop {
///     server.poll(&mut engine);
///     // The rest of a frame.
/// }
/// # Ok::<(), catspeak_core::Error>(())
/// ```
pub struct DebugServer {
    state: Arc<Mutex<State>>,
    door: Arc<Door>,
    _file: NamedTempFile,
}

/// What the engine's thread uses.
struct State {
    host: Box<dyn DebugHost>,
    clients: mpsc::Receiver<Client>,
    session: Option<Session>,
    /// The engine that has the hook.
    engine: Option<u64>,
    waits: bool,
}

/// What the connections' threads share.
struct Door {
    endpoint: Endpoint,
    clients: mpsc::Sender<Client>,
    waker: Mutex<Option<DebugWaker>>,
    strangers: AtomicUsize,
    is_taken: Mutex<bool>,
    is_free: Condvar,
    is_closed: AtomicBool,
}

pub(super) struct Client {
    pub requests: mpsc::Receiver<Value>,
    pub writer: wire::Writer<TcpStream>,
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.writer.output().shutdown(Shutdown::Both);
    }
}

impl DebugServer {
    /// Begins to listen. A client that finds several servers chooses one by `name`.
    pub fn listen(name: &str, options: DebugOptions, host: impl DebugHost) -> Result<Self> {
        let folder = folder_or_default(options.folder.as_deref())?;
        let start = || -> io::Result<Self> {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
            let endpoint = Endpoint::new(name, listener.local_addr()?.port())?;
            let file = endpoint.publish(&folder).map_err(|error| {
                io::Error::other(format!("cannot write in `{}`: {error}", folder.display()))
            })?;
            let (sender, clients) = mpsc::channel();
            let door = Arc::new(Door {
                endpoint,
                clients: sender,
                waker: Mutex::new(None),
                strangers: AtomicUsize::new(0),
                is_taken: Mutex::new(false),
                is_free: Condvar::new(),
                is_closed: AtomicBool::new(false),
            });
            let shared = Arc::clone(&door);
            spawn(move || shared.accept(&listener))?;
            let (host, waits) = (Box::new(host), options.waits);
            let state = State { host, clients, session: None, engine: None, waits };
            Ok(Self { state: Arc::new(Mutex::new(state)), door, _file: file })
        };
        start().map_err(|error| Error::usage(format!("cannot listen for a debugger: {error}")))
    }

    /// Takes a new client, and answers its requests. Call it once a frame, and before an engine's
    /// first script runs. It does not return while the client keeps the program paused.
    pub fn poll(&self, cx: &mut Context) {
        // It is locked if a host function calls this from the debugger's own evaluation.
        let Some(mut state) = State::enter(&self.state) else { return };
        let State { host, clients, session, engine, waits } = &mut *state;
        let waits = std::mem::take(waits);
        if session.is_none() {
            let client = if waits { clients.recv().ok() } else { clients.try_recv().ok() };
            (*session, *engine) = (client.map(Session::new), None);
        }
        let Some(current) = session else { return };
        let id = cx.vm.heap.id();
        if engine.replace(id) != Some(id) {
            self.install_hook(cx);
            current.change_engine(cx, &mut **host);
        }
        current.poll(cx, &mut **host, waits);
        state.end_if_over(cx);
    }

    /// Whether [`DebugServer::poll`] has anything to do: a client is there, or is waited for.
    pub fn is_in_use(&self) -> bool {
        let is_taken = *self.door.is_taken.lock().unwrap_or_else(PoisonError::into_inner);
        is_taken || State::enter(&self.state).is_some_and(|it| it.waits || it.session.is_some())
    }

    fn install_hook(&self, cx: &mut Context) {
        let state = Arc::downgrade(&self.state);
        let waker = cx.attach_debugger(move |cx, event| {
            let Some(state) = state.upgrade() else { return cx.detach_debugger() };
            // It is locked if `poll` is evaluating something, which must not stop.
            let Some(mut state) = State::enter(&state) else { return };
            let State { host, session, engine, .. } = &mut *state;
            match session.as_mut().filter(|_| *engine == Some(cx.vm.heap.id())) {
                Some(session) => session.handle_event(cx, &mut **host, event),
                None => cx.detach_debugger(),
            }
            state.end_if_over(cx);
        });
        *self.door.waker.lock().unwrap_or_else(PoisonError::into_inner) = Some(waker);
    }
}

impl State {
    /// `None` if it is in use. A panic in the host's code has ended the session that it was in.
    fn enter(state: &Mutex<Self>) -> Option<MutexGuard<'_, Self>> {
        match state.try_lock() {
            Ok(guard) => Some(guard),
            Err(TryLockError::WouldBlock) => None,
            Err(TryLockError::Poisoned(poisoned)) => {
                state.clear_poison();
                let mut guard = poisoned.into_inner();
                guard.session = None;
                Some(guard)
            }
        }
    }

    fn end_if_over(&mut self, cx: &mut Context) {
        if self.session.take_if(|session| session.is_over()).is_some() {
            cx.detach_debugger();
        }
    }
}

impl Drop for DebugServer {
    fn drop(&mut self) {
        self.door.is_closed.store(true, Ordering::Relaxed);
        // Only a connection wakes the listener's thread.
        _ = TcpStream::connect((Ipv4Addr::LOCALHOST, self.door.endpoint.port));
    }
}

impl std::fmt::Debug for DebugServer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DebugServer").finish_non_exhaustive()
    }
}

pub(super) fn spawn(run: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().name("catspeak debugger".to_owned()).spawn(run).map(drop)
}

impl Door {
    fn accept(self: &Arc<Self>, listener: &TcpListener) {
        for stream in listener.incoming().take_while(|_| !self.is_closed.load(Ordering::Relaxed)) {
            let Ok(stream) = stream else {
                // The process may be out of files, which would make this loop spin.
                std::thread::sleep(HANDOVER_TIME);
                continue;
            };
            let door = Arc::clone(self);
            let has_room = self.strangers.fetch_add(1, Ordering::Relaxed) < MOST_STRANGERS;
            if !has_room || spawn(move || _ = door.greet(stream)).is_err() {
                self.strangers.fetch_sub(1, Ordering::Relaxed);
            }
        }
    }

    fn greet(&self, mut stream: TcpStream) -> io::Result<()> {
        let is_admitted = self.endpoint.admits(&stream);
        self.strangers.fetch_sub(1, Ordering::Relaxed);
        if !is_admitted {
            return Ok(());
        }
        let is_taken = self.is_taken.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.is_free.wait_timeout_while(is_taken, HANDOVER_TIME, |it| *it);
        if std::mem::replace(&mut *waited.unwrap_or_else(PoisonError::into_inner).0, true) {
            return stream.write_all(BUSY);
        }
        let served = self.read_requests(stream);
        *self.is_taken.lock().unwrap_or_else(PoisonError::into_inner) = false;
        self.is_free.notify_one();
        self.wake();
        served
    }

    fn read_requests(&self, mut stream: TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(WRITE_TIME))?;
        stream.write_all(WELCOME)?;
        let (sender, requests) = mpsc::channel();
        _ = self.clients.send(Client { requests, writer: wire::Writer::new(stream.try_clone()?) });
        let mut input = BufReader::new(stream);
        while wire::read(&mut input).is_some_and(|request| sender.send(request).is_ok()) {
            self.wake();
        }
        Ok(())
    }

    fn wake(&self) {
        self.waker.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(DebugWaker::wake);
    }
}
