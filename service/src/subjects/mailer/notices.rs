//! Tells proven addresses what waits for them. It reads the audit log, so a notice cannot disagree with it.

use std::time::Duration;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{AccountId, Actor, Console, Member, events::Action, records::EventView};

use crate::{
    audit::{self, lanes::NOTICED},
    authz::instance_admins,
    error::Result,
    jobs::{self, Job},
    mail::Letter,
    node::{Tx, Usher},
    snapshot::{Origin, Snapshot},
    store::{self, INSTANCE_LOG, account, event, quotas::Quota, request, webhook},
};

const HOUR: Duration = Duration::from_secs(3600);
/// For each recipient and log, so that no organization can crowd out the news of a new factor.
const TO_RECIPIENT: Quota = Quota { name: "notices to", most: 20, span: HOUR };
const MOST_DECIDERS: usize = 50;
const OF_SECRETS: [Action; 4] =
    [Action::SecretsEnding, Action::TokensUnnamed, Action::TokenTakenOver, Action::ApplicationTakenOver];

struct Notice {
    accounts: Vec<AccountId>,
    subject: String,
    /// The page that the mail leads to.
    path: String,
}

pub(crate) async fn send_notices(usher: &Usher, log: &str, mut first: i64, last: i64) -> Result<()> {
    let org = if log == INSTANCE_LOG { None } else { usher.snapshots.by_id(log).await? };
    if org.is_none() && log != INSTANCE_LOG {
        return Ok(());
    }
    loop {
        let rows = event::Entity::find()
            .filter(event::Column::LogId.eq(log))
            .filter(event::Column::Seq.between(first, last))
            .filter(event::Column::Action.is_in(NOTICED.map(Action::key)));
        let rows = rows.order_by_asc(event::Column::Seq).limit(store::BATCH as u64).all(&usher.db.reader).await?;
        let Some(newest) = rows.last() else { return Ok(()) };
        first = newest.seq + 1;
        for event in rows.into_iter().map(audit::view) {
            let event = event?;
            let notice = match &org {
                _ if event.is(Action::WebhookDisabled) => notice_of_webhook(usher, org.as_deref(), &event).await?,
                _ if OF_SECRETS.into_iter().any(|action| event.is(action)) => {
                    notice_of_secrets(usher, org.as_deref()).await?
                }
                Some(org) => notice_in(usher, org, &event).await?,
                None => Notice {
                    accounts: vec![event.target.id.as_str().into()],
                    subject: "Your ways to sign in have changed".to_owned(),
                    path: "/security".to_owned(),
                },
            };
            post_notice(usher, log, &event, notice).await?;
        }
    }
}

async fn notice_of_webhook(usher: &Usher, org: Option<&Snapshot>, event: &EventView) -> Result<Notice> {
    let row = webhook::Entity::find_by_id(&event.target.id).one(&usher.db.reader).await?;
    let sponsor = row.map(|row| Origin::read(&row.origin)).transpose()?.and_then(|origin| origin.account);
    let place = org.map_or("/admin".to_owned(), |org| format!("/orgs/{}", org.row.key));
    let path = format!("{place}/webhooks/{}", event.target.id);
    Ok(Notice { accounts: Vec::from_iter(sponsor), subject: "Your webhook has been turned off".to_owned(), path })
}

/// To the owners, or outside an organization the instance admins. Whoever caused it hears too, as a reminder.
async fn notice_of_secrets(usher: &Usher, org: Option<&Snapshot>) -> Result<Notice> {
    let Some(org) = org else {
        return Ok(Notice {
            accounts: instance_admins(&usher.db.reader).await?.into_iter().take(MOST_DECIDERS).collect(),
            subject: "A token or secret of the instance needs your attention".to_owned(),
            path: "/admin/tokens".to_owned(),
        });
    };
    let owners = org.members.owners().into_iter().filter(|owner| owner.is_active(usher.now()));
    Ok(Notice {
        accounts: owners.filter_map(|owner| owner.account.clone()).take(MOST_DECIDERS).collect(),
        subject: format!("A token or secret needs your attention in {}", org.row.name),
        path: format!("/orgs/{}", org.row.key),
    })
}

async fn notice_in(usher: &Usher, org: &Snapshot, event: &EventView) -> Result<Notice> {
    let name = &org.row.name;
    let view = org.at(usher.now());
    let holders = |permission, space| {
        let may =
            |member: &&Member| member.account.is_some() && view.holds(&Actor::member(&member.id), permission, space);
        org.members.present().filter(may).take(MOST_DECIDERS).filter_map(|it| it.account.clone()).collect()
    };
    let target = Vec::from_iter(
        org.members.get(&event.target.id).filter(|it| it.is_active(usher.now())).and_then(|it| it.account.clone()),
    );
    let (mut accounts, subject, page): (Vec<_>, _, _) = match NOTICED.into_iter().find(|action| event.is(*action)) {
        Some(Action::JoinRequestCreated) => {
            (holders(Console::JoinsDecide, None), "Someone asks to join", "/join-requests")
        }
        Some(Action::AccessRequested) => {
            let space = event.after.get("space").and_then(|space| space.as_str());
            let decides = if space.is_some() { Console::SpaceMembers } else { Console::MembersManage };
            (holders(decides, space), "Someone asks for access in", "/access-requests")
        }
        Some(Action::JoinRequestRejected) => {
            let row = request::Entity::find_by_id(event.target.id.as_str()).one(&usher.db.reader).await?;
            let accounts = Vec::from_iter(row.and_then(|row| row.account_id));
            return Ok(Notice {
                accounts,
                subject: format!("Your request to join {name} was declined"),
                path: "/".to_owned(),
            });
        }
        Some(Action::MemberApproved) => (target, "Welcome to", ""),
        Some(Action::AccessApproved | Action::AccessRejected) => {
            (target, "Your access request is decided in", "/request")
        }
        _ => (
            if event.changed_access()[1].role.is_some() { target } else { Vec::new() },
            "Your role has changed in",
            "/notifications",
        ),
    };
    accounts.retain(|id| event.actor.account.as_ref() != Some(id));
    Ok(Notice { accounts, subject: format!("{subject} {name}"), path: format!("/orgs/{}{page}", org.row.key) })
}

async fn post_notice(usher: &Usher, log: &str, event: &EventView, notice: Notice) -> Result<()> {
    // Whoever takes an account over would turn notices off first.
    let can_be_muted = event.target.kind != "account";
    let footer = if can_be_muted {
        format!("You can turn these mails off at {}/security.", usher.public_url())
    } else {
        "Usher tells you of every change to your ways in, even if your notices are off.".to_owned()
    };
    for id in notice.accounts {
        let account = account::Entity::find_by_id(&id).one(&usher.db.reader).await?;
        let Some(account) = account.filter(|it| it.email_proven && !(it.mutes_notices && can_be_muted) && !it.disabled)
        else {
            continue;
        };
        let letter = Letter {
            to: account.email,
            subject: notice.subject.clone(),
            paragraphs: vec![format!("{} {}.", event.actor.name, event.summary)],
            link: Some(("Open Usher".to_owned(), format!("{}{}", usher.public_url(), notice.path))),
            footer: footer.clone(),
            invite: None,
        };
        let tx = Tx::in_instance(usher).await?;
        // A job that runs again has told some already.
        let is_first = Quota { name: "notice", most: 1, span: 24 * HOUR }
            .take(&tx.db, &format!("{}/{id}", event.hash), tx.now)
            .await?;
        if is_first && TO_RECIPIENT.take(&tx.db, &format!("{log}/{id}"), tx.now).await? {
            jobs::schedule(&tx, &Job::Mail(letter)).await?;
            tx.db.commit().await?;
        }
    }
    Ok(())
}
