//! Accounts: signing in, one's own profile, the links that set a password, and what instance admins do.

mod address;
mod admin;
mod avatar;
pub(crate) mod codes;
mod ending;
mod erase;
mod following;
mod holders;
mod links;
mod logins;
mod mirror;
mod profile;
mod second_step;
pub mod session;
mod shut_out;
mod sign_in;
mod ways_in;

use sea_orm::EntityTrait;
use usher_domain::{AccountId, requests::SignUp, text};

use crate::{
    authn::{self, Principal, RequestContext},
    error::{Error, Result},
    node::{Tx, Usher},
    secret,
    store::account,
};

pub(crate) use address::mail_reset_link;
pub use address::{check_proof_link, choose_mail, forgot_password, prove_email, verify_email};
pub use admin::{end_org_access, get, give_org_access, list, update};
pub use avatar::{avatar, set_avatar};
pub(crate) use ending::{disabled, drop_factors, drop_identities, end_sessions};
pub use erase::erase;
pub(crate) use following::{follow_claims, follow_up, follow_up_now};
pub(crate) use holders::{Holders, count_sign_up_beside, end_proof, make_room_for, prove};
pub use links::{
    check_claim_link, check_reset_link, claim, claim_link, is_claimed, recovery_link, reset_link, reset_needs_code,
    reset_password, reset_takes_passkey,
};
pub use logins::{approve_login, claim_login, login_name, start_login};
pub(crate) use profile::me_of;
pub use profile::{me, me_in_brief, update_me};
pub(crate) use second_step::commit_first_step;
pub use second_step::{SignInStep, begin_sign_in, check_second_step, finish_sign_in};
pub use session::{devices, end_device, me_signed_in};
pub(crate) use shut_out::{has_twin_on_hold, was_barred};
pub(crate) use sign_in::{Proven, begin_in_session, begin_proven, check_password, commit_sign_in};
pub use sign_in::{change_password, sign_in};
pub(crate) use ways_in::{can_administer, credential_views, require_spare_identity};
pub use ways_in::{remove_way_in, reset_factors};

/// Checks a sign-up and hashes its password, which is too slow to do under a lock. Nothing is stored yet.
pub(crate) async fn draft_account(usher: &Usher, sign_up: &SignUp) -> Result<account::Model> {
    let name = text::name("name", &sign_up.name)?;
    let email = text::email("email", &sign_up.email)?;

    let now = usher.now();
    let id = secret::new_id("acc", now)?;
    let account = account::Model { id, email, name, created_at: now.millis(), ..Default::default() };
    Ok(account::Model { password_hash: holders::hash_password(usher, &account, &sign_up.password).await?, ..account })
}

pub(super) async fn begin_admin_change(
    cx: &RequestContext,
    id: &AccountId,
    orgs: &[&str],
) -> Result<(Tx, Principal, account::Model)> {
    cx.require_credential()?;
    let tx = Tx::in_instance_and(cx, orgs).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    let account = account::Entity::find_by_id(id.as_str()).one(&tx.db).await?;
    Ok((tx, principal, account.ok_or_else(|| Error::not_found("account"))?))
}
