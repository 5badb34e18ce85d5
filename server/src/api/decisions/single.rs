//! One decision.

use usher_service::subjects::decisions::Decider;

use super::wire::{Decision, DecisionContext, Layered};
use crate::{metrics::METRICS, problem::Result};

pub async fn evaluate(decider: &Decider, asked: Layered<'_>) -> Result<Decision> {
    let subject = asked.subject(true)?;
    let action = asked.action()?;
    let resource = asked.resource(true)?;
    let reason = decider.evaluate(subject, action, resource).await?;
    let context = asked
        .wants_reason()
        .then(|| DecisionContext { code: reason.code(), reason: decider.describe(reason, subject, action, resource) });
    let counter = if reason.allows() { &METRICS.allowed } else { &METRICS.denied };
    counter.inc();
    Ok(Decision { decision: reason.allows(), context })
}
