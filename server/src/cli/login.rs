//! `usher login`, `usher logout` and `usher whoami`.

use std::{env, time::Duration};

use serde_json::json;
use usher_domain::Code;

use super::{client::Refusal, credentials::Stored, prelude::*};

pub fn login(client: &Client) -> Result<()> {
    let user = env::var("USER").map_or_else(|_| String::new(), |user| format!(" of {user}"));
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
    let revoke = match org.clone() {
        Some(org) => routes::Token { org, id }.into(),
        None => routes::InstanceToken { id }.into(),
    };
    let path = Stored::new(client.url.clone(), token, &revoke).write()?;
    client.done(
        &json!({ "org": org, "stored_in": path }),
        &format!("Signed in for 90 days. The token is in {}.", path.display()),
    )
}

pub fn logout(client: &Client) -> Result<()> {
    match client.ask(Delete, Stored::take()?.path()) {
        Err(error) if !Refusal::is(&error, Code::Unauthenticated) => {
            Err(error.context("the token is forgotten here but not revoked, so revoke it on the Tokens page"))
        }
        _ => client.done(&json!({}), "Signed out."),
    }
}

pub fn whoami(client: &Client) -> Result<()> {
    client.show(&client.ask(Get, routes::Me {})?, "id name email instance_admin orgs")
}
