//! Erasing an account. `erasure` takes its names out of the logs and of other records.

use std::collections::BTreeSet;

use async_recursion::async_recursion as boxed;
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, sea_query::Expr,
};
use usher_domain::{
    AccountId, Change, Code, Member, MemberId, OrgId, Status, events::Event, records::RequestStatus, text,
};
use usher_scim::Document;

use super::{begin_admin_change, ways_in};
use crate::{
    audit::{LogEntry, personal::ERASED},
    authn::{Principal, RequestContext, credentials},
    authz::{self, OrgContext},
    error::{Error, Result},
    jobs::{self, Job},
    node::Tx,
    secret,
    store::{
        self, CredentialKind, account, barred, credential, entry, link, login, member, org, provider, request, token,
        upload,
    },
    subjects::{
        erasure::{self, Person},
        members,
    },
    write::{self, Effect},
};

/// Also those that it has left.
async fn members_of(db: &impl ConnectionTrait, account: &AccountId) -> Result<Vec<member::Model>> {
    Ok(member::Entity::find().filter(member::Column::AccountId.eq(account)).all(db).await?)
}

fn ids_of(members: &[member::Model]) -> Vec<(OrgId, MemberId)> {
    members.iter().map(|member| (member.org_id.clone(), member.id.clone())).collect()
}

/// In the order in which a transaction locks them.
async fn orgs_of(db: &impl ConnectionTrait, members: &[member::Model]) -> Result<Vec<org::Model>> {
    let orgs = org::Entity::find().filter(org::Column::Id.is_in(members.iter().map(|member| &member.org_id)));
    Ok(orgs.order_by_asc(org::Column::Id).all(db).await?)
}

/// Archives its memberships, under the owner rules, and takes its names and emails off everything.
#[boxed]
pub async fn erase(cx: &RequestContext, id: &AccountId) -> Result<()> {
    authz::require_instance_admin(cx).await?;
    let orgs = orgs_of(&cx.db.reader, &members_of(&cx.db.reader, id).await?).await?;
    let keys: Vec<_> = orgs.iter().map(|org| org.key.as_str()).collect();
    let (mut tx, principal, account) = begin_admin_change(cx, id, &keys).await?;
    if principal.answerable().as_ref() == Some(id) {
        return Err(Error::new(Code::LastAdmin, "Nobody erases their own account. Ask another instance admin."));
    }
    let dependants = ways_in::orgs_that_depend_on(&tx, &account).await?;
    let mut members = members_of(&tx.db, id).await?;
    // Before any organization confines the transaction.
    let mut person = person_of(&tx, &account, &members).await?;
    erasure::erase(&mut person, &tx.db).await?;
    let earlier = earlier_members(&tx, &person, &members).await?;
    if !earlier.is_empty() {
        erasure::erase(&mut Person::new(None, ids_of(&earlier), tx.now.millis()), &tx.db).await?;
        members.extend(earlier);
    }
    bar_if_shut_out(&tx, &account, &members).await?;
    forget(&tx, id).await?;
    jobs::schedule(&tx, &Job::Sponsor(id.clone())).await?;
    for org in orgs_of(&tx.db, &members).await? {
        tx = erase_members(tx, &principal, &org, &members, &person).await?;
    }
    account::Entity::delete_by_id(id).exec(&tx.db).await?;
    ways_in::require_owners_get_in(&tx, &dependants).await?;
    if account.instance_admin && !ways_in::can_administer(&tx, |_| false).await? {
        let detail =
            "No other instance admin could sign in without this one. Take over the instance's providers first.";
        return Err(Error::new(Code::LastAdmin, detail));
    }
    write::commit_to_instance(
        tx,
        &principal.event_actor(),
        LogEntry::new(Event::AccountErased, id, ERASED, "erased an account"),
    )
    .await
}

/// With the names and emails that their account, their memberships and the directories have now.
async fn person_of(tx: &Tx, account: &account::Model, members: &[member::Model]) -> Result<Person> {
    let mut person = Person::new(Some(account.id.clone()), ids_of(members), tx.now.millis());
    person.is_called(&account.name);
    person.has_email(Some(&account.email));
    for member in members {
        person.is_called(&member.name);
        person.has_email(member.email.as_deref());
        for entry in entry::Entity::find().filter(entry::Column::MemberId.eq(&member.id)).all(&tx.db).await? {
            let document = Document(store::from_json(&entry.document)?);
            document.names().iter().flatten().for_each(|name| person.is_called(name));
            person.is_called(document.text("userName").unwrap_or_default());
            person.has_email(document.email().as_deref());
        }
    }
    Ok(person)
}

/// In their organizations, the members with one of their emails who were archived before they had an account.
async fn earlier_members(tx: &Tx, person: &Person, own: &[member::Model]) -> Result<Vec<member::Model>> {
    use member::Column;
    // Written out, as the partial index has it.
    let archived = member::Entity::find()
        .filter(Expr::cust("status = 'archived'"))
        .filter(Column::OrgId.is_in(own.iter().map(|member| &member.org_id)))
        .filter(Column::Email.is_in(erasure::own_emails(person, &tx.db).await?));
    Ok(archived.all(&tx.db).await?.into_iter().filter(|member| member.account_id.is_none()).collect())
}

/// The ids under which these identities and addresses would be barred from an organization.
pub(super) fn barred_ids<'a>(org: &OrgId, handles: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    handles.into_iter().map(|handle| secret::hash(&format!("barred/{org}/{handle}"))).collect()
}

/// Erasing must not let someone who was shut out back in through a provider, so hashes of what they sign in with stay.
async fn bar_if_shut_out(tx: &Tx, account: &account::Model, members: &[member::Model]) -> Result<()> {
    let credentials = credentials::of_account(&tx.db, &account.id).await?;
    let identities = Vec::from_iter(credentials.iter().filter(|row| row.kind == CredentialKind::Identity));
    let has_ended = |member: &member::Model| member.expires_at.is_some_and(|end| end <= tx.now.millis());
    for member in members.iter().filter(|it| account.disabled || it.status != Status::Active || has_ended(it)) {
        let emails = Vec::from_iter(member.email.iter().chain([&account.email]).map(|email| text::fold_email(email)));
        let handles = identities.iter().map(|row| row.id.as_str()).chain(emails.iter().map(String::as_str));
        let ids = BTreeSet::from_iter(barred_ids(&member.org_id, handles));
        store::save(&tx.db, ids.into_iter().map(|id| barred::Model { id, org_id: member.org_id.clone() }).collect())
            .await?;
    }
    Ok(())
}

/// No snapshot holds any of these rows.
async fn forget(tx: &Tx, account: &AccountId) -> Result<()> {
    let requests = || request::Entity::update_many().filter(request::Column::AccountId.eq(account));
    let close = requests().col_expr(request::Column::Status, Expr::val(RequestStatus::Superseded));
    close.filter(request::Column::Status.eq(RequestStatus::Pending)).exec(&tx.db).await?;
    let blank = requests().col_expr(request::Column::Name, Expr::val(ERASED));
    blank.col_expr(request::Column::Email, Expr::val(None::<String>)).exec(&tx.db).await?;
    token::Entity::delete_many().filter(token::Column::AccountId.eq(account)).exec(&tx.db).await?;
    // A test's claims need not have their name or email.
    let own = credential::Entity::find().filter(credential::Column::AccountId.eq(account));
    let providers = own.select_only().column(credential::Column::Scope).into_query();
    let forget = provider::Entity::update_many().col_expr(provider::Column::LastClaims, Expr::val(None::<String>));
    forget.filter(provider::Column::Id.in_subquery(providers)).exec(&tx.db).await?;
    link::Entity::delete_many().filter(link::Column::AccountId.eq(account)).exec(&tx.db).await?;
    let is_approver = login::Column::Approver.like(store::like_pattern("%", account));
    login::Entity::delete_many().filter(is_approver).exec(&tx.db).await?;
    upload::Entity::delete_many().filter(upload::Column::AccountId.eq(account)).exec(&tx.db).await?;
    Ok(())
}

/// Those of `members` who are in this organization.
async fn erase_members(
    mut tx: Tx,
    by: &Principal,
    org: &org::Model,
    members: &[member::Model],
    person: &Person,
) -> Result<Tx> {
    let snapshot = tx.lock_even_if_deleted(org::Column::Id, &org.id).await?;
    // An organization's rules for signing in do not keep an account from being erased.
    let snapshot = snapshot.ok_or_else(|| Error::not_found("organization"))?;
    let actor = by.actor_in(&snapshot, tx.now).ok_or_else(|| Error::not_found("organization"))?;
    let org_cx = OrgContext { snapshot, principal: by.clone(), actor, now: tx.now, is_changing: false };
    let members: Vec<_> =
        members.iter().filter_map(|row| org_cx.snapshot.members.get(row.id.as_str())).cloned().collect();
    let changes: Vec<_> =
        members.iter().map(|member| Change::Archive { member, successor: None, reports: &[] }).collect();
    let mut effect = Effect::pass(&tx, &org_cx, &changes)?;
    let mut events = Vec::new();
    for before in &members {
        let mut own = Vec::new();
        if !before.is_archived() {
            own = members::put_archived(&mut effect, &tx.db, &before.id, None).await?.1;
        }
        own.push(LogEntry::new(Event::MemberErased, &before.id, ERASED, "erased a member's account"));
        // The application needs it to erase its own data. One that is their name or email goes with those.
        let external_id = before.external_id.as_deref().filter(|id| !person.is_named_in(id));
        events.extend(own.into_iter().map(|event| event.without(person.names(), before, external_id)));
        effect.writes.execute(entry::Entity::delete_many().filter(entry::Column::MemberId.eq(&before.id)));
        let archived = effect.member(&before.id)?;
        effect.put(Member {
            name: ERASED.to_owned(),
            email: None,
            email_confirmed: false,
            external_id: None,
            account: None,
            avatar: None,
            ..archived
        })?;
    }
    write::apply(&tx, effect.logged(events, ())?).await?;
    Ok(tx)
}
