//! Stands between Usher and its PostgreSQL, and fails as a network does.

use std::{
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

use super::Database;

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Open,
    Silent,
    Down,
    DownAtCommit {
        passes_answer: bool,
    },
}

#[derive(Default)]
struct State {
    mode: Mode,
    connections: usize,
    /// Those with a lower number stay silent for good, as they do when their server has vanished.
    first_heard: usize,
    committing: Option<usize>,
}

#[derive(Clone)]
pub struct Relay(Arc<Mutex<State>>);

impl Relay {
    /// With the same database, as it is reached through the relay.
    pub fn before(db: &Database) -> (Self, Database) {
        let (relay, listener) = (Self(Arc::default()), TcpListener::bind("127.0.0.1:0").unwrap());
        let upstream = url::Url::parse(&db.url).unwrap();
        let relayed = Database::at(format!("postgres://usher@{}{}", listener.local_addr().unwrap(), upstream.path()));
        let own = relay.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect((upstream.host_str().unwrap(), upstream.port().unwrap())).unwrap();
                let number = own.change(|state| (state.connections, state.connections += 1).0);
                for (from, to, is_request) in [(&client, &server, true), (&server, &client, false)] {
                    let (relay, from, to) = (own.clone(), from.try_clone().unwrap(), to.try_clone().unwrap());
                    std::thread::spawn(move || relay.pass_on(number, from, to, is_request));
                }
            }
        });
        (relay, relayed)
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        change(&mut self.0.lock().unwrap())
    }

    fn pass_on(&self, number: usize, mut from: TcpStream, mut to: TcpStream, is_request: bool) {
        let mut buffer = [0; 16 * 1024];
        to.set_nodelay(true).unwrap();
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let bytes = &buffer[..length];
            let treatment = self.change(|state| match state.mode {
                _ if number < state.first_heard => Mode::Silent,
                Mode::DownAtCommit { passes_answer } if !is_request && state.committing == Some(number) => {
                    (state.mode, state.committing) = (Mode::Down, None);
                    if passes_answer { Mode::Open } else { Mode::Down }
                }
                Mode::DownAtCommit { .. } if bytes.ends_with(b"COMMIT\0") && is_request => {
                    state.committing = Some(number);
                    Mode::Open
                }
                mode => mode,
            });
            if treatment == Mode::Down || (treatment != Mode::Silent && to.write_all(bytes).is_err()) {
                break;
            }
        }
        [from, to].iter().for_each(|stream| stream.shutdown(Shutdown::Both).unwrap_or_default());
    }

    pub fn go_silent(&self) {
        self.change(|state| state.mode = Mode::Silent);
    }

    /// The next commit reaches the database, and nothing after it does.
    pub fn go_down_at_commit(&self, passes_answer: bool) {
        self.change(|state| state.mode = Mode::DownAtCommit { passes_answer });
    }

    /// Returns whether it had gone down.
    pub fn recover(&self) -> bool {
        self.change(|state| {
            if state.mode == Mode::Silent {
                state.first_heard = state.connections;
            }
            std::mem::take(&mut state.mode) == Mode::Down
        })
    }
}
