//! Join requests, for those who decide them and for those who wait.

use super::prelude::*;

pub async fn load_waiting(cx: RequestContext, at: Fields) -> Result<OwnRequest, Failure> {
    Ok(join_requests::own(&cx, &at.text("id").into()).await?)
}

#[derive(Clone)]
pub struct RequestsPage {
    pub frame: OrgFrame,
    pub guard_data: GuardData,
    pub status: RequestStatus,
    pub requests: Page<JoinRequestView>,
}

pub async fn load_requests(cx: RequestContext, at: Fields) -> Result<RequestsPage, Failure> {
    let org = at.org();
    let status = at.variant("status")?.unwrap_or(RequestStatus::Pending);
    let query =
        RequestQuery { status: Some(status), kind: at.variant("kind")?, limit: None, cursor: at.given("cursor") };
    let requests = join_requests::list(&cx, &org, &query).await?;
    let frame = orgs::frame(&cx, &org).await?;
    Ok(RequestsPage { requests, status, guard_data: orgs::guard_data(&cx, &org, &[]).await?, frame })
}

#[server(prefix = "/fn", endpoint = "requests/approve", input = Json)]
pub async fn approve_request(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let approval =
        Approval { role: drafts::role(&form), role_only: form.is_on("role_only"), member: form.given("member") };
    let request = join_requests::approve(&cx, &org, &form.text("request").into(), approval).await?;
    Done::say(format!("{} is in, as {}.", request.name, request.in_words.role_name))
}

#[server(prefix = "/fn", endpoint = "requests/reject", input = Json)]
pub async fn reject_request(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    Done::say(format!(
        "{}'s request is rejected.",
        join_requests::reject(&cx, &org, &form.text("request").into()).await?.name
    ))
}

#[server(prefix = "/fn", endpoint = "requests/bulk", input = Json)]
pub async fn decide_requests(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let approve = form.text("decision") == "approve";
    if !approve && form.text("decision") != "reject" {
        authz::require(&cx, &org, &[Console::JoinsDecide]).await?;
        return Err(Problem::invalid("decision", "Choose what to do with them.").into());
    }
    let decisions = RequestDecisions { requests: form.selected("requests"), approve };
    let DecidedRequests { decided, refused } = join_requests::decide_many(&cx, &org, &decisions).await?;
    let others =
        format!("{} {}.", text::count(decided.len(), "request"), if approve { "approved" } else { "rejected" });
    if refused.is_empty() { Done::say(others) } else { Done::show(Reveal::Refused { others, refused }) }
}
