//! An element that nothing in the browser changes, written as text by `maud`, which escapes every value.
//!
//! Leptos makes several objects for each element and attribute, which for the rows of a table takes ten times as long.
//! It hydrates this one without looking inside, so the data behind it need not be sent along.

use leptos::{
    attr::{Attribute, any_attribute::AnyAttribute},
    prelude::*,
    tachys::{
        html::InertElement,
        hydration::Cursor,
        view::{Position, PositionState},
    },
};
use maud::Markup;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlTemplateElement};

/// Exactly one element.
pub struct Written(pub Markup);

impl maud::Render for Written {
    fn render_to(&self, html: &mut String) {
        html.push_str(&self.0.0);
    }
}

impl Render for Written {
    type State = Option<Element>;

    /// Leptos's own `InertElement` would keep every text that it has ever built.
    fn build(self) -> Self::State {
        let template: HtmlTemplateElement = document().create_element("template").ok()?.unchecked_into();
        template.set_inner_html(&self.0.0);
        template.content().first_element_child()
    }

    fn rebuild(self, state: &mut Self::State) {
        let mut next = self.build();
        state.insert_before_this(&mut next);
        std::mem::replace(state, next).unmount();
    }
}

impl AddAnyAttr for Written {
    type Output<A: Attribute> = Self;

    fn add_any_attr<A: Attribute>(self, _: A) -> Self {
        self
    }
}

impl RenderHtml for Written {
    type AsyncOutput = Self;
    type Owned = Self;

    const MIN_LENGTH: usize = 0;

    fn dry_resolve(&mut self) {}

    async fn resolve(self) -> Self {
        self
    }

    fn to_html_with_buf(self, html: &mut String, at: &mut Position, _: bool, _: bool, _: Vec<AnyAttribute>) {
        html.push_str(&self.0.0);
        *at = Position::NextChild;
    }

    fn hydrate<const FROM_SERVER: bool>(self, cursor: &Cursor, at: &PositionState) -> Self::State {
        InertElement::new("").hydrate::<FROM_SERVER>(cursor, at).elements().pop()
    }

    fn into_owned(self) -> Self {
        self
    }
}
