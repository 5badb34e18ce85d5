//! Calls a server's API.

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use serde_json::Value;
use ureq::http::Request;
use usher_domain::{Problem, text};

use super::{local::origin, login::Stored, transport::Transport};

const DEFAULT_URL: &str = "http://127.0.0.1:3000";

#[derive(Args, Clone)]
#[command(next_help_heading = "For commands that call a server")]
pub struct Connection {
    /// The server [default: that of `usher login`, or http://127.0.0.1:3000]
    #[arg(long, global = true, env = "USHER_URL", value_parser = origin)]
    pub url: Option<String>,
    /// A token [default: that of `usher login`]
    #[arg(long, global = true, env = "USHER_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The organization's key [default: the token's only one]
    #[arg(long, global = true, env = "USHER_ORG")]
    pub org: Option<String>,
    /// Print JSON, for programs
    #[arg(long, global = true)]
    pub json: bool,
    /// Do not ask before what cannot be undone
    #[arg(long, short, global = true)]
    pub yes: bool,
}

pub struct Client {
    transport: Transport,
    pub url: String,
    token: Option<String>,
    pub options: Connection,
    org: std::cell::OnceCell<String>,
}

/// The server's refusal, with its whole answer.
#[derive(Debug)]
pub struct Refusal(pub Problem, pub Value);

impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0.field {
            Some(field) if !self.0.detail.starts_with("In ") && !self.0.detail.starts_with("Line ") => {
                write!(formatter, "{field}: {}", self.0)
            }
            _ => self.0.fmt(formatter),
        }
    }
}

impl std::error::Error for Refusal {}

/// Makes typed text safe as one part of a path, or as a value in a query.
pub fn encode(part: &str) -> String {
    form_urlencoded::byte_serialize(part.as_bytes()).collect::<String>().replace('+', "%20")
}

/// The path with the fields of `query` that are not null.
pub fn with_query(path: &str, query: &Value) -> String {
    let fields = query.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    fields.fold(path.to_owned(), |path, (name, value)| {
        let value = value.as_str().map_or_else(|| value.to_string(), encode);
        format!("{path}{}{name}={value}", if path.contains('?') { '&' } else { '?' })
    })
}

impl Client {
    pub fn new(options: Connection) -> Result<Self> {
        let stored = Stored::read()?;
        let url = options.url.clone().or(stored.as_ref().map(|it| it.url.clone())).unwrap_or(DEFAULT_URL.to_owned());
        // The stored token goes only to the server that gave it.
        let token = options.token.clone().or(stored.filter(|it| it.url == url).map(|it| it.token));
        let org = options.org.as_deref().map(encode).map(Into::into).unwrap_or_default();
        Ok(Self { transport: Transport::to(&url)?, url, token, options, org })
    }

    pub fn anonymous(self) -> Self {
        Self { token: None, ..self }
    }

    /// `route` is a method and a path under `/api/v1`. A path that starts with `O` is under the organization.
    pub fn send(&self, route: &str, body: Vec<u8>) -> Result<Vec<u8>> {
        let (method, path) = route.split_once(' ').unwrap_or_default();
        let path = match path.strip_prefix('O') {
            Some(rest) => format!("/orgs/{}{rest}", self.org()?),
            None => path.to_owned(),
        };
        let mut request = Request::builder().method(method).uri(format!("{}/api/v1{path}", self.url));
        if let Some(token) = &self.token {
            request = request.header("authorization", format!("Bearer {}", token.trim()));
        }
        let (status, answer) = self.transport.send(request.body(body).context("the token is not valid text")?)?;
        if status.is_success() {
            return Ok(answer);
        }
        let whole: Value = serde_json::from_slice(&answer).unwrap_or_default();
        match serde_json::from_value(whole.clone()) {
            Ok(_) if status == 401 && self.token.is_none() => {
                bail!("you are not signed in. Run `usher login`, or give --token")
            }
            Ok(problem) => Err(Refusal(problem, whole).into()),
            Err(_) => bail!("{} answered {status}, which is not how Usher answers. Check --url", self.url),
        }
    }

    pub fn parse(&self, answer: &[u8]) -> Result<Value> {
        let answer = if answer.is_empty() { b"{}" } else { answer };
        serde_json::from_slice(answer).map_err(|_| anyhow!("{} does not answer as Usher does. Check --url", self.url))
    }

    /// Sends the fields of `body` that are not null. A null that is meant is written as [`super::values::NULL`].
    pub fn call(&self, route: &str, mut body: Value) -> Result<Value> {
        if let Some(fields) = body.as_object_mut() {
            fields.retain(|_, value| !value.is_null());
            fields.values_mut().filter(|value| *value == super::values::NULL).for_each(|value| *value = Value::Null);
        }
        self.parse(&self.send(route, if body.is_null() { Vec::new() } else { body.to_string().into() })?)
    }

    pub fn ask(&self, route: &str) -> Result<Value> {
        self.call(route, Value::Null)
    }

    /// The items of a list across its pages, up to `most`.
    pub fn first(&self, path: &str, most: usize) -> Result<Vec<Value>> {
        let (mut items, mut cursor) = (Vec::new(), Value::Null);
        loop {
            let limit = (most - items.len()).clamp(1, 500);
            let mut page = self
                .ask(&format!("GET {}", with_query(path, &serde_json::json!({ "limit": limit, "cursor": cursor }))))?;
            items.extend(page["items"].as_array_mut().map(std::mem::take).unwrap_or_default());
            cursor = page["next_cursor"].take();
            if cursor.is_null() || items.len() >= most {
                return Ok(items);
            }
        }
    }

    pub fn all(&self, path: &str) -> Result<Vec<Value>> {
        self.first(path, usize::MAX)
    }

    pub fn org(&self) -> Result<&str> {
        if let Some(org) = self.org.get() {
            return Ok(org);
        }
        let keys: Vec<_> =
            self.first("/orgs", 10)?.iter().filter_map(|org| org["key"].as_str().map(str::to_owned)).collect();
        match keys.as_slice() {
            [only] => Ok(self.org.get_or_init(|| only.clone())),
            [] => bail!("this token opens no organization"),
            several => bail!("say which organization with --org or USHER_ORG: you can open {}", text::list(several)),
        }
    }

    /// The id of the member with this id, external id, email or whole name.
    pub fn member(&self, typed: &str) -> Result<String> {
        if typed.starts_with("mem_") {
            return Ok(encode(typed));
        }
        let found = self.first(&format!("O/members?q={}", encode(typed)), 500)?;
        let is_by_handle = |it: &&Value| {
            it["external_id"] == typed || (it["email_confirmed"] == true && it["email"] == text::fold_email(typed))
        };
        let named: Vec<_> = found
            .iter()
            .filter(|it| it["name"].as_str().is_some_and(|name| name.to_lowercase() == typed.to_lowercase()))
            .collect();
        match (found.iter().find(is_by_handle), named.as_slice()) {
            (Some(member), _) | (None, &[member]) => Ok(encode(member["id"].as_str().unwrap_or_default())),
            (None, []) => bail!(
                "no member has the id, external id, confirmed email or name {}. See `usher member list`",
                text::quote(typed)
            ),
            _ => bail!("several members are called {}. Give an id or an email", text::quote(typed)),
        }
    }
}
