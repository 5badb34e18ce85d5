//! Erases a person from invites, requests, reviews, and what Usher has noted of other systems.

use sea_orm::{ColumnTrait, Condition, EntityTrait, ExprTrait, QueryFilter, sea_query::Expr};
use serde_json::Value;
use usher_domain::{
    records::{DirectoryRequest, InviteState},
    text,
};

use super::{
    events::{self, erase_target},
    person::Person,
};
use crate::{
    audit::personal::ERASED,
    error::Result,
    store::{
        self, Transaction, access_request, account, delivery, directory, entry, invite, provider, request, review,
        review_item, spellings::other_spellings,
    },
};

/// Writes only this column, since nothing locks an organization in which the person is no member.
async fn set<E: EntityTrait>(db: &Transaction, id: &str, column: E::Column, value: Option<&str>) -> Result<()> {
    let update = E::update_many().col_expr(column, Expr::val(value.map(str::to_owned)));
    update.filter(Expr::col("id").eq(id)).exec(db).await?;
    Ok(())
}

/// In each spelling, and without a former address that has passed to another account.
pub(crate) async fn own_emails(person: &Person, db: &Transaction) -> Result<Vec<String>> {
    let mut emails = Vec::new();
    for email in &person.emails {
        let holders = account::Entity::find().filter(account::Column::EmailForm.eq(text::fold_email(email)));
        if holders.all(db).await?.iter().all(|holder| person.has_id(&holder.id)) {
            emails.extend(other_spellings(email).into_iter().flatten().chain([email.clone()]));
        }
    }
    Ok(emails)
}

/// Their personal invites, and those for one of their addresses in any organization.
pub(super) async fn erase_invites_to_them(person: &Person, db: &Transaction) -> Result<()> {
    use invite::Column;
    let emails = own_emails(person, db).await?;
    let by_email = Column::MemberId.is_null().and(Column::CreatedAt.lte(person.erased_at));
    let by_email = by_email.and(Column::Email.is_in(&emails).or(Column::MailedTo.is_in(&emails)));
    let by_member = Column::MemberId.is_in(person.members.iter().map(|(_, member)| member));
    for row in invite::Entity::find().filter(by_email.or(by_member)).all(db).await? {
        erase_target(db, &row.org_id, &row.id).await?;
        for column in [Column::Email, Column::MailedTo, Column::MailError] {
            set::<invite::Entity>(db, &row.id, column, None).await?;
        }
        set::<invite::Entity>(db, &row.id, Column::Message, Some("")).await?;
        // Without its address, anyone could accept it or have it renewed.
        let revoke = invite::Entity::update_many().col_expr(Column::Ended, Expr::val(InviteState::Revoked));
        let is_unspent = Expr::col(Column::Uses).lt(Expr::col(Column::MaxUses));
        revoke.filter(Column::Id.eq(&row.id).and(is_unspent)).exec(db).await?;
    }
    Ok(())
}

pub(super) async fn erase_records(person: &Person, db: &Transaction) -> Result<()> {
    for org in &person.logs {
        erase_invites_by_them(person, db, org).await?;
        erase_join_requests(person, db, org).await?;
        erase_access_requests(person, db, org).await?;
        for row in review::Entity::find().filter(review::Column::OrgId.eq(org)).all(db).await? {
            erase_review(person, db, row).await?;
        }
        erase_directory(person, db, org).await?;
    }
    erase_answers(person, db).await
}

/// Whether this name on this record is theirs, and not a namesake's.
fn has_signed(person: &Person, record: &str, name: &str) -> bool {
    person.acted_on.contains(record) && person.names.contains(name)
}

/// Narrows a column of JSON to the rows that could name them.
fn could_be_in(person: &Person, column: impl ColumnTrait) -> Result<Condition> {
    let mut any = Condition::any();
    for word in person.names.iter().chain(&person.emails) {
        any = any.add(column.like(store::like_pattern("%", &store::to_json(word)?)));
    }
    Ok(any)
}

async fn erase_invites_by_them(person: &Person, db: &Transaction, org: &str) -> Result<()> {
    use invite::Column;
    let rows = invite::Entity::find().filter(Column::OrgId.eq(org).and(Column::IssuerName.is_in(&person.names)));
    let rows = rows.all(db).await?;
    let ids: Vec<_> =
        rows.iter().filter(|row| has_signed(person, &row.id, &row.issuer_name)).map(|row| &row.id).collect();
    for ids in ids.chunks(store::BATCH) {
        invite::Entity::update_many()
            .col_expr(Column::IssuerName, Expr::val(ERASED))
            .col_expr(Column::Message, Expr::val(""))
            .filter(Column::Id.is_in(ids.iter().copied()))
            .exec(db)
            .await?;
    }
    Ok(())
}

async fn erase_join_requests(person: &Person, db: &Transaction, org: &str) -> Result<()> {
    use request::{Column, Entity};
    let has_name = Column::InvitedBy.is_in(&person.names).or(Column::DecidedBy.is_in(&person.names));
    for row in Entity::find().filter(Column::OrgId.eq(org).and(has_name)).all(db).await? {
        if has_signed(person, &row.invite_id, &row.invited_by) {
            set::<Entity>(db, &row.id, Column::InvitedBy, Some(ERASED)).await?;
        }
        // An approval's event is about the new member, and a rejection's about the request.
        let mut targets = row.member_id.as_deref().into_iter().chain([row.id.as_str()]);
        if targets.any(|target| has_signed(person, target, row.decided_by.as_deref().unwrap_or_default())) {
            set::<Entity>(db, &row.id, Column::DecidedBy, Some(ERASED)).await?;
        }
    }
    Ok(())
}

async fn erase_access_requests(person: &Person, db: &Transaction, org: &str) -> Result<()> {
    use access_request::{Column, Entity};
    let is_own = Column::MemberId.is_in(person.members.iter().map(|(_, member)| member));
    let rows = Entity::find().filter(Column::OrgId.eq(org).and(is_own.or(Column::DecidedBy.is_in(&person.names))));
    for row in rows.all(db).await? {
        let is_own = person.has_id(&row.member_id);
        let has_decided = has_signed(person, &row.id, row.decided_by.as_deref().unwrap_or_default());
        if is_own {
            set::<Entity>(db, &row.id, Column::Reason, Some("")).await?;
        }
        if has_decided {
            set::<Entity>(db, &row.id, Column::DecidedBy, Some(ERASED)).await?;
        }
        if is_own || has_decided && person.is_named_in(&row.note) {
            set::<Entity>(db, &row.id, Column::Note, Some("")).await?;
        }
    }
    Ok(())
}

async fn erase_review(person: &Person, db: &Transaction, review: review::Model) -> Result<()> {
    use review_item::{Column, Entity};
    let makers = [
        (review::Column::StartedBy, Some(&review.started_by)),
        (review::Column::FinishedBy, review.finished_by.as_ref()),
    ];
    for (column, name) in makers {
        if name.is_some_and(|name| has_signed(person, &review.id, name)) {
            set::<review::Entity>(db, &review.id, column, Some(ERASED)).await?;
        }
    }
    let is_own = Column::MemberId.is_in(person.members.iter().map(|(_, member)| member));
    let rows = Entity::find()
        .filter(Column::ReviewId.eq(&review.id))
        .filter(could_be_in(person, Column::Decision)?.add(is_own));
    let mut rows = rows.all(db).await?;
    for row in &mut rows {
        if person.has_id(&row.member_id) {
            let mut facts: serde_json::Map<String, Value> = store::from_json(&row.facts)?;
            facts.extend([("name".to_owned(), ERASED.into()), ("email".to_owned(), Value::Null)]);
            row.facts = store::to_json(&facts)?;
        }
        row.decision = row.decision.as_deref().map(|json| decision_without(person, &review.id, json)).transpose()?;
    }
    store::save(db, rows).await
}

fn decision_without(person: &Person, review: &str, json: &str) -> Result<String> {
    let decision: Value = store::from_json(json)?;
    let is_theirs = |id: &Value| id.as_str().is_some_and(|id| person.has_id(id));
    let origin = &decision["origin"];
    let has_decided = has_signed(person, review, decision["by"].as_str().unwrap_or_default())
        && (origin.is_null() || is_theirs(&origin["account"]) || is_theirs(&origin["membership"]["member"]));
    let successor = &decision["successor"];
    // As text, since a filter of the review's list relies on the order of the fields.
    let mut json = json.to_owned();
    for (field, name, applies) in
        [("by", &decision["by"], has_decided), ("name", &successor["name"], is_theirs(&successor["id"]))]
    {
        if applies {
            json = json.replace(&format!(r#""{field}":{name}"#), &format!(r#""{field}":"{ERASED}""#));
        }
    }
    Ok(json)
}

/// Their name as another user's manager, and the directory's noted requests that were about them.
async fn erase_directory(person: &Person, db: &Transaction, org: &str) -> Result<()> {
    let Some(noted) = directory::Entity::find_by_id(org).one(db).await? else { return Ok(()) };
    let is_about_them = |it: &DirectoryRequest| {
        person.is_named_in(&it.request) || it.error.as_ref().is_some_and(|error| person.is_named_in(error))
    };
    let mut errors: Vec<DirectoryRequest> = store::from_json(&noted.errors)?;
    errors.retain(|error| !is_about_them(error));
    set::<directory::Entity>(db, org, directory::Column::Errors, Some(&store::to_json(&errors)?)).await?;
    let last: Option<DirectoryRequest> = store::from_json(&noted.last_request)?;
    if let Some(last) = last.filter(is_about_them) {
        let last = DirectoryRequest {
            request: "(erased)".to_owned(),
            error: last.error.map(|_| "(erased)".to_owned()),
            ..last
        };
        set::<directory::Entity>(db, org, directory::Column::LastRequest, Some(&store::to_json(&last)?)).await?;
    }

    let users = entry::Entity::find()
        .filter(entry::Column::OrgId.eq(org))
        .filter(could_be_in(person, entry::Column::Document)?);
    for user in users.all(db).await? {
        let mut document = usher_scim::Document(store::from_json(&user.document)?);
        let extensions = document.0.as_object_mut().into_iter().flat_map(|fields| fields.values_mut());
        for manager in extensions.filter_map(|extension| extension.get_mut("manager")?.as_object_mut()) {
            manager.retain(|_, value| !value.as_str().is_some_and(|text| person.is_named_in(text)));
        }
        set::<entry::Entity>(db, &user.id, entry::Column::Document, Some(&document.0.to_string())).await?;
    }
    Ok(())
}

/// What providers and the receivers of webhooks have answered. It is kept only to help find a fault.
async fn erase_answers(person: &Person, db: &Transaction) -> Result<()> {
    for row in provider::Entity::find().all(db).await? {
        for (column, text) in
            [(provider::Column::LastClaims, &row.last_claims), (provider::Column::LastError, &row.last_error)]
        {
            if text.as_ref().is_some_and(|text| person.is_named_in(text)) {
                set::<provider::Entity>(db, &row.id, column, None).await?;
            }
        }
    }
    let answered = delivery::Entity::find()
        .filter(delivery::Column::LogId.is_in(&person.logs).and(delivery::Column::Answer.ne("")));
    for row in answered.all(db).await?.iter().filter(|row| person.is_named_in(&row.answer)) {
        set::<delivery::Entity>(db, &row.id, delivery::Column::Answer, Some("")).await?;
    }
    Ok(())
}

/// The transaction must not be confined to an organization.
pub(crate) async fn erase(person: &mut Person, db: &Transaction) -> Result<()> {
    events::erase_own_events(person, db).await?;
    erase_invites_to_them(person, db).await?;
    events::erase_mentions(person, db).await?;
    erase_records(person, db).await
}
