//! The authorization endpoint: whether a browser's member may enter an application, and the code that says so.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Code, OrgKey, Problem, Status,
    events::Event,
    records::{ApplicationLink, AuthorizationStep},
    text,
};

use super::{
    keys, redirects,
    request::{self, OauthError, OauthRequest, refuse},
    session::{ACCESS_LIFETIME, has_scope, new_token},
};
use crate::{
    audit::LogEntry,
    authn::{self, AppGrant, FRESH, Proof, RequestContext, admits, find_application},
    authz::{self, Need, OrgContext},
    error::{Error, Result},
    node::{Tx, Usher},
    secret,
    snapshot::Membership,
    store::{self, AppTokenKind, app_session, application},
    subjects::accounts,
    write,
};

pub const SCOPES: [&str; 6] = ["openid", "profile", "email", "groups", "permissions", "offline_access"];
pub const PROMPTS: [&str; 4] = ["none", "login", "consent", "select_account"];
pub const RESPONSE_MODES: [&str; 2] = ["query", "form_post"];
/// Stands in for `prompt=login` and `max_age` once the visitor has been sent to sign in.
pub const SINCE: &str = "signed_in_since";

pub enum Authorization {
    /// To a registered address, with a code or an error.
    Back(String),
    /// The same for `response_mode=form_post`: the address, and the fields that the browser posts to it.
    Post(String, Vec<(&'static str, String)>),
    /// The console shows the visitor what [`next_step`] finds.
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
        let get = |name| self.request.get(name);
        let bad = "invalid_request";
        let is_digest =
            |text: &str| text.len() == 43 && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it));
        let challenge = get("code_challenge");
        let method = get("code_challenge_method");
        let flaws = [
            (get("request").is_some(), "request_not_supported", "Send the parameters in the query."),
            (get("request_uri").is_some(), "request_uri_not_supported", "Send the parameters in the query."),
            (get("response_type").is_none(), bad, "Send response_type=code."),
            (get("response_type") != Some("code"), "unsupported_response_type", "Usher has only the code flow."),
            (
                get("response_mode").is_some_and(|it| !RESPONSE_MODES.contains(&it)),
                bad,
                "The response_mode is query or form_post.",
            ),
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

    fn needs_new_sign_in(&self, proof: Option<&Arc<Proof>>, now: i64) -> bool {
        let at = proof.map_or(0, |proof| proof.at);
        let checked_at = proof.map_or(0, |proof| proof.authenticated_at());
        let oldest = self
            .request
            .get("max_age")
            .and_then(|it| it.parse::<i64>().ok())
            .map(|age| now.saturating_sub(age.saturating_mul(1000)));
        let since = self.request.get(SINCE).and_then(|it| it.parse::<i64>().ok());
        self.prompts("login")
            || self.prompts("select_account")
            || oldest.is_some_and(|it| checked_at <= it)
            || since.is_some_and(|it| at < it || store::moment(checked_at) + FRESH < store::moment(it))
    }
}

/// No error goes to an address that is not registered, so these two are shown to the visitor.
async fn read_request<'a>(usher: &Usher, request: &'a OauthRequest) -> Result<Asking<'a>> {
    let unknown = || {
        Error::new(
            Code::BadRequest,
            "This application is not registered here. Tell whoever runs it to check its `client_id`.",
        )
    };
    let application =
        find_application(&usher.db.lookup, request.get("client_id").unwrap_or_default()).await?.ok_or_else(unknown)?;
    let redirect_uri = request.get("redirect_uri").unwrap_or_default();
    if !store::from_json::<Vec<String>>(&application.redirect_uris)?
        .iter()
        .any(|own| redirects::matches(own, redirect_uri))
    {
        request::note_client_error(
            usher,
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

async fn admit_visitor(cx: &RequestContext, asking: &Asking<'_>) -> Result<Result<OrgContext, AuthorizationStep>> {
    let Asking { request, application, .. } = asking;
    let now = cx.now();
    let hint = match request.get("id_token_hint") {
        Some(token) => Some(keys::read_hint(cx, token).await?),
        None => None,
    };
    let named = match &application.org_id {
        Some(id) => cx.snapshots.by_id(id).await?.map(|org| org.key()),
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
        Ok(Err(AuthorizationStep::SignIn {
            org: named.clone(),
            query,
            hint: request.get("login_hint").filter(|it| it.len() <= 254).map(str::to_owned),
        }))
    };
    let principal = match authn::identify(cx).await {
        Ok(principal) if principal.proof().is_some() && !asking.needs_new_sign_in(principal.proof(), now.millis()) => {
            principal
        }
        Err(error) if error.code != Code::Unauthenticated => return Err(error),
        _ => return sign_in(asking.needs_new_sign_in(None, now.millis())),
    };
    let refused = |org: Option<&OrgKey>, why| Ok(Err(AuthorizationStep::Refused { org: org.cloned(), why }));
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
            let own = accounts::me_of(cx, principal).await?.orgs.into_iter().filter(|it| it.status == Status::Active);
            match own.map(|it| (it.key, it.name)).collect::<Vec<_>>().as_slice() {
                [] => return no_member(),
                [(only, _)] => only.clone(),
                several => return Ok(Err(AuthorizationStep::ChooseOrg(several.to_vec()))),
            }
        }
    };
    let org_cx = match authz::enter(cx, &org, Need::Admission).await {
        Err(error) if error.code == Code::NotFound => return no_member(),
        Err(error) if matches!(error.code, Code::SsoRequired | Code::SecondFactorRequired) => {
            return refused(Some(&org), error.0);
        }
        org_cx => org_cx?,
    };
    let Some(member) = org_cx.own_member() else { return no_member() };
    if let Some(key) = application.permission.as_ref().filter(|key| !admits(Some(key), &org_cx.snapshot, member, now)) {
        let detail = format!(
            "{} needs the permission “{}” (`{key}`).",
            application.name,
            org_cx.snapshot.policy.catalog().describe(key.as_str())
        );
        return refused(
            Some(&org),
            Problem { missing: Some(vec![key.clone()]), ..Problem::new(Code::Forbidden, detail) },
        );
    }
    if hint.is_some_and(|hint| hint["sub"] != member.id.as_str()) {
        let detail =
            format!("{} asked for someone else than you are signed in as. Switch to that account.", application.name);
        return if request.get(SINCE).is_none() {
            sign_in(true)
        } else {
            refused(None, Problem::new(Code::Forbidden, detail))
        };
    }
    Ok(Ok(org_cx))
}

/// Anyone who can register an application could otherwise use Usher to redirect strangers (RFC 9700, 4.11.2).
async fn require_visitor_for_flaw(cx: &RequestContext, asking: &Asking<'_>) -> Result<()> {
    let Some(flaw) = asking.check().err().filter(|_| asking.request.get("prompt") != Some("none")) else {
        return Ok(());
    };
    match authn::identify(cx).await {
        Err(error) if error.code == Code::Unauthenticated => {
            let detail =
                format!("This application's request is flawed. Tell whoever runs it: {}", flaw.error_description);
            Err(Error::new(Code::BadRequest, detail))
        }
        outcome => outcome.map(drop),
    }
}

/// Public. With the application's name, for someone who is signed in. It changes nothing.
#[boxed]
pub async fn next_step(cx: &RequestContext, request: &OauthRequest) -> Result<(String, AuthorizationStep)> {
    let asking = read_request(cx, request).await?;
    require_visitor_for_flaw(cx, &asking).await?;
    let step = if asking.check().is_ok() { admit_visitor(cx, &asking).await?.err() } else { None };
    let name =
        if matches!(step, Some(AuthorizationStep::SignIn { .. })) { String::new() } else { asking.application.name };
    Ok((name, step.unwrap_or(AuthorizationStep::None)))
}

/// Public.
#[boxed]
pub async fn authorize(cx: &RequestContext, request: &OauthRequest) -> Result<Authorization> {
    let asking = read_request(cx, request).await?;
    let outcome = match asking.check() {
        Err(error) => {
            request::note_client_error(cx, &asking.application, error.error_description).await?;
            require_visitor_for_flaw(cx, &asking).await?;
            Err(error)
        }
        Ok(()) => match admit_visitor(cx, &asking).await? {
            Ok(org_cx) => Ok(issue_code(cx, &asking, &org_cx).await?),
            Err(_) if !asking.prompts("none") => return Ok(Authorization::Page),
            Err(AuthorizationStep::SignIn { .. }) => Err(refuse("login_required", "The person has to sign in.")),
            Err(AuthorizationStep::Refused { why, .. }) if why.code == Code::Forbidden => {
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
        ("iss", Some(cx.public_url())),
    ];
    if request.get("response_mode") == Some("form_post") {
        let fields = answer.into_iter().filter_map(|(name, value)| Some((name, value?.to_owned())));
        return Ok(Authorization::Post(asking.redirect_uri.to_owned(), fields.collect()));
    }
    Ok(Authorization::Back(redirects::with_query(asking.redirect_uri, answer)))
}

/// The member is looked at again when the code is used.
async fn issue_code(
    cx: &RequestContext,
    Asking { request, application, redirect_uri }: &Asking<'_>,
    org_cx: &OrgContext,
) -> Result<String> {
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    find_application(&tx.db, &application.id).await?.ok_or_else(|| Error::not_found("application"))?;
    let account = principal.require_session()?;
    let member = org_cx.own_member().ok_or_else(|| Error::not_found("member"))?;
    let grant = AppGrant {
        stamp: None,
        account: account.id.clone(),
        password_version: account.password_version,
        proof: principal.proof().cloned().unwrap_or_default(),
        org: org_cx.snapshot.id().clone(),
        membership: Membership::of(member),
        redirect_uri: (*redirect_uri).to_owned(),
        challenge: request.get("code_challenge").map(str::to_owned),
        nonce: request.get("nonce").map(str::to_owned),
    };
    let session = app_session::Model {
        id: secret::new_id("sid", tx.now)?,
        application_id: application.id.clone(),
        account_id: account.id.clone(),
        sign_in: grant.proof.nonce,
        data: store::to_json(&grant)?,
        expires_at: (tx.now + ACCESS_LIFETIME).millis(),
        ..Default::default()
    };
    let scope: Vec<_> =
        SCOPES.into_iter().filter(|it| has_scope(request.get("scope").unwrap_or_default(), it)).collect();
    let (row, code) = new_token(&session, AppTokenKind::Code, &scope.join(" "), tx.now)?;
    store::save(&tx.db, vec![session]).await?;
    store::save(&tx.db, vec![row]).await?;
    let summary = format!("signed in to {} as a member of {}", application.label(), org_cx.snapshot.row.name);
    write::commit_to_instance(
        tx,
        &principal.event_actor(),
        LogEntry::of_account(Event::ApplicationEntered, account, summary),
    )
    .await
    .map(|()| code)
}

/// The organization's and the instance's that the visitor can enter.
pub(crate) async fn links_for(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<ApplicationLink>> {
    let Some(member) = org_cx.own_member().filter(|member| member.account.is_some()) else { return Ok(Vec::new()) };
    let owner = application::Column::OrgId;
    let all = application::Entity::find().filter(owner.eq(org_cx.snapshot.id()).or(owner.is_null()));
    let all = all.order_by_asc(application::Column::Id).all(&usher.db.reader).await?.into_iter();
    let open = all.filter(|it| admits(it.permission.as_ref(), &org_cx.snapshot, member, org_cx.now));
    Ok(open.map(|it| ApplicationLink { name: it.name, url: it.url }).collect())
}
