//! Instance Access: what instance admins do to accounts.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr};
use usher_domain::{
    AccountId, Change, Code, Console, Kind, Member, Offer, OrgKey, Scope,
    events::{AccountFacts, Diff, Event},
    records::{AccountView, MemberView, Membership, Page, Twin},
    requests::{AccountPatch, OrgAccess, Search},
    text::{self, Term},
};

use super::{
    address, begin_admin_change, ending,
    holders::{self, Holders},
    mirror::{self, keys_of},
    profile, ways_in,
};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz,
    error::{Error, Result},
    jobs::{self, Job},
    node::Usher,
    paging::Window,
    store::{self, LinkPurpose, account, spellings::save_account},
    subjects::{
        members::{self, Newcomer, avatar_path},
        tokens,
    },
    write::{self, Draft},
};

/// By email. `q` is words of a name or an email.
#[boxed]
pub async fn list(cx: &RequestContext, search: &Search) -> Result<Page<AccountView>> {
    authz::require_instance_admin(cx).await?;
    let window = Window::new(search.limit, search.cursor.as_deref())?;
    let typed = search.q.as_deref().unwrap_or_default();
    let contains = |word: &str| account::Column::SearchText.like(store::like_pattern("%", word));
    let mut matching =
        Condition::any().add(Term::new(typed).words().map(contains).fold(Condition::all(), Condition::add));
    if let Ok(email) = text::email("q", typed) {
        matching = matching.add(account::Column::EmailForm.eq(email));
    }
    let (after_text, after_id) = window.start().rsplit_once('\0').unwrap_or_default();
    let place = Expr::tuple([Expr::col(account::Column::SearchText), Expr::col(account::Column::Id)]);
    let rows = account::Entity::find()
        .filter(matching)
        .filter(place.gt(Expr::tuple([Expr::val(after_text.replace('\0', "")), Expr::val(after_id)])))
        .order_by_asc(account::Column::SearchText)
        .order_by_asc(account::Column::Id)
        .limit(window.rows());
    let mut views = Vec::new();
    for row in rows.all(&cx.db.reader).await? {
        views.push((format!("{}\0{}", row.search_text, row.id), account_view(cx, row).await?));
    }
    Ok(window.page(views))
}

#[boxed]
pub async fn get(cx: &RequestContext, id: &AccountId) -> Result<AccountView> {
    authz::require_instance_admin(cx).await?;
    let row = account::Entity::find_by_id(id.as_str()).one(&cx.db.reader).await?;
    let row = row.ok_or_else(|| Error::not_found("account"))?;
    Ok(AccountView { ways_in: ways_in::all_of(&cx.db.reader, &row).await?, ..account_view(cx, row).await? })
}

async fn account_view(usher: &Usher, row: account::Model) -> Result<AccountView> {
    let orgs = profile::memberships_of(usher, &row.id).await?;
    Ok(view(Holders::of(&usher.db.reader, &row.email).await?.twin_of(&row), row, orgs))
}

#[boxed]
pub async fn update(cx: &RequestContext, id: &AccountId, patch: &AccountPatch) -> Result<AccountView> {
    authz::require_instance_admin(cx).await?;
    let orgs = profile::memberships_of(cx, id.as_str()).await?;
    let (tx, principal, before) = begin_admin_change(cx, id, &keys_of(&orgs)).await?;
    let mut after = account::Model {
        instance_admin: patch.instance_admin.unwrap_or(before.instance_admin),
        disabled: patch.disabled.unwrap_or(before.disabled),
        email: text::email_or_kept("email", patch.email.as_ref().unwrap_or(&before.email), Some(&before.email))?,
        ..before.clone()
    };
    let others = Holders::of(&tx.db, &after.email).await?.beside(id);
    if after.email != before.email && others.is_taken() {
        return Err(Error::new(Code::Taken, "Another account has this email. Change that one first.").at("email"));
    }
    let twin = others.twin_of(&after);
    let ways_in = ways_in::all_of(&tx.db, &after).await?;
    if after == before {
        return Ok(AccountView { ways_in, ..view(twin, after, orgs) });
    }
    if after.instance_admin && !before.instance_admin && !ways_in::opens_instance_access(&tx, &after, |_| false).await?
    {
        let detail = "This account could not open Instance Access, since nothing opens all of it. Make a reset link, and \
                      promote it once it has a password.";
        return Err(Error::new(Code::Conflict, detail).at("instance_admin"));
    }
    if after.email != before.email {
        after.email_proven = false;
        after.proving_provider = None;
        ending::revoke_for(&tx, &after.id, &[LinkPurpose::Forgot, LinkPurpose::Prove]).await?;
        address::tell_former_address(&tx, &before, &after.email).await?;
    }
    if after.disabled {
        after = ending::end_sessions(&tx, after).await?;
    }
    let dependants = ways_in::orgs_that_depend_on(&tx, &before).await?;
    save_account(&tx.db, &after).await?;
    ways_in::require_owners_get_in(&tx, &dependants).await?;
    if before.instance_admin && !ways_in::can_administer(&tx, |_| false).await? {
        let detail = "This is the last instance admin who can sign in. Promote someone else first, who has a password or a passkey.";
        return Err(Error::new(Code::LastAdmin, detail));
    }
    if before.instance_admin && !after.instance_admin {
        tokens::revoke_instance_tokens(&tx, &after.id).await?;
    }
    if (before.instance_admin && !before.disabled) != (after.instance_admin && !after.disabled) {
        jobs::schedule(&tx, &Job::Sponsor(after.id.clone())).await?;
    }
    let facts = |it: &account::Model| AccountFacts::Standing {
        email: it.email.clone(),
        instance_admin: it.instance_admin,
        disabled: it.disabled,
    };
    let event = Event::AccountUpdated(Diff::changed(facts(&before), facts(&after)));
    let entry = LogEntry::of_account(event, &after, describe(&before, &after));
    let tx = mirror::mirror_account(tx, &principal, &before, &after).await?;
    write::commit_to_instance(tx, &principal.event_actor(), entry).await?;
    Ok(AccountView { ways_in, ..view(twin, after, orgs) })
}

async fn account_for_admin(draft: &Draft, id: &AccountId) -> Result<account::Model> {
    draft.org_cx().principal.require_instance_admin()?;
    account::Entity::find_by_id(id.as_str()).one(draft.db()).await?.ok_or_else(|| Error::not_found("account"))
}

/// Makes the account a member with this role. For one who is a member already, only the role changes.
#[boxed]
pub async fn give_org_access(
    cx: &RequestContext,
    id: &AccountId,
    org: &OrgKey,
    access: OrgAccess,
) -> Result<MemberView> {
    authz::require_instance_admin(cx).await?;
    write::change_with_instance(cx, org, Console::MembersManage, async |draft| {
        let org_cx = draft.org_cx();
        let account = account_for_admin(draft, id).await?;
        let offer = org_cx.org().checked_offer(Offer { role: access.role, ..Offer::default() })?;
        if let Some(before) = org_cx.snapshot.members.of_account(&account.id).filter(|it| !it.is_archived()) {
            return members::plan_edit(draft, before, Member { role: offer.role, ..before.clone() }).await;
        }
        let mut effect = draft.pass(&[Change::Admit { offer: &offer, kind: Kind::Human }])?;
        let role = org_cx.snapshot.policy.role_name(Scope::Org, offer.role.as_ref()).to_owned();
        let newcomer = Newcomer::Person { account: &account, email_confirmed: true };
        let member = members::admit(&mut effect, newcomer, offer, org_cx.principal.answerable())?;
        let summary = format!("added {} as {role} through Instance Access", member.name);
        let view = members::member_view(org_cx, draft.db(), &member).await?;
        effect.logged([LogEntry::of_member(Event::MemberAdded, None, &member, summary)], view)
    })
    .await
}

/// Archives the membership. This is also the one way in which someone leaves by themselves.
#[boxed]
pub async fn end_org_access(cx: &RequestContext, id: &AccountId, org: &OrgKey) -> Result<()> {
    authz::require_instance_admin(cx).await?;
    write::change_with_instance(cx, org, Console::MembersManage, async |draft| {
        let org_cx = draft.org_cx();
        let account = account_for_admin(draft, id).await?;
        let member = org_cx.snapshot.members.of_account(&account.id).filter(|member| !member.is_archived());
        let member = member.ok_or_else(|| Error::not_found("membership"))?;
        let mut effect = draft.pass(&[Change::Archive { member, successor: None, reports: &[] }])?;
        let (_, events) = members::put_archived(&mut effect, draft.db(), &member.id, None).await?;
        effect.logged(events, ())
    })
    .await
}

fn view(twin: Option<account::Model>, row: account::Model, orgs: Vec<Membership>) -> AccountView {
    AccountView {
        twin: twin.map(|it| Twin { id: it.id.to_string(), name: it.name, email: it.email }),
        orgs,
        avatar: avatar_path(&row),
        vouched_by: holders::voucher_of(&row),
        ways_in: Vec::new(),
        id: row.id,
        email: row.email,
        name: row.name,
        instance_admin: row.instance_admin,
        disabled: row.disabled,
        has_second_factor: row.has_factor,
        email_proven: row.email_proven,
        created_at: store::moment(row.created_at),
    }
}

fn describe(before: &account::Model, after: &account::Model) -> String {
    let name = &after.name;
    let phrases = [
        (!before.instance_admin && after.instance_admin, format!("made {name} an instance admin")),
        (before.instance_admin && !after.instance_admin, format!("removed {name} from the instance admins")),
        (!before.disabled && after.disabled, format!("disabled {name}'s account")),
        (before.disabled && !after.disabled, format!("enabled {name}'s account")),
        (before.email != after.email, format!("changed {name}'s email to {}", after.email)),
    ];
    text::list(phrases.into_iter().filter(|(applies, _)| *applies).map(|(_, phrase)| phrase))
}
