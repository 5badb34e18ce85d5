//! Connects an identity to the account that is signed in.

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, Statement};
use usher_domain::{
    AccountId, Change, Code, Member, RoleKey, Status,
    events::Event,
    records::{EventActor, Redirection},
    requests::FreshProof,
    text,
};

use super::{
    claims::Person,
    coming::{self, Coming},
    identities,
    trip::{self, Purpose},
};
use crate::{
    Error,
    audit::LogEntry,
    authn::{self, Principal, RequestContext, enabled_account},
    authz::check_way_in,
    error::Result,
    node::{Tx, Usher},
    snapshot::Snapshot,
    store::{account, member, org, spellings::save_account, token},
    subjects::{
        accounts,
        connections::{self, Provider, Requirement},
        members, tokens,
    },
    write::{self, Effect},
};

/// The name of the provider that the caller is about to connect.
#[boxed]
pub async fn provider_to_connect(cx: &RequestContext, key: &str) -> Result<String> {
    authn::identify(cx).await?.require_person()?;
    Ok(with_key(cx, key).await?.row.name)
}

async fn with_key(usher: &Usher, key: &str) -> Result<Provider> {
    Provider::with_key(&usher.db.reader, key).await?.ok_or_else(|| Error::not_found("sign-in provider"))
}

/// Takes a sign-in of the last ten minutes, or else the password, so that a stolen cookie does not become a way in.
#[boxed]
pub async fn begin_connecting(cx: &RequestContext, key: &str, proof: &FreshProof) -> Result<Redirection> {
    let principal = authn::identify(cx).await?;
    principal.require_person()?;
    let provider = with_key(cx, key).await?;
    if !principal.proof().is_some_and(|it| it.is_recent(cx.now())) {
        accounts::begin_proven(cx, "password", &proof.password).await?.tx.db.commit().await?;
    }
    Ok(Redirection { url: trip::begin(cx, &provider, Purpose::Connect, false).await? })
}

/// The session stays as it is.
pub(super) async fn finish(cx: &RequestContext, provider: &Provider, person: &Person) -> Result<()> {
    let (tx, coming, _) = coming::begin(cx, provider, person, None).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let account = principal.require_person()?;
    coming.require_sponsor()?;
    let known = identities::find(&tx.db, person).await?;
    let other = match known.as_ref().filter(|row| row.account_id != account.id) {
        Some(row) => Some(home_account(&tx, &coming, &row.account_id).await?),
        None => None,
    };
    if known.is_none() || other.is_some() {
        require_no_way_round_rules(&tx, &coming, &principal).await?;
    }
    if let Some(org) = &coming.org {
        let member_of = |account: &account::Model| org.members.of_account(&account.id).filter(|it| !it.is_archived());
        match (member_of(account), other.as_ref().and_then(member_of)) {
            (Some(own), None) if own.is_active(tx.now) => {}
            (None, Some(member)) => take_along(&tx, &coming, org, member, account).await?,
            (Some(_), Some(_)) => {
                let detail = format!(
                    "You are a member of {} twice: with this account, and through {}. Ask one of its admins to archive one of \
                     the two, and then connect again.",
                    org.row.name, provider.row.name
                );
                return Err(Error::new(Code::Taken, detail));
            }
            _ => {
                return Err(coming.refuse(
                    "it is for the active members of one organization. Sign in through it first, or ask for an invite.",
                ));
            }
        }
    }
    if let Some(other) = other {
        tokens::revoke_tokens_of(&tx, &other.id).await?;
        let other = accounts::end_sessions(&tx, other).await?;
        save_account(&tx.db, &other).await?;
        // Or a forgotten password would reset the account that is left empty.
        if other.email_proven && other.email == account.email {
            accounts::prove(&tx, account.clone(), None).await?;
        } else if other.email_proven {
            accounts::end_proof(&tx, other, &principal.event_actor(), "its membership has moved").await?;
        }
    }
    identities::keep(&tx, &coming, account, known).await?;
    tx.db.commit().await
}

/// The account that has the identity now. It gives that up only if it is nothing but this organization's.
async fn home_account(tx: &Tx, coming: &Coming<'_>, id: &AccountId) -> Result<account::Model> {
    let name = &coming.provider.row.name;
    let account = enabled_account(&tx.db, id)
        .await?
        .filter(|it| it.home_org.is_some() && it.home_org == coming.provider.row.org_id);
    let account = account
        .ok_or_else(|| Error::new(Code::Taken, format!("That identity at {name} belongs to another account here.")))?;
    if !coming.person.is_fresh(tx.now) {
        return Err(coming.refuse(
            "its `auth_time` does not show a sign-in of the last ten minutes, which moving an identity takes.",
        ));
    }
    Ok(account)
}

/// A session that fails `require_sso` must not get past it with just any identity. It connects only the member's own.
pub(super) async fn require_no_way_round_rules(tx: &Tx, coming: &Coming<'_>, caller: &Principal) -> Result<()> {
    let account = caller.require_person()?;
    let own = member::Entity::find().filter(member::Column::AccountId.eq(&account.id));
    for member in own.filter(member::Column::Status.ne(Status::Archived)).all(&tx.db).await? {
        let Some(org) = org::Entity::find_by_id(&member.org_id).one(&tx.db).await? else { continue };
        let would_meet = coming.provider.row.org_id.as_ref().map_or(!org.has_provider, |own| *own == org.id);
        let is_owner = account.instance_admin || member.role.as_ref().is_some_and(RoleKey::is_owner);
        if !would_meet
            || !check_way_in(caller, is_owner, &org, tx.now).is_err_and(|error| error.code == Code::SsoRequired)
        {
            continue;
        }
        let confirmed = member.email.as_deref().filter(|_| member.email_confirmed).map(text::fold_email);
        let why = match (confirmed, coming.person.vouched_email(&coming.provider)) {
            (Some(own), Some(vouched)) if own == vouched => continue,
            (None, _) => "nobody has confirmed your email there. Ask one of its admins to, and try again.".to_owned(),
            (Some(own), None) if coming.person.undoubted_email() == Some(&own) => {
                "the provider does not call your email verified. Ask whoever set it up to add your domain.".to_owned()
            }
            (Some(own), _) => format!(
                "you must connect the identity that has {own}. Use that one, or ask an admin to change your email."
            ),
        };
        return Err(coming.refuse(format_args!("{} asks for single sign-on, and {why}", org.name)));
    }
    Ok(())
}

/// The tables that name who answers for something, each with that column. Tokens are in the snapshot instead.
const ORIGINS: [(&str, &str); 9] = [
    ("invites", "origin"),
    ("join_requests", "origin"),
    ("reviews", "origin"),
    ("review_items", "decision"),
    ("usher_providers", "origin"),
    ("usher_directories", "origin"),
    ("usher_applications", "origin"),
    ("usher_applications", "former_secrets"),
    ("usher_webhooks", "origin"),
];

/// Moves the membership to this account, with all that the member answers for.
async fn take_along(
    tx: &Tx,
    coming: &Coming<'_>,
    org: &Arc<Snapshot>,
    member: &Member,
    account: &account::Model,
) -> Result<()> {
    let sponsor = connections::sponsor_for(&coming.provider.origin, Requirement::SignIn, &tx.db, org, tx.now).await?;
    let sponsor = sponsor.ok_or_else(|| Error::internal("a provider lost its sponsor under the lock"))?;
    let mut effect = Effect::pass(tx, &sponsor, &[Change::HandOver(member)])?;
    let former = member.account.clone().unwrap_or_default();
    for (table, column) in ORIGINS {
        let sql =
            format!("UPDATE {table} SET {column} = replace({column}, $1, $2) WHERE org_id = $3 AND {column} LIKE $4");
        let values = [former.as_str(), account.id.as_str(), org.id().as_str(), &format!("%{former}%")].map(Into::into);
        effect.writes.execute_raw(Statement::from_sql_and_values(tx.db.get_database_backend(), sql, values));
    }
    let sponsored = org.tokens.values().filter(|token| token.origin.account.as_ref() == Some(&former));
    let moved =
        |row: &token::Model| token::Model { origin: row.origin.replace(former.as_str(), &account.id), ..row.clone() };
    effect.put_tokens(sponsored.map(|token| moved(&token.row)).collect())?;
    let after = members::link_account(&mut effect, member, account, member.admitted_by.clone())?;
    effect.actor = EventActor {
        member: Some(member.id.clone()),
        instance_admin: false,
        ..Principal::of(account.clone()).event_actor()
    };
    let event = LogEntry::of_member(
        Event::MemberUpdated,
        Some(member),
        &after,
        "moved their membership to an account of their own",
    );
    write::apply(tx, effect.logged([event], ())?).await
}
