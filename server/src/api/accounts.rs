//! Sessions, one's own account, and Instance Access.

use serde::Deserialize;
use usher_service::{SignedIn, session};

use super::prelude::*;
use crate::{problem::Result, request::session_of};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

async fn enter(c: &Call, signed_in: SignedIn) -> Result<usher_domain::records::Me> {
    c.start_session(&signed_in).await?;
    Ok(c.me_signed_in(signed_in).await?)
}

pub fn declare(api: &mut Api) {
    api.section = "Accounts";
    api.add("POST /claim/{token}", "Claim the instance", Public, async |c: Call, Body(sign_up): Body<SignUp>| {
        Ok(Created(enter(&c, c.claim(&c.caller, c.param("token"), &sign_up).await?).await?))
    });
    api.add(
        "POST /reset/{token}",
        "Set a password by a reset link",
        Public,
        async |c: Call, Body(new): Body<NewPassword>| {
            Ok(Reply(enter(&c, c.reset_password(&c.caller, c.param("token"), &new).await?).await?))
        },
    );
    api.add("POST /session", "Sign in", Public, async |c: Call, Body(request): Body<SignIn>| {
        Ok(Reply(enter(&c, c.sign_in(&c.caller, &request).await?).await?))
    });
    api.add("DELETE /session", "Sign out", Public, async |c: Call, ()| {
        Ok(NoContent(session::end(session_of(&c.parts)?).await?))
    });
    api.add("GET /me", "Show the caller", Known, async |c: Call, ()| Ok(Reply(c.me(&c.caller).await?)));
    api.add("PATCH /me", "Change my name", Known, async |c: Call, Body(change): Body<Rename>| {
        Ok(Reply(c.update_me(&c.caller, &change).await?))
    });
    api.add("POST /me/password", "Change my password", Known, async |c: Call, Body(change): Body<PasswordChange>| {
        Ok(Reply(enter(&c, c.change_password(&c.caller, &change).await?).await?))
    });
    api.add("PUT /me/avatar", "Set my picture", Known, async |c: Call, Raw(_, image): Raw<NoOptions, 5>| {
        Ok(Reply(c.update_avatar(&c.caller, Some(image)).await?))
    });
    api.add("DELETE /me/avatar", "Remove my picture", Known, async |c: Call, ()| {
        Ok(NoContent(c.set_avatar(&c.caller, None).await?))
    });
    api.add("GET /me/devices", "List my devices", Known, async |c: Call, ()| {
        Ok(Listing::whole(c.devices(&c.caller, session_of(&c.parts)?.id()).await?))
    });
    api.add("DELETE /me/devices/{id}", "Sign a device out", Known, async |c: Call, ()| {
        Ok(NoContent(c.end_device(&c.caller, &c.param("id")).await?))
    });

    api.add("POST /logins", "Start a command line's sign-in", Public, async |c: Call, Body(new): Body<NewLogin>| {
        Ok(Created(c.start_login(&c.caller, &new).await?))
    });
    api.add(
        "POST /logins/approve",
        "Approve a command line's sign-in",
        Known,
        async |c: Call, Body(it): Body<LoginApproval>| {
            Ok(NoContent(c.approve_login(&c.caller, &it.code, it.org.as_ref()).await?))
        },
    );
    api.add(
        "POST /logins/claim",
        "Collect a command line's token",
        Public,
        async |c: Call, Body(claim): Body<LoginClaim>| Ok(Created(c.claim_login(&c.caller, &claim).await?)),
    );

    api.section = "Instance Access";
    api.add("GET /admin/users", "List accounts", InstanceAdmin, async |c: Call, Query(search): Query<Search>| {
        Ok(Listing(c.accounts(&c.caller, &search).await?))
    });
    api.add("GET /admin/users/{id}", "Show an account", InstanceAdmin, async |c: Call, ()| {
        Ok(Reply(c.account(&c.caller, &c.param("id")).await?))
    });
    api.add(
        "PATCH /admin/users/{id}",
        "Change an account",
        InstanceAdmin,
        async |c: Call, Body(patch): Body<AccountPatch>| {
            Ok(Reply(c.update_account(&c.caller, &c.param("id"), &patch).await?))
        },
    );
    api.add(
        "PUT /admin/users/{id}/orgs/{org}",
        "Give a membership",
        InstanceAdmin,
        async |c: Call, Body(access): Body<OrgAccess>| {
            Ok(Reply(c.give_org_access(&c.caller, &c.param("id"), &c.org, access).await?))
        },
    );
    api.add("DELETE /admin/users/{id}/orgs/{org}", "End a membership", InstanceAdmin, async |c: Call, ()| {
        Ok(NoContent(c.end_org_access(&c.caller, &c.param("id"), &c.org).await?))
    });
    api.add("POST /admin/users/{id}/reset-link", "Make a reset link", InstanceAdmin, async |c: Call, ()| {
        Ok(Created(c.reset_link(&c.caller, &c.param("id")).await?))
    });
}
