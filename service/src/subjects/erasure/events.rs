//! Erases a person from the logs. Each query here is answered by an index, so no log is read whole.

use sea_orm::{
    ColumnTrait, Condition, EntityTrait, ExprTrait, ModelTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    sea_query::Expr,
};
use usher_domain::{events::Action, records::EventView};

use super::person::Person;
use crate::{
    audit::{
        self, ANYONE,
        personal::{Mask, Personal, Whose},
    },
    error::Result,
    store::{
        self, INSTANCE_LOG, Transaction,
        event::{self, Column},
        request,
    },
};

/// Some events, with the column that follows the filter's own in their index.
struct Events(Expr, Column);

impl Events {
    fn in_log(log: &str, column: Column, id: &str) -> Self {
        Self(Column::LogId.eq(log).and(column.eq(id)), Column::Seq)
    }

    fn in_any_log(filter: Expr) -> Self {
        Self(filter, Column::Id)
    }

    /// Erases from each event what `choose` names for it.
    async fn erase(self, db: &Transaction, mut choose: impl FnMut(&str, &EventView) -> Mask) -> Result<()> {
        let Self(filter, order) = self;
        let mut after = None;
        loop {
            let rows = event::Entity::find().filter(filter.clone());
            let rows = rows.apply_if(after.take(), |rows, last: sea_orm::Value| rows.filter(order.gt(last)));
            let rows = rows.order_by_asc(order).limit(store::BATCH as u64).all(db).await?;
            after = rows.last().filter(|_| rows.len() == store::BATCH).map(|last| last.get(order));
            let mut changed = Vec::new();
            for row in rows {
                let chosen = choose(&row.log_id, &audit::full_view(row.clone())?);
                if !chosen.parts.is_empty() || !chosen.names.is_empty() {
                    changed.push(without(row, chosen)?);
                }
            }
            store::save(db, changed).await?;
            if after.is_none() {
                return Ok(());
            }
        }
    }
}

fn without(mut row: event::Model, chosen: Mask) -> Result<event::Model> {
    match &row.personal {
        Some(json) => {
            let mut personal: Personal = store::from_json(json)?;
            chosen.parts.into_iter().try_for_each(|whose| personal.erase(whose))?;
            row.personal = Some(store::to_json(&personal)?);
        }
        None => {
            let mut mask: Mask = row.mask.as_deref().map(store::from_json).transpose()?.unwrap_or_default();
            mask.parts.extend(chosen.parts);
            mask.names.extend(chosen.names);
            row.mask = Some(store::to_json(&mask)?);
        }
    }
    Ok(row)
}

fn parts(parts: impl IntoIterator<Item = Whose>) -> Mask {
    Mask { parts: parts.into_iter().collect(), ..Mask::default() }
}

/// For what is theirs without being them, such as an invite or a token.
pub(super) async fn erase_target(db: &Transaction, log: &str, id: &str) -> Result<()> {
    Events::in_log(log, Column::TargetId, id).erase(db, |_, _| parts([Whose::Target])).await
}

/// The events that are about them, and those that they caused.
pub(super) async fn erase_own_events(person: &mut Person, db: &Transaction) -> Result<()> {
    let mut about = Vec::new();
    let mut by = Vec::new();
    for (org, member) in &person.members {
        about.push(Events::in_log(org, Column::TargetId, member));
        by.push(Events::in_log(org, Column::ActorMember, member));
    }
    if let Some(account) = &person.account {
        about.push(Events::in_log(INSTANCE_LOG, Column::TargetId, account));
        by.push(Events::in_any_log(Column::ActorMember.is_null().and(Column::ActorAccount.eq(account))));
        // An owner deletes an organization as its member. This is written out, as the partial index has it.
        let as_member = Expr::cust("log_id = 'instance' AND actor_member IS NOT NULL");
        by.push(Events::in_any_log(as_member.and(Column::ActorAccount.eq(account))));
        let requests = request::Entity::find().filter(request::Column::AccountId.eq(account)).all(db).await?;
        about.extend(requests.iter().map(|request| Events::in_log(&request.org_id, Column::TargetId, &request.id)));
    }
    for events in about {
        events.erase(db, |_, event| learn_as_target(person, event)).await?;
    }
    for events in by {
        events.erase(db, |log, event| learn_as_actor(person, log, event)).await?;
    }
    for (log, token) in &person.tokens {
        erase_target(db, log, token).await?;
    }
    Ok(())
}

fn learn_as_target(person: &mut Person, event: &EventView) -> Mask {
    person.is_called(&event.target.name);
    person.has_email(event.target.email.as_deref().or(event.target.unconfirmed_email.as_deref()));
    for side in [&event.before, &event.after] {
        person.is_called(side["name"].as_str().unwrap_or_default());
        person.has_email(side["email"].as_str());
    }
    parts([Whose::Target, Whose::Note])
}

fn learn_as_actor(person: &mut Person, log: &str, event: &EventView) -> Mask {
    person.is_called(&event.actor.name);
    person.logs.insert(log.to_owned());
    person.acted_on.insert(event.after["request"].as_str().unwrap_or(&event.target.id).to_owned());
    if event.is(Action::TokenCreated) && matches!(event.after["kind"].as_str(), Some("personal" | "instance")) {
        person.tokens.insert((log.to_owned(), event.target.id.clone()));
    }
    let is_signed = event.after["note"].as_str().is_some_and(|note| person.is_named_in(note));
    parts([Whose::Actor].into_iter().chain(is_signed.then_some(Whose::Note)))
}

/// The events that name them as a successor, a manager, an owner or the maker of an invite.
pub(super) async fn erase_mentions(person: &Person, db: &Transaction) -> Result<()> {
    let ids = person.members.iter().map(|(_, member)| member.as_str()).chain(person.account.as_deref());
    for id in ids {
        Events::in_any_log(Column::RelatedId.eq(id)).erase(db, |_, _| parts([Whose::Related])).await?;
    }
    let has_name = person.names.iter().map(|name| Column::Summary.like(store::like_pattern("%", name)));
    let likely = has_name.fold(Condition::any().add(Column::Action.eq(Action::JobFailed.key())), Condition::add);
    let events = Events::in_any_log(Column::RelatedId.eq(ANYONE).and(likely));
    events.erase(db, |log, event| mention_in(person, log, event)).await
}

/// For an event that does not say whom it names: a failed job's, or one from before release 0.3.
fn mention_in(person: &Person, log: &str, event: &EventView) -> Mask {
    if event.is(Action::JobFailed) {
        let is_named = event.after["error"].as_str().is_some_and(|error| person.is_named_in(error));
        return parts(is_named.then_some(Whose::Target));
    }
    let is_named = |name: &&String| match event.after["reports_to"].as_str() {
        Some(manager) if event.is(Action::MemberUpdated) => person.has_id(manager),
        _ => [format!(" with {name} as successor"), format!(" an invite from {name}")]
            .iter()
            .any(|ending| person.logs.contains(log) && event.summary.ends_with(ending)),
    };
    Mask {
        names: person.names.iter().filter(is_named).filter(|it| event.summary.contains(*it)).cloned().collect(),
        ..Mask::default()
    }
}
