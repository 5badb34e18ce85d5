//! The form element, and the state that its fields share.

use std::sync::Arc;

use leptos::{
    context::Provider,
    ev::{MouseEvent, SubmitEvent},
    html,
    prelude::*,
    server_fn::ServerFn,
    task::spawn_local,
};
use leptos_router::{NavigateOptions, hooks::use_navigate};
use usher_domain::{Code, Problem};

use crate::{
    client,
    document::{focus, path_fields},
    exchange::{ACTION_FIELD, Answer, Done, EDITED_FIELD, FORM_FIELD, Failure, Fields, PREVIEW_FIELD, Submission},
    state::State,
    ui::{Dialog, Look, Written, sentence},
};

/// The path of a server function that a form can call.
#[derive(Clone, Copy)]
pub struct Action(&'static str);

pub trait TakesForm: ServerFn<Output = Done, Error = Failure> + From<Fields> {
    const ACTION: Action = Action(Self::PATH);
}

impl<S: ServerFn<Output = Done, Error = Failure> + From<Fields>> TakesForm for S {}

impl Action {
    async fn call(self, form: Fields) -> Answer<Done> {
        client::post(self.0, "form", form).await?.read().map(Arc::unwrap_or_clone)
    }

    pub(crate) fn form_id(self, key: &str) -> String {
        format!("{}-{key}", self.0.trim_start_matches("/fn/").replace('/', "-"))
    }
}

#[derive(Clone, Copy)]
pub struct FormState {
    id: StoredValue<String>,
    /// What the form holds now. Inputs start from it, and it follows them.
    pub fields: RwSignal<Fields>,
    pub is_busy: RwSignal<bool>,
    problem: RwSignal<Option<Problem>>,
    /// The fields that show their own message. Any other message appears by the button.
    named: StoredValue<Vec<String>>,
}

impl FormState {
    pub fn new(id: String, fields: Fields, problem: Option<Problem>) -> Self {
        let fields = RwSignal::new(fields);
        let problem = RwSignal::new(problem);
        Self {
            id: StoredValue::new(id),
            fields,
            is_busy: RwSignal::new(false),
            problem,
            named: StoredValue::new(Vec::new()),
        }
    }

    pub fn get() -> Self {
        use_context().unwrap_or_else(|| Self::new(String::new(), Fields::default(), None))
    }

    pub fn element_id(self, name: &str) -> String {
        format!("{}-{name}", self.id.read_value())
    }

    pub fn initial(self, name: &str) -> String {
        self.fields.read_untracked().text(name).to_owned()
    }

    /// The message for this field, which the caller undertakes to show.
    pub fn message_for(self, name: &str) -> Signal<Option<String>> {
        let name = name.to_owned();
        self.named.write_value().push(name.clone());
        Signal::derive(move || {
            self.problem.read().as_ref().filter(|it| it.field.as_ref() == Some(&name)).map(|it| it.detail.clone())
        })
    }

    fn general_problem(self) -> Option<Problem> {
        self.problem.get().filter(|it| !it.field.as_ref().is_some_and(|field| self.named.read_value().contains(field)))
    }
}

pub fn read_form(form: &web_sys::HtmlFormElement) -> Fields {
    let entries = web_sys::FormData::new_with_form(form).ok().and_then(|data| js_sys::try_iter(&data).ok().flatten());
    let pair = |entry| {
        let entry = js_sys::Array::from(&entry);
        entry.get(0).as_string().zip(entry.get(1).as_string())
    };
    entries.into_iter().flatten().flatten().filter_map(pair).collect()
}

pub(super) fn submission_of(id: &str) -> Option<Submission> {
    State::get().submission.with_value(|posted| posted.as_ref().filter(|it| it.fields.text(FORM_FIELD) == id).cloned())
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
    /// It has a file input. The browser then sends it, scripts or not.
    #[prop(optional)]
    uploads: bool,
    /// For a form that applies a preview: the button's label once something is changed, which then asks for a new one.
    #[prop(optional_no_strip)]
    if_edited: Option<&'static str>,
    /// The page that takes it without scripts, if its own does not.
    #[prop(optional)]
    post_to: Option<String>,
    /// Goes beside the button.
    #[prop(optional)]
    aside: Option<AnyView>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let state = State::get();
    let id = action.form_id(&key);
    let navigate = use_navigate();
    let mut hidden = path_fields().get_untracked().and(hidden);
    let form = match submission_of(&id) {
        Some(Submission { fields, outcome }) => {
            // What was typed belongs to the version that was shown then, not to the one that was just loaded.
            hidden = hidden.without(|name| name == "version").with_all("version", fields.given::<&str>("version"));
            FormState::new(id.clone(), fields, outcome.and_then(Result::err))
        }
        None => FormState::new(id.clone(), initial, None),
    };
    let hidden = hidden.with(ACTION_FIELD, action.0).with(FORM_FIELD, &id);
    let element = NodeRef::<html::Form>::new();
    let is_busy = form.is_busy;
    let sync = move || {
        let read = element.get_untracked().map(|element| read_form(&element));
        if let Some(read) = read.filter(|read| *read != *form.fields.read_untracked()) {
            form.fields.set(read);
        }
    };
    let start = form.fields.get_untracked();
    let is_edited = Memo::new(move |_| {
        if_edited.is_some() && start.iter().any(|(name, value)| form.fields.read().text(name) != value)
    });
    // Picks up what was typed before the WebAssembly had loaded.
    element.on_load(move |_| sync());

    let on_submit = move |event: SubmitEvent| {
        if uploads {
            return is_busy.set(true);
        }
        event.prevent_default();
        if is_busy.get_untracked() {
            return;
        }
        sync();
        is_busy.set(true);
        let fields = form.fields.get_untracked();
        let navigate = navigate.clone();
        let id = form.id.get_value();
        spawn_local(async move {
            match action.call(fields).await {
                // The form stays busy, because the page is about to be replaced.
                Ok(done) => finish(state, done, navigate),
                Err(Failure(problem)) => {
                    is_busy.try_set(false);
                    form.problem.try_set(Some(problem));
                    request_animation_frame(move || focus(&format!("[id='{id}'] [aria-invalid='true']")));
                }
            }
        });
    };
    let look = look.unwrap_or(if inline { Look::Plain } else { Look::Primary });
    view! {
        <form
            id=id
            class=if inline { "form inline" } else { "form" }
            method="post"
            action=post_to
            enctype=uploads.then_some("multipart/form-data")
            node_ref=element
            on:submit=on_submit
            on:input=move |_| sync()
        >
            {hidden_inputs(&hidden)}
            <Provider value=form>{children.map(|children| children())}</Provider>
            {move || form.general_problem().map(general_message)}
            <div class="form-actions">
                <button type="submit" class=look.class() aria-busy=move || is_busy.get().then_some("true") on:click=ignore_second_click>
                    {move || if_edited.filter(|_| is_edited.get()).map_or(submit.clone(), str::to_owned)}
                </button>
                {if_edited.map(|label| view! {
                    <button type="submit" class="button" name=EDITED_FIELD value="on" hidden=move || state.is_hydrated.get()>{label}</button>
                })}
                {previews.then(|| view! {
                    <button type="submit" class="button" name=PREVIEW_FIELD value="on" formnovalidate hidden=move || state.is_hydrated.get()>
                        "Preview"
                    </button>
                })}
                {aside}
            </div>
        </form>
    }
}

fn hidden_inputs(fields: &Fields) -> Written {
    Written(
        maud::html! { div hidden { @for (name, value) in fields.iter() { input type="hidden" name=(name) value=(value); } } },
    )
}

/// A quick server answers between the two clicks of a double click, so being busy is not enough.
fn ignore_second_click(event: MouseEvent) {
    if event.detail() > 1 {
        event.prevent_default();
    }
}

fn general_message(problem: Problem) -> impl IntoView {
    let again = match problem.code {
        Code::Stale => Some("Load the latest version"),
        Code::Unauthenticated => Some("Sign in again"),
        _ => None,
    };
    view! {
        <p class="form-error" role="alert">
            {sentence(&problem.detail)} " "
            {again.map(|label| view! { <a href="" rel="external">{label}</a> })}
        </p>
    }
}

fn finish(state: State, done: Done, navigate: impl Fn(&str, NavigateOptions)) {
    let here = format!("{}{}", location().pathname().unwrap_or_default(), location().search().unwrap_or_default());
    let elsewhere = done.go_to.clone().filter(|path| *path != here);
    state.hold_result(done);
    match elsewhere {
        // The frame loads again only when the path changes.
        Some(path) if path.split('?').next() == here.split('?').next() => {
            navigate(&path, NavigateOptions { scroll: false, ..NavigateOptions::default() });
            state.reload();
        }
        Some(path) => navigate(&path, NavigateOptions::default()),
        None => state.reload(),
    }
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
    let is_open = submission_of(&id).is_some();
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
