//! Sessions, one's own account, and Instance Access.

use serde::Deserialize;
use usher_service::{SignedIn, session};

use super::prelude::*;
use crate::{problem::Result, request::session_of};

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

pub(super) async fn enter(c: &Call, signed_in: SignedIn) -> Result<usher_domain::records::Me> {
    c.start_session(&signed_in).await?;
    Ok(c.me_signed_in(signed_in).await?)
}

pub fn declare(api: &mut Api) {
    api.section = "Accounts";
    api.add(Post, "Claim the instance", Public, async |c: Call, at: routes::Claim, Body(sign_up): Body<SignUp>| {
        Ok(Created(enter(&c, c.claim(&c.caller, &at.token, &sign_up).await?).await?))
    });
    api.add(
        Post,
        "Set a password by a reset link",
        Public,
        async |c: Call, at: routes::Reset, Body(new): Body<NewPassword>| {
            Ok(Reply(enter(&c, c.reset_password(&c.caller, &at.token, &new).await?).await?))
        },
    );
    api.add(Post, "Sign in", Public, async |c: Call, _: routes::Session, Body(request): Body<SignIn>| {
        Ok(Reply(enter(&c, c.sign_in(&c.caller, &request).await?).await?))
    });
    api.add(Delete, "Sign out", Public, async |c: Call, _: routes::Session, ()| {
        Ok(NoContent(session::end(session_of(&c.parts)?).await?))
    });
    api.add(Get, "Show the caller", Known, async |c: Call, _: routes::Me, ()| Ok(Reply(c.me(&c.caller).await?)));
    api.add(Patch, "Change my name", SessionOnly, async |c: Call, _: routes::Me, Body(change): Body<Rename>| {
        Ok(Reply(c.update_me(&c.caller, &change).await?))
    });
    api.add(
        Post,
        "Change my password",
        SessionOnly,
        async |c: Call, _: routes::MyPassword, Body(change): Body<PasswordChange>| {
            Ok(Reply(enter(&c, c.change_password(&c.caller, &change).await?).await?))
        },
    );
    api.add(
        Put,
        "Set my picture",
        SessionOnly,
        async |c: Call, _: routes::MyAvatar, Raw(_, image): Raw<NoOptions, 5>| {
            Ok(Reply(c.update_avatar(&c.caller, Some(image)).await?))
        },
    );
    api.add(Delete, "Remove my picture", SessionOnly, async |c: Call, _: routes::MyAvatar, ()| {
        Ok(NoContent(c.set_avatar(&c.caller, None).await?))
    });
    api.add(Get, "List my devices", SessionOnly, async |c: Call, _: routes::MyDevices, ()| {
        Ok(Listing::whole(c.devices(&c.caller, session_of(&c.parts)?.id()).await?))
    });
    api.add(Delete, "Sign a device out", SessionOnly, async |c: Call, at: routes::MyDevice, ()| {
        Ok(NoContent(c.end_device(&c.caller, &at.id).await?))
    });

    api.add(
        Post,
        "Start a command line's sign-in",
        Public,
        async |c: Call, _: routes::Logins, Body(new): Body<NewLogin>| {
            Ok(Created(c.start_login(&c.caller, &new).await?))
        },
    );
    api.add(
        Post,
        "Approve a command line's sign-in",
        SessionOnly,
        async |c: Call, _: routes::LoginApproval, Body(it): Body<LoginApproval>| {
            Ok(NoContent(c.approve_login(&c.caller, &it.code, it.org.as_ref()).await?))
        },
    );
    api.add(
        Post,
        "Collect a command line's token",
        Public,
        async |c: Call, _: routes::LoginClaim, Body(claim): Body<LoginClaim>| {
            Ok(Created(c.claim_login(&c.caller, &claim).await?))
        },
    );

    api.section = "Instance Access";
    api.add(Get, "List accounts", InstanceAdmin, async |c: Call, _: routes::Accounts, Query(search): Query<Search>| {
        Ok(Listing(c.accounts(&c.caller, &search).await?))
    });
    api.add(Get, "Show an account", InstanceAdmin, async |c: Call, at: routes::Account, ()| {
        Ok(Reply(c.account(&c.caller, &at.id).await?))
    });
    api.add(
        Patch,
        "Change an account",
        InstanceAdmin,
        async |c: Call, at: routes::Account, Body(patch): Body<AccountPatch>| {
            Ok(Reply(c.update_account(&c.caller, &at.id, &patch).await?))
        },
    );
    api.add(
        Put,
        "Give a membership",
        InstanceAdmin,
        async |c: Call, at: routes::AccountInOrg, Body(access): Body<OrgAccess>| {
            Ok(Reply(c.give_org_access(&c.caller, &at.id, &at.org, access).await?))
        },
    );
    api.add(Delete, "End a membership", InstanceAdmin, async |c: Call, at: routes::AccountInOrg, ()| {
        Ok(NoContent(c.end_org_access(&c.caller, &at.id, &at.org).await?))
    });
    api.add(Delete, "Erase an account", InstanceAdmin, async |c: Call, at: routes::Account, ()| {
        Ok(NoContent(c.erase_account(&c.caller, &at.id).await?))
    });
    api.add(
        Delete,
        "Reset an account's second factors",
        InstanceAdmin,
        async |c: Call, at: routes::AccountFactors, ()| Ok(NoContent(c.reset_factors(&c.caller, &at.id).await?)),
    );
    api.add(Post, "Make a reset link", InstanceAdmin, async |c: Call, at: routes::ResetLink, ()| {
        Ok(Created(c.reset_link(&c.caller, &at.id).await?))
    });
}
