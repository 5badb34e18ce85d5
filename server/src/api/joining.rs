//! Invites and join requests.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Invites";
    api.add("GET O/invites", "List invites", Holds(InvitesManage), async |c: Call, Query(paging): Query<Paging>| {
        Ok(Listing(c.invites(&c.caller, &c.org, &paging).await?))
    });
    api.add("POST O/invites", "Create an invite", Holds(InvitesManage), async |c: Call, Body(new): Body<NewInvite>| {
        Ok(Created(c.create_invite(&c.caller, &c.org, new).await?))
    });
    api.add("DELETE O/invites/{invite}", "Revoke an invite", Holds(InvitesManage), async |c: Call, ()| {
        Ok(NoContent(c.revoke_invite(&c.caller, &c.org, &c.param("invite")).await?))
    });
    api.add("GET /invites/{token}", "Read an invite", Public, async |c: Call, ()| {
        Ok(Reply(c.read_invite(&c.caller, c.param("token")).await?))
    });
    api.add(
        "POST /invites/{token}/accept",
        "Accept an invite",
        Public,
        async |c: Call, Body(acceptance): Body<Acceptance>| {
            let (accepted, signed_in) = c.accept_invite(&c.caller, c.param("token"), acceptance).await?;
            if let Some(signed_in) = signed_in {
                c.start_session(&signed_in).await?;
            }
            Ok(Reply(accepted))
        },
    );

    api.section = "Join requests";
    api.add(
        "GET O/join-requests",
        "List join requests",
        Holds(JoinsDecide),
        async |c: Call, Query(query): Query<RequestQuery>| {
            Ok(Listing(c.join_requests(&c.caller, &c.org, &query).await?))
        },
    );
    api.add(
        "POST O/join-requests/{request}/approve",
        "Approve a join request",
        Holds(JoinsDecide),
        async |c: Call, Body(approval): Body<Approval>| {
            Ok(Reply(c.approve(&c.caller, &c.org, &c.param("request"), approval).await?))
        },
    );
    api.add(
        "POST O/join-requests/{request}/reject",
        "Reject a join request",
        Holds(JoinsDecide),
        async |c: Call, ()| Ok(Reply(c.reject(&c.caller, &c.org, &c.param("request")).await?)),
    );
    api.add("GET /join-requests/{request}", "Show my join request", Known, async |c: Call, ()| {
        Ok(Reply(c.own_request(&c.caller, &c.param("request")).await?))
    });
    api.add(
        "POST /join-requests/{request}/claim-key",
        "Claim an agent's key",
        Public,
        async |c: Call, Body(claim): Body<KeyClaim>| {
            Ok(Created(c.claim_key(&c.caller, &c.param("request"), &claim).await?))
        },
    );
}
