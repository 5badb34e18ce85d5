//! The authorization endpoint: whether a browser's member may enter an application, and the code that says so.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Code, OrgKey, Problem, Status,
    events::Event,
    records::{ApplicationLink, Hurdle},
    text,
};

use super::{
    redirects,
    request::{OauthError, OauthRequest, find_application, refuse},
    session::{ACCESS_LIFETIME, Grant, admits, has_scope, new_token},
};
use crate::{
    core::{
        caller::Caller,
        gate::{Need, Visit},
        identity::Identity,
        instance::Usher,
        log_entry::LogEntry,
        origin::Membership,
    },
    error::{Error, Result},
    secret,
    store::{self, AppTokenKind, app_session, application},
};

pub const SCOPES: [&str; 6] = ["openid", "profile", "email", "groups", "permissions", "offline_access"];
pub const PROMPTS: [&str; 4] = ["none", "login", "consent", "select_account"];
/// Stands in for `prompt=login` and `max_age` once the visitor has been sent to sign in.
pub const SINCE: &str = "signed_in_since";

pub enum Authorization {
    /// To a registered address, with a code or an error.
    Back(String),
    /// The console shows the visitor what [`Usher::hurdle`] finds.
    Page,
}

/// A request whose client and redirect URI are known to belong together.
struct Asking<'a> {
    request: &'a OauthRequest,
    application: application::Model,
    redirect_uri: &'a str,
}

impl Asking<'_> {
    fn prompts(&self, word: &str) -> bool {
        has_scope(self.request.get("prompt").unwrap_or_default(), word)
    }

    fn check(&self) -> Result<(), OauthError> {
        self.request.check_repeats()?;
        let (get, bad) = (|name| self.request.get(name), "invalid_request");
        let is_digest =
            |text: &str| text.len() == 43 && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it));
        let (challenge, method) = (get("code_challenge"), get("code_challenge_method"));
        let flaws = [
            (get("request").is_some(), "request_not_supported", "Send the parameters in the query."),
            (get("request_uri").is_some(), "request_uri_not_supported", "Send the parameters in the query."),
            (get("response_type").is_none(), bad, "Send response_type=code."),
            (get("response_type") != Some("code"), "unsupported_response_type", "Usher has only the code flow."),
            (get("response_mode").is_some_and(|it| it != "query"), bad, "The only response_mode is query."),
            (challenge.or(method).is_some() && method != Some("S256"), bad, "The only code_challenge_method is S256."),
            (
                method.is_some() && !challenge.is_some_and(is_digest),
                bad,
                "The code_challenge is no SHA-256 in base64url.",
            ),
            (challenge.is_none() && self.application.secret_hash.is_none(), bad, "A public client must use PKCE."),
            (
                !get("prompt").unwrap_or("none").split(' ').all(|it| PROMPTS.contains(&it)),
                bad,
                "That prompt is not supported.",
            ),
            (self.prompts("none") && get("prompt") != Some("none"), bad, "prompt=none goes with no other value."),
            (get("max_age").is_some_and(|it| it.parse::<u64>().is_err()), bad, "max_age is a number of seconds."),
            (get("nonce").is_some_and(|it| it.len() > 1_000), bad, "The nonce is over 1000 bytes."),
        ];
        flaws.into_iter().find(|flaw| flaw.0).map_or(Ok(()), |(_, error, why)| Err(refuse(error, why)))
    }

    fn needs_new_sign_in(&self, identity: &Identity, now: i64) -> bool {
        let at = identity.session.as_ref().map_or(0, |proof| proof.at);
        let oldest = self
            .request
            .get("max_age")
            .and_then(|it| it.parse::<i64>().ok())
            .map(|age| now.saturating_sub(age.saturating_mul(1000)));
        let since = self.request.get(SINCE).and_then(|it| it.parse::<i64>().ok());
        self.prompts("login")
            || self.prompts("select_account")
            || oldest.is_some_and(|it| at <= it)
            || since.is_some_and(|it| at < it)
    }
}

impl Usher {
    /// No error goes to an address that is not registered, so these two are shown to the visitor.
    async fn asking<'a>(&self, request: &'a OauthRequest) -> Result<Asking<'a>> {
        let unknown = || {
            Error::new(
                Code::BadRequest,
                "This application is not registered here. Tell whoever runs it to check its `client_id`.",
            )
        };
        let application = find_application(&self.db.lookup, request.get("client_id").unwrap_or_default())
            .await?
            .ok_or_else(unknown)?;
        let redirect_uri = request.get("redirect_uri").unwrap_or_default();
        if !store::from_json::<Vec<String>>(&application.redirect_uris)?
            .iter()
            .any(|own| redirects::matches(own, redirect_uri))
        {
            self.note_client_error(
                &application,
                &format!("It asked to return to {}, which is not registered.", text::quote(redirect_uri)),
            )
            .await?;
            let detail = format!(
                "{} asked to return to an address that is not registered. Tell whoever runs it to check its `redirect_uri`.",
                application.name
            );
            return Err(Error::new(Code::BadRequest, detail));
        }
        Ok(Asking { request, application, redirect_uri })
    }

    async fn passage(&self, caller: &Caller, asking: &Asking<'_>) -> Result<Result<Visit, Hurdle>> {
        let (Asking { request, application, .. }, now) = (asking, self.now());
        let hint = match request.get("id_token_hint") {
            Some(token) => Some(self.read_hint(token).await?),
            None => None,
        };
        let named = match &application.org_id {
            Some(id) => self.snapshot_by_id(id).await?.map(|org| org.key()),
            None => request
                .get("org")
                .or(hint.as_ref().and_then(|it| it["org"].as_str()))
                .filter(|key| text::key("org", key).is_ok())
                .map(OrgKey::from),
        };
        let sign_in = |is_demanded: bool| {
            let since = is_demanded.then(|| now.millis().to_string());
            let query = redirects::with_query(
                &format!("?{}", request.without(&["prompt", "max_age", SINCE])),
                [(SINCE, since.as_deref())],
            );
            Ok(Err(Hurdle::SignIn { org: named.clone(), query }))
        };
        let identity = match self.identify(caller).await {
            Ok(identity) if identity.session.is_some() && !asking.needs_new_sign_in(&identity, now.millis()) => {
                identity
            }
            Err(error) if error.code != Code::Unauthenticated => return Err(error),
            _ => return sign_in(asking.needs_new_sign_in(&Identity::default(), now.millis())),
        };
        let refused = |org: Option<&OrgKey>, why| Ok(Err(Hurdle::Refused { org: org.cloned(), why }));
        let no_member = || {
            let detail = format!(
                "{} is for the active members of an organization. Ask one of its admins for an invite, or to restore your access.",
                application.name
            );
            refused(None, Problem::new(Code::Forbidden, detail))
        };
        let org = match (&named, request.get("org")) {
            (Some(org), _) => org.clone(),
            (None, Some(_)) => return no_member(),
            (None, None) => {
                let own = self.me_of(identity).await?.orgs.into_iter().filter(|it| it.status == Status::Active);
                match own.map(|it| (it.key, it.name)).collect::<Vec<_>>().as_slice() {
                    [] => return no_member(),
                    [(only, _)] => only.clone(),
                    several => return Ok(Err(Hurdle::ChooseOrg(several.to_vec()))),
                }
            }
        };
        let visit = match self.visit(caller, &org, Need::Entry).await {
            Err(error) if error.code == Code::NotFound => return no_member(),
            Err(error) if matches!(error.code, Code::SsoRequired | Code::SecondFactorRequired) => {
                return refused(Some(&org), error.0);
            }
            visit => visit?,
        };
        let Some(member) = visit.own_member() else { return no_member() };
        if let Some(key) =
            application.permission.as_ref().filter(|key| !admits(Some(key), &visit.snapshot, member, now))
        {
            let detail = format!(
                "{} needs the permission “{}” (`{key}`).",
                application.name,
                visit.snapshot.policy.catalog().describe(key.as_str())
            );
            return refused(
                Some(&org),
                Problem { missing: Some(vec![key.clone()]), ..Problem::new(Code::Forbidden, detail) },
            );
        }
        if hint.is_some_and(|hint| hint["sub"] != member.id.as_str()) {
            let detail = format!(
                "{} asked for someone else than you are signed in as. Switch to that account.",
                application.name
            );
            return if request.get(SINCE).is_none() {
                sign_in(true)
            } else {
                refused(None, Problem::new(Code::Forbidden, detail))
            };
        }
        Ok(Ok(visit))
    }

    /// Public. With the application's name, for someone who is signed in. It changes nothing.
    pub async fn hurdle(&self, caller: &Caller, request: &OauthRequest) -> Result<(String, Hurdle)> {
        let asking = self.asking(request).await?;
        let hurdle = if asking.check().is_ok() { self.passage(caller, &asking).await?.err() } else { None };
        let name = if matches!(hurdle, Some(Hurdle::SignIn { .. })) { String::new() } else { asking.application.name };
        Ok((name, hurdle.unwrap_or(Hurdle::None)))
    }

    /// Public.
    pub async fn authorize(&self, caller: &Caller, request: &OauthRequest) -> Result<Authorization> {
        let asking = self.asking(request).await?;
        let outcome = match asking.check() {
            Err(error) => {
                self.note_client_error(&asking.application, error.error_description).await.map(|()| Err(error))?
            }
            Ok(()) => match self.passage(caller, &asking).await? {
                Ok(visit) => Ok(self.issue_code(caller, &asking, &visit).await?),
                Err(_) if !asking.prompts("none") => return Ok(Authorization::Page),
                Err(Hurdle::SignIn { .. }) => Err(refuse("login_required", "The person has to sign in.")),
                Err(Hurdle::Refused { why, .. }) if why.code == Code::Forbidden => {
                    Err(refuse("access_denied", "The person may not enter."))
                }
                Err(_) => {
                    Err(refuse("interaction_required", "The person has to choose an organization, or meet its rules."))
                }
            },
        };
        let error = outcome.as_ref().err();
        let answer = [
            ("code", outcome.as_deref().ok()),
            ("error", error.map(|it| it.error)),
            ("error_description", error.map(|it| it.error_description)),
            ("state", request.get("state")),
            ("iss", Some(self.public_url())),
        ];
        Ok(Authorization::Back(redirects::with_query(asking.redirect_uri, answer)))
    }

    /// The member is looked at again when the code is used.
    async fn issue_code(
        &self,
        caller: &Caller,
        Asking { request, application, redirect_uri }: &Asking<'_>,
        visit: &Visit,
    ) -> Result<String> {
        let tx = self.begin_instance().await?;
        let identity = tx.identify(caller).await?;
        find_application(&tx.db, &application.id).await?.ok_or_else(|| Error::not_found("application"))?;
        let (account, member) =
            (identity.require_session()?, visit.own_member().ok_or_else(|| Error::not_found("member"))?);
        let grant = Grant {
            account: account.id.clone(),
            password_version: account.password_version,
            proof: identity.session.clone().unwrap_or_default(),
            org: visit.snapshot.id().clone(),
            membership: Membership::of(member),
            redirect_uri: (*redirect_uri).to_owned(),
            challenge: request.get("code_challenge").map(str::to_owned),
            nonce: request.get("nonce").map(str::to_owned),
        };
        let session = app_session::Model {
            id: secret::new_id("sid", tx.now)?,
            application_id: application.id.clone(),
            data: store::to_json(&grant)?,
            expires_at: (tx.now + ACCESS_LIFETIME).millis(),
            ..Default::default()
        };
        let scope: Vec<_> =
            SCOPES.into_iter().filter(|it| has_scope(request.get("scope").unwrap_or_default(), it)).collect();
        let (row, code) = new_token(&session, AppTokenKind::Code, &scope.join(" "), tx.now)?;
        store::save(&tx.db, vec![session]).await?;
        store::save(&tx.db, vec![row]).await?;
        let summary = format!("signed in to {} as a member of {}", application.label(), visit.snapshot.row.name);
        tx.commit(&identity.event_actor(), LogEntry::of_account(Event::ApplicationEntered, account, summary))
            .await
            .map(|()| code)
    }

    /// The organization's and the instance's that the visitor can enter.
    pub(crate) async fn applications_for(&self, visit: &Visit) -> Result<Vec<ApplicationLink>> {
        let Some(member) = visit.own_member().filter(|member| member.account.is_some()) else { return Ok(Vec::new()) };
        let owner = application::Column::OrgId;
        let all = application::Entity::find().filter(owner.eq(visit.snapshot.id()).or(owner.is_null()));
        let all = all.order_by_asc(application::Column::Id).all(&self.db.reader).await?.into_iter();
        let open = all.filter(|it| admits(it.permission.as_ref(), &visit.snapshot, member, visit.now));
        Ok(open.map(|it| ApplicationLink { name: it.name, url: it.url }).collect())
    }
}
