//! Which page each address shows, and drawing it.

use std::sync::{Arc, LazyLock};

use leptos::{nonce::Nonce, prelude::*};
use usher_domain::{Code, MemberState, Problem};
use usher_islands::{Fields, names};
use usher_service::RequestContext;

use crate::{
    calls::shell::{Surroundings, load_surroundings},
    load::{self, Draw, Loader},
    pages::*,
    shell,
    ui::toasts,
    visit::{Aftermath, Head, Visit},
};

type Route = (&'static str, fn() -> Loader);

const OF_ACCOUNT: &[Route] = &[("/", home::page), ("/account", account::page), ("/security", security::page)];

/// Under `/orgs/{org}`.
const OF_ORG: &[Route] = &[
    ("", org_home::page),
    ("/members", members::page),
    ("/members/import", import::page),
    ("/members/new", members::add::page),
    ("/members/chart", members::chart::page),
    ("/members/{id}", member::page),
    ("/invites", invites::page),
    ("/join-requests", requests::joining::page),
    ("/access-requests", requests::access::page),
    ("/request", requests::ask::page),
    ("/roles", roles::list::page),
    ("/roles/{id}", roles::editor::page),
    ("/spaces", spaces::page),
    ("/spaces/{id}", space::page),
    ("/tokens", tokens::page),
    ("/check", check::page),
    ("/reviews", reviews::page),
    ("/reviews/{id}", review::page),
    ("/notifications", notifications::page),
    ("/directory", directory::page),
    ("/settings", settings::page),
];

/// Under `/admin`.
const OF_INSTANCE: &[Route] = &[
    ("", admin::accounts::page),
    ("/users/{id}", admin::account::page),
    ("/orgs", admin::orgs::page),
    ("/new-org", admin::new_org::page),
    ("/tokens", admin::tokens::page),
];

/// Under each of those two.
const OF_BOTH: &[Route] = &[
    ("/audit", audit::page),
    ("/sign-in", providers::page),
    ("/sign-in/{id}", providers::editor::page),
    ("/applications", applications::page),
    ("/applications/{id}", applications::one),
    ("/webhooks", webhooks::page),
    ("/webhooks/{id}", webhooks::one),
];

/// For those who are not inside yet. These load no WebAssembly.
const OF_LOBBY: &[Route] = &[
    ("/login", sign_in::page),
    ("/login/{token}", sign_in::code),
    ("/sso/{*rest}", || load::still(sign_in::failed)),
    ("/identity/{token}", identities::offer_page),
    ("/connect/{id}", identities::connect),
    ("/onward/{token}", identities::onward),
    ("/oauth/authorize", oauth::step),
    ("/oauth/continue", oauth::step),
    ("/oauth/logout", oauth::farewell),
    ("/oauth/signed-out", oauth::farewell),
    ("/forgot", sign_in::forgot),
    ("/verify/{token}", entry::verify),
    ("/claim/{token}", entry::claim),
    ("/reset/{token}", entry::reset),
    ("/cli", entry::cli),
    ("/invite/{token}", landing::page),
    ("/waiting/{id}", landing::waiting),
];

/// Each address, with its page and whether that is inside the console.
fn all() -> impl Iterator<Item = (String, fn() -> Loader, bool)> {
    let groups = [
        ("", OF_ACCOUNT, true),
        ("/orgs/{org}", OF_ORG, true),
        ("/orgs/{org}", OF_BOTH, true),
        ("/admin", OF_INSTANCE, true),
        ("/admin", OF_BOTH, true),
        ("", OF_LOBBY, false),
    ];
    groups.into_iter().flat_map(|(start, routes, is_inside)| {
        routes.iter().map(move |(rest, page)| (format!("{start}{rest}"), *page, is_inside))
    })
}

/// Such as `/orgs/{org}/members`.
pub fn page_paths() -> impl Iterator<Item = String> {
    all().map(|(path, ..)| path)
}

static PAGES: LazyLock<matchit::Router<(Loader, bool)>> = LazyLock::new(|| {
    let mut router = matchit::Router::new();
    for (path, page, is_inside) in all() {
        // A clash would leave a page out, which the test of every page finds.
        let _ = router.insert(path, (page(), is_inside));
    }
    router
});

/// What each form carries of the secrets that its page shows.
const MOST_KEPT_BYTES: usize = 16 * 1024;

pub struct Rendered {
    pub head: Head,
    /// The content of `<body>`.
    pub html: String,
    pub is_inside: bool,
}

pub async fn render(cx: RequestContext, path: &str, query: &str, aftermath: Aftermath) -> Rendered {
    let cx = cx.for_one_answer();
    let path = path.strip_suffix('/').filter(|it| !it.is_empty()).unwrap_or(path).to_owned();
    let query = Fields::from_query(query.as_bytes());
    let mut visit = Visit { now: cx.now(), path: path.clone(), query, aftermath, ..Visit::default() };
    let Ok(matchit::Match { value: (load, is_inside), params }) = PAGES.at(&path) else {
        return draw(visit, None, Box::new(|| load::failed(Problem::not_found("page"))));
    };
    let decoded = |part| percent_encoding::percent_decode_str(part).decode_utf8_lossy().into_owned();
    visit.path_fields = params.iter().map(|(name, value)| (name.to_owned(), decoded(value))).collect();
    let mut surroundings = None;
    if *is_inside {
        match load_surroundings(&cx, visit.path_fields.given("org")).await {
            Ok(found) => surroundings = Some(stamp(&mut visit, found)),
            Err(failure) => return draw(visit, None, Box::new(|| load::failed(failure.0))),
        }
    }
    let is_on_hold = |Surroundings { me, frame, .. }: &Surroundings| {
        let own = me.orgs.iter().find(|it| it.key.as_str() == visit.path_fields.text("org"));
        frame.is_none() && own.is_some_and(|it| it.state != MemberState::Active)
    };
    if surroundings.as_ref().is_some_and(is_on_hold) {
        // It may be the welcome of someone whose personal link has led here.
        visit.aftermath.notice = None;
        visit.set(|head| head.status = Some(Code::Forbidden.status()));
        return draw(visit, surroundings, Box::new(landing::on_hold));
    }
    // A later value wins, so the query cannot stand in for the path.
    let page = load(cx, visit.query.clone().and(visit.path_fields.clone())).await;
    draw(visit, surroundings, page)
}

fn stamp(visit: &mut Visit, surroundings: Surroundings) -> Surroundings {
    let secrets = Vec::from_iter(visit.aftermath.reveals.iter().filter(|it| it.is_secret()));
    let kept = serde_json::to_string(&secrets).ok().filter(|_| !secrets.is_empty() && !visit.aftermath.is_for_script);
    visit.opens_new_tabs = kept.as_ref().is_some_and(|it| it.len() > MOST_KEPT_BYTES);
    visit.stamps = Fields::default()
        .with(names::ACCOUNT, &surroundings.me.id)
        .with(names::ONCE, Nonce::new())
        .with_all(names::KEPT, kept.filter(|_| !visit.opens_new_tabs));
    surroundings
}

fn draw(visit: Visit, surroundings: Option<Surroundings>, page: Draw) -> Rendered {
    let visit = Arc::new(visit);
    let owner = Owner::new_root(None);
    let html = owner.with(|| {
        provide_context(visit.clone());
        let content = maud::PreEscaped(page().to_html());
        let frame = surroundings.as_ref().map_or_else(|| shell::lobby(&content), |it| shell::shell(it, &content));
        frame.0 + &toasts().to_html()
    });
    owner.cleanup();
    owner.unset();
    let mut head = Head::default();
    visit.set(|own| head = std::mem::take(own));
    Rendered { head, html, is_inside: surroundings.is_some() }
}
