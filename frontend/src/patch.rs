//! Replaces a tree with another, around some elements that stay.
//!
//! An element that is moved loses its focus, its dialog's modality and what an input method is composing. So those that
//! stay are left where they are, with their ancestors, and all else is new.

use wasm_bindgen::JsCast;
use web_sys::{Element, Node};

/// An element of the page, and the one in the new tree that it stands in for.
pub type Kept = (Element, Element);

fn children(parent: &Node) -> Vec<Node> {
    std::iter::successors(parent.first_child(), Node::next_sibling).collect()
}

/// Gives `old` the attributes and children of `new`.
pub fn patch(old: &Element, new: &Element, kept: &[Kept]) {
    for name in old.get_attribute_names().iter().chain(new.get_attribute_names().iter()).filter_map(|it| it.as_string())
    {
        let _ = match new.get_attribute(&name) {
            // Whoever opened it is still working there.
            _ if name == "open" => Ok(()),
            Some(value) => old.set_attribute(&name, &value),
            None => old.remove_attribute(&name),
        };
    }
    let present = children(old);
    let mut wanted: Vec<Node> = Vec::new();
    for child in children(new) {
        let inside: Vec<Kept> = kept.iter().filter(|(_, it)| child.contains(Some(it))).cloned().collect();
        let holder = inside.first().and_then(|(stays, _)| present.iter().find(|it| it.contains(Some(stays))));
        let next = match (inside.as_slice(), holder.filter(|it| !wanted.contains(it))) {
            ([], _) => child,
            ([(stays, it), ..], _) if **it == child => stays.clone().into(),
            (_, Some(holder))
                if holder.node_name() == child.node_name() && !inside.iter().any(|it| *it.0 == *holder) =>
            {
                patch(holder.unchecked_ref(), child.unchecked_ref(), &inside);
                holder.clone()
            }
            _ => {
                inside.iter().for_each(|(stays, it)| drop(it.replace_with_with_node_1(stays)));
                child
            }
        };
        wanted.push(next);
    }
    for gone in children(old).iter().filter(|it| !wanted.contains(it)) {
        let _ = old.remove_child(gone);
    }
    let mut place = old.first_child();
    for node in wanted {
        if place.as_ref() == Some(&node) {
            place = node.next_sibling();
        } else {
            let _ = old.insert_before(&node, place.as_ref());
        }
    }
}
