//! Usher as an OpenID Connect provider, on two nodes. `end2end` has the clients that others wrote.

mod entering;
mod managing;
mod promise;
mod tokens;

use crate::support::*;

/// RFC 7636's example.
const VERIFIER: &str = "&code_verifier=dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "&code_challenge_method=S256&code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

/// With an application of `acme`, and an Operator there.
fn site() -> (Site, Relying, Client) {
    let site = Site::new();
    let (notes, person) = (Relying::register(&site.owner, "O", json!({})), site.join("operator"));
    (site, notes, person)
}

#[track_caller]
fn is_invalid_grant(reply: Reply) {
    assert_eq!(reply.is(400)["error"], "invalid_grant");
}
