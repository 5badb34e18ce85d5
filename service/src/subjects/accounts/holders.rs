//! Which accounts an address belongs to. Every match of an account by its address is made here.
//!
//! An address is a label, and counts only as far as someone *vouches* for it:
//!
//! - Its mailbox, or one of the instance's providers, makes it *proven*. Only a proven address gets mail.
//! - An organization's provider vouches within that organization. An account that has no other way in has that
//!   organization as its *home*, and stands in nobody's way.
//! - Any other address is only *typed*.
//!
//! Say Mallory signs up as vera@example.com through an open link. When Vera comes with an invite that was mailed there, she
//! gets a second account, which is the proven one. Each password opens its own account, and nobody can type that address again.

use std::{collections::BTreeSet, time::Duration};

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter};
use usher_domain::{
    AccountId, Code,
    events::Event,
    records::{EventActor, Voucher},
    text,
};

use super::{codes, ending};
use crate::{
    Error,
    audit::{self, LogEntry},
    error::Result,
    jobs::{self, Job},
    node::{Tx, Usher},
    store::{INSTANCE_LOG, LinkPurpose, account, quotas::Quota, spellings::save_account},
};

/// Each password that is set beside another account's is a guess at that one.
const PASSWORDS_BESIDE: Quota = Quota { name: "passwords beside", most: 10, span: Duration::from_secs(24 * 3600) };

/// The accounts whose email has the form of one address.
pub(crate) struct Holders {
    typed: String,
    /// The proven one first, and those with a home last.
    pub all: Vec<account::Model>,
}

impl Holders {
    pub async fn of(db: &impl ConnectionTrait, typed: &str) -> Result<Self> {
        let spelling = text::email_spelling(typed);
        let form = text::fold_email(typed);
        let mut all = Vec::new();
        if form.contains('@') && !typed.contains('\0') {
            let is_like = account::Column::Email.is_in([&spelling, &form]).or(account::Column::EmailForm.eq(&form));
            all = account::Entity::find().filter(is_like).all(db).await?;
        }
        all.retain(|row| text::fold_email(&row.email) == form);
        all.sort_by_key(|row| (row.home_org.is_some(), !row.email_proven, row.created_at));
        Ok(Self { typed: typed.to_owned(), all })
    }

    /// Without this account.
    pub fn beside(mut self, id: &AccountId) -> Self {
        self.all.retain(|row| row.id != *id);
        self
    }

    /// Version 0.1 could store one address in two spellings, and each is then found by its own.
    fn meant(&self) -> impl Iterator<Item = &account::Model> {
        let own = self.all.iter().filter(|row| row.home_org.is_none());
        let spellings = BTreeSet::from_iter(own.map(|row| row.email.as_str()));
        let meant = text::meant_email(&self.typed, spellings.into_iter().map(|it| (it, it)));
        self.all.iter().filter(move |row| row.home_org.is_some() || Some(row.email.as_str()) == meant)
    }

    /// The account that someone most likely means who names it by this address.
    pub fn likeliest(&self) -> Option<&account::Model> {
        self.meant().next()
    }

    /// The account that someone names by its id or its address, for a change that must not go to a guess.
    pub async fn named(db: &impl ConnectionTrait, field: &str, typed: &str) -> Result<Option<account::Model>> {
        if !typed.contains(['@', '\0']) {
            return Ok(account::Entity::find_by_id(typed.trim()).one(db).await?);
        }
        let holders = Self::of(db, typed).await?;
        if holders.proven().is_none() && holders.meant().count() > 1 {
            let each = text::list(holders.meant().map(|it| format!("{} (`{}`)", it.name, it.id)));
            let detail =
                format!("Several accounts have this email, and none has proven it: {each}. Give one's id instead.");
            return Err(Error::new(Code::Conflict, detail).at(field));
        }
        Ok(holders.likeliest().cloned())
    }

    /// The account that mail goes to.
    pub fn proven(&self) -> Option<&account::Model> {
        self.meant().find(|row| row.email_proven)
    }

    pub fn with_password(&self) -> Vec<account::Model> {
        self.meant().filter(|row| !row.password_hash.is_empty()).cloned().collect()
    }

    /// Whether an account holds the address against all others.
    pub fn is_held(&self) -> bool {
        self.all.iter().any(|row| row.email_proven && row.home_org.is_none())
    }

    /// Whether no account can type the address.
    pub fn is_taken(&self) -> bool {
        self.all.iter().any(|row| row.home_org.is_none())
    }

    /// One with another spelling than this account's.
    pub fn twin_of(self, account: &account::Model) -> Option<account::Model> {
        self.all.into_iter().find(|other| other.email != account.email)
    }

    fn require_other_password(&self, hash: &str) -> Result<()> {
        if self.all.iter().any(|other| !hash.is_empty() && other.password_hash == hash) {
            let detail = "Another account has this email and this password. If it is yours, sign in to it instead. Otherwise \
                          choose another password.";
            return Err(Error::new(Code::Taken, detail).at("password"));
        }
        Ok(())
    }
}

pub(super) fn voucher_of(account: &account::Model) -> Voucher {
    match (account.email_proven, &account.proving_provider, &account.home_org) {
        (true, None, _) => Voucher::Mailbox,
        (true, Some(_), _) => Voucher::InstanceProvider,
        (false, _, Some(_)) => Voucher::Organization,
        (false, _, None) => Voucher::Nobody,
    }
}

/// Hashes a password for this account, with the salt of the others that have its address.
pub(super) async fn hash_password(usher: &Usher, account: &account::Model, password: &str) -> Result<String> {
    let others = Holders::of(&usher.db.lookup, &account.email).await?.beside(&account.id).with_password();
    usher.hasher.hash(password, others.first().map(|other| other.password_hash.as_str())).await
}

/// A password opens one account, so it must differ from those of the others that have the address.
async fn require_own_password(tx: &Tx, account: &account::Model, hash: &str) -> Result<()> {
    let others = Holders::of(&tx.db, &account.email).await?.beside(&account.id);
    if !others.with_password().is_empty() && !PASSWORDS_BESIDE.take(&tx.db, &account.id, tx.now).await? {
        return Err(Error::new(
            Code::TooManyAttempts,
            "This account has had ten new passwords today. Try again tomorrow.",
        ));
    }
    others.require_other_password(hash)
}

/// For a sign-up that could get an account beside another. It counts even if the sign-up then fails.
pub(crate) async fn count_sign_up_beside(usher: &Usher, email: &str) -> Result<()> {
    let has_other = !Holders::of(&usher.db.lookup, email).await?.with_password().is_empty();
    if has_other && !PASSWORDS_BESIDE.take(&usher.db.writer, &text::fold_email(email), usher.now()).await? {
        return Err(Error::new(Code::TooManyAttempts, "This address has had ten sign-ups today. Try again tomorrow."));
    }
    Ok(())
}

/// For an account that is about to be stored for the first time. If it is proven, that takes the place of any other proof.
pub(crate) async fn make_room_for(tx: &Tx, account: &account::Model) -> Result<()> {
    let others = Holders::of(&tx.db, &account.email).await?;
    let is_in_the_way = if account.email_proven { others.is_held() } else { others.is_taken() };
    if is_in_the_way && account.home_org.is_none() {
        return Err(Error::new(Code::Taken, "An account has this email already. Sign in to it instead.").at("email"));
    }
    others.require_other_password(&account.password_hash)?;
    if account.email_proven { end_other_proofs(tx, account).await } else { Ok(()) }
}

/// Stores that the mailbox, or this provider of the instance's, vouches for the address. The latest proof counts.
pub(crate) async fn prove(tx: &Tx, account: account::Model, provider: Option<&str>) -> Result<account::Model> {
    end_other_proofs(tx, &account).await?;
    let account = account::Model { email_proven: true, proving_provider: provider.map(str::to_owned), ..account };
    save_account(&tx.db, &account).await?;
    jobs::schedule(tx, &Job::Regroup(account.id.clone())).await?;
    Ok(account)
}

async fn end_other_proofs(tx: &Tx, account: &account::Model) -> Result<()> {
    let others = Holders::of(&tx.db, &account.email).await?.beside(&account.id);
    for other in others.all.into_iter().filter(|other| other.email_proven && other.email == account.email) {
        end_proof(tx, other, &EventActor::system(), "another account has proven it").await?;
    }
    Ok(())
}

/// The address is only typed from now on, and the links that were mailed to it end.
pub(crate) async fn end_proof(tx: &Tx, account: account::Model, by: &EventActor, why: &str) -> Result<()> {
    let account = account::Model { email_proven: false, proving_provider: None, ..account };
    save_account(&tx.db, &account).await?;
    ending::revoke_for(tx, &account.id, &[LinkPurpose::Forgot, LinkPurpose::Prove]).await?;
    let summary = format!("ended the proof of {}'s address, since {why}", account.name);
    audit::append(tx, INSTANCE_LOG, by, [LogEntry::of_account(Event::EmailUnproven, &account, summary)]).await
}

/// An account with a password has no home.
pub(super) async fn set_password(tx: &Tx, account: account::Model, password_hash: String) -> Result<account::Model> {
    require_own_password(tx, &account, &password_hash).await?;
    let account = ending::end_sessions(tx, account::Model { password_hash, home_org: None, ..account }).await?;
    codes::forget_wrong_codes(tx, &account.id).await?;
    save_account(&tx.db, &account).await?;
    Ok(account)
}
