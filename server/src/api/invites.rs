//! Invites.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Invites";
    api.add(
        Get,
        "List invites",
        Holds(InvitesManage),
        async |cx: Call, at: routes::Invites, Query(query): Query<InviteQuery>| {
            Ok(Listing(invites::list(&cx, &at.org, &query).await?))
        },
    );
    api.add(
        Post,
        "Create an invite",
        Holds(InvitesManage),
        async |cx: Call, at: routes::Invites, Body(new): Body<NewInvite>| {
            Ok(Created(invites::create(&cx, &at.org, new).await?))
        },
    );
    api.add(
        Post,
        "Invite many addresses",
        Holds(InvitesManage),
        async |cx: Call, at: routes::ManyInvites, Body(new): Body<NewInvites>| {
            Ok(Created(invites::create_many(&cx, &at.org, new).await?))
        },
    );
    api.add(Post, "Renew an invite", Holds(InvitesManage), async |cx: Call, at: routes::Renewal, ()| {
        Ok(Created(invites::renew(&cx, &at.org, &at.invite).await?))
    });
    api.add(Delete, "Revoke an invite", Holds(InvitesManage), async |cx: Call, at: routes::Invite, ()| {
        Ok(NoContent(invites::revoke(&cx, &at.org, &at.invite).await?))
    });
    api.add(Get, "Read an invite", Public, async |cx: Call, at: routes::InviteLink, ()| {
        Ok(Reply(invites::read(&cx, &at.token).await?))
    });
    api.add(
        Post,
        "Accept an invite",
        Public,
        async |cx: Call, at: routes::Accept, Body(acceptance): Body<Acceptance>| {
            let (accepted, signed_in) = invites::accept(&cx, &at.token, acceptance).await?;
            if let Some(signed_in) = signed_in {
                session::start(&cx, &signed_in).await?;
            }
            Ok(Reply(accepted))
        },
    );
}
