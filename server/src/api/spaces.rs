//! Spaces, and their members.

use usher_domain::Problem;

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Spaces";
    let visible = Member("A space shows to those with a role in it, and to holders of `console:space.view`.");
    api.add(Get, "List spaces", visible, async |c: Call, at: routes::Spaces, Query(paging): Query<Paging>| {
        Ok(Listing(c.spaces(&c.caller, &at.org, &paging).await?))
    });
    api.add(
        Post,
        "Create a space",
        Holds(SpacesCreate),
        async |c: Call, at: routes::Spaces, Body(new): Body<NewSpace>| {
            Ok(Created(c.create_space(&c.caller, &at.org, &new).await?))
        },
    );
    api.add(Get, "Show a space", InSpace(SpaceView), async |c: Call, at: routes::Space, ()| {
        Ok(Reply(c.space(&c.caller, &at.org, &at.space).await?))
    });
    api.add(
        Patch,
        "Rename a space",
        InSpace(SpaceEdit),
        async |c: Call, at: routes::Space, Body(rename): Body<Rename>| {
            Ok(Reply(c.rename_space(&c.caller, &at.org, &at.space, &rename).await?))
        },
    );
    api.add(Delete, "Delete a space", InSpace(SpaceDelete), async |c: Call, at: routes::Space, ()| {
        Ok(NoContent(c.delete_space(&c.caller, &at.org, &at.space).await?))
    });
    api.add(
        Get,
        "List a space's members",
        InSpace(SpaceView),
        async |c: Call, at: routes::Seats, Query(paging): Query<Paging>| {
            Ok(Listing(c.seats(&c.caller, &at.org, &at.space, &paging).await?))
        },
    );
    api.add(
        Get,
        "Search members to add to a space",
        InSpace(SpaceMembers),
        async |c: Call, at: routes::Candidates, Query(search): Query<NameSearch>| {
            Ok(Listing::whole(
                c.find_members(&c.caller, &at.org, Some(&at.space), search.q.as_deref().unwrap_or_default()).await?,
            ))
        },
    );
    api.add(
        Put,
        "Give a role in a space",
        InSpace(SpaceMembers),
        async |c: Call, at: routes::Seat, Body(new): Body<NewSeat>| {
            let seat = c.set_seat(&c.caller, &at.org, &at.space, &at.member, Some(&new.role)).await?;
            Ok(Reply(seat.ok_or_else(|| Problem::not_found("member"))?))
        },
    );
    api.add(Delete, "Remove a member from a space", InSpace(SpaceMembers), async |c: Call, at: routes::Seat, ()| {
        Ok(NoContent(c.set_seat(&c.caller, &at.org, &at.space, &at.member, None).await.map(drop)?))
    });
}
