//! Spaces, and their members.

use usher_domain::Problem;

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Spaces";
    let visible = Member("A space shows to those with a role in it, and to holders of `console:space.view`.");
    api.add(Get, "List spaces", visible, async |cx: Call, at: routes::Spaces, Query(paging): Query<Paging>| {
        Ok(Listing(spaces::list(&cx, &at.org, &paging).await?))
    });
    api.add(
        Post,
        "Create a space",
        Holds(SpacesCreate),
        async |cx: Call, at: routes::Spaces, Body(new): Body<NewSpace>| {
            Ok(Created(spaces::create(&cx, &at.org, &new).await?))
        },
    );
    api.add(Get, "Show a space", InSpace(SpaceView), async |cx: Call, at: routes::Space, ()| {
        Ok(Reply(spaces::get(&cx, &at.org, &at.space).await?))
    });
    api.add(
        Patch,
        "Rename a space",
        InSpace(SpaceEdit),
        async |cx: Call, at: routes::Space, Body(rename): Body<Rename>| {
            Ok(Reply(spaces::rename(&cx, &at.org, &at.space, &rename).await?))
        },
    );
    api.previewed(Previews::Instead).add(
        Delete,
        "Delete a space",
        InSpace(SpaceDelete),
        async |cx: Call, at: routes::Space, ()| Ok(NoContent(spaces::delete(&cx, &at.org, &at.space).await?)),
    );
    api.add(
        Get,
        "List a space's members",
        InSpace(SpaceView),
        async |cx: Call, at: routes::Seats, Query(paging): Query<Paging>| {
            Ok(Listing(spaces::seats(&cx, &at.org, &at.space, &paging).await?))
        },
    );
    api.add(
        Get,
        "Search members to add to a space",
        InSpace(SpaceMembers),
        async |cx: Call, at: routes::Candidates, Query(search): Query<NameSearch>| {
            Ok(Listing::whole(
                members::find(&cx, &at.org, Some(&at.space), search.q.as_deref().unwrap_or_default()).await?,
            ))
        },
    );
    api.previewed(Previews::Instead).add(
        Put,
        "Give a role in a space",
        InSpace(SpaceMembers),
        async |cx: Call, at: routes::Seat, Body(new): Body<NewSeat>| {
            let seat = spaces::set_seat(&cx, &at.org, &at.space, &at.member, Some(&new.role)).await?;
            Ok(Reply(seat.ok_or_else(|| Problem::not_found("member"))?))
        },
    );
    api.previewed(Previews::Instead).add(
        Delete,
        "Remove a member from a space",
        InSpace(SpaceMembers),
        async |cx: Call, at: routes::Seat, ()| {
            Ok(NoContent(spaces::set_seat(&cx, &at.org, &at.space, &at.member, None).await.map(drop)?))
        },
    );
}
