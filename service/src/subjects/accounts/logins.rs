//! `usher login`: a command line asks, its user approves in the browser, and the command line collects a token.
//! The token is made only when it is collected, so its secret is never stored.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Code, Console, OrgKey, Timestamp,
    events::Event,
    records::{CompletedLogin, StartedLogin},
    requests::{LoginClaim, NewLogin, NewToken},
    text,
};

use crate::{
    audit::LogEntry,
    authn::{self, Attempt, RequestContext, SignedIn},
    authz,
    error::{Error, Result},
    node::Tx,
    secret,
    store::{self, login},
    subjects::tokens::{self, Purpose},
    write,
};

const TIME_TO_APPROVE: Duration = Duration::from_secs(10 * 60);
const TOKEN_LIFETIME: Duration = Duration::from_secs(90 * 24 * 3600);

/// Codes are compared without case, dashes or spaces.
fn code_hash(code: &str) -> String {
    secret::hash(&code.to_ascii_uppercase().replace(['-', ' '], ""))
}

async fn waiting(db: &impl ConnectionTrait, code: &str, now: Timestamp) -> Result<Option<login::Model>> {
    let row = login::Entity::find().filter(login::Column::CodeHash.eq(code_hash(code))).one(db).await?;
    Ok(row.filter(|row| row.approver.is_none() && now.millis() < row.expires_at))
}

/// Public. Each counts as an attempt from its address, which bounds what a stranger can store.
#[boxed]
pub async fn start_login(cx: &RequestContext, new: &NewLogin) -> Result<StartedLogin> {
    let name = text::name("name", &new.name)?;
    let attempt = Attempt::new(cx, None);
    let tx = Tx::in_instance(cx).await?;
    attempt.check(&tx.db, tx.now).await?;
    attempt.record_failure(&tx).await?;
    let (secret, digits) = (secret::new_secret()?, secret::hash(&secret::new_secret()?).to_uppercase());
    let code = [0, 4, 8].map(|start| &digits[start..start + 4]).join("-");
    let expires_at = (tx.now + TIME_TO_APPROVE).millis();
    let row =
        login::Model { id: secret::hash(&secret), code_hash: code_hash(&code), name, expires_at, ..Default::default() };
    store::save(&tx.db, vec![row]).await?;
    tx.db.commit().await?;
    Ok(StartedLogin { url: format!("{}/cli?code={code}", cx.public_url()), code, secret })
}

/// What the command line calls itself. For someone who is signed in.
#[boxed]
pub async fn login_name(cx: &RequestContext, code: &str) -> Result<String> {
    authz::require_session(cx).await?;
    Ok(authn::known_link(cx, waiting(&cx.db.reader, code, cx.now()).await?).await?.name)
}

/// For one organization, or with `None` for the whole instance.
#[boxed]
pub async fn approve_login(cx: &RequestContext, code: &str, org: Option<&OrgKey>) -> Result<()> {
    login_name(cx, code).await?;
    match org {
        Some(org) => authz::require(cx, org, &[Console::TokensManage]).await?,
        None => authz::require_instance_admin(cx).await?,
    }
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let account = principal.require_session()?;
    let row = waiting(&tx.db, code, tx.now).await?.ok_or_else(|| Error::not_found("sign-in"))?;
    let event =
        LogEntry::of_account(Event::LoginApproved, account, format!("approved the command line “{}”", row.name));
    let approver = Some(store::to_json(&SignedIn::to(account, principal.proof().cloned().unwrap_or_default()))?);
    store::save(&tx.db, vec![login::Model { approver, org_key: org.cloned(), ..row }]).await?;
    write::commit_to_instance(tx, &principal.event_actor(), event).await
}

/// Public.
#[boxed]
pub async fn claim_login(cx: &RequestContext, claim: &LoginClaim) -> Result<CompletedLogin> {
    let row =
        authn::known_link(cx, login::Entity::find_by_id(secret::hash(&claim.secret)).one(&cx.db.reader).await?).await?;
    if row.expires_at <= cx.now().millis() {
        return Err(Error::new(
            Code::Expired,
            "Nobody approved this sign-in within ten minutes. Run `usher login` again.",
        ));
    }
    let approver = row.approver.ok_or_else(|| Error::new(Code::NotApproved, "This sign-in is not approved yet."))?;
    let approver = RequestContext::signed_in(cx, store::from_json(&approver)?);
    let org = row.org_key;
    let tx = match &org {
        Some(org) => Tx::in_org(cx, org.as_str()).await?,
        None => Tx::in_instance(cx).await?,
    };
    if login::Entity::delete_by_id(&row.id).exec(&tx.db).await?.rows_affected == 0 {
        return Err(Error::new(Code::Used, "This sign-in has been collected. Run `usher login` again."));
    }
    let expires_at = Some(tx.now + TOKEN_LIFETIME);
    let new = NewToken { name: row.name, scopes: vec!["*".into()], expires_at, application: None };
    let created = match &org {
        Some(org) => tokens::mint_personal(tx, &approver, org, new, Purpose::Login).await?,
        None => tokens::mint_for_instance(tx, &approver, new, Purpose::Login).await?,
    };
    Ok(CompletedLogin { id: created.details.id, token: created.token, org })
}
