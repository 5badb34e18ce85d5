//! Decisions for host applications: each organization is an OpenID AuthZEN decision point.

mod batch;
mod search;
mod single;
mod wire;

use axum::response::{IntoResponse, Response};
use batch::evaluate_all;
use search::{Sought, search};
use single::evaluate;
use usher_domain::{
    Console,
    requests::{Question, Remedying, WhoQuery},
    text,
};
use usher_service::subjects::decisions::{self, Decider};
use wire::{Configuration, Layered};

use crate::routing::previews::Previews;
use crate::{
    problem::Result,
    routes,
    routing::{
        access::Access,
        call::Call,
        input::{Body, Query},
        output::{Listing, Reply},
        route::{
            Method::{Get, Post},
            Path,
        },
        table::Api,
    },
};

pub use wire::Message;

/// The two routes that [`crate::Front`] answers too.
#[derive(Clone, Copy)]
pub enum Asking {
    One,
    Batch,
}

impl Asking {
    pub async fn answer(self, decider: &Decider, message: &Message) -> Result<Response> {
        Ok(match self {
            Self::One => Reply(evaluate(decider, Layered::alone(&message.parse()?)).await?).into_response(),
            // Boxed, or it would size the future of every single decision.
            Self::Batch => Reply(Box::pin(evaluate_all(decider, message)).await?).into_response(),
        })
    }
}

pub fn declare(api: &mut Api) {
    api.section = "Decisions";
    let own_or_any =
        Access::Member("Anyone may ask about themselves. Asking about others needs `console:decisions.ask`.");
    api.add(Post, "Decide one request", own_or_any, async |cx: Call, at: routes::Evaluation, message: Message| {
        let decider = decisions::decider(&cx, &at.org).await?;
        Ok(Reply(evaluate(&decider, Layered::alone(&message.parse()?)).await?))
    });
    api.add(Post, "Decide a batch", own_or_any, async |cx: Call, at: routes::Evaluations, message: Message| {
        let decider = decisions::decider(&cx, &at.org).await?;
        Ok(Reply(evaluate_all(&decider, &message).await?))
    });
    api.add(
        Post,
        "Search who may",
        Access::Holds(Console::DecisionsAsk),
        async |cx: Call, at: routes::SubjectSearch, message: Message| {
            Ok(Reply(search(&decisions::decider(&cx, &at.org).await?, &message, Sought::Subject).await?))
        },
    );
    api.add(
        Post,
        "Search on what a subject may",
        own_or_any,
        async |cx: Call, at: routes::ResourceSearch, message: Message| {
            Ok(Reply(search(&decisions::decider(&cx, &at.org).await?, &message, Sought::Resource).await?))
        },
    );
    api.add(
        Post,
        "Search what a subject may do",
        own_or_any,
        async |cx: Call, at: routes::ActionSearch, message: Message| {
            Ok(Reply(search(&decisions::decider(&cx, &at.org).await?, &message, Sought::Action).await?))
        },
    );
    // It answers for any well-formed key, so it tells nobody which organizations exist.
    api.add(Get, "Discover the endpoints", Access::Public, async |cx: Call, at: routes::Discovery, ()| {
        text::key("org", at.org.as_str()).map_err(|_| usher_domain::Problem::not_found("organization"))?;
        let url = cx.public_url();
        let org = || at.org.clone();
        let endpoint = |route: Path| format!("{url}{}", route.0);
        Ok(Reply(Configuration {
            access_evaluation_endpoint: endpoint(routes::Evaluation { org: org() }.into()),
            access_evaluations_endpoint: endpoint(routes::Evaluations { org: org() }.into()),
            search_subject_endpoint: endpoint(routes::SubjectSearch { org: org() }.into()),
            search_resource_endpoint: endpoint(routes::ResourceSearch { org: org() }.into()),
            search_action_endpoint: endpoint(routes::ActionSearch { org: org() }.into()),
            policy_decision_point: format!("{url}/orgs/{}", at.org),
        }))
    });
    api.add(
        Get,
        "List who may",
        Access::Holds(Console::DecisionsAsk),
        async |cx: Call, at: routes::CheckWho, Query(query): Query<WhoQuery>| {
            Ok(Listing(decisions::who_can(&cx, &at.org, query).await?))
        },
    );
    let by_hand = Access::Member("Needs what checking needs, and whatever the same change would need by hand.");
    api.previewed(Previews::Instead).add(
        Post,
        "Make the change that would allow it",
        by_hand,
        async |cx: Call, at: routes::CheckRemedy, Body(remedying): Body<Remedying>| {
            Ok(Reply(decisions::apply_remedy(&cx, &at.org, &remedying).await?))
        },
    );
    api.add(
        Post,
        "Explain a decision",
        own_or_any,
        async |cx: Call, at: routes::Check, Body(question): Body<Question>| {
            Ok(Reply(decisions::check(&cx, &at.org, &question).await?))
        },
    );
}
