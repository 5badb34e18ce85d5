//! What to do at each of the common providers.

use crate::pages::{connections::steps, prelude::*};

const STEPS: [(&str, [&str; 3]); 4] = [
    (
        "Google Workspace",
        [
            "In the Cloud console, open Google Auth Platform, then Clients. Create a web application with the redirect URI.",
            "The issuer is `https://accounts.google.com`. Copy the client's id and secret.",
            "An organization's provider admits only the Workspace accounts of the domains that you list.",
        ],
    ),
    (
        "Microsoft Entra",
        [
            "Under App registrations, register a single-tenant web application with the redirect URI.",
            "The issuer is `https://login.microsoftonline.com/TENANT_ID/v2.0`. Under Certificates & secrets, make a secret and copy its value.",
            "Under Token configuration, add the optional claims `email` and `xms_edov` to the ID token.",
        ],
    ),
    (
        "Okta",
        [
            "Under Applications, create an OIDC app integration for a web application, with the redirect URI.",
            "The issuer is your Okta address, such as `https://example.okta.com`. Copy the client's id and secret.",
            "Under Assignments, choose who may sign in.",
        ],
    ),
    (
        "Keycloak",
        [
            "In your realm, create an OpenID Connect client with client authentication, the standard flow and the redirect URI.",
            "The issuer is `https://HOST/realms/REALM`. The secret is under Credentials.",
            "People need “Email verified” to get in without an invite.",
        ],
    ),
];

pub fn all() -> AnyView {
    steps("What to do at the provider", &STEPS)
}
