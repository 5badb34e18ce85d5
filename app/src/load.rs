//! Loads a page's data with one call, and shows the page or the reason why not.

use std::{sync::Arc, time::Duration};

use leptos::prelude::*;
use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};
use serde::{Deserialize, Serialize};
use usher_domain::{Code, Problem, Timestamp};

use crate::{
    client::{Data, Loading, Loads, Payload},
    document::{path_fields, query_fields},
    exchange::{Answer, Fields},
    paths,
    state::State,
    ui::ErrorPage,
};

#[derive(Clone, Serialize, Deserialize)]
struct Fetched {
    /// Differs for each load.
    turn: String,
    /// Differs for each record, but not for each search.
    place: String,
    outcome: Answer<Payload>,
}

type Load = Box<dyn Fn(Fields) -> Loading + Send + Sync>;
type Render = Arc<dyn Fn(&Payload) -> Answer<AnyView> + Send + Sync>;

/// Builds the page anew for each load, so no form keeps what was typed for an older version of its record.
pub fn page<S: Loads>(render: fn(&S::Output) -> AnyView) -> AnyView {
    show(fetch_page(S::load), Lasts::OneLoad, Arc::new(move |data| Ok(render(&*data.read()?))), failed)
}

/// Keeps the page while only its query changes, so that a search field keeps the focus. See [`Live::each`].
pub fn live_page<S: Loads>(render: fn(&S::Output, Live) -> AnyView) -> AnyView {
    let resource = fetch_page(S::load);
    show(resource, Lasts::WhileInPlace, Arc::new(move |data| Ok(render(&*data.read()?, Live(resource)))), failed)
}

#[derive(Clone, Copy)]
pub struct Live(Resource<Fetched>);

impl Live {
    /// For the data of the frame around the pages. `at` is called again whenever what it reads changes.
    pub fn frame<S: Loads>(at: impl Fn() -> Fields + Send + Sync + 'static) -> Self {
        let resource = fetch(Box::new(S::load), Signal::derive(move || (at(), Fields::default())));
        provide_context(Frame(resource));
        Self(resource)
    }

    /// A part that is built anew for each load, and is empty if the load failed.
    pub fn each<T: Data>(self, render: fn(&T) -> AnyView) -> AnyView {
        show(self.0, Lasts::OneLoad, Arc::new(move |data| Ok(render(&*data.read()?))), |_| ().into_any())
    }
}

#[derive(Clone, Copy)]
struct Frame(Resource<Fetched>);

/// In the browser a page appears with its form's result, and no sooner than its frame. Once the visitor sees it,
/// nothing that they open or type is replaced.
fn fetch_page(load: fn(Fields) -> Loading) -> Resource<Fetched> {
    let path = path_fields();
    let query = query_fields();
    let address = Signal::derive(move || (path.get(), query.get()));
    if cfg!(feature = "ssr") {
        return fetch(Box::new(load), address);
    }
    let state = State::get();
    let frame = use_context::<Frame>();
    let load_in_step = move |at| -> Loading {
        let loading = load(at);
        Box::pin(async move {
            let outcome = loading.await;
            if let Some(Frame(frame)) = frame.filter(|frame| !frame.0.is_disposed()) {
                frame.ready().await;
            }
            state.show_held_result();
            outcome
        })
    };
    fetch(Box::new(load_in_step), address)
}

fn fetch(load: Load, address: Signal<(Fields, Fields)>) -> Resource<Fetched> {
    let state = State::get();
    let source = move || (address.get(), state.changes.get());
    Resource::new_blocking(source, move |((path, query), changes)| {
        let place = path.to_query();
        let turn = format!("{place}?{}#{changes}", query.to_query());
        // A later value wins, so the query cannot stand in for the path.
        let loading = load(query.and(path));
        async move {
            let outcome = loading.await;
            if cfg!(target_arch = "wasm32") {
                state.now.set_value(Timestamp::from_millis(js_sys::Date::now() as i64));
            }
            Fetched { turn, place, outcome }
        }
    })
}

/// How long a view is kept.
#[derive(Clone, Copy, PartialEq)]
enum Lasts {
    OneLoad,
    /// Until the path changes or a load fails. Only such a view has parts that load.
    WhileInPlace,
}

/// Drops the view and builds another when its time is up. A plain closure would reuse the old elements.
fn show(resource: Resource<Fetched>, lasts: Lasts, render: Render, failed: fn(Problem) -> AnyView) -> AnyView {
    let is_kept = lasts == Lasts::WhileInPlace;
    let key = move |it: &Fetched| if is_kept && it.outcome.is_ok() { it.place.clone() } else { it.turn.clone() };
    let build =
        move |it: Fetched| it.outcome.and_then(|data| render(&data)).unwrap_or_else(|failure| failed(failure.0));
    #[cfg(feature = "ssr")]
    let build = move |it| {
        let build = build.clone();
        crate::deferred::Deferred::new(is_kept, move || build(it))
    };
    view! { <Transition fallback=|| ()><For each=move || resource.get() key children=build /></Transition> }.into_any()
}

fn failed(problem: Problem) -> AnyView {
    if problem.code != Code::Unauthenticated {
        return view! { <ErrorPage problem /> }.into_any();
    }
    let path = use_location().pathname.get_untracked();
    let query = query_fields().get_untracked().to_query();
    go_to(paths::sign_in(&if query.is_empty() { path } else { format!("{path}?{query}") }))
}

/// Sends the visitor on to another page.
pub fn go_to(path: String) -> AnyView {
    #[cfg(feature = "ssr")]
    if let Some((response, location)) = use_context::<leptos_axum::ResponseOptions>().zip(path.parse().ok()) {
        response.set_status(http::StatusCode::SEE_OTHER);
        response.insert_header(http::header::LOCATION, location);
    }
    let navigate = use_navigate();
    Effect::new(move || navigate(&path, NavigateOptions { replace: true, ..NavigateOptions::default() }));
    ().into_any()
}

/// Has the browser itself load this address, which may be another site's or lead to one.
pub fn leave_for(address: &str) {
    #[cfg(feature = "ssr")]
    if let Some((response, refresh)) =
        use_context::<leptos_axum::ResponseOptions>().zip(format!("0; url={address}").parse().ok())
    {
        response.insert_header(http::header::REFRESH, refresh);
    }
    // A page that came from the server has that header.
    if State::get().is_hydrated.get_untracked() {
        let _ = location().replace(address);
    }
}

/// In the browser, and for as long as the page is shown, calls `S` after each pause in which it `is_wanted`.
/// A failed call, as on a train, is skipped.
pub fn poll<S: Loads>(
    pause: Duration,
    is_wanted: impl Fn() -> bool + Copy + 'static,
    on_answer: impl Fn(&S::Output) + Copy + 'static,
) {
    let address = path_fields().get_untracked();
    let look = move || {
        let Some(loading) = is_wanted().then(|| S::load(address.clone())) else { return };
        leptos::task::spawn_local(async move {
            loading.await.and_then(|data| data.read()).iter().for_each(|data| on_answer(data))
        });
    };
    Effect::new(move || {
        let timer = set_interval_with_handle(look.clone(), pause).ok();
        on_cleanup(move || timer.iter().for_each(IntervalHandle::clear));
    });
}
