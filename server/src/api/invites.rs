//! Invites.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Invites";
    api.add(
        Get,
        "List invites",
        Holds(InvitesManage),
        async |c: Call, at: routes::Invites, Query(query): Query<InviteQuery>| {
            Ok(Listing(c.invites_matching(&c.caller, &at.org, &query).await?))
        },
    );
    api.add(
        Post,
        "Create an invite",
        Holds(InvitesManage),
        async |c: Call, at: routes::Invites, Body(new): Body<NewInvite>| {
            Ok(Created(c.create_invite(&c.caller, &at.org, new).await?))
        },
    );
    api.add(
        Post,
        "Invite many addresses",
        Holds(InvitesManage),
        async |c: Call, at: routes::ManyInvites, Body(new): Body<NewInvites>| {
            Ok(Created(c.create_invites(&c.caller, &at.org, new).await?))
        },
    );
    api.add(Post, "Renew an invite", Holds(InvitesManage), async |c: Call, at: routes::Renewal, ()| {
        Ok(Created(c.renew_invite(&c.caller, &at.org, &at.invite).await?))
    });
    api.add(Delete, "Revoke an invite", Holds(InvitesManage), async |c: Call, at: routes::Invite, ()| {
        Ok(NoContent(c.revoke_invite(&c.caller, &at.org, &at.invite).await?))
    });
    api.add(Get, "Read an invite", Public, async |c: Call, at: routes::InviteLink, ()| {
        Ok(Reply(c.read_invite(&c.caller, &at.token).await?))
    });
    api.add(
        Post,
        "Accept an invite",
        Public,
        async |c: Call, at: routes::Accept, Body(acceptance): Body<Acceptance>| {
            let (accepted, signed_in) = c.accept_invite(&c.caller, &at.token, acceptance).await?;
            if let Some(signed_in) = signed_in {
                c.start_session(&signed_in).await?;
            }
            Ok(Reply(accepted))
        },
    );
}
