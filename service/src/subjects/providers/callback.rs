//! Takes a browser back from a provider, and does what its trip was for.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Code, text};

use super::{
    addresses,
    arrival::{self, Answered, Arrival},
    claims::Person,
    connect, identities,
    manage::{self, note_outcome},
    offer::{self, OfferAnswer},
    protocol::Callback,
    protocol::{self, refused},
    trial,
    trip::{self, Purpose},
};
use crate::{
    Error,
    authn::RequestContext,
    error::Result,
    node::Usher,
    store::{
        self,
        provider::{self, Column},
    },
    subjects::{connections::Provider, directory},
};

/// Public.
#[boxed]
pub async fn come_back(cx: &RequestContext, key: &str, callback: Callback) -> Result<Arrival> {
    let trip = trip::take(cx, &callback.state).await?;
    let stored = Provider::with_key(&cx.db.reader, key).await?.filter(|it| it.fingerprint() == trip.provider);
    let stored = stored.ok_or_else(|| {
        Error::new(Code::Expired, "This sign-in began at another provider, or the provider has changed. Start again.")
    })?;
    let provider = trip::as_tried(cx, &stored, &trip.purpose)?;
    let person = match (&callback.error, &callback.iss) {
        (_, Some(issuer)) if *issuer != provider.row.issuer => {
            Err(refused(&provider, "the answer names another issuer"))
        }
        // Keycloak lists every scope of the realm, and refuses one that this client was not given.
        (Some(error), _) if error == "invalid_scope" && !trip.is_second => {
            return trip::begin(cx, &stored, trip.purpose, true).await.map(Arrival::Again);
        }
        // Whoever has the address can write this, so it is never more than a word.
        (Some(error), _) if error.len() <= 40 && error.bytes().all(|it| it.is_ascii_lowercase() || it == b'_') => {
            Err(refused(&provider, &format!("it answered {}", text::quote(error))))
        }
        (Some(_), _) => Err(refused(&provider, "it answered with an error")),
        (None, _) => protocol::person_behind(cx, &provider, &callback, &trip.verifier, &trip.nonce).await,
    };
    if matches!(trip.purpose, Purpose::Test) {
        return finish_test(cx, &provider, person).await;
    }
    // Someone who cancels at the provider has found no fault in it.
    let is_cancelled = callback.error.as_deref() == Some("access_denied") && matches!(trip.purpose, Purpose::SignIn(_));
    let person = if is_cancelled { person? } else { trip::noting_error(cx, &stored, &trip.purpose, person).await? };
    // That one is about a person, and another's sign-in does not mend it.
    if stored.row.last_error.as_ref().is_some_and(|error| !error.starts_with(LEFT_OUT)) {
        note_outcome(cx, &stored, None).await?;
    }
    let arrival = match trip.purpose {
        Purpose::Settings(patch) => trial::finish_settings(cx, &provider, patch, &person).await?,
        purpose => go_on(cx, &provider, purpose, &person).await?,
    };
    if trip.is_second && !person.claims.contains_key("groups") {
        let detail = "It refused the scope `groups`, so no groups arrive. If roles should follow groups, give the client that scope.";
        note_outcome(cx, &provider, Some(&Error::new(Code::Forbidden, detail))).await?;
    }
    // The browser gets its session only after this, so never with a role that the claim has ended.
    follow_groups(cx, &provider, &person).await.map(|()| arrival)
}

async fn go_on(cx: &RequestContext, provider: &Provider, purpose: Purpose, person: &Person) -> Result<Arrival> {
    if let Err(refusal) = person.require_claims(provider) {
        addresses::follow_refused(cx, provider, person).await?;
        return identities::end_sign_ins(cx, provider, person).await.and(Err(refusal));
    }
    addresses::follow(cx, provider, person).await?;
    match purpose {
        Purpose::SignIn(wish) if wish.demands_login() && !person.is_fresh(cx.now()) => {
            let why = "the application asks for a new sign-in, and the provider's `auth_time` is missing or over ten minutes old";
            Err(refused(provider, why))
        }
        Purpose::SignIn(wish) => arrival::arrive(cx, provider, wish, person, None).await,
        Purpose::Rules(org, patch) => trial::finish_rules(cx, provider, &org, &patch, person).await,
        Purpose::Connect => connect::finish(cx, provider, person).await.map(|()| Arrival::Connected),
        Purpose::Test | Purpose::Settings(_) => Err(Error::internal("a test or a trial went on as a sign-in")),
    }
}

/// Public. Goes on with the sign-in that led to an [`Arrival::Offered`].
#[boxed]
pub async fn answer_offer(cx: &RequestContext, ticket: &str, answer: OfferAnswer) -> Result<Arrival> {
    let (pending, provider, account) = offer::read(cx, ticket).await?;
    pending.person.require_claims(&provider)?;
    let holder = match answer {
        OfferAnswer::Mine { password, code } => {
            Some(offer::holder(cx, &pending, account, &password, code.as_deref()).await?)
        }
        OfferAnswer::NotMine if pending.may_decline => None,
        OfferAnswer::NotMine => {
            let detail =
                "That account holds this address. If it is yours and you cannot sign in, ask for a reset link.";
            return Err(Error::new(Code::Taken, detail));
        }
    };
    let answered = Answered { ticket, holder, is_former: pending.is_former };
    let arrival = arrival::arrive(cx, &provider, pending.wish, &pending.person, Some(answered)).await?;
    follow_groups(cx, &provider, &pending.person).await.map(|()| arrival)
}

const LEFT_OUT: &str = "It left out the groups of";

async fn follow_groups(usher: &Usher, provider: &Provider, person: &Person) -> Result<()> {
    let Some(identity) = identities::find(&usher.db.lookup, person).await? else { return Ok(()) };
    let groups = person.groups();
    if groups.is_none() && provider.row.org_id.is_some() {
        let detail = format!(
            "{LEFT_OUT} {}, as Entra does past 200, so their roles did not change. Send only the groups \
             that are assigned to the application, or connect a directory.",
            person.name_or_guess()
        );
        note_outcome(usher, provider, Some(&Error::new(Code::TooLarge, detail))).await?;
    }
    directory::follow_sign_in(usher, provider, &identity, groups).await
}

async fn finish_test(cx: &RequestContext, provider: &Provider, person: Result<Person>) -> Result<Arrival> {
    let org = manage::require_right_to(cx, provider).await?;
    let claims = person.as_ref().ok().map(|it| store::to_json(&it.shown())).transpose()?;
    let keep = provider::Entity::update_many().col_expr(Column::LastClaims, Expr::val(claims));
    keep.filter(Column::Id.eq(&provider.row.id)).exec(&cx.db.writer).await?;
    let error = person.and_then(|it| it.require_claims(provider)).err();
    note_outcome(cx, provider, error.as_ref()).await?;
    Ok(Arrival::Tested { org, key: provider.row.key.clone(), has_passed: error.is_none() })
}
