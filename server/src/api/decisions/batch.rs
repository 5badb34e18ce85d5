//! Batches: reading their items, and the three semantics.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{IgnoredAny, SeqAccess, Visitor},
};
use serde_json::value::RawValue;
use usher_domain::Code;
use usher_service::subjects::decisions::Decider;

use super::{
    single::evaluate,
    wire::{AccessRequest, Decision, DecisionContext, Decisions, Layered, Message, Semantic, Strict},
};
use crate::problem::{Rejection, Result};

const MOST_EVALUATIONS: usize = 1_000;

/// A list up to its first item past the limit, so that an oversized one takes no more memory than that.
struct Bounded<T>(Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Bounded<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct Items<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
            type Value = Vec<T>;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a list")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Vec<T>, A::Error> {
                let mut items = Vec::new();
                while let Some(item) = list.next_element()? {
                    items.push(item);
                    if items.len() > MOST_EVALUATIONS {
                        while list.next_element::<IgnoredAny>()?.is_some() {}
                        break;
                    }
                }
                Ok(items)
            }
        }

        deserializer.deserialize_seq(Items(PhantomData)).map(Self)
    }
}

/// The defaults and the items. Only a batch with a fault is read again item by item, which takes twice as long.
fn read(message: &Message) -> Result<(AccessRequest<'_>, Vec<Result<AccessRequest<'_>>>)> {
    if let Ok((defaults, items)) = message.parse_with::<Bounded<Strict<AccessRequest<'_>>>>() {
        return Ok((defaults, items.into_iter().flat_map(|items| items.0).map(|item| Ok(item.0)).collect()));
    }
    let (defaults, items) = message.parse_with::<Bounded<&RawValue>>()?;
    Ok((defaults, items.into_iter().flat_map(|items| items.0).map(|item| AccessRequest::parse(item.get())).collect()))
}

pub async fn evaluate_all(decider: &Decider, message: &Message) -> Result<Decisions> {
    let (defaults, items) = read(message)?;
    let options = defaults.options()?;
    if items.is_empty() {
        return evaluate(decider, Layered::alone(&defaults)).await.map(Decisions::Single);
    }
    if items.len() > MOST_EVALUATIONS {
        return Err(Rejection::new(
            Code::TooLarge,
            format!("A batch has at most {MOST_EVALUATIONS} evaluations. Split it."),
        ));
    }
    let last = match options.and_then(|options| options.evaluations_semantic).unwrap_or_default() {
        Semantic::ExecuteAll => None,
        Semantic::DenyOnFirstDeny => Some(false),
        Semantic::PermitOnFirstPermit => Some(true),
    };
    let mut evaluations = Vec::with_capacity(items.len());
    for item in items {
        let outcome = match item {
            Ok(item) => evaluate(decider, Layered::new(&item, &defaults)).await,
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
