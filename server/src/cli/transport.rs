//! How a request reaches the server. Certificates and proxies follow the environment as they do for curl.

use std::{io::Read, sync::mpsc, time::Duration};

use anyhow::{Context, Result, anyhow, bail, ensure};
use hyper_util::client::proxy::matcher::Matcher;
use ureq::{
    Agent, Proxy, ProxyProtocol,
    http::{Request, StatusCode},
    tls::RootCerts,
};
use url::Url;
use usher_service::tls;

const CONNECT_WAIT: Duration = Duration::from_secs(10);
/// The largest import takes minutes on a slow disk.
const ANSWER_WAIT: Duration = Duration::from_secs(600);
/// For each next part of an answer that has begun.
const STALL_WAIT: Duration = Duration::from_secs(20);
/// An answer is held whole, so that one that breaks off is never printed.
const MOST_MEGABYTES: usize = 1_000;

pub struct Transport {
    agent: Agent,
    /// The server, and the proxy if there is one.
    route: String,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

impl Transport {
    pub fn to(url: &str) -> Result<Self> {
        let parsed = Url::parse(url).context("the server's URL cannot be read")?;
        let mut route = url.to_owned();
        let mut proxy = None;
        if let Some((name, value)) = proxy_for(&parsed, variable) {
            // Its URL may hold a password.
            let chosen = Proxy::new(&value)
                .map_err(|_| anyhow!("the proxy in {name} cannot be read. Write http://HOST:PORT"))?;
            let is_http = matches!(chosen.protocol(), ProxyProtocol::Http | ProxyProtocol::Https);
            ensure!(
                is_http,
                "{name} names a SOCKS proxy, which Usher cannot use. Name an HTTP proxy, or list the server in no_proxy"
            );
            route += &format!(" through the proxy {}:{} of {name}", chosen.host(), chosen.port());
            proxy = Some(chosen);
        }
        let roots = if parsed.scheme() == "https" { root_certificates()? } else { RootCerts::WebPki };
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(proxy)
            .tls_config(tls::config(roots))
            .timeout_resolve(Some(CONNECT_WAIT))
            .timeout_connect(Some(CONNECT_WAIT))
            .timeout_send_body(Some(ANSWER_WAIT))
            .timeout_recv_response(Some(ANSWER_WAIT));
        Ok(Self { agent: config.build().into(), route })
    }

    pub fn send(&self, request: Request<Vec<u8>>) -> Result<(StatusCode, Vec<u8>)> {
        let route = &self.route;
        let response = self.agent.run(request).map_err(|error| {
            let advice = if tls::is_untrusted(&error) {
                "To trust another authority, name its certificate in SSL_CERT_FILE"
            } else {
                "Check --url, and that it runs"
            };
            anyhow!("cannot reach Usher at {route} ({error}). {advice}")
        })?;
        let status = response.status();
        let body = read_whole(response.into_body().into_reader(), STALL_WAIT, MOST_MEGABYTES);
        Ok((status, body.with_context(|| format!("the answer from {route} broke off"))?))
    }
}

/// Mozilla's stand in on a system that has none.
fn root_certificates() -> Result<RootCerts> {
    if let Some(roots) = tls::system_roots() {
        return Ok(roots);
    }
    let named = ["SSL_CERT_FILE", "SSL_CERT_DIR"].into_iter().find_map(|name| Some((name, variable(name)?)));
    named.map_or(Ok(RootCerts::WebPki), |(name, path)| bail!("no certificate can be read at {path}. Check {name}"))
}

/// The variable that names the proxy for this URL, and its value. No proxy can reach this machine's loopback.
fn proxy_for(url: &Url, variable: impl Fn(&str) -> Option<String>) -> Option<(&'static str, String)> {
    let exempt = variable("no_proxy").or_else(|| variable("NO_PROXY")).unwrap_or_default();
    // To the matcher, `*` stands for names only.
    let exempt: Vec<_> = exempt
        .split([',', ' '])
        .map(|entry| if entry == "*" { "*,0.0.0.0/0,::/0" } else { entry.trim_matches(['[', ']', '.']) })
        .collect();
    // The matcher only decides which hosts are exempt. It would pass over a proxy that it cannot read in silence.
    let matcher = Matcher::builder()
        .all("http://proxy")
        .no(exempt.join(",") + ",localhost,127.0.0.0/8,::1,::ffff:127.0.0.0/104")
        .build();
    matcher.intercept(&format!("http://{}", url.host_str()?.trim_end_matches('.')).parse().ok()?)?;
    // A web server puts a request's `Proxy` header into `HTTP_PROXY`, so that spelling is never read.
    let names: &[&str] = if url.scheme() == "https" { &["https_proxy", "HTTPS_PROXY"] } else { &["http_proxy"] };
    names.iter().chain(&["all_proxy", "ALL_PROXY"]).find_map(|name| Some((*name, variable(name)?)))
}

/// On a thread of its own, since ureq can bound the whole of a long answer but not a pause in it.
fn read_whole(mut body: impl Read + Send + 'static, stall: Duration, megabytes: usize) -> Result<Vec<u8>> {
    let (sender, parts) = mpsc::sync_channel(4);
    std::thread::spawn(move || {
        let mut buffer = vec![0; 64 * 1024];
        while sender.send(body.read(&mut buffer).map(|length| buffer[..length].to_vec())).is_ok() {}
    });
    let mut whole = Vec::new();
    loop {
        let part = parts
            .recv_timeout(stall)
            .map_err(|_| anyhow!("nothing came for {} seconds. Try again", stall.as_secs()))??;
        if part.is_empty() {
            return Ok(whole);
        }
        whole.extend(part);
        ensure!(
            whole.len() <= megabytes * 1024 * 1024,
            "it is over {megabytes} MB. Ask for less, such as with --since"
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proxy_is_chosen_by_scheme_and_never_for_loopback_or_an_exempt_host() {
        let environment =
            [("HTTPS_PROXY", "secure"), ("HTTP_PROXY", "unsafe"), ("NO_PROXY", "inside.test, 192.0.2.0/24")];
        let variable = |name: &str| environment.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
        for (url, expected) in [
            ("https://usher.test", Some("HTTPS_PROXY")),
            ("https://notinside.test", Some("HTTPS_PROXY")),
            ("https://198.51.100.1", Some("HTTPS_PROXY")),
            ("http://usher.test", None),
            ("https://access.inside.test", None),
            ("https://192.0.2.7", None),
            ("https://localhost:3000", None),
            ("https://127.0.0.2", None),
            ("https://[::1]", None),
            ("https://[::ffff:127.0.0.1]", None),
            ("https://inside.test.", None),
        ] {
            assert_eq!(proxy_for(&url.parse().unwrap(), variable).map(|it| it.0), expected, "{url}");
        }
        let all_exempt = |name: &str| Some(if name == "no_proxy" { "*" } else { "secure" }.to_owned());
        for url in ["https://usher.test", "https://198.51.100.1"] {
            assert_eq!(proxy_for(&url.parse().unwrap(), all_exempt), None, "{url}");
        }
    }

    #[test]
    fn an_answer_that_stalls_or_never_ends_is_an_error() {
        let (silent, _held_open) = std::io::pipe().unwrap();
        assert!(read_whole(silent, Duration::from_millis(10), 1).unwrap_err().to_string().contains("nothing came"));
        assert!(read_whole(std::io::repeat(0), ANSWER_WAIT, 1).unwrap_err().to_string().contains("over 1 MB"));
        assert_eq!(read_whole(&b"whole"[..], ANSWER_WAIT, 1).unwrap(), b"whole");
    }
}
