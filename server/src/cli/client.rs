//! Calls a server's API.

use std::{cell::OnceCell, fmt};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use ureq::http::{self, Request};
use usher_domain::{
    Code, MemberId, OrgKey, Problem,
    records::{MemberView, OrgView, Page},
    requests::{Paging, Search},
    text,
};

use super::{connection::Connection, credentials::Stored, transport::Transport};
use crate::{
    routes,
    routing::route::{Method, Path},
};

const DEFAULT_URL: &str = "http://127.0.0.1:3000";
const LARGEST_PAGE: usize = 500;
/// The user gave these as a file, and knows no field of such a name.
const FILE_FIELDS: [&str; 2] = ["file", "pack_toml"];

/// An answer is a [`Value`] where it is only printed, so that `--json` gives all that the server sent. A command that
/// acts on one reads it as its record.
pub struct Client {
    transport: Transport,
    pub url: String,
    token: Option<String>,
    pub options: Connection,
    org: OnceCell<OrgKey>,
}

/// The server's refusal, with its whole answer.
#[derive(Debug)]
pub struct Refusal(pub Problem, pub Value);

impl Refusal {
    pub fn is(error: &anyhow::Error, code: Code) -> bool {
        error.downcast_ref().is_some_and(|Self(problem, _)| problem.code == code)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.field.as_deref().filter(|field| !FILE_FIELDS.contains(field)) {
            Some(field) => write!(formatter, "{field}: {}", self.0),
            None => self.0.fmt(formatter),
        }
    }
}

impl std::error::Error for Refusal {}

impl Client {
    pub fn new(options: Connection) -> Result<Self> {
        let stored = Stored::read()?;
        let url = options.url.clone().or(stored.as_ref().map(|it| it.url.clone())).unwrap_or(DEFAULT_URL.to_owned());
        // The stored token goes only to the server that gave it.
        let token = options.token.clone().or(stored.filter(|it| it.url == url).map(|it| it.token));
        let org = options.org.as_deref().map(|key| OrgKey::from(key).into()).unwrap_or_default();
        Ok(Self { transport: Transport::to(&url)?, url, token, options, org })
    }

    /// Speaks to the server of a login with its token, whatever the flags and the variables say.
    pub fn of_login(Stored { url, token, .. }: &Stored, options: Connection) -> Result<Self> {
        let transport = Transport::to(url)?;
        Ok(Self { transport, url: url.clone(), token: Some(token.clone()), options, org: OnceCell::new() })
    }

    pub fn anonymous(self) -> Self {
        Self { token: None, ..self }
    }

    pub fn send(&self, method: Method, path: Path, body: Vec<u8>) -> Result<Vec<u8>> {
        if self.options.dry_run && !matches!(method, Method::Get) {
            bail!("this command has no preview, so nothing was done. Leave out --dry-run");
        }
        self.look(method, path, body)
    }

    /// For a request that changes nothing, whatever its method.
    pub fn look(&self, method: Method, Path(path): Path, body: Vec<u8>) -> Result<Vec<u8>> {
        let method = match method {
            Method::Get => http::Method::GET,
            Method::Post => http::Method::POST,
            Method::Put => http::Method::PUT,
            Method::Patch => http::Method::PATCH,
            Method::Delete => http::Method::DELETE,
        };
        let mut request = Request::builder().method(method).uri(format!("{}{path}", self.url));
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

    fn not_usher(&self) -> anyhow::Error {
        anyhow!("{} does not answer as Usher does. Check --url", self.url)
    }

    pub fn parse(&self, answer: &[u8]) -> Result<Value> {
        serde_json::from_slice(if answer.is_empty() { b"{}" } else { answer }).map_err(|_| self.not_usher())
    }

    pub fn record<T: DeserializeOwned>(&self, answer: &Value) -> Result<T> {
        T::deserialize(answer).map_err(|_| self.not_usher())
    }

    pub fn records<T: DeserializeOwned>(&self, items: &[Value]) -> Result<Vec<T>> {
        items.iter().map(|item| self.record(item)).collect()
    }

    pub fn call(&self, method: Method, path: impl Into<Path>, body: &impl Serialize) -> Result<Value> {
        self.parse(&self.send(method, path.into(), serde_json::to_vec(body)?)?)
    }

    /// A request without a body.
    pub fn ask(&self, method: Method, path: impl Into<Path>) -> Result<Value> {
        self.parse(&self.download(method, path)?)
    }

    pub fn download(&self, method: Method, path: impl Into<Path>) -> Result<Vec<u8>> {
        self.send(method, path.into(), Vec::new())
    }

    /// The items of a list across its pages, up to `most`.
    pub fn first(&self, path: Path, most: usize) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        let mut cursor = None;
        loop {
            let paging = Paging { limit: Some((most - items.len()).clamp(1, LARGEST_PAGE)), cursor };
            let page: Page<Value> = self.record(&self.ask(Method::Get, path.clone().with(&paging)?)?)?;
            items.extend(page.items);
            cursor = page.next_cursor;
            if cursor.is_none() || items.len() >= most {
                return Ok(items);
            }
        }
    }

    pub fn all(&self, path: impl Into<Path>) -> Result<Vec<Value>> {
        self.first(path.into(), usize::MAX)
    }

    pub fn org(&self) -> Result<OrgKey> {
        if let Some(org) = self.org.get() {
            return Ok(org.clone());
        }
        let orgs: Vec<OrgView> = self.records(&self.first(routes::Orgs {}.into(), 10)?)?;
        match orgs.as_slice() {
            [only] => Ok(self.org.get_or_init(|| only.key.clone()).clone()),
            [] => bail!("this token opens no organization"),
            several => bail!(
                "say which organization with --org or USHER_ORG: you can open {}",
                text::list(several.iter().map(|org| &org.key))
            ),
        }
    }

    /// The id of the member with this id, external id, email or whole name.
    pub fn member(&self, typed: &str) -> Result<MemberId> {
        if typed.starts_with("mem_") {
            return Ok(typed.into());
        }
        let search = Search { q: Some(typed.to_owned()), ..Search::default() };
        let path = Path::from(routes::Members { org: self.org()? }).with(&search)?;
        let found: Vec<MemberView> = self.records(&self.first(path, LARGEST_PAGE)?)?;
        let form = text::fold_email(typed);
        let emails = found.iter().filter(|it| it.email_confirmed).filter_map(|it| Some((it.email.as_deref()?, it)));
        let by_email = text::meant_email(typed, emails.filter(|(email, _)| text::fold_email(email) == form));
        let named = text::meant_names(typed, found.iter().collect(), |it| &it.name);
        match (found.iter().find(|it| it.external_id.as_deref() == Some(typed)).or(by_email), named.as_slice()) {
            (Some(member), _) | (None, &[member]) => Ok(member.id.clone()),
            (None, []) => bail!(
                "no member has the id, external id, confirmed email or name {}. See `usher member list`",
                text::quote(typed)
            ),
            _ => bail!("several members are called {}. Give an id or an email", text::quote(typed)),
        }
    }

    pub fn member_if(&self, typed: Option<String>) -> Result<Option<MemberId>> {
        typed.map(|typed| self.member(&typed)).transpose()
    }
}
