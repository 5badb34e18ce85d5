//! Join requests.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Join requests";
    api.add(
        Get,
        "List join requests",
        Holds(JoinsDecide),
        async |cx: Call, at: routes::JoinRequests, Query(query): Query<RequestQuery>| {
            Ok(Listing(join_requests::list(&cx, &at.org, &query).await?))
        },
    );
    api.previewed(Previews::Instead).add(
        Post,
        "Approve a join request",
        Holds(JoinsDecide),
        async |cx: Call, at: routes::Approve, Body(approval): Body<Approval>| {
            Ok(Reply(join_requests::approve(&cx, &at.org, &at.request, approval).await?))
        },
    );
    api.add(Post, "Reject a join request", Holds(JoinsDecide), async |cx: Call, at: routes::Reject, ()| {
        Ok(Reply(join_requests::reject(&cx, &at.org, &at.request).await?))
    });
    api.previewed(Previews::Instead).add(
        Post,
        "Decide many join requests",
        Holds(JoinsDecide),
        async |cx: Call, at: routes::JoinDecisions, Body(decisions): Body<RequestDecisions>| {
            Ok(Reply(join_requests::decide_many(&cx, &at.org, &decisions).await?))
        },
    );
    api.add(Get, "Show my join request", SessionOnly, async |cx: Call, at: routes::OwnRequest, ()| {
        Ok(Reply(join_requests::own(&cx, &at.request).await?))
    });
    api.add(
        Post,
        "Claim an agent's key",
        Public,
        async |cx: Call, at: routes::ClaimKey, Body(claim): Body<KeyClaim>| {
            Ok(Created(tokens::claim_key(&cx, &at.request, &claim).await?))
        },
    );
}
