//! Makes tokens. One that is made with a token is never wider than that. Nor is it longer-lived, unless it is an
//! organization token or a key that was made through a login.

use sea_orm::ConnectionTrait;
use usher_domain::{
    Catalog, Change, Code, Console, OrgId, OrgKey, PermissionKey, Timestamp,
    events::{Diff, Event, TokenFacts},
    records::{CreatedToken, TokenKind},
    requests::NewToken,
    text,
};

use super::{EVERYTHING, application};
use crate::{
    core::{
        audience::Audiences,
        caller::Caller,
        gate::Visit,
        identity::Identity,
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
        origin::Origin,
        token::Token,
        write::{Exemption, Write},
    },
    error::{Error, Result},
    secret,
    store::{self, token},
};

#[derive(PartialEq)]
pub(crate) enum Purpose {
    /// `usher login`.
    Login,
    Other,
}

pub(super) struct Draft {
    pub token: Token,
    secret: String,
}

impl Draft {
    /// `end` is the one that was asked for.
    pub fn by(maker: &Visit, kind: TokenKind, name: &str, end: Option<Timestamp>) -> Result<Self> {
        let origin = if kind == TokenKind::Personal { maker.origin() } else { maker.lasting_origin() };
        Self::new(kind, &maker.identity, name, end, maker.now)?.with_origin(origin)
    }

    fn new(kind: TokenKind, maker: &Identity, name: &str, end: Option<Timestamp>, now: Timestamp) -> Result<Self> {
        if end.is_some_and(|end| end <= now) {
            return Err(Error::invalid("expires_at", "That end date has passed. Choose one in the future."));
        }
        let is_own = matches!(kind, TokenKind::Personal | TokenKind::Instance);
        let parent = if is_own { maker.token.as_deref() } else { maker.lasting_token() };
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
            row.account_id = maker.account.as_ref().map(|account| account.id.clone());
            row.parent_id = parent.map(|parent| parent.row.id.clone());
            row.application = parent.and_then(|parent| parent.row.application.clone());
            (row.had_factor, row.had_provider) = maker.proven();
        }
        Self { token: Token { row, scopes: None, origin: Origin::default(), seen: Default::default() }, secret }
            .with_origin(maker.origin())
    }

    pub fn with_origin(mut self, origin: Origin) -> Result<Self> {
        (self.token.row.origin, self.token.origin) = (store::to_json(&origin)?, origin);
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

    pub async fn commit(self, write: Write, mut events: Vec<LogEntry>) -> Result<CreatedToken> {
        events.push(self.event(&self.token.label(&write.state)));
        self.commit_as(write, events).await
    }

    /// With only these events.
    pub async fn commit_as(mut self, write: Write, events: Vec<LogEntry>) -> Result<CreatedToken> {
        (self.token.row.org_id, self.token.row.revision) = (Some(write.org_id()), write.revision());
        store::save(write.db(), vec![self.token.row.clone()]).await?;
        let details = self.token.view(write.db(), Some(&write.state), write.tx.now).await?;
        write.commit_all(events).await?;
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

impl Usher {
    /// A personal token, for this organization only.
    pub async fn create_token(&self, caller: &Caller, org: &OrgKey, new: NewToken) -> Result<CreatedToken> {
        caller.require_credential()?;
        self.begin_in(org.as_str()).await?.mint_personal(caller, org, new, Purpose::Other).await
    }

    pub async fn create_org_token(&self, caller: &Caller, org: &OrgKey, new: NewToken) -> Result<CreatedToken> {
        let pending = self.change(caller, org, Console::OrgTokensManage).await?;
        let visit = pending.visit();
        let stampable = |key: &str| check_stampable(visit.snapshot.policy.catalog(), key);
        let stamp = listed_scopes(new.scopes, stampable)?.ok_or_else(|| {
            Error::invalid("scopes", "List the token's permissions one by one. It needs at least one.")
        })?;
        let draft = Draft::by(&visit, TokenKind::Organization, &new.name, new.expires_at)?;
        let write = pending.pass(&[Change::Stamp(&stamp)]).await?;
        let draft = draft.asking_for(write.db(), Some(visit.snapshot.id()), new.application.as_deref()).await?;
        draft.with_scopes(Some(stamp))?.commit(write, Vec::new()).await
    }

    /// For instance admins. With scopes, it holds those console permissions in every organization and manages no account.
    pub async fn create_instance_token(&self, caller: &Caller, new: NewToken) -> Result<CreatedToken> {
        caller.require_credential()?;
        self.begin_instance().await?.mint_for_instance(caller, new, Purpose::Other).await
    }
}

impl Tx {
    pub async fn mint_personal(
        self,
        caller: &Caller,
        org: &OrgKey,
        new: NewToken,
        purpose: Purpose,
    ) -> Result<CreatedToken> {
        let pending = self.enter(caller, org, Console::TokensManage).await?;
        let visit = pending.visit();
        if visit.actor.member_id().is_none() && visit.identity.account.is_none() {
            return Err(Error::new(
                Code::Forbidden,
                "An organization token has no holder, so it makes no personal token.",
            ));
        }
        let catalog = visit.snapshot.policy.catalog();
        let asked = listed_scopes(new.scopes, |key| catalog.require("scopes", key).map(drop).map_err(Error))?;
        let mut draft = Draft::by(&visit, TokenKind::Personal, &new.name, new.expires_at)?.with_scopes(cut_to_fit(
            catalog,
            asked,
            visit.actor.scopes.as_deref(),
        )?)?;
        draft.token.row.member_id = visit.actor.member_id().cloned();
        draft.token.row.is_login = purpose == Purpose::Login;
        let draft = draft.asking_for(pending.db(), Some(visit.snapshot.id()), new.application.as_deref()).await?;
        draft.commit(pending.exempt(Exemption::OwnToken).await?, Vec::new()).await
    }

    pub async fn mint_for_instance(self, caller: &Caller, new: NewToken, purpose: Purpose) -> Result<CreatedToken> {
        let identity = self.identify(caller).await?;
        identity.require_instance_admin()?;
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
        let mut draft = Draft::new(TokenKind::Instance, &identity, &new.name, new.expires_at, self.now)?
            .with_scopes(listed_scopes(new.scopes, is_console)?)?
            .asking_for(&self.db, None, new.application.as_deref())
            .await?;
        draft.token.row.is_login = purpose == Purpose::Login;
        store::save(&self.db, vec![draft.token.row.clone()]).await?;
        let event = draft.event(&format!("the instance token “{}”", draft.token.row.name));
        let details = draft.token.view(&self.db, None, self.now).await?;
        self.commit(&identity.event_actor(), event).await?;
        Ok(CreatedToken { details, token: draft.secret })
    }
}

pub(super) fn check_stampable(catalog: &Catalog, key: &str) -> Result<()> {
    match catalog.require("scopes", key)?.needs_limit {
        true => Err(Error::invalid("scopes", format!("`{key}` needs a limit, which a token cannot carry."))),
        false => Ok(()),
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
