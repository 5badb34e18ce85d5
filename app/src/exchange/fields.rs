//! What only the server reads from a form.

use base64::{Engine, engine::general_purpose::STANDARD};
use usher_domain::{
    OrgKey,
    requests::{Paging, PasskeyAnswer},
};
use usher_islands::{Fields, names};

pub trait ReadFields {
    /// The organization that the page's address names.
    fn org(&self) -> OrgKey;
    fn paging(&self) -> Paging;
    /// What `passkeys.mjs` has filled in.
    fn passkey_answer(&self) -> PasskeyAnswer;
    /// The rows that a bulk form is about.
    fn selected<T: for<'a> From<&'a str>>(&self, name: &str) -> Vec<T>;
    /// The bytes of an uploaded file, which the server put here as Base64.
    fn file(&self, name: &str) -> Option<Vec<u8>>;
}

impl ReadFields for Fields {
    fn org(&self) -> OrgKey {
        self.text("org").into()
    }

    fn paging(&self) -> Paging {
        Paging { limit: None, cursor: self.given("cursor") }
    }

    fn passkey_answer(&self) -> PasskeyAnswer {
        let credential = serde_json::from_str(self.text("credential")).unwrap_or_default();
        PasskeyAnswer { ceremony: self.text("ceremony").to_owned(), credential, name: self.given("name") }
    }

    fn selected<T: for<'a> From<&'a str>>(&self, name: &str) -> Vec<T> {
        let shown = self.all(names::SHOWN).filter(|_| self.is_on(names::ALL));
        std::collections::BTreeSet::from_iter(self.all(name).chain(shown)).into_iter().map(T::from).collect()
    }

    fn file(&self, name: &str) -> Option<Vec<u8>> {
        STANDARD.decode(self.given::<&str>(name)?).ok()
    }
}
