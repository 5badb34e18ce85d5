//! An organization's rules for signing in. They bind people's sessions and tokens, and never a decision or the registry.

use usher_domain::Code;

use crate::{
    authn::Principal,
    error::{Error, Result},
    store::org,
};

#[derive(PartialEq)]
pub(crate) enum Way {
    Usual,
    /// Past the provider, by a second factor. It keeps owners from being locked out by a provider that is down.
    Spare,
}

/// A token meets a rule as the session did that made it.
pub fn check_way_in(principal: &Principal, is_owner: bool, rules: &org::Model) -> Result<Way> {
    let Some(account) = principal.account().filter(|_| rules.require_sso || rules.require_second_factor) else {
        return Ok(Way::Usual);
    };
    let (had_factor, had_provider) = principal.proven();
    let has_factor = principal.is_confined() || had_factor.unwrap_or(account.has_factor);
    let has_provider = principal.is_confined() || !rules.has_provider && had_provider == Some(true);
    way_with(principal, is_owner, rules, has_factor, has_provider)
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
        if is_owner && has_factor {
            return Ok(Way::Spare);
        }
        let advice = if is_owner { " You can also get in with a second factor." } else { "" };
        let detail = format!("{name} asks you to sign in through its provider.{advice}{renewal}");
        return Err(Error::new(Code::SsoRequired, detail));
    }
    if rules.require_second_factor && !has_factor {
        let detail = format!("{name} asks for a second factor. Add one to your account.{renewal}");
        return Err(Error::new(Code::SecondFactorRequired, detail));
    }
    Ok(Way::Usual)
}
