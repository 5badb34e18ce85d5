//! Adds to a form that is shown again what a script would have looked up meanwhile.

use super::prelude::*;

pub async fn for_redrawing(cx: &RequestContext, mut form: Fields) -> Fields {
    if form.is_on(names::KEY_OF) && form.given::<&str>("name").is_some() {
        let key = super::keys::made_key(cx, &form).await.ok();
        form = form.with_all(names::MADE_KEY, key);
    }
    // Only the page of a space has a picker for those who may not see the list.
    let space =
        Some(SpaceKey::from(form.text("id"))).filter(|_| form.text(names::ACTION) == super::spaces::SetSeat::PATH);
    for (field, typed) in form.clone().iter().filter(|(_, typed)| !typed.trim().is_empty()) {
        let Some(picker) = field.strip_suffix(names::TYPED) else { continue };
        let exact = members::find_exactly(cx, &form.org(), typed).await.ok().flatten();
        let (name, found) = match exact {
            Some(member) => (picker.to_owned(), vec![member]),
            None => {
                let found = members::find(cx, &form.org(), space.as_ref(), typed).await;
                (format!("{picker}{}", names::OFFERED), found.unwrap_or_default())
            }
        };
        if !found.is_empty() {
            form = form.without(|name| name == field);
        }
        for MemberName { id, name: own, email, .. } in found {
            let label = email.iter().fold(own, |own, email| format!("{own} ({email})"));
            form = form.with(&name, &id).with(&names::of_member(&id), label);
        }
    }
    form
}
