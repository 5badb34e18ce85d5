//! Access reviews.

use super::prelude::*;

#[server(prefix = "/fn", endpoint = "reviews/load", input = Json)]
pub async fn load_reviews(at: Fields) -> Result<(OrgKey, Reviews), Failure> {
    let (door, org) = Door::to_org(&at)?;
    let reviews = door.reviews(&door.caller, &org, &at.paging()).await?;
    Ok((org, reviews))
}

#[server(prefix = "/fn", endpoint = "reviews/start", input = Json)]
pub async fn start_review(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    Done::go(paths::org(&org, format!("/reviews/{}", door.start_review(&door.caller, &org).await?.id)))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ReviewPage {
    pub org: OrgKey,
    pub lens: Lens,
    pub review: ReviewView,
    pub items: Page<ReviewItem>,
}

#[server(prefix = "/fn", endpoint = "review/load", input = Json)]
pub async fn load_review(at: Fields) -> Result<ReviewPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let (review, show) = (door.review(&door.caller, &org, at.text("id")).await?, at.text("show"));
    let (flagged, decided) = ((show == "flagged").then_some(true), (show == "undecided").then_some(false));
    let items = door
        .review_items(
            &door.caller,
            &org,
            &review.id,
            &ReviewQuery { flagged, decided, limit: None, cursor: at.given("cursor") },
        )
        .await?;
    Ok(ReviewPage { review, items, lens: door.lens(&door.caller, &org, &[]).await?, org })
}

/// `decision` is `keep`, `remove`, `drop` for the grants, or `role:` and a role.
#[server(prefix = "/fn", endpoint = "review/decide", input = Json)]
pub async fn decide_review(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let members = form.all("members").map(Into::into).collect();
    let mut decision =
        ReviewDecision { members, rest: form.is_on("rest"), decision: Verdict::Change, ..ReviewDecision::default() };
    match form.text("decision") {
        "keep" => decision.decision = Verdict::Keep,
        "remove" => decision.decision = Verdict::Remove,
        "drop" => decision.drop_grants = true,
        other => decision.role = drafts::role(&Fields::default().with_all("role", other.strip_prefix("role:"))),
    }
    let review = door.decide_review(&door.caller, &org, form.text("id"), decision).await?;
    Done::say(format!("{} of {} decided.", review.decided, review.members))
}

#[server(prefix = "/fn", endpoint = "review/finish", input = Json)]
pub async fn finish_review(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.finish_review(&door.caller, &org, form.text("id")).await?;
    Done::say("The review is finished, and its decisions are applied.")
}

#[server(prefix = "/fn", endpoint = "review/cancel", input = Json)]
pub async fn cancel_review(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    door.cancel_review(&door.caller, &org, form.text("id")).await?;
    Done::say_at(paths::org(&org, "/reviews"), "The review is cancelled.")
}
