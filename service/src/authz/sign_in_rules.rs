//! An organization's rules for signing in. They bind people's sessions and tokens, and never a decision or the registry.

use usher_domain::{Code, Timestamp};

use crate::{
    authn::Principal,
    error::{Error, Result},
    store::{account, org},
};

#[derive(PartialEq)]
pub(crate) enum Way {
    Usual,
    /// Past the provider, by a second factor. It keeps owners from being locked out by a provider that is down.
    Spare,
}

/// A token meets a rule as the session did that made it.
pub fn check_way_in(principal: &Principal, is_owner: bool, rules: &org::Model, now: Timestamp) -> Result<Way> {
    let Some(account) = principal.account().filter(|_| rules.require_sso || rules.require_second_factor) else {
        return Ok(Way::Usual);
    };
    let (had_factor, had_provider) = principal.proven();
    let has_factor = principal.is_confined() || had_factor.unwrap_or(account.has_factor);
    let is_current = principal.provider_sign_in().1.is_none_or(|end| now.millis() < end);
    let has_provider = principal.is_confined() || !rules.has_provider && had_provider == Some(true) && is_current;
    way_with(principal, is_owner, rules, has_factor, has_provider)
}

/// Whether the account's factor takes an owner past `require_sso`. Whoever steals a password can add one, so it must be
/// older than the rule, or come from a session that met it. An instance admin's always counts: they rescue an organization.
pub fn has_spare_factor(account: &account::Model, rules: &org::Model) -> bool {
    let has_met_rule = account.factor_met_sso && !rules.has_provider;
    account.has_factor && (account.instance_admin || account.factor_since < rules.sso_since || has_met_rule)
}

pub(super) fn way_with(
    principal: &Principal,
    is_owner: bool,
    rules: &org::Model,
    has_factor: bool,
    has_provider: bool,
) -> Result<Way> {
    let name = &rules.name;
    let renewal = if principal.token().is_some() { " Then make a new token, or run `usher login` again." } else { "" };
    if rules.require_sso && !has_provider {
        let may_pass = is_owner && principal.account().is_some_and(|account| has_spare_factor(account, rules));
        if may_pass && has_factor {
            return Ok(Way::Spare);
        }
        let advice = if may_pass { " You can also get in with your second factor." } else { "" };
        let detail = format!("{name} asks you to sign in through its provider.{advice}{renewal}");
        return Err(Error::new(Code::SsoRequired, detail));
    }
    if rules.require_second_factor && !has_factor {
        let detail = format!("{name} asks for a second factor. Add one to your account.{renewal}");
        return Err(Error::new(Code::SecondFactorRequired, detail));
    }
    Ok(Way::Usual)
}
