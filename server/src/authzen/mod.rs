//! Decisions for host applications: each organization is an OpenID AuthZEN decision point.

mod search;
mod wire;

use search::{Sought, search};
use usher_domain::{
    Code, Console,
    requests::{Question, WhoQuery},
    text,
};
use usher_service::Decider;
use wire::{AccessRequest, Configuration, Decision, DecisionContext, Decisions, Layered, Message, Semantic};

use crate::{
    api::{Access, Api, Body, Call, Listing, Query, Reply},
    metrics::METRICS,
    problem::{Rejection, Result},
};

const MOST_EVALUATIONS: usize = 1_000;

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
        Ok(Reply(evaluate_all(&decider, &message.parse()?).await?))
    });
    for (name, summary, access, sought) in [
        ("search/subject", "Search who may", Access::Holds(Console::DecisionsAsk), Sought::Subject),
        ("search/resource", "Search on what a subject may", own_or_any, Sought::Resource),
        ("search/action", "Search what a subject may do", own_or_any, Sought::Action),
    ] {
        api.add(&route(name), summary, access, move |c: Call, message: Message| async move {
            let decider = c.decider(&c.caller, &c.org).await?;
            Ok(Reply(search(&decider, &message.parse()?, sought).await?))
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

async fn evaluate_all(decider: &Decider, request: &AccessRequest<'_>) -> Result<Decisions> {
    let Some(items) = request.evaluations.as_ref().filter(|items| !items.is_empty()) else {
        return evaluate(decider, Layered::alone(request)).await.map(Decisions::Single);
    };
    if items.len() > MOST_EVALUATIONS {
        return Err(Rejection::new(
            Code::TooLarge,
            format!("A batch has at most {MOST_EVALUATIONS} evaluations. Split it."),
        ));
    }
    let last = match request.options.as_ref().and_then(|options| options.evaluations_semantic).unwrap_or_default() {
        Semantic::ExecuteAll => None,
        Semantic::DenyOnFirstDeny => Some(false),
        Semantic::PermitOnFirstPermit => Some(true),
    };
    let mut evaluations = Vec::with_capacity(items.len());
    for item in items {
        let outcome = match AccessRequest::parse(item.get()) {
            Ok(item) => evaluate(decider, Layered::new(&item, request)).await,
            Err(malformed) => Err(malformed),
        };
        let decision = match outcome {
            Err(Rejection(problem)) if problem.code == Code::BadRequest => Decision {
                decision: false,
                context: Some(DecisionContext { code: "malformed", reason: problem.detail }),
            },
            // A caller who may not ask, or a fault of the database, fails the whole batch.
            outcome => outcome?,
        };
        let is_last = Some(decision.decision) == last;
        evaluations.push(decision);
        if is_last {
            break;
        }
    }
    Ok(Decisions::Batch { evaluations })
}
