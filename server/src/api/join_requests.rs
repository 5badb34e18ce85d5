//! Join requests.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Join requests";
    api.add(
        Get,
        "List join requests",
        Holds(JoinsDecide),
        async |c: Call, at: routes::JoinRequests, Query(query): Query<RequestQuery>| {
            Ok(Listing(c.join_requests(&c.caller, &at.org, &query).await?))
        },
    );
    api.add(
        Post,
        "Approve a join request",
        Holds(JoinsDecide),
        async |c: Call, at: routes::Approve, Body(approval): Body<Approval>| {
            Ok(Reply(c.approve(&c.caller, &at.org, &at.request, approval).await?))
        },
    );
    api.add(Post, "Reject a join request", Holds(JoinsDecide), async |c: Call, at: routes::Reject, ()| {
        Ok(Reply(c.reject(&c.caller, &at.org, &at.request).await?))
    });
    api.add(
        Post,
        "Decide many join requests",
        Holds(JoinsDecide),
        async |c: Call, at: routes::JoinDecisions, Body(decisions): Body<RequestDecisions>| {
            Ok(Reply(c.decide_requests(&c.caller, &at.org, &decisions).await?))
        },
    );
    api.add(Get, "Show my join request", SessionOnly, async |c: Call, at: routes::OwnRequest, ()| {
        Ok(Reply(c.own_request(&c.caller, &at.request).await?))
    });
    api.add(
        Post,
        "Claim an agent's key",
        Public,
        async |c: Call, at: routes::ClaimKey, Body(claim): Body<KeyClaim>| {
            Ok(Created(c.claim_key(&c.caller, &at.request, &claim).await?))
        },
    );
}
