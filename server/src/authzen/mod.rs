//! Decisions for host applications: each organization is an OpenID AuthZEN decision point.

mod batch;
mod search;
mod wire;

use batch::evaluate_all;
use search::{Sought, search};
use usher_domain::{
    Console,
    requests::{Question, WhoQuery},
    text,
};
use usher_service::Decider;
use wire::{Configuration, Decision, DecisionContext, Layered, Message};

use crate::{
    api::{Access, Api, Body, Call, Listing, Query, Reply},
    metrics::METRICS,
    problem::Result,
};

pub fn declare(api: &mut Api) {
    api.section = "Decisions";
    let own_or_any =
        Access::Member("Anyone may ask about themselves. Asking about others needs `console:decisions.ask`.");
    let route = |name: &str| format!("POST ^/orgs/{{org}}/access/v1/{name}");
    api.add(&route("evaluation"), "Decide one request", own_or_any, async |c: Call, message: Message| {
        let decider = c.decider(&c.caller, &c.org).await?;
        Ok(Reply(evaluate(&decider, Layered::alone(&message.parse()?)).await?))
    });
    api.add(&route("evaluations"), "Decide a batch", own_or_any, async |c: Call, message: Message| {
        let decider = c.decider(&c.caller, &c.org).await?;
        Ok(Reply(evaluate_all(&decider, &message).await?))
    });
    for (name, summary, access, sought) in [
        ("search/subject", "Search who may", Access::Holds(Console::DecisionsAsk), Sought::Subject),
        ("search/resource", "Search on what a subject may", own_or_any, Sought::Resource),
        ("search/action", "Search what a subject may do", own_or_any, Sought::Action),
    ] {
        api.add(&route(name), summary, access, move |c: Call, message: Message| async move {
            let decider = c.decider(&c.caller, &c.org).await?;
            Ok(Reply(search(&decider, &message, sought).await?))
        });
    }
    // It answers for any well-formed key, so it tells nobody which organizations exist.
    api.add(
        "GET ^/.well-known/authzen-configuration/orgs/{org}",
        "Discover the endpoints",
        Access::Public,
        async |c: Call, ()| {
            text::key("org", c.org.as_str()).map_err(|_| usher_domain::Problem::not_found("organization"))?;
            let base = format!("{}/orgs/{}", c.public_url(), c.org);
            let endpoint = |name| format!("{base}/access/v1/{name}");
            Ok(Reply(Configuration {
                access_evaluation_endpoint: endpoint("evaluation"),
                access_evaluations_endpoint: endpoint("evaluations"),
                search_subject_endpoint: endpoint("search/subject"),
                search_resource_endpoint: endpoint("search/resource"),
                search_action_endpoint: endpoint("search/action"),
                policy_decision_point: base,
            }))
        },
    );
    api.add(
        "GET O/check/who",
        "List who may",
        Access::Holds(Console::DecisionsAsk),
        async |c: Call, Query(query): Query<WhoQuery>| Ok(Listing(c.who_can(&c.caller, &c.org, query).await?)),
    );
    api.add("POST O/check", "Explain a decision", own_or_any, async |c: Call, Body(question): Body<Question>| {
        Ok(Reply(c.check(&c.caller, &c.org, &question).await?))
    });
}

async fn evaluate(decider: &Decider, asked: Layered<'_>) -> Result<Decision> {
    let (subject, action, resource) = (asked.subject(true)?, asked.action()?, asked.resource(true)?);
    let reason = decider.evaluate(subject, action, resource).await?;
    let context =
        asked.wants_reason().then(|| DecisionContext { code: reason.code(), reason: decider.describe(reason, action) });
    let counter = if reason.allows() { &METRICS.allowed } else { &METRICS.denied };
    counter.inc();
    Ok(Decision { decision: reason.allows(), context })
}
