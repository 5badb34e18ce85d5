//! Makes tokens. One that is made with a token is never wider than that. Nor is it longer-lived, unless it is an
//! organization token or a key that was made through a login.

use async_recursion::async_recursion as boxed;
use sea_orm::ConnectionTrait;
use usher_domain::{
    Catalog, Change, Code, Console, OrgId, OrgKey, PermissionKey, Timestamp,
    events::{Diff, Event, TokenFacts},
    records::{CreatedToken, TokenKind},
    requests::NewToken,
    text,
};

use super::{EVERYTHING, application, view};
use crate::{
    audit::LogEntry,
    authn::{self, Audiences, Principal, RequestContext},
    authz::OrgContext,
    error::{Error, Result},
    node::Tx,
    secret,
    snapshot::{Origin, Token},
    store::{self, Transaction, token},
    write::{self, Effect, Exemption, Plan},
};

#[derive(PartialEq)]
pub(crate) enum Purpose {
    /// `usher login`.
    Login,
    Other,
}

pub(super) struct NewSecret {
    pub token: Token,
    secret: String,
}

impl NewSecret {
    /// `end` is the one that was asked for.
    pub fn by(maker: &OrgContext, kind: TokenKind, name: &str, end: Option<Timestamp>) -> Result<Self> {
        let origin = if kind == TokenKind::Personal { maker.origin() } else { maker.lasting_origin() };
        Self::new(kind, &maker.principal, name, end, maker.now)?.with_origin(origin)
    }

    fn new(kind: TokenKind, maker: &Principal, name: &str, end: Option<Timestamp>, now: Timestamp) -> Result<Self> {
        if end.is_some_and(|end| end <= now) {
            return Err(Error::invalid("expires_at", "That end date has passed. Choose one in the future."));
        }
        let is_own = matches!(kind, TokenKind::Personal | TokenKind::Instance);
        let parent = if is_own { maker.token() } else { maker.lasting_token() };
        let latest = parent.and_then(|parent| parent.row.expires_at).map(store::moment);
        if let Some((_, latest)) = end.zip(latest).filter(|(end, latest)| end > latest) {
            let detail = format!(
                "A token cannot outlast the one that makes it, which ends at {latest}. Choose an end up to then, leave \
                 it out, or make the token in the console."
            );
            return Err(Error::invalid("expires_at", detail));
        }
        let prefix = match kind {
            TokenKind::Personal => "usher_pat_",
            TokenKind::Organization => "usher_org_",
            TokenKind::AgentKey => "usher_key_",
            TokenKind::Instance => "usher_adm_",
        };
        let secret = format!("{prefix}{}", secret::new_secret()?);
        let mut row = token::Model {
            id: secret::new_id("tok", now)?,
            kind,
            hash: secret::hash(&secret),
            hint: format!("{prefix}…{}", secret.get(secret.len() - 4..).unwrap_or_default()),
            name: text::name("name", name)?,
            created_at: now.millis(),
            expires_at: end.or(latest).map(Timestamp::millis),
            ..Default::default()
        };
        if is_own {
            row.account_id = maker.account().map(|account| account.id.clone());
            row.parent_id = parent.map(|parent| parent.row.id.clone());
            row.application = parent.and_then(|parent| parent.row.application.clone());
            (row.had_factor, row.had_provider) = maker.proven();
            (row.identity_id, row.provider_until) = maker.provider_sign_in();
            if kind == TokenKind::Personal {
                row.expires_at = row.expires_at.into_iter().chain(row.provider_until).min();
            }
        }
        Self { token: Token { row, scopes: None, origin: Origin::default(), seen: Default::default() }, secret }
            .with_origin(maker.origin())
    }

    pub fn with_origin(mut self, origin: Origin) -> Result<Self> {
        self.token.row.origin = store::to_json(&origin)?;
        self.token.origin = origin;
        Ok(self)
    }

    pub fn with_scopes(mut self, scopes: Option<Vec<PermissionKey>>) -> Result<Self> {
        self.token.row.scopes = scopes.as_ref().map(store::to_json).transpose()?;
        self.token.scopes = scopes;
        Ok(self)
    }

    /// `typed` is a client id or a name.
    pub async fn asking_for(
        mut self,
        db: &impl ConnectionTrait,
        org: Option<&OrgId>,
        typed: Option<&str>,
    ) -> Result<Self> {
        if let Some(typed) = typed {
            self.token.row.application = Some(application::named(db, org, typed).await?.client_id);
        }
        Ok(self)
    }

    /// It asks for the same application as the token whose place it takes.
    pub async fn in_place_of(mut self, db: &impl ConnectionTrait, former: &token::Model) -> Result<Self> {
        let audiences = Audiences::of(db, former.org_id.as_ref()).await?;
        self.token.row.application = audiences.application_of(former).map(str::to_owned);
        self.token.row.has_chosen_application = former.has_chosen_application;
        // A token's age is what gives it time to name one after the upgrade.
        if audiences.deadline_of(former).is_some() {
            self.token.row.created_at = former.created_at;
        }
        Ok(self)
    }

    /// Puts it into the organization, and adds its event to the others.
    pub async fn plan(
        self,
        mut effect: Effect,
        db: &Transaction,
        mut events: Vec<LogEntry>,
    ) -> Result<Plan<CreatedToken>> {
        events.push(self.event(&effect.after.token_label(&self.token)));
        let created = self.put(&mut effect, db).await?;
        effect.logged(events, created)
    }

    pub async fn put(mut self, effect: &mut Effect, db: &Transaction) -> Result<CreatedToken> {
        self.token.row.org_id = Some(effect.org_id());
        effect.put_tokens(vec![self.token.row.clone()])?;
        let details = view::token_view(&self.token, db, Some(&effect.after), effect.now).await?;
        Ok(CreatedToken { details, token: self.secret })
    }

    fn event(&self, label: &str) -> LogEntry {
        let Token { row, scopes, .. } = &self.token;
        let facts = TokenFacts {
            kind: row.kind,
            member: row.member_id.clone(),
            scopes: scopes.clone(),
            expires_at: row.expires_at.map(store::moment),
        };
        LogEntry::new(Event::TokenCreated(Diff::created(facts)), &row.id, &row.name, format!("created {label}"))
    }
}

/// A personal token, for this organization only.
#[boxed]
pub async fn create_personal(cx: &RequestContext, org: &OrgKey, new: NewToken) -> Result<CreatedToken> {
    cx.require_credential()?;
    mint_personal(Tx::in_org(cx, org.as_str()).await?, cx, org, new, Purpose::Other).await
}

#[boxed]
pub async fn create_org_token(cx: &RequestContext, org: &OrgKey, new: NewToken) -> Result<CreatedToken> {
    write::change(cx, org, Console::OrgTokensManage, async |draft| {
        let org_cx = draft.org_cx();
        let stampable = |key: &str| check_stampable(org_cx.snapshot.policy.catalog(), key);
        let stamp = listed_scopes(new.scopes, stampable)?.ok_or_else(|| {
            Error::invalid("scopes", "List the token's permissions one by one. It needs at least one.")
        })?;
        let new_secret = NewSecret::by(org_cx, TokenKind::Organization, &new.name, new.expires_at)?;
        let effect = draft.pass(&[Change::Stamp(&stamp)])?;
        let new_secret =
            new_secret.asking_for(draft.db(), Some(org_cx.snapshot.id()), new.application.as_deref()).await?;
        new_secret.with_scopes(Some(stamp))?.plan(effect, draft.db(), Vec::new()).await
    })
    .await
}

/// For instance admins. With scopes, it holds those console permissions in every organization and manages no account.
#[boxed]
pub async fn create_instance_token(cx: &RequestContext, new: NewToken) -> Result<CreatedToken> {
    cx.require_credential()?;
    mint_for_instance(Tx::in_instance(cx).await?, cx, new, Purpose::Other).await
}

pub(crate) async fn mint_personal(
    tx: Tx,
    cx: &RequestContext,
    org: &OrgKey,
    new: NewToken,
    purpose: Purpose,
) -> Result<CreatedToken> {
    write::change_in(tx, cx, org, Console::TokensManage, async |draft| {
        let org_cx = draft.org_cx();
        if org_cx.actor.member_id().is_none() && org_cx.principal.account().is_none() {
            return Err(Error::new(
                Code::Forbidden,
                "An organization token has no holder, so it makes no personal token.",
            ));
        }
        let catalog = org_cx.snapshot.policy.catalog();
        let asked = listed_scopes(new.scopes, |key| catalog.require("scopes", key).map(drop).map_err(Error))?;
        let mut new_secret = NewSecret::by(org_cx, TokenKind::Personal, &new.name, new.expires_at)?
            .with_scopes(cut_to_fit(catalog, asked, org_cx.actor.scopes.as_deref())?)?;
        new_secret.token.row.member_id = org_cx.actor.member_id().cloned();
        new_secret.token.row.is_login = purpose == Purpose::Login;
        let new_secret =
            new_secret.asking_for(draft.db(), Some(org_cx.snapshot.id()), new.application.as_deref()).await?;
        new_secret.plan(draft.exempt(Exemption::OwnToken)?, draft.db(), Vec::new()).await
    })
    .await
}

pub(crate) async fn mint_for_instance(
    tx: Tx,
    cx: &RequestContext,
    new: NewToken,
    purpose: Purpose,
) -> Result<CreatedToken> {
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    let is_console = |key: &str| {
        let hint = text::did_you_mean(key, Console::ALL.iter().map(|permission| permission.key()));
        let detail =
            format!("An instance token's scopes are console permissions, and {} is none.{hint}", text::quote(key));
        Console::from_key(key).map(drop).ok_or_else(|| Error::invalid("scopes", detail))
    };
    if new.scopes.is_empty() {
        let detail = "List the token's permissions, or send `[\"*\"]` for one that runs the whole instance.";
        return Err(Error::invalid("scopes", detail));
    }
    let mut new_secret = NewSecret::new(TokenKind::Instance, &principal, &new.name, new.expires_at, tx.now)?
        .with_scopes(listed_scopes(new.scopes, is_console)?)?
        .asking_for(&tx.db, None, new.application.as_deref())
        .await?;
    new_secret.token.row.is_login = purpose == Purpose::Login;
    store::save(&tx.db, vec![new_secret.token.row.clone()]).await?;
    let event = new_secret.event(&format!("the instance token “{}”", new_secret.token.row.name));
    let details = view::token_view(&new_secret.token, &tx.db, None, tx.now).await?;
    write::commit_to_instance(tx, &principal.event_actor(), event).await?;
    Ok(CreatedToken { details, token: new_secret.secret })
}

pub(super) fn check_stampable(catalog: &Catalog, key: &str) -> Result<()> {
    if catalog.require("scopes", key)?.needs_limit {
        Err(Error::invalid("scopes", format!("`{key}` needs a limit, which a token cannot carry.")))
    } else {
        Ok(())
    }
}

/// The keys without repeats, or `None` for `*` and for an empty list.
fn listed_scopes(
    mut keys: Vec<PermissionKey>,
    check: impl Fn(&str) -> Result<()>,
) -> Result<Option<Vec<PermissionKey>>> {
    keys.sort();
    keys.dedup();
    keys.iter().map(PermissionKey::as_str).filter(|key| *key != EVERYTHING).try_for_each(check)?;
    Ok(Some(keys).filter(|keys| !keys.is_empty() && !keys.iter().any(|key| key.as_str() == EVERYTHING)))
}

fn cut_to_fit(
    catalog: &Catalog,
    asked: Option<Vec<PermissionKey>>,
    bound: Option<&[PermissionKey]>,
) -> Result<Option<Vec<PermissionKey>>> {
    let (Some(asked), Some(bound)) = (&asked, bound) else { return Ok(asked.or(bound.map(<[_]>::to_vec))) };
    let within = |scopes: &[PermissionKey], key: &PermissionKey| {
        scopes.iter().any(|it| catalog.brings(it.as_str(), key.as_str()))
    };
    let mut shared: Vec<_> = asked.iter().filter(|key| within(bound, key)).cloned().collect();
    // A scope that is cut may still imply some that fit.
    for (key, _) in catalog.iter().filter(|(key, _)| within(asked, key) && within(bound, key)) {
        if !within(&shared, key) {
            shared.push(key.clone());
        }
    }
    if shared.is_empty() {
        return Err(Error::new(
            Code::Forbidden,
            "The token in use has none of these scopes. Ask for some that it has.",
        )
        .at("scopes"));
    }
    Ok(Some(shared))
}
