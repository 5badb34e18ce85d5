//! The permissions of a role, a member or a token, by domain, with a filter.

use std::collections::BTreeMap;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use usher_domain::{
    Catalog, Change, Console, Guard, Held, PermissionKey, PermissionSpec, Refusal, Rule, Scope, records::GuardData,
    text::Term,
};

use super::limit::limit_editor;
use crate::{
    browser::fold,
    drafts::{self, REMOVED, TICKED},
    form::{Checkbox, FormState},
    ui::{Badge, Tone, cell, permission_label},
};

/// Groups by the permissions' domains, in the order in which those first appear.
pub fn by_domain<T>(
    catalog: &Catalog,
    items: impl Iterator<Item = T>,
    key: fn(&T) -> &PermissionKey,
) -> Vec<(String, Vec<T>)> {
    let mut groups: Vec<(String, Vec<T>)> = Vec::new();
    for item in items {
        let domain = catalog.spec(key(&item).as_str()).map(|spec| spec.domain.as_str()).filter(|it| !it.is_empty());
        let domain = domain.unwrap_or("General");
        match groups.iter_mut().find(|(known, _)| known == domain) {
            Some((_, group)) => group.push(item),
            None => groups.push((domain.to_owned(), vec![item])),
        }
    }
    groups
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Purpose {
    Grants,
    Role(Scope),
    /// A personal token's, which can only narrow.
    Scopes,
    /// An organization token's.
    Stamp,
}

impl Purpose {
    fn lists(self, key: &PermissionKey, spec: &PermissionSpec) -> bool {
        let is_baseline = Console::from_key(key.as_str()).is_some_and(Console::is_baseline);
        match self {
            Self::Grants => spec.scopes.contains(&Scope::Org) && !is_baseline,
            Self::Role(scope) => spec.scopes.contains(&scope) && !is_baseline,
            Self::Scopes => true,
            Self::Stamp => !spec.needs_limit,
        }
    }

    fn refusal(self, guard: &Guard<'_>, key: &PermissionKey) -> Option<Refusal> {
        match self {
            Self::Grants => guard.withholds(Scope::Org, key),
            Self::Role(scope) => guard.withholds(scope, key),
            Self::Scopes => None,
            Self::Stamp => guard.check(Change::Stamp(std::slice::from_ref(key))).err(),
        }
    }
}

/// How a permission comes without its own tick.
#[derive(Clone, Default, PartialEq)]
struct Given {
    /// Where it comes from.
    note: Option<String>,
    /// It is held outright, so a tick would add nothing.
    is_locked: bool,
    is_removable: bool,
}

fn given_by(
    guard_data: &GuardData,
    inherited: &[Held],
    ticked: &[PermissionKey],
    removed: &[PermissionKey],
    purpose: Purpose,
) -> BTreeMap<PermissionKey, Given> {
    let catalog = guard_data.policy.catalog();
    let scope = if let Purpose::Role(scope) = purpose { scope } else { Scope::Org };
    let mut all = BTreeMap::<PermissionKey, Given>::new();
    for Held { permission, limit, role, .. } in inherited {
        let from = role.as_ref().map_or("all permissions", |role| guard_data.policy.role_name(scope, Some(role)));
        let limit = limit.as_ref().map(|limit| format!(", {}", limit.in_words(&guard_data.roster)));
        let is_locked = limit.is_none();
        let is_removable = purpose != Purpose::Grants;
        let note = Some(format!("From {from}{}", limit.unwrap_or_default()));
        all.insert(permission.clone(), Given { note, is_locked, is_removable });
    }
    let kept = inherited.iter().filter(|held| held.limit.is_none()).map(|held| &held.permission);
    for giver in ticked.iter().chain(kept).filter(|key| !removed.contains(key)) {
        let implies = |key: &PermissionKey| key != giver && catalog.brings(giver.as_str(), key.as_str());
        if catalog.spec(giver.as_str()).is_some_and(|spec| !spec.implies.is_empty() && !spec.needs_limit) {
            let note = Some(format!("Comes with “{}”", catalog.describe(giver.as_str())));
            for (key, _) in catalog.iter().filter(|(key, _)| implies(key)) {
                all.entry(key.clone()).or_insert_with(|| Given {
                    note: note.clone(),
                    is_locked: true,
                    is_removable: false,
                });
            }
        }
    }
    all
}

#[derive(Clone, Copy)]
struct Picker {
    guard_data: StoredValue<GuardData>,
    purpose: Purpose,
    ticked: Memo<Vec<PermissionKey>>,
    given: Memo<BTreeMap<PermissionKey, Given>>,
    filter: RwSignal<Term>,
}

pub fn permissions(guard_data: GuardData, purpose: Purpose) -> AnyView {
    cell(view! { <PermissionPicker guard_data=StoredValue::new(guard_data) purpose /> })
}

#[component]
pub fn PermissionPicker(
    guard_data: StoredValue<GuardData>,
    purpose: Purpose,
    /// What the member's role, or the role's base, gives already.
    #[prop(optional, into)]
    inherited: Signal<Vec<Held>>,
    /// A reason that keeps every box from being ticked.
    #[prop(optional_no_strip)]
    barred: Option<String>,
) -> impl IntoView {
    let form = FormState::get();
    let ticked = Memo::new(move |_| drafts::ticked(&form.fields.read()));
    let removed = Memo::new(move |_| form.fields.read().all(REMOVED).map(PermissionKey::from).collect::<Vec<_>>());
    let given = Memo::new(move |_| {
        given_by(&guard_data.read_value(), &inherited.read(), &ticked.read(), &removed.read(), purpose)
    });
    let picker = Picker { guard_data, purpose, ticked, given, filter: RwSignal::new(Term::default()) };

    let own = guard_data.get_value();
    let catalog = own.policy.catalog();
    let guard = own.guard();
    let keys = catalog.iter().filter(|(key, spec)| purpose.lists(key, spec)).map(|(key, _)| key.clone());
    let groups = by_domain(catalog, keys, |key| key);
    let words = |domain: &str, key: &PermissionKey| fold(&format!("{domain} {key} {}", catalog.describe(key.as_str())));
    let everything: String =
        groups.iter().flat_map(|(domain, keys)| keys.iter().map(|key| words(domain, key) + "\n")).collect();
    let groups = groups.into_iter().map(|(domain, keys)| {
        let all_words: String = keys.iter().map(|key| words(&domain, key) + "\n").collect();
        let rows = keys.iter().map(|key| {
            let refusal = purpose.refusal(&guard, key).map(|refusal| match refusal.rule {
                Rule::Reach => "You cannot give this, because you do not hold it yourself.".to_owned(),
                _ => refusal.reason,
            });
            picker.row(key.clone(), words(&domain, key), barred.clone().or(refusal))
        });
        let rows = rows.collect_view();
        let is_console = keys.iter().all(|key| key.starts_with(Console::PREFIX));
        let is_folded =
            purpose == Purpose::Grants && is_console && !keys.iter().any(|key| ticked.read_untracked().contains(key));
        // Once open, it is left to the visitor.
        let is_open = Memo::new(move |earlier| {
            earlier == Some(&true) || !is_folded || picker.filter.read().words().next().is_some()
        });
        let count = move || {
            let is_on = |key: &&PermissionKey| {
                !removed.read().contains(key) && (ticked.read().contains(key) || given.read().contains_key(*key))
            };
            format!("{} of {}", keys.iter().filter(is_on).count(), keys.len())
        };
        view! {
            <details class="domain" open=is_open hidden=move || picker.hides(&all_words)>
                <summary>{domain} <span class="muted">{count}</span></summary>
                {rows}
            </details>
        }
    });
    view! {
        <div class="permissions">
            <input
                type="search" aria-label="Filter permissions" placeholder="Filter permissions" disabled=move || !form.is_hydrated.get()
                on:input=move |event| picker.filter.set(Term::of_folded(&fold(&event_target_value(&event))))
                on:keydown=|event| if event.key() == "Enter" { event.prevent_default() }
            />
            {groups.collect_view()}
            <p class="hint no-match" hidden=move || !picker.hides(&everything)>"No permission matches."</p>
        </div>
    }
}

impl Picker {
    fn hides(self, lines: &str) -> bool {
        !lines.lines().any(|words| self.filter.read().is_in(&[words]))
    }

    fn row(self, key: PermissionKey, words: String, withheld: Option<String>) -> AnyView {
        let Self { guard_data, purpose, .. } = self;
        let (label, needs_limit, takes_limit) = guard_data.with_value(|guard_data| {
            let catalog = guard_data.policy.catalog();
            let needs_limit = catalog.spec(key.as_str()).is_some_and(|spec| spec.needs_limit);
            (permission_label(catalog, &key), needs_limit, catalog.takes_limit(key.as_str()))
        });
        let was_ticked = self.ticked.read_untracked().contains(&key);
        let form = FormState::get();
        let was_removed = form.fields.read_untracked().has(REMOVED, key.as_str());
        let further = drafts::further_slots(&form.fields.read_untracked(), &key);
        let further = further.into_iter().map(|slot| further_grant(guard_data, &key, slot)).collect_view();
        // A box that was ticked can always be unticked, so that a copied role can be cut down to what one holds.
        let is_withheld = withheld.is_some() && !was_ticked;
        let key = StoredValue::new(key);
        let is_ticked = Memo::new(move |_| self.ticked.read().contains(&key.read_value()));
        let given = Memo::new(move |_| self.given.read().get(&*key.read_value()).cloned().unwrap_or_default());
        // A role narrows what it inherits outright by listing it with a limit, so there its own box says "Narrow".
        let may_narrow = Memo::new(move |_| takes_limit && given.with(|it| it.is_locked && it.is_removable));
        let is_locked = Memo::new(move |_| may_narrow.get() || (given.read().is_locked && !is_ticked.get()));
        let has_limits = matches!(purpose, Purpose::Grants | Purpose::Role(_));
        // Without scripts a tick shows nothing new, so a limit that is required must be there beforehand.
        let shows_limit = move || is_ticked.get() || (needs_limit && !is_withheld && !form.is_hydrated.get());
        // It outlasts its tick, or ticking off and on would lift the limit and the end date.
        let has_editor = Memo::new(move |earlier| has_limits && (earlier == Some(&true) || shows_limit()));
        let editor = move || {
            limit_editor(guard_data, &key.read_value(), key.read_value().to_string(), purpose == Purpose::Grants)
        };
        let own_box = move || {
            let value = key.read_value().to_string();
            view! { <input type="checkbox" name=TICKED value=value checked=is_ticked.get_untracked() disabled=is_withheld /> }
        };
        view! {
            <div class="permission" hidden=move || self.hides(&words)>
                <div class="permission-line">
                    <label class="check">
                        <Show when=move || is_locked.get() fallback=own_box><input type="checkbox" checked disabled /></Show>
                        <span>{label} {withheld.map(|why| view! { <span class="withheld">{why}</span> })}</span>
                    </label>
                    {move || given.get().note.map(|text| view! { <Badge text tone=Tone::Neutral /> })}
                    <Show when=move || may_narrow.get()>
                        <Checkbox name=TICKED value=key.read_value().to_string() label="Narrow" />
                    </Show>
                    <Show when=move || (given.read().is_removable || was_removed) && !is_ticked.get()>
                        <Checkbox name=REMOVED value=key.read_value().to_string() label="Remove" />
                    </Show>
                </div>
                <Show when=move || has_editor.get()><div hidden=move || !shows_limit()>{editor()}</div></Show>
                {further}
            </div>
        }
        .into_any()
    }
}

fn further_grant(guard_data: StoredValue<GuardData>, key: &PermissionKey, slot: String) -> AnyView {
    let editor = limit_editor(guard_data, key, slot.clone(), true);
    cell(
        view! { <div class="further"><Checkbox name=TICKED value=slot label="A further grant of this" /> {editor}</div> },
    )
}
