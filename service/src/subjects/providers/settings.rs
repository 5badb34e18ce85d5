//! Checks what is typed about a provider.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use usher_domain::{events::ProviderFacts, records::Joining, requests::ProviderPatch, text};

use super::protocol::{self, OWN_TENANT, other_issuer};
use crate::{
    error::{Error, Result},
    node::Usher,
    store,
    subjects::connections::{Provider, check_version},
};

const MOST_LISTED: usize = 100;

/// As the provider writes it. One that is down is taken on trust, and checked at each sign-in.
pub(super) async fn checked_issuer(usher: &Usher, typed: &str) -> Result<String> {
    let typed = typed.trim().trim_end_matches("/.well-known/openid-configuration");
    let is_shared = ["common", "organizations", "{tenantid}"]
        .iter()
        .any(|it| typed.contains(&format!("login.microsoftonline.com/{it}")));
    if is_shared {
        return Err(Error::invalid("issuer", OWN_TENANT));
    }
    let url = usher.outbound.check("issuer", typed).await?;
    if url.query().or(url.fragment()).is_some() || typed.contains(|it: char| it.is_control() || it.is_whitespace()) {
        return Err(Error::invalid(
            "issuer",
            "An issuer has no query and no spaces. Copy it from the provider's settings.",
        ));
    }
    match protocol::discover(usher, typed, true).await.as_ref().map(|document| document.issuer.as_str()) {
        Ok(named) if named.trim_end_matches('/') == typed.trim_end_matches('/') => Ok(named.to_owned()),
        Ok(named) => Err(Error::invalid("issuer", other_issuer(named))),
        Err(_) => Ok(typed.to_owned()),
    }
}

/// The patch's issuer has been checked.
pub(super) fn patched(usher: &Usher, mut provider: Provider, patch: ProviderPatch) -> Result<Provider> {
    check_version(patch.version, provider.row.version, "provider")?;
    let row = &mut provider.row;
    if patch.issuer.as_ref().is_some_and(|new| *new != row.issuer) && patch.client_secret.is_none() {
        return Err(Error::invalid(
            "client_secret",
            "Enter the secret for the new issuer. Usher never sends the saved secret to a different issuer.",
        ));
    }
    row.name = text::name("name", patch.name.as_ref().unwrap_or(&row.name))?;
    row.client_id = text::name("client_id", patch.client_id.as_ref().unwrap_or(&row.client_id))?;
    row.issuer = patch.issuer.unwrap_or(row.issuer.clone());
    row.joining = patch.join.unwrap_or(row.joining);
    match patch.client_secret.as_deref().map(str::trim) {
        Some(secret) if (1..=4_000).contains(&secret.len()) => {
            row.client_secret = usher.vault.seal(&row.id, secret.as_bytes())?;
            row.is_inherited = false;
        }
        Some(_) => return Err(Error::invalid("client_secret", "Paste the client's secret from the provider.")),
        None => {}
    }
    provider.domains = patch.domains.map_or(Ok(provider.domains), domains)?;
    provider.require_claims = patch.require_claims.map_or(Ok(provider.require_claims), required_claims)?;
    if row.joining != Joining::Invited && row.org_id.is_none() {
        return Err(Error::invalid("join", "The instance's providers let people join only by invite."));
    }
    if row.joining != Joining::Invited && provider.domains.is_empty() {
        return Err(Error::invalid("domains", "Name the domains whose people may join without an invite."));
    }
    row.domains = store::to_json(&provider.domains)?;
    row.require_claims = store::to_json(&provider.require_claims)?;
    Ok(provider)
}

fn domains(typed: Vec<String>) -> Result<Vec<String>> {
    let domain = |typed: &String| {
        let email = text::email("domains", &format!("a@{}", typed.trim().trim_start_matches('@')))
            .ok()
            .filter(|_| !typed.contains(['*', '/']));
        let unusable = || {
            Error::invalid(
                "domains",
                format!("Write {} as a domain, such as example.com. List each subdomain.", text::quote(typed)),
            )
        };
        email.and_then(|email| Some(email.strip_prefix("a@")?.to_owned())).ok_or_else(unusable)
    };
    if typed.len() <= MOST_LISTED {
        Ok(typed.iter().map(domain).collect::<Result<BTreeSet<_>>>()?.into_iter().collect())
    } else {
        Err(Error::invalid("domains", format!("List at most {MOST_LISTED} domains.")))
    }
}

fn required_claims(claims: BTreeMap<String, Value>) -> Result<BTreeMap<String, Value>> {
    let is_plain = |(name, value): (&String, &Value)| {
        let is_scalar =
            value.is_boolean() || value.is_number() || value.as_str().is_some_and(|it| (1..=500).contains(&it.len()));
        is_scalar && text::name("", name).is_ok_and(|it| it == *name)
    };
    if claims.len() <= MOST_LISTED && claims.iter().all(is_plain) {
        Ok(claims)
    } else {
        Err(Error::invalid("require_claims", "Give each claim a name and one value, such as hd=example.com."))
    }
}

pub fn facts(provider: &Provider) -> ProviderFacts {
    let Provider { row, domains, require_claims, .. } = provider.clone();
    ProviderFacts {
        key: row.key,
        name: row.name,
        issuer: row.issuer,
        client_id: row.client_id,
        domains,
        require_claims,
        join: row.joining,
    }
}
