//! Access reviews.

use super::prelude::*;

pub async fn load_reviews(cx: RequestContext, at: Fields) -> Result<(OrgKey, Reviews), Failure> {
    let org = at.org();
    let reviews = reviews::list(&cx, &org, &at.paging()).await?;
    Ok((org, reviews))
}

#[server(prefix = "/fn", endpoint = "reviews/start", input = Json)]
pub async fn start_review(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    Done::go(paths::org(&org, format!("/reviews/{}", reviews::start(&cx, &org).await?.id)))
}

#[derive(Clone)]
pub struct ReviewPage {
    pub org: OrgKey,
    pub guard_data: GuardData,
    pub review: ReviewView,
    pub items: Page<ReviewItem>,
    /// The address of the record, with the members whom the page lists.
    pub export: String,
}

pub async fn load_review(cx: RequestContext, at: Fields) -> Result<ReviewPage, Failure> {
    let org = at.org();
    let review = reviews::get(&cx, &org, at.text("id")).await?;
    let show = at.text("show");
    let flagged = (show == "flagged").then_some(true);
    let decided = (show == "undecided").then_some(false);
    let changed = (show == "changed").then_some(true);
    let items = reviews::items(
        &cx,
        &org,
        &review.id,
        &ReviewQuery { flagged, decided, changed, limit: None, cursor: at.given("cursor") },
    )
    .await?;
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    let filters =
        Fields::default().with_all("flagged", flagged).with_all("decided", decided).with_all("changed", changed);
    let export = format!("/api/v1/orgs/{org}/reviews/{}/export?{}", review.id, filters.to_query());
    Ok(ReviewPage { review, items, export: export.trim_end_matches('?').to_owned(), guard_data, org })
}

/// `decision` is `keep`, `remove`, `drop` for the grants, `space:` and a space to leave, or `role:` and a role.
#[server(prefix = "/fn", endpoint = "review/decide", input = Json)]
pub async fn decide_review(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let is_removal = form.text("decision") == "remove";
    let form = if is_removal { context::resolve_picks(&cx, &org, None, form).await? } else { form };
    let members = form.selected("members");
    let mut decision =
        ReviewDecision { members, rest: form.is_on("rest"), decision: Verdict::Change, ..ReviewDecision::default() };
    decision.revision = form.number("version")?;
    match form.text("decision") {
        "keep" => decision.decision = Verdict::Keep,
        "remove" => (decision.decision, decision.successor) = (Verdict::Remove, form.given("successor")),
        "drop" => decision.drop_grants = true,
        other if other.starts_with("space:") => {
            decision.drop_spaces.extend(other.strip_prefix("space:").map(Into::into))
        }
        other => decision.role = drafts::role(&Fields::default().with_all("role", other.strip_prefix("role:"))),
    }
    let review = reviews::decide(&cx, &org, form.text("id"), decision).await?;
    let [decided, members] = [review.decided, review.members].map(|it| text::number(it as usize));
    Done::say(format!("{decided} of {members} decided."))
}

#[server(prefix = "/fn", endpoint = "review/finish", input = Json)]
pub async fn finish_review(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    reviews::finish(&cx, &org, form.text("id"), &ReviewFinish { version: None }).await?;
    Done::say("The review is finished, and its decisions are applied.")
}

#[server(prefix = "/fn", endpoint = "review/cancel", input = Json)]
pub async fn cancel_review(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    reviews::cancel(&cx, &org, form.text("id")).await?;
    Done::say_at(paths::org(&org, "/reviews"), "The review is cancelled.")
}
