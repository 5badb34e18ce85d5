//! A view that the server builds only when it writes the HTML.
//!
//! Under a `<Transition>`, Leptos builds a view three times on the server to find resources in it, and then walks it
//! with a future for each node. Pages have their data before they are built, so for them that is all waste.

use leptos::{
    attr::{Attribute, any_attribute::AnyAttribute},
    prelude::*,
    tachys::{
        hydration::Cursor,
        ssr::StreamBuilder,
        view::{Position, PositionState},
    },
};

pub struct Deferred {
    build: Box<dyn FnOnce() -> AnyView + Send>,
    /// It has parts that load. Any other view is written in one go, without a stream's buffer for each element.
    waits: bool,
}

impl Deferred {
    pub fn new(waits: bool, build: impl FnOnce() -> AnyView + Send + 'static) -> Self {
        Self { build: Box::new(build), waits }
    }

    fn view(self) -> AnyView {
        (self.build)()
    }
}

impl Render for Deferred {
    type State = <AnyView as Render>::State;

    fn build(self) -> Self::State {
        self.view().build()
    }

    fn rebuild(self, state: &mut Self::State) {
        self.view().rebuild(state);
    }
}

impl AddAnyAttr for Deferred {
    type Output<A: Attribute> = <AnyView as AddAnyAttr>::Output<A>;

    fn add_any_attr<A: Attribute>(self, attribute: A) -> Self::Output<A> {
        self.view().add_any_attr(attribute)
    }
}

impl RenderHtml for Deferred {
    type AsyncOutput = Self;
    type Owned = Self;

    const MIN_LENGTH: usize = 0;

    fn dry_resolve(&mut self) {}

    async fn resolve(self) -> Self {
        self
    }

    fn to_html_with_buf(self, html: &mut String, at: &mut Position, escape: bool, mark: bool, more: Vec<AnyAttribute>) {
        self.view().to_html_with_buf(html, at, escape, mark, more);
    }

    fn to_html_async_with_buf<const OUT_OF_ORDER: bool>(
        self,
        html: &mut StreamBuilder,
        at: &mut Position,
        escape: bool,
        mark: bool,
        more: Vec<AnyAttribute>,
    ) {
        if self.waits {
            self.view().to_html_async_with_buf::<OUT_OF_ORDER>(html, at, escape, mark, more)
        } else {
            html.with_buf(|html| self.to_html_with_buf(html, at, escape, mark, more))
        }
    }

    fn hydrate<const FROM_SERVER: bool>(self, cursor: &Cursor, at: &PositionState) -> Self::State {
        self.view().hydrate::<FROM_SERVER>(cursor, at)
    }

    fn into_owned(self) -> Self {
        self
    }
}
