//! One caller over HTTP: anonymous, with a cookie, or with a token.

use std::{
    collections::BTreeMap,
    io::Read,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use serde_json::{Value, json};
use ureq::http::{HeaderMap, Request};

use super::{PASSWORD, text, unique};

#[derive(Debug)]
pub struct Reply {
    pub request: String,
    /// 0 if nothing answered. The text is then the reason.
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
}

impl Reply {
    /// That of the preview which this page asks the visitor to confirm.
    pub fn asked_digest(&self) -> Option<String> {
        let html = self.text();
        let (_, rest) = html.split_once("id=\"confirmation\"")?.1.split_once("name=\"_digest\" value=\"")?;
        rest.split('"').next().map(str::to_owned)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap_or_default()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    #[track_caller]
    pub fn is(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{} answered {:.600}", self.request, self.text());
        self.json()
    }

    #[track_caller]
    pub fn fails(&self, status: u16, code: &str) -> Value {
        let problem = self.is(status);
        assert_eq!(problem["code"], code, "{} answered {problem}", self.request);
        problem
    }
}

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    pub url: String,
    org: String,
    cookie: Arc<Mutex<BTreeMap<String, String>>>,
    /// A second node, which gets every other request.
    other: Option<(String, Arc<AtomicBool>)>,
    headers: Vec<(String, String)>,
    /// Their member id, once they have joined.
    pub id: String,
    pub email: String,
    pub token: String,
}

impl Client {
    pub fn new(url: &str) -> Self {
        let agent =
            ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None).build().into();
        let (cookie, headers, id, email, token) = Default::default();
        Self { agent, url: url.to_owned(), org: "acme".to_owned(), cookie, other: None, headers, id, email, token }
    }

    /// The first instance admin.
    pub fn claiming(url: &str, token: &str) -> Self {
        let admin = Self { email: "admin@example.test".to_owned(), ..Self::new(url) };
        admin
            .call(&format!("POST /claim/{token}"), json!({ "email": admin.email, "name": "Ivy", "password": PASSWORD }))
            .is(201);
        admin
    }

    pub fn stranger(&self) -> Self {
        Self { org: self.org.clone(), other: self.other.clone(), ..Self::new(&self.url) }
    }

    pub fn in_org(&self, org: &str) -> Self {
        Self { org: org.to_owned(), ..self.clone() }
    }

    /// The same caller at another node.
    pub fn at(&self, url: &str) -> Self {
        Self { url: url.to_owned(), ..self.clone() }
    }

    pub fn also_at(&self, url: &str) -> Self {
        Self { other: Some((url.to_owned(), Arc::default())), ..self.clone() }
    }

    pub fn with_header(&self, name: &str, value: &str) -> Self {
        Self { headers: [self.headers.clone(), vec![(name.to_owned(), value.to_owned())]].concat(), ..self.clone() }
    }

    pub fn cookie(&self) -> String {
        self.cookie.lock().unwrap().values().cloned().collect::<Vec<_>>().join("; ")
    }

    /// A caller with the token in this answer.
    pub fn bearing(&self, created: &Value) -> Self {
        let token = text(&created["token"]);
        Self {
            id: self.id.clone(),
            token: token.clone(),
            ..self.stranger().with_header("authorization", &format!("Bearer {token}"))
        }
    }

    pub fn personal_token(&self, scopes: &[&str]) -> Self {
        self.bearing(&self.ok("POST O/tokens", json!({ "name": "test", "scopes": scopes })))
    }

    /// What `usher login` gets: for an organization, or with `null` for the instance.
    pub fn login(&self, org: Value) -> Value {
        let started = self.stranger().ok("POST /logins", json!({ "name": "Command line" }));
        self.ok("POST /logins/approve", json!({ "code": started["code"], "org": org }));
        self.stranger().ok("POST /logins/claim", json!({ "secret": started["secret"] }))
    }

    pub fn org_token(&self, scopes: &[&str]) -> Self {
        self.bearing(&self.ok("POST O/org-tokens", json!({ "name": "test", "scopes": scopes })))
    }

    /// `route` is a method and a path: under the organization after `O`, whole after `^`, and else under `/api/v1`.
    pub fn send(&self, route: &str, content_type: &str, body: Vec<u8>) -> Reply {
        let (method, path) = route.split_once(' ').unwrap();
        let path = match (path.strip_prefix('O'), path.strip_prefix('^')) {
            (Some(rest), _) => format!("/api/v1/orgs/{}{rest}", self.org),
            (_, Some(whole)) => whole.to_owned(),
            _ => format!("/api/v1{path}"),
        };
        let url =
            self.other.as_ref().filter(|(_, turn)| turn.fetch_not(Ordering::Relaxed)).map_or(&self.url, |(url, _)| url);
        let request = Request::builder().method(method).uri(format!("{url}{path}"));
        let cookie = Some(self.cookie()).filter(|cookie| !cookie.is_empty());
        let request = cookie
            .iter()
            .fold(request.header("content-type", content_type), |request, it| request.header("cookie", it));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let mut reply = Reply { request: route.to_owned(), status: 0, headers: HeaderMap::new(), bytes: Vec::new() };
        let answer = self.agent.run(request.body(body).unwrap()).and_then(|mut response| {
            response.body_mut().as_reader().read_to_end(&mut reply.bytes)?;
            Ok(response.into_parts().0)
        });
        match answer {
            Ok(parts) => (reply.status, reply.headers) = (parts.status.as_u16(), parts.headers),
            Err(error) => reply.bytes = error.to_string().into(),
        }
        let cookies =
            reply.headers.get_all("set-cookie").iter().filter_map(|cookie| cookie.to_str().unwrap().split(';').next());
        cookies.filter(|cookie| !cookie.starts_with("usher_notice")).for_each(|cookie| {
            drop(self.cookie.lock().unwrap().insert(cookie.split('=').next().unwrap().to_owned(), cookie.to_owned()))
        });
        reply
    }

    pub fn call(&self, route: &str, body: Value) -> Reply {
        self.send(route, "application/json", if body.is_null() { Vec::new() } else { body.to_string().into() })
    }

    pub fn ask(&self, route: &str) -> Reply {
        self.call(route, Value::Null)
    }

    #[track_caller]
    pub fn ok(&self, route: &str, body: Value) -> Value {
        let reply = self.call(route, body);
        assert!((200..300).contains(&reply.status), "{route} answered {} {:.600}", reply.status, reply.text());
        reply.json()
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.ask(&format!("GET {path}")).is(200)
    }

    #[track_caller]
    pub fn items(&self, path: &str) -> Vec<Value> {
        let (mut items, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = self.get(&format!("{path}{}cursor={cursor}", if path.contains('?') { '&' } else { '?' }));
            items.extend(page["items"].as_array().unwrap().iter().cloned());
            let Some(next) = page["next_cursor"].as_str() else { return items };
            next.clone_into(&mut cursor);
        }
    }

    pub fn page(&self, path: &str) -> Reply {
        self.ask(&format!("GET ^{path}"))
    }

    /// Calls a server function, with its one argument under either name that one can have.
    pub fn function(&self, path: &str, fields: &[(String, String)]) -> Reply {
        self.call(&format!("POST ^{path}"), json!({ "at": fields, "form": fields }))
    }

    /// Posts a form to its page, and agrees with its preview if it has one.
    pub fn submit(&self, page: &str, action: &str, fields: &[(&str, &str)]) -> Reply {
        let reply = self.post_form(page, action, fields);
        let Some(digest) = reply.asked_digest() else { return reply };
        self.post_form(page, action, &[fields, &[("_digest", &digest)]].concat())
    }

    /// The page that a form leads to, with its notice.
    pub fn follow(&self, answer: &Reply) -> Reply {
        let set = answer.headers.get_all("set-cookie").iter().filter_map(|it| it.to_str().unwrap().split(';').next());
        let cookies = set.fold(self.cookie(), |all, cookie| format!("{all}; {cookie}"));
        self.stranger().with_header("cookie", &cookies).page(answer.header("location"))
    }

    /// As a browser without scripts does.
    pub fn post_form(&self, page: &str, action: &str, fields: &[(&str, &str)]) -> Reply {
        let (form, action) = (format!("{}-", action.replace('/', "-")), format!("/fn/{action}"));
        let all = [("_action", action.as_str()), ("_form", &form), ("org", &self.org)]
            .into_iter()
            .chain(fields.iter().copied());
        let body = form_urlencoded::Serializer::new(String::new()).extend_pairs(all).finish();
        self.send(&format!("POST ^{page}"), "application/x-www-form-urlencoded", body.into())
    }

    pub fn change(&self, member: &str, patch: Value) -> Reply {
        self.call(&format!("PATCH O/members/{member}"), patch)
    }

    pub fn archive(&self, member: &str) -> Reply {
        self.call(&format!("POST O/members/{member}/archive"), json!({}))
    }

    pub fn seat(&self, space: &str, member: &str, role: &str) -> Reply {
        self.call(&format!("PUT O/spaces/{space}/members/{member}"), json!({ "role": role }))
    }

    pub fn import(&self, file: impl Into<Vec<u8>>, query: &str) -> Reply {
        self.send(&format!("POST O/members/import?{query}"), "text/csv", file.into())
    }

    /// As someone who is signed in.
    pub fn accept(&self, invite: &Value) -> Reply {
        self.call(&format!("POST /invites/{}/accept", text(&invite["token"])), json!({}))
    }

    pub fn sign_up_as(&mut self, invite: &Value, name: &str, email: &str) -> Reply {
        let body = json!({ "email": email, "name": name, "password": PASSWORD });
        let reply = self.call(&format!("POST /invites/{}/accept", text(&invite["token"])), body);
        (self.id, self.email) = (reply.json()["member"].as_str().unwrap_or_default().to_owned(), email.to_owned());
        reply
    }

    pub fn sign_up(&mut self, invite: &Value) -> Reply {
        self.sign_up_as(invite, "A Person", &(unique("person") + "@example.test"))
    }

    pub fn sign_in(&self, email: &str, password: &str) -> Reply {
        self.call("POST /session", json!({ "email": email, "password": password }))
    }

    /// The path of their account under Instance Access.
    pub fn account(&self) -> String {
        format!("/admin/users/{}", text(&self.get("/me")["id"]))
    }

    pub fn authzen(&self, endpoint: &str, request: Value) -> Reply {
        self.call(&format!("POST ^/orgs/{}/access/v1/{endpoint}", self.org), request)
    }

    /// Asks whether a user may, on the organization.
    pub fn evaluate(&self, subject: &str, permission: &str) -> Reply {
        let resource = json!({ "type": "org", "id": self.org });
        self.authzen("evaluation", json!({ "subject": { "type": "user", "id": subject }, "action": { "name": permission }, "resource": resource }))
    }
}
