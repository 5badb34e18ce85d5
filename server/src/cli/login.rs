//! `usher login`, `usher logout` and `usher whoami`.

use std::{env, time::Duration};

use anyhow::Context;
use serde_json::json;
use usher_domain::Code;

use super::{client::Refusal, connection::Connection, credentials::Stored, prelude::*};

pub fn login(client: &Client) -> Result<()> {
    let user =
        env::var("USER").ok().filter(|user| !user.is_empty()).map(|user| format!(" of {user}")).unwrap_or_default();
    let new = NewLogin { name: format!("Command line{user}") };
    let started: StartedLogin = client.record(&client.call(Post, routes::Logins {}, &new)?)?;
    note!(
        "Open this link, and check that it shows the code {}:\n{}",
        output::printable(&started.code),
        output::printable(&started.url)
    );
    // The server ends this after ten minutes.
    let CompletedLogin { id, token, org } = loop {
        std::thread::sleep(Duration::from_secs(1));
        match client.call(Post, routes::LoginClaim {}, &LoginClaim { secret: started.secret.clone() }) {
            Err(error) if Refusal::is(&error, Code::NotApproved) => {}
            answer => break client.record(&answer?)?,
        }
    };
    let route = match org.clone() {
        Some(org) => routes::Token { org, id }.into(),
        None => routes::InstanceToken { id }.into(),
    };
    let stored = Stored::new(client.url.clone(), token, &route);
    let former = Stored::read()?;
    // A token that cannot be stored is of no use to anyone.
    let path = stored.write().inspect_err(|_| drop(revoke(&stored, client.options.clone())))?;
    if let Some(former) = former
        && let Err(error) = revoke(&former, client.options.clone())
    {
        let warning =
            format!("The former login is not revoked: {error:#}. Revoke it on the Tokens page of {}.", former.url);
        note!("{}", output::printable(&warning));
    }
    client.done(
        &json!({ "org": org, "stored_in": path }),
        &format!("Signed in for 90 days. The token is in {}.", path.display()),
    )
}

/// Succeeds too if the token has ended already.
fn revoke(stored: &Stored, options: Connection) -> Result<()> {
    match Client::of_login(stored, options)?.ask(Delete, stored.path()) {
        Err(error) if !Refusal::is(&error, Code::Unauthenticated) => Err(error),
        _ => Ok(()),
    }
}

pub fn logout(options: Connection) -> Result<()> {
    let stored = Stored::read()?.context("no login is stored, so nothing was revoked")?;
    if let Err(error) = revoke(&stored, options.clone()) {
        // While the server is away, the stored token is the way to try again.
        if !error.is::<Refusal>() || Refusal::is(&error, Code::Unavailable) {
            return Err(error.context("you are still signed in, so run `usher logout` again when the server answers"));
        }
        Stored::forget()?;
        return Err(error.context("the token is forgotten here but not revoked, so revoke it on the Tokens page"));
    }
    Stored::forget()?;
    if options.token.as_ref().is_some_and(|token| token.trim() != stored.token) {
        note!("The token in USHER_TOKEN or --token is another one, and was not revoked.");
    }
    Client::of_login(&stored, options)?.done(&json!({}), "Signed out.")
}

pub fn whoami(client: &Client) -> Result<()> {
    client.show(&client.ask(Get, routes::Me {})?, "id name email instance_admin orgs")
}
