//! The rows that are ticked for a bulk form. They are counted, and stay chosen through searches and paging.

use std::{cell::RefCell, collections::BTreeSet};

use usher_domain::text;
use usher_islands::names;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlInputElement};

use crate::dom::{self, all, attribute, closest};

/// A page has at most one bulk form.
#[derive(Default)]
struct Selection {
    form: String,
    field: String,
    rows: BTreeSet<String>,
    /// That of the form when the first row was ticked, since later pages do not show that row again.
    version: Option<String>,
}

thread_local! {
    static CHOSEN: RefCell<Selection> = RefCell::default();
}

fn boxes(selector: &str) -> impl Iterator<Item = HtmlInputElement> {
    all(selector).into_iter().map(JsCast::unchecked_into)
}

const ROWS: &str = ".tick:not(.all) input";

/// Reads the boxes that are on the page, and writes the rest of the selection into the form.
pub fn show() {
    CHOSEN.with_borrow_mut(|chosen| {
        let mut shown = BTreeSet::new();
        let mut is_whole = true;
        for tick in boxes(ROWS) {
            (chosen.form, chosen.field) = (attribute(&tick, "form"), tick.name());
            is_whole &= tick.checked();
            let _ = if tick.checked() { chosen.rows.insert(tick.value()) } else { chosen.rows.remove(&tick.value()) };
            shown.insert(tick.value());
        }
        for every in boxes(".tick.all input") {
            every.set_checked(is_whole);
        }
        let Some(tally) = dom::element::<Element>(".tally") else { return };
        let own = closest(&tally, "form").and_then(|form| dom::find(&form, "[hidden] > [name=version]"));
        let first = chosen.version.take().or(own.map(|input| attribute(&input, "value")));
        chosen.version = first.filter(|_| !chosen.rows.is_empty());
        let elsewhere = Vec::from_iter(chosen.rows.difference(&shown));
        let words = maud::html! {
            (text::number(chosen.rows.len())) " selected"
            @if !elsewhere.is_empty() { ", " (text::number(elsewhere.len())) " of them not shown " button.link type="button" { "Clear" } }
            @if let Some(version) = &chosen.version { input type="hidden" name="version" value=(version); }
            @for row in &elsewhere { input type="hidden" name=(chosen.field) value=(row); }
        };
        tally.set_inner_html(&words.0);
        closest(&tally, "form").iter().for_each(|form| dom::mark(form, "data-selected", !chosen.rows.is_empty()));
    });
}

/// Once that form has done its work.
pub fn forget(form: &str) {
    CHOSEN.with_borrow_mut(|chosen| chosen.rows.retain(|_| chosen.form != form));
}

/// Once the visitor has been told what has changed.
pub fn forget_version() {
    CHOSEN.with_borrow_mut(|chosen| chosen.version = None);
}

/// Ticks the boxes of a new page.
pub fn carry_over(is_same_list: bool) {
    CHOSEN.with_borrow_mut(|chosen| {
        chosen.rows.retain(|_| is_same_list);
        boxes(ROWS).filter(|tick| chosen.rows.contains(&tick.value())).for_each(|tick| tick.set_checked(true));
    });
}

pub fn listen() {
    dom::on("change", ".tick input", |_, tick| {
        let tick: HtmlInputElement = tick.unchecked_into();
        if tick.name() == names::ALL {
            boxes(ROWS).for_each(|row| row.set_checked(tick.checked()));
        }
        show();
    });
    dom::on("click", ".tally button", |_, _| {
        boxes(ROWS).for_each(|row| row.set_checked(false));
        CHOSEN.take();
        show();
    });
}
