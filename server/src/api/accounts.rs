//! Sessions, one's own account, and Instance Access.

use serde::Deserialize;
use usher_service::{SignedIn, subjects::accounts::session};

use super::prelude::*;
use crate::problem::Result;

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

pub(super) async fn enter(cx: &Call, signed_in: SignedIn) -> Result<usher_domain::records::Me> {
    session::start(cx, &signed_in).await?;
    Ok(accounts::me_signed_in(cx, signed_in).await?)
}

pub fn declare(api: &mut Api) {
    api.section = "Accounts";
    api.add(Post, "Claim the instance", Public, async |cx: Call, at: routes::Claim, Body(sign_up): Body<SignUp>| {
        Ok(Created(enter(&cx, accounts::claim(&cx, &at.token, &sign_up).await?).await?))
    });
    api.add(
        Post,
        "Set a password by a reset link",
        Public,
        async |cx: Call, at: routes::Reset, Body(new): Body<NewPassword>| {
            Ok(Reply(enter(&cx, accounts::reset_password(&cx, &at.token, &new).await?).await?))
        },
    );
    api.add(Post, "Sign in", Public, async |cx: Call, _: routes::Session, Body(request): Body<SignIn>| {
        Ok(Reply(enter(&cx, accounts::sign_in(&cx, &request).await?).await?))
    });
    api.add(Delete, "Sign out", Public, async |cx: Call, _: routes::Session, ()| {
        Ok(NoContent(session::end(&cx).await?))
    });
    api.add(Get, "Show the caller", Known, async |cx: Call, _: routes::Me, ()| Ok(Reply(accounts::me(&cx).await?)));
    api.add(Patch, "Change my name", SessionOnly, async |cx: Call, _: routes::Me, Body(change): Body<Rename>| {
        Ok(Reply(accounts::update_me(&cx, &change).await?))
    });
    api.add(
        Post,
        "Change my password",
        SessionOnly,
        async |cx: Call, _: routes::MyPassword, Body(change): Body<PasswordChange>| {
            Ok(Reply(enter(&cx, accounts::change_password(&cx, &change).await?).await?))
        },
    );
    api.add(
        Put,
        "Set my picture",
        SessionOnly,
        async |cx: Call, _: routes::MyAvatar, Raw(_, image): Raw<NoOptions, 5>| {
            Ok(Reply(accounts::set_avatar(&cx, Some(image)).await?))
        },
    );
    api.add(Delete, "Remove my picture", SessionOnly, async |cx: Call, _: routes::MyAvatar, ()| {
        Ok(NoContent(accounts::set_avatar(&cx, None).await.map(drop)?))
    });
    api.add(Get, "List my devices", SessionOnly, async |cx: Call, _: routes::MyDevices, ()| {
        Ok(Listing::whole(accounts::devices(&cx).await?))
    });
    api.add(Delete, "Sign a device out", SessionOnly, async |cx: Call, at: routes::MyDevice, ()| {
        Ok(NoContent(accounts::end_device(&cx, &at.id).await?))
    });

    api.add(
        Post,
        "Start a command line's sign-in",
        Public,
        async |cx: Call, _: routes::Logins, Body(new): Body<NewLogin>| {
            Ok(Created(accounts::start_login(&cx, &new).await?))
        },
    );
    api.add(
        Post,
        "Approve a command line's sign-in",
        SessionOnly,
        async |cx: Call, _: routes::LoginApproval, Body(it): Body<LoginApproval>| {
            Ok(NoContent(accounts::approve_login(&cx, &it.code, it.org.as_ref()).await?))
        },
    );
    api.add(
        Post,
        "Collect a command line's token",
        Public,
        async |cx: Call, _: routes::LoginClaim, Body(claim): Body<LoginClaim>| {
            Ok(Created(accounts::claim_login(&cx, &claim).await?))
        },
    );

    api.section = "Instance Access";
    api.add(
        Get,
        "List accounts",
        InstanceAdmin,
        async |cx: Call, _: routes::Accounts, Query(search): Query<Search>| {
            Ok(Listing(accounts::list(&cx, &search).await?))
        },
    );
    api.add(Get, "Show an account", InstanceAdmin, async |cx: Call, at: routes::Account, ()| {
        Ok(Reply(accounts::get(&cx, &at.id).await?))
    });
    api.add(
        Patch,
        "Change an account",
        InstanceAdmin,
        async |cx: Call, at: routes::Account, Body(patch): Body<AccountPatch>| {
            Ok(Reply(accounts::update(&cx, &at.id, &patch).await?))
        },
    );
    api.previewed(Previews::Instead).add(
        Put,
        "Give a membership",
        InstanceAdmin,
        async |cx: Call, at: routes::AccountInOrg, Body(access): Body<OrgAccess>| {
            Ok(Reply(accounts::give_org_access(&cx, &at.id, &at.org, access).await?))
        },
    );
    api.previewed(Previews::Instead).add(
        Delete,
        "End a membership",
        InstanceAdmin,
        async |cx: Call, at: routes::AccountInOrg, ()| {
            Ok(NoContent(accounts::end_org_access(&cx, &at.id, &at.org).await?))
        },
    );
    api.add(Delete, "Erase an account", InstanceAdmin, async |cx: Call, at: routes::Account, ()| {
        Ok(NoContent(accounts::erase(&cx, &at.id).await?))
    });
    api.add(
        Delete,
        "Reset an account's second factors and providers",
        InstanceAdmin,
        async |cx: Call, at: routes::AccountFactors, ()| Ok(NoContent(accounts::reset_factors(&cx, &at.id).await?)),
    );
    api.add(
        Delete,
        "Remove one of an account's ways in",
        InstanceAdmin,
        async |cx: Call, at: routes::AccountCredential, ()| {
            Ok(NoContent(accounts::remove_way_in(&cx, &at.id, &at.credential).await?))
        },
    );
    api.add(Post, "Make a reset link", InstanceAdmin, async |cx: Call, at: routes::ResetLink, ()| {
        Ok(Created(accounts::reset_link(&cx, &at.id).await?))
    });
}
