//! Access requests.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Access requests";
    let visible = Depends(
        &[Profile],
        "Lists one's own, those for spaces whose members one manages, and with `console:members.manage` all.",
    );
    api.add(
        Get,
        "List access requests",
        visible,
        async |cx: Call, at: routes::AccessRequests, Query(query): Query<AccessRequestQuery>| {
            Ok(Listing(access_requests::list(&cx, &at.org, &query).await?))
        },
    );
    api.add(
        Post,
        "Ask for access",
        Holds(Profile),
        async |cx: Call, at: routes::AccessRequests, Body(new): Body<NewAccessRequest>| {
            Ok(Created(access_requests::create(&cx, &at.org, new).await?))
        },
    );
    api.add(
        Delete,
        "Withdraw one's access request",
        Holds(Profile),
        async |cx: Call, at: routes::AccessRequest, ()| {
            Ok(Reply(access_requests::withdraw(&cx, &at.org, &at.access_request).await?))
        },
    );
    let giver =
        Member("A permission needs `console:members.manage`, and a space role `console:space.members` in that space.");
    api.previewed(Previews::Instead).add(
        Post,
        "Approve an access request",
        giver,
        async |cx: Call, at: routes::ApproveAccess, OptionalBody(approval): OptionalBody<AccessApproval>| {
            Ok(Reply(access_requests::approve(&cx, &at.org, &at.access_request, approval).await?))
        },
    );
    api.add(
        Post,
        "Reject an access request",
        giver,
        async |cx: Call, at: routes::RejectAccess, OptionalBody(rejection): OptionalBody<AccessRejection>| {
            Ok(Reply(access_requests::reject(&cx, &at.org, &at.access_request, rejection).await?))
        },
    );
}
