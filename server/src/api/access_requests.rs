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
        async |c: Call, at: routes::AccessRequests, Query(query): Query<AccessRequestQuery>| {
            Ok(Listing(c.access_requests(&c.caller, &at.org, &query).await?))
        },
    );
    api.add(
        Post,
        "Ask for access",
        Holds(Profile),
        async |c: Call, at: routes::AccessRequests, Body(new): Body<NewAccessRequest>| {
            Ok(Created(c.ask_for_access(&c.caller, &at.org, new).await?))
        },
    );
    api.add(Delete, "Withdraw one's access request", Holds(Profile), async |c: Call, at: routes::AccessRequest, ()| {
        Ok(Reply(c.withdraw_access_request(&c.caller, &at.org, &at.access_request).await?))
    });
    let giver =
        Member("A permission needs `console:members.manage`, and a space role `console:space.members` in that space.");
    api.add(
        Post,
        "Approve an access request",
        giver,
        async |c: Call, at: routes::ApproveAccess, OptionalBody(approval): OptionalBody<AccessApproval>| {
            Ok(Reply(c.approve_access(&c.caller, &at.org, &at.access_request, approval).await?))
        },
    );
    api.add(
        Post,
        "Reject an access request",
        giver,
        async |c: Call, at: routes::RejectAccess, OptionalBody(rejection): OptionalBody<AccessRejection>| {
            Ok(Reply(c.reject_access(&c.caller, &at.org, &at.access_request, rejection).await?))
        },
    );
}
