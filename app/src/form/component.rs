//! The form element.

use std::{
    collections::BTreeSet,
    hash::{DefaultHasher, Hash, Hasher},
};

use leptos::{context::Provider, prelude::*, server_fn::ServerFn};
use usher_domain::{Code, Problem};
use usher_islands::{
    Fields,
    form::{FormSeed, FormState},
    names,
};

use crate::{
    exchange::{Done, Failure, Submission},
    ui::{Dialog, Look, Written, sentence},
    visit::visit,
};

/// The path of a server function that a form can call.
#[derive(Clone, Copy)]
pub struct Action(&'static str);

pub trait TakesForm: ServerFn<Output = Done, Error = Failure> + From<Fields> {
    const ACTION: Action = Action(Self::PATH);
}

impl<S: ServerFn<Output = Done, Error = Failure> + From<Fields>> TakesForm for S {}

impl Action {
    pub(crate) fn form_id(self, key: &str) -> String {
        format!("{}-{key}", self.0.trim_start_matches("/fn/").replace('/', "-"))
    }
}

pub(super) fn submission_of(id: &str) -> Option<Submission> {
    visit().aftermath.submission.as_ref().filter(|it| it.fields.text(names::FORM) == id).cloned()
}

/// Stands for what a form shows at first. While that stays the same, a script may give an edited form a newer version.
fn start_of(initial: &Fields, hidden: &Fields) -> String {
    let mut hasher = DefaultHasher::new();
    initial.iter().chain(hidden.iter().filter(|(name, _)| *name != "version")).for_each(|it| it.hash(&mut hasher));
    format!("{:x}", hasher.finish())
}

/// Stands for a field with its values.
fn fingerprint(fields: &Fields, name: &str) -> String {
    let mut hasher = DefaultHasher::new();
    // A browser sends a line break as two characters, and ticks in the order of the page.
    BTreeSet::from_iter(fields.all(name).map(|value| value.replace('\r', ""))).hash(&mut hasher);
    format!("{name}={:x}", hasher.finish())
}

/// Each field that the visitor left as it was shown gets what is stored now, so that they undo nobody's edit unawares.
fn with_untouched_from(typed: Fields, stored: &Fields) -> Fields {
    let Some(started) = typed.given::<String>(names::STARTED) else { return typed };
    let is_untouched =
        |name: &str| match started.split(' ').find(|it| it.rsplit_once('=').is_some_and(|it| it.0 == name)) {
            Some(shown) => shown == fingerprint(&typed, name),
            None => typed.all(name).next().is_none(),
        };
    typed.clone().without(is_untouched).and(stored.clone().without(|name| !is_untouched(name)))
}

#[component]
pub fn Form(
    action: Action,
    /// The button's label.
    #[prop(into)]
    submit: String,
    /// Tells apart the forms of one action on a page.
    #[prop(optional, into)]
    key: String,
    #[prop(optional)] initial: Fields,
    /// Sent along unseen, as are the parts of the page's path.
    #[prop(optional)]
    hidden: Fields,
    #[prop(optional)] look: Option<Look>,
    /// On one line, as in a row of a table.
    #[prop(optional)]
    inline: bool,
    /// It shows the effect of what is typed, so without scripts it has a Preview button.
    #[prop(optional)]
    previews: bool,
    /// It has a file input.
    #[prop(optional)]
    uploads: bool,
    /// For a form that applies a preview: the button's label once something is changed, which then asks for a new one.
    #[prop(optional_no_strip)]
    if_edited: Option<&'static str>,
    /// The page that takes it, if its own does not.
    #[prop(optional)]
    post_to: Option<String>,
    /// Goes beside the button.
    #[prop(optional)]
    aside: Option<AnyView>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let visit = visit();
    let id = action.form_id(&key);
    let look = look.unwrap_or(if inline { Look::Plain } else { Look::Primary });
    let start = start_of(&initial, &hidden);
    let mut hidden = visit.path_fields.clone().and(hidden).with(names::ACTION, action.0).with(names::FORM, &id);
    let mut seed =
        FormSeed { id: id.clone(), address: visit.query.clone().and(visit.path_fields.clone()), ..FormSeed::default() };
    let mut problem = None;
    let mut shown = Vec::from_iter(initial.iter().map(|(name, _)| fingerprint(&initial, name)));
    shown.dedup();
    match submission_of(&id) {
        Some(mut submission) => {
            problem = submission.problem;
            if problem.as_ref().is_some_and(|it| it.code == Code::Stale) {
                submission.fields = with_untouched_from(submission.fields, &initial);
                seed.stored = Some(initial);
            } else if let Some(version) = submission.fields.given::<&str>("version") {
                // What was typed belongs to the version that was shown then, until they have been told of the newer one.
                hidden = hidden.without(|name| name == "version").with("version", version);
                shown = Vec::from_iter(submission.fields.text(names::STARTED).split(' ').map(str::to_owned));
            }
            seed.message = problem.clone().and_then(|it| it.field.zip(Some(it.detail)));
            seed.fields = submission.fields.without(|name| name == names::KEPT);
            seed.was_posted = true;
        }
        None => seed.fields = initial,
    }
    let was_posted = seed.was_posted;
    let has_inputs = children.is_some();
    let form = FormState::new(seed);
    let started = (has_inputs && hidden.is_on("version")).then(|| shown.join(" "));
    let hidden = hidden
        .with_all(names::STARTED, started)
        .with_tick(names::FINAL, look == Look::Destroy)
        .and(visit.stamps.clone());
    view! {
        <form
            id=id
            class=if inline { "form inline" } else { "form" }
            method="post"
            action=post_to
            enctype=uploads.then_some("multipart/form-data")
            target=visit.opens_new_tabs.then_some("_blank")
            data-start=start
            data-edited=was_posted
        >
            {hidden_inputs(&hidden)}
            {children.map(|children| view! { <Provider value=form>{children()}</Provider> })}
            // Only once the inputs are written is it known whether one of them shows it.
            {move || problem.as_ref().filter(|_| !form.is_message_shown()).map(|it| general_message(it, has_inputs))}
            <div class="form-actions">
                <button type="submit" class=look.class() data-if-edited=if_edited>{submit}</button>
                {if_edited.map(|label| view! { <button type="submit" class="button without-scripts" name=names::EDITED value="on">{label}</button> })}
                {previews.then(|| view! { <button type="submit" class="button without-scripts" name=names::PREVIEW value="on" formnovalidate>"Preview"</button> })}
                {aside}
            </div>
        </form>
    }
}

pub(super) fn hidden_inputs(fields: &Fields) -> Written {
    Written(
        maud::html! { div hidden { @for (name, value) in fields.iter() { input type="hidden" name=(name) value=(value); } } },
    )
}

fn general_message(problem: &Problem, has_inputs: bool) -> AnyView {
    let is_stale = problem.code == Code::Stale && has_inputs;
    // That advice is for a program, which has kept nothing.
    let detail =
        problem.detail.split(" Load the latest version").next().filter(|_| is_stale).unwrap_or(&problem.detail);
    let again = is_stale.then(|| {
        view! { " What you typed is still here. Send it again to save it over that, or " <a href=visit().here()>"load the latest version"</a> "." }
    });
    view! { <p class="form-error" role="alert">{sentence(detail)} {again}</p> }.into_any()
}

/// A button that opens a form in a dialog. What cannot be undone asks first in one of these.
#[component]
pub fn FormDialog(
    action: Action,
    /// The label of the button that opens it.
    #[prop(into)]
    label: String,
    #[prop(into)] title: String,
    /// The label of the form's button, if it differs.
    #[prop(optional, into)]
    submit: Option<String>,
    #[prop(optional, into)] key: String,
    #[prop(optional)] initial: Fields,
    #[prop(optional)] hidden: Fields,
    #[prop(optional)] look: Look,
    #[prop(optional)] previews: bool,
    children: Children,
) -> impl IntoView {
    let id = action.form_id(&key);
    let is_open = submission_of(&id).is_some() && visit().aftermath.confirmation.is_none();
    let id = format!("{id}-dialog");
    let submit = submit.unwrap_or(label.clone());
    let cancel = view! { <button type="button" class="button" commandfor=id.clone() command="close">"Cancel"</button> };
    let confirm = if look == Look::Danger { Look::Destroy } else { Look::Primary };
    view! {
        <Dialog id label title look is_open>
            <Form action submit key initial hidden look=confirm previews aside=cancel.into_any()>{children()}</Form>
        </Dialog>
    }
}
