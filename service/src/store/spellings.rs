//! The columns by which SQL finds an email in any spelling, and an account by its words.

use sea_orm::ConnectionTrait;
use usher_domain::text;

use crate::{
    error::Result,
    store::{self, account},
};

/// The one way to store an account.
pub async fn save_account(db: &impl ConnectionTrait, account: &account::Model) -> Result<()> {
    store::save(db, vec![with_spellings(account.clone())]).await
}

pub fn with_spellings(account: account::Model) -> account::Model {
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
