//! The addresses that a browser may be sent back to.

use url::{Host, Url};
use usher_domain::text;

use crate::error::{Error, Result};

const MOST: usize = 20;

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

/// Only what fits into a header as it is.
fn parse(typed: &str) -> Option<Url> {
    let is_plain = typed.len() <= 2_000 && typed.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    Url::parse(typed).ok().filter(|url| is_plain && url.username().is_empty() && url.password().is_none())
}

pub fn checked_home(typed: &str) -> Result<String> {
    let url = Url::parse(typed.trim())
        .ok()
        .and_then(|url| parse(url.as_str()))
        .filter(|url| ["https", "http"].contains(&url.scheme()));
    let as_typed =
        |url: Url| if parse(typed).is_some() && typed.contains("://") { typed.to_owned() } else { url.into() };
    url.map(as_typed)
        .ok_or_else(|| Error::invalid("url", "Enter the address at which members open it, starting with https://."))
}

/// RFC 9700 allows plain HTTP only on loopback. An app on a device may have a scheme of its own, named after a domain.
pub fn checked(mut all: Vec<String>, is_public: bool) -> Result<Vec<String>> {
    let is_safe = |url: Url| match url.scheme() {
        "https" => true,
        "http" => is_loopback(&url),
        own => is_public && own.contains('.'),
    };
    all.dedup();
    if let Some(typed) =
        all.iter().find(|typed| typed.ends_with([',', ';']) || [",http", ";http"].iter().any(|it| typed.contains(it)))
    {
        let detail = format!(
            "{} looks like a list. Give each address by itself, without a comma or a semicolon.",
            text::quote(typed)
        );
        return Err(Error::invalid("redirect_uris", detail));
    }
    match all.iter().find(|typed| typed.contains(['#', '*']) || !parse(typed).is_some_and(is_safe)) {
        Some(typed) => {
            let detail = format!(
                "{} cannot be used. Give a whole address without `#` or `*`, with https:// unless it is on loopback.",
                text::quote(typed)
            );
            Err(Error::invalid("redirect_uris", detail))
        }
        None if (1..=MOST).contains(&all.len()) => Ok(all),
        None => {
            Err(Error::invalid("redirect_uris", format!("Give 1 to {MOST} addresses that a sign-in may return to.")))
        }
    }
}

/// The texts before and after the port of a plain address on loopback.
fn around_port(uri: &str) -> Option<(&str, &str)> {
    parse(uri).filter(is_loopback)?;
    let rest = uri.strip_prefix("http://")?;
    let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let host = authority.rsplit_once(':').filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()));
    Some((host.map_or(authority, |(host, _)| host), path))
}

/// A program on a device listens on whichever port is free.
pub fn matches(registered: &str, asked: &str) -> bool {
    registered == asked || around_port(registered).is_some_and(|own| Some(own) == around_port(asked))
}

pub fn with_query<'a>(uri: &str, pairs: impl IntoIterator<Item = (&'a str, Option<&'a str>)>) -> String {
    let given = pairs.into_iter().filter_map(|(name, value)| Some((name, value?)));
    match url::form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish() {
        query if query.is_empty() => uri.to_owned(),
        query => format!("{uri}{}{query}", if uri.contains('?') { '&' } else { '?' }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_matches_differs_at_most_in_a_loopback_port() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut other_ports = 0;
        let slips =
            [":", "1", ":9", "/", "@", "?", "#", ".", "\\", "..", "%2f", ".evil.test", "@evil.test", " ", "\t", "A"];
        for registered in
            ["http://127.0.0.1/cb", "http://[::1]:80/cb?a=b", "http://localhost:3", "https://app.test:8/cb"]
        {
            for _ in 0..5_000 {
                let mut asked = registered.to_owned();
                for _ in 0..random.usize(1..3) {
                    asked.insert_str(random.usize(..=asked.len()), slips[random.usize(..slips.len())]);
                }
                if matches(registered, &asked) {
                    let [mut own, mut other] = [registered, &asked].map(|it| Url::parse(it).unwrap());
                    assert!(
                        is_loopback(&own) && own.set_port(None).and(other.set_port(None)).is_ok() && own == other,
                        "{asked}"
                    );
                    other_ports += 1;
                }
            }
        }
        assert!(other_ports > 20);
    }
}
