//! Requests to addresses that a user gave. They pass the filter, follow no redirect, and are bounded in time and size.

mod filter;
pub mod tls;

use std::{
    collections::HashMap,
    fmt,
    io::Read as _,
    sync::{Arc, Mutex, OnceLock, PoisonError},
    time::Duration,
};

use ipnet::IpNet;
use ureq::{
    Agent, Body,
    config::Config,
    http::{Request, Response, Uri},
    tls::RootCerts,
    unversioned::{
        resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver},
        transport::{DefaultConnector, NextTimeout},
    },
};
use url::Url;
use usher_domain::Code;

use crate::error::{Error, Result};

const WAIT: Duration = Duration::from_secs(8);
const MOST_BYTES: u64 = 1024 * 1024;
/// Each request holds a thread, so one slow host gets only a share of them.
const MOST_FOR_A_HOST: usize = 32;
const MOST_AT_ONCE: usize = 256;
const REFUSED: &str =
    "Usher sends only to public addresses, over HTTPS. Whoever runs it can allow others with `--allow-outbound`.";

pub struct Outbound {
    allowed: Arc<[IpNet]>,
    agent: OnceLock<Agent>,
    /// Each request holds a clone of its host's entry.
    running: Mutex<HashMap<String, Arc<()>>>,
}

/// The filter's refusal, as it travels through the client.
#[derive(Debug)]
struct OutOfBounds;

impl fmt::Display for OutOfBounds {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(REFUSED)
    }
}

impl std::error::Error for OutOfBounds {}

/// Judges the very addresses that the connection then uses, so a name cannot change its answer in between.
#[derive(Debug)]
struct Filtering(Arc<[IpNet]>);

impl Resolver for Filtering {
    fn resolve(&self, uri: &Uri, config: &Config, wait: NextTimeout) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let found = DefaultResolver::default().resolve(uri, config, wait)?;
        let is_tls = uri.scheme_str() == Some("https");
        if found.iter().all(|address| filter::permits(&self.0, address.ip(), is_tls)) {
            Ok(found)
        } else {
            Err(ureq::Error::Other(Box::new(OutOfBounds)))
        }
    }
}

impl Outbound {
    pub fn new(allowed: &[IpNet]) -> Self {
        Self { allowed: allowed.into(), agent: OnceLock::new(), running: Mutex::default() }
    }

    /// For an address that is being saved. A name that does not resolve now passes, since the filter runs again later.
    pub async fn check(&self, field: &str, typed: &str) -> Result<Url> {
        let is_plain = |url: &Url| {
            ["https", "http"].contains(&url.scheme()) && url.username().is_empty() && url.password().is_none()
        };
        let url = Url::parse(typed).ok().filter(|url| is_plain(url) && typed.len() <= 2_000);
        let url = url
            .ok_or_else(|| Error::invalid(field, "Enter an address that starts with https://, without a password."))?;
        let place = url.clone();
        let is_tls = url.scheme() == "https";
        let found = self.run(url.host_str(), move || place.socket_addrs(|| None).unwrap_or_default());
        let found = tokio::time::timeout(WAIT, found).await.unwrap_or(Ok(Vec::new()))?;
        let is_permitted = found.iter().all(|address| filter::permits(&self.allowed, address.ip(), is_tls));
        if is_permitted && (is_tls || !found.is_empty()) { Ok(url) } else { Err(Error::invalid(field, REFUSED)) }
    }

    pub async fn send(&self, request: Request<Vec<u8>>) -> Result<Response<Vec<u8>>> {
        self.exchange(None, request, |body| body.with_config().limit(MOST_BYTES).read_to_vec()).await
    }

    /// Where only the status and the headers count. It keeps as much of the answer's start as arrives. Many senders may
    /// share a host, so each has a share of its own.
    pub async fn notify(&self, sender: &str, request: Request<Vec<u8>>) -> Result<Response<Vec<u8>>> {
        let start = |body: &mut Body| {
            let mut start = Vec::new();
            let _ = body.as_reader().take(500).read_to_end(&mut start);
            Ok(start)
        };
        self.exchange(Some(sender), request, start).await
    }

    async fn exchange(
        &self,
        sender: Option<&str>,
        request: Request<Vec<u8>>,
        read: fn(&mut Body) -> Result<Vec<u8>, ureq::Error>,
    ) -> Result<Response<Vec<u8>>> {
        let agent = self.agent.get_or_init(|| self.new_agent()).clone();
        let host = request.uri().authority().map(ToString::to_string);
        let exchange = move || {
            let (head, mut body) = agent.run(request)?.into_parts();
            Ok(Response::from_parts(head, read(&mut body)?))
        };
        self.run(sender.or(host.as_deref()), exchange).await?.map_err(|error| {
            let host = host.unwrap_or_default();
            let detail = match error {
                ureq::Error::Timeout(_) => format!("{host} did not answer within {} seconds.", WAIT.as_secs()),
                ureq::Error::BodyExceedsLimit(_) => format!("{host} sent more than 1 MB."),
                ureq::Error::Other(cause) if cause.is::<OutOfBounds>() => format!("{host} is out of bounds. {REFUSED}"),
                ureq::Error::HostNotFound => format!("{host} cannot be reached, because no server has that name."),
                ureq::Error::Io(cause) if cause.kind() == std::io::ErrorKind::ConnectionRefused => {
                    format!("{host} cannot be reached, because nothing listens there.")
                }
                ureq::Error::Io(cause) if cause.kind() == std::io::ErrorKind::InvalidData => {
                    format!("{host} cannot be reached securely. Check its certificate ({cause}).")
                }
                ureq::Error::Io(_) | ureq::Error::ConnectionFailed => {
                    format!("{host} cannot be reached, or it broke the connection off.")
                }
                _ => format!("{host} does not answer in HTTP."),
            };
            Error::new(Code::Unavailable, detail)
        })
    }

    async fn run<T: Send + 'static>(&self, host: Option<&str>, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let host = host.unwrap_or_default();
        let place = {
            let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
            running.retain(|_, place| Arc::strong_count(place) > 1);
            let total: usize = running.values().map(|place| Arc::strong_count(place) - 1).sum();
            let place = running.entry(host.to_owned()).or_default();
            (total < MOST_AT_ONCE && Arc::strong_count(place) <= MOST_FOR_A_HOST).then(|| place.clone())
        };
        let place =
            place.ok_or_else(|| Error::new(Code::Unavailable, format!("Too many requests are waiting for {host}.")))?;
        tokio::task::spawn_blocking(move || (work(), drop(place)).0).await.map_err(Error::internal)
    }

    fn new_agent(&self) -> Agent {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            // Shorter than any server keeps one open, so that none is closed under a request.
            .max_idle_age(Duration::from_secs(1))
            // A proxy would look the name up itself, past the filter.
            .proxy(None)
            .user_agent("Usher")
            .tls_config(tls::config(tls::system_roots().unwrap_or(RootCerts::WebPki)))
            .timeout_global(Some(WAIT));
        Agent::with_parts(config.build(), DefaultConnector::default(), Filtering(self.allowed.clone()))
    }
}

#[cfg(test)]
mod tests {
    use std::{
        io::{BufRead, BufReader, Write},
        net::TcpListener,
    };

    use super::*;

    fn get(url: &str) -> Request<Vec<u8>> {
        Request::get(url).body(Vec::new()).unwrap()
    }

    #[tokio::test]
    async fn loopback_is_refused_on_saving_and_on_connecting_in_every_spelling() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let outbound = Outbound::new(&[]);
        for host in ["127.0.0.1", "localhost", "[::ffff:127.0.0.1]", "2130706433", "0x7f.1"] {
            let url = format!("https://{host}:{}", listener.local_addr().unwrap().port());
            assert_eq!(outbound.check("url", &url).await.unwrap_err().code, Code::Invalid, "{host}");
            assert!(outbound.send(get(&url)).await.unwrap_err().detail.contains("--allow-outbound"), "{host}");
        }
        listener.set_nonblocking(true).unwrap();
        assert!(listener.accept().is_err(), "something connected");
    }

    #[tokio::test]
    async fn a_redirect_is_not_followed_and_a_flood_is_cut_off() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let outbound = Outbound::new(&["127.0.0.1/32".parse().unwrap()]);
        let url = format!("http://{}", listener.local_addr().unwrap());
        let answers =
            ["302 Found\r\nlocation: /next\r\n\r\n".to_owned(), format!("200 OK\r\n\r\n{}", "x".repeat(2_000_000))];
        std::thread::spawn(move || {
            for (answer, mut stream) in answers.into_iter().zip(listener.incoming().flatten()) {
                BufReader::new(&stream)
                    .lines()
                    .map_while(std::io::Result::ok)
                    .take_while(|line| !line.is_empty())
                    .for_each(drop);
                let _ = write!(stream, "HTTP/1.0 {answer}");
            }
        });
        assert_eq!(outbound.send(get(&url)).await.unwrap().status(), 302);
        assert!(outbound.send(get(&url)).await.unwrap_err().detail.contains("1 MB"));
    }
}
