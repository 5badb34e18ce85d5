//! Access reviews.

use usher_service::subjects::files::Exportable;

use super::{
    export::{CSV, export, refuse_paging},
    prelude::*,
};

pub fn declare(api: &mut Api) {
    api.section = "Reviews";
    let access = Holds(AuditView);
    api.add(Get, "List reviews", access, async |cx: Call, at: routes::Reviews, Query(paging): Query<Paging>| {
        Ok(Reply(reviews::list(&cx, &at.org, &paging).await?))
    });
    api.add(Post, "Start a review", access, async |cx: Call, at: routes::Reviews, ()| {
        Ok(Created(reviews::start(&cx, &at.org).await?))
    });
    api.add(Get, "Show a review", access, async |cx: Call, at: routes::Review, ()| {
        Ok(Reply(reviews::get(&cx, &at.org, &at.review).await?))
    });
    let to_cancel =
        Depends(&[AuditView], "Needs `console:audit.view`, and for another's review `console:members.manage`.");
    api.add(Delete, "Cancel a review", to_cancel, async |cx: Call, at: routes::Review, ()| {
        Ok(NoContent(reviews::cancel(&cx, &at.org, &at.review).await?))
    });
    api.add(
        Get,
        "List a review's members",
        access,
        async |cx: Call, at: routes::ReviewMembers, Query(query): Query<ReviewQuery>| {
            Ok(Listing(reviews::items(&cx, &at.org, &at.review, &query).await?))
        },
    );
    api.add(
        Post,
        "Decide about members",
        access,
        async |cx: Call, at: routes::ReviewDecisions, Body(decision): Body<ReviewDecision>| {
            Ok(Reply(reviews::decide(&cx, &at.org, &at.review, decision).await?))
        },
    );
    let to_apply = Depends(
        &[AuditView],
        "Needs `console:audit.view`, with `console:members.manage` for a change and `console:members.remove` for a removal.",
    );
    api.previewed(Previews::Instead).add(
        Post,
        "Finish a review",
        to_apply,
        async |cx: Call, at: routes::ReviewFinish, OptionalBody(seen): OptionalBody<ReviewFinish>| {
            Ok(Reply(reviews::finish(&cx, &at.org, &at.review, &seen).await?))
        },
    );
    api.add(
        Get,
        "Export a review's record",
        access,
        async |cx: Call, at: routes::ReviewExport, Query(query): Query<ReviewQuery>| {
            refuse_paging(query.limit, query.cursor.as_deref())?;
            export(&cx, format!("{}-review.csv", at.org), CSV, Exportable::Review(at.org, at.review.to_string(), query))
                .await
        },
    );
}
