//! Second factors, providers and mail. A `Site` spreads each test's requests over two nodes.

mod addresses;
mod commands;
mod confinement;
mod factors;
mod keys;
mod mail;
mod protocol;
mod providers;
mod recovery;
mod rules;
mod sessions;
mod shown;
mod strangers;
mod ways_in;

use crate::support::*;

/// What a provider says of someone at `corp.test`.
fn staff(name: &str) -> Value {
    json!({ "sub": name, "email": format!("{name}@corp.test"), "email_verified": true, "name": name })
}

fn with(mut person: Value, more: Value) -> Value {
    person.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    person
}

fn is_signed_in(browser: &Client) -> bool {
    browser.ask("GET /me").status == 200
}

#[track_caller]
fn says(reply: &Reply, status: u16, words: &str) {
    reply.is(status);
    assert!(
        reply.text().contains(words),
        "{} lacks {words}: {}",
        reply.request,
        reply.text().rsplit("<h1").next().unwrap()
    );
}
