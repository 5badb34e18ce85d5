//! The columns by which SQL finds an email in any spelling, and an account by its words.

use sea_orm::{
    ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, QueryFilter, QueryOrder, QuerySelect, Select, sea_query::Expr,
};
use usher_domain::{MemberId, text};

use crate::{
    error::Result,
    store::{self, account, member, member_profile},
};

/// The one way to store an account.
pub async fn save_account(db: &impl ConnectionTrait, account: &account::Model) -> Result<()> {
    store::save(db, vec![with_spellings(account.clone())]).await
}

fn with_spellings(account: account::Model) -> account::Model {
    let email_form = text::fold_email(&account.email);
    let search_text = text::fold(&format!("{email_form} {}", account.name));
    account::Model { email_form, search_text, ..account }
}

/// The email's form, and that in punycode, each only if it differs from the stored spelling.
pub fn other_spellings(stored: &str) -> [Option<String>; 2] {
    let form = text::fold_email(stored);
    let ascii = text::ascii_email(&form);
    [Some(form), ascii].map(|spelling| spelling.filter(|it| it != stored))
}

fn unfilled() -> Select<account::Entity> {
    account::Entity::find()
        .filter(account::Column::SearchText.eq(""))
        .order_by_asc(account::Column::Id)
        .limit(store::BATCH as u64)
}

/// Whether an earlier version has stored rows without these columns.
pub async fn are_missing(db: &impl ConnectionTrait) -> Result<bool> {
    Ok(unfilled().one(db).await?.is_some())
}

pub async fn fill(db: &impl ConnectionTrait) -> Result<()> {
    loop {
        let rows: Vec<_> = unfilled().lock_exclusive().all(db).await?.into_iter().map(with_spellings).collect();
        if rows.is_empty() {
            break;
        }
        store::save(db, rows).await?;
    }
    if db.get_database_backend() != DbBackend::Postgres {
        return Ok(());
    }
    let is_unusual = Expr::cust("(email !~ '^[-_+.0-9a-z]+@[-.0-9a-z]*[0-9a-z]$' OR email ~ 'xn--')");
    let emails = member::Entity::find().select_only().columns([member::Column::Id, member::Column::Email]);
    for (id, email) in emails.filter(is_unusual).into_tuple::<(MemberId, String)>().all(db).await? {
        let [form, ascii] = other_spellings(&email);
        member_profile::Entity::update_many()
            .col_expr(member_profile::Column::EmailForm, Expr::val(form))
            .col_expr(member_profile::Column::EmailAscii, Expr::val(ascii))
            .filter(member_profile::Column::Id.eq(id))
            .exec(db)
            .await?;
    }
    Ok(())
}
