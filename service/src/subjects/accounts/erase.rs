//! Erasing an account. `core::erasure` takes its names out of the logs and of other records.

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, sea_query::Expr};
use usher_domain::{AccountId, Change, Code, Member, MemberId, OrgId, events::Event, records::RequestStatus};
use usher_scim::Document;

use crate::{
    core::{
        caller::Caller, erasure::Person, gate::Visit, identity::Identity, instance::Usher, locks::Tx,
        log_entry::LogEntry, personal::ERASED,
    },
    error::{Error, Result},
    store::{self, account, entry, link, login, member, org, request, token, upload},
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

impl Usher {
    /// Archives its memberships, under the owner rules, and takes its names and emails off everything.
    pub async fn erase_account(&self, caller: &Caller, id: &AccountId) -> Result<()> {
        self.require_instance_admin(caller).await?;
        let orgs = orgs_of(&self.db.reader, &members_of(&self.db.reader, id).await?).await?;
        let keys: Vec<_> = orgs.iter().map(|org| org.key.as_str()).collect();
        let (mut tx, identity, account) = self.begin_admin_change(caller, id, &keys).await?;
        if identity.answerable().as_ref() == Some(id) {
            return Err(Error::new(Code::LastAdmin, "Nobody erases their own account. Ask another instance admin."));
        }
        let mut members = members_of(&tx.db, id).await?;
        // Before any organization confines the transaction.
        let mut person = tx.person(&account, &members).await?;
        person.erase(&tx.db).await?;
        let earlier = tx.earlier_members(&person, &members).await?;
        if !earlier.is_empty() {
            Person::new(None, ids_of(&earlier), tx.now.millis()).erase(&tx.db).await?;
            members.extend(earlier);
        }
        tx.forget(id).await?;
        tx.follow_sponsor_later(id).await?;
        for org in orgs_of(&tx.db, &members).await? {
            tx = tx.erase_members(&identity, &org, &members, &person).await?;
        }
        account::Entity::delete_by_id(id).exec(&tx.db).await?;
        tx.commit(&identity.event_actor(), LogEntry::new(Event::AccountErased, id, ERASED, "erased an account")).await
    }
}

impl Tx {
    /// With the names and emails that their account, their memberships and the directories have now.
    async fn person(&self, account: &account::Model, members: &[member::Model]) -> Result<Person> {
        let mut person = Person::new(Some(account.id.clone()), ids_of(members), self.now.millis());
        person.is_called(&account.name);
        person.has_email(Some(&account.email));
        for member in members {
            person.is_called(&member.name);
            person.has_email(member.email.as_deref());
            for entry in entry::Entity::find().filter(entry::Column::MemberId.eq(&member.id)).all(&self.db).await? {
                let document = Document(store::from_json(&entry.document)?);
                document.names().iter().flatten().for_each(|name| person.is_called(name));
                person.is_called(document.text("userName").unwrap_or_default());
                person.has_email(document.email().as_deref());
            }
        }
        Ok(person)
    }

    /// In their organizations, the members with one of their emails who were archived before they had an account.
    async fn earlier_members(&self, person: &Person, own: &[member::Model]) -> Result<Vec<member::Model>> {
        use member::Column;
        // Written out, as the partial index has it.
        let archived = member::Entity::find()
            .filter(Expr::cust("status = 'archived'"))
            .filter(Column::OrgId.is_in(own.iter().map(|member| &member.org_id)))
            .filter(Column::Email.is_in(person.own_emails(&self.db).await?));
        Ok(archived.all(&self.db).await?.into_iter().filter(|member| member.account_id.is_none()).collect())
    }

    /// No snapshot holds any of these rows.
    async fn forget(&self, account: &AccountId) -> Result<()> {
        let requests = || request::Entity::update_many().filter(request::Column::AccountId.eq(account));
        let close = requests().col_expr(request::Column::Status, Expr::val(RequestStatus::Superseded));
        close.filter(request::Column::Status.eq(RequestStatus::Pending)).exec(&self.db).await?;
        let blank = requests().col_expr(request::Column::Name, Expr::val(ERASED));
        blank.col_expr(request::Column::Email, Expr::val(None::<String>)).exec(&self.db).await?;
        token::Entity::delete_many().filter(token::Column::AccountId.eq(account)).exec(&self.db).await?;
        link::Entity::delete_many().filter(link::Column::AccountId.eq(account)).exec(&self.db).await?;
        let is_approver = login::Column::Approver.like(store::like_pattern("%", account));
        login::Entity::delete_many().filter(is_approver).exec(&self.db).await?;
        upload::Entity::delete_many().filter(upload::Column::AccountId.eq(account)).exec(&self.db).await?;
        Ok(())
    }

    /// Those of `members` who are in this organization.
    async fn erase_members(
        mut self,
        by: &Identity,
        org: &org::Model,
        members: &[member::Model],
        person: &Person,
    ) -> Result<Self> {
        let snapshot = self.lock_even_if_deleted(org::Column::Id, &org.id).await?;
        // An organization's rules for signing in do not keep an account from being erased.
        let visit = Visit::admit(snapshot, Identity { session: None, ..by.clone() }, self.now)?;
        let members: Vec<_> =
            members.iter().filter_map(|row| visit.snapshot.members.get(row.id.as_str())).cloned().collect();
        let changes: Vec<_> =
            members.iter().map(|member| Change::Archive { member, successor: None, reports: &[] }).collect();
        let mut write = self.pending(visit).pass(&changes).await?;
        let mut events = Vec::new();
        for before in &members {
            let mut own = Vec::new();
            if !before.is_archived() {
                own = write.archive(&before.id, None).await?.1;
            }
            own.push(LogEntry::new(Event::MemberErased, &before.id, ERASED, "erased a member's account"));
            // The application needs it to erase its own data. One that is their name or email goes with those.
            let external_id = before.external_id.as_deref().filter(|id| !person.is_named_in(id));
            events.extend(own.into_iter().map(|event| event.without(person, before, external_id)));
            entry::Entity::delete_many().filter(entry::Column::MemberId.eq(&before.id)).exec(write.db()).await?;
            let archived = write.member(&before.id)?;
            write.put(Member {
                name: ERASED.to_owned(),
                email: None,
                email_confirmed: false,
                external_id: None,
                account: None,
                avatar: None,
                ..archived
            })?;
        }
        write.finish(events).await
    }
}
