//! Erasing an account. The audit logs keep what they say of it, since an edit would break their chains.

use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait, sea_query::Expr,
};
use usher_domain::{AccountId, Change, Code, Member, events::Event, records::RequestStatus};

use crate::{
    core::{caller::Caller, gate::Visit, identity::Identity, instance::Usher, locks::Tx, log_entry::LogEntry},
    error::{Error, Result},
    store::{account, entry, link, member, org, request, token, upload},
};

const NAME: &str = "Erased account";

/// Also those that it has left, in the order in which a transaction locks them.
async fn orgs_of(db: &impl ConnectionTrait, account: &AccountId) -> Result<Vec<org::Model>> {
    let ids = member::Entity::find()
        .select_only()
        .column(member::Column::OrgId)
        .filter(member::Column::AccountId.eq(account));
    Ok(org::Entity::find()
        .filter(org::Column::Id.in_subquery(ids.into_query()))
        .order_by_asc(org::Column::Id)
        .all(db)
        .await?)
}

impl Usher {
    /// Archives its memberships, under the owner rules, and takes its name and email off them.
    pub async fn erase_account(&self, caller: &Caller, id: &AccountId) -> Result<()> {
        self.require_instance_admin(caller).await?;
        let orgs = orgs_of(&self.db.reader, id).await?;
        let keys: Vec<_> = orgs.iter().map(|org| org.key.as_str()).collect();
        let (mut tx, identity, account) = self.begin_admin_change(caller, id, &keys).await?;
        if identity.answerable().as_ref() == Some(id) {
            return Err(Error::new(Code::LastAdmin, "Nobody erases their own account. Ask another instance admin."));
        }
        // Before any organization confines the transaction.
        tx.forget(id).await?;
        tx.follow_sponsor_later(id).await?;
        for org in orgs_of(&tx.db, id).await? {
            tx = tx.erase_member(&identity, &org, id).await?;
        }
        account::Entity::delete_by_id(id).exec(&tx.db).await?;
        let event = LogEntry::of_account(Event::AccountErased, &account, format!("erased {}'s account", account.name));
        tx.commit(&identity.event_actor(), event).await
    }
}

impl Tx {
    /// No snapshot holds any of these rows.
    async fn forget(&self, account: &AccountId) -> Result<()> {
        let requests = || request::Entity::update_many().filter(request::Column::AccountId.eq(account));
        let close = requests().col_expr(request::Column::Status, Expr::val(RequestStatus::Superseded));
        close.filter(request::Column::Status.eq(RequestStatus::Pending)).exec(&self.db).await?;
        let blank = requests().col_expr(request::Column::Name, Expr::val(NAME));
        blank.col_expr(request::Column::Email, Expr::val(None::<String>)).exec(&self.db).await?;
        token::Entity::delete_many().filter(token::Column::AccountId.eq(account)).exec(&self.db).await?;
        link::Entity::delete_many().filter(link::Column::AccountId.eq(account)).exec(&self.db).await?;
        upload::Entity::delete_many().filter(upload::Column::AccountId.eq(account)).exec(&self.db).await?;
        Ok(())
    }

    async fn erase_member(mut self, by: &Identity, org: &org::Model, account: &AccountId) -> Result<Self> {
        let snapshot = self.lock_even_if_deleted(org::Column::Id, &org.id).await?;
        // An organization's rules for signing in do not keep an account from being erased.
        let visit = Visit::admit(snapshot, Identity { session: None, ..by.clone() }, self.now)?;
        let Some(mut member) = visit.snapshot.members.of_account(account).cloned() else { return Ok(self) };
        let mut write =
            self.pending(visit).pass(&[Change::Archive { member: &member, successor: None, reports: &[] }]).await?;
        let mut events = Vec::new();
        if !member.is_archived() {
            let (archived, more) = write.archive(&member.id, None).await?;
            (member, events) = (Member::clone(&archived), more);
        }
        entry::Entity::delete_many().filter(entry::Column::MemberId.eq(&member.id)).exec(write.db()).await?;
        events.push(LogEntry::new(Event::MemberErased, &member.id, NAME, "erased a member's account"));
        let (email, external_id, account, avatar) = Default::default();
        write.put(Member {
            name: NAME.to_owned(),
            email,
            email_confirmed: false,
            external_id,
            account,
            avatar,
            ..member
        })?;
        write.finish(events).await
    }
}
